"""The polynomial that `polyfit` returns."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from conformap.common import Array, Floats, as_integer, as_numbers, as_scalar, one_blas_thread, unmasked
from conformap.engine.arnoldi import orthogonalize
from conformap.engine.calculus import Rounding, antiderivative, derivative
from conformap.engine.fit import Fit, Spread
from conformap.engine.lanczos import lanczos
from conformap.engine.series import Series

_TOLERANCE = 1e-10
_FEW = 0.05  # a loss at no more than this share of the data is reported only to those who evaluate there
_CURE = "fit a lower degree, or each part of the data by itself"


@dataclass(frozen=True, eq=False, repr=False)
class ArnoldiPolynomial(Fit):
    """A polynomial in a basis that is orthogonal on its data points, as `polyfit` returns it.

    Call it on real or complex points of any shape. If it was fitted to several columns of data, they
    form the last axis of the result. It has no ``coef``: `to_numpy` gives monomial coefficients.

    Attributes
    ----------
    degree : int
    residual : float
        The largest ``abs(p(x) - y)`` over the points of nonzero weight. NaN for a derivative or an
        integral, which was fitted to nothing.

    Examples
    --------
    >>> import conformap as cm
    >>> p = cm.polyfit([0, 1, 2, 3], [1, 2, 5, 10], 2)
    >>> p([4, 5]).round(10).tolist()
    [17.0, 26.0]
    """

    # A few of the data points, the one nearest 0 first.
    _landmarks: Array
    # The sorted data points at which the polynomial is too steep to be summed, and its values there.
    _isolated: Array = field(default_factory=lambda: np.empty(0))
    _isolated_values: Array = field(default_factory=lambda: np.empty(0))
    # For a derivative or an integral: its error, and whether that is large at a few data points only.
    _rounding: Rounding | None = None
    _wary: bool = False

    def __call__(self, x: ArrayLike) -> Array:
        points = self._checked(x)
        with one_blas_thread():
            if self._wary and self._rounding and len(losses := self._rounding.losses(points)):
                message = f"calculus loses accuracy away from the bulk of the data: values {_off_by(losses)}"
                warnings.warn(f"{message}; {_CURE}", RuntimeWarning, stacklevel=2)
            if len(self._isolated) == 0:
                return self._series(points)[()]
            index = np.searchsorted(self._isolated[:-1], points)
            known = self._isolated[index] == points
            values = self._series(np.where(known, self._landmarks[0], points))  # which cannot overflow
        values[known] = self._isolated_values[index[known]]
        return values[()]

    def deriv(self, m: int = 1) -> ArnoldiPolynomial:
        """The `m`-th derivative.

        Parameters
        ----------
        m : int, optional
            How many times to differentiate.

        Returns
        -------
        ArnoldiPolynomial

        Warns
        -----
        RuntimeWarning
            If it keeps fewer than ten digits on the data, and far fewer than on one interval, as in a
            tight cluster. If that is so only at a few points, the warning comes on evaluating it there.

        Examples
        --------
        >>> import conformap as cm
        >>> p = cm.polyfit([0, 1, 2, 3], [0, 1, 8, 27], 3)
        >>> print(p.deriv()(2).round(10), p.deriv(3)(2).round(10))
        12.0 6.0
        """
        series, m = self._series, as_integer(m, "m")
        with one_blas_thread():
            rounding = self._current_rounding()
            for _ in range(min(m, self.degree + 1)):
                series = derivative(series, self._landmarks)
                with np.errstate(all="ignore"):
                    rounding = rounding.derivative(self._landmarks)
            problem = "the derivative loses accuracy where the data are clustered or sparse"
            return self._derived(series, max(self.degree - m, 0), rounding, problem)

    def integ(self, m: int = 1, *, lbnd: complex | None = None) -> ArnoldiPolynomial:
        """The `m`-th antiderivative.

        Parameters
        ----------
        m : int, optional
            How many times to integrate.
        lbnd : float or complex, optional
            The lower bound, where each integral vanishes. The default is the data point nearest 0,
            outliers aside, since 0 itself may lie where the fit means nothing.

        Returns
        -------
        ArnoldiPolynomial

        Warns
        -----
        RuntimeWarning
            If it keeps fewer than ten digits beyond a gap in the data, or between `lbnd` and the data.
            It is still accurate on the part of the data that holds `lbnd`. If only a few points lie
            beyond the gap, the warning comes on evaluating it there.

        Examples
        --------
        >>> import conformap as cm
        >>> p = cm.polyfit([0, 1, 2], [0, 1, 4], 2)
        >>> print(p.integ()(3).round(10), p.integ(lbnd=-3)(3).round(10))
        9.0 18.0
        """
        series, m = self._series, as_integer(m, "m")
        zero = self._landmarks[0] if lbnd is None else as_scalar(lbnd, "lbnd")
        with one_blas_thread(), np.errstate(all="ignore"):  # an overflow is reported as a loss
            rounding = self._current_rounding()
            for _ in range(m):
                series = antiderivative(series, zero, self._landmarks)
                rounding = rounding.integral(zero, self._landmarks)
            problem = "the integral loses accuracy where a gap in the data separates x from lbnd"
            return self._derived(series, self.degree + m, rounding, problem)

    def roots(self) -> Array:
        """All the roots, sorted. Only those near the data say anything about the function behind them.

        Returns
        -------
        numpy.ndarray
            Real if every root is, and otherwise complex.

        Warns
        -----
        RuntimeWarning
            For an integral or a derivative so huge on a part of the data that roots elsewhere are lost.

        Examples
        --------
        >>> import conformap as cm
        >>> cm.polyfit([0, 1, 4], [6, 2, 2], 2).roots().round(10).tolist()
        [2.0, 3.0]
        """
        if self._columns not in [(), (1,)]:
            raise ValueError(f"roots needs a fit to one column of y, and this one has {self._columns[0]}")
        with one_blas_thread():
            series = self._series
            roots = np.sort(series.roots())
            if type(series) is not Series:  # its values do without the coefficients, but its roots cannot
                error = np.spacing(np.abs(series.coefficients).max())
                if not error <= _TOLERANCE * np.quantile(np.abs(series(self._landmarks)), 0.1):
                    message = f"roots lose accuracy: they are those of a polynomial off by {error:.0e}"
                    warnings.warn(f"{message}; {_CURE}", RuntimeWarning, stacklevel=2)
        return roots if roots.imag.any() else roots.real

    def to_numpy(self) -> Any:
        """The same polynomial in powers of `x`.

        Returns
        -------
        numpy.polynomial.Polynomial
            For a fit to several columns, a list with one for each.

        Warns
        -----
        RuntimeWarning
            If the powers keep fewer than ten digits on the data, as at high degree or far from 0.

        Examples
        --------
        >>> import conformap as cm
        >>> cm.polyfit([0, 1, 4], [6, 2, 2], 2).to_numpy().coef.round(10).tolist()
        [6.0, -5.0, 1.0]
        """
        values = self(self._landmarks).reshape(len(self._landmarks), -1).T
        with one_blas_thread(), np.errstate(all="ignore"):
            powers = list(map(Polynomial, self._series.monomials()))
            errors = np.abs([each(self._landmarks) for each in powers] - values).max(axis=1)
        sizes = np.abs(values).max(axis=1)
        if not (kept := errors <= _TOLERANCE * sizes).all():
            error, size = errors[~kept][0], sizes[~kept][0]
            loss = f"are off by {error:.1e} on values of size {size:.1e}" if error < np.inf else "overflow"
            message = f"monomials lose accuracy: at degree {self.degree} they {loss}; call the fit itself"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return powers if powers[1:] else powers[0]

    def _checked(self, x: ArrayLike) -> Array:
        return np.asarray(as_numbers(unmasked(x), "x"))

    def _spread(self, points: Array, weights: Floats) -> Spread:
        """In a basis that is orthonormal on the data, the coefficients are independent, of one variance."""
        scaling, (nodes, at) = self._series.scaling, np.unique(points, return_inverse=True)
        merged = np.sqrt(np.bincount(at, weights**2))
        z, degree = scaling(nodes), self.degree
        quick = None if np.iscomplexobj(z) else lanczos(z, degree, merged)
        basis = quick or orthogonalize(z, degree, weights=merged)[1]

        def variance(x: Array) -> Floats:
            with np.errstate(all="ignore"):
                sums = [
                    (np.abs(basis.replay(scaling(x[at]))) ** 2).sum(axis=0) for at in basis.blocks(len(x))
                ]
            total = np.concatenate([np.empty(0), *sums]) / (merged @ merged)
            # At an outlier the recurrence is swamped by rounding, but no value is worse than its own datum.
            k = nodes[:-1].searchsorted(x)
            return np.asarray(np.where(nodes[k] == x, np.fmin(total, merged[k] ** -2.0), total))

        return Spread(variance, len(points) - degree - 1)

    def _current_rounding(self) -> Rounding:
        with np.errstate(all="ignore"):
            return self._rounding or Rounding.of(self._series, self._landmarks, self._isolated)

    def _derived(self, series: Series, degree: int, rounding: Rounding, problem: str) -> ArnoldiPolynomial:
        if series is self._series:
            return self
        losses = rounding.losses(self._landmarks)
        widespread = len(losses) > _FEW * len(self._landmarks)
        if widespread:
            message = f"{problem}: values there {_off_by(losses)}, from a fit of size {rounding.size:.1e}"
            warnings.warn(f"{message}; {_CURE}", RuntimeWarning, stacklevel=3)
        wary = not widespread and len(losses) + len(rounding.losses(rounding.outliers)) > 0
        return ArnoldiPolynomial(series, degree, math.nan, self._landmarks, _rounding=rounding, _wary=wary)


def _off_by(losses: Floats) -> str:
    return f"may be off by about {losses.max():.0e}" if losses.max() < math.inf else "overflow"
