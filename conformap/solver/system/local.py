"""One cell's least-squares problem.

Let Φ hold the cell's terms at its points, so that h = Φ x + known terms + level, with x real. The rows are

    w C(Φ) x = w (right - C(known) + steps)         on each wall, as the condition's `Equations` say,
    W Re Φ x = U - W (Re known + rise)              on each seam, at each of its points in turn,
    (k / K) Im Φ x = V - (k Im known - step) / K    with rise and step only in the cell on the seam's left,
    w Re Φ x = 0,  w Im Φ x = 0                     at one point, if nothing else fixes that constant.

U and V are unknowns that the seam's two cells share. Matching u and k v gives a continuous flux across the
seam, with no rows for derivatives. The cell's weight w is 1, unless it conducts so well that a misfit in h
matters more as a flux than as a value. W is the lesser weight of the two cells, and K the greater k / w. The
matrix A on the left is factored as Q R, with Tikhonov's damping, and depends on no data.

P. D. Brubeck, Y. Nakatsukasa and L. N. Trefethen, Vandermonde with Arnoldi, SIAM Review 63 (2021).
"""

from itertools import accumulate, compress, pairwise

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dtfsm, dtrttf

from conformap.common import Complexes, Floats, Store
from conformap.engine.least_squares import damped_qr
from conformap.solver.conditions import Equations
from conformap.solver.known import Paths, Points
from conformap.solver.system.cells import Cell

_WATCH_STRIDE = 13
_CORNER_EMPHASIS = 2.0
_CONSTANT_DAMPING = 1e-4
PROBES = 3
_COHERENT = 1.0  # a probe shifts a whole block of rows by this many levels,
_SCATTERED = 2.0  # and each row by this many more
_SIGNS = np.sign(np.random.default_rng(0).random((1 << 14, PROBES), np.float32) - 0.5)


