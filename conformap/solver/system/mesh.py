"""The cells of one pass, the seams between them, and the steps in v across both."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from conformap.common import Floats, Indices, slices_of
from conformap.geometry import Edge, connected
from conformap.solver.conditions import Condition
from conformap.solver.known import Paths, Points
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.regions import Cut, Leg
from conformap.solver.partition.tree import Partition
from conformap.solver.periods import Network, Step, spanning_tree
from conformap.solver.problem import Problem
from conformap.solver.system.cells import Cell, Seam, SeamSide
from conformap.solver.system.levels import Levels
from conformap.solver.system.walls import Wall

_NOTHING = np.zeros((2, 1))


class Mesh:
    """The leaves of a partition. It takes over the walls of an earlier mesh where it can."""

    def __init__(
        self, problem: Problem, partition: Partition, earlier: "Mesh | None" = None, unit: float = math.inf
    ) -> None:
        """A cell whose k is above `unit` has its rows weighted, so that they measure flux in that unit."""
        self.unit = unit
        old = {cell.node: cell for cell in earlier.cells if cell.current} if earlier else {}
        self.cells: list[Cell] = []
        for index, node in enumerate(partition.cells()):
            cell = old.get(node) or Cell.of(node, problem, partition.corners)
            weight = 2.0 ** int(math.log2(max(1, cell.k / unit)))  # a power of 2 rounds nothing
            self.cells.append(
                Cell(
                    index, node, cell.walls, cell.conditions, cell.interfaces, cell.known, cell.survey, weight
                )
            )
        self.seams = _connect(self.cells, partition.corners, problem.rises)
        self.has_twins = any(seam.wall for seam in self.seams)
        self.pairs: Indices = np.array([(seam.left, seam.right) for seam in self.seams], np.intp).reshape(
            -1, 2
        )
        self.weights: Floats = np.array([cell.weight for cell in self.cells])
        # Each zone has its own constant in v. A shared one would be huge in a poor conductor.
        self._groups = [list(range(len(self.cells)))]
        if problem.zones[1:]:
            self._groups = connected(len(self.cells), [(s.left, s.right) for s in self.seams if not s.wall])
        numbers = {cell: k for k, group in enumerate(self._groups) for cell in group}
        self._zones = [numbers[cell.index] for cell in self.cells]
        network = self._network(problem)
        levels = Levels(self.cells, self.seams, self._zones, network) if self.weights.max() > 1 else None
        self._loose_zones, self.free_constants = levels.loose if levels else set(), network.free_constants
        self.periods = network.resolve([group[0] for group in self._groups], self._step_sizes())
        if levels:
            levels.subtract()

    def _step_sizes(self) -> dict[Step, float] | None:
        if not self.has_twins:
            return None
        on_walls = {step: cell.unit for cell in self.cells for steps in cell.steps for step in steps}
        return on_walls | {seam.step: seam.unit for seam in self.seams}

    def pins(self) -> list[tuple[bool, bool]]:
        """For each cell, whether it fixes the constant in its zone's u, and that in its zone's v."""
        pins = [(False, False)] * len(self.cells)
        for zone, (first, *_) in enumerate(self._groups):
            pins[first] = (
                zone in self._loose_zones or (not first and self.free_constants[0]),
                self.has_twins or self.free_constants[1],
            )
        return pins

    def stream_levels(self, periods: Floats) -> Floats:
        """For each cell and set of data, what makes k v continuous across the interfaces."""
        levels, zones = np.zeros((len(self._groups), periods.shape[1])), self._zones
        links = [(zones[seam.left], zones[seam.right], seam.index) for seam in self.seams if seam.wall]
        for zone, parent, k in spanning_tree(zones[-1], links):
            sign = 1 if zones[self.seams[k].right] == zone else -1
            levels[zone] = levels[parent] + sign * self.seams[k].step.value(periods)
        return levels[zones]

    def _network(self, problem: Problem) -> Network:
        network = Network()
        for vertex, flux in problem.vertex_sources.items():
            network.feed(vertex, flux)
        known = [cell.known_at_ends() if cell.known else {} for cell in self.cells]
        for seam in self.seams:
            (_, _, owner, t0, t1), left, right = seam.leg, seam.left, seam.right
            if known[left] or known[right]:
                at_a, at_b = known[right].get(SeamSide(seam, True), _NOTHING) - known[left].get(
                    SeamSide(seam, False), _NOTHING
                )
                seam.known_steps = at_a, at_b
            cells = None if seam.wall else (left, right)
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


def _connect(cells: list[Cell], corners: dict[Edge, Corner], rises: Mapping[Edge, Floats]) -> list[Seam]:
    """Pair the cells on the two sides of each cut and interface, and tell each cell its seams."""
    banks: dict[Cut | Edge, tuple[list[tuple[float, float, int]], ...]] = defaultdict(lambda: ([], []))
    for cell in cells:
        for _, _, owner, t0, t1 in cell.node.region.rings[0]:
            if isinstance(owner, Cut):
                banks[owner][t0 > t1].append((min(t0, t1), max(t0, t1), cell.index))
        for wall in cell.interfaces:
            edge, t0, t1 = wall.edge, wall.legs[0].t0, wall.legs[-1].t1
            if edge.second and edge.twin:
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
                if isinstance(owner, Cut):
                    leg, interface = Leg(owner.point(start), owner.point(end), owner, start, end), None
                else:
                    interface = _interface_wall(owner, start, end, corners)
                    leg = Leg(*interface.span[:2], owner, start, end)
                one, other = cells[left], cells[right]
                weight, unit = min(one.weight, other.weight), max(one.unit, other.unit)
                seam = Seam(len(seams), leg, left, right, weight, unit, interface)
                if isinstance(owner, Edge) and owner.twin and owner.carry:
                    seam.image = _interface_wall(
                        replace(owner, piece=owner.twin.piece.reversed()), start, end, {}
                    )
                    seam.jump = rises.get(owner, 0.0)
                    seam.rise = Step(seam.jump)
                seams.append(seam)
                one.sides.append(SeamSide(seam, False))
                other.sides.append(SeamSide(seam, True))
            (lefts if left_start > right_start else rights).pop()
    for cell in cells:
        cell.sides.sort(key=lambda side: [(z.real, z.imag) for z in side.seam.leg[:2]])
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
