"""The solver's result: h everywhere in the domain. It holds no function of the user's, so it pickles."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from conformap.common import Complexes, Floats, Indices, one_blas_thread, place
from conformap.geometry import Edge
from conformap.solver.basis.expansion import Expansion
from conformap.solver.field.corner_terms import CornerRecord
from conformap.solver.field.integrals import Integrals, of_set
from conformap.solver.field.locate import Group, Locator
from conformap.solver.field.walk import Walker
from conformap.solver.known import KnownTerm, Source
from conformap.solver.partition.sites import Corner
from conformap.solver.partition.tree import Partition
from conformap.solver.problem import Problem
from conformap.solver.system.mesh import Mesh

_BATCH = 1 << 20
InCell = Callable[[int, Complexes, int, Complexes | None], Complexes]  # as `Field.in_cell`


class Atlas:
    """What the fields of all the sets of data share."""

    def __init__(
        self,
        problem: Problem,
        partition: Partition,
        mesh: Mesh,
        expansions: list[Expansion],
        periods: Floats,
        samples: list[tuple[Complexes, Complexes]],
    ) -> None:
        nodes = [cell.node for cell in mesh.cells]
        self.expansions, self.conductivities = expansions, [cell.k for cell in mesh.cells]
        self.stream_levels = mesh.stream_levels(periods)
        self.materials = [node.medium.material for node in nodes]
        self.locator = Locator(partition.root, nodes, problem.boundary)
        self.walker = Walker(self.locator, nodes)
        self.integrals = Integrals(mesh, expansions, periods, problem.boundary.rounding)
        self.corners = [
            CornerRecord.of(site, k)
            for k, node in enumerate(nodes)
            for site in node.own
            if isinstance(site, Corner)
        ]
        self.sample_points = np.concatenate([z for z, _ in samples])
        self.sample_values = np.concatenate([h for _, h in samples], axis=1)
        self.sample_cells = np.repeat(np.arange(len(nodes)), [len(z) for z, _ in samples])


@dataclass(frozen=True, eq=False)
class Field:
    atlas: Atlas
    index: int  # of its set of data
    error: float  # of h
    worst_place: complex

    @property
    def samples(self) -> tuple[Complexes, Complexes, Indices]:
        """Points of the walls and seams other than corners, h there, and their cells."""
        return self.atlas.sample_points, self.atlas.sample_values[self.index], self.atlas.sample_cells

    def fitted(self, cell: int, z: Complexes, rows: int = 1, inward: Complexes | None = None) -> Complexes:
        """h less the cell's known terms: a row of values, and if `rows` is 2, a row of derivatives."""
        return self.atlas.expansions[cell].fitted(z, rows, slice(self.index, self.index + 1), None, inward)[
            :, 0
        ]

    def known(self, cell: int) -> Sequence[KnownTerm]:
        return [term.of_set(self.index) for term in self.atlas.expansions[cell].known]

    def in_cell(self, cell: int, z: Complexes, rows: int = 1, inward: Complexes | None = None) -> Complexes:
        return sum((term.at(z, rows) for term in self.known(cell)), self.fitted(cell, z, rows, inward))

    def stream_in_cell(
        self, cell: int, z: Complexes, rows: int = 1, inward: Complexes | None = None
    ) -> Complexes:
        """Like `in_cell`, but with k v for v. A third row holds k."""
        h, k = self.in_cell(cell, z, min(rows, 2), inward), self.atlas.conductivities[cell]
        h[0].imag = k * h[0].imag + of_set(self.atlas.stream_levels[cell], self.index)
        return np.concatenate([h, np.full((1, len(z)), k)]) if rows > 2 else h

    def __call__(self, z: Complexes, rows: int = 1, in_cell: InCell | None = None) -> Complexes:
        """h, or another function of the cells, at a flat array of points, with NaN outside the domain."""
        result, locator = np.full((rows, len(z)), complex(np.nan, np.nan)), self.atlas.locator

        def fill(batch: Complexes, groups: Iterator[Group]) -> None:
            for cell, positions, points, inward in groups:
                for row, values in zip(batch, (in_cell or self.in_cell)(cell, points, rows, inward)):
                    row[positions] = values

        with one_blas_thread(), np.errstate(all="ignore"):
            for start in range(0, len(z), _BATCH):
                batch, some = result[:, start : start + _BATCH], z[start : start + _BATCH]
                fill(batch, locator.groups(some))
                if len(missing := np.flatnonzero(np.isnan(batch[0]))):
                    fill(batch, locator.groups_beside(some, missing))
                if locator.boundary.has_banks:
                    fill(batch, locator.groups_on_banks(some))
        return result

    def fitted_at(self, z: complex) -> complex:
        """h less the known terms at one point, or in an exterior at infinity."""
        if np.isinf(z):
            far = self.atlas.expansions[-1].polynomial(np.zeros(1, complex), 1, slice(None))
            return complex(far[0, self.index, 0])
        return complex(self(np.array([z], complex), 1, self.fitted)[0, 0])

    def on_edge(self, edge: Edge, t: float = 0.0) -> complex:
        """h at a point of the boundary, which may be on either bank of a slit, or at infinity."""
        return complex(self.along(edge, np.array([t], float))[0])

    def along(self, edge: Edge, t: Floats) -> Complexes:
        return self.atlas.integrals.along(edge, t, self.index)

    def flux(self, chosen: Callable[[Edge], bool]) -> float:
        """The integral of k times the outward derivative of u along these edges."""
        return self.atlas.integrals.flux(chosen, self.index)

    def corner_term(self, point: complex) -> tuple[float, complex | None, float] | None:
        """The power, the phase and the coefficient of u's first term there. None if it is no corner."""
        atlas = self.atlas
        near = [c for c in atlas.corners if abs(c.position - point) <= 1e3 * atlas.locator.boundary.slack]
        if not (near := [corner for corner in near if not (corner.after.twin or corner.after.piece.endless)]):
            return None
        corner = min(near, key=lambda c: (abs(c.position - point), -c.after.bank - c.before.bank))
        return corner.power, corner.phase, self.corner_coefficient(corner)

    def corner_coefficient(self, corner: CornerRecord) -> float:
        atlas, point = self.atlas, corner.position
        if corner.phase is None:
            raise ValueError(f"the data jump at {place(point)}, so u has no leading power there")
        if corner.plain:
            edges = dict.fromkeys(edge for edges in atlas.locator.edges for edge in edges if edge)
            sources = [t.position for each in atlas.expansions for t in each.known if isinstance(t, Source)]
            value: float | None = corner.projection(
                lambda z: self(z)[0].real, 0.6 * corner.clearance(edges, sources)
            )
        else:
            value = corner.coefficient(atlas.expansions[corner.cell], self.index)
        if value is None:
            raise ValueError(
                f"the first power at {place(point)} is {corner.power:.4g}, which cannot be told from the "
                "smooth part of u"
            )
        return value
