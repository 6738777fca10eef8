"""Maps to the exterior, annulus, rectangle, strip and half-plane, and between domains."""

import pickle

import numpy as np
import pytest
from scipy.special import gamma

import conformap as cm

L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
IN_DISK = np.r_[0, 0.5, -0.3 + 0.8j, -0.999j, 0.9999, np.exp(1j * np.arange(1, 20))]


@pytest.mark.parametrize(
    "curves, exact",
    [
        ([SQUARE / 2], gamma(0.25) ** 2 / (4 * np.pi**1.5)),
        ([cm.Domain(SQUARE / 2, [SQUARE / 4])], gamma(0.25) ** 2 / (4 * np.pi**1.5)),
        ([cm.PiecewiseCurve([cm.Line(-1, 1), cm.Arc(1, 1j, -1)])], 4 / 3**1.5),
        ([cm.Ellipse(5j, 100, 1, 0.3)], 50.5),
        ([cm.Circle(-1, 0.5), cm.Circle(1, 0.5)], 1.030651235187015),  # exact, by elliptic functions
        ([L], 1.0848903904448028),  # Driscoll's Schwarz-Christoffel Toolbox
    ],
)
def test_capacity(curves, exact):
    assert abs(cm.capacity(*curves, tol=1e-12) / exact - 1) < 1e-12


@pytest.mark.parametrize("middle", [-0.1, -0.1 + 0.2j, -0.02 + 0.3j])
def test_joukowski_airfoil(middle):
    def airfoil(w):
        zeta = middle + abs(1 - middle) * w
        return zeta + 1 / zeta

    g = cm.exterior_map(lambda t: airfoil(np.exp(1j * t)), tol=1e-9)
    trailing = np.angle(1 - middle)
    w = np.outer([1, 1.001, 1.5, 1e6, 1e200], np.exp(1j * (trailing + np.r_[1e-3, -1e-3, np.arange(1, 40)])))
    assert np.max(abs(g(airfoil(w)) / w - 1)) <= g.error <= 1e-9
    assert np.max(abs(g(g.inverse(w)) / w - 1)) <= g.error
    assert abs(g.capacity - abs(1 - middle)) < 1e-9 and np.isnan(g.inverse(0.9))
    assert g(np.inf) == g.inverse(np.inf) == np.inf and abs(g.derivative(1e9) - g.derivative(np.inf)) < 1e-12


def test_eccentric_annulus():
    a, radius = 0.4, 0.3

    def moebius(z):
        return (z - a) / (1 - a * z)

    ends = (a + np.array([radius, -radius])) / (1 + a * np.array([radius, -radius]))
    g = cm.annulus_map(cm.Domain(cm.Circle(), [cm.Circle(ends.mean(), np.ptp(ends) / 2)]), tol=1e-12)
    w = np.outer([radius, 0.6, 1], np.exp(1j * np.arange(40)))
    z = (w + a) / (1 + a * w)
    assert abs(g.inner_radius - radius) <= g.error and np.max(abs(g(z) - w)) <= g.error <= 1e-12
    assert np.max(abs(moebius(g.inverse(w)) - w)) <= 2 * g.error
    assert np.max(abs(g.derivative(z[1]) - (1 - a**2) / (1 - a * z[1]) ** 2)) < 1e-9
    assert np.isnan(g.inverse([0, 0.29, 1.01])).all()


def test_annulus_between_ellipses():
    """From Chebfun's conformal2."""

    def oval(t):
        return np.cos(t) + 0.6j * np.sin(t)

    g = cm.annulus_map(cm.Domain(lambda t: 3 * oval(t) - 1, [lambda t: np.exp(0.5j) * oval(t)]), tol=1e-11)
    assert abs(g.inner_radius - 0.409705344001634) < 1e-11 and abs(g(2) - 1) < 1e-11


@pytest.mark.parametrize(
    "shape, corners, modulus",
    [
        ([0, 1, 7 + 5j, -1 + 2j], [0, 1, 7 + 5j, -1 + 2j], 1.17336589158553),  # arXiv 2103.10237, table 1
        ([0, 1, 8 + 3j, -1 + 1j], [0, 1, 8 + 3j, -1 + 1j], 0.71853428024898),
        (
            2 * L - 1 - 1j,
            [1 + 3j, -1 + 1j, 1 - 1j, 3 + 1j],
            1.563401922696112,
        ),  # exact, by elliptic integrals
        (cm.Circle(), np.exp(1j * (0.4 + np.pi / 2 * np.arange(4))), 1),
        (SQUARE[::-1], [[0, -1], [1, 0], [0, 1], [-1, 0]], 1),
    ],
)
def test_rectangle(shape, corners, modulus):
    g = cm.rectangle_map(shape, corners, tol=1e-11)
    points = cm.as_complex(corners) if np.ndim(corners) == 2 else corners
    assert abs(g.modulus - modulus) <= g.error + 1e-14
    assert np.max(abs(g(points) - [0, 1, 1 + 1j * modulus, 1j * modulus])) <= 2 * g.error + 1e-14


