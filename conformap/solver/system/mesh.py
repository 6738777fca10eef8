"""The cells of one pass, the seams between them, and the steps in v across both."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from conformap.common import Complexes, Floats, Indices
from conformap.solver import tuning
from conformap.solver.known import KnownTerm, Points
from conformap.solver.partition.regions import Cut, Leg
from conformap.solver.partition.tree import Node, Partition
from conformap.solver.periods import Known, Network, Step
from conformap.solver.problem import Problem
from conformap.solver.system.cell_basis import CellBasis
from conformap.solver.system.walls import Wall, chebyshev_fractions, normals, point_count, walls_of


@dataclass(eq=False, slots=True)
class Seam:
    """A leg of a cut, with one cell on its left and one on its right."""

    index: int
    leg: Leg
    left: int
    right: int
    count: int = 0  # of its points
    step: Step = field(default_factory=Step)
    known_steps: tuple[Known, Known] = (0.0, 0.0)  # of the known terms, at its two ends

    def points(self, check: bool) -> Points:
        t = chebyshev_fractions(self.count, check)
        return Points(self.leg.a + (self.leg.b - self.leg.a) * t, np.zeros(len(t), complex), t)


@dataclass(eq=False, slots=True)
class Cell:
    index: int
    node: Node
    walls: list[Wall]
    known: Sequence[KnownTerm]
    basis: CellBasis = field(init=False)
    steps: list[list[Step]] = field(default_factory=list)  # of each wall
    seams: list[Seam] = field(default_factory=list)

    def paths(self, check: bool) -> tuple[list[Points], list[slice], Points]:
        """The points of each wall and then of each seam, their places among all, and all of them."""
        radius, order = self.node.region.radius, self.basis.order
        paths = [wall.points(radius, order, check) for wall in self.walls]
        paths += [seam.points(check) for seam in self.seams]
        places = [slice(*pair) for pair in pairwise(accumulate((len(path.t) for path in paths), initial=0))]
        return paths, places, Points(*map(np.concatenate, zip(*paths)))

    def inward(self, paths: list[Points]) -> Complexes | None:
        """If it lies on both banks of a slit, a direction into it from each of those points on a bank."""
        if not self.basis.two_faced:
            return None
        directions = [normals(wall.edge.piece, path.t) for wall, path in zip(self.walls, paths)]
        for seam, path in zip(self.seams, paths[len(self.walls) :]):
            directions.append(
                (seam.leg.b - seam.leg.a)
                / abs(seam.leg.b - seam.leg.a)
                * ((path.t < 1e-9) * 1.0 - (path.t > 1 - 1e-9))
            )
        return np.concatenate(directions)

    def known_on(self, paths: list[Points]) -> Complexes:
        """The sum of the known terms at all those points."""
        starts = [wall.legs[0].a for wall in self.walls] + [seam.leg.a for seam in self.seams]
        return np.concatenate([self.known_along(*pair) for pair in zip(starts, paths)], axis=-1)

    def known_along(self, start: complex, path: Points) -> Complexes:
        return sum((term.along(start, path) for term in self.known), np.zeros((1, len(path.t)), complex))

    def known_at_ends(self, path: Points) -> Floats:
        """The known part of v, in a row for each end of a path that has them."""
        return self.known_along(path.base[0], path)[:, [0, -1]].imag.T


class Mesh:
    """The leaves of a partition. It takes over the walls of an earlier mesh where it can."""

    def __init__(self, problem: Problem, partition: Partition, earlier: "Mesh | None" = None) -> None:
        old = {cell.node: cell.walls for cell in earlier.cells} if earlier else {}
        self.cells: list[Cell] = []
        for index, node in enumerate(partition.cells()):
            walls = old.get(node) or walls_of(node.region.rings[0], problem.conditions, partition.corners)
            self.cells.append(Cell(index, node, walls, node.survey.sources))
        self.seams = _connect(self.cells)
        self.pairs: Indices = np.array([(seam.left, seam.right) for seam in self.seams], np.intp).reshape(
            -1, 2
        )
        network = self._network()
        self.periods, self.free_constants = network.resolve(), network.free_constants

    def _network(self) -> Network:
        network = Network()
        for seam in self.seams:
            a, b, cut, t0, t1 = seam.leg
            left, right = self.cells[seam.left], self.cells[seam.right]
            if left.known or right.known:
                ends = Points(np.array([a, b]), np.zeros(2, complex), np.arange(2.0))
                at_a, at_b = right.known_at_ends(ends) - left.known_at_ends(ends)
                seam.known_steps = at_a, at_b
            seam.step = network.link(cut.place(t0), cut.place(t1), *seam.known_steps, (seam.left, seam.right))
        for cell in self.cells:
            for wall in cell.walls:
                ends_of = wall.edge.place(wall.legs[0].t0), wall.edge.place(wall.legs[-1].t1)
                cell.steps.append(wall.condition.join(network, *ends_of, partial(_flows, cell, wall)))
        return network

    def count_points(self) -> None:
        """Give each seam enough points for both its cells, which by now have their bases."""
        for seam in self.seams:
            seam.count = max(_points_needed(seam.leg, self.cells[k]) for k in (seam.left, seam.right))

    def largest_neighbours(self, values: Floats) -> Floats:
        """For each cell, the largest of its neighbours' values, which are not negative."""
        largest = np.zeros(len(values))
        np.maximum.at(largest, self.pairs.ravel(), values[self.pairs[:, ::-1].ravel()])
        return largest


