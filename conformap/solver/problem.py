"""What the solver is asked: div(k grad u) = -f in each zone, and a condition on each wall."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from conformap.common import Complexes, Floats
from conformap.geometry import Boundary, Edge, Zone
from conformap.solver.conditions import Condition, GivenValue
from conformap.solver.known import Source
from conformap.solver.periods import Known

Density = float | Callable[[Complexes], Floats]


class Medium(NamedTuple):
    k: float = 1.0
    source: Density = 0.0
    material: int | None = None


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

    @classmethod
    def green(cls, boundary: Boundary, pole: complex, conjugate_counts: bool = True) -> "Problem":
        """u = 0 on the boundary, and h has the singularity log(z - pole), or log z at infinity."""
        conditions = dict.fromkeys(boundary.edges, GivenValue.constant())
        return cls(boundary, boundary.zones, conditions, [Source(pole)], conjugate_counts)

    @property
    def has_functions(self) -> bool:
        return any(condition.varies for condition in self.conditions.values())

    @property
    def conductivities(self) -> list[float]:
        return [self.media[zone.material].k for zone in self.zones]
