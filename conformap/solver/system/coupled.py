"""The least-squares problem of all cells together.

Let y hold the shared unknowns: the values of h on the seams, and the periods. Cell k has the rows
A x = b + E y, with A = Q R. Its best x leaves the residual P (b + E y), where P = I - Q Qᵀ, so the sum of all
the squares is least when

    S y = -Σ Eᵀ P b,     S = Σ Eᵀ P E = Σ (Eᵀ E - (Qᵀ E)ᵀ Qᵀ E).

S is the Schur complement of the cells' own unknowns. Like the matrix of a finite element method, it is a
positive sum of small dense elements. Forming it squares the condition, and iterative refinement on the rows
themselves recovers the digits: the corrected semi-normal equations of Å. Björck, Numerical Methods for Least
Squares Problems (1996).
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsm

from conformap.common import Floats
from conformap.solver.periods import Step
from conformap.solver.system.frontal import Frontal
from conformap.solver.system.local import LocalSystem
from conformap.solver.system.mesh import Cell, Mesh

_MOST_CORRECTIONS = 6


class _Element:
    """One cell's E. It is the identity on the seams' rows, and has a column for each period."""

    def __init__(self, cell: Cell, local: LocalSystem, seam_count: int) -> None:
        self.local = local
        self.steps: list[tuple[slice, float | Floats, Step]] = [
            (at, 1 / seam.k, seam.step)
            for seam, at in zip(cell.seams, local.v_rows)
            if seam.left == cell.index
        ]
        for at, equations, steps in zip(local.wall_rows, local.equations, cell.steps):
            self.steps += [(at, weights, step) for weights, step in zip(equations.weights, steps)]
        periods = sorted({period for _, _, step in self.steps for period in step.periods})
        self.period_columns = np.zeros((len(local.q), len(periods)))
        for rows, weights, step in self.steps:
            for period, multiple in step.periods.items():
                self.period_columns[rows, periods.index(period)] += multiple * weights
        self.groups = [seam.index for seam in cell.seams] + [seam_count + period for period in periods]

    def schur_complement(self) -> Floats:
        """The lower triangle of Eᵀ E - (Qᵀ E)ᵀ Qᵀ E."""
        q, rows, columns = self.local.q, self.local.seam_rows, self.period_columns
        count = rows.stop - rows.start
        fitted = np.concatenate([q[rows], columns.T @ q]) if columns.size else q[rows]
        matrix: Floats = dsyrk(-1.0, fitted, lower=1)
        matrix.T.reshape(-1)[: count * len(matrix) : len(matrix) + 1] += 1
        if columns.size:
            matrix[count:, :count] += columns[rows].T
            matrix[count:, count:] += columns.T @ columns
        return matrix

    def gathered(self, residual: Floats) -> Floats:
        """Eᵀ times it."""
        on_seams, columns = residual[self.local.seam_rows], self.period_columns
        return np.concatenate([on_seams, columns.T @ residual]) if columns.size else on_seams

    def add(self, shared: Floats, rhs: Floats) -> None:
        """Add E y."""
        rows = self.local.seam_rows
        rhs[rows] += shared[: rows.stop - rows.start]
        if self.period_columns.size:
            rhs += self.period_columns @ shared[rows.stop - rows.start :]


class Fitted(NamedTuple):
    """Every array has a column for each set of data."""

    unknowns: list[Floats]  # of each cell
    residuals: list[Floats]
    periods: Floats
    drift: float  # what iterative refinement left undone, in units of the scales
    magnitude: float  # of h, likewise


class CoupledSystem:
    """The factored operator, which can be applied to any number of loads."""

    def __init__(self, mesh: Mesh, systems: list[LocalSystem]) -> None:
        self.systems, self._periods = systems, mesh.periods
        self._elements = [_Element(cell, local, len(mesh.seams)) for cell, local in zip(mesh.cells, systems)]
        sizes = [2 * seam.count for seam in mesh.seams] + [1] * mesh.periods
        self._frontal = Frontal(sizes, [element.groups for element in self._elements], len(mesh.seams))
        self._frontal.factor(lambda k: self._elements[k].schur_complement())
        self._indices = [self._frontal.indices(element.groups) for element in self._elements]

    def solve(self, loads: list[Floats], scales: Floats, negligible: float, conjugate_counts: bool) -> Fitted:
        residuals = [load.copy() for load in loads]
        for element, residual in zip(self._elements, residuals):
            for rows, weights, step in element.steps:
                residual[rows] += step.constant * (
                    weights if isinstance(weights, float) else weights[:, None]
                )
        unknowns = [np.zeros((len(local.r), len(scales))) for local in self.systems]
        shared, size = np.zeros((self._frontal.size, len(scales))), 0.0
        on_seams = len(shared) - self._periods
        watched = slice(0, on_seams or None, 1 if conjugate_counts or not on_seams else 2)
        for count in range(_MOST_CORRECTIONS):
            change, corrections = self._least_squares(residuals)
            shared += change
            for local, residual, x, y in zip(self.systems, residuals, unknowns, corrections):
                x += (correction := dtrsm(1.0, local.r, y))
                residual -= local.q @ y if local.matrix is None else local.matrix @ correction
            # The corrections shrink geometrically, which tells how much is left.
            size, previous = float(np.abs(change[watched] / scales).max(initial=0)), size
            drift = size * min(1.0, 100 * size / previous) if previous else size
            if count and (drift < negligible or not 0 < size < 0.5 * previous):
                break
        magnitude = float(np.abs(np.concatenate([shared[:on_seams], *loads]) / scales).max())
        return Fitted(unknowns, residuals, shared[on_seams:], drift, magnitude)

    def response(self, shifts: list[Floats], conjugate_counts: bool) -> Floats:
        """For each cell and each column of shifts of the rows, how far u, or u and v, then move."""
        largest = []
        for local, y in zip(self.systems, self._least_squares(shifts)[1]):
            watch = local.watch if conjugate_counts else local.watch[: len(local.watch) // 2]
            largest.append(np.abs(watch @ dtrsm(1.0, local.r, y)).max(axis=0))
        return np.array(largest)

    def _least_squares(self, rhs: list[Floats]) -> tuple[Floats, list[Floats]]:
        """y, and each cell's R x. E y is added to `rhs`."""
        total = np.zeros((self._frontal.size, rhs[0].shape[1]))
        for element, indices, b in zip(self._elements, self._indices, rhs):
            q = element.local.q
            total[indices] += element.gathered(q @ (q.T @ b) - b)
        shared = self._frontal.solve(total)
        for element, indices, b in zip(self._elements, self._indices, rhs):
            element.add(shared[indices], b)
        return shared, [local.q.T @ b for local, b in zip(self.systems, rhs)]
