"""`polyfit` and its polynomials. The examples are those of "Vandermonde with Arnoldi"."""

import pickle
import tracemalloc
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from numpy.polynomial import Chebyshev, polynomial
from numpy.testing import assert_allclose

from conformap import polyfit
from conformap.engine.lanczos import lanczos

S = np.linspace(-1, 1, 1001)


def chebyshev_points(n):
    return np.cos(np.arange(n + 1) * np.pi / n)


def close(actual, expected, tol):
    assert np.shape(actual) == np.shape(expected)
    assert np.abs(actual - expected).max() <= tol


def exact_fit(x, y, degree):
    """The least-squares polynomial's values at the points, by Gram-Schmidt in rational arithmetic."""
    x, y = (np.array([Fraction(entry) for entry in column]) for column in (x, y))
    rows = [x**0]
    for _ in range(degree):
        row = x * rows[-1]
        rows.append(row - sum(q * (q @ row / (q @ q)) for q in rows[-2:]))
    return sum(q * (q @ y / (q @ q)) for q in rows).astype(float)


@cache
def exact_noise_fit(x, degree):
    """Seeded integer data and the monomial coefficients of their fit, by Gram-Schmidt on fractions."""
    y = np.random.default_rng(0).integers(-9, 9, len(x)).tolist()
    x = np.array([Fraction(entry) for entry in x])
    rows = [(x**0, np.array([Fraction(1)] + [Fraction(0)] * degree))]
    for _ in range(degree):
        row, powers = x * rows[-1][0], np.roll(rows[-1][1], 1)
        for q, c in rows[-2:]:
            share = q @ row / (q @ q)
            row, powers = row - share * q, powers - share * c
        rows.append((row, powers))
    return np.array(y), sum(c * (q @ y / (q @ q)) for q, c in rows)


def exact_values(powers, x):
    return np.array([float(polynomial.polyval(Fraction(entry), powers)) for entry in x.tolist()])


def exact_integral(powers, lbnd):
    powers = np.array([0, *(c / k for k, c in enumerate(powers, 1))])
    powers[0] = -polynomial.polyval(Fraction(lbnd), powers)
    return powers


def close_in_ratio(actual, expected, tol):
    close(actual, expected, tol * np.abs(expected).max())


@pytest.mark.parametrize("n", [200, 2000])
def test_runge_function_in_chebyshev_points(n):
    x = chebyshev_points(n)
    p = polyfit(x, 1 / (1 + 25 * x**2), n)
    close(p(S), 1 / (1 + 25 * S**2), 2e-14)
    assert p(S).dtype == float and p.degree == n and p.residual < 2e-14


@pytest.mark.parametrize("n", [100, 140])
def test_sign_on_two_intervals(n):
    x = np.r_[np.linspace(-1, -1 / 3, 500), np.linspace(1 / 3, 1, 500)]
    s = S[abs(S) > 1 / 3]
    close(polyfit(x, np.sign(x), n)(s), np.sign(s), 2e-13)


