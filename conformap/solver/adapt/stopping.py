"""What the passes of a solve have reached, and why they stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from conformap.solver.adapt.check import Misfits
from conformap.solver.adapt.estimate import Estimate
from conformap.solver.adapt.passes import Pass
from conformap.solver.adapt.plan import Plan
from conformap.solver.adapt.refinement import GAIN
from conformap.solver.field.field import Field

_PATIENCE = 5  # passes with no gain,
_PATIENCE_AT_ROUNDING = 3  # or these, if the misfit is near rounding, which passes mostly shuffle
_NEAR_ROUNDING = 20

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


@dataclass
class Record:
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
    drifts: int = 0  # passes in a row whose linear solve left more undone than the misfit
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
            self.ratio = max((1 - found.drifting) * error / worst, min(error / worst, 1))
        self.uncertain = found.stuck * error > max(self.goal, 0.7 * error)

    def note_misfits(self, misfits: Misfits, drift: float) -> None:
        self.stalls += 1
        self.drifts = self.drifts + 1 if drift > max(self.goal, misfits.largest) else 0
        if (worst := float(misfits.sizes.max())) < GAIN * self.lowest:
            self.lowest, self.cells, self.stalls = worst, len(misfits.sizes), 0

    def stop(self, current: Pass) -> Stop | None:
        problem, cells = self.plan.problem, len(current.mesh.cells)
        may_be_noisy = problem.has_functions or current.mesh.has_twins
        reasons = {
            Stop.MET: self.error <= self.goal,
            Stop.UNCERTAIN: self.uncertain,
            Stop.ROUNDING: self.stalls >= _PATIENCE_AT_ROUNDING
            and self.lowest < _NEAR_ROUNDING * current.rounding,
            Stop.ILL_CONDITIONED: self.drifts > 2 or (self.drifts > 0 and self.stalls > 0),
            Stop.NOISE: may_be_noisy and self.stalls > 2 and cells > 4 * self.cells + 100,
            Stop.STALLED: self.stalls >= _PATIENCE,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)


def why_unchanged(plan: Plan, current: Pass, misfits: Misfits) -> Stop:
    if 2 * len(current.mesh.cells) > plan.most_cells or plan.spare_bytes(current.mesh) < 0:
        return Stop.SIZE
    return Stop.ROUNDING if misfits.sizes.max() < _NEAR_ROUNDING * current.rounding else Stop.NO_REMEDY


def cross_checked(best: Field, other: Field) -> Field:
    """The least of many estimates may be the luckiest. It must cover the distance to another pass too."""
    z = np.append(best.samples[0], other.samples[0])
    gaps = best.h(z)[0].real - other.h(z)[0].real
    gaps = gaps[np.isfinite(gaps)]
    # A pass with a far larger error of its own says little about this one.
    share = min(1.0, 4 * best.error / other.error) if other.error else 1.0
    distance = share * float(np.abs(gaps - np.median(gaps)).max())
    return replace(best, error=max(best.error, 2 * distance))
