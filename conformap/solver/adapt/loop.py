"""Solve, measure, refine the worst cells, and solve again.

What is measured. Each pass has the misfits at the points of its fit, which cost nothing. The full estimate
costs a third of a pass, and is made if the pass may meet the goal, or if it gained nothing.

What is done. `refinement` gives each cell that misses a remedy. If the flows turn out far from the guess,
the rows are weighted anew. A solve that stalls with few digits starts once more with many.

When it stops. `stopping` lists the reasons, and tries them in turn.
"""

import logging
import math
from dataclasses import replace
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import collector_paused, one_blas_thread, place, progress_bar
from conformap.solver.adapt.check import Misfits
from conformap.solver.adapt.estimate import estimate
from conformap.solver.adapt.passes import Fitter, Pass
from conformap.solver.adapt.plan import Plan
from conformap.solver.adapt.refinement import GAIN, refine, sharpen
from conformap.solver.adapt.smooth import solve_smooth
from conformap.solver.adapt.stopping import Judge, Record, Stop, cross_checked, why_unchanged
from conformap.solver.field.field import Field
from conformap.solver.problem import Problem

MOST_PASSES = 30
_SHARPENINGS = 2
_WEIGHINGS = 3
_SECOND_TRY = 1e-10
_WORTH_A_SECOND_TRY = {Stop.ROUNDING, Stop.STALLED, Stop.NO_REMEDY}

_log = logging.getLogger("conformap")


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
        if smooth and (error := max(map(judge, smooth))) <= tol:
            _log.debug("stopped at an error of %.1e: a Cauchy integral met the goal, with no cells", error)
            return smooth
        plan = Plan(problem, tol, sizes, degree)
        record = Record(plan, plan.goal, judge)
        stop = _improve(record, Fitter(plan, advance), passes if degree is None else 1)
        patient = passes == MOST_PASSES and not any(each.noisy for each in problem.conditions.values())
        # Few digits can mislead the refinement, and a loose tolerance must not fail where a tight one is met.
        if stop in _WORTH_A_SECOND_TRY and tol > 10 * _SECOND_TRY and patient:
            _log.debug("starting again, with cells for %.0e", _SECOND_TRY)
            second = Record(Plan(problem, _SECOND_TRY, sizes, None), tol, judge)
            second_stop = _improve(second, Fitter(second.plan, advance), passes)
            record, stop = (second, second_stop) if second.error < record.error else (record, stop)
        if stop is Stop.MET and record.error > tol:  # the plan had to give up digits
            stop = Stop.UNCERTAIN if plan.goal <= 2 * plan.source_error else Stop.SIZE
        reason = "" if stop is Stop.MET else stop.value
        fields = [replace(each, shortfall=each.shortfall._replace(reason=reason)) for each in record.best]
        if stop is Stop.MET or passes < MOST_PASSES or not record.runner_up:
            return fields
        return list(map(cross_checked, fields, record.runner_up))


def _improve(record: Record, fitter: Fitter, passes: int) -> Stop:
    for number in range(1, passes + 1):
        if stop := _one_pass(record, fitter.fit(), number, last=number == passes):
            break
    _log.debug("stopped at an error of %.1e: %s", record.error, (stop or Stop.PASSES).value)
    return stop or Stop.PASSES


def _one_pass(record: Record, current: Pass, number: int, last: bool) -> Stop | None:
    """Measure it, and change the plan for the next, unless there is a reason to stop."""
    plan, misfits, found = record.plan, current.misfits, None
    hopeful = misfits.largest <= max(record.goal / record.ratio, current.rounding)
    if hopeful or last or not misfits.largest < GAIN * record.lowest:
        record.note_estimate(found := estimate(plan, current))
        misfits = found.misfits
    record.note_misfits(misfits, current.fitted.drift)
    _log_pass(number, current, misfits, found and max(map(record.judge, found.fields)))
    stop = record.stop(current)
    if last:
        return stop
    if found and stop is Stop.MET and found.blurred.any() and record.sharpenings < _SHARPENINGS:
        record.sharpenings += 1
        sharpen(plan, current.mesh, found.blurred)
        return None
    may_reweigh = stop is not Stop.MET and not record.drifts and record.weighings < _WEIGHINGS
    if found and may_reweigh and plan.reweigh(found.flows):
        _log.debug("remedies: new weights")
        record.weighings, record.lowest = record.weighings + 1, math.inf
        return None
    if not stop and refine(plan, current, misfits, max(0.9 * plan.goal / record.ratio, current.rounding)):
        return None
    if not found:
        record.note_estimate(estimate(plan, current))
    return record.stop(current) or stop or why_unchanged(plan, current, misfits)


def _log_pass(number: int, current: Pass, misfits: Misfits, error: float | None) -> None:
    if _log.isEnabledFor(logging.DEBUG):
        _log.debug(
            "pass %d: %d cells, %d unknowns, misfit %.1e near %s, error %s",
            number,
            len(current.mesh.cells),
            len(current.fitted.unknowns),
            misfits.largest,
            place(misfits.place(int(misfits.sizes.argmax()))),
            "not estimated" if error is None else f"{error:.1e}",
        )
