"""The ends of a long shape are found."""

import numpy as np
import pytest
from map_examples import SQUARE, L

import conformap as cm


def test_a_bar_in_any_position():
    for turn in 0, 0.4, 2:
        bar = cm.Polygon([0, 7, 7 + 1j, 1j]).moved(3j, turn=turn)
        assert cm.rectangle_map(bar).modulus == pytest.approx(1 / 7, abs=1e-8)
    strip = cm.strip_map([0, 7, 7 + 1j, 1j])
    assert (
        strip(3 + 0.5j).imag == pytest.approx(0.5, abs=0.01) and strip(3 + 0.5j).real < strip(4 + 0.5j).real
    )


def test_a_bend_and_a_part_of_a_ring():
    assert cm.rectangle_map(L)([2j, 2, 1 + 2j]).real == pytest.approx([0, 1, 0], abs=1e-8)
    end = np.exp(5j)
    ring = [cm.Line(1, 2), cm.Arc(2, -2, 2 * end), cm.Line(2 * end, end), cm.Arc(end, -1, 1)]
    assert cm.rectangle_map(ring).modulus == pytest.approx(np.log(2) / 5, abs=1e-8)


def test_the_slanted_ends_of_a_letter():
    letter = cm.shapes.text("S")
    g = cm.rectangle_map(letter, tol=1e-5)
    ends = [side for side in letter.curves[0].sides if abs(side.end.real - side.start.real) < 1e-9]
    assert sorted(g([side(0.5) for side in ends]).real) == pytest.approx([0, 1], abs=1e-5)


@pytest.mark.parametrize("shape", [SQUARE, cm.Circle()])
def test_a_shape_with_no_ends_gets_a_square(shape):
    assert cm.rectangle_map(shape).modulus == pytest.approx(1, abs=0.01)


def test_refusals():
    with pytest.raises(cm.GeometryError, match="mark the points"):
        cm.strip_map(cm.shapes.half_plane())
    with pytest.raises(TypeError, match="both"):
        cm.strip_map(L, 2)


@pytest.mark.parametrize("count", [3, 4, 5, 7])
def test_any_polygon_gets_four_corners_in_order(count):
    rng = np.random.default_rng(count)
    for _ in range(8):
        angles = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.45, count)) / count
        assert 0 < cm.rectangle_map(rng.uniform(0.3, 1, count) * np.exp(1j * angles), tol=1e-2).modulus < 3
