"""Maps to slit domains. Each is one linear problem, in which either u or v is constant on every hole.

In the disk, g = exp h for Green's function h: floating holes become circular arcs, and insulated ones radial
segments. Outside curves, g = h for a stream past insulated holes.
"""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from conformap.common import (
    EPSILON,
    Complexes,
    Floats,
    Indices,
    as_pairs,
    as_tolerance,
    groups,
    met,
    one_blas_thread,
)
from conformap.geometry import Arc, Boundary, Edge, Slit
from conformap.maps.formula import Formula
from conformap.maps.inverse import Inverse
from conformap.maps.perforated import Perforated, PerforatedMap, centered, unit_of
from conformap.maps.rims import Rim
from conformap.solver.adapt.loop import solve
from conformap.solver.conditions import Condition, Conductor, GivenFlux, GivenValue
from conformap.solver.field.field import Field
from conformap.solver.known import Source
from conformap.solver.problem import Problem
from conformap.transfer.view import Target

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
        Formula(field, 1, -value)
        if cmath.isinf(center)
        else Formula(field, 1, -1j * value.imag, exponential=True)
    )


class _Image(NamedTuple):
    """Of one hole. In the coordinate ζ = along + i across, it is the segment low ≤ ζ - i level ≤ high."""

    kind: str
    low: float
    high: float
    level: float

    def point(self, along: float) -> complex:
        zeta = complex(along, self.level)
        return zeta if self.kind == "parallel" else cmath.exp(zeta * (1j if self.kind == "circular" else 1))

    def seen(self, w: Complexes) -> Complexes:
        """ζ - i level, on the branch of the logarithm that is nearest."""
        middle = (self.low + self.high) / 2
        if self.kind == "parallel":
            return w - 1j * self.level
        return np.asarray(middle + np.log(w / self.point(middle)) / (1j if self.kind == "circular" else 1))

    def slit(self, least: float) -> Slit:
        a, middle, b = map(self.point, np.linspace(self.low, self.high, 3))
        if self.kind == "circular" and self.high - self.low > 1e-6:
            return Slit(Arc(a, middle, b))
        return Slit([a, b] if abs(b - a) > least else [middle - least, middle + least])


def _image(formula: Formula, rim: Rim, kind: str, precision: float) -> tuple[_Image, Complexes]:
    """A hole's image, and that of each point of its rim."""
    w = formula.applied(rim.values(formula.field)[None])[0]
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
            return sign * local.seen(formula.applied(formula.field.along(edge, t)[None])[0]).real

        return sign * rim.peak(height, near, precision)

    return rough._replace(low=end(-1), high=end(1)), w


class _BankedInverse(Inverse):
    """The two banks of a slit share their images, so a start beside one must be chosen by the side."""

    _one_by_one = 0

    def __init__(
        self, formula: Formula, target: Target, error: float, holes: list[tuple[_Image, Rim, Complexes]]
    ) -> None:
        from scipy.spatial import cKDTree

        super().__init__(formula, target, error)
        self._holes, images = holes, [w for _, _, w in holes]
        self._owners = np.repeat(np.arange(len(holes)), list(map(len, images)))
        self._rims = cKDTree(as_pairs(np.concatenate([np.empty(0, complex), *images])))

    def _start(self, w: Complexes, rank: int) -> tuple[Complexes, Indices]:
        z, cells = super()._start(w, rank)
        if rank > 1 or not self._holes:
            return z, cells
        to_samples = self._tree.query(as_pairs(w))[0]
        for k, chosen in groups(self._owners[self._rims.query(as_pairs(w))[1]]):
            image, rim, images = self._holes[k]
            along, zeta, points = (
                image.seen(images).real,
                image.seen(w[chosen]),
                rim.points(self._boundary.rounding / 2),
            )
            gaps = np.abs(zeta - zeta.real.clip(image.low, image.high))
            beside = gaps * (1 if image.kind == "parallel" else np.abs(w[chosen])) <= 1.1 * to_samples[chosen]
            # The domain lies to the left of the rim. A point on the slit belongs to its left bank.
            places = (np.arange(len(along)) - along.argmin()) % len(along)
            onward, left = (
                places <= places[along.argmax()],
                zeta.imag >= -8 * EPSILON * (1 + np.abs(zeta) + abs(image.level)),
            )
            for bank, some in (onward, left & beside), (~onward, ~left & beside):
                order = np.flatnonzero(bank)[along[bank].argsort()]
                if len(order := order[1:-1]):  # one at a tip may be on either bank
                    nearest = order[
                        np.searchsorted((along[order][1:] + along[order][:-1]) / 2, zeta[some].real)
                    ]
                    z[chosen[some]], cells[chosen[some]] = points[nearest], rim.cells[nearest]
        return z, cells


@dataclass(frozen=True, eq=False, repr=False)
class SlitMap(PerforatedMap):
    """A `ConformalMap` that also has `center` and `slits`."""

    slits: tuple[Slit, ...]
    _holes: list[tuple[_Image, Rim, Complexes]]

    @cached_property
    def _inverse(self) -> Inverse:
        return _BankedInverse(self._formula, self._target, self.error, self._holes)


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
    formula, error, holes = slit_formula(field, center), _GAIN * field.error, []
    with one_blas_thread():
        for loop in boundary.loops[not boundary.exterior :]:
            image, w = _image(formula, rim := Rim.of(field, loop), chosen, 0.05 * error)
            holes.append((image, rim, w))
    slits = tuple(image.slit(1e-13 * max(size, abs(w[0]))) for image, _, w in holes)
    target, converged = (
        Perforated(not boundary.exterior, slits, error),
        met(error / size, tol, field.worst_place),
    )
    return SlitMap(domain, error, converged, target, formula, center, slits, holes)
