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
_SECOND_TRY = 1e-10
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
        first = Discretization(problem, tol, scale, degree, advance)
        best, error, hopeless = _improve(first, first.goal, judge, once=degree is not None)
        hopeless |= any(stretch.noisy for loop in problem.loops for stretch in loop)
        if error <= first.goal or hopeless or tol <= 10 * _SECOND_TRY:
            return best
        # Few digits can mislead the refinement, and a loose tolerance must not fail where a tight one is met.
        del first
        second, second_error, _ = _improve(
            Discretization(problem, _SECOND_TRY, scale, None, advance), tol, judge
        )
        return second if second_error < error else best


def _improve(
    current: Discretization, enough: float, judge: Callable[[Field], float], once: bool = False
) -> tuple[Field, float, bool]:
    """The best field, its error, and whether a limit stopped the refinement, which aims at its own goal."""
    best, best_error, gain = None, math.inf, _TYPICAL_GAIN / current.scale
    lowest, stalled, cells_then, hopeless = math.inf, 0, 0, once
    for passes_left in range(MOST_PASSES, -1, -1):
        misfits = current.solve()
        worst, finished = float(misfits.sizes.max()), False
        error = gain * worst
        # Finishing costs a third of a pass. It is worth that if this pass may be the last or the best.
        if error <= enough or worst > 0.5 * lowest or not passes_left or once:
            field, misfits = current.finish()
            error, worst, finished = judge(field), float(misfits.sizes.max()), True
            if best is None:
                lowest = math.inf  # progress counts from here, since this is a stricter measure
            if best is None or error < best_error:
                best, best_error = field, error
            gain = error / worst if 0 < worst < math.inf and error < math.inf else gain
            hopeless |= current.floor * error > field.error * max(enough, 0.7 * error)
        lowest, stalled = (worst, 0) if worst < 0.5 * lowest else (lowest, stalled + 1)
        cells_then = cells_then if stalled else len(current.cells)
        # Noise makes every cell miss, and each pass then costs four times the last.
        hopeless |= finished and stalled > 2 and len(current.cells) > 4 * cells_then + 100
        patience = _patience(enough, best_error, at_rounding=worst < 20 * current.rounding)
        if error <= enough or hopeless or stalled >= patience or not passes_left:
            break
        if not refine(current, misfits, max(0.9 * current.goal / gain, current.rounding)):
            break
    if best is None or not finished:
        field = current.finish()[0]
        if best is None or judge(field) < best_error:
            best, best_error = field, judge(field)
    return best, best_error, hopeless or 2 * len(current.cells) > current.budget


def _patience(tol: float, best_error: float, at_rounding: bool) -> int:
    """How many passes without real gain to allow."""
    if at_rounding:
        return 3 if tol > _OUT_OF_REACH else 1
    return 10 if best_error < 2 * tol else 5
