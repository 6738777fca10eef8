"""Turn the conditions into the solver's stretches."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np

from conformap.geometry import Domain
from conformap.geometry.points import EPSILON
from conformap.laplace.conditions import Condition, DataFunction, Neumann, Value
from conformap.laplace.reading import Reading
from conformap.solver.problem import Stretch, bare_loops


@dataclass(frozen=True)
class Boundary:
    loops: list[list[Stretch]]
    level: float  # the Dirichlet value nearest zero, which has been taken off them all
    largest: float  # of what is left of them
    rounding: float  # by how much the stretches may miss those values
    throughput: float  # the integral of the absolute Neumann data
    doubt: float  # the error in u from integrating the Neumann data,
    doubtful_place: complex | None  # and where they were too wild for that


def boundary_of(domain: Domain, conditions: list[list[Condition]], tol: float) -> Boundary:
    loops = bare_loops(domain)
    stretches = [stretch for loop in loops for stretch in loop]
    perimeter = sum(stretch.piece.length for stretch in stretches)
    functions = _by_function(stretches, conditions)
    readings = [Reading(function, group, domain, perimeter) for function, group in functions]
    given = [reading for reading in readings if not reading.neumann]
    fluxes = [reading for reading in readings if reading.neumann]
    read = {stretch for _, group in functions for stretch in group}
    constant = [stretch for stretch in stretches if not stretch.neumann and stretch not in read]
    values = [stretch.ends[0] for stretch in constant] + [x for r in given for x in (r.low, r.high)] or [0.0]
    # Temperatures in kelvin vary little about a large level, which would use up the digits of the solve.
    level = min(max(0.0, min(values)), max(values))
    for stretch in constant:
        stretch.ends = (stretch.ends[0] - level,) * 2
    spread = max(max(values) - level, level - min(values))

    # One side's data may be rounding noise about zero, so all are read against a common scale.
    steepest = max([1e-3 * spread / perimeter, *(max(r.high, -r.low) for r in fluxes)])
    parts: dict[Stretch, list[Stretch]] = {}
    for reading in readings:
        parts |= reading.read(0.0, steepest, tol) if reading.neumann else reading.read(level, spread, tol)
    loops = [[part for stretch in loop for part in parts.get(stretch, [stretch])] for loop in loops]
    spread = max([spread, *(reading.largest for reading in given)])
    noise = max((reading.noise for reading in given), default=0.0)
    ignored = _mark_jumps(loops, max(8 * np.spacing(spread), noise))
    doubts = [doubt for reading in readings for doubt in reading.doubts]
    # A flux drives a potential of about itself times the domain's slenderness.
    resistance = 10 + perimeter**2 / domain.area
    throughput = sum(reading.throughput for reading in readings)
    return Boundary(
        loops,
        level,
        spread,
        bool(given) * 4 * EPSILON * abs(level) + ignored,
        throughput,
        resistance * (1e-16 * throughput + sum(flux for flux, _ in doubts)),
        max(doubts, key=lambda doubt: doubt[0], default=(0.0, None))[1],
    )


def _by_function(
    stretches: list[Stretch], conditions: list[list[Condition]]
) -> list[tuple[DataFunction, list[Stretch]]]:
    """Set the constant conditions, and group the other stretches, so that each function is called seldom."""
    groups: dict[object, list[Stretch]] = defaultdict(list)
    values: dict[object, Value] = {}
    for stretch in stretches:
        condition = conditions[stretch.curve][stretch.side]
        stretch.neumann = isinstance(condition, Neumann)
        value = condition.value if isinstance(condition, Neumann) else condition
        if callable(value) or (stretch.neumann and value):
            key = stretch.neumann, callable(value), id(value) if callable(value) else value
            groups[key].append(stretch)
            values[key] = value
        elif not stretch.neumann:
            stretch.ends = (value, value)
    return [
        (DataFunction(value if callable(value) else partial(np.full_like, fill_value=value)), groups[key])
        for key, value in values.items()
    ]


def _mark_jumps(loops: list[list[Stretch]], noise: float) -> float:
    """Returns the largest jump that was too small to tell from noise."""
    ignored = 0.0
    for loop in loops:
        for before, after in zip([loop[-1], *loop], loop):
            rise = after.ends[0] - before.ends[1]
            if before.neumann or after.neumann:
                continue
            if abs(rise) > noise:
                after.jump = rise
            else:
                ignored = max(ignored, abs(rise))
    return ignored
