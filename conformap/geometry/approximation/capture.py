"""Capture functions as piecewise Chebyshev series, by bisecting panels until each is resolved."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import EPSILON, Array, Floats, Indices, Mask
from conformap.geometry.approximation.panels import (
    DEGREE,
    FRACTIONS,
    ORDERS,
    PanelSeries,
    interpolate,
    panel_points,
    tail,
)
from conformap.geometry.approximation.singularities import Panels, find_singularities

__all__ = ["Captured", "PanelSeries", "Search", "capture"]

_MOST_OPEN_PANELS_EACH = 8192
_MOST_OPEN_PANELS = 100_000
_MOST_PANELS = 600_000


class Search(NamedTuple):
    """How finely to look for features between the points of a panel that seems resolved."""

    density: Floats  # for each function, the least number of points for a unit of t,
    spacing: float  # and the most by which the values may move from one point to the next, on average
    grain: Floats  # for each function, the least step in t that it can feel


class Captured(NamedTuple):
    series: PanelSeries
    singular: tuple[float, ...]  # where, strictly inside (0, 1), it jumps, kinks or is otherwise not smooth
    resolved: bool  # False for noise, for values that are not finite, and for too much detail
    errors: Floats  # about the largest in each panel


def capture(
    f: Callable[[Indices, Floats], Array],
    count: int,
    tolerance: ArrayLike,
    panels: ArrayLike,
    search: Search | None = None,
) -> list[Captured]:
    """Approximate the functions ``f(k, t)``, k < count, on [0, 1] to an absolute tolerance.

    `f` gets flat arrays, once for each level of bisection. `panels` is the number of equal panels to
    start from. A tolerance below the rounding of the values, or of t, counts as that rounding.
    """
    if count == 0:
        return []
    tolerances = np.broadcast_to(np.asarray(tolerance, dtype=float), count)
    counts = np.broadcast_to(np.asarray(panels, dtype=np.intp), count)
    found, resolved = _bisect(f, tolerances, counts, search)
    significant = ~(np.abs(found.coefficients) <= found.allowed[:, None] / 32)
    degrees = (significant * ORDERS).max(axis=1)
    dropped = degrees[:, None] < ORDERS
    errors = np.abs(found.coefficients).sum(axis=1, where=dropped | (ORDERS > DEGREE - 6))
    found.coefficients[dropped] = 0
    edges = found.function.searchsorted(np.arange(count + 1))
    lengths = np.maximum.reduceat(degrees, edges[:-1]) + 1
    series = [
        PanelSeries(np.append(found.low[first:last], 1.0), found.coefficients[first:last, :length].copy())
        for first, last, length in zip(edges[:-1].tolist(), edges[1:].tolist(), lengths.tolist())
    ]
    singular = find_singularities(found, series, resolved)
    return list(map(Captured, series, singular, resolved.tolist(), np.split(errors, edges[1:-1])))


def _bisect(
    f: Callable[[Indices, Floats], Array], tolerances: Floats, counts: Indices, search: Search | None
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
        allowed = np.maximum(
            tolerances[index], _rounding(values, high - low, search.grain[index] if search else EPSILON)
        )
        failed = errors > allowed
        if search:
            travel = np.abs(np.diff(values)).sum(axis=1)
            wanted = np.fmax(search.density[index] * (high - low), travel / search.spacing) * ~failed
            failed |= _misses_between(f, index, low, high, coefficients, wanted) > 8 * allowed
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


def _misses_between(
    f: Callable[[Indices, Floats], Array],
    index: Indices,
    low: Floats,
    high: Floats,
    coefficients: Array,
    wanted: Floats,
) -> Floats:
    """Each panel's largest error at `wanted` or more even points; 0 if its own points are as dense."""
    misses = np.zeros(len(index))
    powers = np.ceil(np.log2(wanted.clip(1, 1 << 14))).astype(np.intp) * (wanted > 15)
    for power in np.unique(powers[powers > 0]).tolist():
        k = np.flatnonzero(powers == power)
        fractions, polynomials = _even_points(1 << power)
        t = low[k, None] + (high - low)[k, None] * fractions
        values = np.reshape(f(np.repeat(index[k], len(fractions)), t.ravel()), t.shape)
        misses[k] = np.abs(values - coefficients[k, :1] - coefficients[k, 1:] @ polynomials).max(axis=1)
    return misses


@cache
def _even_points(count: int) -> tuple[Floats, Floats]:
    """Fractions of a panel, and a row for each of T_1, T_2, ... there."""
    fractions = (np.arange(count) + 0.5) / count
    return fractions, np.polynomial.chebyshev.chebvander(2 * fractions - 1, DEGREE).T[1:]


def _rounding(values: Array, widths: Floats, grain: Floats | float) -> Floats:
    """The noise that rounding leaves in each panel. The median slope is one that a jump does not raise."""
    slopes = np.abs(np.diff(values, axis=1)) / np.diff(FRACTIONS)
    median = np.partition(slopes, DEGREE // 2, axis=1)[:, DEGREE // 2]
    noise: Floats = 2 * (EPSILON * np.abs(values).max(axis=1) + grain * median / widths)
    return noise


def _over_budget(splits: Indices, room: int) -> Mask:
    """Which functions must stop, given how many panels each wants to split."""
    most = _MOST_OPEN_PANELS_EACH
    available = max(0, min(_MOST_OPEN_PANELS, room))
    if 2 * splits.sum() > available:
        most = min(most, available // int(np.count_nonzero(splits)))
    return 2 * splits > most
