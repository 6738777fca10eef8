"""Laplace problems with published or exact answers."""

import math
import pickle

import numpy as np
import pytest
from random_problems.probes import probe_points

import conformap as cm

L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
UNIT = [0, 1, 1 + 1j, 1j]
WALL = cm.Neumann()


def check(u, exact, away_from=()):
    z = probe_points(u.domain, np.random.default_rng(0))
    for point in away_from:
        z = z[abs(z - point) > 1e-4]
    expected = exact(z)
    assert u.converged
    assert np.max(abs(u(z) - expected)) <= u.error + 1e-15 * np.max(abs(expected))


def test_l_shape():
    """From the help text of Trefethen's lightning solver."""
    u = cm.solve_laplace(L, lambda z: z.real**2, tol=1e-13)
    assert u.converged and abs(u(0.99 + 0.99j) - 1.0267919261073) < 5e-13


def test_siam_100_digit_challenge_problem_10():
    u = cm.solve_laplace([-5 - 0.5j, 5 - 0.5j, 5 + 0.5j, -5 + 0.5j], [0, 1, 0, 1], tol=1e-13)
    assert u.converged and abs(u(0) - 3.8375879792512261e-7) < 1e-13


def test_motz():
    """The published leading coefficients of the Motz problem, in the powers z^(k + 1/2)."""
    u = cm.solve_laplace([-1, 0, 1, 1 + 1j, -1 + 1j], [0, WALL, 500, WALL, WALL], tol=1e-12)
    leading = [401.162453745234416, 87.6559201950879299, 17.2379150794467897, -8.0712152596987790]
    z = np.outer([1e-12, 1e-6, 1e-3], np.exp(1j * np.linspace(0, 3.14, 7)))
    assert np.max(abs(u(z) - sum(a * z ** (k + 0.5) for k, a in enumerate(leading)).real)) < 5e-10


@pytest.mark.parametrize("a, capacitance", [(0.1, 2.839777419052237), (0.5, 10.23409256936805)])
def test_square_in_a_square(a, capacitance):
    """Exact, by elliptic integrals."""
    u = cm.solve_laplace(cm.Domain(SQUARE, [a * SQUARE]), [0, 1], tol=1e-12)
    found = [u.energy, u.flux(1), -u.flux(), -4 * u.flux(0, 2), 4 * u.flux(-1, -1)]
    assert np.max(abs(np.array(found) / capacitance - 1)) < 1e-11


@pytest.mark.parametrize("distance", [3.001, 4, 1000])
def test_outside_two_circles(distance):
    u = cm.solve_laplace(cm.Domain.outside(cm.Circle(0, 1), cm.Circle(distance, 2)), [0, 1], tol=1e-10)
    assert abs(u.energy * np.arccosh((distance**2 - 5) / 4) / (2 * np.pi) - 1) < 1e-9
    assert 0 < u(np.inf) < 1 and abs(u(1e15j) - u(np.inf)) < 1e-11 and np.isnan(u(0))


def test_sides_keep_the_users_order_when_clockwise():
    u = cm.solve_laplace([0, 1j, 1 + 1j, 1], [1, 0, 0, 0])
    assert abs(u(0.5 + 0.5j) - 0.25) < 1e-8 and abs(u(0.5j) - 1) < 1e-8
    assert (u.energy, u.flux(side=0), u.flux(side=1), u.flux()) == (np.inf, np.inf, -np.inf, 0)
    assert abs(u.flux(side=2) + np.log(2) / np.pi) < 1e-8  # 8/pi times the sum of 1/(n sinh n pi), n odd


@pytest.mark.parametrize("height", [0, 0.3, -0.7123456789])
def test_jump_in_mid_side_is_found(height):
    u = cm.solve_laplace(cm.Circle(), lambda z: np.where(z.imag > height, 1, 0), tol=1e-10)
    right = np.sqrt(1 - height**2) + 1j * height
    left, middle = -right.conjugate(), np.arccos(height)
    check(u, lambda z: (np.angle((left - z) / (right - z)) % (2 * np.pi) - middle) / np.pi, [left, right])
    assert u.energy == np.inf


@pytest.mark.parametrize(
    "domain, function",
    [
        (UNIT, lambda z: ((z - 0.3) * np.log(z - 0.3 + 1e-300j)).imag),  # a kink in mid-side
        (UNIT, lambda z: np.sqrt(z - 0.3 + 0j).real),  # an infinite slope in mid-side,
        (UNIT, lambda z: (z**0.1).real),  # at a corner,
        (cm.Circle(), lambda z: np.sqrt(1 - z).real),  # and where a curve closes
        (cm.Circle(), lambda z: (z**60).real),
        (SQUARE, lambda z: np.log(abs(z - 1.00001 - 0.3j))),
        (L, lambda z: 1e200 * (z**3).real),
        (L * 1e-30, lambda z: (z**3).real),
        (cm.shapes.text("B"), lambda z: np.exp(4 * z).imag),
    ],
)
def test_hard_dirichlet_data(domain, function):
    check(cm.solve_laplace(domain, function), function)


