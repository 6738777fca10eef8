"""Compare conformap with a baseline at equal true accuracy.

Each side offers ladders: sequences of ever more costly settings. An untimed search climbs each one,
measuring the true error, and only the first rung that reaches a target is timed.
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits
from timing import best_seconds, best_seconds_over_threads, duration, scientific, two_digits

RULES = """
    The comparisons are at equal true accuracy. Each side runs at the cheapest setting whose true error
    meets the target, and the search for that setting is not timed. That favours the baselines, which
    do not check their own error, while conformap's time includes adapting and checking. A baseline gets
    the better of one BLAS thread and all; conformap runs as installed. Times are the best of up to 30
    runs. Losses are in bold. Where a side misses the target, the least error that it reached is shown.
"""


@dataclass(frozen=True)
class Rung:
    setting: str
    build: Callable
    error: float
    rough_seconds: float


def climb(ladder, true_error, target):
    """Measure the (setting, build) pairs of a ladder until one reaches the target."""
    rungs = []
    for setting, build in ladder:
        with threadpool_limits(1):
            start = time.perf_counter()
            result = build()
            seconds = time.perf_counter() - start
            error = np.nan_to_num(true_error(result), nan=np.inf)
        rungs.append(Rung(setting, build, error, seconds))
        if error <= target:
            break
    return rungs


def fastest(climbs, target, clock):
    """The quickest sufficient rung and its time, or else the most accurate rung and None."""
    firsts = [next((rung for rung in rungs if rung.error <= target), None) for rungs in climbs]
    if finalists := sorted(filter(None, firsts), key=lambda rung: rung.rough_seconds)[:2]:
        timed = [(rung, clock(rung.build)) for rung in finalists]
        return min(timed, key=lambda pair: pair[1])
    return min((rung for rungs in climbs for rung in rungs), key=lambda rung: rung.error), None


def verdict(ours, theirs):
    if ours is None:
        return "**both miss**" if theirs is None else "**misses**"
    if theirs is None:
        return "alone in reaching it"
    if ours <= theirs:
        return f"{two_digits(theirs / ours)}× faster"
    return f"**{two_digits(ours / theirs)}× slower**"


def tolerances(solve):
    """conformap's ladder."""
    return [(f"tol 1e-{digits}", partial(solve, tol=10.0**-digits)) for digits in range(1, 15)]


def contest(case, ours, name, theirs, true_error, targets, points=None):
    """Yield a table row for each target. With `points`, also time the evaluation there."""
    sides = [("conformap", [ours], best_seconds), (name, theirs, best_seconds_over_threads)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # settings that fail are part of the search, and show as errors
        climbs = [[climb(ladder, true_error, min(targets)) for ladder in side[1]] for side in sides]
        for target in targets:
            row, builds, evaluations = {"Case": case, "Target": scientific(target)}, [], []
            for (side, _, clock), climbed in zip(sides, climbs):
                rung, seconds = fastest(climbed, target, clock)
                outcome = duration(seconds) if seconds else "misses"
                row[side] = f"{outcome} ({rung.setting}; error {scientific(rung.error)})"
                builds.append(seconds)
                if points is not None:
                    evaluations.append(seconds and clock(partial(rung.build(), points)) / points.size)
            row["conformap builds"] = verdict(*builds)
            if evaluations:
                row["A point, ours / theirs"] = " / ".join(duration(s) if s else "–" for s in evaluations)
                row["conformap evaluates"] = verdict(*evaluations)
            yield row
