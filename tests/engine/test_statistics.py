"""Missing values and standard errors, against NumPy's least squares."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import conformap as cm

RNG = np.random.default_rng(0)
X, NOISE, SIGMA = np.sort(RNG.uniform(0, 3, 60)), RNG.normal(size=(60, 3)), RNG.uniform(0.5, 2, 60)
Z, AT = np.exp(2j * X) * (1 + X / 9), np.array([0.1, 1.7, 2.9])
FITS = {
    "polyfit": (X, lambda x, y, **options: cm.polyfit(x, y, 4, **options), lambda x: np.vander(x, 5)),
    "complex": (Z, lambda x, y, **options: cm.polyfit(x, y, 4, **options), lambda x: np.vander(x, 5)),
    "fourier": (
        X,
        lambda x, y, **options: cm.fourier_extension(x, y, 2, period=5, **options),
        lambda x: real_parts(np.exp(2j * np.pi * x / 5)),
    ),
    "harmonic": (
        Z,
        lambda x, y, **options: cm.harmonic_fit(x, y, 2, **options),
        lambda z: real_parts(z + 0j),
    ),
}


def real_parts(z):
    return np.column_stack([z.real**0, z.real, z.imag, (z * z).real, (z * z).imag])


def by_numpy(design, x, y):
    """The values and the standard errors at AT."""
    inverse, at = np.linalg.pinv(design(x)), design(AT)
    variance = np.sum(abs(y - design(x) @ inverse @ y) ** 2) / (len(x) - 5)
    return at @ inverse @ y, np.sqrt(variance * np.sum(abs(at @ inverse) ** 2, axis=1))


@pytest.mark.parametrize("name", FITS)
def test_each_column_loses_only_its_own_missing_values(name):
    points, fit, design = FITS[name]
    x, y = points.copy(), np.ma.array(NOISE.copy())
    x[5], y[:8, 0], y[20, 1], y[40] = np.nan, np.nan, np.ma.masked, np.nan
    p = pickle.loads(pickle.dumps(fit(x, y, nan_policy="omit")))
    for k, column in enumerate(y.filled(np.nan).T):
        kept = ~np.isnan(x + column)
        assert_allclose(
            (p(AT)[:, k], p.standard_error(AT)[:, k]), by_numpy(design, x[kept], column[kept]), 1e-9
        )
    assert p.residual < 4
    with pytest.raises(ValueError, match=r"finite|masked"):
        fit(x, y)


def test_weights_as_in_numpy():
    y = np.sin(X) + SIGMA * NOISE[:, 0]
    p, rows = cm.polyfit(X, y, 4, weights=1 / SIGMA), np.vander(AT, 5)
    for absolute, cov in (False, True), (True, "unscaled"):
        covariance = np.polyfit(X, y, 4, w=1 / SIGMA, cov=cov)[1]
        assert_allclose(
            p.standard_error(AT, absolute_sigma=absolute) ** 2, np.diag(rows @ covariance @ rows.T), 1e-8
        )
    assert np.ndim(p.standard_error(1)) == 0 and p.standard_error(np.ones((2, 0))).shape == (2, 0)


def test_the_leverages_add_up_to_the_number_of_coefficients():
    for x, degree in (np.cos(np.linspace(0, np.pi, 900)), 400), (np.append(np.linspace(0, 1, 99), 50), 30):
        errors = cm.polyfit(x, np.sin(x), degree).standard_error(x, absolute_sigma=True)
        assert np.sum(errors**2) == pytest.approx(degree + 1, abs=1e-6)


def test_refusals():
    with pytest.raises(ValueError, match="no misfit"):
        cm.polyfit([0, 1], [1, 2], 1).standard_error(0)
    with pytest.raises(ValueError, match="fitted to nothing"):
        cm.polyfit(X, X, 2).deriv().standard_error(0)
    with pytest.raises(ValueError, match="'raise' or 'omit'"):
        cm.polyfit(X, X, 2, nan_policy="ignore")
    with pytest.raises(ValueError, match="must be finite"):
        cm.polyfit([0, 1, 2], [0, np.inf, 2], 1, nan_policy="omit")
    with pytest.raises(ValueError, match=r"column 1.* only 1"):
        cm.polyfit([0, 1], [[0, 1], [1, np.nan]], 1, nan_policy="omit")
    with pytest.raises(ValueError, match="0 points"):
        cm.polyfit([0, np.nan], [np.nan, 1], 0, nan_policy="omit")


def test_powers_of_many_columns():
    p = cm.polyfit(X, np.column_stack([1 + X, X**2]), 2)
    assert_allclose([each.coef for each in p.to_numpy()], [[1, 1, 0], [0, 0, 1]], atol=1e-12)
    with pytest.raises(AttributeError, match=r"to_numpy\(\).coef"):
        _ = p.coef
    assert not hasattr(p, "anything")
