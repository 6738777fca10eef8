"""The strokes of a drawing, before they are mended and become the sides of a curve."""

from cmath import phase
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from math import ceil, comb, pi

import numpy as np

from conformap.common import Complexes, Floats, place
from conformap.io.input_file import LimitError

MAX_PIECES = 100_000

_DEGREE = 13  # enough for a quarter of an ellipse, to rounding
_ACCURACY = 1e-13
_MAX_SPANS = 100
_ROUGH_STEPS = np.arange(16) / 16


@dataclass(frozen=True)
class Stroke:
    """A Bézier curve by its control points (two make a line), or a circular arc by three points on it."""

    points: tuple[complex, ...]
    circular: bool = False

    @property
    def start(self) -> complex:
        return self.points[0]

    @property
    def end(self) -> complex:
        return self.points[-1]

    @property
    def straight(self) -> bool:
        return len(self.points) == 2

    @property
    def length(self) -> float:
        """A rough length, within a factor of two or so."""
        return sum(abs(b - a) for a, b in pairwise(self.points))

    @property
    def direction(self) -> complex:
        """The unit tangent at the start."""
        if self.circular:
            a, middle, b = self.points
            tangent = (middle - a) * (b - a) / (b - middle)
        else:
            tangent = next(point - self.start for point in self.points if point != self.start)
        return tangent / abs(tangent)

    @property
    def circle(self) -> tuple[complex, float] | None:
        """The centre and the signed angle of a circular arc. None for other strokes."""
        if not self.circular:
            return None
        a, b, c = self.points
        if (ratio := (c - a) / (b - a)).imag == 0:
            return None
        return a + (b - a) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag), 2 * phase((c - b) / (b - a))

    def at(self, t: Floats) -> Complexes:
        if circle := self.circle:
            center, sweep = circle
            return np.asarray(self.start + (self.start - center) * np.expm1(1j * sweep * t))
        points = np.array(self.points)[:, None]
        while len(points) > 1:
            points = (1 - t) * points[:-1] + t * points[1:]
        return np.asarray(points[0])

    def reversed(self) -> "Stroke":
        return Stroke(self.points[::-1], self.circular)

    def starting_at(self, start: complex) -> "Stroke":
        """The piece with its start moved a little. A handle that lay on the start stays on it."""
        points = [start if point == self.start else point for point in self.points[:-1]]
        return Stroke((*points, self.end), self.circular)

    def ending_at(self, end: complex) -> "Stroke":
        return self.reversed().starting_at(end).reversed()


Strokes = list[Stroke]


def reverse(chain: Strokes) -> Strokes:
    return [piece.reversed() for piece in chain[::-1]]


def length(chain: Strokes) -> float:
    return sum(piece.length for piece in chain)


def polyline(points: Sequence[complex]) -> Strokes:
    return [Stroke((a, b)) for a, b in pairwise(points) if a != b]


def flattened(chain: Strokes) -> Complexes:
    """Points along a chain, close enough to tell roughly what it encloses."""
    points: list[complex] = []
    for piece in chain:
        points += [piece.start] if piece.straight else piece.at(_ROUGH_STEPS).tolist()
    return np.array([*points, chain[-1].end])


def transformed(chain: Strokes, origin: complex, across: complex, up: complex) -> Strokes:
    """The image under (x, y) -> origin + x across + y up. A circular arc may become elliptical."""

    def turned(z: complex) -> complex:
        return z.real * across + z.imag * up

    similar = min(abs(up - 1j * across), abs(up + 1j * across)) <= _ACCURACY * abs(across)
    image: Strokes = []
    for piece in chain:
        points = tuple(origin + turned(z) for z in piece.points)
        if not similar and (circle := piece.circle):
            center, sweep = circle
            radius = piece.start - center
            arc = elliptical_arc(origin + turned(center), turned(radius), turned(1j * radius), 0, sweep)
            image += with_ends(arc, points[0], points[-1])
        elif len(set(points)) > 1:
            image.append(Stroke(points, piece.circular and similar))
    return image


def with_ends(chain: Strokes, start: complex, end: complex) -> Strokes:
    """The chain with its ends moved a little, onto these points."""
    chain = [chain[0].starting_at(start), *chain[1:]]
    return [*chain[:-1], chain[-1].ending_at(end)]


def check_stroke_count(count: int) -> None:
    if count > MAX_PIECES:
        raise LimitError(f"the drawing has more than the limit of {MAX_PIECES:,} elements, lines and curves")


def elliptical_arc(center: complex, u: complex, v: complex, start: float, sweep: float) -> Strokes:
    """The curve center + u cos t + v sin t, as circular arcs if it is one and otherwise as Béziers."""

    def offset(t: Floats) -> Complexes:
        return u * np.cos(t) + v * np.sin(t)

    if min(abs(v - 1j * u), abs(v + 1j * u)) <= _ACCURACY * abs(u):
        # Three points fix an arc badly when it is almost a whole circle.
        count = 1 if abs(sweep) < 1.9 * pi else 2
        points = (center + offset(np.linspace(start, start + sweep, 2 * count + 1))).tolist()
        return [Stroke(tuple(points[2 * k : 2 * k + 3]), circular=True) for k in range(count)]
    breaks = np.linspace(start, start + sweep, max(ceil(abs(sweep) / (pi / 2) - 1e-3), 1) + 1)
    return [piece for t0, t1 in pairwise(breaks) for piece in approximate(offset, t0, t1, center)]


def approximate(
    f: Callable[[Floats], Complexes], t0: float, t1: float, origin: complex, degree: int | None = None
) -> Strokes:
    """Béziers that match the smooth curve origin + f(t) to rounding. Give `degree` if f is a polynomial."""
    t, basis = _bernstein(degree or _DEGREE)
    chain, spans = [], [(t0, t1)]
    while spans:
        a, b = spans.pop()
        values = f(a + (b - a) * t)
        controls = values[0] + np.linalg.solve(basis[::2], values[::2] - values[0])
        controls[[0, -1]] = values[[0, -1]]
        if degree or np.abs(basis @ controls - values).max() <= _ACCURACY * np.abs(values).max():
            chain.append(Stroke(tuple((origin + controls).tolist())))
        elif len(chain) + len(spans) < _MAX_SPANS:
            spans += [((a + b) / 2, b), (a, (a + b) / 2)]
        else:
            raise ValueError(f"the curve near {place(origin + values[0])} is degenerate")
    return chain


@cache
def _bernstein(degree: int) -> tuple[Floats, Floats]:
    """Chebyshev points (every other one interpolates, the rest check) and the basis there."""
    t = (1 - np.cos(np.linspace(0, pi, 2 * degree + 1))) / 2
    basis = [comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in range(degree + 1)]
    return t, np.stack(basis, axis=1)
