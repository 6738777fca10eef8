"""Piecewise Chebyshev series, and the singular points that capturing finds."""

import numpy as np
import pytest

from conformap.geometry.approximation.capture import capture

T = np.linspace(0, 1, 5001)
# Breaks between panels, points that hide just beside one, and points anywhere.
PLACES = np.r_[0.5, 0.375, 1 / 3, 0.5 + 1e-9, 0.5 - 1e-5, np.random.default_rng(0).uniform(0.05, 0.95, 30)]


def one(f, tolerance=1e-14, panels=2):
    return capture(lambda _, t: f(t), 1, tolerance, panels)[0]


def test_values_derivative_and_integral():
    series, singular, resolved, _ = one(lambda t: np.exp(40j * t))
    assert resolved and singular == () and len(series.breaks) == len(series.coefficients) + 1 > 3
    assert np.abs(series(T) - np.exp(40j * T)).max() < 2e-14
    assert np.abs(series.derivative()(T) - 40j * np.exp(40j * T)).max() < 1e-10
    assert np.abs(series.integral()(T) - np.expm1(40j * T) / 40j).max() < 1e-15
    assert abs(series.at(0.3) - np.exp(12j)) < 1e-14


def test_shapes_and_types_are_kept():
    series = one(np.cos).series
    assert series(0.5).shape == () and series(np.zeros((2, 3))).shape == (2, 3) and series([]).shape == (0,)
    assert series(T).dtype == float and np.isnan(series(np.nan))


def test_a_constant_has_one_coefficient():
    series = one(lambda t: np.full(t.shape, 3), panels=1).series
    assert series.coefficients.shape == (1, 1)
    assert (series(0.2), series.derivative()(0.2)) == (3, 0) and series.integral()(1) == pytest.approx(3)


def test_an_integral_keeps_its_relative_accuracy_near_zero():
    assert one(np.cos).series.integral()(1e-30) == pytest.approx(1e-30, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    "singularity, accuracy",
    [
        (lambda x: 1.0 * (x > 0), 5e-16),
        (np.abs, 1e-14),
        (lambda x: x * np.abs(x), 1e-9),
        (lambda x: np.sqrt(np.abs(x)), 1e-12),
    ],
)
def test_each_singularity_is_found_once(singularity, accuracy):
    found = capture(lambda k, t: singularity(t - PLACES[k]) + np.sin(3 * t), len(PLACES), 1e-14, 2)
    assert all(part.resolved for part in found)
    assert np.abs(np.array([part.singular for part in found]) - PLACES[:, None]).max() < accuracy
    assert all(len(part.singular) == 1 for part in found)


def test_several_singularities_are_sorted_and_those_at_the_ends_dropped():
    found = one(lambda t: np.sqrt(t) + (t == 1) + np.abs(t - 0.7) + (t > 0.2))
    assert found.singular == pytest.approx((0.2, 0.7), abs=1e-13)


@pytest.mark.parametrize("tolerance", [1e-14, 1e-10])
def test_a_near_singularity_is_none(tolerance):
    found = capture(lambda k, t: np.log(np.abs(t - PLACES[k] + 1e-5j)), len(PLACES), tolerance, 2)
    assert all(part.resolved and not part.singular for part in found)


def test_functions_share_calls_but_not_tolerances_or_panels():
    calls = []

    def f(k, t):
        calls.append(len(t))
        return np.sin(30 * t)

    loose, tight, fine = capture(f, 3, [1e-2, 1e-14, 1e-14], [1, 1, 16])
    assert len(loose.series.breaks) < len(tight.series.breaks) < len(fine.series.breaks) == 17
    assert len(calls) <= 4


def test_noise_and_infinities_are_unresolved_and_spare_the_others():
    rng = np.random.default_rng(0)
    found = capture(lambda k, t: np.choose(k, [rng.random(len(t)), np.inf, np.abs(t - 0.3)]), 3, 1e-12, 1)
    assert [part.resolved for part in found] == [False, False, True]
    assert len(found[0].series.breaks) < 20_000 and found[2].singular == pytest.approx((0.3,))
