"""The map from one domain to another, by way of the disk."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, Indices, Mask, as_pairs, as_tolerance, groups
from conformap.geometry import Domain
from conformap.kernel import KIND
from conformap.maps.conformal_map import ConformalMap
from conformap.maps.crowding import warn_of_crowding
from conformap.maps.disk import DiskMap, disk_map
from conformap.maps.half_plane import half_plane_map
from conformap.maps.marks import Marked, interior_point, named_points, simply_connected
from conformap.maps.targets import OtherDomain, Round
from conformap.solver.field.corner_terms import CornerRecord
from conformap.transfer.view import MapView


class _Match(NamedTuple):
    """A corner whose image is a corner."""

    point: complex
    image: complex
    slope: complex  # at the point; NaN if it is not known


@dataclass(frozen=True, eq=False, repr=False)
class MapBetween(ConformalMap):
    """Each disk map is flat at a convex corner, so where corners match, their own terms take over."""

    _first: DiskMap
    _second: DiskMap
    _marks: Sequence[tuple[complex, complex]]

    def _new_view(self) -> MapView:
        halves = self._first._view, self._second._view
        return replace(super()._new_view(), hot_spots=halves[0].hot_spots, halves=halves, expands=True)

    def _forward(self, z: Complexes, order: int) -> Complexes:
        values = self._first._forward(z, order)
        in_disk = Round().nearest(values[0])
        values[0] = self._second._backward(in_disk)
        if order:
            second = self._second._forward(values[0], order)
            values[1] /= second[1]
            values[2:] = (values[2:] - second[2:] * values[1] ** 2) / second[1]
        for match, near, gaps in self._near_matches(in_disk):
            linear = np.isfinite(match.slope) and match.slope != 0
            on = near[gaps <= self.error / 8]
            values[0, on] = match.image + linear * np.nan_to_num(match.slope) * (z[on] - match.point)
            if not cmath.isnan(match.slope):
                values[1:2, near if linear else near[z[near] == match.point]] = match.slope
        for point, image in self._marks:
            values[0, z == point] = image
        return values

    def _backward(self, w: Complexes) -> Complexes:
        in_disk = Round().nearest(self._second._forward(w, 0)[0])
        z = self._first._backward(in_disk)
        for match, near, gaps in self._near_matches(in_disk):
            z[near[(gaps <= self.error / 8) & (w[near] == match.image)]] = match.point
        for point, image in self._marks:
            z[w == image] = point
        return z

    def _images(self, z: Complexes, order: int) -> Complexes:
        values = self._forward(z, order)
        if self._second._inverse.lost:
            lost = self._second._lost(Round().nearest(self._first._forward(z, 0)[0]))
            warn_of_crowding(
                values[0, lost & ~np.isin(z, [point for point, _ in self._marks])], self._second.domain
            )
        return values

    def _lost(self, w: Complexes) -> Mask:
        if not self._first._inverse.lost:
            return super()._lost(w)
        lost = self._first._lost(Round().nearest(self._second._forward(w, 0)[0]))
        return lost & ~np.isin(w, [image for _, image in self._marks])

    def _near_matches(self, in_disk: Complexes) -> Iterator[tuple[_Match, Indices, Floats]]:
        """For each match, the points that are too close to it for the two maps' slopes, and how close."""
        reach = min(self.error ** (2 / 3), 1e-3)
        if len(close := np.flatnonzero(np.abs(in_disk) > 1 - reach)) and self._corners:
            gaps, owners = self._corner_tree.query(as_pairs(in_disk[close]), distance_upper_bound=reach)
            for k, chosen in groups(owners):
                if k < len(self._corners):
                    if k not in self._matches:
                        self._matches[k] = self._match(*self._corners[k][:2])
                    yield self._matches[k], close[chosen], gaps[chosen]

    @cached_property
    def _corners(self) -> list[tuple[CornerRecord, CornerRecord, complex]]:
        """Those of the source and the target that have one image in the disk."""
        from scipy.spatial import cKDTree

        (ours, here), (theirs, there) = map(_corner_images, (self._first, self._second))
        if not (ours and theirs):
            return []
        gaps, nearest = cKDTree(as_pairs(there)).query(as_pairs(here), 2)
        sure = (gaps[:, 0] <= self.error / 2) & (gaps[:, 1] > 10 * self.error)
        return [(ours[k], theirs[nearest[k, 0]], here[k]) for k in np.flatnonzero(sure)]

    @cached_property
    def _matches(self) -> dict[int, _Match]:
        """Those worked out so far. Each costs two projections."""
        return {}

    @cached_property
    def _corner_tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(as_pairs(np.array([in_disk for _, _, in_disk in self._corners])))

    def _match(self, ours: CornerRecord, theirs: CornerRecord) -> _Match:
        power = theirs.angle / ours.angle if ours.angle else math.nan
        slope = complex(0 if power > 1 else math.inf if power < 1 else math.nan)
        if abs(power - 1) < 1e-9:
            slope = complex(math.nan)
            with suppress(ValueError):  # a curved corner may hide its first term
                first, second = (
                    self._first._field.corner_coefficient(ours),
                    self._second._field.corner_coefficient(theirs),
                )
                slope = (
                    abs(first / second) ** (1 / ours.power)
                    * theirs.after.piece.tangents[0]
                    / ours.after.piece.tangents[0]
                )
        return _Match(ours.position, theirs.position, slope)


