"""Read the places where a function is not smooth off the panels that bisection left."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from conformap.common import EPSILON, Array, Floats, Indices, Mask
from conformap.geometry.approximation.panels import (
    DEGREE,
    SIGNS,
    PanelSeries,
    end_taylor,
    interpolate,
    panel_points,
    tail,
)

_TERMS = 4  # jumps in the value and in the first three derivatives are looked for
_RIGHT = end_taylor(DEGREE + 1, _TERMS)
_LEFT = _RIGHT * np.outer(SIGNS, SIGNS[:_TERMS])


class Panels(NamedTuple):
    """The panels of several functions, sorted by function and then by place."""

    function: Indices
    low: Floats
    high: Floats
    coefficients: Array
    allowed: Floats  # the error that the panel was allowed
    creeping: Mask  # whether it is narrow, and its parent's coefficients fell only slowly


class _Suspect(NamedTuple):
    low: float
    high: float
    place: float
    doubt: float  # how far the singularity may be from the place
    allowed: float


def find_singularities(panels: Panels, series: list[PanelSeries], resolved: Mask) -> list[tuple[float, ...]]:
    """For each function, its singular points strictly inside (0, 1)."""
    singular: list[tuple[float, ...]] = [()] * len(series)
    for k, suspects in _suspects(panels, resolved).items():
        inner = [suspect for suspect in suspects if suspect.low > 0 and suspect.high < 1]
        fences = [0.0, *(suspect.place for suspect in inner), 1.0]
        singular[k] = tuple(
            _sharpen(series[k], suspect, min(suspect.place - before, after - suspect.place))
            for suspect, before, after in zip(inner, fences, fences[2:])
        )
    return singular


def _suspects(panels: Panels, resolved: Mask) -> dict[int, list[_Suspect]]:
    """Short intervals that hold one singularity each, by function."""
    index, low, high, coefficients, allowed, creeping = panels
    widths = high - low
    joined = index[:-1] == index[1:]
    # A kink that falls on a break needs no bisection, and shows only as a mismatch there.
    shorter = np.minimum(widths[:-1], widths[1:])
    before = (shorter / widths[:-1])[:, None] ** np.arange(_TERMS)
    after = (shorter / widths[1:])[:, None] ** np.arange(_TERMS)
    mismatch = np.abs((coefficients[:-1] @ _RIGHT) * before - (coefficients[1:] @ _LEFT) * after)
    doubt = 4 * _RIGHT[-1] * (allowed[:-1, None] * before + allowed[1:, None] * after)
    broken = np.append((mismatch > doubt).any(axis=1) & joined, False)
    narrowest = creeping.copy()
    narrowest[1:] &= ~joined | (widths[1:] < 1.5 * widths[:-1])
    narrowest[:-1] &= ~joined | (widths[:-1] < 1.5 * widths[1:])

    found: dict[int, list[_Suspect]] = {}
    for p in np.flatnonzero((narrowest | broken) & resolved[index]).tolist():
        if narrowest[p]:
            margin = 2 * widths[p] + 8 * EPSILON
            suspect = _Suspect(low[p] - margin, high[p] + margin, high[p], 2 * widths[p], allowed[p])
        else:
            doubt = (4 if creeping[p] or creeping[p + 1] else 0.005) * shorter[p]
            suspect = _Suspect(high[p], high[p], high[p], doubt, max(allowed[p], allowed[p + 1]))
        suspects = found.setdefault(int(index[p]), [])
        while suspects and suspects[-1].high >= suspect.low:
            suspect = _merge(suspects.pop(), suspect)
        suspects.append(suspect)
    return found


def _merge(first: _Suspect, second: _Suspect) -> _Suspect:
    """The narrower of two overlapping suspects knows the place better. Of twins, the first ends at it."""
    closer = second if second.doubt < 0.75 * first.doubt else first
    return closer._replace(low=min(first.low, second.low), high=max(first.high, second.high))


def _sharpen(series: PanelSeries, suspect: _Suspect, room: float) -> float:
    """Where the smooth branches on the two sides meet, if they can be continued up to the suspect."""
    place, gap = float(suspect.place), suspect.doubt
    widths = min(0.8 * room, 0.25) * 0.5 ** np.arange(14)
    widths = widths[widths > 8 * gap]
    if gap < 32 * EPSILON or not len(widths):
        return place
    left = interpolate(series(panel_points(place - gap - widths, np.full_like(widths, place - gap))))
    right = interpolate(series(panel_points(np.full_like(widths, place + gap), place + gap + widths)))
    smooth = np.flatnonzero(np.maximum(tail(left), tail(right)) <= 4 * suspect.allowed)
    if not len(smooth):
        return place
    widest = smooth[0]
    left, right = (chebyshev.chebtrim(rows[widest], suspect.allowed / 8) for rows in (left, right))
    return _meeting(left, right, place, gap, widths[widest], suspect.allowed)


def _meeting(left: Array, right: Array, place: float, gap: float, width: float, noise: float) -> float:
    """Branches that first differ in derivative k meet where derivative k - 1 of their difference vanishes."""
    x = 1 + 2 * gap / width
    jumps = []
    for _ in range(_TERMS + 1):
        jumps.append(chebyshev.chebval(-x, right) - chebyshev.chebval(x, left))
        left, right = 2 * chebyshev.chebder(left), 2 * chebyshev.chebder(right)
    for order in range(1, _TERMS):
        lower, jump, higher = jumps[order - 1 : order + 2]
        # The second bound is what a jump in the next derivative would cause, seen from the wrong place.
        if abs(jump) > max(noise * _RIGHT[-1, order], abs(higher) * gap / width):
            shift = float((lower / jump).real * width)
            return place - shift if abs(shift) < gap and abs(lower) > noise / 4 else place
    return place
