"""The map to a strip: g = i h, where u is 0 on one arc between the ends and 1 on the other."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Complexes, GeometryError, as_tolerance, met, place
from conformap.geometry import Boundary, Domain, Edge, Infinity
from conformap.kernel import KIND
from conformap.maps.marks import Marked, interior_point, simply_connected
from conformap.maps.solved import SolvedMap
from conformap.maps.targets import Box
from conformap.solver import Formula, solve
from conformap.solver.conditions import Condition, GivenValue
from conformap.solver.field.field import Field


class Gate(NamedTuple):
    """An end of the strip. Beyond `point`, the map is ±log(z - end) / angle plus a constant, to rounding."""

    end: complex
    point: complex
    image: complex
    angle: float
    reach: float = math.inf  # the length of the shorter side there
    horizon: float = math.nan  # if the end only stands for a cusp, the Re w up to which the map is true


@dataclass(frozen=True, eq=False, repr=False)
class StripMap(SolvedMap):
    _gates: Sequence[Gate]

    @property
    def _hot_spots(self) -> Sequence[tuple[complex, bool]]:
        return [(gate.end, True) for gate in self._gates]

    def _forward(self, z: Complexes, order: int) -> Complexes:
        values = self._formula(z, order)
        for gate, infinity in zip(self._gates, (-np.inf, np.inf)):
            values[0, (z == gate.end) & np.isfinite(z)] = complex(infinity, 0.5)
        return values

    def _forward_point(self, z: complex) -> complex:
        return math.nan if z in (self._gates[0].end, self._gates[1].end) else self._formula.at_point(z)

    def _backward_point(self, w: complex) -> complex:
        between = self._gates[0].image.real <= w.real <= self._gates[1].image.real
        return super()._backward_point(w) if between else math.nan

    def _backward(self, w: Complexes) -> Complexes:
        z = np.full(len(w), complex(np.nan, np.nan))
        height = self._admitted(np.asarray(1j * w.imag)).imag
        beyond = np.zeros(len(w), bool)
        for sign, (end, point, image, angle, *_) in zip((-1, 1), self._gates):
            far = sign * w.real > sign * image.real
            size = np.exp(-sign * angle * (w.real[far] - image.real))
            z[far] = end + (point - end) * size * np.exp(-1j * sign * angle * (height[far] - image.imag))
            z[far & np.isinf(end) & np.isfinite(height)] = math.inf
            beyond |= far
        z[~beyond] = super()._backward(w[~beyond])
        return z


def strip_map(
    domain: Any,
    left: complex | Infinity | None = None,
    right: complex | Infinity | None = None,
    center: complex | None = None,
    *,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> StripMap:
    """Map a domain without holes conformally onto the strip ``0 < Im w < 1``.

    Long channels and spirals lose no accuracy.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
    left, right : complex or Infinity, optional
        The points of the boundary that go to minus and plus infinity. Without them, the shape's two
        far ends are found.
    center : complex, optional
        A point inside that goes to ``Re w = 0``. The default is that of `disk_map`.
    tol : float, default 1e-8
        The error sought.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap

    Examples
    --------
    >>> import conformap as cm
    >>> g = cm.strip_map(cm.Circle(), -1, 1)
    >>> print(f"{g(0.5):.6f}")
    0.349699+0.500000j
    """
    from conformap.maps.ends import find_ends

    domain, tol = simply_connected(domain, "strip_map"), as_tolerance(tol)
    center = interior_point(domain, center)
    if (left is None) != (right is None):
        raise TypeError("give both left and right, or neither")
    if left is None:
        left, right = find_ends(domain).tips
    marked = Marked.at(domain, {"left": left, "right": right}, [center])
    strip = solve_strip(domain, marked, 1, lambda field: field.h.at_point(center), tol, progress)
    return replace(strip, converged=met(strip.error, tol, strip._field.shortfall))


def is_cusp(edge: Edge) -> bool:
    """Whether it starts at the tip of an outward one."""
    return edge.angle < 1e-9 and not edge.piece.endless


def solve_strip(
    domain: Domain,
    marked: Marked,
    top: int,
    origin: Callable[[Field], complex],
    tol: float,
    progress: bool | None,
) -> StripMap:
    """The arcs from number `top` on go to the top. `origin` gives h where the real part is to be 0."""
    leaving = marked.arcs[0][0], marked.arcs[top][0]
    for edge in leaving:
        if is_cusp(edge):
            raise GeometryError(
                f"the marked point {place(edge.piece.start)} is the tip of an outward cusp, "
                "where the map grows too fast to follow; mark a point beside it"
            )
    conditions: list[Condition] = [GivenValue.constant(value) for value in [0] * top + [1]]
    (field,) = solve(marked.problem(conditions), tol, progress=progress)
    formula = field.formula(KIND.LINEAR, 1j, origin(field).imag)
    arriving = marked.arcs[-1][-1], marked.arcs[top - 1][-1]
    gates = [_gate(formula, marked.boundary, *edges) for edges in zip(arriving, leaving, (-1, 1))]
    return StripMap(domain, field.error, field.error <= tol, Box(top=1), field, formula, gates)


def _gate(formula: Formula, boundary: Boundary, before: Edge, after: Edge, sign: int) -> Gate:
    if after.piece.endless:  # further on, the preimages overflow
        return Gate(complex(math.inf), 0j, complex(sign * 600 / max(after.angle, 1e-297)), after.angle)
    reach = min(before.piece.length, after.piece.length)
    distance = min(0.01 * reach, max(1e-12 * reach, 100 * boundary.rounding / min(after.angle, 1)))
    point = after.piece.start + distance * after.piece.tangents[0] * cmath.exp(0.5j * after.angle)
    return Gate(after.piece.start, point, formula.at_point(point), after.angle, reach)
