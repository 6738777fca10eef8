"""Follow a data function along the boundary: find where it jumps or kinks, and integrate a flux."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial

import numpy as np

from conformap.common import EPSILON, Complexes, Floats, Indices, groups
from conformap.geometry import Boundary, Captured, Edge, PanelSeries, Piece, capture
from conformap.problems.functions import DataFunction
from conformap.solver.conditions import Profile

_PANELS = 256  # round the whole boundary at first; a feature that slips between their points is missed
DETAIL = 3.0  # radians
_MARGIN = 64  # ulps; nearer to the end of a edge, a function might give its neighbour's value


Marks = dict[Edge, list[tuple[float, complex]]]


class Profiler:
    """One function, along all the edges that it serves. If it is `integrated`, it is a flux."""

    def __init__(
        self, function: DataFunction, edges: list[Edge], integrated: bool, boundary: Boundary
    ) -> None:
        self._given, self._edges, self.integrated = function, edges, integrated
        self._perimeter, self._ulp = boundary.length, math.ulp(boundary.magnitude)
        self.largest = self.noise = self.throughput = self._level = 0.0
        self.doubts: list[tuple[float, complex]] = []  # fluxes that may have been missed, and where
        self._gauge(edges)

    def _function(self, z: Complexes, allow_nan: bool = False) -> Floats:
        return self._given(z, allow_nan) - self._level

    def search(self, level: float, scale: float, tol: float) -> Marks:
        """Where it is not smooth. From now on the level is taken off its values."""
        self._level, self.largest = level, scale
        self.noise = max(self.noise, 16 * EPSILON * scale + 4 * EPSILON * abs(level))
        # Values are only surveyed here. A flux is replaced by its series.
        precision = min(1e-13 if self.integrated else 1e-10, 1e-3 * tol)
        self._tolerance = max(precision * scale, self.noise, 1e-300)
        self._found, marks = dict(zip(self._edges, self._capture(self._edges))), {}
        for edge, captured in self._found.items():
            first, last = self._margins(edge)
            if inner := [t for t in captured.singular if t > 4 * first and 1 - t > 4 * last]:
                marks[edge] = [self._mark(edge.piece, t) for t in inner]
        return marks

    def profiles(self, parts: Mapping[Edge, list[Edge]]) -> dict[Edge, Profile]:
        """For its edges, or for their parts if they have been divided."""
        found = {edge: captured for edge, captured in self._found.items() if edge not in parts}
        if new := [part for edge in self._edges for part in parts.get(edge, ())]:
            found |= dict(zip(new, self._capture(new)))
        profiles = [Profile() for _ in found] if self.integrated else self._with_ends(list(found))
        for (edge, captured), profile in zip(found.items(), profiles):
            self._complete(profile, edge, captured)
        return dict(zip(found, profiles))

    def _mark(self, piece: Piece, t: float) -> tuple[float, complex]:
        """Bisection in t finds a break only roughly. If a round x or y is that near, the user meant it."""
        z, velocity = complex(piece(t)), complex(piece.derivative(t))
        jump = self._jump_near(z, velocity / abs(velocity)) if velocity else None
        if jump is not None:
            t, z = t + ((jump - z) / velocity).real, jump
        for axis in (1, 1j):
            coordinate, speed = (z / axis).real, (velocity / axis).real
            tidy = round(coordinate, -math.ceil(math.log10(1e7 * self._ulp)))
            reach = 2000 if jump is None else 4
            if abs(tidy - coordinate) * abs(velocity) < reach * self._ulp * abs(speed):
                t += (tidy - coordinate) / speed
                z = complex(tidy, (complex(piece(t)) / axis).imag) * axis
        return t, z

    def _jump_near(self, z: complex, tangent: complex) -> complex | None:
        """The place of a step in the values, to the rounding of z, which is finer than that of t."""
        for stride in 64, 1:
            points = z + tangent * stride * self._ulp / 2 * np.arange(-64, 65)
            rises = np.diff(self._function(points, allow_nan=True))
            steps = np.abs(rises - np.median(rises))
            if not steps.max() > max(self.noise, 8 * np.sort(steps)[-4]):
                return None
            z = complex(points[steps.argmax() + 1])
        return z

    def _gauge(self, edges: list[Edge]) -> None:
        """Find the size of the values, and of the noise that rounding the points puts into them."""
        counts = [8 * self._panels(edge) for edge in edges]
        points = [s.piece((np.arange(count) + 0.4142) / count) for s, count in zip(edges, counts)]
        z = np.concatenate(points)
        values = self._function(z)
        self.low, self.high = float(values.min()), float(values.max())
        slopes = np.abs(np.diff(values)) / np.maximum(np.abs(np.diff(z)), self._ulp)
        self.noise = 4 * self._ulp * float(np.quantile(slopes, 0.9))

    def _panels(self, edge: Edge) -> int:
        return math.ceil(_PANELS * edge.piece.length / self._perimeter)

    def _margins(self, edge: Edge) -> tuple[float, float]:
        """In t, at either end."""
        margin = min(1e-4, _MARGIN * max(self._ulp / edge.piece.length, EPSILON))
        first, last = edge.piece.stationary
        return margin ** (0.5 if first else 1), margin ** (0.5 if last else 1)

    def _capture(self, edges: list[Edge]) -> list[Captured]:
        pieces = [edge.piece for edge in edges]
        starts = np.array([piece.start for piece in pieces])
        chords = np.array([piece.end for piece in pieces]) - starts
        stationary = np.array([piece.stationary for piece in pieces])
        curved = np.array([not piece.straight for piece in pieces])
        first, last = np.array([self._margins(edge) for edge in edges]).T

        def integrand(index: Indices, t: Floats) -> Floats:
            # Within the margins, values are extrapolated from points a little further in.
            inner = np.clip(t, first[index], 1 - last[index])
            outer = np.flatnonzero(inner != t)
            index, t = np.append(index, index[outer]), np.append(t, t[outer])
            inner = np.append(inner, 2 * inner[outer] - t[outer])
            z, speed = starts[index] + inner * chords[index], np.abs(chords[index])
            for k, group in groups(index) if curved.any() else ():
                if curved[k]:
                    z[group] = pieces[k](inner[group])
                    speed[group] = np.abs(pieces[k].derivative(t[group])) if self.integrated else 0
            values = self._function(z)
            self.largest = max(self.largest, float(np.abs(values).max()))
            count = len(values) - len(outer)
            # Where the curve stops, the distance goes as the square of the parameter.
            stops = stationary[index[outer], (t[outer] > 0.5).astype(np.intp)]
            values[outer] += (values[outer] - values[count:]) / np.where(stops, 3, 1)
            return (values * speed if self.integrated else values)[:count]

        tolerance = np.full(len(pieces), self._tolerance)
        if self.integrated:
            tolerance *= [piece.length * (1 if piece.straight else 8) for piece in pieces]
        return capture(integrand, len(pieces), tolerance, np.array([self._panels(s) for s in edges]))

    def _with_ends(self, edges: list[Edge]) -> list[Profile]:
        """The value at an end is the function's own, unless that is not the limit from within."""
        steps = np.array([0, 1, 2, 3, 2**16, 2**20, 2**24])
        points = []
        for edge in edges:
            first, last = (np.minimum(margin * steps, 0.5) for margin in self._margins(edge))
            points.append(edge.piece(np.concatenate([first, 1 - last])))
        values = self._function(np.concatenate(points), allow_nan=True)
        at_end, near, next_near, far, *probes = values.reshape(-1, len(steps)).T
        # A power of the distance misses the straight line through its values too, but then it also bends.
        bend = np.abs(near - 2 * next_near + far)
        continuous = np.abs(at_end - 2 * near + next_near) <= 64 * bend + self.noise
        limits = np.where(continuous, at_end, 2 * near - next_near).reshape(-1, 2).tolist()
        powers = iter([self._power(*triple) for triple in zip(*probes)])
        profiles = []
        for edge, (first_limit, last_limit) in zip(edges, limits):
            roughness = next(powers), next(powers)
            measurable = max(self._margins(edge)) * steps[-1] < 1e-2
            profiles.append(
                Profile((first_limit, last_limit), roughness=roughness if measurable else (0.0, 0.0))
            )
        return profiles

    def _power(self, near: float, middle: float, far: float) -> float:
        """The exponent of data with an infinite slope, from distances in the ratio 16; otherwise 0."""
        if not abs(middle - near) > 100 * self.noise or not 1.1 < (far - middle) / (middle - near) < 14:
            return 0.0
        power = math.log((far - middle) / (middle - near), 16)
        simple = float(Fraction(power).limit_denominator(10))
        return simple if abs(simple - power) < 3e-3 else power

    def _complete(self, profile: Profile, edge: Edge, captured: Captured) -> None:
        series = captured.series
        breaks = series.breaks[1:-1]
        level = 0.0 if self.integrated else profile.ends[0]
        variation = np.abs(series.coefficients[:, 0] - level) + np.abs(series.coefficients[:, 1:]).sum(axis=1)
        if variation.max() <= 2 * EPSILON * abs(level + self._level) and (
            self.integrated or profile.ends[1] == level
        ):
            return
        profile.noisy = not captured.resolved
        stride = 1 if captured.resolved else 1 + len(breaks) // _PANELS
        profile.landmarks = _clear_of_rough_ends(breaks[::stride], profile, 1e-7)
        if captured.resolved:
            profile.details = _details(
                series,
                max(self.largest, 1e9 * self.noise) * (edge.piece.length if self.integrated else 1),
                profile,
            )
        if self.integrated:
            integral = series.integral()
            profile.function = partial(_integrated, integral)
            profile.ends = (0.0, float(integral(np.ones(1))[0]))
            self.throughput += float(np.abs(np.diff(integral(np.linspace(0, 1, 4 * len(breaks) + 9)))).sum())
            if not captured.resolved:
                tails = np.abs(series.coefficients[:, -8:]).sum(axis=1) * np.diff(series.breaks)
                self.doubts.append((float(tails.sum()), complex(edge.piece(series.breaks[tails.argmax()]))))
        else:
            profile.function = partial(_sampled, self._function, profile.ends, self._margins(edge))


