"""Read a data function along the boundary: find where it jumps or kinks, and integrate a flux."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from conformap._typing import Complexes, Floats, Indices
from conformap.geometry import Domain
from conformap.geometry.chebyshev import Captured, Series, capture
from conformap.geometry.pieces import Piece
from conformap.geometry.points import EPSILON
from conformap.geometry.spans import groups
from conformap.laplace.conditions import DataFunction
from conformap.solver.problem import Stretch, divided

_PANELS = 256  # round the whole boundary at first; a feature that slips between their points is missed
_DETAIL = 3.0  # radians
_MARGIN = 64  # ulps; nearer to the end of a stretch, a function might give its neighbour's value


class Reading:
    """One function, read along all the stretches that it serves."""

    def __init__(
        self, function: DataFunction, stretches: list[Stretch], domain: Domain, perimeter: float
    ) -> None:
        self._given, self._stretches, self._perimeter = function, stretches, perimeter
        self.neumann = stretches[0].neumann
        self._ulp = math.ulp(max(map(abs, domain.bounds)))
        self.largest = self.noise = self.throughput = self._level = 0.0
        self.doubts: list[tuple[float, complex]] = []  # fluxes that may have been missed, and where
        self._gauge(stretches)

    def _function(self, z: Complexes, allow_nan: bool = False) -> Floats:
        return self._given(z, allow_nan) - self._level

    def read(self, level: float, scale: float, tol: float) -> dict[Stretch, list[Stretch]]:
        """Give each stretch its profile less the level, dividing it where the function is not smooth."""
        stretches, self._level, self.largest = self._stretches, level, scale
        self.noise = max(self.noise, 16 * EPSILON * scale + 4 * EPSILON * abs(level))
        # Dirichlet data are only surveyed here. Neumann data are replaced by what is read.
        precision = min(1e-13 if self.neumann else 1e-10, 1e-3 * tol)
        self._tolerance = max(precision * scale, self.noise, 1e-300)
        parts, found = {}, dict(zip(stretches, self._capture(stretches)))
        for stretch in stretches:
            t = np.array(found[stretch].singular if found[stretch].resolved else ())
            t = t[(t > 4 * self._margins(stretch)[0]) & (1 - t > 4 * self._margins(stretch)[1])]
            if len(t):
                parts[stretch] = divided(stretch, [self._mark(stretch.piece, at) for at in t.tolist()])
                del found[stretch]
        if pieces := [part for group in parts.values() for part in group]:
            found |= dict(zip(pieces, self._capture(pieces)))
        if not self.neumann:
            self._set_ends(list(found))
        for stretch, captured in found.items():
            stretch.neumann = self.neumann
            self._set_profile(stretch, captured)
        return parts

    def _mark(self, piece: Piece, t: float) -> tuple[float, complex]:
        """Bisection finds a break only roughly. If a round x or y is that near, the user meant it."""
        z, velocity = complex(piece(t)), complex(piece.derivative(t))
        for axis in (1, 1j):
            coordinate, speed = (z / axis).real, (velocity / axis).real
            tidy = round(coordinate, -math.ceil(math.log10(1e7 * self._ulp)))
            if abs(tidy - coordinate) * abs(velocity) < 2000 * self._ulp * abs(speed):
                moved = t + (tidy - coordinate) / speed
                point = complex(tidy, (complex(piece(moved)) / axis).imag) * axis
                step = np.ptp(self._function(np.array([complex(piece(2 * t - moved)), point])))
                if abs(point - z) <= 16 * self._ulp or step < 1e-3 * self.largest:  # a jump is found exactly
                    t, z = moved, point
        return t, z

    def _gauge(self, stretches: list[Stretch]) -> None:
        """Find the size of the values, and of the noise that rounding the points puts into them."""
        counts = [8 * self._panels(stretch) for stretch in stretches]
        points = [s.piece((np.arange(count) + 0.4142) / count) for s, count in zip(stretches, counts)]
        z = np.concatenate(points)
        values = self._function(z)
        self.low, self.high = float(values.min()), float(values.max())
        slopes = np.abs(np.diff(values)) / np.maximum(np.abs(np.diff(z)), self._ulp)
        self.noise = 4 * self._ulp * float(np.quantile(slopes, 0.9))

    def _panels(self, stretch: Stretch) -> int:
        return math.ceil(_PANELS * stretch.piece.length / self._perimeter)

    def _margins(self, stretch: Stretch) -> tuple[float, float]:
        """In t, at either end."""
        margin = min(1e-4, _MARGIN * max(self._ulp / stretch.piece.length, EPSILON))
        first, last = stretch.piece.stationary
        return margin ** (0.5 if first else 1), margin ** (0.5 if last else 1)

    def _capture(self, stretches: list[Stretch]) -> list[Captured]:
        pieces = [stretch.piece for stretch in stretches]
        starts = np.array([piece.start for piece in pieces])
        chords = np.array([piece.end for piece in pieces]) - starts
        stationary = np.array([piece.stationary for piece in pieces])
        curved = np.array([not piece.straight for piece in pieces])
        first, last = np.array([self._margins(stretch) for stretch in stretches]).T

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
                    speed[group] = np.abs(pieces[k].derivative(t[group])) if self.neumann else 0
            values = self._function(z)
            self.largest = max(self.largest, float(np.abs(values).max()))
            count = len(values) - len(outer)
            # Where the curve stops, the distance goes as the square of the parameter.
            stops = stationary[index[outer], (t[outer] > 0.5).astype(np.intp)]
            values[outer] += (values[outer] - values[count:]) / np.where(stops, 3, 1)
            return (values * speed if self.neumann else values)[:count]

        tolerance = np.full(len(pieces), self._tolerance)
        if self.neumann:
            tolerance *= [piece.length * (1 if piece.straight else 8) for piece in pieces]
        return capture(integrand, len(pieces), tolerance, np.array([self._panels(s) for s in stretches]))

    def _set_ends(self, stretches: list[Stretch]) -> None:
        """The value at an end is the function's own, unless that is not the limit from within."""
        steps = np.array([0, 1, 2, 3, 2**16, 2**20, 2**24])
        points = []
        for stretch in stretches:
            first, last = (np.minimum(margin * steps, 0.5) for margin in self._margins(stretch))
            points.append(stretch.piece(np.concatenate([first, 1 - last])))
        values = self._function(np.concatenate(points), allow_nan=True)
        at_end, near, next_near, far, *probes = values.reshape(-1, len(steps)).T
        # A power of the distance misses the straight line through its values too, but then it also bends.
        bend = np.abs(near - 2 * next_near + far)
        continuous = np.abs(at_end - 2 * near + next_near) <= 64 * bend + self.noise
        limits = np.where(continuous, at_end, 2 * near - next_near).reshape(-1, 2).tolist()
        powers = iter([self._power(*triple) for triple in zip(*probes)])
        for stretch, (first_limit, last_limit) in zip(stretches, limits):
            stretch.ends = (first_limit, last_limit)
            roughness = next(powers), next(powers)
            if max(self._margins(stretch)) * steps[-1] < 1e-2:
                stretch.roughness = roughness

    def _power(self, near: float, middle: float, far: float) -> float:
        """The exponent of data with an infinite slope, from distances in the ratio 16; otherwise 0."""
        if not abs(middle - near) > 100 * self.noise or not 1.1 < (far - middle) / (middle - near) < 14:
            return 0.0
        power = math.log((far - middle) / (middle - near), 16)
        simple = float(Fraction(power).limit_denominator(10))
        return simple if abs(simple - power) < 3e-3 else power

    def _set_profile(self, stretch: Stretch, captured: Captured) -> None:
        series = captured.series
        breaks = series.breaks[1:-1]
        level = 0.0 if self.neumann else stretch.ends[0]
        variation = np.abs(series.coefficients[:, 0] - level) + np.abs(series.coefficients[:, 1:]).sum(axis=1)
        if variation.max() <= 2 * EPSILON * abs(level + self._level) and (
            self.neumann or stretch.ends[1] == level
        ):
            return
        stretch.noisy = not captured.resolved
        stride = 1 if captured.resolved else 1 + len(breaks) // _PANELS
        stretch.landmarks = _clear_of_rough_ends(breaks[::stride], stretch, 1e-7)
        if captured.resolved:
            stretch.details = _details(
                series,
                max(self.largest, 1e9 * self.noise) * (stretch.piece.length if self.neumann else 1),
                stretch,
            )
        if self.neumann:
            integral = series.integral()
            stretch.profile = partial(_integrated, integral)
            stretch.ends = (0.0, float(integral(np.ones(1))[0]))
            self.throughput += float(np.abs(np.diff(integral(np.linspace(0, 1, 4 * len(breaks) + 9)))).sum())
            if not captured.resolved:
                tails = np.abs(series.coefficients[:, -8:]).sum(axis=1) * np.diff(series.breaks)
                self.doubts.append(
                    (float(tails.sum()), complex(stretch.piece(series.breaks[tails.argmax()])))
                )
        else:
            stretch.profile = partial(_sampled, self._function, stretch.ends, self._margins(stretch))


def _details(series: Series, scale: float, stretch: Stretch) -> Floats:
    """Values of t a few radians apart, if the data are seen as a wave whose length varies."""
    order = 8
    sizes = np.abs(series.coefficients[:, order - 1 : order + 1]).sum(axis=1) / scale
    radians = 2 * (math.factorial(order) * 2 ** (order - 1) * sizes) ** (1 / order) * (sizes > 1e-9)
    phase = np.append(0, np.cumsum(np.minimum(radians, 30)))
    t = np.interp(np.arange(_DETAIL / 2, phase[-1], _DETAIL), phase, series.breaks)
    return _clear_of_rough_ends(t, stretch, 0.01)


def _clear_of_rough_ends(t: Floats, stretch: Stretch, distance: float) -> Floats:
    """A rough end has terms of its own, and next to it the rounding of z shows in the data."""
    first, last = (distance * bool(power) for power in stretch.roughness)
    return t[(t > first) & (t < 1 - last)]


def _integrated(integral: Series, t: Floats, z: Complexes) -> Floats:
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
