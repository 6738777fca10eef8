"""Find where pieces cross, touch, or end on each other.

Two spans that are near each other turn little, so the signed distance f(t) from one to the other is smooth,
and f' is the sine of the angle between them. A crossing is a change of sign in f. A touch is a zero of f' at
which f vanishes, and is found as that, since f itself would place it only to half the digits. Where f
vanishes throughout, the pieces overlap, and only their ends matter.
"""

from collections.abc import Iterator, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from conformap.common import EPSILON, Array, Mask
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.queries.contacts import SpanTable, chord_gaps, may_fold, nearby_pairs

_FRACTIONS = [-0.04, 0, 0.002, 0.02, 0.15, 0.32, 0.5, 0.68, 0.85, 0.98, 0.998, 1, 1.04]  # of a span


class Meeting(NamedTuple):
    piece: int
    t: float
    point: complex


def find_meetings(pieces: Sequence[Piece], tolerance: float, group: int = 0) -> Iterator[Meeting]:
    """The points at which each piece must be cut. Some may repeat, or lie at its ends.

    With a `group`, only the meetings of so many first pieces with the others count.
    """
    spans = SpanTable(pieces, (), tolerance).spans
    for i, j in nearby_pairs(spans, tolerance):
        first, second = spans[i], spans[j]
        close = chord_gaps(first, second, tolerance / 2) <= first["bulge"] + second["bulge"] + tolerance
        close &= ~_part_at_once(first, second, tolerance)
        if group:
            close &= (first["piece"] < group) != (second["piece"] < group)
        fields = ["piece", "t0", "t1", "a", "b"]
        for pair in zip(first[fields][close].tolist(), second[fields][close].tolist()):
            short, long = (
                _Probe(pieces[k], k, *rest) for k, *rest in sorted(pair, key=lambda s: abs(s[4] - s[3]))
            )
            yield from _ends_on(short, long, tolerance)
            yield from _ends_on(long, short, tolerance)
            straight = short.piece.straight and long.piece.straight
            yield from (_straight_crossing if straight else _curved_meetings)(short, long, tolerance)


def _part_at_once(first: Array, second: Array, tolerance: float) -> Mask:
    """Whether one span ends where the other starts, and they leave that point in different directions."""
    apart = np.zeros(len(first), bool)
    for before, after in (first, second), (second, first):
        apart |= (before["b"] == after["a"]) & ~may_fold(before, after, tolerance)
    return apart


class _Probe(NamedTuple):
    """A span, with its piece's number."""

    piece: Piece
    number: int
    t0: float
    t1: float
    a: complex
    b: complex

    def foot(self, z: complex) -> tuple[float, complex]:
        """The t nearest to z, on the span or just beyond, and z as seen from there: along + i across."""
        margin, piece = (self.t1 - self.t0) / 2, self.piece
        low, high = max(0.0, self.t0 - margin), min(1.0, self.t1 + margin)
        t = self.t0 + (self.t1 - self.t0) * min(max(((z - self.a) / (self.b - self.a)).real, 1e-3), 1 - 1e-3)
        for _ in range(60):
            velocity = piece.velocity_at(t)
            step = ((z - piece.point_at(t)) / velocity).real if velocity else 0.0
            t, previous = min(max(t + step, low), high), t
            if abs(t - previous) <= 2 * EPSILON:
                break
        return t, (z - piece.point_at(t)) / piece.direction(t)


def _ends_on(span: _Probe, other: _Probe, tolerance: float) -> Iterator[Meeting]:
    for z in compress([span.piece.start, span.piece.end], [span.t0 == 0, span.t1 == 1]):
        t, miss = other.foot(z)
        if abs(miss) <= tolerance:
            yield Meeting(other.number, t, z)


def _straight_crossing(first: _Probe, second: _Probe, tolerance: float) -> Iterator[Meeting]:
    fractions = []
    for span, line in (first, second), (second, first):
        start, end = (((z - line.a) / line.piece.tangents[0]).imag for z in (span.a, span.b))
        if min(start, end) >= -tolerance or max(start, end) <= tolerance:
            return
        fractions.append(start / (start - end))
    z = first.a + fractions[0] * (first.b - first.a)
    # A level or upright line stays exactly so.
    x, y = second.a.real == second.b.real, second.a.imag == second.b.imag
    z = complex(second.a.real if x else z.real, second.a.imag if y else z.imag)
    yield from map(Meeting, (first.number, second.number), fractions, (z, z))


def _curved_meetings(span: _Probe, other: _Probe, tolerance: float) -> Iterator[Meeting]:
    from scipy.optimize import brentq

    piece = span.piece

    def height(t: float) -> float:
        return other.foot(piece.point_at(t))[1].imag

    def slope(t: float) -> float:
        return (piece.direction(t) / other.piece.direction(other.foot(piece.point_at(t))[0])).imag

    samples = sorted(
        {min(max(span.t0 + (span.t1 - span.t0) * fraction, 0.0), 1.0) for fraction in _FRACTIONS}
    )
    heights = {t: height(t) for t in samples}
    clear = [t for t in samples if abs(heights[t]) > tolerance]
    if not clear:
        return
    roots = []
    slopes = [(t, value) for t in samples if abs(value := slope(t)) > 1e-13]
    for (a, at_a), (b, at_b) in pairwise(slopes):
        if at_a * at_b < 0:
            turn = brentq(slope, a, b, xtol=1e-16, disp=False)
            heights[turn] = height(turn)
            if abs(heights[turn]) <= tolerance and clear[0] < turn < clear[-1]:
                roots.append(turn)
    clear = [t for t in sorted(heights) if abs(heights[t]) > tolerance]
    roots += [
        brentq(height, a, b, xtol=1e-16, disp=False)
        for a, b in pairwise(clear)
        if heights[a] * heights[b] < 0
    ]
    for t in roots:
        s, miss = other.foot(z := piece.point_at(t))
        if abs(miss) <= tolerance and (span.number != other.number or abs(s - t) > 1e-6):
            z -= miss * other.piece.direction(s) * other.piece.straight
            yield from (Meeting(span.number, t, z), Meeting(other.number, s, z))
