"""Unions, intersections, differences and moved copies, against areas from elementary geometry."""

import pickle

import numpy as np
import pytest

import conformap as cm

SQUARE = cm.Polygon([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
DISK, LENS = cm.Circle(), 2 * np.pi / 3 - np.sqrt(3) / 2
ARCH = cm.PiecewiseCurve([cm.Line(-1, 1), cm.Bezier(1, 2j, -1)])  # under y = 1 - x²


@pytest.mark.parametrize(
    "make, area, sides, holes",
    [
        (lambda: DISK & DISK.moved(1), LENS, 2, 0),
        (lambda: DISK | DISK.moved(1), 2 * np.pi - LENS, 2, 0),
        (lambda: DISK - DISK.moved(1), np.pi - LENS, 2, 0),
        (lambda: DISK | cm.Ellipse(0, 1, 1, 0.3), np.pi, 1, 0),
        (lambda: cm.Circle(0, 2) - cm.Circle(1), 3 * np.pi, 2, 0),
        (lambda: SQUARE | SQUARE.moved(2), 8, 4, 0),
        (lambda: SQUARE | SQUARE.moved(2 + 0.5j), 8, 8, 0),
        (lambda: SQUARE | [1, 2 - 1j, 2 + 1j, 0.5j, 0], 5.375, 8, 0),
        (lambda: SQUARE.vertices | DISK, 4, 4, 0),
        (lambda: SQUARE | cm.Circle(1), 4 + np.pi / 2, 4, 0),
        (lambda: SQUARE - cm.Circle(0, 0.5), 4 - np.pi / 4, 4, 1),
        (lambda: SQUARE - cm.Circle(-0.3, 0.3) - cm.Circle(0.3, 0.3), 4 - 0.18 * np.pi, 4, 2),
        (lambda: SQUARE - cm.Slit([0, 2]), 4, 4, 1),
        (lambda: ARCH & SQUARE.moved(1), 2 / 3, 3, 0),
        (lambda: (ARCH & SQUARE.moved(1)) | (ARCH - SQUARE.moved(1)), 4 / 3, None, 0),
    ],
)
def test_operations(make, area, sides, holes):
    domain = pickle.loads(pickle.dumps(make()))
    assert abs(domain.area - area) < 1e-13 and len(domain.holes) == holes
    assert sides in (None, len(domain.curves[0].sides))


def test_untouched_curves_stay_themselves():
    assert (SQUARE - (hole := cm.Circle(0, 0.5))).curves == (SQUARE, hole)


def test_a_crack_stays_where_nothing_covers_it():
    cracked = cm.Domain(SQUARE, [cm.Slit([-0.5, 0.5])])
    assert (cracked | SQUARE.moved(1)).holes[0].length == (cracked & SQUARE.moved(1)).holes[0].length == 0.5


def test_a_lens_keeps_its_arcs_exact():
    g = cm.disk_map(DISK & DISK.moved(1), 0.5, tol=1e-11)
    assert abs(g.conformal_radius * np.sqrt(3) - 1) <= g.error


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: DISK | DISK.moved(5), r"union falls into 2 separate shapes, at \("),
        (lambda: DISK | DISK.moved(2), "2 separate shapes"),
        (lambda: SQUARE - DISK, "4 separate shapes"),
        (lambda: DISK & DISK.moved(5), r"intersection of the shapes at \(1, 0\) and \(6, 0\) is empty"),
        (lambda: DISK - SQUARE, "empty"),
        (lambda: cm.shapes.half_plane() - DISK, "bounded"),
        (lambda: DISK.moved(scale=0), "positive"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(cm.GeometryError, match=words):
        make()


def test_a_letter_with_overlapping_contours():
    c, cedilla = cm.shapes.text("c"), cm.shapes.text("ç")
    assert c.area < cedilla.area < 1.4 * c.area and cm.disk_map(cedilla, tol=1e-6).converged


@pytest.mark.parametrize(
    "shape",
    [SQUARE, cm.Ellipse(1, 2, 1), ARCH, cm.shapes.blob(), cm.Spline([0, 1, 1j]), cm.Slit(cm.Arc(1, 1j, -1))],
)
def test_moved_curves(shape):
    moved, t = shape.moved(3j, turn=1, scale=2, about=1), np.linspace(0, 1, 9)
    assert type(moved) is type(shape) and moved.area == pytest.approx(4 * shape.area, rel=1e-14)
    for side, image in zip(shape.sides, moved.sides, strict=True):
        assert np.max(abs(image(t) - (1 + 3j + 2 * np.exp(1j) * (side(t) - 1)))) < 1e-13


def test_moved_domains_and_quarter_turns():
    assert SQUARE.moved(turn=np.pi / 2).vertices.tolist() == [1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j]
    left = cm.Domain(cm.shapes.half_plane(), [cm.Circle(2j)]).moved(turn=np.pi / 2)
    assert left.contains([-1e9, 1, -2]).tolist() == [True, False, False]
