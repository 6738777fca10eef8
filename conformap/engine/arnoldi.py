"""Polynomials that are orthogonal on given points: Vandermonde with Arnoldi."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg.blas import get_blas_funcs

from conformap._typing import Array

_BLOCK_ENTRIES = 2**17  # a block of basis values this large stays in the cache


@dataclass(frozen=True, eq=False)
class ArnoldiBasis:
    """The polynomials with ``q[0] = 1`` and ``z q[k] = sum(hessenberg[j, k] q[j] for j <= k + 1)``."""

    hessenberg: Array

    def __post_init__(self) -> None:
        self.hessenberg.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.hessenberg,)  # through __init__, so that the copy is read-only too

    def __repr__(self) -> str:
        return f"{type(self).__name__}(degree={self.degree})"

    @property
    def degree(self) -> int:
        return int(self.hessenberg.shape[1])

    def replay(self, z: Array) -> Array:
        """The values at the points of the vector `z`, one row a degree."""
        Q = np.empty((self.degree + 1, len(z)), np.result_type(z, self.hessenberg))
        Q[0] = 1
        if len(z):
            gemv, columns = get_blas_funcs("gemv", (Q,)), Q.T
            inverse_norms = 1 / self.hessenberg.diagonal(-1).real
            for k, (h, scale) in enumerate(zip(self.hessenberg.T, inverse_norms.tolist()), 1):
                gemv(-scale, columns[:, :k], h[:k], scale, np.multiply(z, Q[k - 1], Q[k]), 0, 1, 0, 1, 0, 1)
        return Q

    def evaluate(self, coefficients: Array, z: Array) -> Array:
        """The sum of ``coefficients[k] q[k](z)``, of shape ``z.shape + coefficients.shape[1:]``."""
        dtype = np.result_type(z, coefficients, self.hessenberg)
        size = max(_BLOCK_ENTRIES // (self.degree + 1), 256)
        return in_blocks(lambda block: self.replay(block).T @ coefficients, z, size, coefficients, dtype)

    def differentiate(self, coefficients: Array) -> Array:
        """The coefficients of the derivative, in the same basis and of the same shape."""
        return np.asarray(self.derivative_matrix() @ coefficients)

    def derivative_matrix(self) -> Array:
        """The strictly upper triangular matrix whose column `k` holds the coefficients of ``q[k]'``."""
        H = self.hessenberg
        D = np.zeros((self.degree + 1, self.degree + 1), H.dtype, order="F")
        for k in range(self.degree):
            # The recurrence, differentiated. On coefficients, H is multiplication by z.
            column = H[: k + 1, :k] @ D[:k, k] - D[: k + 1, : k + 1] @ H[: k + 1, k]
            column[k] += 1
            D[: k + 1, k + 1] = column / H[k + 1, k]
        return D


def in_blocks(
    series: Callable[[Array], Array], z: Array, size: int, coefficients: Array, dtype: Any
) -> Array:
    """Sum a series at `size` points at a time, so that the work space does not grow with `z`."""
    points = np.ravel(z)
    values = np.empty((len(points), *coefficients.shape[1:]), dtype)
    for start in range(0, len(points), size):
        values[start : start + size] = series(points[start : start + size])
    return values.reshape(np.shape(z) + coefficients.shape[1:])


def orthogonalize(
    z: Array, degree: int, *, weights: Array | None = None, fitted: int | None = None, passes: int = 2
) -> tuple[Array, ArnoldiBasis]:
    """Orthogonalize the powers of `z`, which the caller has shifted to lie around 0.

    Returns the values `Q`, one row a degree, and the basis. Over the first `fitted` points (by default
    all) the rows are orthogonal and have mean square 1; the other points ride along. With `weights`,
    one for each point, ``Q = Q[0] * basis.replay(z)`` and ``Q[0]`` is a multiple of the weights.
    `passes` counts the Gram-Schmidt sweeps: two keep `Q` orthogonal to rounding, and one is quicker.
    """
    count = len(z) if fitted is None else fitted
    if not 0 <= degree < count <= len(z):
        raise ValueError(f"cannot orthogonalize up to degree {degree} on {count} of {len(z)} points")
    Q = np.empty((degree + 1, len(z)), np.result_type(z, float))
    H = np.zeros((degree + 1, degree), Q.dtype, order="F")
    gemv, copy, dot, scal = get_blas_funcs(("gemv", "copy", "dotc", "scal"), (Q,))
    Q[0] = 1 if weights is None else weights / np.sqrt(np.mean(weights[:count] ** 2))

    # The riders are hidden from the inner products behind zeros: BLAS would have to copy a slice of Q.
    masked = np.zeros_like(Q[0]) if count < len(z) else None
    columns, previous, mean, sweeps = Q.T, Q[0], 1 / count, range(passes)
    for k, (row, h) in enumerate(zip(Q[1:], H.T), 1):
        # Keywords would double the cost of a BLAS call. Those of gemv, in order:
        # alpha, a, x, beta, y, offx, incx, offy, incy, trans, overwrite_y.
        earlier = columns[:, :k]
        np.multiply(z, previous, row)
        for sweep in sweeps:
            seen = row if masked is None else copy(row, masked, count)
            if sweep:
                overlap = gemv(mean, earlier, seen, trans=2)
                h[:k] += overlap
            else:
                overlap = gemv(mean, earlier, seen, 0.0, h, 0, 1, 0, 1, 2, 1)
            gemv(-1.0, earlier, overlap, 1.0, row, 0, 1, 0, 1, 0, 1)
        h[k] = norm = math.sqrt(dot(row, row, count).real * mean)
        if not norm > 0:
            raise ValueError(f"the points are too few or too close together for degree {k}")
        previous = scal(1 / norm, row)
    return Q, ArnoldiBasis(H)
