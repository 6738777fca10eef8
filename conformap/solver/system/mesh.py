"""The cells of one pass, the seams between them, and the steps in v across both."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

from conformap.common import Complexes, Floats, Indices, Mask, slices_of
from conformap.geometry import Edge, Span, StraightPiece, connected
from conformap.solver import tuning
from conformap.solver.conditions import Condition, Equations
from conformap.solver.known import KnownTerm, Paths, Points, Stream, known_along
from conformap.solver.particular import Particular
from conformap.solver.partition.regions import Cut, Leg
from conformap.solver.partition.sites import Corner
from conformap.solver.partition.survey import Survey
from conformap.solver.partition.tree import Node, Partition
from conformap.solver.periods import Known, Network, Step, spanning_tree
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
_NO_OFFSETS, _ENDS, _NOTHING = np.zeros(2, complex), np.arange(2.0), np.zeros((2, 1))


def particular_of(node: Node) -> Particular | None:
    k, source, _ = node.medium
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
    k: float  # the larger conductivity of the two
    wall: Wall | None = None  # if it is on an interface
    count: int = 0  # of the points of the fit
    sampling: tuple[float, float] = (
        0.0,
        0.0,
    )  # on an interface, the radius and the order that it is sampled for
    grading: tuple[Floats, Floats] | None = (
        None  # beside a small hole: values of t, and the measure up to each
    )
    step: Step = field(default_factory=Step)
    known_steps: tuple[Known, Known] = (0.0, 0.0)  # of the known terms, at its two ends

    @property
    def span(self) -> Span:
        return self.wall.span if self.wall else Span(self.leg.a, self.leg.b, None, 0.0, 1.0)

    def fractions(self, check: bool) -> Floats:
        """For one on a cut."""
        even = chebyshev_fractions(self.count, check)
        return (
            np.interp(even * self.grading[1][-1], self.grading[1], self.grading[0]) if self.grading else even
        )

    def count_points(self, cells: "tuple[Cell, Cell]") -> None:
        """Enough for both its cells, which by now have their bases."""
        if wall := self.wall:
            options = [(cell.node.region.radius, cell.basis.order) for cell in cells]
            self.sampling = max(
                options, key=lambda option: point_count(wall.length / option[0], option[1], 1)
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

    @property
    def nodes(self) -> Points:
        return self.wall.nodes if self.wall else Points(np.array(self.leg[:2]), _NO_OFFSETS, _ENDS)


@dataclass(eq=False, slots=True)
class Cell:
    index: int
    node: Node
    walls: list[Wall]
    conditions: list[Condition]  # of the walls
    interfaces: list[Wall]
    known: Sequence[KnownTerm]
    survey: Survey  # which the node may since have replaced
    basis: CellBasis = field(init=False)
    steps: list[list[Step]] = field(default_factory=list)  # of each wall
    seams: list[Seam] = field(default_factory=list)

    @classmethod
    def of(cls, node: Node, problem: Problem, corners: dict[Edge, Corner]) -> "Cell":
        known: list[KnownTerm] = list(node.survey.sources)
        if node.outer and problem.stream:
            known.append(Stream(problem.stream))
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
    def current(self) -> bool:
        return self.survey is self.node.survey and not self.node.children

    @property
    def k(self) -> float:
        return self.node.medium.k

    def paths(self, seams: Paths, check: bool) -> Paths:
        """The points of each wall and then of each seam, given those of all the mesh's seams."""
        radius, order = self.node.region.radius, self.basis.order
        walls = [wall.points(radius, order, check, c) for wall, c in zip(self.walls, self.conditions)]
        return Paths.of(walls + [seams.part(seam.index) for seam in self.seams])

    def equations(self, paths: Paths) -> list[Equations]:
        pairs = enumerate(zip(self.walls, self.conditions))
        return [condition.equations(wall.edge.piece, paths.part(k), self.k) for k, (wall, condition) in pairs]

    def inward(self, paths: Paths) -> Complexes | None:
        """If it lies on both banks of a slit, a direction into it from each of those points on a bank."""
        if not self.basis.two_faced:
            return None
        parameters = [paths.points.t[at] for at in paths.places]
        directions = [normals(wall.edge.piece, t) for wall, t in zip(self.walls, parameters)]
        for seam, t in zip(self.seams, parameters[len(self.walls) :]):
            _, _, piece, t0, t1 = seam.span
            onward = -1j * normals(piece or StraightPiece(seam.leg.a, seam.leg.b), t)
            directions.append(onward * ((t < t0 + 1e-9) * 1.0 - (t > t1 - 1e-9)))
        return np.concatenate(directions)

    @property
    def _ways(self) -> list[Wall | Seam]:
        return [*self.walls, *self.seams]

    def known_on(self, paths: Paths) -> Complexes:
        """The sum of the known terms on its walls and then its seams."""
        return known_along(self.known, [way.span for way in self._ways], paths)

    def known_at_ends(self) -> dict[int, Floats]:
        """The known part of k v, in a row for each end of a wall or a seam, under the id of that."""
        ways = self._ways
        values = self.k * self.known_on(paths := Paths.of([way.nodes for way in ways])).imag.T
        return {id(way): values[[at.start, at.stop - 1]] for way, at in zip(ways, paths.places)}