def test_narrow_pulse_is_not_missed():
    u = cm.solve_laplace(cm.Circle(), lambda z: abs(np.angle(z) - 1) < 1e-3)
    assert abs(u(0) - 1e-3 / np.pi) <= u.error <= 1e-8


def test_function_of_scalars():
    u = cm.solve_laplace(cm.Circle(), lambda z: math.fabs(z.imag) if z.real < 5 else 0, tol=1e-12)
    assert abs(u(0) - 2 / np.pi) <= u.error <= 1e-12


def test_members():
    u = cm.solve_laplace(L, lambda z: (z**2).real, tol=1e-12)
    z = np.array([[0.5 + 0.5j, 1.9 + 0.1j], [0.2 + 1.7j, 1]])
    assert np.ptp(u.conjugate(z) - (z**2).imag) < 1e-11
    assert np.array_equal(u.analytic(z), u(z) + 1j * u.conjugate(z))
    assert np.max(abs(u.gradient(z) - 2 * z.conj())) < 1e-9
    assert abs(u.energy - 24) < 1e-10 and abs(u.flux(side=1) - 4) < 1e-11 and u.flux() == 0
    assert all(np.isnan(member(5)) for member in (u, u.conjugate, u.analytic, u.gradient))
    assert pickle.loads(pickle.dumps(u)).energy == u.energy and "\n" not in repr(u)
    with pytest.raises(ValueError, match="side must be from 0 to 5"):
        u.flux(side=6)
    with pytest.raises(TypeError, match="curve"):
        u.flux(0.5)


def test_gradient_is_finite_where_a_smooth_curve_closes():
    assert abs(cm.solve_laplace(cm.Circle(), lambda z: (z**3).real, tol=1e-12).gradient(1) - 3) < 1e-6


@pytest.mark.parametrize("length, tol", [(30, 1e-4), (300, 1e-6), (1000, 1e-10)])
def test_error_is_honest_in_a_long_channel(length, tol):
    turn, rate = np.exp(0.7j), 40 / length

    def flux(normal):
        return cm.Neumann(lambda z: (normal * (rate * np.cos(rate * z / turn) + 1 / (z / turn + 0.01))).real)

    def exact(z):
        return (np.sin(rate * z / turn) + np.log(z / turn + 0.01)).real

    channel = turn * np.array([0, length, length + 1j, 1j])
    check(cm.solve_laplace(channel, [flux(-1j), flux(1), flux(1j), exact], tol=tol), exact)


def test_conjugate_has_no_cut_without_a_hole():
    u = cm.solve_laplace([0, 50, 50 + 1j, 1j], [WALL, 50, WALL, 0])
    z = np.linspace(0, 50, 500) + 1j * np.random.default_rng(0).random(500)
    assert np.ptp(u.conjugate(z) - z.imag) < 1e-7


def test_neumann_data_alone_give_mean_zero():
    u = cm.solve_laplace(L, [WALL, cm.Neumann(1), WALL, cm.Neumann(1), WALL, cm.Neumann(-1)], tol=1e-12)
    check(u, lambda z: z.real - 7 / 8)
    check(
        cm.solve_laplace(cm.Domain.outside(cm.Circle()), cm.Neumann(lambda z: z.real)), lambda z: (1 / z).real
    )


def test_flux_given_on_a_hole():
    ring = cm.Domain(cm.Circle(0, 2), [cm.Circle()])
    u = cm.solve_laplace(ring, [0, cm.Neumann(-1)], tol=1e-12)
    check(u, lambda z: np.log(abs(z) / 2))
    assert abs(u.flux(0) - 2 * np.pi) < 1e-11 and abs(u.energy - 2 * np.pi * np.log(2)) < 1e-11


def test_insulated_hole():
    u = cm.solve_laplace(cm.Domain(3 * SQUARE, [cm.Circle()]), [lambda z: (z + 1 / z).real, WALL], tol=1e-11)
    check(u, lambda z: (z + 1 / z).real)


def test_fluxes_of_several_holes():
    centers, charges = [-1, 1 + 1j, 1 - 1j], [1, -2, 0.5]

    def exact(z):
        return sum(q * np.log(abs(z - c)) for q, c in zip(charges, centers))

    u = cm.solve_laplace(cm.Domain(2 * SQUARE, [c + 0.4 * SQUARE for c in centers]), exact, tol=1e-11)
    check(u, exact)
    assert np.max(abs(np.array([u.flux(k) for k in (1, 2, 3)]) + 2 * np.pi * np.array(charges))) < 1e-10


@pytest.mark.parametrize("data, value", [(0, 0), (WALL, 0), (7, 7), (lambda z: 7, 7), (np.full(6, 7), 7)])
def test_constant_solution(data, value):
    u = cm.solve_laplace(L, data)
    assert u.converged and abs(u(0.5j + 0.5) - value) < 1e-12 and u.energy < 1e-10


