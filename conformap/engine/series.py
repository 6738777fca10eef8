"""A polynomial as a sum of basis polynomials, and its calculus."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigvals, solve_triangular

from conformap.common import Array
from conformap.engine.arnoldi import ArnoldiBasis
from conformap.engine.basis import Basis, FrozenArrays
from conformap.engine.newton_form import NewtonForm

_MANY = 60  # points for each degree, which pay for a change of basis


@dataclass(frozen=True)
class Scaling:
    """The shift and scaling that take the user's points to where a basis lives."""

    center: complex
    scale: float

    @classmethod
    def around(cls, points: Array) -> "Scaling":
        """The median keeps the bulk's digits if one point is far off, and a power of 2 scales exactly."""
        center = np.median(points.real).item()
        if np.iscomplexobj(points):
            center = complex(center, np.median(points.imag))
        return cls(center, math.ldexp(0.5, math.frexp(np.abs(points - center).max())[1]))

    def __call__(self, points: Array) -> Array:
        return np.asarray((points - self.center) / self.scale)


@dataclass(frozen=True, eq=False)
class Series(FrozenArrays):
    """The sum of ``coefficients[k] q[k](scaling(x))``. Several columns of coefficients are several sums."""

    scaling: Scaling
    basis: Basis
    coefficients: Array

    def __call__(self, x: Array) -> Array:
        return self.in_frame(self.scaling(x))

    def in_frame(self, z: Array) -> Array:
        many = np.size(z) > _MANY * (self.basis.degree + 20)
        if many and self._newton_form:
            return self._newton_form(np.ravel(z)).reshape(np.shape(z) + self.coefficients.shape[1:])
        values = self.basis.evaluate(self.coefficients, z)
        # A constant never looks at its points, and BLAS may skip a term whose coefficient is 0.
        if (missing := np.isnan(z)).any():
            values = np.array(values)
            values[missing] = complex(np.nan, np.nan) if np.iscomplexobj(values) else np.nan
        return values

    @cached_property
    def _newton_form(self) -> NewtonForm | None:
        basis, columns = self.basis, self.coefficients.reshape(len(self.coefficients), -1)
        if not (isinstance(basis, ArnoldiBasis) and basis.degree > 10 and np.iscomplexobj(basis.hessenberg)):
            return None
        with np.errstate(all="ignore"):
            return NewtonForm.of(basis.hessenberg, columns)

    def derivative(self) -> "Series":
        degree = max(self.basis.degree - 1, 0)
        slopes = (_derivative_matrix(self.basis) @ self.coefficients)[: degree + 1] / self.scaling.scale
        return Series(self.scaling, self.basis.truncated(degree), slopes)

    def integral(self, zero: Array) -> "Series":
        """The antiderivative that vanishes at the point `zero`."""
        basis = self.basis.extended()
        D = _derivative_matrix(basis)[:-1, 1:]
        rest = solve_triangular(D, self.coefficients, check_finite=False) * self.scaling.scale
        series = Series(self.scaling, basis, np.insert(rest, 0, 0, axis=0))
        return replace(series, coefficients=np.concatenate([[-series(zero)], rest]))

    def roots(self) -> Array:
        """The eigenvalues of multiplication by z, modulo the polynomial (its comrade matrix)."""
        c = np.trim_zeros(self.coefficients.ravel(), "b")
        n = len(c) - 1
        if n < 1:
            return np.empty(0, complex)
        H = self.basis.truncated(n).recurrence()
        comrade = H[:n].astype(np.result_type(H, c))
        comrade[:, -1] -= H[n, -1] * (c[:n] / c[n])
        return np.asarray(self.scaling.center + self.scaling.scale * eigvals(comrade))

    def monomials(self) -> Array:
        """For each sum the coefficients of 1, x, x², ..., from the recurrence run on such vectors."""
        H, n = self.basis.recurrence(), self.basis.degree
        rows = np.zeros((n + 1, n + 1), np.result_type(H, self.scaling.center))
        rows[0, 0] = 1
        for k in range(n):
            times_z = (np.roll(rows[k], 1) - self.scaling.center * rows[k]) / self.scaling.scale
            rows[k + 1] = (times_z - H[: k + 1, k] @ rows[: k + 1]) / H[k + 1, k]
        return np.asarray(self.coefficients.reshape(n + 1, -1).T @ rows)


def _derivative_matrix(basis: Basis) -> Array:
    with np.errstate(all="ignore"):
        D = basis.derivative_matrix()
    if not np.isfinite(D).all():
        raise OverflowError("the polynomial's slope overflows at some of its data points: fit a lower degree")
    return D
