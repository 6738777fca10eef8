"""On real points Arnoldi's recurrence has three terms, and costs O(1) a point and a degree."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import daxpy, ddot, dscal, get_blas_funcs

from conformap.common import Array, Floats
from conformap.engine.basis import Basis

_OVERLAP_LIMIT = 1e-10  # one step of refinement squares it, which leaves nothing
_STREAM_LENGTH = 12_000  # five vectors of this length stay in the cache


@dataclass(frozen=True, eq=False, repr=False)
class ThreeTermBasis(Basis):
    """The basis with ``z q[k] = bands[k] @ (q[k - 1], q[k], q[k + 1])``."""

    bands: Floats

    @property
    def degree(self) -> int:
        return len(self.bands)

    def replay(self, z: Array) -> Array:
        Q = np.empty((self.degree + 2, len(z)), np.result_type(z, float))
        Q[0], Q[1] = 0, 1  # from q[-1] on, so that the first step is like the rest
        if len(z):
            gemv, columns, previous = get_blas_funcs("gemv", (Q,)), Q.T, Q[1]
            steps = zip(Q[2:], self.bands[:, :2].astype(Q.dtype), (1 / self.bands[:, 2]).tolist())
            for k, (row, h, scale) in enumerate(steps):
                np.multiply(z, previous, row)
                previous = gemv(-scale, columns[:, k : k + 2], h, scale, row, 0, 1, 0, 1, 0, 1)
        return Q[1:]

    def evaluate(self, coefficients: Array, z: Array) -> Array:
        if coefficients.ndim > 1:
            return super().evaluate(coefficients, z)
        # For one sum it is twice as quick to keep only the last two polynomials.
        points = np.ravel(z)
        values = np.full(len(points), coefficients[0], np.result_type(z, coefficients, float))
        axpy, scal = get_blas_funcs(("axpy", "scal"), (values,))
        steps = list(zip(self.bands.tolist(), coefficients[1:].tolist()))
        for start in range(0, len(points), _STREAM_LENGTH):
            total = values[start : start + _STREAM_LENGTH]
            x, n = points[start : start + _STREAM_LENGTH].astype(values.dtype), len(total)
            older, current, new = np.zeros_like(x), np.ones_like(x), np.empty_like(x)
            for (above, middle, below), coefficient in steps:
                axpy(current, np.multiply(x, current, new), n, -middle)
                axpy(scal(1 / below, axpy(older, new, n, -above)), total, n, coefficient)
                older, current, new = current, new, older
        return values.reshape(np.shape(z))

    def recurrence(self) -> Floats:
        H, k = np.zeros((self.degree + 2, self.degree)), np.arange(self.degree)[:, None]
        H[k + np.arange(3), k] = self.bands
        return H[1:]

    def derivative_matrix(self) -> Floats:
        above, middle, below = self.bands.T
        D = np.zeros((self.degree + 1, self.degree + 1), order="F")
        for k in range(self.degree):
            slope, column = D[:k, k], D[: k + 1, k + 1]
            column[:k] = (middle[:k] - middle[k]) * slope - above[k] * D[:k, k - 1]
            column[1:] += below[:k] * slope
            column[: k - 1] += above[1:k] * slope[1:]
            column[k] += 1  # (z q)' = z q' + q
            column /= below[k]
        return D

    def truncated(self, degree: int) -> "ThreeTermBasis":
        return ThreeTermBasis(self.bands[:degree])

    def extended(self) -> "ThreeTermBasis":
        middle, below = self.bands[-1, 1:] if self.degree else (0, 1)
        return ThreeTermBasis(np.vstack([self.bands, [0, middle, below]]))


def lanczos(x: Floats, degree: int, weights: Floats) -> ThreeTermBasis | None:
    """The basis orthonormal for ``weights**2 / sum(weights**2)``, or None if rounding spoils it.

    That happens once the polynomials single out one point, as they soon do an outlying one. To see it
    without keeping them all, each is compared with a random combination of the earlier ones.
    """
    bands = np.empty((degree, 3))
    older, current, probe = np.zeros_like(x), weights / np.linalg.norm(weights), np.zeros_like(x)
    product, norm = np.empty_like(x), 0.0
    for k, share in enumerate(np.random.default_rng(0).normal(size=degree)):
        daxpy(current, probe, a=share)
        new = daxpy(older, np.multiply(x, current, product), a=-norm)
        above, middle = norm, ddot(current, new)
        daxpy(current, new, a=-middle)
        norm = math.sqrt(ddot(new, new))
        if not abs(ddot(probe, new)) < _OVERLAP_LIMIT * norm:
            return None
        bands[k] = above, middle, norm
        older, current, product = current, dscal(1 / norm, new), older
    return ThreeTermBasis(bands)
