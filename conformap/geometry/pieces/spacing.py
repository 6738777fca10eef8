"""Points along chains of pieces."""

from collections.abc import Sequence

import numpy as np

from conformap.common import Complexes, Floats, groups
from conformap.geometry.approximation.capture import capture
from conformap.geometry.approximation.roots import solve_bracketed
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


def equally_spaced(pieces: Sequence[Piece], count: int) -> Complexes:
    """Points at equal distances along a closed chain, from its start."""
    lengths = np.array([piece.length for piece in pieces])
    ends = np.cumsum(lengths)
    distances = np.arange(count) / count * ends[-1]
    points = np.empty(count, dtype=complex)
    for k, at in groups(ends[:-1].searchsorted(distances, "right")):
        fractions = ((distances[at] - (ends[k - 1] if k else 0)) / lengths[k]).clip(0, 1)
        points[at] = pieces[k](fractions if pieces[k].straight else _parameters(pieces[k], fractions))
    return points


def _parameters(piece: Piece, fractions: Floats) -> Floats:
    """The values of t at these fractions of the piece's length."""
    (speed,) = capture(lambda _, t: np.abs(piece.derivative(t)) / piece.length, 1, 1e-10, 1)
    distance = speed.series.integral()
    grid = np.linspace(0, 1, 65)
    after = distance(grid).searchsorted(fractions).clip(1, 64)
    return solve_bracketed(lambda k, t: distance(t) - fractions[k], grid[after - 1], grid[after], 1e-14)
