"""Pieces: the analytic arcs of which every boundary is made."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import EPSILON, Caching, Complexes, Floats
from conformap.geometry.approximation.panels import PanelSeries
from conformap.geometry.pieces.affine import Affine

MOST_TURN = 0.25  # radians, between two nodes
# A zero of the speed that is nearer than this in t moves the curve by no more than rounding.
STANDSTILL = 1e-7
_CLOSEST_NODES = 2e-8
_FEW = 8  # values of t, which are quicker one by one

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(16)
_WHOLE_AND_HALVES = np.r_[2 + 2 * _GAUSS_POINTS, 1 + _GAUSS_POINTS, 3 + _GAUSS_POINTS] / 4
_RULES = np.kron([[0.5, 0], [0, 0.25], [0, 0.25]], _GAUSS_WEIGHTS[:, None])


class Heading(NamedTuple):
    """How a piece leaves its start, or reaches its end."""

    tangent: complex
    slack: float  # the angle by which rounding may have turned the tangent
    stationary: bool
    curvature: float  # NaN where the speed is zero
    curvature_slack: float


class Moments(NamedTuple):
    """A piece's length, and the signed region between it and its chord."""

    length: float
    area: float
    moment: complex  # the area times the offset of its centroid from the start, in units of `length` cubed


class Definition(NamedTuple):
    """A curved piece, in the terms of the kernel's `Curve`."""

    kind: int
    terms: tuple[complex, complex, complex] = (0, 0, 0)
    sweep: float = 0.0
    series: PanelSeries | None = None


