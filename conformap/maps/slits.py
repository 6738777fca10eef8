"""Maps to slit domains. Each is one linear problem, in which either u or v is constant on every hole.

In the disk, g = exp h for Green's function h: floating holes become circular arcs, and insulated ones radial
segments. Outside curves, g = h for a stream past insulated holes.
"""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from conformap.common import (
    EPSILON,
    Complexes,
    Floats,
    as_tolerance,
    met,
)
from conformap.geometry import Arc, Boundary, Edge, Slit
from conformap.kernel import KIND
from conformap.maps.inverse import slack_of
from conformap.maps.perforated import Perforated, PerforatedMap, centered, unit_of
from conformap.maps.rims import Rim
from conformap.solver.adapt.loop import solve
from conformap.solver.conditions import Condition, Conductor, GivenFlux, GivenValue
from conformap.solver.field.field import Field
from conformap.solver.field.formula import Formula
from conformap.solver.known import Source
from conformap.solver.problem import Problem

SlitKind = Literal["circular", "radial", "parallel"]
_GAIN = 2.0  # the normalization adds one point's error to every other's


def slit_problem(boundary: Boundary, center: complex, floating: bool) -> Problem:
    conditions: dict[Edge, Condition] = {}
    for k, loop in enumerate(boundary.loops):
        if k == 0 and not boundary.exterior:
            conditions |= dict.fromkeys(loop, GivenValue.constant())
        else:
            conditions |= dict.fromkeys(
                loop, Conductor(np.zeros(1), 1.0) if floating else GivenFlux.constant()
            )
    sources = [] if boundary.exterior else [Source(center)]
    return Problem(boundary, boundary.zones, conditions, sources, stream=complex(boundary.exterior))


def slit_formula(field: Field, center: complex) -> Formula:
    value = field.fitted_at(center)
    return (
        field.formula(KIND.LINEAR, 1, -value)
        if cmath.isinf(center)
        else field.formula(KIND.EXPONENTIAL, 1, -1j * value.imag)
    )


class _Image(NamedTuple):
    """Of one hole. In the coordinate ζ = along + i across, it is the segment low ≤ ζ - i level ≤ high."""

    kind: str
    low: float
    high: float
    level: float

    def point(self, zeta: Complexes) -> Complexes:
        """The inverse of `seen`."""
        zeta = zeta + 1j * self.level
        return zeta if self.kind == "parallel" else np.exp(zeta * (1j if self.kind == "circular" else 1))

    def off_line(self, w: Complexes) -> Floats:
        """The distance from the line or the circle that it lies on."""
        if self.kind == "circular":
            return np.asarray(np.abs(np.abs(w) - np.exp(-self.level)))
        return np.abs(
            w.imag - self.level if self.kind == "parallel" else (w * cmath.exp(-1j * self.level)).imag
        )

    def seen(self, w: Complexes) -> Complexes:
        """ζ - i level, on the branch of the logarithm that is nearest."""
        middle = (self.low + self.high) / 2
        if self.kind == "parallel":
            return w - 1j * self.level
        return np.asarray(
            middle
            + np.log(w / self.point(np.array(middle, complex))) / (1j if self.kind == "circular" else 1)
        )

    def slit(self, size: float) -> Slit:
        a, middle, b = self.point(np.linspace(self.low, self.high, 3, dtype=complex)).tolist()
        if self.kind == "circular" and self.high - self.low > 1e-6:
            return Slit(Arc(a, middle, b))
        least = 1e-13 * max(size, abs(middle))
        return Slit([a, b] if abs(b - a) > least else [middle - least, middle + least])


