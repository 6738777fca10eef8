"""The map from one domain to another: by way of the disk, with detours where that would crowd."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from conformap.common import Complexes, Indices, Mask, as_tolerance, met
from conformap.kernel import KIND
from conformap.maps.conformal_map import ConformalMap
from conformap.maps.crowding import warn_of_crowding
from conformap.maps.detours import MARKS_IN_DISK, Detour, corner_detours, mark_detours, strip_of_marks
from conformap.maps.disk import DiskMap, disk_map
from conformap.maps.marks import Marked, interior_point, named_points, simply_connected
from conformap.maps.matched_corners import Match, MatchedCorners, matches_of
from conformap.maps.routes import Route
from conformap.maps.strip import StripMap
from conformap.maps.targets import OtherDomain
from conformap.transfer.view import MapView

_GAIN = 1.5  # matching two corners may move a point by their gap
_STRIP_GAIN = 15 * math.pi  # the error in the disk, for that of the strip that places its centre


@dataclass(frozen=True, eq=False, repr=False)
class MapBetween(ConformalMap):
    _disks: Route
    _detours: Sequence[Detour]
    _corners: MatchedCorners
    _marks: Sequence[tuple[complex, complex]]

    def _new_view(self) -> MapView:
        halves = self._disks.first._view, self._disks.second._view
        return replace(super()._new_view(), hot_spots=halves[0].hot_spots, halves=halves, expands=True)

    def _forward(self, z: Complexes, order: int) -> Complexes:
        values, in_disk, _ = self._carried(z, order, False)
        return self._mended(z, in_disk, values)

    def _images(self, z: Complexes, order: int) -> Complexes:
        values, in_disk, lost = self._carried(z, order, False)
        lost &= ~np.isin(z, [point for point, _ in self._marks])
        warn_of_crowding(values[0, lost], self._disks.second.domain)
        return self._mended(z, in_disk, values)

    def _mended(self, z: Complexes, in_disk: Complexes, values: Complexes) -> Complexes:
        self._corners.mend_images(z, in_disk, values)
        for point, image in self._marks:
            values[0, z == point] = image
        return values

    def _backward(self, w: Complexes) -> Complexes:
        (z,), in_disk, _ = self._carried(w, 0, True)
        self._corners.mend_preimages(w, in_disk, z)
        for point, image in self._marks:
            z[w == image] = point
        return np.asarray(z)

    def _lost(self, w: Complexes) -> Mask:
        lost = np.zeros(len(w), bool)
        if self._detours or self._disks.first._inverse.lost:
            for route, chosen, middle in self._routes(w, self._disks.reversed().middle(w), True):
                lost[chosen] = route.lost(middle[0])
        return lost & ~np.isin(w, [image for _, image in self._marks])

    def _carried(self, z: Complexes, order: int, back: bool) -> tuple[Complexes, Complexes, Mask]:
        """The images with their derivatives, the points' places in the disk, and which are in doubt."""
        in_disk = (self._disks.reversed() if back else self._disks).middle(z, order)
        values, lost = np.empty_like(in_disk), np.empty(len(z), bool)
        for route, chosen, middle in self._routes(z, in_disk, back):
            values[:, chosen], lost[chosen] = route.onward(z[chosen], middle), route.lost(middle[0])
        return values, in_disk[0], lost

    def _routes(
        self, z: Complexes, in_disk: Complexes, back: bool
    ) -> Iterator[tuple[Route, Indices, Complexes]]:
        """Each route that is taken, by which points, and their images in the region between."""
        taken, least = np.full(len(z), -1), np.full(len(z), np.inf)
        for k, (_, end, reach) in enumerate(self._detours):
            nearer = (gaps := np.abs(in_disk[0] - end)) < np.minimum(least, reach)
            taken[nearer], least[nearer] = k, gaps[nearer]
        for k, route in enumerate([self._disks, *(detour.route for detour in self._detours)], -1):
            if len(chosen := np.flatnonzero(taken == k)):
                way = route.reversed() if back else route
                yield way, chosen, in_disk[:, chosen] if k < 0 else way.middle(z[chosen], len(in_disk) - 1)