def _corner_images(g: DiskMap) -> tuple[list[CornerRecord], Complexes]:
    field = g._field
    corners = [corner for corner in field.atlas.corners if not corner.after.piece.endless]
    return corners, np.array([field.along(c.after, np.zeros(1), g._formula)[0] for c in corners], complex)


def _balanced(
    domain: Domain, points: Any, tol: float, progress: bool | None
) -> tuple[DiskMap, list[complex]]:
    """The disk map that spreads three boundary points evenly, and those points."""
    plane = half_plane_map(domain, points, tol=tol / 20, progress=progress)
    center = complex(plane.inverse(cmath.exp(1j * math.pi / 3)))
    disk = disk_map(domain, center, tol=tol / 2, progress=progress)
    turn = cmath.phase(plane.derivative(center)) - disk._field.fitted_at(center).imag
    formula = disk._field.formula(KIND.EXPONENTIAL, 1, 1j * turn)
    marks = Marked(domain, named_points(points, 3, "points")).marks
    return replace(disk, error=disk.error + 10 * plane.error, _formula=formula), [
        mark.point for mark in marks
    ]


def map_between(
    source: Any,
    target: Any,
    centers: tuple[complex | None, complex | None] = (None, None),
    *,
    points: tuple[Any, Any] | None = None,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> MapBetween:
    """Map one domain without holes conformally onto another, by way of the disk.

    Parameters
    ----------
    source, target : Domain, or anything that `as_domain` takes
    centers : pair of complex, optional
        A point of the source and its image in the target. The derivative is positive there.
        The defaults are those of `disk_map`.
    points : pair of lists of complex, optional
        In place of `centers`: three points of each boundary, counter-clockwise. Those of the source go
        exactly to those of the target.
    tol : float, default 1e-8
        The error sought, measured in the disk.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap
        Its `error` is measured in the disk. An image is off by that, divided by the derivative of
        the target's own disk map, which is small in convex corners and deep in inlets.

    Examples
    --------
    >>> import conformap as cm
    >>> g = cm.map_between([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j], cm.Circle(5, 2))
    >>> print(f"{g(1 + 1j):.5f}")
    6.41421+1.41421j
    """
    tol = as_tolerance(tol)
    domains = [simply_connected(domain, "map_between") for domain in (source, target)]
    if not hasattr(centers, "__len__") or len(centers) != 2:
        raise ValueError(f"centers must be a pair, one point or None for each domain, not {centers!r}")
    marks: list[tuple[complex, complex]] = []
    if points is None:
        middles = [interior_point(domains[k], centers[k], f"centers[{k}]") for k in range(2)]
        first, second = (disk_map(*pair, tol=tol / 3, progress=progress) for pair in zip(domains, middles))
    elif not hasattr(points, "__len__") or len(points) != 2 or any(center is not None for center in centers):
        raise ValueError(
            "points must be a pair of three boundary points each, and cannot be given with centers"
        )
    else:
        (first, ours), (second, theirs) = (
            _balanced(*pair, tol / 3, progress) for pair in zip(domains, points)
        )
        marks = list(zip(ours, theirs))
    error = 1.5 * (first.error + second.error)  # matching two corners may move a point by their gap
    return MapBetween(domains[0], error, error <= tol, OtherDomain(domains[1]), first, second, marks)
