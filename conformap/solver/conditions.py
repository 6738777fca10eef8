"""Conditions on an edge. Each writes its own rows, its steps in v, and its part of a corner's exponents.

A condition holds a profile for each set of data. Arrays of values have one row for each.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import dataclass, field
from operator import attrgetter
from typing import ClassVar, NamedTuple, Self

import numpy as np

from conformap.common import Complexes, Floats, Indices
from conformap.geometry import Piece
from conformap.solver.known import Points
from conformap.solver.periods import Known, Network, Step

_NOWHERE: Floats = np.empty(0)


class Kinks(NamedTuple):
    """Where the polynomial pieces of some data meet along an edge."""

    t: Floats  # increasing
    jumps: Floats  # a row for each, with the rises of the Taylor coefficients of s, s², ... in arc length
    extents: Floats  # further from it, those powers grow so large that they cost digits


@dataclass(eq=False, slots=True)
class Profile:
    """One set of data along one edge, on which it is smooth but for its kinks."""

    ends: tuple[float, float] = (0.0, 0.0)  # as limits from within
    function: Callable[[Floats, Complexes], Floats] | None = None  # of (t, z); None if constant
    roughness: tuple[float, float] = (0.0, 0.0)  # its exponent at each end, if between 0 and 1
    landmarks: Floats = field(default_factory=lambda: _NOWHERE)  # values of t that no check may skip
    details: Floats = field(default_factory=lambda: _NOWHERE)  # t, dense where it varies fast
    noisy: bool = False  # whether it is too wild for any series
    kinks: Kinks | None = None


class Equations(NamedTuple):
    """On one wall: `left(h)` equals `right` plus each of the wall's steps times its weights.

    The first step is a level of u, so its weights are `left(1)`.
    """

    left: Callable[[Complexes], Floats]  # real-linear in h, which has the wall's points on its last axis
    right: Floats
    weights: Sequence[float | Floats] = (1.0,)
    points: Indices | slice = slice(None)  # at which point each row stands
    firmness: float | Floats = 1.0  # a row's misfit is expected to be this many times less than others'


class Condition(ABC):
    """Fluxes are those of k grad u, where k is the conductivity beside the wall."""

    phase: ClassVar[complex]  # with no data, h along a straight edge is a real multiple of this
    nodes: ClassVar[Floats] = _NOWHERE  # further points that it needs between each two, as fractions
    body: "Conductor | None" = None  # whose unknown value is the level of its data
    turns = False  # whether that phase is only up to a factor that changes along the edge

    def __init__(self, *profiles: Profile) -> None:
        self.profiles = profiles
        self.ends: Floats = np.array([profile.ends for profile in profiles])
        self.varies = any(profile.function for profile in profiles)
        self.noisy = any(profile.noisy for profile in profiles)
        self.roughness = [{profile.roughness[end] for profile in profiles} - {0.0} for end in (0, 1)]
        marked = [profile.landmarks for profile in profiles]
        self.landmarks: Floats = np.unique(np.concatenate(marked)) if marked[1:] else marked[0]
        kinks = [profile.kinks.t for profile in profiles if profile.kinks]
        self.kinks: Floats = np.unique(np.concatenate(kinks)) if kinks else _NOWHERE
        self.details = max((profile.details for profile in profiles), key=len)

    @property
    def uniform(self) -> bool:
        """Whether its rows are the same at every point, so that one wall can run on over many edges."""
        return not (self.varies or self.turns or len(self.nodes))

    @classmethod
    def constant(cls, value: float = 0.0) -> Self:
        return cls(Profile((value, value)))

    def values(self, t: Floats, z: Complexes) -> Floats:
        if not self.varies:
            return self.ends[:, :1].repeat(len(t), axis=1)
        return np.array(
            [p.function(t, z) if p.function else np.full(len(t), p.ends[0]) for p in self.profiles]
        )

    def jump_from(self, before: "Condition", least: Known, across: Known = 0.0) -> Floats | None:
        """By how much u rises from the edge before, in each set of data; None if it never does.

        `across` is what periodic sides add on the way back to that edge.
        """
        return None

    def plain_length(self, k: float) -> float:
        """Within this distance of a corner, it acts like a condition of its phase alone."""
        return math.inf

    @abstractmethod
    def equations(self, piece: Piece, points: Points, k: float) -> Equations: ...

    @abstractmethod
    def join(
        self, network: Network, a: Hashable, b: Hashable, ends: Callable[[], tuple[Floats, Floats]]
    ) -> list[Step]:
        """Enter a wall from a to b in the network, and return its steps.

        `ends` gives the profiles' values and the known part of k v, each with a row for a and one for b.
        """

    @abstractmethod
    def lumped(self, ends: Floats, length: float, conductance: float) -> tuple[float, Floats]:
        """A wall as a conductance to ground and a current, given the conductance from its cell to it."""


_REAL, _IMAGINARY = attrgetter("real"), attrgetter("imag")


class GivenValue(Condition):
    """Dirichlet's: u is given, and v is free to step."""

    phase = 1j

    def jump_from(self, before: Condition, least: Known, across: Known = 0.0) -> Floats | None:
        rise = self.ends[:, 0] - before.ends[:, 1] + across
        rise[np.abs(rise) <= least] = 0
        return rise if isinstance(before, GivenValue) and rise.any() else None

    def equations(self, piece: Piece, points: Points, k: float) -> Equations:
        return Equations(_REAL, self.values(points.t, points.z))

    def join(
        self, network: Network, a: Hashable, b: Hashable, ends: Callable[[], tuple[Floats, Floats]]
    ) -> list[Step]:
        network.ground(a, b)
        return [Step()]

    def lumped(self, ends: Floats, length: float, conductance: float) -> tuple[float, Floats]:
        return conductance, conductance / 2 * (ends[0] + ends[1])


