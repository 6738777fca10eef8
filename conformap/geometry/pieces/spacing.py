"""Points along chains of pieces."""

from collections.abc import Sequence

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.pieces.spans import foot_on_chord


def flatten(pieces: Sequence[Piece], tolerance: float) -> Complexes:
    """The vertices of a polygon that stays within the tolerance of a closed chain."""
    points: list[complex] = []
    for piece in pieces:
        points += [piece.start] if piece.straight else piece(_fine_nodes(piece, tolerance)[:-1]).tolist()
    return np.array(points)


def _fine_nodes(piece: Piece, tolerance: float) -> Floats:
    t = piece.nodes
    for _ in range(40):
        middles = (t[:-1] + t[1:]) / 2
        ends = piece.offset(t)
        sags = foot_on_chord(piece.offset(middles), ends[:-1], ends[1:])[1]
        coarse = sags > tolerance / 2  # a convex span sags at most twice as much as at its middle
        if not coarse.any():
            break
        t = np.union1d(t, middles[coarse])
    return t
