"""The solver's result: h everywhere in the domain. It holds no function of the user's, so it pickles."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from conformap.common import Caching, Complexes, Floats, Indices, Shortfall, place
from conformap.geometry import Edge
from conformap.kernel import KIND
from conformap.solver.basis.expansion import Expansion, tabulated
from conformap.solver.field.corner_terms import CornerRecord
from conformap.solver.field.energy import singularities_of
from conformap.solver.field.formula import Formula, Tables
from conformap.solver.field.integrals import Integrals
from conformap.solver.field.layout import layout_of, ring_in_plane, stretches_of
from conformap.solver.known import KnownTerm, Source
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.regions import Ring
from conformap.solver.partition.tree import Partition
from conformap.solver.problem import Problem
from conformap.solver.system.mesh import Mesh


def tables_of(
    problem: Problem, partition: Partition, mesh: Mesh, expansions: list[Expansion], periods: Floats
) -> Tables:
    nodes = [cell.node for cell in mesh.cells]
    basis, coefficients = tabulated(expansions, [cell.k for cell in mesh.cells], mesh.stream_levels(periods))
    blunted = [
        c.after.in_plane.piece.start for node in nodes for c in node.survey.ignored if c.power < 1 - 1e-9
    ]
    layout = layout_of(partition.root, nodes, problem.boundary)
    return Tables(
        basis,
        list(np.ascontiguousarray(coefficients)),
        layout,
        np.sort(np.array(blunted, complex)),
        stretches_of(nodes),
    )


class Samples(NamedTuple):
    """Points of the walls and seams other than corners."""

    points: Complexes
    values: Complexes  # of h, in a row for each set of data
    cells: Indices


class Atlas:
    """What the fields of all the sets of data share."""

    def __init__(
        self, problem: Problem, mesh: Mesh, tables: Tables, periods: Floats, samples: Samples
    ) -> None:
        nodes = [cell.node for cell in mesh.cells]
        self.boundary, self.tables, self.samples = problem.boundary, tables, samples
        self.conductivities: Floats = tables.basis["expansions"]["conductivity"]
        self.flux_unit = max(cell.unit for cell in mesh.cells)  # the error in k v, for an error of 1 in h
        self.materials = [node.medium.material for node in nodes]
        self.rings, self.known = [node.region.rings[0] for node in nodes], [cell.known for cell in mesh.cells]
        self.integrals = Integrals(problem, mesh, tables, periods)
        self.singularities = list(singularities_of(mesh))
        self.stretches = [node.medium.stretch for node in nodes]
        self.corners = [
            CornerRecord.of(site, k)
            for k, node in enumerate(nodes)
            for site in node.own
            if isinstance(site, Corner)
        ]

    @property
    def rings_in_plane(self) -> list[Ring]:
        return list(map(ring_in_plane, self.rings, self.stretches))

    @property
    def sources(self) -> list[complex]:
        """Those that are known terms of some cell, in the user's plane."""
        pairs = ((term, stretch) for terms, stretch in zip(self.known, self.stretches) for term in terms)
        return [*{stretch.inverse(term.position) for term, stretch in pairs if isinstance(term, Source)}]


@dataclass(frozen=True, eq=False)
class Field(Caching):
    atlas: Atlas
    index: int  # of its set of data
    error: float  # of h
    shortfall: Shortfall
    resolution: float  # the error far down an arm, where h hardly varies, apart from a constant
    flux_error: float = 0.0  # relative to the largest flux through a cell

    @property
    def samples(self) -> tuple[Complexes, Complexes, Indices]:
        """With one row of values."""
        points, values, cells = self.atlas.samples
        return points, values[self.index], cells

    def formula(self, kind: int, factor: complex = 1, shift: complex = 0) -> Formula:
        return Formula(self.atlas.tables, self.index, kind, factor, shift, in_plane=True)

    @cached_property
    def h(self) -> Formula:
        return self.formula(KIND.PLAIN)

    @cached_property
    def fitted(self) -> Formula:
        """h less the known terms."""
        return self.formula(KIND.FITTED)

    @cached_property
    def flow(self) -> Formula:
        """u + i k v. The conjugate of its derivative is the flux over k: if k is isotropic, the gradient."""
        return self.formula(KIND.FLOW)

    def known(self, cell: int) -> Sequence[KnownTerm]:
        return [term.of_set(self.index) for term in self.atlas.known[cell]]

    def fitted_at(self, z: complex) -> complex:
        """At one point, or in an exterior at infinity."""
        return self.at_infinity(self.fitted) if np.isinf(z) else self.fitted.at_point(z)

    def at_infinity(self, formula: Formula) -> complex:
        """In the last cell that reaches it, and without the known terms."""
        return complex(formula.in_cells(len(self.atlas.rings) - 1, np.array([math.inf], complex))[0, 0])

    def on_edge(self, edge: Edge, t: float = 0.0) -> complex:
        """h at a point of the boundary, which may be on either bank of a slit, or at infinity."""
        return complex(self.along(edge, np.array([t], float))[0])

    def along(self, edge: Edge, t: Floats, formula: Formula | None = None) -> Complexes:
        """h, or another of this field's formulas."""
        return self.atlas.integrals.along(edge, t, self.index, formula or self.h)

    def flux(self, chosen: Callable[[Edge], bool]) -> float:
        """The integral of k times the outward derivative of u along these edges."""
        return self.atlas.integrals.flux(chosen, self.index)

    def corner_term(self, point: complex) -> tuple[float, complex | None, float] | None:
        """The power, the phase and the coefficient of u's first term there. None if it is no corner."""
        atlas = self.atlas
        near = [c for c in atlas.corners if abs(c.position - point) <= 1e3 * atlas.boundary.slack]
        if not (near := [corner for corner in near if not (corner.after.twin or corner.after.piece.endless)]):
            return None
        corner = min(near, key=lambda c: (abs(c.position - point), -c.after.bank - c.before.bank))
        return corner.power, corner.phase, self.corner_coefficient(corner)

    def corner_coefficient(self, corner: CornerRecord) -> float:
        atlas, point = self.atlas, corner.position
        if corner.phase is None:
            raise ValueError(
                f"the data jump at {place(point)}, or there is a source, so u has no leading power there"
            )
        if not corner.isotropic:
            raise ValueError(
                f"corner_term is not defined at {place(point)}, which is anisotropic or periodic"
            )
        if corner.plain:
            edges = dict.fromkeys(
                leg.owner for ring in atlas.rings_in_plane for leg in ring if isinstance(leg.owner, Edge)
            )
            value: float | None = corner.projection(
                lambda z: self.h(z)[0].real, 0.6 * corner.clearance(edges, atlas.sources)
            )
        else:
            value = corner.coefficient(atlas.tables, self.index)
        if value is None:
            raise ValueError(
                f"the first power at {place(point)} is {corner.power:.4g}, which cannot be told from the "
                "smooth part of u"
            )
        return value