def _flows(cell: Cell, wall: Wall) -> Floats:
    return wall.end_values() - cell.known_at_ends(wall.nodes) if cell.known else wall.end_values()


def _connect(cells: list[Cell]) -> list[Seam]:
    """Pair the cells on the two sides of each cut, and tell each cell its seams."""
    banks: dict[Cut, tuple[list[tuple[float, float, int]], ...]] = defaultdict(lambda: ([], []))
    for cell in cells:
        for _, _, owner, t0, t1 in cell.node.region.rings[0]:
            if isinstance(owner, Cut):
                banks[owner][t0 > t1].append((min(t0, t1), max(t0, t1), cell.index))
    seams: list[Seam] = []
    for cut, (lefts, rights) in banks.items():
        lefts.sort()
        rights.sort()
        while lefts and rights:
            (left_start, left_end, left), (right_start, right_end, right) = lefts[-1], rights[-1]
            start, end = max(left_start, right_start), min(left_end, right_end)
            if start < end:
                seams.append(
                    Seam(len(seams), Leg(cut.point(start), cut.point(end), cut, start, end), left, right)
                )
                cells[left].seams.append(seams[-1])
                cells[right].seams.append(seams[-1])
            (lefts if left_start > right_start else rights).pop()
    for cell in cells:
        cell.seams.sort(key=lambda seam: (seam.leg.a.real, seam.leg.a.imag, seam.leg.b.real, seam.leg.b.imag))
    return seams


def _points_needed(leg: Leg, cell: Cell) -> int:
    half = (leg.b - leg.a) / 2
    if cell.node.end:  # what counts is its length in log w
        branch = cell.basis.sites[0].branch
        ends = np.array([leg.a + 1e-3 * half, leg.b - 1e-3 * half]) - branch.position
        return point_count(
            float(np.hypot(*np.diff(branch.log(ends)))[0]), cell.basis.order, tuning.SEAM_DENSITY
        )
    count = point_count(2 * abs(half) / cell.node.region.radius, cell.basis.order, tuning.SEAM_DENSITY)
    # Chebyshev points resolve a nearby singularity at the rate of its Bernstein ellipse.
    rates = (cmath.acosh((terms.branch.position - leg.a) / half - 1).real for terms in cell.basis.sites)
    return max(
        count, min(3 * count, int((1.4 * cell.node.digits + 2.5) / max(min(rates, default=math.inf), 1e-3)))
    )
