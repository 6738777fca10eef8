"""Spans of pieces: short convex arcs, which their chords and end tangents fence in."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry.pieces.piece import MOST_TURN, Piece

# No span strays further from its chord than this fraction of the chord's length.
MOST_BULGE = MOST_TURN / 3


class Span(NamedTuple):
    """A part of a piece between two neighbouring nodes or less, or a straight line if there is no piece."""

    a: complex
    b: complex
    piece: Piece | None
    t0: float
    t1: float


def spans_of(piece: Piece) -> list[Span]:
    if piece.straight:
        return [Span(piece.start, piece.end, piece, 0.0, 1.0)]
    spans = zip(pairwise(piece.node_points), pairwise(piece.nodes.tolist()))
    return [Span(a, b, piece, t0, t1) for (a, b), (t0, t1) in spans]


def bulge(chord: Complexes, leaving: Complexes, arriving: Complexes) -> Floats:
    """A bound on a span's distance from its chord, from its end tangents."""
    turns = np.abs(np.angle(leaving * chord.conj())) + np.abs(np.angle(arriving * chord.conj()))
    # The triangle of the chord and the tangents is highest when it is isosceles.
    bound: Floats = np.abs(chord) * np.minimum(0.26 * turns, MOST_BULGE)
    return bound


def foot_on_chord(z: Complexes, a: Complexes, b: Complexes) -> tuple[Floats, Floats]:
    """The fraction of the way from a to b that is nearest to z, and the distance."""
    chord, offset = b - a, z - a
    fraction = (offset * chord.conj()).real / np.maximum(chord.real**2 + chord.imag**2, 1e-300)
    fraction = np.minimum(np.maximum(fraction, 0.0), 1.0)
    return fraction, np.abs(offset - fraction * chord)
