"""Capture functions as piecewise Chebyshev series, by bisecting panels until each is resolved."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap._typing import Array, Floats, Indices, Mask
from conformap.geometry.points import EPSILON
from conformap.geometry.series import DEGREE, FRACTIONS, ORDERS, Series, interpolate, panel_points, tail
from conformap.geometry.singularities import Panels, find_singularities

__all__ = ["Captured", "Series", "capture"]

_MOST_OPEN_PANELS_EACH = 8192
_MOST_OPEN_PANELS = 100_000
_MOST_PANELS = 600_000


class Captured(NamedTuple):
    series: Series
    singular: tuple[float, ...]  # where, strictly inside (0, 1), it jumps, kinks or is otherwise not smooth
    resolved: bool  # False for noise, for values that are not finite, and for too much detail


def capture(
    f: Callable[[Indices, Floats], Array], count: int, tolerance: ArrayLike, panels: ArrayLike
) -> list[Captured]:
    """Approximate the functions ``f(k, t)``, k < count, on [0, 1] to an absolute tolerance.

    `f` gets flat arrays, once for each level of bisection. `panels` is the number of equal panels to
    start from. A tolerance below the rounding of the values, or of t, counts as that rounding.
    """
    if count == 0:
        return []
    tolerances = np.broadcast_to(np.asarray(tolerance, dtype=float), count)
    found, resolved = _bisect(f, tolerances, np.broadcast_to(np.asarray(panels, dtype=np.intp), count))
    significant = ~(np.abs(found.coefficients) <= found.allowed[:, None] / 32)
    degrees = (significant * ORDERS).max(axis=1)
    found.coefficients[degrees[:, None] < ORDERS] = 0
    edges = found.function.searchsorted(np.arange(count + 1))
    lengths = np.maximum.reduceat(degrees, edges[:-1]) + 1
    series = [
        Series(np.append(found.low[first:last], 1.0), found.coefficients[first:last, :length].copy())
        for first, last, length in zip(edges[:-1].tolist(), edges[1:].tolist(), lengths.tolist())
    ]
    singular = find_singularities(found, series, resolved)
    return list(map(Captured, series, singular, resolved.tolist()))


def _bisect(
    f: Callable[[Indices, Floats], Array], tolerances: Floats, counts: Indices
) -> tuple[Panels, Mask]:
    """The final panels in order, and which functions they resolve."""
    index = np.repeat(np.arange(len(counts)), counts)
    position = np.arange(len(index)) - np.repeat(np.cumsum(counts) - counts, counts)
    low, high = position / counts[index], (position + 1) / counts[index]
    creeping = np.zeros(len(index), dtype=bool)
    resolved = np.ones(len(counts), dtype=bool)
    levels, room = [], _MOST_PANELS + len(index)
    while len(index):
        values = np.asarray(f(np.repeat(index, DEGREE + 1), panel_points(low, high).ravel()))
        values = values.astype(np.result_type(values, float), copy=False).reshape(len(index), -1)
        finite = np.isfinite(values).all(axis=1)
        resolved[index[~finite]] = False
        values = np.where(finite[:, None], values, np.nan)
        coefficients = interpolate(values)
        errors = tail(coefficients)
        allowed = np.maximum(tolerances[index], _rounding(values, high - low))
        failed = errors > allowed
        narrowest = failed & (high - low <= EPSILON)
        coefficients[narrowest] = 0
        coefficients[narrowest, 0] = values[narrowest, 0]
        split = failed & ~narrowest
        room -= len(index)
        if split.any():
            spent = _over_budget(np.bincount(index[split], minlength=len(counts)), room)
            resolved &= ~spent
            split &= ~spent[index]
        creeping = narrowest | creeping & (high - low < 5e-3)
        levels.append([part[~split] for part in (index, low, high, coefficients, allowed, creeping)])
        middle = (low + high)[split] / 2
        index, low, high = (
            np.tile(index[split], 2),
            np.append(low[split], middle),
            np.append(middle, high[split]),
        )
        # Just before a smooth function is resolved its coefficients fall fast. A singular one's never do.
        creeping = np.tile(tail(coefficients[split, : DEGREE // 2 + 1]) < 100 * errors[split], 2)
    columns = [np.concatenate(column) for column in zip(*levels)]
    order = np.lexsort((columns[1], columns[0]))
    return Panels(*(column[order] for column in columns)), resolved


def _rounding(values: Array, widths: Floats) -> Floats:
    """The noise that rounding leaves in each panel. The median slope is one that a jump does not raise."""
    slopes = np.abs(np.diff(values, axis=1)) / np.diff(FRACTIONS)
    median = np.partition(slopes, DEGREE // 2, axis=1)[:, DEGREE // 2]
    noise: Floats = 2 * EPSILON * (np.abs(values).max(axis=1) + median / widths)
    return noise


def _over_budget(splits: Indices, room: int) -> Mask:
    """Which functions must stop, given how many panels each wants to split."""
    most = _MOST_OPEN_PANELS_EACH
    available = max(0, min(_MOST_OPEN_PANELS, room))
    if 2 * splits.sum() > available:
        most = min(most, available // int(np.count_nonzero(splits)))
    return 2 * splits > most
