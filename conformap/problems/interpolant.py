"""A piecewise polynomial of arc length through measured values, and its profiles on the edges."""

import math
from collections.abc import Mapping
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from conformap.common import EPSILON, Complexes, Floats, Indices
from conformap.geometry import ArcLength, Edge, SideRun
from conformap.problems.profiles import DETAIL, Marks
from conformap.solver.conditions import Kinks, Profile

# Over one interval, a polynomial can follow a jump of 1 in the coefficient of s, s² or s³ to within this.
_SMOOTHED = np.array([1 / 8, 1 / 30, 1 / 60])
_FAINT = 0.03  # of the tolerance: a kink that can be followed as well as this needs no term
_ROUNDING = 4 * EPSILON
_GROWTH = (
    30  # a kink's term may become this many times as large as the data, before cancellation costs digits
)
_EXTRAPOLATION = 2  # towards a corner, in intervals


class Interpolant:
    def __init__(self, run: SideRun, s: Floats, values: Floats, smooth: bool, slack: float) -> None:
        self.run, self.slack = run, slack
        # A level of 300 would use up the digits of the coefficients.
        self.base = float(np.clip(0, values.min(), values.max()))
        self.polynomial = _piecewise(run, s, values - self.base, smooth)

    def __call__(self, z: Complexes) -> Floats:
        """At the nearest places."""
        chain = self.run.chain
        return np.asarray(self.polynomial(chain.distances(*chain.nearest(z)[1:])) + self.base)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Interpolant) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        return tuple(self.run.sides), self.base, self.polynomial.x.tobytes(), self.polynomial.c.tobytes()

    @cached_property
    def jumps(self) -> Floats:
        """At each break, by how much the Taylor coefficients of s, s², ... rise."""
        c, widths = self.polynomial.c[::-1], np.diff(self.polynomial.x)
        jumps = np.zeros((len(widths) + 1, len(c) - 1))
        for m in range(1, len(c)):
            arriving = sum(math.comb(n, m) * c[n] * widths ** (n - m) for n in range(m, len(c)))
            jumps[1:-1, m - 1] = c[m, 1:] - np.asarray(arriving)[:-1]
        return jumps


def _piecewise(run: SideRun, s: Floats, values: Floats, smooth: bool) -> Any:
    """A SciPy `PPoly` that covers the run."""
    from scipy.interpolate import CubicSpline, PPoly

    length, corners = run.length, run.turns if smooth else s[:0]
    if run.periodic:  # one period from the first knot or corner, which is repeated below
        first = float((corners if len(corners) else s)[0])
        s, values = np.concatenate([s - length, s, s + length]), np.tile(values, 3)
        stops = [*(corners if len(corners) else [first]), first + length]
    else:
        stops = [s[0], *corners[(corners > s[0]) & (corners < s[-1])], s[-1]]
    all_corners = np.concatenate([corners - length, corners, corners + length]) if run.periodic else corners
    at_stops = [_at_corner(s, values, stop, all_corners) for stop in stops]
    breaks, columns = [], [np.zeros((4 if smooth else 2, 0))]
    for (a, b), ends in zip(pairwise(stops), pairwise(at_stops)):
        within = slice(s.searchsorted(a, "right"), s.searchsorted(b))
        x, y = np.r_[a, s[within], b], np.r_[ends[0], values[within], ends[1]]
        if a < b:
            breaks.append(x[:-1])
            kind = "periodic" if run.periodic and not len(corners) else "not-a-knot"
            columns.append(
                CubicSpline(x, y, bc_type=kind).c if smooth else np.array([np.diff(y) / np.diff(x), y[:-1]])
            )
    x, c = np.concatenate([*breaks, stops[-1:]]), np.hstack(columns)
    if run.periodic:
        return PPoly(np.hstack([c, c]), np.append(x[:-1] - length, x))
    held = np.zeros((len(c), 2))
    held[-1] = values[0], values[-1]
    return PPoly(
        np.hstack([held[:, :1], c, held[:, 1:]]), np.r_[2 * x[0] - x[-1] - length, x, x[-1] + length]
    )


def _at_corner(s: Floats, values: Floats, corner: float, corners: Floats) -> float:
    """With no value of its own, it has the mean of those that the points on either side lead to."""
    from scipy.interpolate import CubicSpline

    if s[min(k := int(s.searchsorted(corner)), len(s) - 1)] == corner:
        return float(values[k])
    low, high = corners[corners < corner].max(initial=-np.inf), corners[corners > corner].min(initial=np.inf)
    guesses = []
    for near in (
        slice(max(k - 4, int(s.searchsorted(low))), k),
        slice(k, min(k + 4, int(s.searchsorted(high, "right")))),
    ):
        if len(x := s[near]) > 1 and np.abs(x - corner).min() <= _EXTRAPOLATION * np.diff(x).min():
            guesses.append(CubicSpline(x, values[near])(corner))
    return float(np.mean(guesses) if guesses else np.interp(corner, s, values))


