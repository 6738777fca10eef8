"""Solve, measure, refine the worst cells, and solve again.

What is measured. Each pass has the misfits at the points of its fit, which cost nothing. The full estimate
costs a third of a pass, and is made if the pass may meet the goal, or if it gained nothing.

What is done. `refinement` gives each cell that misses a remedy. If the flows turn out far from the guess,
the rows are weighted anew. A solve that stalls with few digits starts once more with many.

When it stops. `Stop` lists the reasons, and `_Record.stop` tries them in turn.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import collector_paused, one_blas_thread, place, progress_bar
from conformap.solver.adapt.check import Misfits
from conformap.solver.adapt.estimate import Estimate, estimate
from conformap.solver.adapt.passes import Fitter, Pass
from conformap.solver.adapt.plan import Plan
from conformap.solver.adapt.refinement import GAIN, refine, sharpen
from conformap.solver.adapt.smooth import solve_smooth
from conformap.solver.field.field import Field
from conformap.solver.problem import Problem

MOST_PASSES = 30
_PATIENCE = 5  # passes with no gain,
_PATIENCE_AT_ROUNDING = 3  # and those within a factor of 20 of rounding, which mostly shuffle it
_SHARPENINGS = 2
_WEIGHINGS = 3
_SECOND_TRY = 1e-10

_log = logging.getLogger("conformap")

Judge = Callable[[Field], float]


class Stop(Enum):
    MET = "the goal was met"
    UNCERTAIN = (
        "the rest comes from the rounding of the curves or fluxes, or from a source that cannot be fitted"
    )
    ROUNDING = "the misfit is near the limit of floating point"
    ILL_CONDITIONED = "the shape or its materials magnify the rounding of the linear solve"
    NOISE = "four times as many cells gained nothing, as with noise in the data or from a high contrast"
    STALLED = f"{_PATIENCE} passes gained nothing"
    NO_REMEDY = "no remedy is left for the cells that miss"
    SIZE = "more digits would take too much memory or too many cells"
    PASSES = "the passes ran out"


_WORTH_A_SECOND_TRY = {Stop.ROUNDING, Stop.STALLED, Stop.NO_REMEDY}


@dataclass
class _Record:
    """What the passes on one plan have reached."""

    plan: Plan
    goal: float
    judge: Judge
    best: list[Field] = field(default_factory=list)
    error: float = math.inf  # of those
    runner_up: list[Field] = field(default_factory=list)  # the best before them, or any after
    ratio: float = 3.5  # of the error to the largest misfit
    uncertain: bool = False  # whether most of the error is out of the reach of refinement
    lowest: float = math.inf  # misfit of the last pass that gained,
    cells: int = 0  # its cells,
    stalls: int = 0  # and the passes since
    sharpenings: int = 0
    weighings: int = 0

    def note_estimate(self, found: Estimate) -> None:
        error, worst = max(map(self.judge, found.fields)), float(found.misfits.sizes.max())
        if not self.best:
            self.lowest = math.inf  # gains count from here, since this is a stricter measure
        if not self.best or error < max(self.error, self.goal):
            self.runner_up, self.best, self.error = self.best, found.fields, error
        else:
            self.runner_up = found.fields
        if 0 < worst < math.inf and error < math.inf:
            self.ratio = error / worst
        self.uncertain = found.stuck * error > max(self.goal, 0.7 * error)

    def note_misfits(self, misfits: Misfits) -> None:
        self.stalls += 1
        if (worst := float(misfits.sizes.max())) < GAIN * self.lowest:
            self.lowest, self.cells, self.stalls = worst, len(misfits.sizes), 0

    def stop(self, current: Pass, misfits: Misfits) -> Stop | None:
        problem, cells = self.plan.problem, len(current.mesh.cells)
        may_be_noisy = problem.has_functions or len(problem.zones) > 1
        reasons = {
            Stop.MET: self.error <= self.goal,
            Stop.UNCERTAIN: self.uncertain,
            Stop.ROUNDING: self.stalls >= _PATIENCE_AT_ROUNDING and self.lowest < 20 * current.rounding,
            Stop.ILL_CONDITIONED: self.stalls > 1 and current.fitted.drift > max(self.goal, misfits.largest),
            Stop.NOISE: may_be_noisy and self.stalls > 2 and cells > 4 * self.cells + 100,
            Stop.STALLED: self.stalls >= _PATIENCE,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)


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
        record = _Record(plan, plan.goal, judge)
        stop = _improve(record, Fitter(plan, advance), passes if degree is None else 1)
        patient = passes == MOST_PASSES and not any(each.noisy for each in problem.conditions.values())
        # Few digits can mislead the refinement, and a loose tolerance must not fail where a tight one is met.
        if stop in _WORTH_A_SECOND_TRY and tol > 10 * _SECOND_TRY and patient:
            _log.debug("starting again, with cells for %.0e", _SECOND_TRY)
            second = _Record(Plan(problem, _SECOND_TRY, sizes, None), tol, judge)
            second_stop = _improve(second, Fitter(second.plan, advance), passes)
            record, stop = (second, second_stop) if second.error < record.error else (record, stop)
        if stop is Stop.MET and record.error > tol:  # the plan had to give up digits
            stop = Stop.UNCERTAIN if plan.goal <= 2 * plan.source_error else Stop.SIZE
        reason = "" if stop is Stop.MET else stop.value
        fields = [replace(each, shortfall=each.shortfall._replace(reason=reason)) for each in record.best]
        if stop in (Stop.MET, Stop.PASSES) or not record.runner_up:
            return fields
        return list(map(_cross_checked, fields, record.runner_up))


def _cross_checked(best: Field, other: Field) -> Field:
    """The least of many estimates may be the luckiest. It must cover the distance to another pass too."""
    z = np.append(best.samples[0], other.samples[0])
    gaps = best.h(z)[0].real - other.h(z)[0].real
    gaps = gaps[np.isfinite(gaps)]
    # A pass with a far larger error of its own says little about this one.
    share = min(1.0, 4 * best.error / other.error) if other.error else 1.0
    distance = share * float(np.abs(gaps - np.median(gaps)).max())
    return replace(best, error=max(best.error, 2 * distance))


def _improve(record: _Record, fitter: Fitter, passes: int) -> Stop:
    for number in range(1, passes + 1):
        if stop := _one_pass(record, fitter.fit(), number, last=number == passes):
            break
    _log.debug("stopped at an error of %.1e: %s", record.error, (stop or Stop.PASSES).value)
    return stop or Stop.PASSES


def _one_pass(record: _Record, current: Pass, number: int, last: bool) -> Stop | None:
    """Measure it, and change the plan for the next, unless there is a reason to stop."""
    plan, misfits, found = record.plan, current.misfits, None
    hopeful = misfits.largest <= max(record.goal / record.ratio, current.rounding)
    if hopeful or last or not misfits.largest < GAIN * record.lowest:
        record.note_estimate(found := estimate(plan, current))
        misfits = found.misfits
    record.note_misfits(misfits)
    _log_pass(number, current, misfits, found and max(map(record.judge, found.fields)))
    stop = record.stop(current, misfits)
    if last:
        return stop
    if found and stop is Stop.MET and found.blurred.any() and record.sharpenings < _SHARPENINGS:
        record.sharpenings += 1
        sharpen(plan, current.mesh, found.blurred)
        return None
    if found and stop is not Stop.MET and record.weighings < _WEIGHINGS and plan.reweigh(found.flows):
        _log.debug("remedies: new weights")
        record.weighings, record.lowest = record.weighings + 1, math.inf
        return None
    if stop or refine(plan, current, misfits, max(0.9 * plan.goal / record.ratio, current.rounding)):
        return stop
    if not found:
        record.note_estimate(estimate(plan, current))
    return record.stop(current, misfits) or _why_unchanged(plan, current, misfits)


def _why_unchanged(plan: Plan, current: Pass, misfits: Misfits) -> Stop:
    if 2 * len(current.mesh.cells) > plan.most_cells or plan.spare_bytes(current.mesh) < 0:
        return Stop.SIZE
    return Stop.ROUNDING if misfits.sizes.max() < 20 * current.rounding else Stop.NO_REMEDY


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
