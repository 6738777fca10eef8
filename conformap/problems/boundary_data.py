"""One set of a user's data: its level, its size, and where it is not smooth."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import TypeVar

import numpy as np

from conformap.common import EPSILON, Complexes, Floats, place
from conformap.geometry import Boundary, Edge
from conformap.problems.data import ROBIN_SIGN, Floating, Given, Neumann, Periodic, Robin
from conformap.problems.functions import DataFunction, Value
from conformap.problems.interpolant import Interpolant, KnotProfiler
from conformap.problems.profiles import Marks, Profiler
from conformap.problems.setting import Setting
from conformap.solver.conditions import Profile

_Held = TypeVar("_Held")


class Quantity:
    """One quantity, along the edges that have it. If it is `integrated`, it is a flux.

    Robin's rows integrate across a kink, so the quantities of a wall that `exchanges` make theirs vertices.
    """

    def __init__(
        self,
        values: Mapping[Edge, Value],
        boundary: Boundary,
        integrated: bool = False,
        exchanges: bool = False,
    ) -> None:
        self._constants: dict[Edge, float] = {}
        groups: dict[object, tuple[Value, list[Edge]]] = {}  # so that each function is called seldom
        for edge, value in values.items():
            if callable(value) or (integrated and value):
                groups.setdefault(id(value) if callable(value) else (value,), (value, []))[1].append(edge)
            else:
                self._constants[edge] = float(value)
        self.profilers: list[Profiler | KnotProfiler] = [
            KnotProfiler(value, edges, integrated, exchanges)
            if isinstance(value, Interpolant)
            else Profiler(DataFunction(value), edges, integrated, boundary)
            for value, edges in groups.values()
        ]
        self.seen = [*self._constants.values(), *(x for p in self.profilers for x in (p.low, p.high))]
        self._level = 0.0

    def spread(self, level: float = 0.0) -> float:
        return max((abs(x - level) for x in self.seen), default=0.0)

    def search(self, level: float, scale: float, tol: float) -> list[Marks]:
        self._level = level
        return [profiler.search(level, scale, tol) for profiler in self.profilers]

    def profiles(self, parts: Mapping[Edge, list[Edge]]) -> dict[Edge, Profile]:
        """For each edge, or each of its parts."""
        profiles: dict[Edge, Profile] = {}
        constant = cache(lambda value: Profile((value, value)))
        for edge, value in self._constants.items():
            profiles |= dict.fromkeys(parts.get(edge, [edge]), constant(value - self._level))
        for profiler in self.profilers:
            profiles |= profiler.profiles(parts)
        return profiles


class BoundaryData:
    """One set of data. Construction finds the `marks` at which edges must be divided."""

    def __init__(self, setting: Setting, by_side: list[list[Given]], index: int, tol: float) -> None:
        self._setting, boundary = setting, setting.boundary
        self.given = given = {edge: _allowed(by_side[edge.curve][edge.side], edge) for edge in boundary.edges}
        _check_conductors(given)
        self.robins = {edge: robin for edge, robin in given.items() if isinstance(robin, Robin)}
        self.bodies = {edge: body for edge, each in given.items() if (body := _conductor_of(each))}
        self.conductors = list(dict.fromkeys(self.bodies.values()))
        self.cooled = cooled = {edge: robin for edge, robin in self.robins.items() if edge not in self.bodies}
        self._jump = max((abs(float(jumps[index])) for jumps in setting.pairs.values()), default=0.0)
        for conductor in self.conductors:
            self._check_contact(conductor)
        fluxes = {edge: flux.value for edge, flux in given.items() if isinstance(flux, Neumann)}
        values = {
            edge: value
            for edge, value in given.items()
            if not isinstance(value, Neumann | Robin | Floating | Periodic)
        }
        self._values, self._fluxes = Quantity(values, boundary), Quantity(fluxes, boundary, integrated=True)
        self._ambients = Quantity(
            {edge: robin.ambient for edge, robin in cooled.items()}, boundary, exchanges=True
        )
        self.has_values = bool(values)
        self.cooling = sum(_integral(edge, coefficient_of(robin)) for edge, robin in cooled.items())
        self.anchored = self.has_values or self.cooling > 0
        self.supplied = (0.0, 0.0) if self.has_values else setting.supplied()

        # Temperatures in kelvin vary little about a large level, which would use up the digits of the solve.
        self.level = self._level(fluxes)
        self._spread, reach = self._values.spread(self.level), self._ambients.spread(self.level)
        # One side's data may be rounding noise about zero, so all are followed against a common scale.
        steepest = max(
            1e-3 * self._spread * min(setting.conductivities) / (boundary.length or 1), self._fluxes.spread()
        )
        self.marks = self._values.search(self.level, self._spread, tol) + self._fluxes.search(
            0, steepest, tol
        )
        self.marks += self._ambients.search(self.level, max(self._spread, reach), tol)

    def _check_contact(self, conductor: Floating) -> None:
        edges = [edge for edge, body in self.bodies.items() if body is conductor]
        if not any(
            edge not in self.robins or _integral(edge, coefficient_of(self.robins[edge])) for edge in edges
        ):
            raise ValueError(
                f"the electrode at {place(edges[0].piece.start)} has no contact: its Robin coefficient is 0"
            )

    def _level(self, fluxes: Mapping[Edge, Value]) -> float:
        """The given value nearest to 0, or else about the mean of u on the walls that cool it."""
        if self.has_values or not self.cooling:
            return min(max(0.0, min(self._values.seen, default=0.0)), max(self._values.seen, default=0.0))
        heat = [self.supplied[0], *(conductor.flux for conductor in self.conductors)]
        heat += [_integral(edge, DataFunction(flux)) for edge, flux in fluxes.items() if flux]
        base = min(self._ambients.seen)
        for edge, robin in self.cooled.items():
            c, ambient = coefficient_of(robin), DataFunction(robin.ambient)
            heat.append(_integral(edge, lambda z: c(z) * (ambient(z) - base)))  # noqa: B023
        return base + math.fsum(heat) / self.cooling

    def profiles(self, parts: Mapping[Edge, list[Edge]]) -> dict[Edge, Profile]:
        return self._values.profiles(parts) | self._fluxes.profiles(parts) | self._ambients.profiles(parts)

    @property
    def largest(self) -> float:
        """Of the given values, less the level, and of half the periodic jumps."""
        return max([self._spread, self._jump / 2, *(profiler.largest for profiler in self._values.profilers)])

    @property
    def noise(self) -> float:
        """The least step in the values that is not rounding."""
        return max([8 * math.ulp(self.largest), *(profiler.noise for profiler in self._values.profilers)])

    @property
    def rounding(self) -> float:
        """By how much the level spoils the values of a function, and rounding the ambient values moves u."""
        share = min(1.0, 10 * self.cooling / min(self._setting.conductivities)) if self.has_values else 1.0
        level = abs(self.level) * bool(self._values.profilers or self.robins)
        return 4 * EPSILON * (level + share * self._ambients.spread(self.level))

    @property
    def throughput(self) -> float:
        """The integral of the absolute flux that is given."""
        return sum(p.throughput for p in self._fluxes.profilers) + sum(abs(c.flux) for c in self.conductors)

    @property
    def doubt(self) -> tuple[float, complex | None]:
        """The error in u from integrating the fluxes, and where they were too wild for that."""
        setting, ks = self._setting, self._setting.conductivities
        # A flux drives a potential of about itself times the domain's slenderness.
        resistance = 10 + setting.boundary.length**2 / setting.domain.area
        of_walls = 0.0 if self.has_values or not self.cooling else 1 / self.cooling
        doubts = [doubt for profiler in self._fluxes.profilers for doubt in profiler.doubts]
        error = 1e-16 * (self.throughput + self.supplied[1]) * (resistance / max(ks) + 10 * of_walls)
        error += self.supplied[1] * setting.area_rounding * of_walls if setting.poisson else 0.0
        error += sum(flux for flux, _ in doubts) * (resistance / min(ks) + of_walls)
        return error, max(doubts, key=lambda doubt: doubt[0], default=(0.0, None))[1]


def _conductor_of(given: Given) -> Floating | None:
    return given if isinstance(given, Floating) else given._electrode if isinstance(given, Robin) else None


def _allowed(given: Given, edge: Edge) -> Given:
    plain = (
        not given.value
        if isinstance(given, Neumann)
        else not (callable(given) or isinstance(given, Robin | Floating))
    )
    if edge.on_ray and not plain:
        raise ValueError(
            f"side {edge.side} of curve {edge.curve}, at {place(edge.piece.start)}, is endless, "
            "so its condition must be a number or Neumann(), or Periodic()"
        )
    return given


def at_vertices(by_edge: Mapping[Edge, _Held]) -> Iterator[tuple[Edge, _Held, _Held]]:
    """Each wall, what it holds, and what the next one does."""
    leaving = {edge.start: held for edge, held in by_edge.items()}
    return ((edge, held, leaving[edge.end]) for edge, held in by_edge.items())


def _check_conductors(given: Mapping[Edge, Given]) -> None:
    for edge, *pair in at_vertices(given):
        held = not any(isinstance(each, Neumann | Robin) for each in pair)
        if held and pair[0] is not pair[1] and any(isinstance(each, Floating) for each in pair):
            raise ValueError(
                f"a Floating side touches another conductor or a given value at {place(edge.piece.end)}; "
                "give all the sides of one conductor the same Floating object"
            )


def coefficient_of(robin: Robin) -> Callable[[Complexes], Floats]:
    function = DataFunction(robin.coefficient, "the Robin coefficient")

    def checked(z: Complexes) -> Floats:
        if (values := function(z)).min() < 0:
            raise ValueError(
                f"the coefficient of Robin is {values.min():g} at {place(z[values.argmin()])}; {ROBIN_SIGN}"
            )
        return values

    return checked


EVEN_PLACES = (np.arange(200) + 0.5) / 200


def _integral(edge: Edge, function: Callable[[Complexes], Floats]) -> float:
    """By arc length, and only roughly."""
    return float(np.mean(function(edge.piece(EVEN_PLACES)) * np.abs(edge.piece.derivative(EVEN_PLACES))))
