"""The least-squares problem of all cells together.

Let y hold the shared unknowns: the values of h on the seams, and the periods. Cell k has the rows
A x = b + E y, with A = Q R. Its best x leaves the residual P (b + E y), where P = I - Q Qᵀ, so the sum of all
the squares is least when

    S y = -Σ Eᵀ P b,     S = Σ Eᵀ P E = Σ (Eᵀ E - (Qᵀ E)ᵀ Qᵀ E).

S is the Schur complement of the cells' own unknowns. Like the matrix of a finite element method, it is a
positive sum of small dense elements. Forming it squares the condition, and iterative refinement on the rows
themselves recovers the digits: the corrected semi-normal equations of Å. Björck, Numerical Methods for Least
Squares Problems (1996).

E is the identity on the rows of each seam, and has a further column for each period. The rows of all the
cells stand in one array, and so do their unknowns.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Array, Floats, Indices
from conformap.engine import lapack
from conformap.engine.least_squares import diagonal
from conformap.solver.periods import Step
from conformap.solver.system.cells import Cell
from conformap.solver.system.frontal import Frontal
from conformap.solver.system.local import LocalSystem
from conformap.solver.system.mesh import Mesh

_MOST_CORRECTIONS = 6


class _Element:
    """One cell's steps, and its part of S."""

    def __init__(self, cell: Cell, local: LocalSystem) -> None:
        self.local = local
        self.steps: list[tuple[slice, float | Floats, Step]] = []
        self.seams = list(dict.fromkeys(seam.index for seam in cell.seams))
        self._twice = (
            [(seam.index, rows) for seam, rows in zip(cell.seams, local.rows_by_seam)]
            if len(self.seams) < len(cell.sides)
            else []
        )
        for (seam, right), rows in zip(cell.sides, local.rows_by_seam):
            if not right and seam.rise:
                self.steps.append((slice(rows.start, rows.stop, 2), -seam.weight, seam.rise))
            if not right and seam.step:
                self.steps.append((slice(rows.start + 1, rows.stop, 2), 1 / seam.unit, seam.step))
        for at, equations, steps in zip(local.wall_rows, local.equations, cell.steps):
            pairs = zip(equations.weights, steps)
            self.steps += [(at, cell.weight * weights, step) for weights, step in pairs if step]
        self.periods = sorted({period for _, _, step in self.steps for period in step.periods})

    def period_columns(self) -> Floats:
        columns = np.zeros((len(self.local.q), len(self.periods)))
        for rows, weights, step in self.steps:
            for period, multiple in step.periods.items():
                columns[rows, self.periods.index(period)] += multiple * weights
        return columns

    def _on_seams(self, matrix: Floats) -> Floats:
        """Its rows for the values on the seams. Those of a seam that has the cell on both sides add up."""
        if not self._twice:
            return matrix[self.local.seam_rows]
        return np.concatenate(
            [np.sum([matrix[rows] for k, rows in self._twice if k == seam], axis=0) for seam in self.seams]
        )

    def schur_complement(self, order: Indices, dtype: type) -> Array:
        """The lower triangle of Eᵀ E - (Qᵀ E)ᵀ Qᵀ E, with the seams' values and the periods in this order."""
        q, on_seams = self.local.q, self._on_seams(self.local.q)
        matrix: Array = np.zeros((len(order),) * 2, dtype, order="F")
        diagonal(matrix)[:] = (
            np.append(self._on_seams(np.ones(len(q))), np.ones(len(self.periods)))[order]
            if self._twice
            else 1
        )
        if not self.periods:
            lapack.add_square(matrix, -1.0, on_seams.T.astype(dtype, copy=False).take(order, axis=1).T)
            return matrix
        columns, count = self.period_columns(), len(on_seams)
        products, places = (
            np.concatenate([self._on_seams(columns), columns.T @ columns])[order],
            order.argsort()[count:],
        )
        below = np.arange(len(order))[:, None] >= places
        matrix[places] = (products * ~below).T
        matrix[:, places] = products * below
        lapack.add_square(
            matrix, -1.0, np.hstack([on_seams.T, q.T @ columns], dtype=dtype).take(order, axis=1).T
        )
        return matrix


class Fitted(NamedTuple):
    """Every array has a column for each set of data."""

    unknowns: Floats
    residuals: Floats
    periods: Floats
    drift: float  # what iterative refinement left undone, in units of the scales
    magnitude: float  # of h, likewise


