"""The planar graph, on curves that graze each other as those of real drawings do."""

import numpy as np
import pytest

import conformap as cm
from conformap.geometry.graph import planar
from conformap.geometry.graph.fans import counter_clockwise


def order(*sides):
    found = counter_clockwise([side._pieces[0] for side in sides], 1e-8)
    return np.roll(found, -found.index(0)).tolist()


def test_a_tiny_hook_does_not_decide_the_order():
    hooked = cm.Bezier(0, 1e-6j, -1 - 0.2j, -2 - 1j)  # it sets off north, and at once turns south-west
    assert order(cm.Line(0, 1), cm.Line(0, -0.2 + 1j), hooked, cm.Line(0, -1j)) == [0, 1, 2, 3]


@pytest.mark.parametrize("turn", [1, -1, 1j])
def test_a_short_piece_does_not_hide_how_long_ones_part(turn):
    # The upper curve starts below the line, by less than the tolerance.
    upper = cm.Bezier(0, turn * (1 - 1e-5j), turn * (2 + 1j))
    assert order(cm.Line(0, -1e-5 * turn), upper, cm.Line(0, 2 * turn)) == [0, 2, 1]


def test_a_scribble_is_refused_before_it_is_untangled(monkeypatch):
    monkeypatch.setattr(planar, "MOST_MEETINGS", 100)
    with pytest.raises(cm.GeometryError, match="too often"):
        cm.Polygon(np.random.default_rng(0).random((200, 2)))
