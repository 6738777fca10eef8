"""What the solver is asked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from conformap.geometry import Boundary, Edge, Loop
from conformap.solver.conditions import Condition, GivenValue
from conformap.solver.known import Source
from conformap.solver.periods import Known


@dataclass(frozen=True, eq=False)
class Problem:
    """A condition on every edge. The loops are the boundary's, with edges divided where the data need it."""

    boundary: Boundary
    loops: list[Loop]
    conditions: Mapping[Edge, Condition]
    sources: Sequence[Source] = ()
    conjugate_counts: bool = True  # whether the error covers v as well as u
    least_jump: Known = 0.0  # a smaller step in the given values is noise

    @classmethod
    def green(cls, boundary: Boundary, pole: complex, conjugate_counts: bool = True) -> "Problem":
        """u = 0 on the boundary, and h has the singularity log(z - pole), or log z at infinity."""
        conditions = dict.fromkeys(boundary.edges, GivenValue.constant())
        return cls(boundary, boundary.loops, conditions, [Source(pole)], conjugate_counts)

    @property
    def data_sets(self) -> int:
        return len(self.conditions[self.loops[0][0]].profiles)

    @property
    def has_functions(self) -> bool:
        return any(condition.varies for condition in self.conditions.values())
