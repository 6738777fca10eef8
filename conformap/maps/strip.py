"""The map to a strip: g = i h, where u is 0 on one arc between the ends and 1 on the other."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from conformap.common import Complexes, GeometryError, as_tolerance, met, place
from conformap.geometry import Domain, boundary_of
from conformap.maps.formula import Formula
from conformap.maps.marks import (
    Mark,
    arcs_between,
    boundary_marks,
    interior_point,
    problem_on_arcs,
    simply_connected,
)
from conformap.maps.solved import SolvedMap
from conformap.maps.targets import Box
from conformap.solver import solve
from conformap.solver.conditions import GivenValue


@dataclass(frozen=True, eq=False, repr=False)
class StripMap(SolvedMap):
    _ends: tuple[complex, complex]

    @property
    def _hot_spots(self) -> Sequence[tuple[complex, bool]]:
        return [(end, True) for end in self._ends]

    def _forward(self, z: Complexes, rows: int) -> Complexes:
        values = self._formula(z, rows)
        for end, infinity in zip(self._ends, (-np.inf, np.inf)):
            values[0, z == end] = complex(infinity, 0.5)
        return values

    def _backward(self, w: Complexes) -> Complexes:
        z = np.full(len(w), complex(np.nan, np.nan))
        height = self._admitted(np.asarray(1j * w.imag)).imag
        beyond = np.zeros(len(w), bool)
        for sign, (end, point, image, angle) in zip((-1, 1), self._gates):
            far = sign * w.real > sign * image.real
            size = np.exp(-sign * angle * (w.real[far] - image.real))
            z[far] = end + (point - end) * size * np.exp(-1j * sign * angle * (height[far] - image.imag))
            beyond |= far
        z[~beyond] = super()._backward(w[~beyond])
        return z

    @cached_property
    def _gates(self) -> list[tuple[complex, complex, complex, float]]:
        """For each end: itself, a point beside it, that point's image, and the angle there.

        Any nearer, the map is ±log(z - end) / angle plus a constant, up to the rounding of z.
        """
        gates = []
        wedges = {wedge.position: wedge for some in self._formula.field.atlas.walker.wedges for wedge in some}
        for end in self._ends:
            _, tangent, angle, _, reach = wedges[end]
            distance = min(
                0.01 * reach, max(1e-12 * reach, 100 * boundary_of(self.domain).rounding / min(angle, 1))
            )
            point = end + distance * tangent * cmath.exp(0.5j * angle)
            gates.append((end, point, complex(self._formula(np.array([point]))[0, 0]), angle))
        return gates


def strip_map(
    domain: Any,
    left: complex,
    right: complex,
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
    left, right : complex
        The points of the boundary that go to minus and plus infinity.
    center : complex, optional
        A point inside that goes to ``Re w = 0``. The default is that of `disk_map`.
    tol : float, default 1e-8
        The error sought.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on a terminal after a second.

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
    domain, tol = simply_connected(domain, "strip_map"), as_tolerance(tol)
    ends = boundary_marks(domain, {"left": left, "right": right})
    formula, error = solve_strip(domain, ends, interior_point(domain, center), tol, progress)
    converged = met(error, tol, formula.field.worst_place)
    return StripMap(domain, error, converged, Box(top=1), formula, (ends[0].point, ends[1].point))


def solve_strip(
    domain: Domain, ends: list[Mark], origin: complex, tol: float, progress: bool | None
) -> tuple[Formula, float]:
    """The formula that gives `origin` the real part 0, and its error."""
    arcs = arcs_between(domain, ends)
    for edge, *_ in arcs:
        if edge.angle < 1e-9:
            raise GeometryError(
                f"the marked point {place(edge.piece.start)} is the tip of an outward cusp, "
                "where the map grows too fast to follow; mark a point beside it"
            )
    problem = problem_on_arcs(domain, arcs, [GivenValue.constant(0), GivenValue.constant(1)])
    (field,) = solve(problem, tol, progress=progress)
    return Formula(field, 1j, field(np.array([origin]))[0, 0].imag), field.error
