"""Maps between domains that match boundary points, and Faber polynomials."""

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
