"""Solve, measure, refine the worst cells, and solve again."""

import math
from collections.abc import Callable
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import collector_paused, one_blas_thread, progress_bar
from conformap.solver.adapt.estimate import estimate
from conformap.solver.adapt.passes import Fitter
from conformap.solver.adapt.plan import Plan
from conformap.solver.adapt.refinement import refine, sharpen
from conformap.solver.adapt.smooth import solve_smooth
from conformap.solver.field.field import Field
from conformap.solver.problem import Problem

MOST_PASSES = 30
_TYPICAL_GAIN = 3.5  # the error, in largest misfits
_SECOND_TRY = 1e-10
_OUT_OF_REACH = 2e-14


Judge = Callable[[Field], float]


def solve(
    problem: Problem,
    tol: float,
    *,
    judge: Judge = attrgetter("error"),
    scales: ArrayLike = 1.0,
    progress: bool | None = None,
    degree: int | None = None,
    passes: int = MOST_PASSES,
) -> list[Field]:
    """A field for each set of data. Refine until `judge(field) <= tol` for all, or else return the best.

    `judge` gives the error as the user sees it, which is about `field.error / scale`. A scale of 0 or
    less stands for the largest |u|, which is known to be at least its size. With `degree`, fit one
    polynomial and stop.
    """
    sizes = np.full(problem.data_sets, scales, float)
    with (
        one_blas_thread(),
        collector_paused(),
        progress_bar(progress, "solving", "cells") as advance,
        np.errstate(under="ignore"),
    ):
        smooth = solve_smooth(problem, tol, sizes) if degree is None else []
        if smooth and max(map(judge, smooth)) <= tol:
            return smooth
        plan = Plan(problem, tol, sizes, degree)
        best, error, hopeless = _improve(Fitter(plan, advance), plan.goal, judge, passes)
        hopeless |= any(condition.noisy for condition in problem.conditions.values())
        if error <= plan.goal or hopeless or passes < MOST_PASSES or tol <= 10 * _SECOND_TRY:
            return best
        # Few digits can mislead the refinement, and a loose tolerance must not fail where a tight one is met.
        second, second_error, _ = _improve(
            Fitter(Plan(problem, _SECOND_TRY, sizes, None), advance), tol, judge, passes
        )
        return second if second_error < error else best


def _improve(fitter: Fitter, enough: float, judge: Judge, passes: int) -> tuple[list[Field], float, bool]:
    """The best fields, their error, and whether a limit stopped the refinement towards the plan's goal."""
    plan, gain, best_error = fitter.plan, _TYPICAL_GAIN, math.inf
    best: list[Field] = []
    lowest, stalled, cells_then, hopeless = math.inf, 0, 0, plan.degree is not None
    sharpenings = 2
    for passes_left in reversed(range(passes)):
        current = fitter.fit()
        misfits, cells, finished = current.misfits, len(current.mesh.cells), False
        worst = float(misfits.sizes.max())
        error = gain * worst
        # An estimate costs a third of a pass. It is worth that if this pass may be the last or the best.
        if error <= enough or worst > 0.5 * lowest or not passes_left or hopeless:
            fields, misfits, stuck, blurred = estimate(plan, current)
            error, worst, finished = max(map(judge, fields)), float(misfits.sizes.max()), True
            if not best:
                lowest = math.inf  # progress counts from here, since this is a stricter measure
            if not best or error < max(best_error, enough):
                best, best_error = fields, error
            gain = error / worst if 0 < worst < math.inf and error < math.inf else gain
            hopeless |= stuck * error > max(enough, 0.7 * error)
        lowest, stalled, cells_then = (
            (worst, 0, cells) if worst < 0.5 * lowest else (lowest, stalled + 1, cells_then)
        )
        # Noise from the data or from a high contrast makes every cell miss, and each pass costs four of the
        # last.
        noisy = plan.problem.has_functions or len(plan.problem.zones) > 1
        hopeless |= stalled > 2 and cells > 4 * cells_then + 100 and noisy
        patience = _patience(enough, best_error, at_rounding=worst < 20 * current.rounding)
        if error <= enough and finished and blurred.any() and sharpenings and passes_left:
            sharpenings -= 1
            sharpen(plan, current.mesh, blurred)
            continue
        done = error <= enough or hopeless or stalled >= patience or not passes_left
        if done or not refine(plan, current, misfits, max(0.9 * plan.goal / gain, current.rounding)):
            if not finished:
                fields = estimate(plan, current).fields
                if (error := max(map(judge, fields))) < best_error or not best:
                    best, best_error = fields, error
            break
        del current, misfits  # its factors would double the memory of the next pass
    return best, best_error, hopeless or 2 * cells > plan.most_cells


def _patience(tol: float, best_error: float, at_rounding: bool) -> int:
    """How many passes without real gain to allow."""
    if at_rounding:
        return 3 if tol > _OUT_OF_REACH else 1
    return 10 if best_error < 2 * tol else 5