class Piece(Caching, ABC):
    """One analytic arc z(t), t in [0, 1]. Its speed may vanish at the ends only."""

    straight = False
    endless = False
    start: complex
    end: complex
    noise = 0.0  # the error of its approximation, beyond rounding
    stray = 0.0  # how far it may lie from the curve that the user meant

    @abstractmethod
    def offset(self, t: ArrayLike) -> Complexes:
        """z(t) - start, with an error that is small beside the piece wherever the piece lies."""

    @abstractmethod
    def derivative(self, t: ArrayLike) -> Complexes: ...

    @abstractmethod
    def reversed(self) -> "Piece": ...

    @abstractmethod
    def portion(self, t0: float, t1: float, start: complex, end: complex) -> "Piece":
        """The part from t0 to t1 > t0, with the given points as its exact ends."""

    @abstractmethod
    def _offset_at(self, t: float) -> complex: ...

    @abstractmethod
    def _derivative_at(self, t: float) -> complex: ...

    @abstractmethod
    def _taylor(self, at_end: bool) -> tuple[Sequence[complex], Sequence[float]]:
        """The Taylor coefficients from the first on, in any multiple of t, and the doubt in each."""

    @abstractmethod
    def mapped(self, affine: Affine) -> "Piece":
        """Its image, with the same parameter."""

    def moved(self, factor: complex, shift: complex) -> "Piece":
        """Its image under factor z + shift."""
        return self.mapped(Affine.similarity(factor, 0j, shift))

    @property
    def definition(self) -> Definition:
        raise TypeError("a straight piece is given by its ends")

    @property
    def circle(self) -> tuple[complex, float] | None:
        """If it is a whole circle, the centre and the radius, which is negative if it runs clockwise."""
        return None

    def point_at(self, t: float) -> complex:
        return self.start + self._offset_at(t)

    def velocity_at(self, t: float) -> complex:
        return self._derivative_at(t)

    def _landmarks(self) -> Iterable[float]:
        """The extrema of x and of y, and the inflections. Those outside (0, 1) are ignored."""
        return ()

    def _critical_pairs(self) -> Iterable[tuple[complex, complex]]:
        """Pairs of t and z(t) - start at the nearby zeros of the derivative."""
        return ()

    def __call__(self, t: ArrayLike) -> Complexes:
        t = np.asarray(t, dtype=float)
        return np.where(t == 1, self.end, np.where(t == 0, self.start, self.start + self.offset(t)))

    @property
    def rounding(self) -> float:
        """The doubt in a point that was given to define the piece."""
        return 2 * EPSILON * max(abs(self.start), abs(self.end))

    def doubt(self, t: ArrayLike) -> Floats:
        """How far the piece may lie from the curve that the user meant, near these values of t."""
        rounding = 0.0 if self.straight else self.rounding / 8 + EPSILON * abs(self._offset_at(0.5)) / 5
        return np.full(np.shape(t), self.stray + rounding)

    @property
    def largest_doubt(self) -> float:
        return float(self.doubt(self.panel_breaks[:-1]).max())

    def joined_to(self, end: complex) -> "Piece":
        """The piece, stretched over a small gap to a new end."""
        return self.portion(0, 1, self.start, end).strayed(self.stray + abs(end - self.end))

    def strayed(self, distance: float) -> "Piece":
        """This new piece, once it is known to lie up to so far from the curve that the user meant."""
        self.stray = max(self.stray, distance)
        return self

    @cached_property
    def ends(self) -> tuple[Heading, Heading]:
        return self._end(False), self._end(True)

    def _end(self, at_end: bool) -> Heading:
        terms, doubts = self._taylor(at_end)
        lead = 0
        while lead + 1 < len(terms):
            negligible = (STANDSTILL if lead == 0 else 1e-4) * max(map(abs, terms[lead + 1 :]))
            if abs(terms[lead]) > max(doubts[lead], negligible):
                break
            lead += 1
        speed = abs(terms[lead])
        tangent = terms[lead] / speed * (-1 if at_end and lead % 2 else 1)
        if lead:
            return Heading(tangent, doubts[lead] / speed + STANDSTILL, True, math.nan, 0.0)
        curvature = 2 * (terms[1] / tangent).imag / speed / speed
        return Heading(tangent, doubts[0] / speed, False, curvature, 4 * doubts[1] / speed / speed)

    @property
    def tangents(self) -> tuple[complex, complex]:
        """The unit tangents at the start and at the end, in the direction of travel."""
        return self.ends[0].tangent, self.ends[1].tangent

    @property
    def stationary(self) -> tuple[bool, bool]:
        """Whether the speed is zero at the start, and at the end."""
        return self.ends[0].stationary, self.ends[1].stationary

    def _apart(self, t: float, other: float, least: float) -> bool:
        """Whether two values of t differ by more than `least`, or give points that are clearly distinct."""
        if abs(t - other) > least:
            return True
        doubt = max(self.noise, float(self.doubt(t)))
        return abs(t - other) > 1e-13 and abs(self._derivative_at(t) * (t - other)) > 1e6 * doubt

    def direction(self, t: float) -> complex:
        """The unit tangent."""
        if known := self._directions.get(t):
            return known
        velocity = self._derivative_at(t) if self._apart(t, round(t), _CLOSEST_NODES) else 0
        return velocity / abs(velocity) if velocity else self.ends[int(t > 0.5)].tangent

    @cached_property
    def _directions(self) -> dict[float, complex]:
        """Those at the nodes, which every query asks for."""
        return {}

    def _learn_directions(self, places: list[float]) -> None:
        velocities = (
            self.derivative(places).tolist() if len(places) > _FEW else map(self._derivative_at, places)
        )
        self._directions.update(
            (t, v / abs(v))
            for t, v in zip(places, velocities)
            if v and _CLOSEST_NODES < t < 1 - _CLOSEST_NODES
        )

    @cached_property
    def nodes(self) -> Floats:
        """Values of t between which the piece is convex, monotone in x and y, and turns little."""
        margins = [4 * STANDSTILL if stationary else _CLOSEST_NODES for stationary in self.stationary]
        marks = [0.0]
        for t in sorted(self._landmarks()):
            fences = (marks[-1], _CLOSEST_NODES), (0.0, margins[0]), (1.0, margins[1])
            if 0 < t < 1 and all(self._apart(t, *fence) for fence in fences):
                marks.append(t)
        self._learn_directions(marks[1:])
        pending = list(pairwise([*marks, 1.0]))
        while pending := [
            (a, b)
            for a, b in pending
            if abs(cmath.phase(self.direction(b) / self.direction(a))) > MOST_TURN
            and self._apart(b, a, STANDSTILL)
        ]:
            self._learn_directions(middles := [(a + b) / 2 for a, b in pending])
            pending = [half for (a, b), t in zip(pending, middles) for half in ((a, t), (t, b))]
            marks += middles
        return _read_only(np.array([*sorted(marks), 1.0]))

    @cached_property
    def node_points(self) -> list[complex]:
        inner = self.nodes[1:-1]
        offsets = self.offset(inner).tolist() if len(inner) > _FEW else map(self._offset_at, inner.tolist())
        return [self.start, *(self.start + offset for offset in offsets), self.end]

    def critical_points(self) -> Complexes:
        """Rows (t, z(t)) for the complex t near [0, 1] with z'(t) = 0. Stationary ends are left out."""
        return self._critical_points

    @cached_property
    def _critical_points(self) -> Complexes:
        stops = [t for t, stationary in zip((0, 1), self.stationary) if stationary]
        rows = [
            (t, self.start + offset)
            for t, offset in self._critical_pairs()
            if all(abs(t - stop) > 1e-4 for stop in stops)
        ]
        points = np.array(rows, dtype=complex).reshape(-1, 2)
        points.flags.writeable = False
        return points

    def crossing(self, t0: float, t1: float, axis: int, value: float) -> float:
        """The t in a monotone span at which x (axis 0) or y (axis 1) has the value, else the nearer end."""
        turn = -1j if axis else 1
        target = float(value) - (self.start * turn).real
        below, above = float(t0), float(t1)
        f_below = (self._offset_at(below) * turn).real - target
        f_above = (self._offset_at(above) * turn).real - target
        if f_below > f_above:
            below, above, f_below, f_above = above, below, f_above, f_below
        if f_below >= 0 or f_above <= 0:
            return below if f_below >= 0 else above
        t = below + (above - below) * f_below / (f_below - f_above)
        small = EPSILON * (abs(target) + f_above - f_below)
        for _ in range(100):
            miss = (self._offset_at(t) * turn).real - target
            if abs(miss) <= small:
                break
            below, above = (t, above) if miss < 0 else (below, t)
            slope = (self._derivative_at(t) * turn).real
            step = miss / slope if slope else math.inf
            if abs(step) <= EPSILON * t:
                break
            t = t - step if (t - step - below) * (t - step - above) < 0 else (below + above) / 2
            if abs(above - below) <= 2 * EPSILON * t:
                break
        return t

    @property
    def length(self) -> float:
        return self.moments.length

    @property
    def area(self) -> float:
        """Between it and its chord, with a sign."""
        return self.moments.area

    @property
    def panel_breaks(self) -> Floats:
        """Values of t between which a polynomial of modest degree describes the piece."""
        return np.array([0.0, 1.0])

    @cached_property
    def moments(self) -> Moments:
        """By Gauss's rule on panels, which are halved until that changes nothing."""
        low, widths = self.panel_breaks[:-1], np.diff(self.panel_breaks)
        size = sum(abs(b - a) for a, b in pairwise(self.node_points))
        total = np.zeros(3, dtype=complex)
        for level in range(30):
            t = low[:, None] + widths[:, None] * _WHOLE_AND_HALVES
            z, velocity = self.offset(t) / size, self.derivative(t) / size
            sweep = (z.conj() * velocity).imag
            sums = np.array([np.abs(velocity), sweep / 2, z * sweep / 3]) @ _RULES * widths[:, None]
            rough = (np.abs(sums[..., 0] - sums[..., 1]) > 1e-14).any(axis=0) & (level < 29)
            total += sums[:, ~rough, 1].sum(axis=1)
            if not rough.any():
                break
            low, widths = np.append(low[rough], (low + widths / 2)[rough]), np.tile(widths[rough] / 2, 2)
        length, area, moment = total.tolist()
        return Moments(length.real * size, area.real * size**2, moment / length.real**3)


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


