"""A sum of Arnoldi polynomials in Newton's form, which costs n steps a point in place of n² / 2.

The nodes θ are the roots of the last polynomial, in Leja's order. The products (z - θ_0) ... (z - θ_k) are
then seldom far from orthogonal. The columns of a triangle T hold them in the Arnoldi basis, so the
coefficients c become a = T⁻¹ c, and rounding errors are in proportion to |T| |a| in place of |c|.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvals, solve_triangular

from conformap.common import Array, Complexes
from conformap.engine.horner import horner

_MOST_GROWTH = 200  # of the rounding errors
_CHUNK = 8192


class NewtonForm(NamedTuple):
    coefficients: Complexes  # a row for each sum
    nodes: Complexes
    unit: float

    @classmethod
    def of(cls, hessenberg: Array, coefficients: Array) -> "NewtonForm | None":
        """For a column of coefficients for each sum. None if it would lose digits."""
        degree = hessenberg.shape[1]
        if not np.isfinite(hessenberg).all():
            return None
        unit = float(np.exp(np.log(np.abs(hessenberg.diagonal(-1))).mean()))
        nodes, triangle = _in_leja_order(eigvals(hessenberg[:-1] / unit)), np.eye(degree + 1, dtype=complex)
        for k, node in enumerate(nodes):
            column = triangle[: k + 1, k]
            triangle[: k + 2, k + 1] = hessenberg[: k + 2, : k + 1] @ column / unit - np.append(
                node * column, 0
            )
        if not triangle.diagonal().all():
            return None
        newton = solve_triangular(triangle, coefficients, check_finite=False)
        envelope = np.maximum.accumulate(np.abs(coefficients[::-1]))[::-1]
        tame = (np.abs(triangle) @ np.abs(newton) <= _MOST_GROWTH * envelope).all()
        return cls(newton.T, nodes, unit) if tame else None

    def __call__(self, z: Array) -> Complexes:
        """For a vector of points, a column for each sum."""
        chunks = (z[start : start + _CHUNK] * complex(1 / self.unit) for start in range(0, len(z), _CHUNK))
        return np.concatenate([horner(self.coefficients, s, self.nodes).T for s in chunks])


def _in_leja_order(points: Complexes) -> Complexes:
    """Each is as far as can be from those before it, by the product of the distances."""
    order, scores = [int(np.abs(points).argmax())], np.zeros(len(points))
    for _ in points[1:]:
        scores += np.log(np.abs(points - points[order[-1]]) + 1e-300)
        scores[order[-1]] = -np.inf
        order.append(int(scores.argmax()))
    return points[order]
