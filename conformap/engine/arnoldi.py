"""Polynomials that are orthogonal on given points: Vandermonde with Arnoldi."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import get_blas_funcs

from conformap.common import Array
from conformap.engine.basis import Basis

_PANEL_WIDTH = 48
_FAINT = 2.0**-480  # a weight that hides a point from the inner products, and whose square does not underflow


@dataclass(frozen=True, eq=False, repr=False)
class ArnoldiBasis(Basis):
    """A basis in which each polynomial depends on all the earlier ones."""

    hessenberg: Array

    @property
    def degree(self) -> int:
        return int(self.hessenberg.shape[1])

    def replay(self, z: Array) -> Array:
        H = self.hessenberg
        Q = np.empty((self.degree + 1, len(z)), np.result_type(z, H))
        Q[0] = 1
        if len(z) == 0:
            return Q
        gemv, columns, scales = get_blas_funcs("gemv", (Q,)), Q.T, (1 / H.diagonal(-1).real).tolist()
        for start in range(0, self.degree, _PANEL_WIDTH):
            # One matrix product brings in all the earlier panels, far quicker than a gemv for each row.
            stop = min(start + _PANEL_WIDTH, self.degree)
            inherited = H[:start, start:stop].T @ Q[:start] if start else None
            for k in range(start, stop):
                row, near = np.multiply(z, Q[k], Q[k + 1]), slice(start, k + 1)
                if inherited is not None:
                    row -= inherited[k - start]
                gemv(-scales[k], columns[:, near], H[near, k], scales[k], row, 0, 1, 0, 1, 0, 1)
        return Q

    def recurrence(self) -> Array:
        return self.hessenberg

    def derivative_matrix(self) -> Array:
        H = self.hessenberg
        D = np.zeros((self.degree + 1, self.degree + 1), H.dtype, order="F")
        for k in range(self.degree):
            column = H[: k + 1, :k] @ D[:k, k] - D[: k + 1, : k + 1] @ H[: k + 1, k]
            column[k] += 1  # (z q)' = z q' + q
            D[: k + 1, k + 1] = column / H[k + 1, k]
        return D

    def truncated(self, degree: int) -> "ArnoldiBasis":
        return ArnoldiBasis(self.hessenberg[: degree + 1, :degree])

    def extended(self) -> "ArnoldiBasis":
        H = np.pad(self.hessenberg, (0, 1))
        H[-2:, -1] = self.hessenberg[-2:, -1] if self.degree else (0, 1)
        return ArnoldiBasis(H)


def orthogonalize(
    z: Array, degree: int, *, weights: Array | None = None, fitted: int | None = None, passes: int = 2
) -> tuple[Array, ArnoldiBasis]:
    """Orthogonalize the powers of `z`, which the caller has shifted to lie around 0.

    Returns the values `Q`, one row a degree, and the basis. Over the first `fitted` points (by default
    all) the rows are orthogonal and have mean square 1; the other points ride along. With `weights`,
    one for each point, ``Q = Q[0] * basis.replay(z)`` and ``Q[0]`` is a multiple of the weights.
    `passes` counts the Gram-Schmidt sweeps: one is quick, and two keep `Q` orthogonal to rounding
    (the second is repeated if it cancels most of a row, as weights 1e20 apart make it do).
    """
    count = len(z) if fitted is None else fitted
    if not 0 <= degree < count <= len(z):
        raise ValueError(f"cannot orthogonalize up to degree {degree} on {count} of {len(z)} points")
    Q = np.empty((degree + 1, len(z)), np.result_type(z, float))
    H = np.zeros((degree + 1, degree), Q.dtype, order="F")
    gemv, dot, scal = get_blas_funcs(("gemv", "dotc", "scal"), (Q,))
    Q[0] = 1 if weights is None else weights / np.sqrt(np.mean(weights[:count] ** 2))
    Q[0, count:] *= _FAINT
    columns, previous, mean = Q.T, Q[0], 1 / count
    for k, (row, h) in enumerate(zip(Q[1:], H.T), 1):
        # Keywords would double the cost of a BLAS call. Those of gemv, in order:
        # alpha, a, x, beta, y, offx, incx, offy, incy, trans, overwrite_y.
        earlier = columns[:, :k]
        np.multiply(z, previous, row)
        gemv(mean, earlier, row, 0.0, h, 0, 1, 0, 1, 2, 1)
        gemv(-1.0, earlier, h, 1.0, row, 0, 1, 0, 1, 0, 1)
        again = passes > 1
        while again:
            overlap = gemv(mean, earlier, row, trans=2)
            gemv(-1.0, earlier, overlap, 1.0, row, 0, 1, 0, 1, 0, 1)
            h[:k] += overlap
            again = dot(overlap, overlap).real > dot(row, row, count).real * mean
        h[k] = norm = math.sqrt(dot(row, row, count).real * mean)
        if not norm > 0:
            raise ValueError(f"the points are too few or too close together for degree {k}")
        previous = scal(1 / norm, row)
    Q[:, count:] /= _FAINT
    return Q, ArnoldiBasis(H)
