"""Turn one set of a user's data into the solver's profiles."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from conformap.common import EPSILON, place
from conformap.geometry import Boundary, Domain, Edge, boundary_of
from conformap.problems.data import DataFunction, Given, Neumann, Value
from conformap.problems.profiles import Marks, Profiler
from conformap.solver.conditions import Condition, GivenFlux, GivenValue, Profile
from conformap.solver.problem import Problem


class BoundaryData:
    """Construction finds the `marks` at which edges must be divided, and `profiles` does the rest."""

    def __init__(self, domain: Domain, by_side: list[list[Given]], tol: float) -> None:
        self._boundary = boundary = boundary_of(domain)
        # A flux drives a potential of about itself times the domain's slenderness.
        self._resistance = 10 + boundary.length**2 / domain.area
        self.kinds: dict[Edge, type[Condition]] = {}
        self._constants: dict[Edge, float] = {}
        groups: dict[object, tuple[Value, list[Edge]]] = {}  # so that each function is called seldom
        for edge in boundary.edges:
            given = by_side[edge.curve][edge.side]
            kind, value = (GivenFlux, given.value) if isinstance(given, Neumann) else (GivenValue, given)
            self.kinds[edge] = kind
            if edge.on_ray and (callable(value) or (kind is GivenFlux and value)):
                raise ValueError(
                    f"side {edge.side} of curve {edge.curve}, at {place(edge.piece.start)}, is endless, "
                    "so its condition must be a number or Neumann()"
                )
            if callable(value) or (kind is GivenFlux and value):
                groups.setdefault((kind, id(value) if callable(value) else (value,)), (value, []))[1].append(
                    edge
                )
            else:
                self._constants[edge] = float(value)
        profilers = [
            Profiler(DataFunction(value), edges, self.kinds[edges[0]] is GivenFlux, boundary)
            for value, edges in groups.values()
        ]
        self._of_values = [profiler for profiler in profilers if not profiler.integrated]
        self._of_fluxes = [profiler for profiler in profilers if profiler.integrated]

        values = [value for edge, value in self._constants.items() if self.kinds[edge] is GivenValue]
        values = values + [x for profiler in self._of_values for x in (profiler.low, profiler.high)] or [0.0]
        # Temperatures in kelvin vary little about a large level, which would use up the digits of the solve.
        self.level = min(max(0.0, min(values)), max(values))
        self._spread = max(max(values) - self.level, self.level - min(values))
        # One side's data may be rounding noise about zero, so all are followed against a common scale.
        steepest = max(
            [1e-3 * self._spread / boundary.length, *(max(p.high, -p.low) for p in self._of_fluxes)]
        )
        self.marks: Marks = {}
        for profiler in profilers:
            self.marks |= profiler.search(
                *((0.0, steepest) if profiler.integrated else (self.level, self._spread)), tol
            )

    def profiles(self, parts: Mapping[Edge, list[Edge]]) -> dict[Edge, Profile]:
        """For each edge, or each of its parts."""
        profiles: dict[Edge, Profile] = {}
        constant = cache(lambda value: Profile((value, value)))
        for edge, value in self._constants.items():
            profile = constant(value - self.level * (self.kinds[edge] is GivenValue))
            profiles |= dict.fromkeys(parts.get(edge, [edge]), profile)
        for profiler in self._of_values + self._of_fluxes:
            profiles |= profiler.profiles(parts)
        return profiles

    @property
    def largest(self) -> float:
        """Of the given values, less the level."""
        return max([self._spread, *(profiler.largest for profiler in self._of_values)])

    @property
    def noise(self) -> float:
        """The least step in the values that is not rounding."""
        return max([8 * math.ulp(self.largest), *(profiler.noise for profiler in self._of_values)])

    @property
    def rounding(self) -> float:
        """By how much the level spoils the values of a function."""
        return 4 * EPSILON * abs(self.level) * bool(self._of_values)

    @property
    def throughput(self) -> float:
        """The integral of the absolute flux that is given."""
        return sum(profiler.throughput for profiler in self._of_fluxes)

    @property
    def doubt(self) -> tuple[float, complex | None]:
        """The error in u from integrating the fluxes, and where they were too wild for that."""
        doubts = [doubt for profiler in self._of_fluxes for doubt in profiler.doubts]
        missed = 1e-16 * self.throughput + sum(flux for flux, _ in doubts)
        return self._resistance * missed, max(doubts, key=lambda doubt: doubt[0], default=(0.0, None))[1]


def posed(boundary: Boundary, sets: list[BoundaryData]) -> Problem:
    """The sets of data have the same kinds of condition."""
    parts = {edge: edge.divided(marks) for data in sets for edge, marks in data.marks.items()}
    profiles = [data.profiles(parts) for data in sets]
    made = cache(lambda kind, *profiles: kind(*profiles))
    conditions = {
        part: made(kind, *(each[part] for each in profiles))
        for edge, kind in sets[0].kinds.items()
        for part in parts.get(edge, [edge])
    }
    loops = [[part for edge in loop for part in parts.get(edge, [edge])] for loop in boundary.loops]
    return Problem(boundary, loops, conditions, (), False, np.array([data.noise for data in sets]))
