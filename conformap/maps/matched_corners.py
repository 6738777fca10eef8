"""Corners of two domains that have one image in the disk.

Each disk map is flat at a convex corner and steep at a re-entrant one. So next to such a pair the quotient of
their slopes is noise, and the corners' own terms take over.
"""

import cmath
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Caching, Complexes, Floats, Indices, as_pairs, groups
from conformap.maps.disk import DiskMap
from conformap.solver.field.corner_terms import CornerRecord

_NEXT_TO = 0.02  # of a corner's shorter side


class Match(NamedTuple):
    ours: CornerRecord
    theirs: CornerRecord
    in_disk: complex


def matches_of(first: DiskMap, second: DiskMap, error: float) -> list[Match]:
    from scipy.spatial import cKDTree

    (ours, here), (theirs, there) = map(_corner_images, (first, second))
    if not (ours and theirs):
        return []
    gaps, nearest = cKDTree(as_pairs(there)).query(as_pairs(here), 2)
    sure = (gaps[:, 0] <= error / 2) & (gaps[:, 1] > 10 * error)
    return [Match(ours[k], theirs[nearest[k, 0]], here[k]) for k in np.flatnonzero(sure)]


def _corner_images(g: DiskMap) -> tuple[list[CornerRecord], Complexes]:
    field = g._field
    corners = [corner for corner in field.atlas.corners if not corner.after.piece.endless]
    return corners, np.array([field.along(c.after, np.zeros(1), g._formula)[0] for c in corners], complex)


class MatchedCorners(Caching):
    def __init__(self, first: DiskMap, second: DiskMap, error: float, matches: list[Match]) -> None:
        self._first, self._second, self._error, self._matches = first, second, error, matches

    def mend_images(self, z: Complexes, in_disk: Complexes, values: Complexes) -> None:
        for k, near, gaps in self._near(in_disk):
            ours, theirs, _ = self._matches[k]
            side = min(ours.before.piece.length, ours.after.piece.length)
            beside = np.abs(z[near] - ours.position) <= _NEXT_TO * side
            near, on, slope = near[beside], near[beside & (gaps <= self._error / 8)], self._slope(k)
            linear = cmath.isfinite(slope) and slope != 0
            values[0, on] = theirs.position + (slope * (z[on] - ours.position) if linear else 0)
            if not cmath.isnan(slope):
                values[1:2, near if linear else near[z[near] == ours.position]] = slope

    def mend_preimages(self, w: Complexes, in_disk: Complexes, z: Complexes) -> None:
        for k, near, gaps in self._near(in_disk):
            ours, theirs, _ = self._matches[k]
            z[near[(gaps <= self._error / 8) & (w[near] == theirs.position)]] = ours.position

    def _near(self, in_disk: Complexes) -> Iterator[tuple[int, Indices, Floats]]:
        """For each match, the points that are too close to it for the two maps' slopes, and how close."""
        reach = min(self._error ** (2 / 3), 1e-3)
        if self._matches and len(close := np.flatnonzero(np.abs(in_disk) > 1 - reach)):
            gaps, owners = self._tree.query(as_pairs(in_disk[close]), distance_upper_bound=reach)
            for k, chosen in groups(owners):
                if k < len(self._matches):
                    yield k, close[chosen], gaps[chosen]

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(as_pairs(np.array([match.in_disk for match in self._matches])))

    @cached_property
    def _slopes(self) -> dict[int, complex]:
        """Those worked out so far. Each costs two projections."""
        return {}

    def _slope(self, k: int) -> complex:
        """At the corner itself; NaN if it is not known."""
        if k not in self._slopes:
            ours, theirs, _ = self._matches[k]
            power = theirs.angle / ours.angle if ours.angle else math.nan
            slope = complex(0 if power > 1 else math.inf if power < 1 else math.nan)
            if abs(power - 1) < 1e-9:
                slope = complex(math.nan)
                with suppress(ValueError):  # a curved corner may hide its first term
                    ratio = self._first._field.corner_coefficient(
                        ours
                    ) / self._second._field.corner_coefficient(theirs)
                    turn = theirs.after.piece.tangents[0] / ours.after.piece.tangents[0]
                    slope = abs(ratio) ** (1 / ours.power) * turn
            self._slopes[k] = slope
        return self._slopes[k]
