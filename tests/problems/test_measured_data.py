"""Values at points, SciPy's interpolators, and the data that are easily misread."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import interpolate

import conformap as cm
from conformap import Interpolated

UNIT = np.array([0, 1, 1 + 1j, 1j])
L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
WALL, Z = cm.Neumann(), np.array([0.9 + 0.1j, 0.5 + 0.5j, 0.02 + 0.7j])
NOISE = np.random.default_rng(0).normal(size=60)


def worst(a, b):
    return np.abs(np.asarray(a) - b).max()


def sine_coefficients(x, values, count=200_000):
    """Of a broken line on [0, 1] that is 0 at both ends, by parts."""
    k = np.pi * np.arange(1, count + 1)
    return k, -2 * np.sin(np.outer(k, x[1:-1])) @ np.diff(np.diff(values) / np.diff(x)) / k**2


@pytest.mark.parametrize("vertices", [L, L[::-1], np.r_[L, L[0]], L[[0, 1, 1, 2, 3, 4, 5]]])
def test_values_at_the_vertices_as_they_were_listed(vertices):
    u = cm.solve_laplace(vertices, Interpolated(vertices.real - 2 * vertices.imag), tol=1e-11)
    assert worst(u(Z), Z.real - 2 * Z.imag) <= u.error and u.energy == pytest.approx(15, 1e-10)


def test_hat_functions_are_harmonic_coordinates():
    hats = cm.solve_laplace_batch(L, [Interpolated(row) for row in np.eye(6)], tol=1e-10)
    weights = np.array([u(Z) for u in hats])
    assert worst(weights.sum(axis=0), 1) < 1e-9 and worst(L @ weights, Z) < 1e-9 and weights.min() > 0


@pytest.mark.parametrize("reverse", [False, True])
def test_rough_values_on_a_side_against_the_sine_series(reverse):
    x = np.r_[0, np.sort(np.random.default_rng(1).random(20)), 1]
    values = np.r_[0, NOISE[:20], 0]
    k, b = sine_coefficients(x, values)
    square = np.array([1, 0, 1j, 1 + 1j]) if reverse else UNIT
    u = cm.solve_laplace(square, [Interpolated(values, x), 0, 0, 0], tol=1e-10)
    decay = np.exp(-np.outer(Z.imag, k)) * np.expm1(-2 * np.outer(1 - Z.imag, k)) / np.expm1(-2 * k)
    assert u.converged and worst(u(Z), (decay * np.sin(np.outer(Z.real, k))) @ b) <= u.error
    assert worst(u(x), values) <= u.error
    # The tail of the energy's series is summed as the mean of sin², which is good to about 1 / count³.
    tail = np.sum(np.diff(np.diff(values) / np.diff(x)) ** 2) / (2 * np.pi * (k[-1] + np.pi / 2) ** 2)
    assert u.energy == pytest.approx(np.sum(b**2 * k / np.tanh(k)) / 2 + tail, 1e-9)
    assert u.integral == pytest.approx(np.sum(b * (1 - np.cos(k)) * np.tanh(k / 2) / k**2), abs=1e-10)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("outside", [False, True])
def test_noise_on_a_circle_against_its_fourier_series(smooth, outside):
    """A spline of order p multiplies the discrete Fourier coefficients by sinc^p, over its own aliases."""
    count, n = len(NOISE), np.arange(1, 4000)
    factor = np.sinc(n / count) ** 2
    factor = 3 * factor**2 / (2 + np.cos(2 * np.pi * n / count)) if smooth else factor
    c = 2 * factor * np.fft.fft(NOISE)[n % count] / count
    order, w = np.random.default_rng(2).permutation(count), np.array([0.3, 0.9j, -0.99])
    data = Interpolated(NOISE[order], 1.01 * np.exp(2j * np.pi * order / count), smooth=smooth)
    u = cm.solve_laplace(cm.Domain.outside(cm.Circle()) if outside else cm.Circle(), data, tol=1e-10)
    exact = NOISE.mean() + (w[:, None] ** n @ c).real
    assert u.converged and worst(u(1 / w.conj() if outside else w), exact) <= u.error
    assert u.energy == pytest.approx(np.pi * n @ abs(c) ** 2, 1e-8 if smooth else 2e-4)


def test_measured_flux_in_a_material_against_the_sine_series():
    x, values = np.linspace(0, 1, 12), np.r_[0, NOISE[:10], 0]
    k, b = sine_coefficients(x, values, 3000)
    for square in UNIT, np.array([1, 0, 1j, 1 + 1j]):
        flux = cm.Neumann(Interpolated(values if square is UNIT else values[::-1]))
        u = cm.solve_laplace(square, [flux, 0, 0, 0], materials=[cm.Material(UNIT, 4)], tol=1e-10)
        decay = -np.exp(-np.outer(Z.imag, k)) * np.expm1(-2 * np.outer(1 - Z.imag, k)) / (1 + np.exp(-2 * k))
        assert u.converged and worst(u(Z), (decay * np.sin(np.outer(Z.real, k))) @ (b / k) / 4) <= u.error
        assert u.flux(side=0) == pytest.approx(values.sum() / 11, abs=1e-10)


def test_measured_ambient_and_coefficient():
    x, values = np.linspace(0, 1, 6), np.r_[0, NOISE[:4], 0]
    k, b = sine_coefficients(x, values, 3000)
    u = cm.solve_laplace(UNIT, [cm.Robin(3, Interpolated(values)), 0, 0, 0])
    decay = np.exp(-np.outer(Z.imag, k)) * np.expm1(-2 * np.outer(1 - Z.imag, k)) / np.expm1(-2 * k)
    assert worst(u(Z), (decay * np.sin(np.outer(Z.real, k))) @ (3 * b / (3 + k / np.tanh(k)))) <= u.error
    cooling = cm.Robin(Interpolated([1, 5, 2]))
    first, second = cm.solve_laplace_batch(UNIT, [[cooling, WALL, top, WALL] for top in (1, 2)])
    wall = first.along([1, 0])
    assert worst(wall.flux_density([0.25, 0.9]), [3.5, 1.8] * wall([0.25, 0.9])) < 1e-6
    assert worst(second(Z), 2 * first(Z)) < 1e-7


@pytest.mark.parametrize("smooth", [False, True])
def test_kinks_on_a_wall_of_varying_curvature_need_one_pass_or_two(smooth, caplog):
    ellipse = cm.Ellipse(0, 2, 0.7)
    z = ellipse.sample(30)
    with caplog.at_level("DEBUG", "conformap"):
        u = cm.solve_laplace(ellipse, Interpolated(NOISE[:30], z, smooth=smooth), tol=1e-10)
    assert u.converged and worst(u(z), NOISE[:30]) <= u.error and "pass 3" not in caplog.text
    if not smooth:
        assert worst(u(ellipse.sample(60)[1::2]), (NOISE[:30] + np.roll(NOISE[:30], -1)) / 2) <= u.error


def test_faint_kinks_get_no_terms():
    z = cm.Circle().sample(5000)
    u = cm.solve_laplace(cm.Circle(), Interpolated(300 + z.real, z), tol=1e-4)
    assert len(u._sum.first.atlas.rings) == 1 and abs(u(0.5) - 300 - np.sinc(1 / 5000) ** 2 / 2) <= u.error


def test_a_spline_breaks_at_corners_and_reaches_them():
    """Along each side the data are a cubic, and no point lies at a corner."""
    z = cm.Polygon(UNIT).sample(48)[1::2]
    u = cm.solve_laplace(UNIT, Interpolated((z**3).real, z, smooth=True), tol=1e-11)
    assert worst(u(Z), (Z**3).real) < 1e-11


def test_end_values_hold_and_sides_share_their_points():
    u = cm.solve_laplace(UNIT, [Interpolated([2, 1], [0.75, 0.25]), 2, WALL, 1])
    assert worst(u([0.1, 0.5, 0.9]), [1, 1.5, 2]) <= u.error
    shared = Interpolated([0, 2, 4], [0.5j, 0.5, 1 + 0.5j])
    u = cm.solve_laplace(UNIT, [shared, shared, WALL, shared])
    assert worst(u([0.9j, 0, 1, 1 + 0.9j]), [0, 1, 3, 4]) <= u.error


def test_both_banks_of_a_slit_and_a_spline_curve():
    plate = cm.Domain(cm.Circle(0, 3), [cm.Slit([-1, 0, 1])])
    for data in Interpolated([1, 3, 2]), Interpolated([2, 1, 3], [1, -1, 0.01j]):
        u = cm.solve_laplace(plate, [0, data])
        assert worst(u([-0.5 + 1e-13j, -0.5 - 1e-13j, 0.5 - 1e-13j]), [2, 2, 2.5]) <= u.error
    points = np.exp(2j * np.pi * np.arange(9) / 9) * (1 + 0.05 * NOISE[:9])
    u = cm.solve_laplace(cm.Spline(points), Interpolated(NOISE[:9]))
    assert worst(u(points), NOISE[:9]) <= u.error


def test_a_batch_mixes_functions_and_values_and_pickles():
    data = [[Interpolated([0, 1, 0]), 0, 0, 0], [lambda z: 1 - abs(2 * z.real - 1), 0, 0, 0]]
    first, second = cm.solve_laplace_batch(UNIT, [*data, [Interpolated([0, 1, 2, 0]), 0, 0, 0]], tol=1e-10)[
        :2
    ]
    assert worst(first(Z), second(Z)) < 1e-10 and (first - second).energy < 1e-9
    assert pickle.loads(pickle.dumps(first)).energy == first.energy


RING = cm.Domain(cm.Circle(0, 2), [cm.Circle()])


@pytest.mark.parametrize(
    ("domain", "make", "message"),
    [
        (UNIT, lambda: Interpolated([1, 2, 3]), "3 values, but curve 0 has 4 vertices"),
        (UNIT, lambda: Interpolated([1, 2], [0, 1, 2]), "2 values, but 3 points"),
        (UNIT, lambda: Interpolated([1, np.nan], [0, 1]), r"value 1 of Interpolated, at \(1, 0\), is nan"),
        (UNIT, lambda: Interpolated(np.ma.masked_equal([1, 2, 9, 3], 9)), "value 2"),
        (UNIT, lambda: Interpolated([1, 2], [0, np.inf]), "number 1"),
        (UNIT, lambda: Interpolated([1j, 2]), "real"),
        (UNIT, lambda: Interpolated([]), "list of numbers"),
        (UNIT, lambda: Interpolated([1, 2, 3], [0.5, 1j, 0.5 - 0.01j]), r"0 and 2 .* one place, \(0.5, 0\)"),
        (np.r_[UNIT, 0], lambda: Interpolated([1, 2, 3, 4, 5]), r"one place, \(0, 0\)"),
        (UNIT, lambda: Interpolated([1, 2], [0, 0.5 + 0.1j]), r"point 1 .* \(0.5, 0.1\), is too far"),
        (UNIT, lambda: [Interpolated([1, 2], [0, 1j]), 0, 0, 0], "sides that it is given for"),
        (UNIT, lambda: [Interpolated([1]), 0, 0, 0], "each end"),
        (UNIT, lambda: cm.Robin(Interpolated([1, -2, 1, 1])), "is -2"),
        (RING, lambda: Interpolated([1, 2], [2, -2]), "curve 1"),
        (RING, lambda: Interpolated([1, 2]), "2 boundary curves"),
        (cm.Circle(), lambda: Interpolated([1, 2]), r"curve.sample\(2\)"),
        ([0, 1, cm.Infinity(1, -1)], lambda: Interpolated([1, 2], [0, 1]), "side 1 of curve 0 is endless"),
    ],
)
def test_bad_values_are_named(domain, make, message):
    with pytest.raises(ValueError, match=message):
        cm.solve_laplace(domain, make())


def test_values_are_copied():
    values = np.arange(4.0)
    data = Interpolated(values)
    values[:] = 0
    assert data.values[3] == 3 and not data.values.flags.writeable


SLANTED = 1000 + UNIT * np.exp(0.3j)
CLOUD = np.append(cm.Polygon(SLANTED).sample(12), SLANTED.mean())
XY, AXES = np.c_[CLOUD.real, CLOUD.imag], (np.linspace(999, 1001, 5), np.linspace(-1, 2, 5))


@pytest.mark.parametrize(
    "make",
    [
        lambda: interpolate.LinearNDInterpolator(XY, CLOUD.imag),
        lambda: interpolate.LinearNDInterpolator(XY, CLOUD.imag, fill_value=0, rescale=True),
        lambda: interpolate.LinearNDInterpolator(XY.round(8), CLOUD.imag.round(8)),
        lambda: interpolate.CloughTocher2DInterpolator(XY, CLOUD.imag, tol=1e-12),
        lambda: interpolate.RBFInterpolator(XY, CLOUD.imag),
        lambda: interpolate.RegularGridInterpolator(AXES, np.tile(AXES[1], (5, 1))),
        lambda: interpolate.RectBivariateSpline(*AXES, np.tile(AXES[1], (5, 1))),
    ],
)
def test_scipy_interpolators(make):
    assert abs(cm.solve_laplace(SLANTED, make(), tol=1e-6)(1000.3 + 0.6j) - 0.6) < 1e-6


def test_interpolators_that_just_miss_the_boundary_or_do_not_cover_it():
    grid = interpolate.RegularGridInterpolator(([0, 0.3], [0.3, 0]), [[0.0, 0.0], [1.0, 1.0]])
    assert cm.solve_laplace(UNIT * (0.1 + 0.2), grid)(0.15 + 0.1j) == pytest.approx(0.5)
    with pytest.raises(ValueError, match="outside the hull"):
        cm.solve_laplace(SLANTED + 0.01, interpolate.LinearNDInterpolator(XY, CLOUD.imag))


def test_spline_that_does_not_cover_the_boundary():
    """Its data are min(x, 0.5)."""
    half = interpolate.RectBivariateSpline([0, 0.5], [0, 1], [[0, 0], [0.5, 0.5]], kx=1, ky=1)
    with pytest.warns(UserWarning, match="beyond the knots") as caught:
        assert cm.solve_laplace(UNIT, half)([0.25, 0.75]) == pytest.approx([0.25, 0.5])
    assert len(caught) == 1


def test_likely_misreadings_warn_and_keep_their_meaning():
    with pytest.warns(UserWarning, match="Interpolated"):
        assert cm.solve_laplace(UNIT, UNIT.real)(Z[0]) == pytest.approx(0.5)
    with pytest.warns(UserWarning, match="Interpolated"):
        cm.solve_laplace(cm.Circle().sample(13), list(range(13)), tol=1e-3)
    line = interpolate.CubicSpline([0, 1], [0, 1])
    with pytest.warns(UserWarning, match="imaginary part") as caught:
        assert cm.solve_laplace(UNIT, line)(Z[0]) == pytest.approx(0.9)
    assert len(caught) == 1
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert cm.solve_laplace(UNIT, lambda z: line(z) + z.imag)(Z[0]) == pytest.approx(1)
    assert "imaginary part of its argument" in str(caught[0].message)
    for data in [0, UNIT.real, 0, 0], np.arange(5.0):
        with pytest.raises((TypeError, ValueError), match="Interpolated"):
            cm.solve_laplace(UNIT, data)
    with warnings.catch_warnings(action="error"):
        cm.solve_laplace(UNIT, [0, 1, 2, lambda z: z.real])
        cm.solve_laplace(RING, np.array([0.0, 1.0]))
