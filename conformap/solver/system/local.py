"""One cell's least-squares problem.

Let Φ hold the cell's terms at its points, so that h = Φ x + known terms, with x real. The rows are

    C(Φ) x = right - C(known) + steps        on each wall, as the condition's `Equations` say,
    Re Φ x = U - Re known                    on each seam, at each of its points in turn,
    κ Im Φ x = V - κ Im known + step / K     with the step only in the cell on the seam's left,
    Re Φ x = 0,  Im Φ x = 0                  at one point of one cell, if nothing else fixes that constant.

U and V are unknowns that the seam's two cells share. K is the larger of their conductivities, and κ is this
cell's over K. Matching u and k v gives a continuous flux across the seam, with no rows for derivatives. The
matrix A on the left is factored as Q R, with damping, and depends on no data.

P. D. Brubeck, Y. Nakatsukasa and L. N. Trefethen, Vandermonde with Arnoldi, SIAM Review 63 (2021).
"""

from itertools import accumulate, compress, pairwise

import numpy as np

from conformap.common import Complexes, Floats
from conformap.engine.least_squares import damped_qr
from conformap.solver.known import Points
from conformap.solver.system.mesh import Cell

_WATCH_STRIDE = 13
_CORNER_EMPHASIS = 2.0
_PROBES = 3
_COHERENT = 1.0  # a probe shifts a whole block of rows by this many levels,
_SCATTERED = 2.0  # and each row by this many more


class LocalSystem:
    """It outlives a pass if the cell and its seams stay as they are."""

    def __init__(
        self,
        cell: Cell,
        pins: tuple[bool, bool],
        damping: float,
        keep_matrix: bool,
        signs: np.random.Generator,
    ) -> None:
        self.key, self._pins = self.key_of(cell, pins), pins
        self._paths, self._places, points = cell.paths(check=False)
        self.equations = cell.equations(self._paths)
        walls = len(cell.walls)
        self._first_seam_point = first = self._places[walls - 1].stop if walls else 0
        stops = list(accumulate((equations.right.shape[1] for equations in self.equations), initial=0))
        self.wall_rows = [slice(*pair) for pair in pairwise(stops)]
        shift = stops[-1] - 2 * first
        self.seam_rows = slice(stops[-1], 2 * len(points.t) + shift)
        self.v_rows = [slice(2 * at.start + shift + 1, 2 * at.stop + shift, 2) for at in self._places[walls:]]
        self._shares = [
            (rows, cell.k / seam.k) for rows, seam in zip(self.v_rows, cell.seams) if cell.k < seam.k
        ]

        self.sampled, terms, self._jumps = cell.basis.sample(points, cell.inward(self._paths))
        matrix = self._rows(terms).T
        self.q, self.r = damped_qr(matrix, damping * len(matrix) ** 0.5)
        self.matrix = matrix if keep_matrix else None
        self._z: Complexes = points.base + points.offset
        self.watch = self._watch(points, terms)
        self.probes = self._probes(signs)

    @staticmethod
    def key_of(cell: Cell, pins: tuple[bool, bool]) -> object:
        return cell.basis, pins, [(seam.leg.a, seam.leg.b, seam.count, seam.sampling) for seam in cell.seams]

    def _rows(self, h: Complexes) -> Floats:
        """The left sides, for functions that have their values along the last axis."""
        parts = [equations.left(h[:, at]) for equations, at in zip(self.equations, self._places)]
        parts.append(h[:, self._first_seam_point :].view(float))
        parts += compress([h[:, -1:].real, h[:, -1:].imag], self._pins)
        rows = np.concatenate(parts, axis=1)
        for at, share in self._shares:
            rows[:, at] *= share
        return rows

    def load(self, cell: Cell, sets: int) -> Floats:
        """The right sides without steps and shared unknowns, in a column for each set of data."""
        load = np.zeros((sets, len(self.q)))
        for equations, at in zip(self.equations, self.wall_rows):
            load[:, at] = equations.right
        for known in [*self._jumps, *([cell.known_on(self._paths)] if cell.known else [])]:
            load -= self._rows(known)
        return load.T

    def point_of(self, row: int) -> complex:
        for equations, rows, at in zip(self.equations, self.wall_rows, self._places):
            if row < rows.stop:
                return complex(self._z[at][equations.points][row - rows.start])
        return complex(
            self._z[min(self._first_seam_point + (row - self.seam_rows.start) // 2, len(self._z) - 1)]
        )

    def _watch(self, points: Points, terms: Complexes) -> Floats:
        """Rows for u and then for v at some points, and at the corners, where the fit has least hold."""
        emphasis = np.where(points.offset == 0, _CORNER_EMPHASIS, 0.0)
        emphasis[self._first_seam_point :] = 0
        emphasis[::_WATCH_STRIDE] = np.maximum(emphasis[::_WATCH_STRIDE], 1)
        watched = terms[:, emphasis > 0] * emphasis[emphasis > 0]
        return np.concatenate([watched.real, watched.imag], axis=1).T

    def _probes(self, signs: np.random.Generator) -> Floats:
        """Random shifts of the rows. They are drawn once, so that no error changes by chance."""
        u_rows = [slice(rows.start - 1, rows.stop, 2) for rows in self.v_rows]
        blocks = [*self.wall_rows, *u_rows, *self.v_rows]
        shifts = np.copysign(_COHERENT, signs.random((len(blocks), _PROBES)) - 0.5)
        shifts[:, 0] = shifts[0, 0] * (-1) ** np.arange(len(blocks))  # v at a corner feels unlike walls most
        probes = np.copysign(_SCATTERED, signs.random((len(self.q), _PROBES)) - 0.5)
        for rows, shift in zip(blocks, shifts):
            probes[rows] += shift
        for equations, rows in zip(self.equations, self.wall_rows):
            if not isinstance(equations.firmness, float):
                probes[rows] /= equations.firmness[:, None]
        return probes
