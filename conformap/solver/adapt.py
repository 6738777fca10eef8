"""Solve, measure, refine the worst cells, and solve again."""

import math
from collections.abc import Callable
from operator import attrgetter

import numpy as np

from conformap._threads import one_blas_thread
from conformap.solver.discretization import Discretization
from conformap.solver.field import Field
from conformap.solver.problem import Problem
from conformap.solver.progress import progress_bar
from conformap.solver.refinement import refine

MOST_PASSES = 30
_TYPICAL_GAIN = 3.5  # the error, in largest misfits
_OUT_OF_REACH = 2e-14


def solve(
    problem: Problem,
    tol: float,
    *,
    judge: Callable[[Field], float] = attrgetter("error"),
    scale: float | None = 1.0,
    progress: bool | None = None,
    degree: int | None = None,
) -> Field:
    """Refine until `judge(field) <= tol`, or else return the best field found.

    `judge` gives the error as the user sees it, which is about `field.error / scale`. If the scale
    is None, it is taken to be the largest |u|. With `degree`, fit one polynomial and stop.
    """
    with one_blas_thread(), progress_bar(progress) as advance, np.errstate(under="ignore"):
        current = Discretization(problem, tol, scale, degree, advance)
        tol = current.goal
        best, best_error, gain = None, math.inf, _TYPICAL_GAIN / current.scale
        lowest, stalled = math.inf, 0
        for passes_left in range(MOST_PASSES, -1, -1):
            misfits = current.solve()
            worst, finished = float(misfits.sizes.max()), False
            error = gain * worst
            # Finishing costs a third of a pass. It is worth that if this pass may be the last or the best.
            if error <= tol or worst > 0.5 * lowest or not passes_left or degree is not None:
                field, misfits = current.finish()
                error, worst, finished = judge(field), float(misfits.sizes.max()), True
                if best is None:
                    lowest = math.inf  # progress counts from here, since this is a stricter measure
                if best is None or error < best_error:
                    best, best_error = field, error
                gain = error / worst if 0 < worst < math.inf and error < math.inf else gain
            lowest, stalled = (worst, 0) if worst < 0.5 * lowest else (lowest, stalled + 1)
            patience = _patience(tol, best_error, at_rounding=worst < 20 * current.rounding)
            if error <= tol or degree is not None or stalled >= patience or not passes_left:
                break
            if not refine(current, misfits, max(0.9 * tol / gain, current.rounding)):
                break
        if best is None or not finished:
            field = current.finish()[0]
            best = field if best is None or judge(field) < best_error else best
        return best


def _patience(tol: float, best_error: float, at_rounding: bool) -> int:
    """How many passes without real gain to allow."""
    if at_rounding:
        return 3 if tol > _OUT_OF_REACH else 1
    return 10 if best_error < 2 * tol else 5