def _image(field: Field, formula: Formula, rim: Rim, kind: str, precision: float) -> _Image:
    w = rim.values(field, formula)
    zeta = (
        w
        if kind == "parallel"
        else (np.log(np.abs(w)) + 1j * np.unwrap(np.angle(w))) / (1j if kind == "circular" else 1)
    )
    rough = _Image(kind, zeta.real.min(), zeta.real.max(), (zeta.imag.min() + zeta.imag.max()) / 2)

    def end(sign: int) -> float:
        near = int((sign * zeta.real).argmax())
        local = rough._replace(low=zeta[near].real, high=zeta[near].real)

        def height(edge: Edge, t: Floats) -> Floats:
            return sign * local.seen(field.along(edge, t, formula)).real

        return sign * rim.peak(height, near, precision)

    return rough._replace(low=end(-1), high=end(1))


@dataclass(frozen=True, eq=False, repr=False)
class SlitMap(PerforatedMap):
    """A `ConformalMap` that also has `center` and `slits`."""

    slits: tuple[Slit, ...]
    _holes: list[_Image]

    def _guesses(self, w: Complexes) -> Complexes | None:
        """Within its error the map cannot tell a slit's banks apart, so start further out on w's side."""
        margin, aside = (
            3 * slack_of(self.error / (unit := unit_of(self._field.atlas.boundary))) * unit,
            np.full_like(w, np.nan),
        )
        for image in self._holes:
            # Most points are far from the slit's line or circle, and need no logarithm.
            near = np.flatnonzero(image.off_line(w) < margin)
            zeta, scale = image.seen(w[near]), 1 if image.kind == "parallel" else np.abs(w[near])
            left = zeta.imag >= -8 * EPSILON * (1 + np.abs(zeta) + abs(image.level))
            moved = image.point(np.asarray(zeta.real + np.where(left, 1j, -1j) * margin / scale, complex))
            aside[near] = np.where((image.low <= zeta.real) & (zeta.real <= image.high), moved, aside[near])
        return self._inverse(self._admitted(aside)) if np.isfinite(aside).any() else None


def slit_map(
    domain: Any,
    center: complex | None = None,
    *,
    kind: SlitKind | None = None,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> SlitMap:
    """Map a domain with any number of holes conformally onto one whose holes are slits.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
    center : complex, optional
        The point that goes to 0, with a positive derivative, as in `disk_map`.
    kind : {"circular", "radial", "parallel"}, optional
        A domain with an outer curve goes to the unit disk, less arcs about 0 (the default) or radial
        segments. The outside of curves goes to the plane less segments parallel to the real axis, with
        ``g(z) = z + O(1/z)``.
    tol : float, default 1e-8
        The error sought. Outside curves it is relative to their size.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap
        It also has `center`, and `slits`, with a `Slit` for each hole. They run counter-clockwise,
        outwards, or to the right. The inverse takes a point of a slit to lie on its left bank.

    Examples
    --------
    Joukowski's map:

    >>> import conformap as cm
    >>> g = cm.slit_map(cm.Domain.outside(cm.Circle()))
    >>> print(round(g(2).real, 6), round(g.slits[0].sides[0].length, 6))
    2.5 4.0
    """
    (domain, boundary, center), tol = centered(domain, center, "slit_map"), as_tolerance(tol)
    kinds = ["parallel"] if boundary.exterior else ["circular", "radial"]
    if kind not in (None, *kinds):
        where = "outside bounded curves" if boundary.exterior else "for a domain with an outer curve"
        raise ValueError(f"{where}, kind must be {' or '.join(map(repr, kinds))}, not {kind!r}")
    chosen, size = kind or kinds[0], unit_of(boundary)
    (field,) = solve(
        slit_problem(boundary, center, chosen == "circular"), tol / _GAIN, scales=size, progress=progress
    )
    formula, error = slit_formula(field, center), _GAIN * field.error
    rims = (Rim.of(field, loop) for loop in boundary.loops[not boundary.exterior :])
    images = [_image(field, formula, rim, chosen, 0.05 * error) for rim in rims]
    slits = tuple(image.slit(size) for image in images)
    target, converged = (
        Perforated(not boundary.exterior, slits, error),
        met(error / size, tol, field.shortfall),
    )
    return SlitMap(domain, error, converged, target, field, formula, center, slits, images)
