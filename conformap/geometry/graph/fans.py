"""The order of the pieces round a vertex.

Tangents may tie, or belong to a tiny hook. The order in which pieces leave a circle is safer. The circle
is as wide as may be, since crossings within the tolerance of the vertex were not cut.
"""

import cmath
import math
from collections.abc import Sequence
from functools import cmp_to_key
from itertools import pairwise

import numpy as np

from conformap.geometry.approximation.roots import solve_bracketed
from conformap.geometry.pieces.piece import Piece


def counter_clockwise(pieces: Sequence[Piece], tolerance: float) -> list[int]:
    """The numbers of pieces that start at one point and do not cross, from any one of them."""
    if len(pieces) < 3:
        return list(range(len(pieces)))
    radii = [max(_distances(piece)) / 2 for piece in pieces]
    radius = min(radii)
    bearings = [_bearing(piece, radius) for piece in pieces]
    order = sorted(range(len(pieces)), key=bearings.__getitem__)
    gaps = [(bearings[k] - bearings[j]) % math.tau for j, k in pairwise([order[-1], *order])]
    first = gaps.index(max(gaps))

    def compare(j: int, k: int) -> int:
        wider = min(radii[j], radii[k])
        turn = math.remainder(_bearing(pieces[j], wider) - _bearing(pieces[k], wider), math.tau)
        return 1 if turn > 0 else -1

    # One short piece makes the circle small. Those that are still together there part on a wider one.
    bundles: list[list[int]] = []
    for n in range(first - len(order), first):
        if not bundles or gaps[n] > min(8 * tolerance / radius, 0.1):
            bundles.append([])
        bundles[-1].append(order[n])
    return [k for bundle in bundles for k in sorted(bundle, key=cmp_to_key(compare))]


def _distances(piece: Piece) -> list[float]:
    """From its start to each of its nodes."""
    return [abs(point - piece.start) for point in piece.node_points]


def _bearing(piece: Piece, radius: float) -> float:
    """The direction of the point at which the piece first gets so far from its start."""
    if piece.straight:
        return cmath.phase(piece.end - piece.start)
    k = next(k for k, distance in enumerate(_distances(piece)) if distance > radius)
    inside, outside = piece.nodes[k - 1 : k].copy(), piece.nodes[k : k + 1].copy()
    t = solve_bracketed(lambda _, t: np.abs(piece.offset(t)) - radius, inside, outside)
    return cmath.phase(piece.offset(t)[0])
