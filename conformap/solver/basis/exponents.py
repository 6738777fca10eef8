"""Which singular terms a solution has at a corner, a smooth corner, a bay or a round hole.

Between sides that meet at an angle a, h is a sum of the powers k π/a + j of the offset w, with logarithms
where two of them coincide. Straight sides have j = 0 alone. Between a given value and a given flux, π/2a
takes the place of π/a. Whole powers with no logarithm are left to the cell's polynomial.

A curved corner has too many terms to take them all, so they are ranked by

    power + 0.4 j + 0.8 × (number of logarithms),

and the lowest are kept. A term of power p is about 2^-p over the nearer half of a cell. Each j costs a factor
of the sides' curvature, and each logarithm another, which makes such terms weaker than their power says.

R. S. Lehman, Development of the mapping function at an analytic corner, Pacific J. Math. 7 (1957).
"""

import math
from collections import defaultdict
from functools import lru_cache

from conformap.solver import tuning
from conformap.solver.basis.families import LOGARITHM, Family

_LARGEST_POWER = 30  # the first power counts up to here, because it dominates a spike's tip
_ROUNDING = 1e-14


def straight_corner(first: float, step: float, forced: bool, digits: float) -> tuple[Family, ...]:
    """The powers first + j step. If the data are not constant (`forced`), whole ones bring logarithms."""
    if first > _LARGEST_POWER:
        return ()
    count = max(1, int((tuning.TOP_POWER * digits + 1 - first) / step) + 1)
    # Near a whole number a plain power would need a coefficient of 1/excess, which rounding spoils.
    resonant = min(0.05, max(1e-2, 10 ** (digits - 14))) if forced else max(_ROUNDING, 10 ** (-digits - 3))
    plain, exact, near = [], [], []
    for j in range(count):
        power = first + j * step
        whole = round(power)
        if abs(power - whole) > resonant * (1 if forced else power):
            plain.append(j)
        elif forced and abs(power - whole) < _ROUNDING * power:
            exact.append(j)
        elif forced:
            near.append(Family(whole, 1, (0,), 1, power - whole))
    ladders = [Family(first, step, tuple(rungs), logs) for logs, rungs in enumerate([plain, exact]) if rungs]
    return (*ladders, *near)


@lru_cache(maxsize=256)
def curved_corner(step: float, unit: float, angle: float, digits: float) -> tuple[Family, ...]:
    """The strongest of the powers k step + j unit.

    The unit is 1/2 where a side stops dead at the corner, and so may leave it like y = x^(3/2).
    """
    top = tuning.TOP_CURVED_POWER * digits + 1
    # If `period` steps make nearly `whole` units, those powers cluster, and logarithms part them.
    period, whole = 1000, 1000
    for steps in range(1, 5):
        units = round(steps * step / unit)
        if units and abs(steps * step / unit - units) < 0.1:
            period, whole = steps, units
            break
    excess = period * step - whole * unit
    candidates = []
    for k in range(min(period, int(top / step) + 1)):
        for j in range(int((top - k * step) / unit) + 1):
            power = k * step + j * unit
            for logs in range(j // whole + 1):
                if logs or k or power != round(power):
                    candidates.append((power + 0.4 * (j - logs * whole) * bool(k) + 0.8 * logs, k, logs, j))
    most = math.ceil(digits * (0.7 + 0.9 * angle / math.pi))
    rungs = defaultdict(list)
    for _, k, logs, j in sorted(candidates)[:most]:
        rungs[k, logs].append(j)
    excess = 0.0 if abs(excess) < _ROUNDING else excess
    return tuple(
        Family(k * step + min(js) * unit, unit, tuple(j - min(js) for j in sorted(js)), logs, excess)
        for (k, logs), js in rungs.items()
    )


@lru_cache(maxsize=256)
def smooth_joint(smoothness: float, forced: bool, digits: float) -> tuple[Family, ...]:
    """Logarithms, where the curve has `smoothness` derivatives and `forced` data may have none."""
    top = int(tuning.TOP_CURVED_POWER * digits + 1)
    families = []
    for logs in (1, 2, 3):
        first = 1 + (logs - forced) * smoothness if logs > forced else 1
        last = top - 2 * (logs - 1)
        if first <= last:
            families.append(Family(first, 1, tuple(range(int(last - first) + 1)), logs))
    return tuple(families)


@lru_cache(maxsize=64)
def exchange_joint(digits: float) -> tuple[Family, ...]:
    """Where Robin's coefficient jumps along a smooth wall, each power of w brings one more logarithm."""
    top = int(tuning.TOP_CURVED_POWER * digits + 1)
    return tuple(
        Family(logs, 1, tuple(range(max(1, top - 2 * logs + 2))), logs) for logs in range(1, (top + 4) // 2)
    )


def rough_data(power: float, digits: float) -> tuple[Family, ...]:
    """For data like a power of the distance. The logarithms serve a resonance or an inexact power."""
    count = int(tuning.TOP_CURVED_POWER * digits) + 1
    return Family(power, 1, tuple(range(count))), Family(power, 1, tuple(range(count // 2 or 1)), 1)


def bay(digits: float) -> tuple[Family, ...]:
    """Odd powers of a square root. The first makes up for a slightly misplaced branch point."""
    return (Family(-0.5, 1, tuple(range(int(tuning.BAY_TERMS * digits) + 2))),)


def round_hole(ratio: float, digits: float) -> tuple[Family, ...]:
    """Laurent's series and the logarithm, if all else is this many radii from the centre."""
    return Family(
        -1, -1, tuple(range(int(tuning.HOLE_TERMS * digits / math.log10(1 + ratio)) + 2))
    ), LOGARITHM


def slit_tip(power: float, digits: float) -> tuple[Family, ...]:
    """Both banks are one analytic curve, so only the powers that are odd multiples of the first appear."""
    return (Family(power, 2 * power, tuple(range(int(tuning.TOP_POWER * digits / (2 * power)) + 2))),)


def far_end(power: float, angle: float, digits: float) -> tuple[Family, ...]:
    """The frame is three times as far out as anything finite, which a narrow end feels the most."""
    return (Family(power, 1, tuple(range(int((0.8 + 0.6 * angle) * digits) + 2))),)
