"""Cut Bézier curves and cubics into pieces: at their cusps, and into lines where they are straight."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import comb

import numpy as np
from numpy.polynomial import chebyshev

from conformap.common import EPSILON
from conformap.geometry.approximation.panels import FRACTIONS, PanelSeries, interpolate
from conformap.geometry.pieces.closed_forms import CubicPiece
from conformap.geometry.pieces.piece import STANDSTILL, Piece, StraightPiece
from conformap.geometry.pieces.series_piece import SeriesPiece


def bezier_pieces(controls: Sequence[complex]) -> list[Piece]:
    start, end, degree = controls[0], controls[-1], len(controls) - 1
    if all(control == start for control in controls):
        return []
    if degree <= 3:
        return cubic_pieces(start, end, degree * (controls[1] - start), degree * (end - controls[-2]))
    offsets = [control - start for control in controls]
    values = sum(
        comb(degree, k) * FRACTIONS**k * (1 - FRACTIONS) ** (degree - k) * offsets[k]
        for k in range(degree + 1)
    )
    noise = 4 * EPSILON * max(map(abs, controls))
    row = chebyshev.chebtrim(interpolate(np.array([values]))[0, : degree + 1], noise)
    piece = SeriesPiece(start, end, PanelSeries(np.array([0.0, 1.0]), row[None]), noise)
    return _cut(piece, piece.stops().tolist(), _collinear(offsets, noise))


def cubic_pieces(start: complex, end: complex, leaving: complex, arriving: complex) -> list[Piece]:
    """The pieces of the cubic with these ends and these derivatives there."""
    piece = CubicPiece(start, end, leaving, arriving)
    offsets = [leaving / 3, end - start - arriving / 3, end - start]
    straight = _collinear(offsets, piece.rounding + 4 * EPSILON * max(map(abs, offsets)))
    roots = piece.speed_zeros()
    if len(roots) == 2 and abs(roots[0] - roots[1]) < 1e-6:  # it pauses without turning back
        roots = []
    stops = [t.real for t in roots if abs(t.imag) <= STANDSTILL / 2 and STANDSTILL < t.real < 1 - STANDSTILL]
    return _cut(piece, stops, straight)


def _collinear(offsets: Sequence[complex], rounding: float) -> bool:
    longest = max(offsets, key=abs)
    return all(abs((offset / longest).imag * longest) <= rounding for offset in offsets)


def _cut(piece: Piece, stops: Iterable[float], straight: bool) -> list[Piece]:
    cuts = [(0.0, piece.start), *((t, complex(piece(t))) for t in sorted(stops)), (1.0, piece.end)]
    if straight:
        return [StraightPiece(a, b) for (_, a), (_, b) in pairwise(cuts) if a != b]
    return [piece.portion(t0, t1, a, b) for (t0, a), (t1, b) in pairwise(cuts)] if cuts[2:] else [piece]