class GivenFlux(Condition):
    """Neumann's. The profile is the integral of the outward flux, which is k v up to a step."""

    phase = 1

    def equations(self, piece: Piece, points: Points, k: float) -> Equations:
        return Equations(_IMAGINARY, self.values(points.t, points.z) / k, [0.0, 1 / k])

    def join(
        self, network: Network, a: Hashable, b: Hashable, ends: Callable[[], tuple[Floats, Floats]]
    ) -> list[Step]:
        values, known = ends()
        return [Step(), network.link(a, b, *(values - known))]

    def lumped(self, ends: Floats, length: float, conductance: float) -> tuple[float, Floats]:
        return 0.0, ends[1] - ends[0]


class Conductor(Condition):
    """u is one unknown constant on all the edges that share its body, and their total flux is given."""

    phase = 1j

    def __init__(self, fluxes: Floats, length: float) -> None:
        super().__init__(*[Profile()] * len(fluxes))
        self.fluxes, self.length, self.body = fluxes, length, self

    def raised(self, offsets: Floats) -> "Conductor":
        """The part of it beyond a periodic side, where u is higher by so much in each set of data."""
        part = copy(self)
        part.ends = np.column_stack([offsets, offsets])
        return part

    def equations(self, piece: Piece, points: Points, k: float) -> Equations:
        return Equations(_REAL, self.values(points.t, points.z), [1.0])

    def join(
        self, network: Network, a: Hashable, b: Hashable, ends: Callable[[], tuple[Floats, Floats]]
    ) -> list[Step]:
        known = ends()[1]
        return [network.conduct(self.body, self.fluxes, a, b, known[1] - known[0])]

    def lumped(self, ends: Floats, length: float, conductance: float) -> tuple[float, Floats]:
        return 0.0, self.fluxes * length / self.length


class OnTangents(Conductor):
    """Each point of a loop goes onto a tangent of one unknown circle: Re(h / n) = r + Re(c / n).

    The unit normal n is a given function of the piece and t. If it is the direction of an earlier h from its
    circle's centre, this is Newton's step for |h - c| = r.
    """

    turns = True

    def __init__(self, normal: Callable[[Piece, Floats], Complexes]) -> None:
        super().__init__(np.zeros(1), 1.0)
        self._normal = normal

    def equations(self, piece: Piece, points: Points, k: float) -> Equations:
        n = self._normal(piece, points.t)
        return Equations(lambda h: (h * n.conj()).real, np.zeros((1, len(n))), [1.0, n.real, n.imag])

    def join(
        self, network: Network, a: Hashable, b: Hashable, ends: Callable[[], tuple[Floats, Floats]]
    ) -> list[Step]:
        return [
            *super().join(network, a, b, ends),
            network.unknown((self, "x")),
            network.unknown((self, "y")),
        ]
