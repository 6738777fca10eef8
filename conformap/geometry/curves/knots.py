"""A least-squares cubic spline with as few knots as will bring it near the points."""

from typing import Any

import numpy as np

from conformap.common import Complexes, Floats, Indices
from conformap.geometry.scales import MOST_VERTICES

_FARTHEST = 4  # no single point is missed by more than this multiple of the allowance


def smooth(
    t: Floats, z: Complexes, periodic: bool, allowance: float
) -> tuple[Floats, Complexes, Complexes] | None:
    """The knots, with the values and the derivatives there; or None if only interpolation would do.

    Unless it is periodic, the spline passes through the first and the last point. SciPy's smoothing splines
    count a slip along the curve as a miss, so on pixel traces they need many more knots, and quadratic time.
    """
    t, z, given = _fill_long_edges(t, z)
    if len(t) < 12:
        return None
    knots = np.linspace(0, len(t) - 1, 6 if periodic else 2).round().astype(np.intp)
    while len(knots) <= MOST_VERTICES:
        spline = _least_squares(t, z, knots, periodic)
        squares = (_distances(spline, t, z) / allowance) ** 2
        worst = np.maximum.reduceat(squares, knots[:-1])
        if max(squares[:-1].mean(), squares[given[:-1]].mean()) <= 1 and worst.max() <= _FARTHEST**2:
            return t[knots], spline(t[knots]), spline(t[knots], 1)
        excess = np.maximum(np.add.reduceat(squares - 1, knots[:-1]), worst - _FARTHEST**2)
        excess[np.diff(knots) < 4] = -np.inf
        if excess.max() == -np.inf:
            break
        split = np.flatnonzero(excess >= excess.max() - 0.7 * abs(excess.max()))
        knots = np.union1d(knots, (knots[split] + knots[split + 1]) // 2)
    return None


def _fill_long_edges(t: Floats, z: Complexes) -> tuple[Floats, Complexes, Indices]:
    """Tracers list only the ends of a straight run, between which a spline would be free to swing."""
    steps = np.diff(t)
    usual = max(float(np.median(steps)), t[-1] / len(t) / 8)
    parts = np.where(steps > 4 * usual, steps / (2 * usual), 1).astype(np.intp)
    given = np.append(0, np.cumsum(parts))
    positions = np.arange(given[-1] + 1)
    return np.interp(positions, given, t), np.interp(positions, given, z), given


def _least_squares(t: Floats, z: Complexes, knots: Indices, periodic: bool) -> Any:
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import spsolve

    breaks, count = t[knots], len(knots) + 2
    fixed = np.zeros(count, dtype=complex)
    if periodic:
        padded = np.r_[breaks[-4:-1] - t[-1], breaks, breaks[1:4] + t[-1]]
        rows, columns = np.arange(count), np.arange(count) % (count - 3)
    else:
        padded = np.pad(breaks, 3, mode="edge")
        rows, columns = np.arange(1, count - 1), np.arange(count - 2)
        fixed[[0, -1]] = z[[0, -1]]
    spread = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(count, columns.max() + 1))
    basis = BSpline.design_matrix(t[:-1], padded, 3)
    design = basis @ spread
    free = spsolve((design.T @ design).tocsc().astype(complex), design.T @ (z[:-1] - basis @ fixed))
    return BSpline(padded, fixed + spread @ free, 3, extrapolate="periodic" if periodic else True)


def _distances(spline: Any, t: Floats, z: Complexes) -> Floats:
    """Close upper bounds on the distances from the points to the curve, by one step along its tangent."""
    misses, velocities = z - spline(t), spline(t, 1)
    slips = (misses * velocities.conj()).real / np.maximum(np.abs(velocities) ** 2, 0.01)
    bounds: Floats = np.minimum(np.abs(misses), np.abs(z - spline((t + slips).clip(0, t[-1]))))
    return bounds