def test_long_channel_does_not_crowd():
    channel = [0, 1, 1 + 1000j, 1000j]
    z = 0.3 + 1j * np.linspace(0, 1000, 41)
    g = cm.rectangle_map(channel, channel, tol=1e-9)
    assert np.max(abs(g(z) - z)) <= g.error and np.max(abs(g.inverse(z) - z)) <= 2 * g.error
    strip = cm.strip_map(channel, 0.5, 0.5 + 1000j, center=0.5 + 500j, tol=1e-9)
    assert np.max(abs(strip(z[1:-1]) - (-1j * (z[1:-1] - 1 - 500j)))) <= strip.error


def test_spiral_is_straightened():
    spiral = cm.shapes.spiral()
    g = cm.strip_map(spiral, spiral.corners[0], spiral.corners[2])
    z = spiral.sample(300)[1:]
    w = g(z)
    assert np.ptp(w.real) > 15 and np.max(np.minimum(abs(w.imag), abs(w.imag - 1))) <= g.error
    assert np.max(abs(g.inverse(w) - z)) < 1e-5


def test_strip_of_the_disk():
    g = cm.strip_map(cm.Circle(), -1, 1, center=0, tol=1e-11)
    w = np.log((1 + IN_DISK) / (1 - IN_DISK)) / np.pi + 0.5j
    assert np.max(abs(g(IN_DISK) - w)) <= g.error and np.max(abs(g.inverse(w) - IN_DISK)) < 1e-11
    assert list(g([-1, 1]).real) == [-np.inf, np.inf]
    assert np.max(abs(g.inverse([-np.inf, -500 + 0.2j, 20 + 1j, np.inf]) - [-1, -1, 1, 1])) < 1e-14


def test_half_plane_of_the_disk():
    g = cm.half_plane_map(cm.Circle(), [1, 1j, -1], tol=1e-11)
    w = 1j * (1 - IN_DISK) / (1 + IN_DISK)
    assert np.max(abs(g(IN_DISK) - w) / np.maximum(1, abs(w))) <= g.error
    assert np.max(abs(g.inverse(w) - IN_DISK)) < 1e-11 and abs(g.derivative(0) + 2j) < 1e-9
    assert g(1) == 0 and np.isinf(g(-1)) and list(g.inverse([0, np.inf])) == [1, -1]
    assert np.isnan(g.inverse(-1j))


def test_map_between():
    g = cm.map_between(L, 3 * L + 1j, centers=(0.5 + 0.5j, 1.5 + 2.5j), tol=1e-10)
    z = np.array([0.2 + 0.3j, 1.5 + 0.5j, 0.9 + 1.2j, 1])
    assert np.max(abs(g(z) - 3 * z - 1j)) < 1e-8 and np.max(abs(g.inverse(3 * z + 1j) - z)) < 1e-8
    assert np.max(abs(g.derivative(z) - 3)) < 1e-6 and np.isnan(g(5)) and np.isnan(g.inverse(0))
    assert pickle.loads(pickle.dumps(g))(0.5j) == g(0.5j)


def test_point_typed_with_few_digits_moves_onto_the_curve():
    g = cm.half_plane_map(cm.Circle(), [0.707 + 0.707j, -1, -1j])
    assert abs(g(np.exp(0.25j * np.pi))) < 1e-8
    hexagon = np.exp(1j * np.pi * np.arange(6) / 3)
    g = cm.rectangle_map(hexagon, [0.5 + 0.866j, -0.5 + 0.866j, -0.5 - 0.866j, 0.5 - 0.866j])
    assert abs(g(hexagon[2]) - 1) < 1e-8


@pytest.mark.parametrize(
    "build, words",
    [
        (lambda: cm.rectangle_map(L, [0, 2, 2j]), "4 points"),
        (lambda: cm.rectangle_map(L, [0, 2, 1 + 0.5j, 2j]), r"corners\[2\] .* not on the boundary"),
        (lambda: cm.rectangle_map(L, [0, 2, 2j, 2]), r"corners\[3\] repeats corners\[1\]"),
        (lambda: cm.rectangle_map(L, [0, 2j, 1 + 1j, 2]), "counter-clockwise"),
        (lambda: cm.half_plane_map(L, [1.5, 0.5, 2j]), "counter-clockwise"),
        (lambda: cm.strip_map(L, 1, 1), "right repeats left"),
        (lambda: cm.strip_map(L, 0, 2, center=9), "center"),
        (lambda: cm.strip_map(lambda t: np.cos(t) ** 3 + 1j * np.sin(t) ** 3, -1, 1), "cusp"),
        (lambda: cm.strip_map(cm.Domain(SQUARE, [SQUARE / 2]), -1, 1), "holes"),
        (lambda: cm.annulus_map(L), "has 0"),
        (lambda: cm.annulus_map(cm.shapes.text("B")), "has 2"),
        (lambda: cm.exterior_map(cm.Domain(SQUARE, [SQUARE / 2])), "one curve"),
        (lambda: cm.map_between(L, L, centers=(None, 9)), r"centers\[1\]"),
    ],
)
def test_bad_geometry(build, words):
    with pytest.raises(cm.GeometryError, match=words):
        build()
