"""The least-squares problem of all cells together.

Each seam has unknown values of h at its points, and both its cells fit them. A cell's own unknowns
then drop out by projection, as in a finite element method, and leave a small positive matrix in the
seams' values and the periods. Iterative refinement recovers what squaring the condition loses.
"""

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsm

from conformap._typing import Floats
from conformap.solver.frontal import Frontal
from conformap.solver.local import LocalSystem
from conformap.solver.mesh import Cell, Seam, Step

_MOST_CORRECTIONS = 6


class _Element:
    """How the shared unknowns enter one cell's right-hand side."""

    def __init__(self, cell: Cell, local: LocalSystem, seam_count: int) -> None:
        self.local = local
        self.rhs = local.rhs.copy()
        steps = [seam.step if seam.left == cell.index else Step() for seam in cell.seams] + cell.neumann_steps
        periods = sorted({period for step in steps for period in step.periods})
        self.period_columns = np.zeros((len(self.rhs), len(periods)))
        for rows, step in zip(local.v_rows, steps):
            self.rhs[rows] += step.constant
            for period, multiple in step.periods.items():
                self.period_columns[rows, periods.index(period)] = multiple
        self.groups = [seam.index for seam in cell.seams] + [seam_count + period for period in periods]

    def matrix(self) -> Floats:
        """Its lower triangle."""
        q, rows, columns = self.local.q, self.local.seam_rows, self.period_columns
        count = len(rows)
        fitted = np.concatenate([q[rows], columns.T @ q]) if columns.size else q[rows]
        matrix: Floats = dsyrk(-1.0, fitted.T, trans=1, lower=1)
        matrix.T.reshape(-1)[: count * len(matrix) : len(matrix) + 1] += 1
        if columns.size:
            matrix[count:, :count] += columns[rows].T
            matrix[count:, count:] += columns.T @ columns
        return matrix

    def gathered(self, residual: Floats) -> Floats:
        on_seams = residual[self.local.seam_rows]
        return (
            np.concatenate([on_seams, self.period_columns.T @ residual])
            if self.period_columns.size
            else on_seams
        )

    def add(self, shared: Floats, rhs: Floats) -> None:
        rows = self.local.seam_rows
        rhs[rows] += shared[: len(rows)]
        if self.period_columns.size:
            rhs += self.period_columns @ shared[len(rows) :]


class CoupledSystem:
    """Solves on construction. Each cell then has its `unknowns` and its `residuals`."""

    def __init__(
        self,
        cells: list[Cell],
        systems: list[LocalSystem],
        seams: list[Seam],
        periods: int,
        negligible: float,
    ) -> None:
        self._elements = [_Element(cell, local, len(seams)) for cell, local in zip(cells, systems)]
        sizes = [2 * seam.count for seam in seams] + [1] * periods
        self._frontal = frontal = Frontal(sizes, [element.groups for element in self._elements], len(seams))
        frontal.factor(lambda k: self._elements[k].matrix())
        self._indices = [frontal.indices(element.groups) for element in self._elements]
        self.residuals = [element.rhs[:, None] for element in self._elements]
        self.unknowns = [np.zeros((len(local.r), 1)) for local in systems]
        shared, size = np.zeros((frontal.size, 1)), 0.0
        for count in range(_MOST_CORRECTIONS):
            change, corrections = self._least_squares(self.residuals)
            shared += change
            for local, residual, x, y in zip(systems, self.residuals, self.unknowns, corrections):
                x += (step := dtrsm(1.0, local.r, y))
                residual -= local.q @ y if local.matrix is None else local.matrix @ step
            # The corrections shrink geometrically, which tells how much is left.
            size, previous = float(np.abs(change).max(initial=0)), size
            self.drift = size * min(1.0, 100 * size / previous) if previous else size
            if count and (self.drift < negligible or not 0 < size < 0.5 * previous):
                break
        largest = (np.abs(local.rhs).max() for local in systems)
        self.magnitude = float(max(np.abs(shared).max(initial=0), *largest))  # of h
        self.periods: Floats = shared[frontal.size - periods :, 0]

    def _least_squares(self, rhs: list[Floats]) -> tuple[Floats, list[Floats]]:
        """The shared unknowns, which are also added to `rhs`, and each cell's in its orthogonal basis."""
        total = np.zeros((self._frontal.size, rhs[0].shape[1]))
        for element, indices, b in zip(self._elements, self._indices, rhs):
            q = element.local.q
            total[indices] += element.gathered(q @ (q.T @ b) - b)
        shared = self._frontal.solve(total)
        for element, indices, b in zip(self._elements, self._indices, rhs):
            element.add(shared[indices], b)
        return shared, [element.local.q.T @ b for element, b in zip(self._elements, rhs)]

    def response(self, levels: Floats, wall_shifts: list[list[float]], conjugate_counts: bool) -> Floats:
        """How far each cell moves if its rows are shifted: two rows of the largest movements.

        The first is for shifts of about each cell's level, with random signs. No maximum principle bounds v,
        or u between Neumann walls, so small misfits can add up along a channel or a cusp. The second is for
        the given shift of each wall, which a narrow gap magnifies in the same way.
        """
        shifts = []
        for element, level, of_walls in zip(self._elements, levels, wall_shifts):
            probes = element.local.probes
            shifts.append(columns := np.zeros((len(probes), probes.shape[1] + 1)))
            columns[:, :-1] = level * probes
            for rows, shift in zip(element.local.wall_rows, of_walls):
                columns[rows, -1] = shift
        largest = []
        for element, y in zip(self._elements, self._least_squares(shifts)[1]):
            watch = element.local.watch
            moved = (watch if conjugate_counts else watch[: len(watch) // 2]) @ dtrsm(1.0, element.local.r, y)
            largest.append(np.abs(moved).max(axis=0))
        table = np.array(largest)
        return np.array([table[:, :-1].max(axis=1), table[:, -1]])