class StraightPiece(Piece):
    straight = True
    nodes = _read_only(np.array([0.0, 1.0]))

    def __init__(self, start: complex, end: complex) -> None:
        self.start, self.end = complex(start), complex(end)

    def offset(self, t: ArrayLike) -> Complexes:
        return np.multiply(t, self.end - self.start, dtype=complex)

    def derivative(self, t: ArrayLike) -> Complexes:
        return np.full(np.shape(t), self.end - self.start)

    def reversed(self) -> Piece:
        return StraightPiece(self.end, self.start).strayed(self.stray)

    def portion(self, t0: float, t1: float, start: complex, end: complex) -> Piece:
        return StraightPiece(start, end).strayed(self.stray)

    def mapped(self, affine: Affine) -> Piece:
        return StraightPiece(affine(self.start), affine(self.end)).strayed(affine.norm * self.stray)

    @property
    def tangents(self) -> tuple[complex, complex]:
        return (tangent := (chord := self.end - self.start) / abs(chord)), tangent

    @property
    def stationary(self) -> tuple[bool, bool]:
        return False, False

    def direction(self, t: float) -> complex:
        return self.tangents[0]

    def _offset_at(self, t: float) -> complex:
        return t * (self.end - self.start)

    def _derivative_at(self, t: float) -> complex:
        return self.end - self.start

    def _taylor(self, at_end: bool) -> tuple[Sequence[complex], Sequence[float]]:
        return (self.end - self.start, 0), (0, 0)

    @property
    def ends(self) -> tuple[Heading, Heading]:
        chord = self.end - self.start
        end = Heading(chord / abs(chord), self.rounding / abs(chord), False, 0.0, 0.0)
        return end, end

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    @property
    def moments(self) -> Moments:
        return Moments(self.length, 0.0, 0j)
