"""Measures of closed chains of pieces."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from conformap.geometry.pieces.piece import Piece
from conformap.geometry.scales import Bounds, bounds_of, rounding_of

Chain = Sequence[Piece]


def bounds_of_chains(chains: Iterable[Chain]) -> Bounds:
    pieces = [piece for chain in chains for piece in chain]
    inner = [point for piece in pieces if not piece.straight for point in piece.node_points]
    return bounds_of(
        np.array([piece.start for piece in pieces] + [piece.end for piece in pieces] + inner or [0j])
    )


def rounding_of_chains(chains: Iterable[Chain], bounds: Bounds) -> float:
    """The distance within which points of the chains cannot be told apart."""
    return 4 * (rounding_of(bounds) + max((piece.stray for chain in chains for piece in chain), default=0.0))


def signed_area(chain: Chain) -> float:
    origin = chain[0].start
    triangles = [((p.start - origin).conjugate() * (p.end - p.start)).imag / 2 for p in chain]
    return math.fsum(triangles + [piece.area for piece in chain if not piece.straight])


def first_moment(chain: Chain, origin: complex, unit: float) -> complex:
    """The integral of z - origin over the signed area, in this unit of length."""
    moment = 0j
    for piece in chain:
        a, b = (piece.start - origin) / unit, (piece.end - origin) / unit
        moment += (a.conjugate() * b).imag * (a + b) / 6
        if not piece.straight:
            length, area, own_moment = piece.moments
            moment += a * (area / unit**2) + own_moment * (length / unit) ** 3
    return moment
