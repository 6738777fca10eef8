"""The cells of a problem with their bases and factors, kept from one pass to the next."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import dnrm2

from conformap._threads import one_blas_thread
from conformap.geometry.points import EPSILON
from conformap.solver.basis import Basis
from conformap.solver.check import Misfits, check
from conformap.solver.coupled import CoupledSystem
from conformap.solver.field import Field
from conformap.solver.guess import extra_digits, variations
from conformap.solver.local import LocalSystem
from conformap.solver.mesh import Cell, connect, count_points, largest_neighbours
from conformap.solver.partition import CAUTIOUS_DIGITS, Node, Partition
from conformap.solver.periods import assign_steps
from conformap.solver.problem import Problem
from conformap.solver.sampling import walls_of

SAFETY = 2.5  # the true error near a misfit, in units of that misfit
FEWEST_DIGITS, MOST_DIGITS = 2.5, 14.0
MOST_BYTES = 7e9
DAMPING_DIGITS = 3.3  # beyond those sought
LEAST_DAMPING = 1.5e-15  # any less buys accuracy with coefficients so large that rounding takes it back
_UNDERSAMPLED = 5  # a misfit this much larger between the points of the fit than at them


class Discretization:
    def __init__(
        self,
        problem: Problem,
        tol: float,
        scale: float | None,
        degree: int | None,
        advance: Callable[[int, int], None],
    ) -> None:
        self._problem, self._degree, self._advance = problem, degree, advance
        neumann = [stretch.neumann for loop in problem.loops for stretch in loop]
        self._pins = all(neumann), not any(neumann)
        # Between Neumann walls a misfit acts as a source, whose effect does not die away.
        self._coherence = 3.0 if any(neumann) else 1.0
        self._signs = np.random.default_rng(0)
        self._systems: dict[Node, LocalSystem] = {}
        self._coupled: CoupledSystem | None = None
        self.cells: list[Cell] = []
        wanted = min(max(-math.log10(tol), FEWEST_DIGITS), MOST_DIGITS)
        self._plan(wanted, scale)
        if self.digits < wanted and wanted > CAUTIOUS_DIGITS:
            self._plan(CAUTIOUS_DIGITS, scale)  # with fewer cells, more digits fit
        self.goal = tol if self.digits == wanted else 10**-self.digits
        self.budget = 3 * len(self.cells) + 1500  # of cells
        self._negligible = 0.01 * 10**-self.digits * self.scale

    def _plan(self, digits: float, scale: float | None) -> None:
        """Choose the first cells and their digits. Aim at fewer digits if the memory would not do."""
        self.digits = digits
        self.partition = Partition(self._problem, digits, single=self._degree is not None)
        self._connect()
        ranges, largest = variations(self.cells, self.seams)
        self.scale = self._magnitude = scale or largest or 1.0
        extra = extra_digits(self.cells, ranges / self.scale)
        while True:
            needed = np.maximum(self.digits + extra, FEWEST_DIGITS).tolist()
            if sum(map(self.bytes_for, needed)) < 0.85 * MOST_BYTES or self.digits <= FEWEST_DIGITS:
                break
            self.digits -= 0.5
        for cell, cell_digits in zip(self.cells, needed):
            cell.node.digits = cell_digits

    @property
    def _keep_matrix(self) -> bool:
        """For residuals that are free of the factors' rounding."""
        return self.digits > 11.5

    @property
    def rounding(self) -> float:
        """The misfit below which refinement is futile."""
        return 12 * EPSILON * self._magnitude

    def bytes_for(self, digits: float) -> float:
        """About the memory that a cell takes, with its share of the coupled system."""
        return (12_000 if self._keep_matrix else 9500) * (digits + 0.5) ** 2

    def noise(self, cell: Cell) -> float:
        """The misfit that cancellation among the cell's terms may cause."""
        assert self._coupled
        return 30 * EPSILON * float(dnrm2(self._coupled.unknowns[cell.index][:, 0]))

    def _connect(self) -> None:
        known, self.cells = {cell.node: cell for cell in self.cells}, []
        for index, node in enumerate(self.partition.cells()):
            if old := known.get(node):
                self.cells.append(Cell(index, node, old.walls, old.neumann_walls))
            else:
                walls = walls_of(node.region.rings[0], self.partition.joints)
                dirichlet = [wall for wall in walls if not wall.stretch.neumann]
                self.cells.append(
                    Cell(index, node, dirichlet, [wall for wall in walls if wall.stretch.neumann])
                )
        self.seams = connect(self.cells)

    @one_blas_thread()  # again for each pass, in case another thread held the limit at first
    def solve(self) -> Misfits:
        """Fit the present cells, and return the misfits at the points of the fit, which cost nothing."""
        if self._coupled:
            self._coupled = None
            self._connect()
        self._locals = self._factor()
        periods = assign_steps(self.cells, self.seams)
        self._coupled = coupled = CoupledSystem(
            self.cells, self._locals, self.seams, periods, self._negligible
        )
        self._magnitude = coupled.magnitude
        sizes, places = [], []
        for local, residual in zip(self._locals, coupled.residuals):
            misfit = np.abs(residual[:, 0])
            misfit[local.seam_rows] *= 2  # the cell across the seam has as much again
            sizes.append(misfit[row := int(misfit.argmax())])
            places.append(local.point_of(row))
        self._fitted, self.largest_misfit = np.array(sizes), float(max(sizes))
        self.undersampled = self.loose = np.zeros(len(sizes), bool)  # only `finish` can tell
        return Misfits(self._fitted, np.array(places))

    def _factor(self) -> list[LocalSystem]:
        for cell in self.cells:
            old = self._systems.get(cell.node)
            same = old and old.sampled.basis.chosen_for == (cell.node.digits, cell.node.oversampling)
            cell.basis = old.sampled.basis if old and same else Basis(cell.node, self._degree)
        count_points(self.cells, self.seams)
        pins = [self._pins] + [(False, False)] * (len(self.cells) - 1)
        self._systems = {
            cell.node: local
            for cell, pin in zip(self.cells, pins)
            if (local := self._systems.get(cell.node)) and local.key == LocalSystem.key_of(cell, pin)
        }
        self._advance(len(self.cells) - len(self._systems), 0)
        for cell, pin in zip(self.cells, pins):
            if cell.node not in self._systems:
                digits = max(self.digits, cell.node.digits)
                damping = max(10 ** (-digits - DAMPING_DIGITS), LEAST_DAMPING)
                self._systems[cell.node] = LocalSystem(cell, pin, damping, self._keep_matrix, self._signs)
                self._advance(0, 1)
        return [self._systems[cell.node] for cell in self.cells]

    def finish(self) -> tuple[Field, Misfits]:
        """The last fit as a field, with its error, and its misfits at fresh points."""
        coupled, problem, cells = self._coupled, self._problem, self.cells
        assert coupled
        # Rounding perturbs the rows too, even where the fit absorbs it and leaves no misfit.
        levels = np.array(
            [
                max(self._coherence * dnrm2(r[:, 0]) / math.sqrt(len(r)), 0.5 * EPSILON * dnrm2(x[:, 0]))
                for r, x in zip(coupled.residuals, coupled.unknowns)
            ]
        )
        expansions = [
            local.sampled.expansion(x[:, 0], self._negligible)
            for local, x in zip(self._locals, coupled.unknowns)
        ]
        checked = check(cells, self.seams, expansions, coupled.periods)
        self.undersampled = checked.misfits.sizes > _UNDERSAMPLED * self._fitted
        response, to_doubt = coupled.response(levels, checked.shifts, problem.conjugate_counts)
        self.floor = max(
            float(to_doubt.max()), checked.largest_shift
        )  # the part of the error that no refinement can remove
        rounding = 4 * EPSILON * max(float(np.abs(h).max(initial=0)) for _, h in checked.samples)
        self.largest_misfit = float(checked.misfits.sizes.max())
        error = float(SAFETY * self.largest_misfit + response.max() + coupled.drift + rounding + self.floor)
        error = math.inf if math.isnan(error) else error
        field = Field(
            problem, self.partition.root, cells, self.seams, expansions, coupled.periods, checked, error
        )
        # A cell that moves far more than its neighbours, as at a sharp tip, is the one to refine.
        own_response = response * (response > 1.5 * largest_neighbours(response, self.seams))
        self.loose = own_response > SAFETY * checked.misfits.sizes
        return field, Misfits(
            np.maximum(checked.misfits.sizes, own_response / SAFETY), checked.misfits.places
        )
