"""Clocks, and the formatting of what they measure."""

import math
import os
import time
from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits


def best_seconds(work, budget=0.25):
    """The least time of 2 to 30 runs, as many as fit in `budget` seconds; of one run if that is long."""
    times = []
    while len(times) < 30 and sum(times) < (budget if len(times) >= 2 else 2):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def best_seconds_over_threads(work):
    """The time under the better of two BLAS settings: one thread, or one for each core."""
    times = []
    for threads in [1] if cores_are_busy() else sorted({1, usable_cores()}):
        with threadpool_limits(threads):
            times.append(best_seconds(work, budget=0.12))
    return min(times)


@cache
def cores_are_busy():
    """Whether BLAS threads wait on other programs. They then make a solve up to 50 times slower."""
    matrix, seconds = np.ones((300, 300)), []
    for threads in (1, usable_cores()):
        with threadpool_limits(threads):
            seconds.append(best_seconds(lambda: [matrix @ matrix for _ in range(50)]))
    return seconds[1] > 1.5 * seconds[0]


def usable_cores():
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def two_digits(value):
    decimals = 1 - math.floor(math.log10(value))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def duration(seconds):
    unit, size = next((u, s) for u, s in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)] if seconds >= s or u == "µs")
    return f"{two_digits(seconds / size)} {unit}"


def scientific(value):
    return f"{value:.0e}".replace("e-0", "e-")
