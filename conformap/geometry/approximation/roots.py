"""Roots of real functions inside brackets, many at once."""

from collections.abc import Callable

import numpy as np

from conformap.common import EPSILON, Floats, Indices


def solve_bracketed(
    f: Callable[[Indices, Floats], Floats], low: Floats, high: Floats, tolerance: float = EPSILON
) -> Floats:
    """For each k a root of ``f(k, t)`` between low[k] and high[k], or the better end if there is none.

    This is the Anderson–Björck form of false position, with a bisection now and then to bound its time.
    """
    if not len(live := np.arange(len(low))):
        return low
    f_old, f_new = f(np.append(live, live), np.append(low, high)).reshape(2, -1)
    roots = np.where(np.abs(f_old) <= np.abs(f_new), low, high)
    live = live[np.sign(f_old) * np.sign(f_new) < 0]
    old, new, f_old, f_new = low[live], high[live], f_old[live], f_new[live]
    for step in range(200):
        if not len(live):
            break
        bisect = step >= 8 and step % 2 == 0
        t = new + (old - new) * (0.5 if bisect else f_new / (f_new - f_old))
        value = f(live, t)
        roots[live] = t
        going = (np.abs(t - new) > tolerance) & (value != 0)
        crossed = (value > 0) != (f_new > 0)
        damping = 1.0 if bisect else 1 - value / f_new
        f_old = np.where(crossed, f_new, f_old * np.where(damping > 0, damping, 0.5))
        old = np.where(crossed, new, old)
        live, old, new, f_old, f_new = live[going], old[going], t[going], f_old[going], value[going]
    return roots


def sign_changes(values: Floats, noise: Floats | float) -> tuple[Indices, Indices]:
    """Pairs of indices between which the values change sign. Values within the noise have no sign."""
    clear = np.flatnonzero(np.abs(values) > noise)
    changes = np.flatnonzero(np.diff(values[clear] > 0))
    return clear[changes], clear[changes + 1]
