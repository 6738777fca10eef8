"""Turn a user's function into analytic pieces: find its noise, its kinks and its cusps."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from conformap._errors import GeometryError, place
from conformap._typing import Complexes, Floats
from conformap.geometry.chebyshev import Captured, capture
from conformap.geometry.loops import Joint, measure_joint
from conformap.geometry.pieces import Piece, StraightPiece
from conformap.geometry.points import EPSILON, bounds_of, check_count, check_scale, extent, widest_gap
from conformap.geometry.series import interpolate, panel_points, tail
from conformap.geometry.series_piece import SeriesPiece

_NOISIEST = 1e-6  # of the curve's size
_SAME_CORNER = 1e-5  # of the interval: a corner that was named with a few digits is moved this far at most
_PROBES = (np.arange(1, 16) * (math.sqrt(5) - 1) / 2) % 1


class Tracer:
    """A function that should trace a closed curve. Here its parameter is s, from 0 to 1."""

    def __init__(self, f: Callable[[Any], Any], first: float, last: float) -> None:
        self._f, self._first, self._last = f, first, last
        self._vectorized = True
        samples = self.points(np.linspace(0, 1, 257))
        bounds = bounds_of(samples)
        check_scale(bounds)
        self._origin, self._size = complex(samples[0]), extent(bounds)
        probes = self.points(panel_points(_PROBES, _PROBES + 1e-5))
        noise = float(np.median(tail(interpolate(probes))))
        if noise > _NOISIEST * self._size:
            raise self._too_rough(float(_PROBES[0]))
        if self._size == 0:
            raise GeometryError(f"the curve has no area: f stays at {place(self._origin)}")
        self._tolerance = max(6 * noise, 4 * EPSILON * max(map(abs, bounds)), 8 * EPSILON * self._size)
        if (gap := abs(samples[-1] - samples[0])) > widest_gap(bounds) + 4 * self._tolerance:
            self._check_closure(gap, complex(samples[-1]))

    def _check_closure(self, gap: float, end: complex) -> None:
        """Where the speed is infinite, the rounding of the parameter alone leaves a gap."""
        steps = np.abs(self.points(np.array([4 * EPSILON, 1 - 4 * EPSILON])) - [self._origin, end])
        if gap > 4 * steps.max():
            raise GeometryError(
                f"the curve does not close: f({self._first:g}) is {place(self._origin)}, "
                f"but f({self._last:g}) is {gap:.3g} away, at {place(end)}"
            )

    def _parameter(self, s: Any) -> Any:
        return np.where(s == 1, self._last, self._first + s * (self._last - self._first))

    def points(self, s: Floats) -> Complexes:
        t = self._parameter(s.ravel())
        with np.errstate(all="ignore"):  # np.where evaluates both branches; what is left is checked below
            z = self._call(t)
        if not np.isfinite(z).all():
            bad = np.flatnonzero(~np.isfinite(z))[0]
            raise GeometryError(f"f must be finite, but f({t[bad]:.10g}) is {place(z[bad])}")
        return z.reshape(s.shape)

    def _call(self, t: Floats) -> Complexes:
        if self._vectorized:
            try:
                # With two values, rows (x, y) could not be told from a pair of arrays.
                padded = np.append(t, t[:1]) if len(t) == 2 else t.copy()
                return _as_points(self._f(padded), len(padded))[: len(t)]
            except (TypeError, ValueError, IndexError):
                self._vectorized = False
        return _as_points([self._f(value) for value in t.tolist()], len(t), rows=True)

    def _too_rough(self, s: float) -> GeometryError:
        near = complex(self.points(np.array([s]))[0])
        return GeometryError(
            f"f is too noisy or too intricate to follow near t = {self._parameter(s):.6g}, at {place(near)}; "
            "for measured points use Spline with smoothing"
        )

    def _capture(self, cuts: Floats, tolerance: float) -> list[Captured]:
        """The function between each two cuts, less its first point."""
        low, high = cuts[:-1], cuts[1:]
        found = capture(
            lambda k, t: self.points(np.where(t == 1, high[k], low[k] + t * (high - low)[k])) - self._origin,
            len(low),
            tolerance,
            np.ceil(3 * (high - low)),
        )
        for a, b, (series, _, resolved) in zip(low, high, found):
            if not resolved:
                raise self._too_rough(a + (b - a) * series.breaks[series.widths.argmin()])
        return found

    def _check_continuity(self, s: Floats) -> None:
        """Across a jump the gap does not shrink with the step, as it does across any other singularity."""
        steps = np.array([-64, 64, -1e6, 1e6]) * EPSILON
        z = self.points((s[:, None] + steps).clip(0, 1))
        near, far = np.abs(z[:, 1] - z[:, 0]), np.abs(z[:, 3] - z[:, 2])
        for k in np.flatnonzero((near > 1e-11 * self._size + 64 * self._tolerance) & (near > far / 2)):
            raise GeometryError(
                f"the curve is broken: at t = {self._parameter(s[k]):.10g} f jumps by {near[k]:.3g}, "
                f"from {place(z[k, 0])} to {place(z[k, 1])}"
            )

    def _pieces(self, cuts: Floats, found: list[Captured]) -> list[SeriesPiece]:
        ends = [*self.points(cuts[:-1]).tolist(), self._origin]
        return [SeriesPiece(a, b, part.series, self._tolerance) for a, b, part in zip(ends, ends[1:], found)]

    def trace(self, named: Floats) -> tuple[list[Piece], list[int], list[Joint]]:
        """The pieces, those among them that start a side, and the joints."""
        named = np.unique(np.where(np.abs(named - 0.5) >= 0.5 - 1e-12, 0.0, named))
        cuts = np.union1d(named, [0.0, 1.0])
        found = self._capture(cuts, self._tolerance)
        singular = _in_whole(cuts, [part.singular for part in found])
        self._check_continuity(np.union1d(cuts, singular))
        if len(singular):
            check_count(len(singular))
            nearest = singular[np.abs(named[:, None] - singular).argmin(axis=1)]
            named = np.where((np.abs(named - nearest) < _SAME_CORNER) & (named > 0), nearest, named)
            cuts = np.unique(np.r_[0, named, singular, 1])
            found = self._capture(cuts, 4 * self._tolerance)
        arcs = self._pieces(cuts, found)
        stops = _in_whole(cuts, [arc.stops() if self._moves(arc) else () for arc in arcs])
        if len(stops):
            cuts = np.union1d(cuts, stops)
            arcs = self._pieces(cuts, self._capture(cuts, 4 * self._tolerance))
        return self._assemble(cuts, arcs, named)

    def _moves(self, arc: Piece) -> bool:
        return bool(np.abs(arc.offset(np.linspace(0, 1, 8))).max() > 64 * self._tolerance)

    def _assemble(
        self, cuts: Floats, arcs: list[SeriesPiece], named: Floats
    ) -> tuple[list[Piece], list[int], list[Joint]]:
        analytic = self._analytic_across(cuts, arcs)
        kept = [k for k, arc in enumerate(arcs) if self._moves(arc)]  # f may rest for a while
        pieces = [
            self._simplest(arcs[k], arcs[following].start) for k, following in zip(kept, kept[1:] + kept[:1])
        ]
        joints = [
            measure_joint(pieces[n - 1], pieces[n], math.inf if analytic[k] else 0)
            for n, k in enumerate(kept)
        ]
        chosen = set((np.searchsorted(cuts[kept], named) % len(kept)).tolist())
        return pieces, [n for n, joint in enumerate(joints) if joint.smoothness == 0 or n in chosen], joints

    def _analytic_across(self, cuts: Floats, arcs: list[SeriesPiece]) -> list[bool]:
        """Whether one panel resolves f across the start of each arc, where the curve does not stop."""
        lengths = np.diff(cuts)
        after = lengths * [arc.panel_breaks[1] for arc in arcs]
        before = np.roll(lengths * [1 - arc.panel_breaks[-2] for arc in arcs], 1)
        reach = np.minimum(before, after) / 3
        errors = tail(interpolate(self.points(panel_points(cuts[:-1] - reach, cuts[:-1] + 0.9 * reach) % 1)))
        gap = abs(self.points(np.ones(1))[0] - self._origin)
        resolved = (errors <= 4 * self._tolerance + gap) & (reach > 1e-6)
        return [
            bool(smooth) and self._moves(arc) and not arc.stationary[0] for smooth, arc in zip(resolved, arcs)
        ]

    def _simplest(self, arc: Piece, end: complex) -> Piece:
        """The arc, joined to the given end, or its chord if it is straight."""
        if chord := end - arc.start:
            breaks = arc.panel_breaks
            along = arc.offset(panel_points(breaks[:-1], breaks[1:])).ravel() / chord
            slack = 4 * self._tolerance / abs(chord)
            if np.abs(along.imag).max() <= slack and np.diff(along.real).min() >= -slack:
                line = StraightPiece(arc.start, end)
                line.noise = arc.noise
                return line
        return arc if arc.end == end else arc.portion(0, 1, arc.start, end)


def _in_whole(cuts: Floats, places: list[Any]) -> Floats:
    """Values of s from values of t on each interval between cuts."""
    return np.array([a + (b - a) * t for a, b, ts in zip(cuts, cuts[1:], places) for t in ts], dtype=float)


def _as_points(values: Any, count: int, rows: bool = False) -> Complexes:
    """Points from what f returned: complex numbers, a pair of arrays (x, y), or rows (x, y)."""
    array = np.asarray(values)
    if array.dtype.kind in "iuf" and array.shape in [(count, 2), (2, count)]:
        x, y = array.T if rows or array.shape[0] != 2 else array
        array = np.column_stack([x, y]).astype(float).view(complex)[:, 0]
    if array.dtype.kind not in "iufc" or array.shape not in [(count,), (count, 1)]:
        raise TypeError("f must return a complex point, or a pair (x, y), for each value of the parameter")
    return array.astype(complex).ravel()
