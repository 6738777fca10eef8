"""Hand a problem to the solver, and judge what comes back as the user will see it."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from conformap.common import EPSILON, Complexes, Floats, Shortfall, as_tolerance, met
from conformap.geometry import Domain, boundary_of, fans_of
from conformap.problems.boundary_data import BoundaryData, at_vertices
from conformap.problems.data import Given
from conformap.problems.posing import conditions_of
from conformap.problems.setting import Setting
from conformap.problems.solution import HarmonicFunction, Solution
from conformap.problems.sums import Sum, Term
from conformap.solver.adapt.loop import solve
from conformap.solver.adapt.plan import UnlikeData
from conformap.solver.conditions import Condition, GivenFlux
from conformap.solver.far import stream_outflows
from conformap.solver.field.field import Field
from conformap.solver.known import Source
from conformap.solver.problem import Problem
from conformap.solver.stretching import stretched
from conformap.transfer.windows import scattered


def solutions(
    domain: Domain, datasets: list[list[list[Given]]], tol: Any, progress: bool | None, **contents: Any
) -> list[Any]:
    """One for each set of conditions by side. The contents are those of a `Setting`."""
    tol, setting = as_tolerance(tol), Setting(domain, datasets, **contents)
    sets = [BoundaryData(setting, by_side, k, tol) for k, by_side in enumerate(datasets)]
    zones, conditions = conditions_of(setting, sets, tol)
    problem = Problem(
        setting.boundary,
        zones,
        conditions,
        setting.known,
        False,
        np.array([data.noise for data in sets]),
        setting.media,
        setting.stream,
        len(sets),
        setting.rises,
        setting.vertex_sources,
    )
    steps, problem = _steps_in_values(problem), stretched(problem)
    outflows = stream_outflows(problem) if problem.stream or problem.rises else np.zeros((0, len(sets)))
    growths = np.array(
        [_growth(setting, data, conditions.values(), k, outflows[:, k], tol) for k, data in enumerate(sets)]
    )
    if growths.any():
        problem = replace(problem, sources=[*setting.known, Source(complex(math.inf), growths[:, None])])
    gauges = [_Gauge(setting, data, steps[:, k], tol) for k, data in enumerate(sets)]
    try:
        fields = solve(
            problem,
            max(gauge.goal for gauge in gauges),
            judge=lambda field: gauges[field.index].relative_error(field),
            scales=[gauge.scale for gauge in gauges],
            progress=progress,
        )
    except UnlikeData:
        return [solutions(domain, [by_side], tol, progress, **contents)[0] for by_side in datasets]
    return [gauge.solution(field) for gauge, field in zip(gauges, fields)]


class _Gauge:
    """The level, the size and the error of one solution."""

    def __init__(self, setting: Setting, data: BoundaryData, steps: Floats, tol: float) -> None:
        self._setting, self._data, self._tol = setting, data, tol
        self._doubt, self._wild = data.doubt
        self._rounding = data.rounding + float(steps.max(initial=0, where=steps <= data.noise))
        # Next to a jump, rounding its position shows in u. This allowance makes the error hold very close to
        # it.
        self._blur = min(0.1 * tol, 1e-9) * bool((steps > data.noise).any())
        # The rounding of the data is a floor under what can be asked.
        self._floor = min(
            4 * (self._rounding + self._doubt * bool(data.robins)) / tol, data.largest + abs(data.level)
        )
        least = max(data.largest, self._floor, abs(setting.stream) * setting.boundary.size / 2)
        driven = data.throughput or data.robins or setting.sources or setting.poisson or setting.pairs
        self.scale = -least if driven else least
        size = max(data.largest + data.throughput / max(setting.conductivities), least)
        self.goal = max(tol, 2 * self._doubt / size) if data.throughput else tol

    @cached_property
    def _inner_points(self) -> Complexes:
        return scattered(self._setting.domain, 50)

    def _measure(self, field: Field) -> tuple[float, float, float]:
        """What is to be taken off the field, its error, and its largest value."""
        setting, data, excess = self._setting, self._data, 0.0
        if not data.anchored:
            from_afar = boundary_of(setting.domain).exterior and (
                setting.stream or setting.sources or data.conductors or not data.given
            )
            excess = field.fitted_at(math.inf).real if from_afar else field.atlas.integrals.mean(field.index)
        values = field.samples[1].real
        if setting.poisson or (
            setting.sources and len(field.atlas.rings) == 1
        ):  # u need not be largest on the cells' outlines
            values = np.append(values, field.h(self._inner_points)[0].real)
        largest = max(data.largest, float(np.nanmax(np.abs(values - excess), initial=0)))
        blur = self._blur + 10 * setting.mismatch / setting.boundary.size
        return excess, field.error * (2 - data.anchored) + self._doubt + blur * largest, largest

    def relative_error(self, field: Field) -> float:
        _, error, largest = self._measure(field)
        return max(error, field.flux_error * largest) / (max(largest, self._floor) or 1.0)

    def solution(self, field: Field) -> Solution:
        setting, level, (excess, error, largest) = self._setting, self._data.level, self._measure(field)
        error += self._rounding + EPSILON * abs(level)
        shortfall = field.shortfall
        if self._wild is not None and field.error <= self._doubt:
            shortfall = Shortfall(self._wild, "the given flux cannot be integrated any better")
        converged = met(error / (largest + abs(level) or 1.0), self._tol, shortfall) and met(
            field.flux_error * largest / (max(largest, self._floor) or 1.0),
            self._tol,
            shortfall,
            " by the fluxes",
        )
        densities = {
            key: None if callable(medium.source) else medium.source for key, medium in setting.media.items()
        }
        term = Term(field, level - excess, setting.sources, densities)
        kind = Solution if setting.poisson else HarmonicFunction
        return kind(setting.domain, error, converged, Sum({term: 1.0}, setting.key, setting.material_count))


def _steps_in_values(problem: Problem) -> Floats:
    """A row for each vertex that has any, however small."""
    exact = replace(problem, least_jump=0.0)
    jumps = (
        exact.jump_at(edge.end, (after, before)) for edge, before, after in at_vertices(problem.conditions)
    )
    return np.abs([jump for jump in jumps if jump is not None]).reshape(-1, problem.data_sets)


def _growth(
    setting: Setting,
    data: BoundaryData,
    conditions: Iterable[Condition],
    index: int,
    outflows: Floats,
    tol: float,
) -> float:
    """The multiple of log |z| that carries the net flux away.

    Where there can be none, the fluxes must balance. `outflows` are those of a stream, through each end.
    """
    if data.anchored:
        return 0.0
    on_walls = [condition.ends[index, 1] for condition in conditions if isinstance(condition, GivenFlux)]
    supplied, size = data.supplied
    net = math.fsum([*on_walls, supplied, *(conductor.flux for conductor in data.conductors), *outflows])
    size += 1e3 * np.abs(outflows).sum()  # which are differences of their values at the frame
    wide = (
        sum(any(end.angle for end in fan) for fan in fans_of(setting.boundary.ends))
        + setting.boundary.exterior
    )
    if wide == 1 and (setting.sources or data.conductors or outflows.any()):
        return 0.0 if abs(net) <= 4 * EPSILON * (size + data.throughput) else -net / math.tau
    if abs(net) > max(1e-13, min(0.02 * tol, 1e-6)) * (data.throughput + size) + data.doubt[0] * min(
        setting.conductivities
    ):
        if outflows.any():
            raise ValueError(
                f"the fluxes of the stream through the ends differ by {abs(net):.6g}; the ends must conduct "
                "alike, or sources must make up the difference"
            )
        alone = not (size or data.conductors)
        raise ValueError(
            f"with {'Neumann data alone' if alone else 'no given value and no Robin wall,'} the net flux "
            "must vanish, "
            f"but it is {net:.6g}; balance the {'data' if alone else 'fluxes and sources'}, or give the "
            "values on some side"
        )
    return 0.0
