"""The cells of a structured mesh: the blocks that they form, and how good they are."""

import math
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, Mask, as_pairs
from conformap.geometry import Domain, boundary_of

WELL_COVERED = 0.95  # of the domain


def whole_cells(z: Complexes) -> Mask:
    """Those with all four nodes."""
    known = np.isfinite(z)
    return np.asarray(known[1:, 1:] & known[1:, :-1] & known[:-1, 1:] & known[:-1, :-1])


def blocks_of(z: Complexes) -> list[Complexes]:
    """Rectangles of nodes that hold each whole cell once. Neighbours share their nodes."""
    blocks, begun = [], dict[tuple[int, int], int]()
    for row, cells in enumerate(np.pad(whole_cells(z), ((0, 1), (1, 1)))):
        changes = np.flatnonzero(cells[1:] != cells[:-1]).tolist()
        runs = {run: begun.pop(run, row) for run in zip(changes[::2], changes[1::2])}
        blocks += [z[first : row + 1, left : right + 1] for (left, right), first in begun.items()]
        begun = runs
    return blocks


def _shapes(z: Complexes) -> tuple[Complexes, Complexes]:
    """Of each cell's two lines between the middles of its sides: twice the first, and their ratio."""
    along, across = np.diff(z, axis=1), np.diff(z, axis=0)
    along = along[1:] + along[:-1]
    with np.errstate(all="ignore"):
        ratios = (across[:, 1:] + across[:, :-1]) / along
    ratios[~np.isfinite(ratios) | (ratios == 0)] = 1j  # no cell, or one with no area
    return along, ratios


def folds_of(z: Complexes) -> Floats:
    """The area of each cell that is turned over, and 0 for others, in a right-handed mesh."""
    along, ratios = _shapes(z)
    return np.where(ratios.imag < 0, -ratios.imag * np.abs(along) ** 2 / 4, 0)


class Quality(NamedTuple):
    covered: float  # the share of a bounded domain's area; NaN for another
    outside: float  # what it covers beyond the domain, likewise
    folded: int  # how many cells are turned over
    worst: complex  # the middle of the largest such cell, or if there is none, of the most skewed
    skew: float  # there, the degrees by which the lines between the middles of its sides miss a right angle
    aspect: float  # the largest ratio of those two lines' lengths

    @classmethod
    def of(cls, z: Complexes, domain: Domain) -> "Quality":
        """For a right-handed mesh, whose rows follow each other to the left."""
        ratios, folds = _shapes(z)[1], folds_of(z)
        skews = np.degrees(np.abs(np.angle(ratios / 1j)))
        i, j = np.unravel_index((folds if folds.any() else skews).argmax(), skews.shape)
        sizes = np.abs(ratios)
        return cls(
            *(_overlap(z, domain) if domain.bounded else (math.nan, math.nan)),
            int(np.count_nonzero(folds)),
            complex(z[i : i + 2, j : j + 2].mean()),
            float(skews[i, j]),
            float(max(sizes.max(), 1 / sizes.min())),
        )


def _overlap(z: Complexes, domain: Domain) -> tuple[float, float]:
    import shapely

    boundary = boundary_of(domain)
    rings = [np.concatenate([b[0], b[:, -1], b[-1, ::-1], b[::-1, 0]]) for b in blocks_of(z)]
    parts = shapely.get_parts(shapely.make_valid([shapely.Polygon(as_pairs(ring)) for ring in rings]))
    area = boundary.polygon(1e-4 * domain.area / boundary.length)
    union = shapely.union_all(parts[shapely.area(parts) > 0])
    common = union.intersection(area).area
    return min(1.0, common / area.area), max(0.0, (union.area - common) / area.area)
