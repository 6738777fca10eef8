"""Maps between domains that match boundary points, and Faber polynomials."""

import pickle

import numpy as np
import pytest

import conformap as cm

SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])


@pytest.mark.parametrize("shape", [SQUARE, L, np.array([0, 3, 1j])])
def test_similarity_has_its_slope_at_the_corners(shape):
    g = cm.map_between(shape, 2j * shape + 1, points=(shape[:3], 2j * shape[:3] + 1), tol=1e-10)
    assert g.converged and abs(g(shape) - 2j * shape - 1).max() < 1e-14
    assert abs(g.derivative(shape) - 2j).max() < 1e-5 and abs(g.inverse(2j * shape + 1) - shape).max() < 1e-14


def test_identity_on_a_square():
    z = np.outer(1 - np.array([0, 1e-12, 1e-6, 1e-3, 0.1]), SQUARE)
    assert abs(cm.map_between(SQUARE, SQUARE).derivative(z) - 1).max() < 1e-4


def test_corners_of_different_angles():
    source, target = [0, 1, 1j], [0, 2, 1 + 1.8j]
    g = cm.map_between(source, target, points=(source, target))
    assert g(source).tolist() == target and abs(g.derivative(source)).tolist() == [np.inf, 0, 0]


def test_marks_at_the_far_end_of_a_channel_and_at_infinity():
    marks = [40, 40 + 0.5j, 40 + 1j]
    g = cm.map_between([0, 40, 40 + 1j, 1j], cm.shapes.half_plane(), points=(marks, [-1, 0, 1]))
    z = 39.7 + 0.2j
    assert abs(g(z) - np.sin(-1j * np.pi * (z - 40 - 0.5j))) < 1e-6
    strip = cm.Polygon([0, east := cm.Infinity(1), 1j, west := cm.Infinity(-1)])
    g = cm.map_between(cm.Circle(), strip, points=([-1, -1j, 1], [west, 0, east]))
    assert abs(g(0.5) - 0.5j - 2 / np.pi * np.arctanh(0.5)) < 1e-6 and np.isinf(g(1))


def test_points_exclude_centres_and_go_counter_clockwise():
    with pytest.raises(ValueError, match="centers"):
        cm.map_between(L, L, (0.5 + 0.5j, None), points=(L[:3], L[:3]))
    with pytest.raises(cm.GeometryError, match="counter-clockwise"):
        cm.map_between(L, L, points=(L[:3], L[2::-1]))


@pytest.mark.parametrize("n", [0, 1, 2, 40])
def test_faber_polynomials_of_a_segment_are_twice_chebyshevs(n):
    p, x = cm.exterior_map(cm.Slit([3, 5]), tol=1e-12).faber(n), np.linspace(-1, 1, 30)
    assert p.degree == n and abs(p(4 + x) - (2 if n else 1) * np.cos(n * np.arccos(x))).max() < 1e-8


def test_faber_polynomial_of_a_square():
    """Its inverse exterior map is c (w - w^-3 / 6 + ...)."""
    g = cm.exterior_map(SQUARE, tol=1e-11)
    assert abs(g.faber(4)(0.5 + 0.2j) - ((0.5 + 0.2j) / g.capacity) ** 4 - 2 / 3) < 1e-9


def sector(angle):
    end = np.exp(0.5j * angle)
    return cm.PiecewiseCurve([cm.Line(0, 1 / end), cm.Arc(1 / end, 1, end), cm.Line(end, 0)])


@pytest.mark.parametrize("tip", [0, 1, 2, "by the centres"])
def test_sharp_corner_to_sharp_corner_is_a_power(tip):
    narrow, wide = sector(0.25), sector(0.5)
    if tip == "by the centres":
        g = cm.map_between(narrow, wide, (0.8, 0.64))
    else:
        g = cm.map_between(narrow, wide, points=[np.roll(each.corners, tip) for each in (narrow, wide)])
    g, z = pickle.loads(pickle.dumps(g)), np.geomspace(1e-14, 0.99, 40) * np.exp(0.1j)
    assert abs(g(z) / z**2 - 1).max() < 1e-7 and abs(g.inverse(z**2) / z - 1).max() < 1e-7
    assert abs(g.derivative(z) / z - 2).max() < 1e-6 and abs(g.derivative(z, order=2) - 2).max() < 1e-4
    assert g(0j) == g.derivative(0j) == 0 and abs(g.derivative(0j, order=2) - 2) < 1e-6


def test_sharp_corners_that_are_not_marked():
    star = cm.shapes.star().corners
    g = cm.map_between(star, 2j * star, points=(star[:3], 2j * star[:3]))
    z = np.outer(1 - np.geomspace(1e-10, 0.5, 12), star)
    assert abs(g(z) - 2j * z).max() < 1e-7 and abs(g.inverse(2j * z) - z).max() < 1e-7


@pytest.mark.filterwarnings("error::conformap.CrowdingWarning")
def test_channel_to_channel_from_end_to_end():
    bar = np.array([0, 40, 40 + 1j, 1j])
    ends, middles = np.exp(0.1j * bar), np.exp(0.1j * (bar[[0, 3]] + 20))
    arch = cm.PiecewiseCurve(
        [
            cm.Arc(ends[0], middles[0], ends[1]),
            cm.Line(*ends[1:3]),
            cm.Arc(ends[2], middles[1], ends[3]),
            cm.Line(ends[3], ends[0]),
        ]
    )
    g, z = cm.map_between(bar, arch, points=(bar[:3], ends[:3])), np.linspace(0, 40, 41) + 0.3j
    assert abs(g(z) - np.exp(0.1j * z)).max() < 1e-7 and abs(g.inverse(np.exp(0.1j * z)) - z).max() < 1e-6


def test_second_derivative_at_a_mark_on_a_smooth_side():
    marks = np.exp(1j * np.array([0.0, 2, 4]))
    g = cm.map_between(cm.Circle(), cm.Circle(), points=(marks, (marks - 0.3) / (1 - 0.3 * marks)))
    assert abs(g.derivative(marks, order=2) - 0.6 * 0.91 / (1 - 0.3 * marks) ** 3).max() < 1e-5


def test_cusps_as_marks():
    """Möbius maps keep an ideal triangle ideal. The astroid's cusps are of another order."""

    def moved(z):
        return (z - 0.3) / (1 - 0.3j * z)

    v = np.exp(2j * np.pi * np.arange(3) / 3)
    arcs = np.outer(v, [1, (2 - 3**0.5) * np.exp(1j * np.pi / 3), v[1]])
    source, target = (cm.PiecewiseCurve([cm.Arc(*arc) for arc in each]) for each in (arcs, moved(arcs)))
    g, z = cm.map_between(source, target, points=(v, moved(v))), np.outer(np.linspace(0, 0.8, 9), v)
    assert g.converged and abs(g(z) - moved(z)).max() < 1e-7 and abs(g(v) - moved(v)).max() < 1e-12
    with pytest.warns(cm.CrowdingWarning):
        g(0.995)
    tips = np.array([1, 1j, -1, -1j])
    g = cm.map_between(
        lambda t: np.cos(t) ** 3 + 1j * np.sin(t) ** 3, cm.Circle(), points=(tips[:3], tips[:3])
    )
    assert g.converged and abs(g([0, -1j]) - [0, -1j]).max() <= g.error
