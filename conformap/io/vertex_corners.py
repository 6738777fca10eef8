"""Tell the corners of a list of vertices from its tight bends, and whether it is a walk over pixels."""

import math

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, Floats, Indices, Mask
from conformap.geometry import as_vertices, distinct

_SLIGHT, _BLUNT, _SHARP, _HAIRPIN = map(math.radians, (1, 25, 70, 160))


def sharp_corners(points: ArrayLike) -> Indices:
    """The indices of the points at which a spline through a traced outline should keep a corner."""
    given = as_vertices(points, "points")
    kept = distinct(given)
    return kept[_corners_of_samples(_turns(given[kept]))]


def pixel_size(points: ArrayLike) -> float:
    """The step of the lattice whose stairs the outline climbs, or 0 if it is no trace of pixels."""
    given = as_vertices(points, "points")
    z = given[distinct(given)]
    edges, turns = np.roll(z, -1) - z, _turns(z)
    along, across = np.sort([np.abs(edges.real), np.abs(edges.imag)], axis=0)[::-1]
    step = float(along.min())
    on_lattice = (np.abs(along / step - np.round(along / step)) < 0.05) & (
        np.minimum(across, along - across) < 0.05 * step
    )
    # A stair turns one way and then back, whereas the tooth of a comb turns the same way twice.
    stairs = (along < 2.5 * step) & (turns * np.roll(turns, -1) < -(_BLUNT**2))
    return step if on_lattice.mean() > 0.9 and stairs.sum() >= 8 else 0.0


def _turns(z: Complexes) -> Floats:
    turns: Floats = np.angle((np.roll(z, -1) - z) / (z - np.roll(z, 1)))
    return turns


def _corners_of_samples(turns: Floats) -> Mask:
    """A corner turns much more than its neighbours, unless those are corners too."""
    size = np.abs(turns)
    sharp = size > _SHARP
    bends = size > _SLIGHT
    # A drawn polygon has few different angles, unlike a jagged coast.
    if 2 * sharp.sum() >= bends.sum() and len(np.unique(np.round(size[bends] / _SLIGHT))) <= 12:
        return bends
    # Beside the tip of a coarsely sampled parabola the turn is over a quarter of the angle at the tip.
    quiet = 0.15 * np.minimum(size, math.pi - size)
    before, after = (
        np.where(sharp & np.roll(sharp, shift), 0, np.roll(turns, shift) * np.sign(turns))
        for shift in (1, -1)
    )
    alone = (size > _BLUNT) & (np.maximum(np.abs(before), np.abs(after)) < quiet)
    corners: Mask = alone | sharp & (before + after < 2 * quiet) | (size > _HAIRPIN)
    return corners