class CoupledSystem:
    """The operator, which once it is factored can be applied to any number of loads."""

    def __init__(self, mesh: Mesh, systems: list[LocalSystem]) -> None:
        self.systems = systems
        self.row_starts, self.unknown_starts = np.cumsum([(0, 0), *(local.q.shape for local in systems)], 0).T
        self.rows, self.unknowns = (
            [slice(*pair) for pair in pairwise(starts.tolist())]
            for starts in (self.row_starts, self.unknown_starts)
        )
        self._elements = [_Element(cell, local) for cell, local in zip(mesh.cells, systems)]
        counts = [2 * seam.count for seam in mesh.seams]
        self._weights = np.repeat([seam.weight for seam in mesh.seams], [seam.count for seam in mesh.seams])
        firsts = np.zeros((2, len(counts)), np.intp)
        for cell, local, start in zip(mesh.cells, systems, self.row_starts.tolist()):
            for (seam, right), rows in zip(cell.sides, local.rows_by_seam):
                firsts[int(right), seam.index] = start + rows.start
        # The two rows of each value on a seam, in the cells on its left and on its right.
        self.twin_rows = (
            (firsts - np.cumsum(counts, dtype=np.intp) + counts).repeat(counts, axis=1) if counts else firsts
        )
        self.twin_rows += np.arange(sum(counts))
        self._period_columns = self._sparse_columns(mesh.periods) if mesh.periods else None
        groups = [
            element.seams + [len(counts) + period for period in element.periods] for element in self._elements
        ]
        self.frontal = Frontal(counts + [1] * mesh.periods, groups, len(counts))

    def _sparse_columns(self, periods: int) -> Any:
        from scipy.sparse import csr_array

        values, rows, columns = [np.empty(0)], [np.empty(0, np.intp)], [np.empty(0, np.intp)]
        for element, at in zip(self._elements, self.rows):
            if element.periods:
                i, j = (block := element.period_columns()).nonzero()
                values.append(block[i, j])
                rows.append(i + at.start)
                columns.append(np.array(element.periods)[j])
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        return csr_array(entries, (self.rows[-1].stop, periods))

    def factor(self, compact: bool) -> None:
        """If `compact`, in single precision, which takes half the time and memory but may not do."""
        self._compact = compact
        self.frontal.factor(
            lambda k, order: self._elements[k].schur_complement(order, np.float32 if compact else float)
        )

    def solve(self, loads: list[Floats], scales: Floats, negligible: float, conjugate_counts: bool) -> Fitted:
        residuals = np.ascontiguousarray(np.concatenate(loads))
        for element, at in zip(self._elements, self.rows):
            for rows, weights, step in element.steps:
                residuals[at][rows] += step.constant * np.reshape(weights, (-1, 1))
        magnitude = float(np.abs(residuals / scales).max())
        unknowns = np.zeros((self.unknowns[-1].stop, len(scales)))
        shared, size, on_seams = np.zeros((self.frontal.size, len(scales))), 0.0, self.twin_rows.shape[1]
        # What counts is u itself, and v where it is asked for or stands for a flux.
        of_values = np.stack([1 / self._weights, conjugate_counts | (self._weights > 1)], axis=1).reshape(
            -1, 1
        )
        watched, emphasis = slice(0, on_seams or None), (of_values if on_seams else 1) / scales
        # An error that a cell has absorbed in its damped directions is slow to leave, so absorb none.
        absorbing, drift = not self._compact, math.inf
        for _ in range(_MOST_CORRECTIONS):
            shared += (change := self._add_best_shared(residuals))
            # The corrections shrink geometrically, which tells how much is left.
            size, previous = float(np.abs(change[watched] * emphasis).max(initial=0)), size
            drift = size * min(1.0, (100 if absorbing else 5) * size / previous) if previous else size
            done = (previous or not size) and (drift < negligible or not size < 0.5 * previous)
            if absorbing or done:
                self._absorb(residuals, unknowns)
            if done:
                break
        if not absorbing:
            # P was applied to rows of the size of h. Its rounding errors add up to a force on the softest
            # modes, such as the constant in v, which only a correction from small residuals is free of.
            shared += self._add_best_shared(residuals)
            self._absorb(residuals, unknowns)
        magnitude = float(np.abs(shared[:on_seams] / scales).max(initial=magnitude))
        return Fitted(unknowns, residuals, shared[on_seams:], drift, magnitude)

    def _absorb(self, residuals: Floats, unknowns: Floats) -> None:
        for local, rows, own in zip(self.systems, self.rows, self.unknowns):
            unknowns[own] += local.absorb(residuals[rows])

    def response(self, shifts: Floats) -> Floats:
        """For each cell and each column of shifts of the rows, how far the watched values then move."""
        self._add_best_shared(shifts)
        moves = [local.watch @ (local.q.T @ shifts[rows]) for local, rows in zip(self.systems, self.rows)]
        return np.maximum.reduceat(np.abs(np.concatenate(moves)), np.cumsum([0, *map(len, moves[:-1])]))

    def _add_best_shared(self, rhs: Floats) -> Floats:
        """Add E y to it, and return y."""
        if not self.frontal.size:
            return rhs[:0]
        pull, (left, right), columns = np.empty_like(rhs), self.twin_rows, self._period_columns
        for local, rows in zip(self.systems, self.rows):
            np.matmul(local.q, local.q.T @ rhs[rows], out=pull[rows])
        pull -= rhs
        total = pull.take(left, axis=0) + pull.take(right, axis=0)
        shared = self.frontal.solve(total if columns is None else np.concatenate([total, columns.T @ pull]))
        rhs[left] += shared[: len(left)]
        rhs[right] += shared[: len(left)]
        if columns is not None:
            rhs += columns @ shared[len(left) :]
        return shared