def _details(series: PanelSeries, scale: float, profile: Profile) -> Floats:
    """Values of t a few radians apart, if the data are seen as a wave whose length varies."""
    order = 8
    sizes = np.abs(series.coefficients[:, order - 1 : order + 1]).sum(axis=1) / scale
    radians = 2 * (math.factorial(order) * 2 ** (order - 1) * sizes) ** (1 / order) * (sizes > 1e-9)
    phase = np.append(0, np.cumsum(np.minimum(radians, 30)))
    t = np.interp(np.arange(DETAIL / 2, phase[-1], DETAIL), phase, series.breaks)
    return _clear_of_rough_ends(t, profile, 0.01)


def _clear_of_rough_ends(t: Floats, profile: Profile, distance: float) -> Floats:
    """A rough end has terms of its own, and next to it the rounding of z shows in the data."""
    first, last = (distance * bool(power) for power in profile.roughness)
    return t[(t > first) & (t < 1 - last)]


def _integrated(integral: PanelSeries, t: Floats, z: Complexes) -> Floats:
    return np.asarray(integral(t))


def _sampled(
    function: Callable[[Complexes], Floats],
    ends: tuple[float, float],
    margins: tuple[float, float],
    t: Floats,
    z: Complexes,
) -> Floats:
    values = np.where(t < 0.5, *ends)
    inner = (t > margins[0]) & (t < 1 - margins[1])
    values[inner] = function(z[inner]) if inner.any() else 0
    return values
