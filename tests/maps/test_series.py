"""The series of the inverse, and the second derivative."""

import numpy as np
import pytest
from map_examples import KINDS, SQUARE, example
from scipy.special import binom

import conformap as cm


@pytest.mark.parametrize("tol", [1e-4, 1e-10])
@pytest.mark.parametrize("n", [0, 2, 500])
def test_series_of_a_square_are_the_binomial_ones_of_schwarz_and_christoffel(n, tol):
    g, k = cm.disk_map(SQUARE + 7, 7, tol=tol), np.arange(n + 1)
    powers, found = g.inverse_series(n)
    exact = 7 * (k == 0) + (k % 4 == 1) * g.conformal_radius * binom(-0.5, k // 4) / np.maximum(k, 1)
    assert powers.tolist() == k.tolist() and abs(found - exact).max() <= 2 * g.error
    g, k = cm.exterior_map(SQUARE, tol=tol), np.arange(n + 2)
    powers, found = g.inverse_series(n)
    exact = (k % 4 == 0) * g.capacity * binom(0.5, k // 4) / np.minimum(1 - k, np.where(k, -1, 1))
    assert powers.tolist() == (1 - k).tolist() and abs(found - exact).max() <= 2 * g.error


@pytest.mark.parametrize("radius", [1e-3, 0.5, 0.99])
def test_each_term_is_good_all_over_a_ring(radius):
    def curve(r):
        return lambda t: (w := r * np.exp(1j * t)) + 0.1j * w**2 + 0.1 * radius**3 / w**2

    g = cm.annulus_map(cm.Domain(curve(1), [curve(radius)]))
    powers, found = g.inverse_series(30)
    exact = (powers == 1) + 0.1j * (powers == 2) + 0.1 * radius**3 * (powers == -2)
    assert powers.tolist() == list(range(-30, 31))
    assert (abs(found - exact) * np.maximum(1, radius ** powers.astype(float))).max() <= 2 * g.error


def test_refusals():
    with pytest.raises(ValueError, match="pole"):
        cm.annulus_map(cm.Domain.outside(cm.Circle(), cm.Circle(3))).inverse_series(3)
    with pytest.raises(ValueError, match="n must"):
        example("disk").inverse_series(-1)
    with pytest.raises(TypeError, match="n must"):
        example("disk").inverse_series(2.5)


@pytest.mark.parametrize("kind", [*KINDS, "circles", "slits"])
def test_second_derivative_is_cauchys_integral_of_the_map(kind):
    holed = {"circles": cm.circle_map, "slits": cm.slit_map}
    g = holed[kind](cm.Domain(SQUARE, [cm.Circle(-0.5, 0.2)])) if kind in holed else example(kind)
    z, ring = 3 if kind == "exterior" else 0.6 + 0.5j, 0.1 * np.exp(2j * np.pi * np.arange(64) / 64)
    assert abs(g.derivative(z, order=2) - 2 * np.mean(g(z + ring) / ring**2)) < 1e-5
    assert np.isnan(g.derivative(0 if kind == "exterior" else 9, order=2))
