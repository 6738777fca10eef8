"""A user's function that should trace a closed curve: call it safely, and measure its noise."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from conformap.common import EPSILON, Complexes, Floats, GeometryError, Mask, place
from conformap.geometry.approximation.panels import interpolate, panel_points, tail
from conformap.geometry.scales import bounds_of, check_scale, extent, widest_gap

_NOISIEST = 1e-6  # of the curve's size
_LOCAL_NOISE = 1e-11
_PROBES = (np.arange(1, 16) * (math.sqrt(5) - 1) / 2) % 1


class UserFunction:
    """Here the parameter is s, from 0 to 1. The values at 0 and 1 may differ by a tiny `gap`."""

    def __init__(self, f: Callable[[Any], Any], first: float, last: float) -> None:
        self._f, self._first, self._last = f, first, last
        self._vectorized = True
        samples = self._sample(np.linspace(0, 1, 257))
        bounds = bounds_of(samples)
        check_scale(bounds)
        self.origin, self._size = complex(samples[0]), extent(bounds)
        if self._size == 0:
            raise GeometryError(f"the curve has no area: f stays at {place(self.origin)}")
        self.length = float(np.abs(np.diff(samples)).sum())
        self.grain = EPSILON * max(1, max(abs(first), abs(last)) / abs(last - first))  # of s
        self._pinned = False
        noise = float(np.median(tail(interpolate(self(panel_points(_PROBES, _PROBES + 1e-5))))))
        if noise > _NOISIEST * self._size:
            raise self.too_rough(float(_PROBES[0]))
        self.tolerance = max(6 * noise, 4 * EPSILON * max(map(abs, bounds)), 8 * EPSILON * self._size)
        self.gap = abs(complex(samples[-1]) - self.origin)
        if self.gap <= widest_gap(bounds) + 4 * self.tolerance:
            return
        # Where the speed is high, the rounding of the parameter alone leaves a gap.
        if self.gap > 4 * np.abs(self(np.array([4 * EPSILON, 1 - 4 * EPSILON])) - samples[[0, -1]]).max():
            raise GeometryError(
                f"the curve does not close: f({first:g}) is {place(self.origin)}, "
                f"but f({last:g}) is {self.gap:.3g} away, at {place(samples[-1])}"
            )
        self._pinned = bool(self.is_steep(np.ones(1), -1)[0])

    def __call__(self, s: Floats) -> Complexes:
        """At infinite speed no value of the parameter but the exact one is near the end."""
        return np.where(s == 1, self.origin, self._sample(s)) if self._pinned else self._sample(s)

    def _parameter(self, s: Any) -> Any:
        return np.where(s == 1, self._last, self._first + s * (self._last - self._first))

    def _sample(self, s: Floats) -> Complexes:
        t = self._parameter(s.ravel())
        with np.errstate(all="ignore"):  # np.where evaluates both branches; what is left is checked below
            z = self._call(t)
        for bad in np.flatnonzero(~np.isfinite(z)):
            raise GeometryError(f"f must be finite, but f({t[bad]:.10g}) is {place(z[bad])}")
        return z.reshape(s.shape)

    def _call(self, t: Floats) -> Complexes:
        if self._vectorized:
            try:
                # With two values, rows (x, y) could not be told from a pair of arrays.
                padded = np.append(t, t[:1]) if len(t) == 2 else t.copy()
                return _as_points(self._f(padded), len(padded))[: len(t)]
            except Exception:  # scalar code fails on arrays in many ways; a real fault shows again below
                self._vectorized = False
        return _as_points([self._f(value) for value in t.tolist()], len(t), rows=True)

    def allow_more_noise(self) -> bool:
        """Cancellation may make it noisier in one place than where it was probed. Say if that is credible."""
        if credible := 30 * self.tolerance < _LOCAL_NOISE * self._size:
            self.tolerance *= 30
        return credible

    def too_rough(self, s: float) -> GeometryError:
        return GeometryError(
            f"f is too noisy or too intricate to follow near t = {self._parameter(s):.6g}, "
            f"at {place(self(np.array([s]))[0])}; for measured points use Spline with smoothing"
        )

    def check_continuity(self, s: Floats) -> None:
        """Across a jump the gap does not shrink with the step, as it does across any other singularity."""
        z = self((s[:, None] + np.array([-64, 64, -1e6, 1e6]) * EPSILON).clip(0, 1))
        near, far = np.abs(z[:, 1] - z[:, 0]), np.abs(z[:, 3] - z[:, 2])
        for k in np.flatnonzero((near > 1e-11 * self._size + 64 * self.tolerance) & (near > far / 2)):
            raise GeometryError(
                f"the curve is broken: at t = {self._parameter(s[k]):.10g} f jumps by {near[k]:.3g}, "
                f"from {place(z[k, 0])} to {place(z[k, 1])}"
            )

    def inset(self, s: Floats, direction: int) -> Floats:
        """How far from each s its side's own branch begins. A jump or a kink is found only to rounding."""
        tries = self.grain * np.array([0, 8, 64, 512])
        steps = tries[:, None] + self.grain * np.array([0, 2048, 4096])
        near, middle, far = self((s[:, None, None] + direction * steps).clip(0, 1)).T
        straight = np.abs(near - 2 * middle + far) <= self.tolerance + np.abs(far - middle) / 512
        return np.asarray(tries[straight.argmax(axis=0)])

    def tip(self, s: float) -> float:
        """The very tip of a corner near s. Where f slows down to it, no series can place it well."""
        if not (self.slows(np.array([s]), 1) & self.slows(np.array([s]), -1))[0]:
            return s
        before, here, after = self(np.clip(s + np.array([-1e-4, 0, 1e-4]), 0, 1)).tolist()
        inward = sum((z - here) / abs(z - here) for z in (before, after) if z != here)
        for width in 1e-5 / 16.0 ** np.arange(9) if abs(inward) > 0.05 else ():
            trials = np.clip(s + width * np.linspace(-1, 1, 33), 0, 1)
            s = float(trials[((self(trials) - here) / inward).real.argmin()])
        return s

    def is_steep(self, s: Floats, direction: int) -> Mask:
        """Whether the speed grows without bound towards each s, from the given side."""
        z = self((s[:, None] + direction * np.array([1e-13, 2e-13, 1e-9, 2e-9])).clip(0, 1))
        near, far = np.abs(z[:, 1] - z[:, 0]), np.abs(z[:, 3] - z[:, 2])
        steep: Mask = (near > 1.4e-4 * far) & (near > 16 * self.tolerance)
        return steep

    def slows(self, s: Floats, direction: int) -> Mask:
        """Whether the speed falls towards each s, from the given side."""
        z = self((s[:, None] + direction * np.array([1e-6, 2e-6, 1e-3, 2e-3])).clip(0, 1))
        slower: Mask = np.abs(z[:, 1] - z[:, 0]) < 0.7e-3 * np.abs(z[:, 3] - z[:, 2])
        return slower

    def graph(self, low: Floats, high: Floats, fractions: Floats) -> Complexes:
        """The points that lie these fractions of the way along the chords from f(low) to f(high).

        This parameter is as smooth as the curve itself, however badly s behaves.
        """
        start, end = self(low), self(high)
        below, above = start, end
        for _ in range(60):
            middle = (low + high) / 2
            z = self(middle)
            short = ((z - start) / (end - start)).real < fractions
            low, below = np.where(short, middle, low), np.where(short, z, below)
            high, above = np.where(short, high, middle), np.where(short, above, z)
        # Neighbouring values of s may still be 1e-8 apart on the curve, and their chord fills that in.
        reached, step = ((below - start) / (end - start)).real, ((above - below) / (end - start)).real
        points: Complexes = below + (above - below) * (fractions - reached) / np.where(step > 0, step, np.inf)
        return points


def _as_points(values: Any, count: int, rows: bool = False) -> Complexes:
    """Points from what f returned: complex numbers, a pair of arrays (x, y), or rows (x, y)."""
    if any(map(np.ma.is_masked, values if isinstance(values, list | tuple) else [values])):
        raise GeometryError("f must give a point for every value of the parameter, but some are masked")
    array = np.asarray(values)
    if array.dtype.kind in "iuf" and array.shape in [(count, 2), (2, count)]:
        x, y = array.T if rows or array.shape[0] != 2 else array
        array = np.column_stack([x, y]).astype(float).view(complex)[:, 0]
    if array.dtype.kind not in "iufc" or array.shape not in [(count,), (count, 1)]:
        raise TypeError("f must return a complex point, or a pair (x, y), for each value of the parameter")
    return array.astype(complex).ravel()