class Mesh:
    """The leaves of a partition. It takes over the walls of an earlier mesh where it can."""

    def __init__(self, problem: Problem, partition: Partition, earlier: "Mesh | None" = None) -> None:
        old = {cell.node: cell for cell in earlier.cells if cell.current} if earlier else {}
        self.cells: list[Cell] = []
        for index, node in enumerate(partition.cells()):
            cell = old.get(node) or Cell.of(node, problem, partition.corners)
            self.cells.append(
                Cell(index, node, cell.walls, cell.conditions, cell.interfaces, cell.known, cell.survey)
            )
        self.seams = _connect(self.cells, partition.corners)
        self.pairs: Indices = np.array([(seam.left, seam.right) for seam in self.seams], np.intp).reshape(
            -1, 2
        )
        tied = self._tied() if problem.zones[1:] else np.ones(len(self.seams), bool)
        self._groups = [list(range(len(self.cells)))] if tied.all() else self._joined(tied)
        network = self._network()
        self.periods, self.free_constants = (
            network.resolve([group[0] for group in self._groups]),
            network.free_constants,
        )

    def _joined(self, seams: Mask) -> list[list[int]]:
        return connected(len(self.cells), [(left, right) for left, right in self.pairs[seams].tolist()])

    def _tied(self) -> Mask:
        """The seams that may have no step. They join the cells into groups, each with its own constant in v.

        An inclusion whose k is far less than its host's starts a group, or its v would be huge.
        """
        tied = np.array([not seam.wall for seam in self.seams])
        zones = self._joined(tied)
        walled = {cell for zone in zones if any(self.cells[k].walls for k in zone) for cell in zone}
        for cell, parent, k in self._crossings(zones):
            tied[k] = cell in walled or self.cells[cell].k > 0.01 * self.cells[parent].k
        return tied

    def _crossings(self, groups: list[list[int]]) -> list[tuple[int, int, int]]:
        """A tree of the groups, from that of the last cell: a cell, its parent, and their seam."""
        number = {cell: k for k, group in enumerate(groups) for cell in group}
        links = [(number[seam.left], number[seam.right], seam.index) for seam in self.seams if seam.wall]
        tree = ((group, self.seams[k]) for group, _, k in spanning_tree(number[len(self.cells) - 1], links))
        return [
            (s.left, s.right, s.index) if number[s.left] == group else (s.right, s.left, s.index)
            for group, s in tree
        ]

    def pins(self) -> list[tuple[bool, bool]]:
        """For each cell, whether it fixes the constant in u, and that in its group's v."""
        firsts = {group[0] for group in self._groups if self._groups[1:] or self.free_constants[1]}
        return [(k == 0 and self.free_constants[0], k in firsts) for k in range(len(self.cells))]

    def stream_levels(self, periods: Floats) -> Floats:
        """For each cell and set of data, what makes k v continuous across the interfaces."""
        levels = np.zeros((len(self.cells), periods.shape[1]))
        for cell, parent, k in self._crossings(self._groups) if self._groups[1:] else ():
            step = self.seams[k].step.value(periods) * (1 if self.seams[k].right == cell else -1)
            levels[next(group for group in self._groups if cell in group)] = levels[parent] + step
        return levels

    def _network(self) -> Network:
        network, group_of = Network(), {cell: k for k, group in enumerate(self._groups) for cell in group}
        known = [cell.known_at_ends() if cell.known else {} for cell in self.cells]
        for seam in self.seams:
            (_, _, owner, t0, t1), left, right = seam.leg, seam.left, seam.right
            if known[left] or known[right]:
                at_a, at_b = known[right].get(id(seam), _NOTHING) - known[left].get(id(seam), _NOTHING)
                seam.known_steps = at_a, at_b
            cells = (left, right) if group_of[left] == group_of[right] else None
            seam.step = network.link(owner.place(t0), owner.place(t1), *seam.known_steps, cells)
        for cell, own in zip(self.cells, known):
            for wall, condition in zip(cell.walls, cell.conditions):
                ends = partial(_end_values, wall, condition, own.get(id(wall), _NOTHING))
                cell.steps.append(condition.join(network, *wall.places, ends))
        return network

    def count_points(self) -> None:
        for seam in self.seams:
            seam.count_points((self.cells[seam.left], self.cells[seam.right]))

    def seam_paths(self, check: bool) -> Paths:
        interfaces = {seam: seam.wall.points(*seam.sampling, check) for seam in self.seams if seam.wall}
        fractions = [interfaces[s].t if s.wall else s.fractions(check) for s in self.seams]
        t, counts = np.concatenate([np.empty(0), *fractions]), list(map(len, fractions))
        a, b = (
            np.array([seam.leg[:2] for seam in self.seams], complex).reshape(-1, 2).T.repeat(counts, axis=1)
        )
        paths = Paths(Points(a + (b - a) * t, np.zeros(len(t), complex), t), slices_of(counts))
        for seam, (base, offset, _) in interfaces.items():
            at = paths.places[seam.index]
            paths.points.base[at], paths.points.offset[at] = base, offset
        return paths

    def largest_neighbours(self, values: Floats) -> Floats:
        """For each cell, the largest of its neighbours' values, which are not negative."""
        largest = np.zeros(len(values))
        np.maximum.at(largest, self.pairs.ravel(), values[self.pairs[:, ::-1].ravel()])
        return largest


