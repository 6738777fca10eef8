"""Least-squares polynomials on real or complex points."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Array, Floats, Mask, as_integer, one_blas_thread
from conformap.engine.arnoldi import orthogonalize
from conformap.engine.basis import Basis
from conformap.engine.fit import measured
from conformap.engine.lanczos import ThreeTermBasis, lanczos
from conformap.engine.polynomial import ArnoldiPolynomial
from conformap.engine.samples import NanPolicy, Samples, as_samples, require_points
from conformap.engine.series import Scaling, Series

_ROUNDING = 1e-13  # what a stable recurrence may lose, relative to the values
_TAME = 1e-8  # what a usable one may


def polyfit(
    x: ArrayLike,
    y: ArrayLike,
    degree: int,
    *,
    weights: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
) -> ArnoldiPolynomial:
    """Fit a polynomial by least squares, stably at any degree and on any set of points.

    Parameters
    ----------
    x : array_like, shape (m,)
        Real or complex points, in any order and any units. They may repeat.
    y : array_like, shape (m,) or (m, k)
        The values. Each column gets its own polynomial.
    degree : int
        Less than the number of distinct points. One less gives the interpolant.
    weights : array_like, shape (m,), optional
        As in NumPy, they multiply the misfits before these are squared: use ``1 / sigma``.
        A point of weight 0 is left out, so its `x` and `y` may be NaN, infinite or masked.
    nan_policy : {"raise", "omit"}, default "raise"
        With "omit", a sample is left out if it has a NaN or a masked entry. Each column loses only its own.

    Returns
    -------
    ArnoldiPolynomial

    Raises
    ------
    ValueError
        If a number in use is not finite, the lengths differ, or there are too few distinct points.

    Examples
    --------
    >>> import numpy as np
    >>> import conformap as cm
    >>> x = np.cos(np.linspace(0, np.pi, 201))
    >>> p = cm.polyfit(x, 1 / (1 + 25 * x**2), 200)
    >>> print(p(0.2).round(13))
    0.5
    """
    samples = as_samples(x, y, ("x", "y"), nan_policy, weights)
    points = samples.points if samples.points.imag.any() else samples.points.real
    return _fitted(samples._replace(points=points), as_integer(degree, "degree"))


def _fitted(samples: Samples, degree: int) -> ArnoldiPolynomial:
    points, values = samples.points, samples.completed(partial(_fitted, degree=degree))
    nodes, means, w = _merge_repeats(points, values.reshape(len(points), -1), samples.weights)
    scaling = Scaling.around(nodes)
    require_points(len(np.unique(z := scaling(nodes))), degree + 1, degree, samples.holder)

    with one_blas_thread():
        basis: Basis | None = None if np.iscomplexobj(z) else lanczos(z, degree, w)
        if basis is None:
            basis, coefficients, fitted, isolated = _arnoldi_fit(z, means, w, degree)
        else:
            coefficients, fitted, isolated = _project(basis, z, means, w), means, np.zeros(len(z), bool)

    shape = (-1, *values.shape[1:])
    series = Series(scaling, basis, coefficients.reshape(shape))
    landmarks = _landmarks(nodes if isolated.all() else nodes[~isolated])
    fit = ArnoldiPolynomial(
        series, degree, np.nan, landmarks, nodes[isolated], fitted.reshape(shape)[isolated]
    )
    return measured(fit, samples, fit(points))


def _merge_repeats(x: Array, y: Array, weights: Floats) -> tuple[Array, Array, Floats]:
    """The same problem on sorted, distinct points. Rounding could otherwise tell two copies apart."""
    order = np.argsort(x)
    x, y, mass = x[order], y[order], weights[order] ** 2
    starts = np.flatnonzero(np.r_[True, x[1:] != x[:-1]])
    total = np.add.reduceat(mass, starts)
    shares = mass / np.repeat(total, np.diff(starts, append=len(x)))
    return x[starts], np.add.reduceat(shares[:, None] * y, starts), np.sqrt(total)


def _project(basis: Basis, x: Floats, y: Array, weights: Floats) -> Array:
    """The coefficients in a real basis that is nearly orthonormal, with one step of refinement."""
    mass = (weights**2 / np.sum(weights**2))[:, None]
    coefficients = np.zeros((basis.degree + 1, y.shape[1]), y.dtype)
    for _ in range(2):
        correction = np.zeros_like(coefficients)
        for block in basis.blocks(len(x)):
            Q = basis.replay(x[block])
            correction += Q @ (mass[block] * (y[block] - Q.T @ coefficients))
        coefficients += correction
    return coefficients


def _arnoldi_fit(z: Array, y: Array, weights: Floats, degree: int) -> tuple[Basis, Array, Array, Mask]:
    """The basis, the coefficients, the fitted values, and where the series cannot give those back.

    The polynomial is so steep at a point that it singles out that rounding swamps its value, and the
    huge slope there would swamp every coefficient of its derivative. So such values are kept as they
    are, and the polynomial is expanded anew with those points weighted down by the growth of rounding.
    """
    Q, basis, coefficients = _expand(z, y, weights, degree)
    fitted = Q.T @ coefficients / Q[0][:, None]
    tolerance = _ROUNDING * np.abs(weights[:, None] * y).max(axis=0) / weights[:, None]

    def lost(basis: Basis, coefficients: Array) -> Mask:
        return np.asarray(~np.all(np.abs(basis.evaluate(coefficients, z) - fitted) <= tolerance, axis=1))

    with np.errstate(all="ignore"):
        if lost(basis, coefficients).any():
            drift = _drift(basis, z, Q)
            damped = weights / (1 + drift / _ROUNDING)
            if np.count_nonzero(damped) > degree:
                Q, tame, expansion = _expand(z, fitted, damped, degree)
                # Past overflow the weights can be wrong. The old basis then refuses to be differentiated.
                if drift.max() < np.inf or _drift(tame, z[damped > 0], Q[:, damped > 0]).max() < _TAME:
                    basis, coefficients = tame, expansion
        return basis, coefficients, fitted, lost(basis, coefficients)


def _drift(basis: Basis, z: Array, Q: Array) -> Floats:
    """At each point, how far the recurrence strays from the weighted values `Q` that it came from."""
    drift = np.abs(Q[0] * basis.replay(z) - Q).max(axis=0)
    return np.where(np.isnan(drift), np.inf, drift)


def _expand(z: Array, y: Array, weights: Floats, degree: int) -> tuple[Array, Basis, Array]:
    """The weighted values of the Arnoldi basis, the basis, and the coefficients of `y` in it."""
    Q, basis = orthogonalize(z, degree, weights=weights)
    target = Q[0][:, None] * y
    coefficients = np.zeros((degree + 1, y.shape[1]), target.dtype)
    for _ in range(2):
        coefficients += (Q @ ((target - Q.T @ coefficients) / len(z)).conj()).conj()
    if np.iscomplexobj(z):
        return Q, basis, coefficients
    H = basis.hessenberg  # tridiagonal but for rounding
    bands = np.column_stack([np.r_[0, H.diagonal(1)][:degree], H.diagonal(), H.diagonal(-1)])
    return Q, ThreeTermBasis(bands), coefficients


def _landmarks(nodes: Array) -> Array:
    """The point nearest 0, the farthest, a few in between, and both sides of the widest gaps."""
    spread = np.argsort(np.abs(nodes))[np.linspace(0, len(nodes) - 1, min(len(nodes), 200), dtype=int)]
    if len(spread) == len(nodes):
        return nodes[spread]
    gaps = np.argpartition(np.abs(np.diff(nodes)), -25)[-25:]
    return nodes[np.r_[spread, np.setdiff1d(np.r_[gaps, gaps + 1], spread)]]
