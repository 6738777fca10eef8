"""Piecewise Chebyshev series on [0, 1]."""

from bisect import bisect_right
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from conformap.common import Array, Caching, Floats

DEGREE = 24
ORDERS = np.arange(DEGREE + 1)
SIGNS = (-1.0) ** ORDERS
# Chebyshev points of the second kind, as fractions of a panel.
FRACTIONS = np.sin(np.pi / 2 * ORDERS / DEGREE) ** 2

_HALVED_ENDS = np.where(ORDERS % DEGREE == 0, 0.5, 1.0)
_COSINES = np.cos(np.pi / DEGREE * (np.outer(ORDERS, ORDERS) % (2 * DEGREE)))
_TO_COEFFICIENTS = 2 / DEGREE * _COSINES * np.outer(_HALVED_ENDS, _HALVED_ENDS * SIGNS)
_TO_SLOPES = chebyshev.chebder(np.eye(2 * DEGREE), axis=1)
_CHUNK = 2048


def panel_points(low: Floats, high: Floats) -> Floats:
    """The interpolation points of each panel, one row a panel, with exact ends."""
    points: Floats = low[:, None] + (high - low)[:, None] * FRACTIONS
    points[:, -1] = high
    return points


def chebyshev_rows(fractions: Floats) -> Floats:
    """T_0, T_1, ... at these fractions of a panel."""
    return np.asarray(chebyshev.chebvander(2 * fractions - 1, 2 * DEGREE).T, float)


def interpolate(values: Array) -> Array:
    """Chebyshev coefficients from rows of values at `panel_points`."""
    middle = values[:, DEGREE // 2]  # taken out first, so that a large constant adds no rounding
    coefficients: Array = np.einsum("pj,jk->pk", values - middle[:, None], _TO_COEFFICIENTS)
    coefficients[:, 0] += middle
    return coefficients


def tail(coefficients: Array) -> Floats:
    """An estimate of each panel's interpolation error."""
    estimate: Floats = np.abs(coefficients[:, -6:]).sum(axis=1)
    return estimate


def end_taylor(count: int, terms: int) -> Floats:
    """Entry (n, k) is the Taylor coefficient k of T_n at a panel's right end, the panel's width being 1."""
    n, k = np.arange(count)[:, None], np.arange(terms - 1)
    ratios: Floats = np.c_[np.ones(count), 2 * (n**2 - k**2) / ((2 * k + 1) * (k + 1))]
    return ratios.cumprod(axis=1)


class PanelSeries(Caching):
    """A real or complex function of t in [0, 1], with one Chebyshev series between each two breaks.

    Values are summed from the panel's left end, so with an exact `starts[0]` of zero they keep their
    relative accuracy as t tends to 0. A t beyond [0, 1] counts as the nearer end.
    """

    def __init__(self, breaks: Floats, coefficients: Array, starts: Array | None = None) -> None:
        self.breaks = breaks
        self.coefficients = coefficients
        self.starts = coefficients @ self._signs if starts is None else starts

    @property
    def _signs(self) -> Floats:
        return np.where(np.arange(self.coefficients.shape[1]) % 2, -1.0, 1.0)

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.breaks)

    @cached_property
    def _sine_form(self) -> tuple[Floats, Array]:
        """T_n(2u - 1) - T_n(-1) = -2 (-1)^n sin²(n arcsin √u), which needs no loop over n."""
        orders = np.arange(1, self.coefficients.shape[1], dtype=np.float64)
        return orders, -2 * (self.coefficients * self._signs)[:, 1:]

    def __call__(self, t: ArrayLike) -> Array:
        t = np.asarray(t, dtype=float)
        flat = t.ravel()
        if flat.size <= _CHUNK:
            return self._evaluate(flat).reshape(t.shape)
        values = np.empty(flat.shape, np.result_type(self.coefficients, float))
        for first in range(0, flat.size, _CHUNK):
            values[first : first + _CHUNK] = self._evaluate(flat[first : first + _CHUNK])
        return values.reshape(t.shape)

    def _evaluate(self, t: Floats) -> Array:
        orders, weights = self._sine_form
        t = np.minimum(np.maximum(t, 0.0), 1.0)
        panel = self.breaks[1:-1].searchsorted(t, "right")
        sines = np.arcsin(np.sqrt((t - self.breaks[panel]) / self.widths[panel]))[:, None] * orders
        np.sin(sines, out=sines)
        sines *= sines
        values: Array = self.starts[panel] + np.einsum("pn,pn->p", weights.take(panel, axis=0), sines)
        return values

    def in_panels(self, polynomials: Floats) -> Array:
        """A row for each panel, from `chebyshev_rows` at the same places in each."""
        return np.asarray(self.coefficients @ polynomials[: self.coefficients.shape[1]])

    @cached_property
    def _lists(self) -> tuple[list[float], list[list[complex]]]:
        return self.breaks.tolist(), self.coefficients[:, ::-1].tolist()

    def at(self, t: float) -> complex:
        """One value by Clenshaw's recurrence, without NumPy's overhead."""
        breaks, rows = self._lists
        panel = bisect_right(breaks, t, 1, len(rows)) - 1
        twice_x = 4 * (t - breaks[panel]) / (breaks[panel + 1] - breaks[panel]) - 2
        latest: complex = 0.0
        earlier: complex = 0.0
        for coefficient in rows[panel]:
            latest, earlier = coefficient + twice_x * latest - earlier, latest
        return latest - 0.5 * twice_x * earlier

    def derivative(self) -> "PanelSeries":
        count = self.coefficients.shape[1]
        slopes = self.coefficients @ _TO_SLOPES[:count, : max(count - 1, 1)]
        return PanelSeries(self.breaks, slopes * (2 / self.widths[:, None]))

    def integral(self) -> "PanelSeries":
        """The continuous antiderivative that vanishes at t = 0."""
        coefficients = chebyshev.chebint(self.coefficients, lbnd=-1, axis=1) * (self.widths[:, None] / 2)
        starts = np.r_[0, np.cumsum(coefficients.sum(axis=1))[:-1]]
        coefficients[:, 0] += starts
        return PanelSeries(self.breaks, coefficients, starts)

    def reversed(self) -> "PanelSeries":
        """The function of 1 - t."""
        breaks = 1 - self.breaks[::-1]
        kept = np.diff(breaks) > 0
        return PanelSeries(np.r_[0, breaks[1:][kept]], (self.coefficients[::-1] * self._signs)[kept])

    def restricted(self, t0: float, t1: float) -> "PanelSeries":
        """The function on [t0, t1], stretched to [0, 1]."""
        breaks = np.r_[t0, self.breaks[(self.breaks > t0) & (self.breaks < t1)], t1]
        # A sliver of a panel at either end would have meaningless derivatives.
        if len(breaks) > 2 and breaks[1] - t0 < 0.02 * (breaks[2] - breaks[1]):
            breaks = np.delete(breaks, 1)
        if len(breaks) > 2 and t1 - breaks[-2] < 0.02 * (breaks[-2] - breaks[-3]):
            breaks = np.delete(breaks, -2)
        coefficients = interpolate(self(panel_points(breaks[:-1], breaks[1:])))
        return PanelSeries((breaks - t0) / (t1 - t0), coefficients[:, : self.coefficients.shape[1]])