class KnotProfiler:
    """What a `Profiler` is for a function. Here the places and the sizes of the kinks are known.

    If it is `integrated`, it is a flux. If it `divides`, its kinks become vertices.
    """

    def __init__(self, data: Interpolant, edges: list[Edge], integrated: bool, divides: bool) -> None:
        self._data, self._edges, self._integrated, self._divides = data, edges, integrated, divides
        self._knots: Floats = data.polynomial.x
        self._middles = (self._knots[1:] + self._knots[:-1]) / 2
        s = np.linspace(self._knots[:-1], self._knots[1:], 9).ravel().clip(0, data.run.length)
        seen = data.polynomial(s) + data.base
        self.low, self.high = float(seen.min()), float(seen.max())
        self.noise = 8 * EPSILON * data.run.length * float(np.abs(data.polynomial(s, 1)).max())
        self.largest = self.throughput = self._shift = 0.0
        self.doubts: list[tuple[float, complex]] = []

    def search(self, level: float, scale: float, tol: float) -> Marks:
        """Choose the kinks that count. From now on the level is taken off its values."""
        self._shift = self._data.base - level
        self.largest = scale = max(scale, abs(self.low - level), abs(self.high - level))
        self.noise += 16 * EPSILON * scale
        jumps, widths = np.abs(self._data.jumps), np.diff(self._knots)
        spacing, powers = (
            np.maximum(np.append(widths, 0), np.append(0, widths)),
            1 + np.arange(jumps.shape[1]),
        )
        terms = jumps * spacing[:, None] ** powers
        self._sizes, self._faint = terms @ _SMOOTHED[: len(powers)] / (scale or 1), _FAINT * tol
        with np.errstate(divide="ignore", invalid="ignore"):
            self._extents = ((_GROWTH * scale / jumps) ** (1 / powers)).min(axis=1)
        # As for a wave, the second derivative says how many radians lie between two knots.
        bends = np.abs(self._data.polynomial(self._knots, 2)) * spacing**2 + terms[:, 0]
        self._phase = np.cumsum(np.sqrt(bends / (scale or 1)))
        marks: Marks = {}
        for edge in self._edges if self._divides else ():
            start, end, within = self._interval(edge)
            t = _parameters(ArcLength([edge.piece]), start, end, self._knots[self._strong(within)])
            if len(t):
                marks[edge] = list(zip(t.tolist(), edge.piece(t).tolist()))
        return marks

    def profiles(self, parts: Mapping[Edge, list[Edge]]) -> dict[Edge, Profile]:
        return {part: self._profile(part) for edge in self._edges for part in parts.get(edge, [edge])}

    def _interval(self, edge: Edge) -> tuple[float, float, Indices]:
        """The distances at its ends, and the numbers of the knots between them, in its own direction."""
        ends, slack = np.array(self._data.run.interval(edge)), self._data.slack
        nearest = self._knots[self._middles.searchsorted(ends)]
        start, end = np.where(np.abs(ends - nearest) <= slack, nearest, ends).tolist()
        within = np.arange(*self._knots.searchsorted([min(start, end) + slack, max(start, end) - slack]))
        return start, end, within if start < end else within[::-1]

    def _strong(self, within: Indices) -> Indices:
        """Of an edge's knots, those that need a term.

        Faint kinks add up to something smooth only if none of them is taken out, so it is all or none.
        """
        sizes = self._sizes[within]
        return np.asarray(within[(sizes > _ROUNDING) & (sizes.max(initial=0) > self._faint)])

    def _profile(self, edge: Edge) -> Profile:
        start, end, within = self._interval(edge)
        stops = np.concatenate([[start], self._knots[within], [end]])
        s = np.linspace(stops[:-1], stops[1:], 4, endpoint=False, axis=1).ravel()
        polynomial, chain = self._data.polynomial, ArcLength([edge.piece])
        values = polynomial(np.append(s, end)) + self._shift
        if not np.ptp(values) and not (self._integrated and values[0]):
            return Profile((values[0], values[0]))
        function = partial(_value, polynomial, self._shift)
        if self._integrated:
            function = partial(
                _integral, self._antiderivative, self._shift, start, math.copysign(1, end - start)
            )
            self.throughput += float(np.abs(np.diff(function(np.append(s, end)))).sum())
        first, last = function(np.array([start, end])).tolist()
        profile = Profile((first, last), partial(_on_edge, function, chain, start, end))
        profile.landmarks = _parameters(chain, start, end, s[2::2])
        if len(within) and not len(self._strong(within)):
            phase = np.abs(self._phase[within] - self._phase[within[0]])
            details = np.interp(np.arange(DETAIL / 2, phase[-1], DETAIL), phase, self._knots[within])
            profile.details = _parameters(chain, start, end, details)
        if len(strong := self._strong(within)) and not self._divides:
            jumps = self._data.jumps[strong]
            powers = 1 + np.arange(jumps.shape[1])
            jumps = jumps if start < end else -jumps * (-1.0) ** powers
            if self._integrated:
                jumps = np.column_stack([np.zeros(len(jumps)), jumps / (powers + 1)])
            profile.kinks = Kinks(
                _parameters(chain, start, end, self._knots[strong]), jumps, self._extents[strong]
            )
        return profile

    @cached_property
    def _antiderivative(self) -> Any:
        return self._data.polynomial.antiderivative()


def _parameters(chain: ArcLength, start: float, end: float, s: Floats) -> Floats:
    """The edge's own t."""
    return chain.places((s - start) / ((end - start) or 1) * chain.length)[1] if len(s) else s


def _value(polynomial: Any, shift: float, s: Floats) -> Floats:
    return np.asarray(polynomial(s) + shift)


def _integral(antiderivative: Any, shift: float, start: float, sign: float, s: Floats) -> Floats:
    return np.asarray(sign * (antiderivative(s) - antiderivative(start) + shift * (s - start)))


def _on_edge(function: Any, chain: ArcLength, start: float, end: float, t: Floats, z: Complexes) -> Floats:
    shares = chain.distances(np.zeros(len(t), np.intp), t) / chain.length
    return np.asarray(function(np.where(shares < 1, start + (end - start) * shares, end)))
