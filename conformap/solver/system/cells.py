"""A cell with its walls, and a seam between two cells: their points, and the known terms on them."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import Edge, Span, StraightPiece
from conformap.solver import tuning
from conformap.solver.basis.term_tables import logarithm
from conformap.solver.conditions import Condition, Equations
from conformap.solver.known import KnownTerm, Paths, Points, Stream, known_along
from conformap.solver.particular import Particular
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.regions import Leg
from conformap.solver.partition.survey import Survey
from conformap.solver.partition.tree import Node
from conformap.solver.periods import Known, Step
from conformap.solver.problem import Problem
from conformap.solver.system.cell_basis import CellBasis
from conformap.solver.system.walls import (
    Wall,
    chebyshev_fractions,
    graded_measure,
    normals,
    point_count,
    walls_of,
)

_BESIDE = 0.15  # of a seam's length: a hole's centre that is this near draws points towards it
_NO_OFFSETS, _ENDS = np.zeros(2, complex), np.arange(2.0)


def particular_of(node: Node) -> Particular | None:
    k, source, *_ = node.medium
    if callable(source) or not source:
        return node.particular
    return Particular.uniform(node.region.center, node.region.radius, source / k)


@dataclass(eq=False, slots=True)
class Seam:
    """A part of a cut or of an interface, with one cell on its left and one on its right."""

    index: int
    leg: Leg  # from end to end
    left: int
    right: int
    weight: float  # of its rows for u: the lesser of the two cells'
    unit: float  # of its rows for k v: the greater of theirs
    wall: Wall | None = None  # if it is on an interface or a periodic side, as the cell on its left sees it
    image: Wall | None = None  # if the other cell sees it in another place; it runs the same way
    count: int = 0  # of the points of the fit
    sampling: tuple[float, float] = (
        0.0,
        0.0,
    )  # on an interface, the radius and the order that it is sampled for
    grading: tuple[Floats, Floats] | None = (
        None  # beside a small hole: values of t, and the measure up to each
    )
    step: Step = field(default_factory=Step)  # of k v
    jump: Known = 0.0  # of u, from its left to its right
    rise: Step = field(default_factory=Step)  # that, and the level on its left, less the level on its right
    known_steps: tuple[Known, Known] = (0.0, 0.0)  # of the known terms, at its two ends

    def fractions(self, check: bool) -> Floats:
        """For one on a cut."""
        even = chebyshev_fractions(self.count, check)
        return (
            np.interp(even * self.grading[1][-1], self.grading[1], self.grading[0]) if self.grading else even
        )

    def count_points(self, cells: "tuple[Cell, Cell]") -> None:
        """Enough for both its cells, which by now have their bases."""
        if wall := self.wall:
            scales = (
                1.0,
                wall.length / self.image.length if self.image and self.image.length and wall.length else 1.0,
            )
            options = [
                (cell.node.region.radius * scale, cell.basis.order) for cell, scale in zip(cells, scales)
            ]
            self.sampling = max(
                options, key=lambda option: point_count((wall.length / option[0]) or 1, option[1], 1)
            )
            self.count = len(wall.points(*self.sampling, False).t)
            return
        self.count = max(_points_needed(self.leg, cells[0]), _points_needed(self.leg, cells[1]))
        if centers := dict.fromkeys(cells[0].basis.holes + cells[1].basis.holes):
            (a, b, *_), radius = self.leg, min(cell.node.region.radius for cell in cells)
            nodes, measure = graded_measure(
                _ENDS, _ENDS * abs(b - a) / radius, ((c - a) / (b - a) for c in centers), _BESIDE
            )
            if len(nodes) > 2:
                order = max(cell.basis.order for cell in cells)
                self.grading, self.sampling = (nodes, measure), (measure[-1], order)
                self.count = max(self.count, point_count(*self.sampling, tuning.SEAM_DENSITY))


class SeamSide(NamedTuple):
    """A seam as one of its cells sees it. A periodic cell may lie on both sides of one."""

    seam: Seam
    right: bool

    @property
    def _wall(self) -> Wall | None:
        return (self.right and self.seam.image) or self.seam.wall

    @property
    def span(self) -> Span:
        return self._wall.span if self._wall else Span(self.seam.leg.a, self.seam.leg.b, None, 0.0, 1.0)

    @property
    def nodes(self) -> Points:
        return self._wall.nodes if self._wall else Points(np.array(self.seam.leg[:2]), _NO_OFFSETS, _ENDS)

    def points(self, seams: Paths) -> Points:
        """Given those of all the mesh's seams, as the cells on their left see them."""
        points, (seam, right) = seams.part(self.seam.index), self
        if not (right and seam.image and seam.wall and seam.wall.edge.carry):
            return points
        own, image = seam.wall.edge.piece, seam.image.edge.piece
        at_start = points.base == own.start if own.start != own.end else points.t < 0.5
        return Points(
            np.where(at_start, image.start, image.end), seam.wall.edge.carry.linear(points.offset), points.t
        )


