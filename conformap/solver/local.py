"""One cell's least-squares problem: fit u on its walls, v on its Neumann walls, and both on its seams."""

from itertools import pairwise

import numpy as np

from conformap._typing import Complexes, Floats
from conformap.engine.least_squares import damped_qr, real_system
from conformap.solver.mesh import Cell

_WATCH_STRIDE = 13
_CORNER_EMPHASIS = 2.0
_PROBES = 3
COHERENT = 1.0  # a probe shifts a whole block of rows by this many levels,
SCATTERED = 2.0  # and each row by this many more


class LocalSystem:
    """The factored matrix, which outlives a pass if the cell and its seams stay as they are.

    The rows are: u on walls, u on seams, v on seams, v on Neumann walls. A problem that leaves
    a constant in u or in v free gets a `pin`, one more row in one cell that sets it to zero.
    """

    def __init__(
        self,
        cell: Cell,
        pins: tuple[bool, bool],
        damping: float,
        keep_matrix: bool,
        signs: np.random.Generator,
    ) -> None:
        basis, radius = cell.basis, cell.node.region.radius
        self.key = self.key_of(cell, pins)
        dirichlet = [wall.points(radius, basis.order, False)[:3] for wall in cell.walls]
        neumann = [wall.points(radius, basis.order, False)[:3] for wall in cell.neumann_walls]
        seams = [
            (z := seam.points(False), np.zeros(len(z), complex), np.zeros(len(z))) for seam in cell.seams
        ]
        pin = tuple(column[-1:] * keep for column, keep in zip([*dirichlet, *neumann, *seams][-1], (1, 1, 0)))
        first, last = [pin] * pins[0] + list(dirichlet), list(neumann) + [pin] * pins[1]
        base, offset, values = (np.concatenate(columns) for columns in zip(*first, *seams, *last))
        start = sum(len(part[0]) for part in first)
        counts = [seam.count for seam in cell.seams]
        stop = start + sum(counts)
        self.points: Complexes = base + offset
        self.sampled, free, tied, known = basis.sample(base, offset)
        if basis.source is not None:
            known += self._source_log(cell, base - basis.source + offset, start)
        matrix = real_system(free, tied, slice(0, stop), slice(start, None))
        self.rhs: Floats = np.concatenate(
            [values[:stop] - known.real[:stop], values[start:] - known.imag[start:]]
        )
        self.q, self.r = damped_qr(matrix, damping * len(matrix) ** 0.5)
        self.matrix = matrix if keep_matrix else None
        # Probes are watched at some points, and at the corners, where the fit has least hold on the solution.
        emphasis = np.where(offset == 0, _CORNER_EMPHASIS, 0.0)
        emphasis[start:stop] = 0
        emphasis[::_WATCH_STRIDE] = np.maximum(emphasis[::_WATCH_STRIDE], 1)
        watched = emphasis > 0
        self.watch = real_system(free[:, watched], tied[:, watched], slice(None), slice(None))
        self.watch *= np.tile(emphasis[watched], 2)[:, None]

        # Each wall, and each of u and v on each seam, is one block of rows.
        sizes = [len(part[0]) for part in (*first, *seams, *seams, *last)]
        ends = np.cumsum([0, *sizes]).tolist()
        blocks = [slice(a, b) for a, b in pairwise(ends)][len(first) :]
        self.v_rows = blocks[
            len(seams) : 2 * len(seams) + len(neumann)
        ]  # of the seams, then the Neumann walls
        pairs = [np.arange(b.start, b.stop) for pair in zip(blocks[: len(seams)], self.v_rows) for b in pair]
        self.seam_rows = np.concatenate(pairs) if pairs else np.empty(0, np.intp)
        # They are drawn once, so that the error of a cell that stays as it is does not change by chance.
        shifts = np.copysign(COHERENT, signs.random((len(sizes), _PROBES)) - 0.5)
        shifts[:, 0] = shifts[0, 0] * (-1) ** np.arange(len(sizes))  # v at a corner feels unlike walls most
        coherent = np.repeat(shifts, sizes, axis=0)
        self.probes = coherent + np.copysign(SCATTERED, signs.random(coherent.shape) - 0.5)
        every = [slice(a, b) for a, b in pairwise(ends)]
        self.wall_rows = every[pins[0] : len(first)] + self.v_rows[len(seams) :]
        self._repeat = (stop, stop - start)

    @staticmethod
    def key_of(cell: Cell, pins: tuple[bool, bool]) -> object:
        return cell.basis, pins, [(seam.a, seam.b, seam.count) for seam in cell.seams]

    def point_of(self, row: int) -> complex:
        stop, repeated = self._repeat
        return complex(self.points[row if row < stop else row - repeated])

    @staticmethod
    def _source_log(cell: Cell, w: Complexes, start: int) -> Complexes:
        """log w, continued along each seam from the principal value at its start."""
        assert cell.basis.source is not None
        origin = np.ones(len(w), complex)
        for seam in cell.seams:
            origin[start : start + seam.count] = seam.a - cell.basis.source
            start += seam.count
        return np.asarray(np.log(np.abs(w)) + 1j * (np.angle(origin) + np.angle(w / origin)))
