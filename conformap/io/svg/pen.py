"""The outline of a line that is drawn with a wide pen.

It runs out along the right side and back along the left, and what it winds round is covered. The sides
of lines and circular arcs are exact, and those of other curves are cubics.
"""

import cmath
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from conformap.io.drawings.strokes import Stroke, Strokes, polyline, reverse

_ACCURACY = 1e-3  # of the pen's radius
_MOST_HALVINGS = 6
_CHECKS = np.array([0.25, 0.5, 0.75])
_STEP = 1e-4  # in t, for differences


class Pen(NamedTuple):
    radius: float
    cap: str
    join: str
    miter_limit: float

    def outlines(self, chain: Strokes, is_closed: bool) -> list[Strokes]:
        speck = _ACCURACY * self.radius
        if is_closed and abs(chain[-1].end - chain[0].start) > speck:
            chain = chain + polyline([chain[-1].end, chain[0].start])
        long = [piece for piece in chain if piece.length > speck]
        if not long:
            return [self.dot(chain[0].start, chain[0].direction)]
        if is_closed:
            return [self._side(way, True) for way in (long, reverse(long))]
        loop: Strokes = []
        for way in (long, reverse(long)):
            loop += self._side(way, False) + self._cap(way[-1].end, _arrival(way[-1]))
        return [loop]

    def dot(self, center: complex, heading: complex = 1) -> Strokes:
        return self._cap(center, heading) + self._cap(center, -heading)

    def _side(self, chain: Strokes, is_closed: bool) -> Strokes:
        side: Strokes = []
        for piece, following in zip_longest(chain, chain[1:] + chain[:is_closed]):
            side += self._beside(piece)
            if following:
                side += self._corner(following.start, _arrival(piece), following.direction)
        return side

    def _right_of(self, point: complex, heading: complex) -> complex:
        return point - 1j * self.radius * heading

    def _cap(self, point: complex, heading: complex) -> Strokes:
        right, left, ahead = (
            self._right_of(point, heading),
            self._right_of(point, -heading),
            self.radius * heading,
        )
        if self.cap == "round":
            return [Stroke((right, point + ahead, left), circular=True)]
        return polyline([right, right + ahead, left + ahead, left] if self.cap == "square" else [right, left])

    def _corner(self, point: complex, arriving: complex, leaving: complex) -> Strokes:
        a, b = self._right_of(point, arriving), self._right_of(point, leaving)
        turn = cmath.phase(leaving / arriving)
        if abs(turn) <= _ACCURACY:
            return []
        if _ACCURACY - np.pi < turn < 0:  # the inner side, which both neighbours cover
            return polyline([a, point, b])
        half = abs(turn) / 2
        middle = self._right_of(point, arriving * cmath.exp(1j * half))
        if half**2 / 2 <= _ACCURACY:  # all joins look alike
            return polyline([a, b])
        if self.join == "round":
            return [Stroke((a, middle, b), circular=True)]
        if self.join != "bevel" and self.miter_limit * np.cos(half) >= 1:
            return polyline([a, point + (middle - point) / float(np.cos(half)), b])
        return polyline([a, b])

    def _beside(self, piece: Stroke) -> Strokes:
        a, b = self._right_of(piece.start, piece.direction), self._right_of(piece.end, _arrival(piece))
        if circle := piece.circle:
            center, sweep = circle
            stretch = 1 + np.sign(sweep).item() * self.radius / abs(piece.start - center)
            if stretch <= _ACCURACY:  # the pen covers the centre, and a sector beyond it
                return polyline([a, center, b]) + self._sector(a, b, center, piece, stretch)
            return [Stroke((a, center + stretch * (piece.points[1] - center), b), circular=True)]
        if piece.straight or piece.circular:
            return polyline([a, b])
        return self._cubics(piece, 0, 1, _MOST_HALVINGS)

    def _sector(self, a: complex, b: complex, center: complex, arc: Stroke, stretch: float) -> Strokes:
        """A detour from b round the sector beyond the centre, the same way round as the whole outline."""
        if stretch >= -_ACCURACY:
            return []
        return [
            Stroke((b, center + stretch * (arc.points[1] - center), a), circular=True),
            *polyline([a, center, b]),
        ]

    def _cubics(self, piece: Stroke, t0: float, t1: float, halvings: int) -> Strokes:
        (a, leaving), (b, arriving) = self._hermite(piece, t0), self._hermite(piece, t1)
        cubic = Stroke((a, a + leaving * (t1 - t0) / 3, b - arriving * (t1 - t0) / 3, b))
        wanted = [self._offset(piece, t)[0] for t in (t0 + (t1 - t0) * _CHECKS).tolist()]
        # Inside a bend that is tighter than the pen the side has cusps. Lines serve better there.
        chord = b - a
        if (
            min((handle * chord.conjugate()).real for handle in (leaving, arriving)) * (t1 - t0)
            <= abs(chord) ** 2 / 4
        ):
            if np.abs(
                ((np.array(wanted) - a) * chord.conjugate()).imag
            ).max() <= _ACCURACY * self.radius * abs(chord):
                return polyline([a, b])
        elif np.abs(cubic.at(_CHECKS) - wanted).max() <= _ACCURACY * self.radius:
            return [cubic]
        if not halvings:  # the curve turns on the spot, as at a cusp
            point = complex(piece.at(np.array([(t0 + t1) / 2]))[0])
            before, after = (self._offset(piece, t)[1] for t in (t0, t1))
            turn = self._replace(join="round")._corner(point, before, after)
            return (
                polyline([a, turn[0].start]) + turn + polyline([turn[-1].end, b])
                if turn
                else polyline([a, b])
            )
        middle = (t0 + t1) / 2
        return self._cubics(piece, t0, middle, halvings - 1) + self._cubics(piece, middle, t1, halvings - 1)

    def _offset(self, piece: Stroke, t: float) -> tuple[complex, complex]:
        """The point of the side, and the direction of the curve."""
        velocity = complex(Stroke(tuple(np.diff(piece.points).tolist())).at(np.array([t]))[0])
        heading = (
            _arrival(piece) if t == 1 else velocity / abs(velocity) if t and velocity else piece.direction
        )
        return self._right_of(complex(piece.at(np.array([t]))[0]), heading), heading

    def _hermite(self, piece: Stroke, t: float) -> tuple[complex, complex]:
        """The point of the side and its derivative, which is exactly parallel to the curve."""
        (point, heading), low, high = self._offset(piece, t), max(t - _STEP, 0), min(t + _STEP, 1)
        change = (self._offset(piece, high)[0] - self._offset(piece, low)[0]) / (high - low)
        return point, heading * (change / heading).real


def _arrival(piece: Stroke) -> complex:
    return -piece.reversed().direction