def _balanced(strip: StripMap, marked: Marked, tol: float, progress: bool | None) -> DiskMap:
    """The disk map that spreads the strip's three marks evenly."""
    center = complex(strip._backward(np.array([1j / 3]))[0])
    disk = disk_map(strip.domain, center, tol=tol, progress=progress)
    turn = cmath.phase(strip.derivative(center)) + math.pi / 3 - disk._field.fitted_at(center).imag
    formula = disk._field.formula(KIND.EXPONENTIAL, 1, 1j * turn)
    # The marks' own images may show that the centre is better than the strip, as when that ends in a cusp.
    miss = np.abs(formula(np.array([mark.point for mark in marked.marks]))[0] - MARKS_IN_DISK).max()
    shift = float(np.fmin(_STRIP_GAIN * strip.error, 2 * (miss + disk.error)))
    return replace(disk, error=disk.error + shift, _formula=formula)


def map_between(
    source: Any,
    target: Any,
    centers: tuple[complex | None, complex | None] = (None, None),
    *,
    points: tuple[Any, Any] | None = None,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> MapBetween:
    """Map one domain without holes conformally onto another.

    The way is through the disk. Near the marked points, and near sharp corners whose images are corners,
    it is through a strip with an end there, which does not crowd.

    Parameters
    ----------
    source, target : Domain, or anything that `as_domain` takes
    centers : pair of complex, optional
        A point of the source and its image in the target. The derivative is positive there.
        The defaults are those of `disk_map`.
    points : pair of lists of complex, optional
        In place of `centers`: three points of each boundary, counter-clockwise. Those of the source go
        exactly to those of the target. They may be sharp corners, cusps, or the far ends of channels.
    tol : float, default 1e-8
        The error sought, measured in the disk.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap
        Its `error` is measured in the disk. An image is off by that, divided by the derivative of
        the target's own disk map, which is small in convex corners and deep in inlets. The strips
        avoid that loss.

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
    detours: list[Detour] = []
    if points is None:
        middles = [interior_point(domains[k], centers[k], f"centers[{k}]") for k in range(2)]
        disks = [disk_map(*pair, tol=tol / 3, progress=progress) for pair in zip(domains, middles)]
        error = _GAIN * (disks[0].error + disks[1].error)
    elif not hasattr(points, "__len__") or len(points) != 2 or any(center is not None for center in centers):
        raise ValueError(
            "points must be a pair of three boundary points each, and cannot be given with centers"
        )
    else:
        marked = [Marked.at(domains[k], named_points(points[k], 3, f"points[{k}]")) for k in range(2)]
        marks = [(ours.point, theirs.point) for ours, theirs in zip(marked[0].marks, marked[1].marks)]
        fine = tol / 6 / _STRIP_GAIN
        strips = [strip_of_marks(*pair, 0, fine, progress) for pair in zip(domains, marked)]
        disks = [_balanced(*pair, tol / 10, progress) for pair in zip(strips, marked)]
        error = _GAIN * (disks[0].error + disks[1].error)
        if all(disk.converged for disk in disks):  # or else they have warned
            met(error, tol, max(strips, key=attrgetter("error"))._field.shortfall)
        detours += mark_detours(disks, marked, strips, error, tol / 3, progress)

    matches = _unserved(matches_of(disks[0], disks[1], error), detours, error)
    detours += corner_detours(disks, matches, error, tol / 3, progress)
    corners = MatchedCorners(disks[0], disks[1], error, _unserved(matches, detours, error))
    target = OtherDomain(domains[1])
    return MapBetween(domains[0], error, error <= tol, target, Route(*disks), detours, corners, marks)


def _unserved(matches: list[Match], detours: list[Detour], error: float) -> list[Match]:
    return [match for match in matches if all(abs(match.in_disk - each.end) > error for each in detours)]