def _end_values(wall: Wall, condition: Condition, known: Floats) -> tuple[Floats, Floats]:
    return wall.end_values(condition), known


def _connect(cells: list[Cell], corners: dict[Edge, Corner]) -> list[Seam]:
    """Pair the cells on the two sides of each cut and interface, and tell each cell its seams."""
    banks: dict[Cut | Edge, tuple[list[tuple[float, float, int]], ...]] = defaultdict(lambda: ([], []))
    for cell in cells:
        for _, _, owner, t0, t1 in cell.node.region.rings[0]:
            if isinstance(owner, Cut):
                banks[owner][t0 > t1].append((min(t0, t1), max(t0, t1), cell.index))
        for wall in cell.interfaces:
            edge, t0, t1 = wall.edge, wall.legs[0].t0, wall.legs[-1].t1
            if edge.side and edge.twin:
                banks[edge.twin][1].append((1 - t1, 1 - t0, cell.index))
            else:
                banks[edge][0].append((t0, t1, cell.index))
    seams: list[Seam] = []
    for owner, (lefts, rights) in banks.items():
        lefts.sort()
        rights.sort()
        while lefts and rights:
            (left_start, left_end, left), (right_start, right_end, right) = lefts[-1], rights[-1]
            start, end = max(left_start, right_start), min(left_end, right_end)
            if start < end:
                k = max(cells[left].k, cells[right].k)
                if isinstance(owner, Cut):
                    seam = Seam(
                        len(seams),
                        Leg(owner.point(start), owner.point(end), owner, start, end),
                        left,
                        right,
                        k,
                    )
                else:
                    wall = _interface_wall(owner, start, end, corners)
                    seam = Seam(len(seams), Leg(*wall.span[:2], owner, start, end), left, right, k, wall)
                for group in seams, cells[left].seams, cells[right].seams:
                    group.append(seam)
            (lefts if left_start > right_start else rights).pop()
    for cell in cells:
        cell.seams.sort(key=lambda seam: (seam.leg.a.real, seam.leg.a.imag, seam.leg.b.real, seam.leg.b.imag))
    return seams


def _interface_wall(edge: Edge, start: float, end: float, corners: dict[Edge, Corner]) -> Wall:
    nodes = edge.piece.nodes
    t = np.concatenate([[start], nodes[(nodes > start) & (nodes < end)], [end]])
    legs = [
        Leg(a, b, edge, t0, t1)
        for (a, b), (t0, t1) in zip(pairwise(edge.piece(t).tolist()), pairwise(t.tolist()))
    ]
    return Wall(
        edge,
        legs,
        corners.get(edge) if start == 0 else None,
        corners.get(edge.twin or edge) if end == 1 else None,
    )


def _points_needed(leg: Leg, cell: Cell) -> int:
    half = (leg.b - leg.a) / 2
    if cell.node.end:  # what counts is its length in log w
        branch = cell.basis.terms.branches[0]
        ends = np.array([leg.a + 1e-3 * half, leg.b - 1e-3 * half]) - branch.position
        return point_count(
            float(np.hypot(*np.diff(branch.log(ends)))[0]), cell.basis.order, tuning.SEAM_DENSITY
        )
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
