"""Turn sets of data into the solver's conditions, on edges that are divided to suit them all."""

import math
from collections import defaultdict
from functools import cache

import numpy as np

from conformap.geometry import Edge, Zone
from conformap.problems.boundary_data import EVEN_PLACES, BoundaryData, Quantity, coefficient_of
from conformap.problems.data import Floating, Given, Neumann, Robin
from conformap.problems.periodic import offsets_on
from conformap.problems.profiles import Marks
from conformap.problems.setting import Setting
from conformap.solver.conditions import Condition, Conductor, GivenFlux, GivenValue, Profile
from conformap.solver.exchange import Exchange
from conformap.solver.problem import rises_round


def conditions_of(
    setting: Setting, sets: list[BoundaryData], tol: float
) -> tuple[list[Zone], dict[Edge, Condition]]:
    """The zones, with their edges divided where any of the data need it, and the condition on each wall."""
    first, boundary = sets[0], setting.boundary
    for k, data in enumerate(sets[1:], 1):
        _check_alike(first, data, k)
    coefficients = Quantity(
        {edge: robin.coefficient for edge, robin in first.robins.items()}, boundary, exchanges=True
    )
    marks = [*coefficients.search(0, 0, tol), *(found for data in sets for found in data.marks)]
    parts = _divided(marks, 32 * math.ulp(boundary.magnitude))
    profiles, of_coefficient = [data.profiles(parts) for data in sets], coefficients.profiles(parts)
    emphasis = (
        1.0
        if first.has_values or not first.cooling
        else math.sqrt(max(setting.conductivities) / first.cooling)
    )
    bodies: dict[Edge, Conductor] = {}
    gains = rises_round(setting.rises)
    for k, conductor in enumerate(first.conductors):
        edges = [edge for edge, body in first.bodies.items() if body is conductor]
        whole = Conductor(
            np.array([data.conductors[k].flux for data in sets], float), sum(e.piece.length for e in edges)
        )
        offsets = offsets_on(edges, gains, len(sets)) if gains else {}
        bodies |= dict.fromkeys(edges, whole) | {
            edge: whole.raised(own) for edge, own in offsets.items() if own.any()
        }

    made, insulated = cache(lambda kind, *profiles: kind(*profiles)), GivenFlux(*[Profile()] * len(sets))
    constant = cache(lambda value: Profile((value, value)))
    conditions: dict[Edge, Condition] = {}
    for edge, given in first.given.items():
        for part in parts.get(edge, [edge]):
            if isinstance(given, Floating):
                conditions[part] = bodies[edge]
                continue
            body = bodies.get(edge)
            own = (
                [constant(value) for value in body.ends[:, 0]] if body else [each[part] for each in profiles]
            )
            if not isinstance(given, Robin):
                conditions[part] = made(GivenFlux if isinstance(given, Neumann) else GivenValue, *own)
            elif largest := max(
                coefficient_of(given)(part.piece(EVEN_PLACES)).max(), *of_coefficient[part].ends
            ):
                conditions[part] = made(
                    Exchange,
                    of_coefficient[part],
                    float(largest),
                    min(max(emphasis, 1), 1e4),
                    body and body.body,
                    *own,
                )
            else:
                conditions[part] = insulated
    zones = [
        zone._replace(
            loops=[[part for edge in loop for part in parts.get(edge, [edge])] for loop in zone.loops]
        )
        for zone in boundary.zones
    ]
    return zones, conditions


def _divided(marks: list[Marks], least: float) -> dict[Edge, list[Edge]]:
    """Marks that are within `least` of each other count as one."""
    found: Marks = defaultdict(list)
    for edge, mark in sorted(
        ((e, m) for each in marks for e in each for m in each[e]), key=lambda pair: pair[1][0]
    ):
        if not found[edge] or abs(mark[1] - found[edge][-1][1]) > least:
            found[edge].append(mark)
    return {edge: edge.divided(marks) for edge, marks in found.items()}


def _check_alike(first: BoundaryData, other: BoundaryData, index: int) -> None:
    def kind(data: BoundaryData, given: Given) -> object:
        if isinstance(given, Floating):
            return data.conductors.index(given)
        return (
            (given.coefficient, given._electrode and kind(data, given._electrode))
            if isinstance(given, Robin)
            else "flux"
            if isinstance(given, Neumann)
            else "value"
        )

    for edge, given in first.given.items():
        if kind(first, given) != kind(other, other.given[edge]):
            raise ValueError(
                f"datasets[{index}] and datasets[0] differ in the kind of condition on side {edge.side} of "
                f"curve {edge.curve}; a batch needs the same kinds, Robin coefficients and conductors in "
                "every set"
            )
