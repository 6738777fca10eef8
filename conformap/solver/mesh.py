"""The cells of one pass, and the seams between them."""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from conformap._typing import Complexes, Floats
from conformap.solver.basis import Basis
from conformap.solver.partition import Node
from conformap.solver.regions import Cut
from conformap.solver.sampling import SEAM_DENSITY, Wall, chebyshev_fractions, point_count


@dataclass(eq=False, slots=True)
class Step:
    """By how much v drops across a seam or a Neumann wall: a constant plus multiples of unknown periods."""

    constant: float = 0.0
    periods: dict[int, int] = field(default_factory=dict)

    def value(self, periods: Floats) -> float:
        return self.constant + sum(multiple * float(periods[k]) for k, multiple in self.periods.items())


@dataclass(eq=False, slots=True)
class Seam:
    """From a to b, with the cell `left` on its left."""

    index: int
    a: complex
    b: complex
    left: int
    right: int
    count: int = 0  # of its points
    step: Step = field(default_factory=Step)

    def points(self, check: bool) -> Complexes:
        return self.a + (self.b - self.a) * chebyshev_fractions(self.count, check)


@dataclass(eq=False, slots=True)
class Cell:
    index: int
    node: Node
    walls: list[Wall]  # where u is given
    neumann_walls: list[Wall]
    basis: Basis = field(init=False)
    neumann_steps: list[Step] = field(default_factory=list)
    seams: list[Seam] = field(default_factory=list)


def connect(cells: list[Cell]) -> list[Seam]:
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
                seams.append(Seam(len(seams), cut.point(start), cut.point(end), left, right))
                cells[left].seams.append(seams[-1])
                cells[right].seams.append(seams[-1])
            (lefts if left_start > right_start else rights).pop()
    for cell in cells:
        cell.seams.sort(key=lambda seam: (seam.a.real, seam.a.imag, seam.b.real, seam.b.imag))
    return seams


def count_points(cells: list[Cell], seams: list[Seam]) -> None:
    """Give each seam enough points for both its cells, which by now have their bases."""
    for seam in seams:
        seam.count = max(_points_needed(seam, cells[seam.left]), _points_needed(seam, cells[seam.right]))


def _points_needed(seam: Seam, cell: Cell) -> int:
    half = (seam.b - seam.a) / 2
    count = point_count(2 * abs(half) / cell.node.region.radius, cell.basis.order, SEAM_DENSITY)
    # Chebyshev points resolve a nearby singularity at the rate of its Bernstein ellipse.
    rates = (cmath.acosh((s.branch.position - seam.a) / half - 1).real for s in cell.basis.singular)
    return max(
        count, min(3 * count, int((1.4 * cell.node.digits + 2.5) / max(min(rates, default=math.inf), 1e-3)))
    )


def largest_neighbours(values: Floats, seams: list[Seam]) -> Floats:
    """For each cell, the largest of its neighbours' values, which are not negative."""
    pairs = np.array([(seam.left, seam.right) for seam in seams], np.intp).reshape(-1, 2)
    largest = np.zeros(len(values))
    np.maximum.at(largest, pairs.ravel(), values[pairs[:, ::-1].ravel()])
    return largest
