"""What the solver is asked: div(k grad u) = -f in each zone, and a condition on each wall."""

import cmath
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import IDENTITY, Affine, Boundary, Edge, End, Vertex, Zone
from conformap.solver.conditions import Condition, GivenValue
from conformap.solver.known import Source
from conformap.solver.periods import Known

Density = float | Callable[[Complexes], Floats]


class Medium(NamedTuple):
    k: float = 1.0
    source: Density = 0.0
    material: int | None = None
    stretch: Affine = IDENTITY  # to the plane in which it is isotropic


@dataclass(frozen=True, eq=False)
class Problem:
    """The zones are the boundary's, with edges divided where the data need it."""

    boundary: Boundary
    zones: Sequence[Zone]
    conditions: Mapping[Edge, Condition]
    sources: Sequence[Source] = ()
    conjugate_counts: bool = True  # whether the error covers v as well as u
    least_jump: Known = 0.0  # a smaller step in the given values is noise
    media: Mapping[int | None, Medium] = field(default_factory=lambda: {None: Medium()})  # by material
    stream: complex = 0j
    data_sets: int = 1
    rises: Mapping[Edge, Floats] = field(default_factory=dict)  # of u, from a periodic edge to its twin
    vertex_sources: Mapping[Vertex, float] = field(default_factory=dict)  # the flux that enters there
    stretched_ends: Sequence[End] = ()

    @classmethod
    def green(cls, boundary: Boundary, pole: complex, conjugate_counts: bool = True) -> "Problem":
        """u = 0 on the boundary, and h has the singularity log(z - pole), or log z at infinity."""
        conditions = dict.fromkeys(boundary.edges, GivenValue.constant())
        return cls(boundary, boundary.zones, conditions, [Source(pole)], conjugate_counts)

    @property
    def ends(self) -> Sequence[End]:
        return self.stretched_ends or self.boundary.ends

    @property
    def growth(self) -> Floats | None:
        """The strength of a source at infinity, in a row for each set of data."""
        far = [source.strength for source in self.sources if cmath.isinf(source.position)]
        return np.reshape(far[0], (-1, 1)) if far else None

    @cached_property
    def medium_of(self) -> dict[Edge, Medium]:
        return {
            edge: self.media[zone.material] for zone in self.zones for loop in zone.loops for edge in loop
        }

    @cached_property
    def _rises_round(self) -> dict[Vertex, Known]:
        return rises_round(self.rises)

    def jump_at(self, vertex: Vertex, walls: tuple[Condition, Condition] | None) -> Floats | None:
        """By how much u must jump there, between the wall that leaves and the one that arrives."""
        across = self._rises_round.get(vertex, 0.0)
        if walls:
            return walls[0].jump_from(walls[1], self.least_jump, across)
        return np.asarray(across) if np.any(np.abs(across) > self.least_jump) else None

    @property
    def has_functions(self) -> bool:
        return any(condition.varies for condition in self.conditions.values())

    @property
    def conductivities(self) -> list[float]:
        return [self.media[zone.material].k for zone in self.zones]


def rises_round(rises: Mapping[Edge, Floats]) -> dict[Vertex, Known]:
    """What u gains from the periodic sides, counter-clockwise round each vertex on them."""
    totals: dict[Vertex, Known] = defaultdict(float)
    for edge, rise in rises.items():
        totals[edge.end] = totals[edge.end] + rise
    return dict(totals)
