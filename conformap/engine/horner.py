"""A polynomial in a form that costs one step a degree to evaluate. Arnoldi's form costs far more."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import ztrsm
from scipy.linalg.lapack import zgetrf

from conformap.common import Complexes
from conformap.engine.arnoldi import ArnoldiBasis

FEW = 400  # below this many points NumPy's cost is in the calls, above it in the arithmetic


class Polynomial(NamedTuple):
    """In monomials, or if there are nodes, in Newton's form in the variable s / unit."""

    coefficients: Complexes  # in a row for each set of data
    nodes: Complexes = np.empty(0, complex)
    unit: float = 1.0

    @classmethod
    def from_circle(cls, values: Complexes) -> "Polynomial":
        """From its values at the roots of unity. Rounding errors are in proportion to the largest of them."""
        return cls(np.fft.fft(values) / values.shape[1])

    @classmethod
    def from_arnoldi(cls, basis: ArnoldiBasis, coefficients: Complexes, points: Complexes) -> "Polynomial":
        """Newton's form is stable on a set of any shape if the nodes are its Leja points."""
        rows = basis.replay(points)
        order = list(range(len(points)))
        for k, pivot in enumerate(zgetrf(rows.T)[1].tolist()):  # partial pivoting picks the Leja points
            order[k], order[pivot] = order[pivot], order[k]
        chosen = order[: len(rows)]
        values = coefficients @ rows[:, chosen]
        unit = float(np.exp(np.log(basis.hessenberg.diagonal(-1).real).mean()))  # the set's capacity
        nodes = points[chosen] / unit
        newton = np.cumprod(np.c_[np.ones(len(nodes)), nodes[:, None] - nodes[:-1]], axis=1)
        return cls(ztrsm(1, newton, values.T, lower=1).T, nodes, unit)


def horner(coefficients: Complexes, s: Complexes, nodes: Complexes | None = None) -> Complexes:
    """Sums of coefficients[..., j] times s^j, or times (s - nodes[0]) ... (s - nodes[j - 1])."""
    *shape, count = coefficients.shape
    coefficients = coefficients.reshape(-1, count)
    if len(s) < FEW or len(coefficients) > 2:
        return (coefficients @ products(s, count, None if nodes is None else nodes[:, None])).reshape(
            *shape, -1
        )
    totals = np.empty((len(coefficients), len(s)), complex)
    totals[:] = coefficients[:, -1:]
    factor = s if nodes is None else np.empty_like(s)
    rows = list(zip(totals, coefficients.tolist()))
    for j in range(count - 2, -1, -1):
        if nodes is not None:
            np.subtract(s, nodes[j], out=factor)
        for total, row in rows:
            total *= factor
            total += row[j]
    return totals.reshape(*shape, -1)


def products(s: Complexes, count: int, nodes: Complexes | None) -> Complexes:
    """Row j holds s^j, or (s - nodes[0]) ... (s - nodes[j - 1])."""
    rows = np.empty((count, len(s)), complex)
    rows[0] = 1
    if nodes is not None or len(s) < 60:
        rows[1:] = s if nodes is None else s - nodes[: count - 1]
        return np.multiply.accumulate(rows, axis=0, out=rows)
    rows[1:2], done = s, 2
    while done < count:
        more = min(done - 1, count - done)
        np.multiply(rows[1 : more + 1], rows[done - 1], rows[done : done + more])
        done += more
    return rows


@lru_cache(maxsize=256)
def roots_of_unity(count: int) -> Complexes:
    return np.asarray(np.exp(np.arange(count) * (2j * np.pi / count)))