@pytest.mark.parametrize("kind", [lambda f: f, lambda f: [cm.Neumann(f), 0, 0, 0]])
def test_noise_warns(kind):
    rng = np.random.default_rng(0)
    with pytest.warns(cm.ConvergenceWarning):
        u = cm.solve_laplace(SQUARE, kind(lambda z: z.real + 1e-5 * rng.random(z.shape)))
    assert not u.converged and u.error > 1e-6


@pytest.mark.parametrize(
    "data, kind, words",
    [
        ([0, 1], ValueError, "6 sides"),
        (np.nan, ValueError, "finite"),
        ([0, 0, 1j, 0, 0, 0], ValueError, r"data\[2\] is complex"),
        (lambda z: z, ValueError, "complex at"),
        (lambda z: np.log(abs(z)), ValueError, r"inf at \(0, 0\)"),
        (lambda z: np.sqrt(z.real - 1), ValueError, "nan at"),
        (lambda z: math.log(z.real - 1), ValueError, "fails at"),
        (lambda z: "one", TypeError, "real number"),
        ("x", TypeError, "data must be"),
        (cm.Neumann, TypeError, r"Neumann\(\)"),
        (cm.Neumann(1), ValueError, "net flux must vanish, but it is 8"),
    ],
)
def test_bad_data(data, kind, words):
    with pytest.raises(kind, match=words):
        cm.solve_laplace(L, data)


def test_bad_lists_on_several_curves():
    ring = cm.Domain(SQUARE, [SQUARE / 2])
    with pytest.raises(ValueError, match="2 boundary curves"):
        cm.solve_laplace(ring, [0, 1, 2])
    with pytest.raises(ValueError, match="curve 1 has 4 sides"):
        cm.solve_laplace(ring, [0, [1, 2]])


@pytest.mark.parametrize("level, tol", [(300, 1e-4), (-300, 1e-10), (1e6, 1e-10), (1e15, 1e-8)])
def test_a_level_in_the_data_costs_no_digits(level, tol):
    u = cm.solve_laplace(cm.Domain(cm.Circle(0, 2), [cm.Circle(0, 1)]), [level, level + 1], tol=tol)
    assert abs(u.energy * np.log(2) / (2 * np.pi) - 1) < 3 * tol
    assert abs(u(2**0.5) - level - 0.5) <= u.error <= tol + 3e-16 * abs(level)


@pytest.mark.parametrize("level", [20, 1e6])
def test_pulse_on_a_level(level):
    def data(z):
        return level + np.exp(-(abs((z - 0.3) / 0.0045) ** 2))

    u, z = cm.solve_laplace([0, 1, 1 + 1j, 1j], data, tol=1e-4), np.linspace(0.28, 0.32, 101)
    assert u.converged and np.max(abs(u(z) - data(z))) <= u.error <= 1e-4


@pytest.mark.parametrize("jump", [1e-11, 1e-13])
def test_tiny_jump_at_a_tight_tolerance(jump):
    def data(z):
        return z.real + jump * (z.real > 0.3)

    u = cm.solve_laplace(SQUARE, data, tol=1e-12)
    z = 0.3 - 1j + np.outer([-1, 1], np.geomspace(1e-13, 0.1, 30))
    assert u.converged and np.max(abs(u(z) - data(z))) <= u.error


@pytest.mark.parametrize("f", [lambda x, y: x * y, np.multiply, np.vectorize(lambda x, y: float(x) * y)])
def test_data_as_a_function_of_x_and_y(f):
    u = cm.solve_laplace([0, 1, 1 + 1j, 1j], [f, cm.Neumann(lambda x, y: y), f, f])
    assert abs(u(0.3, 0.7) - 0.21) <= u.error


def test_data_with_a_default_argument_take_z():
    assert abs(cm.solve_laplace(SQUARE, lambda z, k=2: (z**k).real)(0.5) - 0.25) < 1e-8
    with pytest.raises(TypeError, match="z, or x and y"):
        cm.solve_laplace(SQUARE, lambda x, y, t: x)


@pytest.mark.parametrize("reverse", [False, True])
def test_flux_on_a_side_that_stops_at_one_end(reverse):
    """On the parabola y = x², u = x has the outward derivative 2x / sqrt(1 + 4x²)."""
    controls = [0, 0, 1 / 6, 0.5, 1 + 1j][:: -1 if reverse else 1]  # x = t², y = t⁴
    a, b = controls[0], controls[-1]
    curve = cm.PiecewiseCurve([cm.Bezier(*controls), cm.Line(b, 1j), cm.Line(1j, a)])
    flux = cm.Neumann(lambda x, y: 2 * x / np.hypot(1, 2 * x))
    u, z = cm.solve_laplace(curve, [flux, np.real, np.real], tol=1e-11), curve.sample(99)
    assert np.max(abs(u(z) - z.real)) <= u.error and abs(u.flux(side=0) - 1) < 1e-10
