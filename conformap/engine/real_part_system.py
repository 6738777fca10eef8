"""Least squares for the real part of a complex polynomial."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from conformap.common import (
    Array,
    Floats,
    one_blas_thread,
)
from conformap.engine.arnoldi import orthogonalize
from conformap.engine.basis import Basis
from conformap.engine.fit import Spread
from conformap.engine.least_squares import coefficients, damped_qr, real_terms
from conformap.engine.series import Scaling, Series

_DAMPING = 1e-15  # relative to a column's norm
_USELESS_DRIFT = 1e16  # a polynomial that loses this much can add nothing to a fit


def fit_real_part(z: Array, values: Floats, degree: int) -> Series:
    """The polynomial whose real part is nearest the values, with a real constant term."""
    with one_blas_thread():
        system = RealPartSystem.of(z, degree)
        return system.series((system.u.T @ values.reshape(len(z), -1)).reshape(-1, *values.shape[1:]))


class RealPartSystem(NamedTuple):
    """The factors U R of the real parts of scaled polynomials."""

    scaling: Scaling
    basis: Basis
    scales: Floats
    u: Floats
    r: Floats

    @classmethod
    def of(cls, z: Array, degree: int) -> RealPartSystem:
        points = (scaling := Scaling.around(z))(z).astype(complex)
        Q, basis = orthogonalize(points, degree)
        # On an open arc the real and imaginary parts are nearly dependent, hence the damping. Each
        # polynomial is damped by as much as its recurrence loses, or evaluation would undo the fit.
        with np.errstate(all="ignore"):
            drift = np.maximum.accumulate(np.abs(basis.replay(points) - Q).max(axis=1))
        scales = _DAMPING / (_DAMPING + drift[drift < _USELESS_DRIFT, None] / len(z) ** 0.5)
        Q = scales * Q[: len(scales)]
        u, r = damped_qr(real_terms([Q[1:]], Q[:1]).real.T, _DAMPING * len(z) ** 0.5)
        return cls(scaling, basis.truncated(len(scales) - 1), scales, u, r)

    def series(self, projected: Floats) -> Series:
        """From Uᵀ times the values."""
        unknowns = solve_triangular(self.r, projected.reshape(len(self.r), -1))
        powers, constant = coefficients(unknowns, self.basis.degree)
        terms = self.scales * np.concatenate([constant, powers])
        return Series(self.scaling, self.basis, terms.reshape(-1, *projected.shape[1:]))

    def spread(self) -> Spread:
        """With U = W S Vᵀ, the columns of V S get independent errors of variance 1."""
        _, sizes, directions = np.linalg.svd(self.u, full_matrices=False)
        units = self.series(directions.T * sizes)

        def variance(z: Array) -> Floats:
            return np.concatenate(
                [np.empty(0), *((units(z[at]).real ** 2).sum(axis=1) for at in self.basis.blocks(len(z)))]
            )

        return Spread(variance, len(self.u) - float(np.sum(2 * sizes**2 - sizes**4)))