class LocalSystem:
    """It outlives a pass if the cell and its seams stay as they are."""

    def __init__(self, cell: Cell, paths: Paths, pins: tuple[bool, bool], seed: int) -> None:
        self.key, self._pins, self._paths, self._seed = self.key_of(cell, pins), pins, paths, seed
        self.equations: list[Equations] = cell.equations(paths)
        walls = len(cell.walls)
        self._first_seam_point = first = paths.places[walls - 1].stop if walls else 0
        stops = list(accumulate((equations.right.shape[1] for equations in self.equations), initial=0))
        self.wall_rows = [slice(*pair) for pair in pairwise(stops)]
        shift = stops[-1] - 2 * first
        self.seam_rows = slice(stops[-1], 2 * len(paths.points.t) + shift)
        self.rows_by_seam = [slice(2 * at.start + shift, 2 * at.stop + shift) for at in paths.places[walls:]]
        self._weight, self._seam_weights = (
            cell.weight,
            [
                (at, seam.weight / cell.weight, cell.unit / seam.unit)
                for at, seam in zip(self.rows_by_seam, cell.seams)
                if seam.wall
            ],
        )
        self.height = self.seam_rows.stop + sum(pins)

    @staticmethod
    def key_of(cell: Cell, pins: tuple[bool, bool]) -> object:
        seams = [(*s.leg[:2], right, s.count, s.sampling, s.weight, s.unit) for s, right in cell.sides]
        return cell.basis, cell.weight, pins, seams

    def build(self, cell: Cell, watch_v: bool, sets: int, store: Store) -> None:
        """The matrix, in the place of Q, and the load."""
        points = self._paths.points
        self.sampled, terms, given = cell.basis.sample(points, cell.inward(self._paths))
        self.q = self._rows(terms, store.empty(self.height, len(terms)).T).T
        self._r = store.empty(len(terms) * (len(terms) + 1) // 2, 1)[:, 0]
        self.watch = self._watched(points, terms, watch_v)
        # The right sides without steps and shared unknowns, in a column for each set of data.
        self.load = np.zeros((self.height, sets))
        for equations, at in zip(self.equations, self.wall_rows):
            self.load[at] = self._weight * equations.right.T
        for known in [*given, *([cell.known_on(self._paths)] if cell.known else [])]:
            self.load -= self._rows(known, np.empty((len(known), self.height))).T

    def factor(self, damping: float, keep_matrix: bool) -> None:
        """This is nearly all LAPACK, so it gains from a second thread."""
        self._matrix = self.q.copy(order="F") if keep_matrix else None
        # A damped constant would spread over the other terms, and swamp a cell in which h hardly varies.
        dampings = np.full(self.q.shape[1], damping * self._weight * self.height**0.5)
        dampings[self.sampled.basis.constants] *= _CONSTANT_DAMPING
        r = damped_qr(self.q, dampings, overwrite=True)[1]
        self._r[:] = dtrttf(r)[0]
        # It is R x that a solve yields first, and an estimate needs few digits.
        self.watch = dtrsm(1.0, r, self.watch, side=1).astype(np.float32)

    def _rows(self, h: Complexes, out: Floats) -> Floats:
        """The left sides, for functions that have their values along the last axis."""
        parts = [equations.left(h[:, at]) for equations, at in zip(self.equations, self._paths.places)]
        parts.append(h[:, self._first_seam_point :].view(float))
        if any(self._pins):
            parts += compress([h[:, -1:].real, h[:, -1:].imag], self._pins)
        np.concatenate(parts, axis=1, out=out)
        if self._weight > 1:
            out *= self._weight
        for rows, *weights in self._seam_weights:
            out[:, rows] *= np.tile(weights, (rows.stop - rows.start) // 2)
        return out

    def absorb(self, residual: Floats) -> Floats:
        """The unknowns that fit it best. What they fit is taken off it."""
        fitted = self.q.T @ residual
        x: Floats = dtfsm(1.0, self._r, fitted)
        residual -= self.q @ fitted if self._matrix is None else self._matrix @ x
        return x

    def point_of(self, row: int) -> complex:
        z = self._paths.points.z
        for equations, rows, at in zip(self.equations, self.wall_rows, self._paths.places):
            if row < rows.stop:
                return complex(z[at][equations.points][row - rows.start])
        return complex(z[min(self._first_seam_point + (row - self.seam_rows.start) // 2, len(z) - 1)])

    def _watched(self, points: Points, terms: Complexes, watch_v: bool) -> Floats:
        """Rows for u, and perhaps v, at some points and at the corners, where the fit has least hold."""
        corners = (points.offset[: self._first_seam_point] == 0).nonzero()[0]
        watched = terms.take(np.concatenate([corners, np.arange(0, len(points.t), _WATCH_STRIDE)]), axis=1)
        watched[:, : len(corners)] *= _CORNER_EMPHASIS
        watched.imag *= self._weight
        return (watched.view(float) if watch_v or self._weight > 1 else watched.real).T

    def probes(self) -> Floats:
        """Random shifts of the rows. They are the same in every pass, so that no error changes by chance."""
        walls, seams = len(self.wall_rows), len(self.rows_by_seam)
        signs = _SIGNS.take(
            np.arange(self._seed, self._seed + self.height + walls + 2 * seams), 0, mode="wrap"
        )
        probes, shifts = _SCATTERED * signs[: self.height], _COHERENT * signs[self.height :]
        shifts[::2, 0], shifts[1::2, 0] = shifts[0, 0], -shifts[0, 0]  # v at a corner feels unlike walls most
        if walls:
            probes[: self.seam_rows.start] += shifts[:walls].repeat(
                [at.stop - at.start for at in self.wall_rows], 0
            )
        if seams:
            by_seam = shifts[walls:].reshape(2, seams, PROBES).transpose(1, 0, 2)
            counts = [(at.stop - at.start) // 2 for at in self.rows_by_seam]
            probes[self.seam_rows] += by_seam.repeat(counts, 0).reshape(-1, PROBES)
        for equations, rows in zip(self.equations, self.wall_rows):
            if not isinstance(equations.firmness, float):
                probes[rows] /= equations.firmness[:, None]
        return np.asarray(probes)
