"""Conditions on an edge. Each writes its own rows, its steps in v, and its part of a corner's exponents.

A condition holds a profile for each set of data. Arrays of values have one row for each.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import reduce
from typing import ClassVar, Self

import numpy as np

from conformap.common import Complexes, Floats
from conformap.solver.known import Points
from conformap.solver.periods import Known, Network, Step

_NOWHERE: Floats = np.empty(0)


@dataclass(eq=False, slots=True)
class Profile:
    """One set of data along one edge, on which it is smooth."""

    ends: tuple[float, float] = (0.0, 0.0)  # as limits from within
    function: Callable[[Floats, Complexes], Floats] | None = None  # of (t, z); None if constant
    roughness: tuple[float, float] = (0.0, 0.0)  # its exponent at each end, if between 0 and 1
    landmarks: Floats = field(default_factory=lambda: _NOWHERE)  # values of t that no check may skip
    details: Floats = field(default_factory=lambda: _NOWHERE)  # t, dense where it varies fast
    noisy: bool = False  # whether it is too wild for any series


class Condition(ABC):
    phase: ClassVar[complex]  # with no data, h along a straight edge is a real multiple of this

    def __init__(self, *profiles: Profile) -> None:
        self.profiles = profiles
        self.ends: Floats = np.array([profile.ends for profile in profiles])
        self.varies = any(profile.function for profile in profiles)
        self.noisy = any(profile.noisy for profile in profiles)
        self.roughness = [{profile.roughness[end] for profile in profiles} - {0.0} for end in (0, 1)]
        self.landmarks: Floats = reduce(np.union1d, [profile.landmarks for profile in profiles])
        self.details = max((profile.details for profile in profiles), key=len)

    @classmethod
    def constant(cls, value: float = 0.0) -> Self:
        return cls(Profile((value, value)))

    def values(self, t: Floats, z: Complexes) -> Floats:
        if not self.varies:
            return self.ends[:, :1].repeat(len(t), axis=1)
        return np.array(
            [p.function(t, z) if p.function else np.full(len(t), p.ends[0]) for p in self.profiles]
        )

    def jump_from(self, before: "Condition", least: Known) -> Floats | None:
        """By how much u rises from the edge before, in each set of data; None if it never does."""
        return None

    @abstractmethod
    def rows(self, points: Points, h: Complexes) -> Floats:
        """The real-linear function of h, along its last axis, that should equal `values` plus the steps."""

    @abstractmethod
    def join(self, network: Network, a: Hashable, b: Hashable, flows: Callable[[], Floats]) -> list[Step]:
        """Enter a wall from a to b in the network, and return its steps.

        `flows` gives the values less the known part of v, in a row for each of those ends.
        """

    @abstractmethod
    def lumped(self, ends: Floats, shape: float) -> tuple[float, Floats]:
        """A wall as a conductance to ground and a current, from its end values and its length over depth."""


class GivenValue(Condition):
    """Dirichlet's: u is given, and v is free to step."""

    phase = 1j

    def jump_from(self, before: Condition, least: Known) -> Floats | None:
        rise = self.ends[:, 0] - before.ends[:, 1]
        rise[np.abs(rise) <= least] = 0
        return rise if isinstance(before, GivenValue) and rise.any() else None

    def rows(self, points: Points, h: Complexes) -> Floats:
        return h.real

    def join(self, network: Network, a: Hashable, b: Hashable, flows: Callable[[], Floats]) -> list[Step]:
        network.ground(a, b)
        return []

    def lumped(self, ends: Floats, shape: float) -> tuple[float, Floats]:
        return shape, shape / 2 * (ends[0] + ends[1])


class GivenFlux(Condition):
    """Neumann's. The profile is the integral of the outward flux, which is v up to a step."""

    phase = 1

    def rows(self, points: Points, h: Complexes) -> Floats:
        return h.imag

    def join(self, network: Network, a: Hashable, b: Hashable, flows: Callable[[], Floats]) -> list[Step]:
        return [network.link(a, b, *flows())]

    def lumped(self, ends: Floats, shape: float) -> tuple[float, Floats]:
        return 0.0, ends[1] - ends[0]
