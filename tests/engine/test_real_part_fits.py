"""`harmonic_fit` and `fourier_extension`, against exact functions."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ellipk

from conformap import fourier_extension, harmonic_fit

T = np.linspace(0, 2 * np.pi, 400, endpoint=False)
ELLIPSE = 2 * np.cos(T) + 1j * np.sin(T)
X, S = np.cos(np.linspace(0, np.pi, 1000)), np.linspace(-1, 1, 777)


@pytest.mark.parametrize("scale, shift", [(1, 0), (1e-200, 0), (1e5j, 3e5)])
def test_recovers_an_analytic_function_from_its_real_part(scale, shift):
    u = harmonic_fit(shift + scale * ELLIPSE, np.sin(ELLIPSE).real, 30)
    inside = np.outer([0, 0.5, 1], ELLIPSE)
    z, expected = shift + scale * inside, np.sin(inside)  # whose imaginary part has mean 0 on the ellipse
    assert_allclose(u.analytic(z), expected, rtol=0, atol=1e-13)
    assert_allclose(u(z) + 1j * u.conjugate(z), expected, rtol=0, atol=1e-13)
    assert u.residual < 1e-13 and u.degree == 30 and u(z).dtype == float


def test_conformal_radius_of_an_ellipse():
    # Schwarz's map is sqrt(k) sn(2K/π arcsin(z/c)), with foci ±c and the nome ((a - b) / (a + b))².
    nome, n = 1 / 9, np.arange(-9, 9)
    root_k = np.sum(nome ** ((n + 0.5) ** 2)) / np.sum(nome ** (n**2))
    radius = np.sqrt(3) * np.pi / (2 * ellipk(root_k**4) * root_k)
    assert np.exp(-harmonic_fit(ELLIPSE, -np.log(abs(ELLIPSE)), 100)(0)) == pytest.approx(radius, abs=1e-14)


def test_harmonic_fit_of_several_columns_and_on_a_line():
    u = harmonic_fit(ELLIPSE, np.c_[ELLIPSE.real, (ELLIPSE**2).imag], 2)
    assert_allclose(u(1 + 2j), [1, 4])
    assert harmonic_fit(X, np.exp(X), 20)(0.5j) == pytest.approx(np.cos(0.5))
    assert harmonic_fit([1j], [3], 0)(5) == pytest.approx(3)


def test_fourier_extension_converges_geometrically():
    # Example 3 of "Vandermonde with Arnoldi".
    errors = [
        abs(fourier_extension(X, 1 / (10 - 9 * X), n)(S) - 1 / (10 - 9 * S)).max() for n in (20, 40, 60)
    ]
    assert np.less(errors, [1e-6, 1e-11, 1e-14]).all()


@pytest.mark.parametrize("period", [None, 7, 1e6])
def test_fourier_extension_of_complex_columns_far_from_zero(period):
    f = fourier_extension(50 + X, np.exp(np.outer(X, [1, 3j])), 30, period=period)
    assert_allclose(f(50 + S), np.exp(np.outer(S, [1, 3j])), rtol=0, atol=1e-12)
    assert f.period == (period or 4) and f.residual < 1e-12


def test_fourier_extension_is_a_fourier_series():
    x = np.linspace(0.1, 0.8, 8)
    f = fourier_extension(x, np.sin(6 * np.pi * x / 0.7), 3, period=0.7)
    assert_allclose(f(9 * S), np.sin(54 * np.pi * S / 0.7), rtol=0, atol=1e-12)
    assert isinstance(f(0), float)


def test_a_degree_too_high_for_equispaced_points_still_fits_them():
    x = np.linspace(-1, 1, 500)
    assert fourier_extension(x, np.exp(x), 240).residual < 1e-13
    assert fourier_extension(x, abs(x), 240).residual < fourier_extension(x, abs(x), 40).residual


@pytest.mark.parametrize("fit", [harmonic_fit, fourier_extension])
def test_results_are_immutable_and_can_be_pickled(fit):
    f = pickle.loads(pickle.dumps(fit(X, abs(X), 6)))
    assert f.residual == pytest.approx(abs(f(X) - abs(X)).max())
    assert "(degree=6, residual=" in repr(f) and f(np.empty((0, 2))).shape == (0, 2)
    with pytest.raises(AttributeError):
        f.residual = 0


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: harmonic_fit(ELLIPSE, ELLIPSE, 3), "values must be real"),
        (lambda: harmonic_fit([0, 1, 1j, 1j], [0, 1, 2, 3], 2), "needs 5 distinct points, but z has only 3"),
        (lambda: harmonic_fit(np.ones((5, 2)), np.ones(5), 1), "as_complex"),
        (lambda: harmonic_fit([0, 1, 1j], [0, np.nan, 1], 1), r"values\[1\] is nan"),
        (lambda: fourier_extension(ELLIPSE, T, 3), "x must be real"),
        (lambda: fourier_extension(X, X, 3)(1j), "x must be real"),
        (lambda: fourier_extension(X, X, 500), "x has only 1000"),
        (lambda: fourier_extension([0, 1, 2], [0, 1, 0], 1, period=2), "one period apart, has only 2"),
        (lambda: fourier_extension(X, X, 3, period=1.9), "at least the span of x, 2, not 1.9"),
        (lambda: fourier_extension(X, X, 3, period=np.nan), "period must be finite"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
