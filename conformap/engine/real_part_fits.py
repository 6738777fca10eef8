"""Fits by the real part of a complex polynomial: harmonic functions and Fourier extensions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import (
    Array,
    Complexes,
    Floats,
    as_integer,
    as_numbers,
    as_points,
    as_reals,
    as_scalar,
    labelled_points,
    one_blas_thread,
    unmasked,
)
from conformap.engine.fit import Fit, Spread, measured
from conformap.engine.real_part_system import RealPartSystem, fit_real_part
from conformap.engine.samples import NanPolicy, Samples, as_samples, require_points


@dataclass(frozen=True, eq=False, repr=False)
class HarmonicPolynomial(Fit):
    """The real part `u` of a complex polynomial, as `harmonic_fit` returns it.

    Call it on complex points of any shape. It knows no domain, so it has a value everywhere.

    Attributes
    ----------
    degree : int
    residual : float
        The largest ``abs(u(z) - values)``.

    Examples
    --------
    >>> import conformap as cm
    >>> u = cm.harmonic_fit([1, 1j, -1, -1j], [3, 2, 1, 2], 1)
    >>> print(u(0.5 + 0.25j).round(10))
    2.5
    """

    def __call__(self, z: ArrayLike, y: ArrayLike | None = None) -> Floats:
        return self.analytic(z, y).real

    def conjugate(self, z: ArrayLike, y: ArrayLike | None = None) -> Floats:
        """The harmonic conjugate `v`, whose mean over the data points is 0.

        Parameters
        ----------
        z : array_like
            Complex points of any shape, or with `y`, their real parts.
        y : array_like, optional

        Returns
        -------
        numpy.ndarray

        Examples
        --------
        >>> import conformap as cm
        >>> u = cm.harmonic_fit([1, 1j, -1, -1j], [3, 2, 1, 2], 1)
        >>> print(u.conjugate(0.5 + 0.25j).round(10))
        0.25
        """
        return self.analytic(z, y).imag

    def analytic(self, z: ArrayLike, y: ArrayLike | None = None) -> Complexes:
        """The polynomial ``u + iv``.

        Parameters
        ----------
        z : array_like
            Complex points of any shape, or with `y`, their real parts.
        y : array_like, optional

        Returns
        -------
        numpy.ndarray

        Examples
        --------
        >>> import conformap as cm
        >>> u = cm.harmonic_fit([1, 1j, -1, -1j], [3, 2, 1, 2], 1)
        >>> print(u.analytic(0.5 + 0.25j).round(10))
        (2.5+0.25j)
        """
        with one_blas_thread():
            return self._series(as_points(z, y))[()]

    def _checked(self, x: ArrayLike) -> Array:
        return as_points(x, None)

    def _spread(self, points: Array, weights: Floats) -> Spread:
        return RealPartSystem.of(points, self.degree).spread()


@dataclass(frozen=True, eq=False, repr=False)
class FourierExtension(Fit):
    """A trigonometric polynomial, as `fourier_extension` returns it. Call it on real points of any shape.

    Attributes
    ----------
    degree : int
    period : float
    residual : float
        The largest ``abs(f(x) - y)``.

    Examples
    --------
    >>> import conformap as cm
    >>> f = cm.fourier_extension([0, 1, 2], [0, 1, 0], 1)
    >>> print(f.period, f(3).round(10))
    4.0 -1.0
    """

    period: float
    _middle: float
    _is_complex: bool  # then the series has a last axis for the real and the imaginary part of the data

    def __call__(self, x: ArrayLike) -> Array:
        z = _on_circle(self._checked(x), self._middle, self.period)
        with one_blas_thread():
            values = self._series(z).real
        return np.asarray(values[..., 0] + 1j * values[..., 1] if self._is_complex else values)[()]

    @property
    def _columns(self) -> tuple[int, ...]:
        return super()._columns[: -1 if self._is_complex else None]

    def _checked(self, x: ArrayLike) -> Array:
        return as_reals(as_numbers(unmasked(x), "x"), "x")

    def _spread(self, points: Array, weights: Floats) -> Spread:
        variance, freedom = RealPartSystem.of(
            _on_circle(points, self._middle, self.period), self.degree
        ).spread()
        return Spread(lambda x: variance(_on_circle(x, self._middle, self.period)), freedom)


def harmonic_fit(
    z: ArrayLike, values: ArrayLike, degree: int, *, nan_policy: NanPolicy = "raise"
) -> HarmonicPolynomial:
    """Fit the real part of a complex polynomial by least squares.

    With points on a smooth closed curve, this solves the Dirichlet problem inside it. For corners,
    deep bays or holes, use `solve_laplace`.

    Parameters
    ----------
    z : array_like, shape (m,)
        Complex points: at least ``2 * degree + 1`` distinct ones, and better several times as many.
    values : array_like, shape (m,) or (m, k)
        Real values. Each column gets its own fit.
    degree : int
    nan_policy : {"raise", "omit"}, default "raise"
        As in `polyfit`.

    Returns
    -------
    HarmonicPolynomial

    Raises
    ------
    ValueError
        If a number is not finite, the lengths differ, or there are too few distinct points.

    Examples
    --------
    >>> import numpy as np
    >>> import conformap as cm
    >>> t = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    >>> z = 2 * np.cos(t) + 1j * np.sin(t)
    >>> u = cm.harmonic_fit(z, np.exp(z.real) * np.cos(z.imag), 25)
    >>> print(u(1).round(12))
    2.718281828459
    """
    z = z if (located := labelled_points(z)) is None else located
    samples = as_samples(z, values, ("z", "values"), nan_policy)
    return _harmonic(
        samples._replace(values=as_reals(samples.values, "values")), as_integer(degree, "degree")
    )


def _harmonic(samples: Samples, degree: int) -> HarmonicPolynomial:
    require_points(len(np.unique(samples.points)), 2 * degree + 1, degree, samples.holder)
    data = samples.completed(partial(_harmonic, degree=degree))
    fit = HarmonicPolynomial(fit_real_part(samples.points, data, degree), degree, np.nan)
    return measured(fit, samples, fit(samples.points))


def fourier_extension(
    x: ArrayLike, y: ArrayLike, degree: int, *, period: float | None = None, nan_policy: NanPolicy = "raise"
) -> FourierExtension:
    """Fit a Fourier series whose period is longer than the data, which then need not be periodic.

    Parameters
    ----------
    x : array_like, shape (m,)
        Real points: at least ``2 * degree + 1`` distinct ones, and better several times as many.
    y : array_like, shape (m,) or (m, k)
        Real or complex values. Each column gets its own fit.
    degree : int
        The highest frequency, in cycles a period.
    period : float, optional
        At least the span of `x`, and by default twice that.
    nan_policy : {"raise", "omit"}, default "raise"
        As in `polyfit`.

    Returns
    -------
    FourierExtension

    Raises
    ------
    ValueError
        If a number is not finite, the lengths differ, there are too few distinct points, or the period
        is too short.

    Examples
    --------
    >>> import numpy as np
    >>> import conformap as cm
    >>> x = np.cos(np.linspace(0, np.pi, 500))
    >>> f = cm.fourier_extension(x, 1 / (10 - 9 * x), 60)
    >>> print(f(0).round(12))
    0.1
    """
    samples = as_samples(x, y, ("x", "y"), nan_policy)
    return _fourier(
        samples._replace(points=as_reals(samples.points, "x")), as_integer(degree, "degree"), period
    )


def _fourier(samples: Samples, degree: int, period: float | None) -> FourierExtension:
    points = samples.points
    distinct, span = len(np.unique(points)), float(np.ptp(points))
    require_points(distinct, 2 * degree + 1, degree, samples.holder)
    length = 2 * span if period is None else float(as_reals(as_scalar(period, "period"), "period"))
    slack = 4 * np.spacing(np.abs(points).max())  # the span is known only to the rounding of its ends
    if length <= 0 or length < span - slack:
        raise ValueError(
            f"period must be positive and at least the span of x, {span:.10g}, not {length:.10g}"
        )
    if span > 0 and length <= span + slack:
        require_points(distinct - 1, 2 * degree + 1, degree, "x, whose ends are one period apart,")

    data = samples.completed(partial(_fourier, degree=degree, period=length))
    middle, is_complex = float(points.min()) + span / 2, np.iscomplexobj(data)
    parts = np.stack([data.real, data.imag], axis=-1) if is_complex else data
    series = fit_real_part(_on_circle(points, middle, length), parts, degree)
    fit = FourierExtension(series, degree, np.nan, length, middle, is_complex)
    return measured(fit, samples, fit(points))


def _on_circle(x: Floats, middle: float, period: float) -> Complexes:
    """The points on a unit circle through 0, which keeps the digits of a short arc."""
    return np.asarray(np.expm1(2j * np.pi * ((x - middle) / period)))
