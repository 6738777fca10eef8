"""The first cells, the digits that each should have, and the limits of what a solve may spend."""

import math

import numpy as np

from conformap.common import Floats, GeometryError
from conformap.solver import tuning
from conformap.solver.adapt.densities import fit_sources
from conformap.solver.adapt.guess import digits_for, guess
from conformap.solver.partition.tree import MOST_CELLS, Node, Partition, TooManyCells
from conformap.solver.problem import Problem
from conformap.solver.system.cell_basis import CellBasis
from conformap.solver.system.mesh import Mesh

FEWEST_DIGITS, MOST_DIGITS = 2.5, 14.0
MOST_BYTES = 7e9
_FIRST_SHARE = 0.8  # the rest is for refinement
_LEAST_DAMPING = 1.5e-15  # any less buys accuracy with coefficients so large that rounding takes it back
_WEIGHT_SLACK = 5  # a flux is an integral, and so is better than k times the largest misfit
_UNLIKE = 30


class UnlikeData(Exception):
    """The sets of data drive such different flows that no one set of weights suits them all."""


def settled_scales(scales: Floats, largest: Floats) -> Floats:
    """A scale of 0 or less stands for the largest |u|, which is at least its size."""
    settled = np.where(scales > 0, scales, np.maximum(largest, -scales))
    return np.where(settled == 0, 1.0, settled)


class Plan:
    """Misfits and errors are reckoned in units of `scales`, which has one size for each set of data."""

    def __init__(self, problem: Problem, tol: float, scales: Floats, degree: int | None) -> None:
        """See `settled_scales` for a scale of 0 or less."""
        self.problem, self.degree = problem, degree
        wanted = min(max(-math.log10(tol), FEWEST_DIGITS), MOST_DIGITS)
        digits = wanted
        while (excess := self._choose(digits, scales)) > 1:
            if digits == FEWEST_DIGITS:
                raise GeometryError(
                    f"the domain needs more than {MOST_BYTES / 1e9:g} GB or {MOST_CELLS:,} cells even for "
                    "two digits; simplify its outline"
                )
            digits = max(digits / excess**0.4 - 0.25, FEWEST_DIGITS)
        self.goal = max(tol if self.digits == wanted else 10**-self.digits, 2 * self.source_error)
        self.most_cells = 3 * len(self.first_mesh.cells) + 1500
        self.negligible = 0.01 * 10**-self.digits
        self.tried: dict[Node, dict[str, float]] = {}  # the remedies that each cell has had

    def _choose(self, digits: float, scales: Floats) -> float:
        """The memory that so many digits would take, over what a first pass may have."""
        self.digits = digits
        self._bases: dict[Node, CellBasis] = {}
        try:
            variations = self._divide(scales)
        except TooManyCells:
            return 4
        if self.source_error:
            self.digits = max(min(digits, -math.log10(self.source_error)), FEWEST_DIGITS)
        nodes = [cell.node for cell in self.first_mesh.cells]
        for node, own in zip(nodes, digits_for(nodes, self.digits + variations, len(nodes)).tolist()):
            node.digits = own
        return (1 - self.spare_bytes(self.first_mesh) / MOST_BYTES) / _FIRST_SHARE

    def _divide(self, scales: Floats) -> Floats:
        """Make the first cells, and return the logarithm of how much the solution varies in each."""
        digits = self.digits
        # A source that is a function is fitted in the cells, and a guess needs that fit.
        problem, fitted = self.problem, any(callable(medium.source) for medium in self.problem.media.values())
        self.partition = Partition(problem, digits, single=self.degree is not None, rough=not fitted)
        fit_sources(self.partition, digits)
        mesh = Mesh(problem, self.partition)
        while True:
            ranges, largest, flows, source_error = guess(mesh, len(scales))
            self.scales: Floats = settled_scales(scales, largest)
            self.unit = self._unit_for(flows, min(problem.conductivities))
            weights = np.maximum(1, np.array([cell.k for cell in mesh.cells]) / self.unit)
            shares = (ranges / self.scales).max(axis=1)
            variations = np.log10(np.where(np.isinf(shares), 1, shares.clip(1e-30, 1) * weights))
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
        return np.asarray(variations)

    def _unit_for(self, flows: Floats, least: float) -> float:
        """The k above which rows are weighted, for the largest flux through a cell in each set of data."""
        most = max(self.problem.conductivities)
        units = np.clip(_WEIGHT_SLACK * (flows / self.scales)[flows > 0], least, most).tolist() or [most]
        if max(units) > _UNLIKE * min(units):
            raise UnlikeData
        return max(units) if 2 * max(units) <= most else math.inf

    def reweigh(self, flows: Floats) -> bool:
        """Say whether these flows, which were measured, are so far from the guess that the weights change."""
        if self.problem.conjugate_counts:
            return False
        unit, most = self._unit_for(flows, 0.0), max(self.problem.conductivities)
        if changes := abs(math.log(min(unit, most) / min(self.unit, most))) > math.log(_UNLIKE) / 2:
            self.unit, self.tried = unit, {}
        return changes

    @property
    def keeps_matrices(self) -> bool:
        """For residuals that are free of the factors' rounding."""
        return self.digits > 11.5

    def damping(self, node: Node) -> float:
        return max(10 ** (-max(self.digits, node.digits) - tuning.DAMPING_DIGITS), _LEAST_DAMPING)

    def basis_of(self, node: Node) -> CellBasis:
        """The same object for as long as the cell stays as it is."""
        basis = self._bases.get(node)
        if not basis or basis.chosen_for != (node.digits, node.oversampling, node.needed):
            basis = self._bases[node] = CellBasis(node, self.degree)
        return basis

    def bytes_for(self, node: Node) -> float:
        """About the memory that a cell takes, with its share of the coupled system and of the geometry."""
        columns, legs = self.basis_of(node).columns, len(node.region.rings[0])
        rows = 3.5 * columns * node.oversampling + 2 * legs
        copies = 3.2 if self.keeps_matrices else 1.9
        return 8 * rows * (copies * columns + 12 * self.problem.data_sets) + 4000 * legs

    def spare_bytes(self, mesh: Mesh) -> float:
        return MOST_BYTES - sum(self.bytes_for(cell.node) for cell in mesh.cells)
