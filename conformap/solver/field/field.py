"""The solver's result: h everywhere in the domain. It holds no function of the user's, so it pickles."""

import cmath
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from conformap.common import Caching, Complexes, Floats, Indices, groups, one_blas_thread, place
from conformap.engine.horner import Polynomial
from conformap.geometry import Edge
from conformap.solver.basis.expansion import Expansion
from conformap.solver.field.corner_terms import CornerRecord
from conformap.solver.field.integrals import Integrals
from conformap.solver.field.locate import Cells, Group, Locator
from conformap.solver.field.scattered import PointSum, Stack
from conformap.solver.field.walk import Walker
from conformap.solver.known import KnownTerm, Source
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.tree import Partition
from conformap.solver.problem import Problem
from conformap.solver.system.mesh import Mesh

_BATCH = 1 << 20
FEW_POINTS = 6  # up to here, they are taken one by one
InCell = Callable[[Cells, Complexes, int, Complexes | None], Complexes]  # as `Field.in_cell`


class Samples(NamedTuple):
    """Points of the walls and seams other than corners."""

    points: Complexes
    values: Complexes  # of h, in a row for each set of data
    cells: Indices


class Atlas:
    """What the fields of all the sets of data share."""

    def __init__(
        self,
        problem: Problem,
        partition: Partition,
        mesh: Mesh,
        expansions: list[Expansion],
        periods: Floats,
        samples: Samples,
    ) -> None:
        nodes = [cell.node for cell in mesh.cells]
        self.expansions, self.conductivities = expansions, np.array([cell.k for cell in mesh.cells])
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
        self.samples = samples
        # The re-entrant corners that have no terms, where the slope is infinite all the same.
        self.blunted = {c.position for node in nodes for c in node.survey.ignored if c.power < 1 - 1e-9}
        kinds: dict[tuple[KnownTerm, ...], int] = {(): 0}
        self.kinds = np.array([kinds.setdefault(tuple(each.known), len(kinds)) for each in expansions])
        self.known = list(kinds)  # cells of one kind have the same known terms


@dataclass(frozen=True, eq=False)
class Field(Caching):
    atlas: Atlas
    index: int  # of its set of data
    error: float  # of h
    worst_place: complex

    @property
    def samples(self) -> tuple[Complexes, Complexes, Indices]:
        """With one row of values."""
        points, values, cells = self.atlas.samples
        return points, values[self.index], cells

    @cached_property
    def _stack(self) -> Stack:
        return Stack(self.atlas.expansions, self.index)

    @cached_property
    def _point_sums(self) -> dict[int, PointSum | None]:
        return {}

    @cached_property
    def _known(self) -> list[list[KnownTerm]]:
        return [[term.of_set(self.index) for term in terms] for terms in self.atlas.known]

    def fitted_point(self, cell: int, z: complex) -> tuple[complex, complex]:
        """As `fitted`, for one point and its derivative."""
        if cell not in self._point_sums:
            expansion = self.atlas.expansions[cell]
            plain = isinstance(expansion.polynomial, Polynomial) and not self.atlas.locator.bent[cell]
            self._point_sums[cell] = PointSum(expansion, self.index) if plain else None
        if not (found := (point_sum := self._point_sums[cell]) and point_sum(z)):
            with np.errstate(all="ignore"):
                value, slope = self.atlas.expansions[cell].fitted(np.array([z]), 2, self.index)[:, 0].tolist()
            return value, slope
        return found

    def fitted(self, cells: Cells, z: Complexes, rows: int = 1, inward: Complexes | None = None) -> Complexes:
        """h less the cells' known terms: a row of values, and if `rows` is 2, a row of derivatives."""
        if not isinstance(cells, int):
            if len(z) > FEW_POINTS:
                return self._stack.fitted(cells, z, rows)
            return np.array(list(map(self.fitted_point, cells.tolist(), z.tolist()))).T[:rows]
        if len(z) == 1 and inward is None:
            return np.array(self.fitted_point(cells, z.item()))[:rows, None]
        return self.atlas.expansions[cells].fitted(z, rows, self.index, None, inward)

    def known(self, cell: int) -> Sequence[KnownTerm]:
        return self._known[self.atlas.kinds[cell]]

    def known_among(self, cells: Cells) -> list[tuple[KnownTerm, Indices | slice]]:
        """Each known term, with the positions of the points that have it."""
        if isinstance(cells, int):
            return [(term, slice(None)) for term in self.known(cells)]
        kinds = self.atlas.kinds[cells]
        some = kinds.nonzero()[0]
        return [(term, some[at]) for kind, at in groups(kinds[some]) for term in self._known[kind]]

    def in_cell(
        self, cells: Cells, z: Complexes, rows: int = 1, inward: Complexes | None = None
    ) -> Complexes:
        h = self.fitted(cells, z, rows, inward)
        for term, at in self.known_among(cells):
            h[:, at] += term.at(z[at], rows)
        return h

    def stream_in_cell(
        self, cells: Cells, z: Complexes, rows: int = 1, inward: Complexes | None = None
    ) -> Complexes:
        """Like `in_cell`, but with k v for v. A third row holds k."""
        h, k = self.in_cell(cells, z, min(rows, 2), inward), self.atlas.conductivities[cells]
        h[0].imag = k * h[0].imag + self.atlas.stream_levels[cells, self.index]
        return np.concatenate([h, np.full((1, len(z)), k)]) if rows > 2 else h

    def __call__(self, z: Complexes, rows: int = 1, in_cell: InCell | None = None) -> Complexes:
        """h, or another function of the cells, at a flat array of points, with NaN outside the domain."""
        result, function = np.full((rows, len(z)), complex(np.nan, np.nan)), in_cell or self.in_cell
        with np.errstate(all="ignore"):
            if len(z) > FEW_POINTS:
                with one_blas_thread():
                    for start in range(0, len(z), _BATCH):
                        self._fill(result[:, start : start + _BATCH], z[start : start + _BATCH], function)
            for k, point in enumerate(z.tolist() if len(z) <= FEW_POINTS else ()):
                if (cell := self.atlas.locator.cell_of(point)) is not None:
                    result[:, k : k + 1] = function(cell, z[k : k + 1], rows, None)
                elif cmath.isfinite(point):
                    self._fill(result[:, k : k + 1], z[k : k + 1], function)
        if rows > 1 and self.atlas.blunted:
            result[1, [point in self.atlas.blunted for point in z.tolist()]] = np.nan
        return result

    def _fill(self, result: Complexes, z: Complexes, function: InCell) -> None:
        def fill(found: Iterator[Group]) -> None:
            for cells, positions, points, inward in found:
                for row, values in zip(result, function(cells, points, len(result), inward)):
                    row[positions] = values

        locator = self.atlas.locator
        fill(locator.groups(z))
        if len(missing := np.flatnonzero(np.isnan(result[0]))):
            fill(locator.groups_beside(z, missing))
        if locator.boundary.has_banks:
            fill(locator.groups_on_banks(z))

    def fitted_at(self, z: complex) -> complex:
        """h less the known terms at one point, or in an exterior at infinity."""
        if np.isinf(z):
            return self.atlas.expansions[-1].constant(self.index)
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