def test_arc():
    z, s = np.exp(1j * np.pi * (1 + chebyshev_points(600)) / 2), np.exp(1j * np.pi * (1 + S) / 2)
    p = polyfit(z, 1 / (z - 1.5j), 200)
    close(p(s), 1 / (s - 1.5j), 1e-13)
    close(p.deriv()(s), -1 / (s - 1.5j) ** 2, 1e-10)
    close(p.integ(lbnd=1)(s), np.log((s - 1.5j) / (1 - 1.5j)), 1e-13)


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_numpy_on_random_problems(seed):
    rng = np.random.default_rng(seed)

    def draw(shape, is_complex):
        return rng.uniform(-1, 1, shape) + (1j * rng.uniform(-1, 1, shape) if is_complex else 0)

    x, y, w = rng.choice(draw(40, seed % 2), 90), draw((90, 3), seed % 3 == 0), rng.random(90)
    w[:5] = 0
    p, expected = polyfit(x, y, seed // 2, weights=w), polynomial.polyfit(x, y, seed // 2, w=w)
    s = draw((4, 5), seed % 4 == 0)
    for ours, theirs in [
        (p, expected),
        (p.deriv(2), polynomial.polyder(expected, 2)),
        (p.integ(2, lbnd=0.3), polynomial.polyint(expected, 2, lbnd=0.3)),
    ]:
        close(ours(s), np.moveaxis(polynomial.polyval(s, theirs), 0, -1), 1e-10)
        assert ours.degree == len(theirs) - 1
    assert p.residual == pytest.approx(abs(p(x) - y)[5:].max())
    single = polyfit(x, y[:, 0], seed // 2, weights=w)
    close(single(s), p(s)[..., 0], 1e-12)
    close(single.to_numpy().coef, expected[:, 0], 1e-11)


@pytest.mark.parametrize("scale, shift", [(1e-300, 0), (1e300, 0), (1, 2.0**40), (1j, 5), (1e-20j, 0)])
@pytest.mark.parametrize("size", [1e-280, 1e280])
def test_any_units(scale, shift, size):
    x = np.arange(-256, 257) / 256
    p = polyfit(shift + scale * x[::2], size * np.exp(x[::2]), 20, weights=np.full(257, size))
    close(p(shift + scale * x) / size, np.exp(x), 1e-14)


def test_heavy_weights_act_as_constraints():
    x, w = chebyshev_points(100), np.r_[1e20, np.ones(99), 1e20]
    close(polyfit(x, np.exp(x), 20, weights=w)(S), np.exp(S), 1e-14)
    close(polyfit(x, abs(x), 4, weights=w)([-1, 1]), np.ones(2), 1e-15)


def test_lanczos_gives_up_only_when_it_loses_orthogonality():
    x, weights = chebyshev_points(499), np.ones(500)
    Q = lanczos(x, 400, weights).replay(x)
    close(Q @ Q.T / 500, np.eye(401), 1e-11)
    assert lanczos(np.r_[x[1:], 1.5], 40, weights) is None


@pytest.mark.parametrize("outliers", [[1.5], [-100], [7, 7, 7, -30, 50, 51], [1e4], [3j]])
@pytest.mark.parametrize("degree", [40, 150])
def test_outlying_points_spoil_nothing(outliers, degree):
    x = np.r_[chebyshev_points(300), outliers]
    y = np.sin(5 * x.real)
    p = polyfit(x, y, degree)
    close(p(x), y, 1e-13)
    close(p(x[-1]), y[-1], 1e-13)
    close(p(S), np.sin(5 * S), 1e-13)
    close(p.deriv()(S), 5 * np.cos(5 * S), 1e-9)
    close(p.integ()(S), (1 - np.cos(5 * S)) / 5, 1e-13)
    assert abs(p.roots() - np.pi / 5).min() < 1e-13 and p.residual < 1e-13 and p.degree == degree


@pytest.mark.parametrize("x, degree", [(np.r_[:30, 200, 200], 14), (np.arange(60), 50)])
def test_noise_gets_its_exact_least_squares_fit(x, degree):
    y = np.random.default_rng(0).integers(-9, 9, (len(x), 2))
    expected = np.column_stack([exact_fit(x.tolist(), column, degree) for column in y.T.tolist()])
    close(polyfit(x, y, degree)(x), expected, 1e-11)


@pytest.mark.parametrize("n", [70, 600])
def test_equispaced_interpolation_holds_at_the_nodes_and_in_the_middle(n):
    x = np.linspace(-1, 1, n + 1)
    p = polyfit(x, np.exp(x), n)
    close(p(x), np.exp(x), 1e-12)
    close(p.deriv()(S / 20), np.exp(S / 20), 1e-10)


def test_calculus_is_refused_where_slopes_overflow():
    x = np.r_[chebyshev_points(200), 100]
    p = polyfit(x, np.cos(x), 201)
    close(p(np.r_[S, 100]), np.cos(np.r_[S, 100]), 1e-14)
    for method in (p.deriv, p.integ):
        with pytest.raises(OverflowError, match="lower degree"):
            method()


GAPPED = (*range(40), *range(300, 340))


@pytest.mark.parametrize("turn", [1, 1 + 1j])
@pytest.mark.parametrize("m, lbnd", [(1, 0), (1, 320.5), (3, 12.25)])
def test_integral_is_accurate_on_the_part_that_holds_the_bound(turn, m, lbnd):
    y, powers = exact_noise_fit(GAPPED, 26)
    for _ in range(m):
        powers = exact_integral(powers, lbnd)
    p = polyfit(turn * np.array(GAPPED), np.c_[y, 2j * y], 26)
    with pytest.warns(RuntimeWarning, match="integral loses accuracy.*off by about.*each part") as caught:
        P = pickle.loads(pickle.dumps(p.integ(m, lbnd=turn * lbnd)))
    assert len(caught) == 1 and caught[0].filename == __file__
    s = np.arange(0, 39, 1.25)
    near, far = (s, s + 300) if lbnd < 40 else (s + 300, s)
    for points, tol in [(near, 1e-13), (far, 1e-11)]:
        close_in_ratio(P(turn * points), turn**m * np.outer(exact_values(powers, points), [1, 2j]), tol)
    close(P.deriv(m)(turn * near), p(turn * near), 1e-12)
    assert P(np.ones((0, 3))).shape == (0, 3, 2) and np.isnan(P(np.nan)).all()


def test_integrals_chain_with_different_bounds():
    y, powers = exact_noise_fit(GAPPED, 26)
    with pytest.warns(RuntimeWarning, match="integral loses"):
        P = polyfit(GAPPED, y, 26).integ(lbnd=3).integ(lbnd=30)
    s = np.arange(0, 39, 1.25)
    close_in_ratio(P(s), exact_values(exact_integral(exact_integral(powers, 3), 30), s), 1e-13)
    assert isinstance(P(1), float)
    with pytest.warns(RuntimeWarning, match="roots lose accuracy"):
        P.roots()


@pytest.mark.parametrize("degree", [80, 200, 400])
def test_warning_gives_the_size_of_the_loss(degree):
    left, right = chebyshev_points(400) / 3 - 2 / 3, chebyshev_points(400) / 3 + 2 / 3
    x = np.r_[left, right]
    with pytest.warns(RuntimeWarning, match="integral loses") as caught:
        P = polyfit(x, np.cos(x), degree).integ(lbnd=-1)
    close(P(left), np.sin(left) + np.sin(1), 1e-14)
    stated = float(str(caught[0].message).split("about ")[1].split(",")[0])
    assert 1e-4 * stated < abs(P(right) - np.sin(right) - np.sin(1)).max() < 10 * stated


def test_integral_follows_an_arc():
    arc = np.exp(0.8j * chebyshev_points(200))
    z = np.r_[arc, -arc]
    with pytest.warns(RuntimeWarning, match="integral loses"):
        P = polyfit(z, np.exp(z), 200).integ(lbnd=1)
    close(P(arc), np.exp(arc) - np.e, 1e-14)


def test_bound_away_from_the_data_warns():
    with pytest.warns(RuntimeWarning, match="integral loses"):
        polyfit(S, np.cos(S), 40).integ(lbnd=2)


@pytest.mark.parametrize("outliers", [[1.5], [-100], [7, -30, 50], [3j]])
@pytest.mark.parametrize("method", ["deriv", "integ"])
def test_calculus_warns_when_evaluated_at_an_outlier(outliers, method):
    x = np.r_[chebyshev_points(300), outliers]
    result = getattr(polyfit(x, np.cos(x), 50), method)()
    result(S)
    with pytest.warns(RuntimeWarning, match="away from the bulk.*off by about"):
        result(x)


def test_far_point_does_not_spoil_repeated_integrals_at_low_degree():
    x = np.r_[S, 1e3]
    close(polyfit(x, 1 + x / 1e3, 1).integ(3, lbnd=0)(S), S**3 / 6 + S**4 / 24e3, 1e-14)


@pytest.mark.parametrize("turn", [1, 1j])
def test_steep_outlier_does_not_spoil_derivatives_elsewhere(turn):
    x = (*range(-20, 21), 60)
    y, powers = exact_noise_fit(x, 10)
    p, s = polyfit(turn * np.array(x), y, 10), np.arange(-20, 20, 1.25)
    for m in (1, 2, 3):
        powers = np.array([k * c for k, c in enumerate(powers)][1:])
        close_in_ratio(p.deriv(m)(turn * s), exact_values(powers, s) / turn**m, 1e-13)


def test_derivative_warns_in_a_tight_cluster():
    x = np.r_[chebyshev_points(200), 2 + 1e-8 * chebyshev_points(30)]
    with pytest.warns(RuntimeWarning, match="derivative loses accuracy"):
        slope = polyfit(x, np.cos(x), 40).deriv(2)
    close(slope(S), -np.cos(S), 1e-9)


@pytest.mark.parametrize(
    "x, degree, weights",
    [
        (chebyshev_points(1000), 1000, None),
        (np.linspace(1990, 2020, 500), 65, None),
        (np.r_[chebyshev_points(300) - 1.02, chebyshev_points(300) + 1.02], 200, None),
        (np.exp(2j * np.pi * np.arange(200) / 200), 100, None),
        (chebyshev_points(100), 20, np.r_[1e20, np.ones(99), 1e20]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_calculus_on_ordinary_fits_does_not_warn(x, degree, weights):
    p = polyfit(x, np.random.default_rng(0).normal(size=len(x)), degree, weights=weights)
    for result in (p.integ(), p.integ(2, lbnd=x[-1]), p.deriv(3), p.deriv().integ()):
        assert np.isfinite(result(x)).all()


def test_calculus_and_roots_at_high_degree():
    x = chebyshev_points(600)
    p = polyfit(10 + 2 * x, np.sin(100 * x), 300)
    close(p.deriv()(10 + 2 * S), 50 * np.cos(100 * S), 1e-8)
    close(p.integ()(10 + 2 * S), (np.cos(100) - np.cos(100 * S)) / 50, 1e-14)
    roots = p.roots()
    close(roots[(roots.imag == 0) & (abs(roots - 10) < 2)].real, 10 + np.arange(-31, 32) * np.pi / 50, 1e-12)
    assert p.deriv(0) is p and np.isnan(p.deriv().residual)


def test_roots_of_known_polynomials():
    x = np.linspace(0, 21, 400)
    wilkinson = polyfit(x, np.prod(x[:, None] - np.arange(1, 21), axis=1), 20).roots()
    close(wilkinson, np.arange(1, 21), 1e-9)
    close(polyfit(S, Chebyshev.basis(50)(S), 50).roots(), np.polynomial.chebyshev.chebpts1(50), 1e-14)
    z = 3j + np.exp(1j * S)
    close(polyfit(z, (z - 3j) * (z - 1), 2).roots(), np.array([3j, 1]), 1e-13)
    assert wilkinson.dtype == float and len(polyfit(S, 0 * S, 3).roots()) == 0


def test_one_point_gives_a_constant():
    p = polyfit([2, 2], [1, 5], 0)
    assert_allclose([p(7), p.residual, p.deriv(3)(7), p.integ()(7)], [3, 2, 0, 15])
    assert len(p.roots()) == 0


@pytest.mark.parametrize("shift, degree", [(0, 80), (1.7e9, 4), (1e9, 80)])
def test_monomials_warn_when_they_lose_accuracy(shift, degree):
    x = chebyshev_points(200)
    with pytest.warns(RuntimeWarning, match="monomials lose accuracy"):
        polyfit(shift + x, np.cos(30 * x), degree).to_numpy()


@pytest.mark.parametrize("outliers", [[], [50]])
def test_shapes_and_pickling(outliers):
    x = np.r_[S, outliers]
    p = pickle.loads(pickle.dumps(polyfit(x, np.cos(x), 20)))
    assert isinstance(p(0), float) and p(np.ones((2, 0, 3))).shape == (2, 0, 3) and np.isnan(p(np.nan))
    close(p(S[:1000].reshape(10, 100).T), np.cos(S[:1000]).reshape(10, 100).T, 1e-14)
    close(p(0.1j), np.cosh(0.1), 1e-13)
    close(p(x), np.cos(x), 1e-14)
    assert repr(p).startswith("ArnoldiPolynomial(degree=20, residual=") and not hasattr(p, "coef")
    with pytest.raises(AttributeError):
        p.degree = 3


def test_takes_any_kind_of_number():
    for x in [range(3), np.arange(3, dtype="f4"), np.arange(3) + 0j, [Fraction(k) for k in range(3)]]:
        value = polyfit(x, [True, False, True], np.int8(2))(3)
        assert isinstance(value, float) and value == pytest.approx(4)


@pytest.mark.parametrize("columns", [(), (2,)])
def test_memory_does_not_grow_with_points_times_degree(columns):
    x = chebyshev_points(50_000)
    tracemalloc.start()
    polyfit(x, np.ones((len(x), *columns)), 300)(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * x.nbytes


@pytest.mark.parametrize(
    "changes, error, message",
    [
        ({"x": [0, np.inf, 2]}, ValueError, r"x\[1\] is inf"),
        ({"y": [[0], [1], [np.nan]]}, ValueError, r"y\[2, 0\] is nan"),
        ({"y": [0, 1]}, ValueError, "same length, not 3 and 2"),
        ({"y": 1}, ValueError, "y must have shape"),
        ({"y": [0, [1, 2], 3]}, ValueError, "y must be an array"),
        ({"y": np.ma.masked_equal([0, 1, 4], 1)}, ValueError, "y has masked"),
        ({"y": [0, None, 4]}, TypeError, "y must be numbers"),
        ({"x": ["0", "1", "2"]}, TypeError, "x must be numbers"),
        ({"x": np.ones((3, 2))}, ValueError, "x must be one-dimensional"),
        ({"x": [], "y": []}, ValueError, "x is empty"),
        ({"x": [0, 1, 1]}, ValueError, "needs 3 distinct points, but x has only 2"),
        ({"degree": -1}, ValueError, "degree must not be negative"),
        ({"degree": 1.5}, TypeError, "degree must be an integer"),
        ({"weights": [1, 0, 1]}, ValueError, "weight 0, has only 2"),
        ({"weights": [0, 0, 0]}, ValueError, "weights are all zero"),
        ({"weights": [1, -1, 1]}, ValueError, r"weights\[1\] is -1"),
        ({"weights": [1, 1j, 1]}, ValueError, "weights must be real"),
        ({"weights": [1, 1]}, ValueError, "weights must have shape"),
    ],
)
def test_bad_input(changes, error, message):
    with pytest.raises(error, match=message):
        polyfit(**{"x": [0, 1, 2], "y": [0, 1, 4], "degree": 2, **changes})


@pytest.mark.parametrize("bad", [np.nan, -np.inf, complex(0, np.nan), np.ma.masked])
def test_point_of_weight_zero_may_hold_anything(bad):
    good, w = np.arange(4.0), [1, 1, 0, 1]
    spoiled = np.ma.array(good, mask=[0, 0, 1, 0]) if bad is np.ma.masked else np.array([0, 1, bad, 3])
    for x, y in [(good, spoiled), (spoiled, good), (spoiled, spoiled), (good, spoiled[:, None])]:
        p = polyfit(x, y, 1, weights=w)
        assert abs(p(2) - 2) < 1e-14 and p.residual < 1e-14


@pytest.mark.parametrize(
    "x, y, message",
    [
        ([np.nan, 1, 2, np.inf], [0, 1, 2, 3], r"x\[3\] is inf"),
        ([0, 1, 2, 3], [[np.nan], [1], [np.nan], [3]], r"y\[2, 0\] is nan"),
        ([0, 1, 2, 3], np.ma.masked_less([0, 1, 2, 3], 2), "y has masked"),
        ([0, 1, 2, 3], [np.nan, 1, 2], "same length"),
    ],
)
def test_point_of_nonzero_weight_is_still_checked(x, y, message):
    with pytest.raises(ValueError, match=message):
        polyfit(x, y, 1, weights=[0, 1, 1, 1])


def test_bad_calls_on_a_polynomial():
    p = polyfit([0, 1], np.eye(2), 1)
    for call, message in [
        (p.roots, "one column"),
        (lambda: p.deriv(-1), "m must"),
        (lambda: p.integ(lbnd=[0, 1]), "lbnd must"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("degree", [40, 150])
def test_a_complex_fit_is_as_good_on_many_points_as_on_few(degree):
    z, fresh = (np.exp(1j * np.linspace(0, np.pi, count)) for count in (1000, 20_000))
    p = polyfit(z, np.column_stack([np.exp(z), z**30]), degree)
    assert np.abs(p(fresh) - np.column_stack([np.exp(fresh), fresh**30])).max() < 1e-12
    assert np.abs(p(fresh.reshape(100, 200))[0] - p(fresh[:200])).max() < 1e-13