@dataclass(eq=False, slots=True)
class Cell:
    index: int
    node: Node
    walls: list[Wall]
    conditions: list[Condition]  # of the walls
    interfaces: list[Wall]
    known: Sequence[KnownTerm]
    survey: Survey  # which the node may since have replaced
    weight: float = 1.0  # of its rows
    level: Step = field(default_factory=Step)  # which its fit leaves out of u
    basis: CellBasis = field(init=False)
    steps: list[list[Step]] = field(default_factory=list)  # of each wall
    sides: list[SeamSide] = field(default_factory=list)  # of its seams

    @classmethod
    def of(cls, node: Node, problem: Problem, corners: dict[Edge, Corner]) -> "Cell":
        known: list[KnownTerm] = list(node.survey.sources)
        if node.outer and problem.stream and not node.end:
            known.append(Stream(node.medium.stretch.inverse.pulled_back(problem.stream)))
        if particular := particular_of(node):
            known.append(particular)
        # A particular solution's flux, and the direction into a bank, are found edge by edge.
        separate = particular or any(branch.two_faced for _, branch, _ in node.survey.carried)
        if node.rough or node.survey.ignored:
            kept = () if node.rough else set(node.own) - set(node.survey.ignored)
            corners = {site.after: site for site in kept if isinstance(site, Corner)}
        sides = walls_of(node.region.rings[0], corners, {} if separate else problem.conditions)
        walls, interfaces = [w for w in sides if not w.edge.twin], [w for w in sides if w.edge.twin]
        return cls(
            0, node, walls, [problem.conditions[wall.edge] for wall in walls], interfaces, known, node.survey
        )

    @property
    def seams(self) -> list[Seam]:
        return [side.seam for side in self.sides]

    @property
    def current(self) -> bool:
        return self.survey is self.node.survey and not self.node.children

    @property
    def k(self) -> float:
        return self.node.medium.k

    @property
    def unit(self) -> float:
        """The misfit in k v that counts as 1 in its rows."""
        return self.k / self.weight

    def paths(self, seams: Paths, check: bool) -> Paths:
        """The points of each wall and then of each seam, given those of all the mesh's seams."""
        radius, order = self.node.region.radius, self.basis.order
        walls = [wall.points(radius, order, check, c) for wall, c in zip(self.walls, self.conditions)]
        return Paths.of(walls + [side.points(seams) for side in self.sides])

    def equations(self, paths: Paths) -> list[Equations]:
        pairs = enumerate(zip(self.walls, self.conditions))
        return [wall.equations(condition, paths.part(k), self.k) for k, (wall, condition) in pairs]

    def inward(self, paths: Paths) -> Complexes | None:
        """If it lies on both banks of a slit, a direction into it from each of those points on a bank."""
        if not self.basis.two_faced:
            return None
        parameters = [paths.points.t[at] for at in paths.places]
        directions = [normals(wall.edge.piece, t) for wall, t in zip(self.walls, parameters)]
        for side, t in zip(self.sides, parameters[len(self.walls) :]):
            a, b, piece, t0, t1 = side.span
            onward = -1j * normals(piece or StraightPiece(a, b), t)
            directions.append(onward * ((t < t0 + 1e-9) * 1.0 - (t > t1 - 1e-9)))
        return np.concatenate(directions)

    @property
    def _ways(self) -> list[Wall | SeamSide]:
        return [*self.walls, *self.sides]

    def known_on(self, paths: Paths) -> Complexes:
        """The sum of the known terms on its walls and then its seams."""
        return known_along(self.known, [way.span for way in self._ways], paths)

    def known_at_ends(self) -> dict[int | SeamSide, Floats]:
        """The known part of k v, with a row for each end, under a seam's side or a wall's id."""
        ways = self._ways
        values = self.k * self.known_on(paths := Paths.of([way.nodes for way in ways])).imag.T
        return {
            way if isinstance(way, SeamSide) else id(way): values[[at.start, at.stop - 1]]
            for way, at in zip(ways, paths.places)
        }


def _points_needed(leg: Leg, cell: Cell) -> int:
    half = (leg.b - leg.a) / 2
    if cell.node.end:  # what counts is its length in log w
        branch = cell.basis.terms.branches[0]
        first, last = logarithm(branch, np.array([leg.a + 1e-3 * half, leg.b - 1e-3 * half])).tolist()
        return point_count(abs(last - first), cell.basis.order, tuning.SEAM_DENSITY)
    count = point_count(2 * abs(half) / cell.node.region.radius, cell.basis.order, tuning.SEAM_DENSITY)
    # Chebyshev points resolve a nearby singularity at the rate of its Bernstein ellipse.
    rates = (
        cmath.acosh((branch.position - leg.a) / half - 1).real
        for branch in cell.basis.terms.branches
        if branch.position not in cell.basis.holes
    )
    return max(
        count,
        int(
            min(
                tuning.ELLIPSE_MOST * count,
                (tuning.ELLIPSE_SLOPE * cell.node.digits + tuning.ELLIPSE_OFFSET)
                / max(min(rates, default=math.inf), 1e-3),
            )
        ),
    )
