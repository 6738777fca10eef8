"""The first cells, the digits that each should have, and the limits of what a solve may spend."""

import math

import numpy as np

from conformap.common import Floats
from conformap.solver import tuning
from conformap.solver.adapt.densities import fit_sources
from conformap.solver.adapt.guess import digits_for, guess
from conformap.solver.partition.tree import CAUTIOUS_DIGITS, Node, Partition
from conformap.solver.problem import Problem
from conformap.solver.system.mesh import Mesh

FEWEST_DIGITS, MOST_DIGITS = 2.5, 14.0
MOST_BYTES = 7e9
_LEAST_DAMPING = 1.5e-15  # any less buys accuracy with coefficients so large that rounding takes it back


class Plan:
    """Misfits and errors are reckoned in units of `scales`, which has one size for each set of data."""

    def __init__(self, problem: Problem, tol: float, scales: Floats, degree: int | None) -> None:
        """A scale of 0 or less stands for the largest |u|, which is at least its size."""
        self.problem, self.degree = problem, degree
        wanted = min(max(-math.log10(tol), FEWEST_DIGITS), MOST_DIGITS)
        self._choose(wanted, scales)
        if self.digits < wanted and wanted > CAUTIOUS_DIGITS:
            self._choose(CAUTIOUS_DIGITS, scales)  # with fewer cells, more digits fit
        self.goal = max(tol if self.digits == wanted else 10**-self.digits, 2 * self.source_error)
        self.most_cells = 3 * len(self.first_mesh.cells) + 1500
        self.negligible = 0.01 * 10**-self.digits

    def _choose(self, digits: float, scales: Floats) -> None:
        """Aim at fewer digits if the memory would not do."""
        self.digits = digits
        # A source that is a function is fitted in the cells, and a guess needs that fit.
        problem, fitted = self.problem, any(callable(medium.source) for medium in self.problem.media.values())
        self.partition = Partition(problem, digits, single=self.degree is not None, rough=not fitted)
        fit_sources(self.partition, digits)
        mesh = Mesh(problem, self.partition)
        while True:
            ranges, largest, source_error = guess(mesh, len(scales))
            self.scales: Floats = np.where(scales > 0, scales, np.maximum(largest, -scales))
            self.scales[self.scales == 0] = 1
            variations = np.log10((ranges / self.scales).max(axis=1).clip(1e-30, 1))
            nodes = zip((cell.node for cell in mesh.cells), (digits + variations).tolist())
            waiting = [
                (node, needed)
                for node, needed in nodes
                if not node.outer and (node.rough or needed > node.needed + 1)
            ]
            if not any(node.rough for node, _ in waiting) and len(waiting) < 0.03 * len(mesh.cells):
                break
            for node, needed in waiting:
                self.partition.resettle(node, needed)
            mesh = Mesh(problem, self.partition, mesh)
        self.first_mesh = mesh
        self.source_error = 4 * source_error / float(self.scales.min())
        if self.source_error:
            self.digits = max(min(self.digits, -math.log10(self.source_error)), FEWEST_DIGITS)
        while True:
            needed = digits_for(mesh.cells, self.digits + variations).tolist()
            if sum(map(self.bytes_for, needed)) < 0.85 * MOST_BYTES or self.digits <= FEWEST_DIGITS:
                break
            self.digits -= 0.5
        for cell, cell_digits in zip(mesh.cells, needed):
            cell.node.digits = cell_digits

    @property
    def keeps_matrices(self) -> bool:
        """For residuals that are free of the factors' rounding."""
        return self.digits > 11.5

    def damping(self, node: Node) -> float:
        return max(10 ** (-max(self.digits, node.digits) - tuning.DAMPING_DIGITS), _LEAST_DAMPING)

    def bytes_for(self, digits: float) -> float:
        """About the memory that a cell takes, with its share of the coupled system."""
        return (12_000 if self.keeps_matrices else 9500) * (digits + 0.5) ** 2

    def spare_bytes(self, mesh: Mesh) -> float:
        return MOST_BYTES - sum(self.bytes_for(cell.node.digits) for cell in mesh.cells)
