"""The lines of pictures as arrays: into the arms of a map, and in a flow net."""

import numpy as np
import pytest
import shapely
from map_examples import SQUARE, L, example

import conformap as cm
from conformap.maps import close_ups
from conformap.transfer.windows import scattered

WALL = cm.Neumann()


def farthest_from(lines, z):
    tree = shapely.STRtree([shapely.LineString(np.c_[line.real, line.imag]) for line in lines])
    return tree.query_nearest(shapely.points(z.real, z.imag), return_distance=True)[1].max()


def test_grid_lines_are_the_plotted_ones():
    g = example("disk")
    in_domain, in_target = g.grid_lines(rows=[0, 0.5, 1], columns=[0.3], refine=False)
    assert len(in_domain) == len(in_target) == 1 and abs(np.angle(g(in_domain[0][1:])) - 0.3).max() < 1e-6
    assert len(g.grid_lines()[0]) == len(g.plot()[0].collections[0].get_paths())


@pytest.mark.parametrize(
    "make",
    [
        lambda: cm.disk_map([0, 25, 25 + 1j, 1j], 1 + 0.5j),
        lambda: cm.disk_map(cm.shapes.comb(3, 9), tol=1e-3),
        lambda: cm.disk_map(cm.shapes.spiral(1.2, 0.7)),
        lambda: cm.rectangle_map(cm.shapes.comb(2, 9), [0, 3, 3 + 1j, 1j]),
        lambda: cm.annulus_map(cm.Domain([0, 14, 14 + 1j, 1j], [cm.Circle(0.5 + 0.5j, 0.2)])),
        lambda: cm.disk_map(cm.Domain([0, 9, 9 + 2j, 2j], [cm.Slit([1 + 1j, 9 + 1j])]), 0.5 + 1j),
    ],
)
def test_lines_reach_the_far_ends_of_arms(make):
    g = make()
    assert farthest_from(g.grid_lines()[0], scattered(g.domain, 500)) < 0.6


def test_lines_far_down_a_channel_are_true():
    """There 1 - g is a multiple of exp(-πz), so that its real or imaginary part is constant on each."""
    g, checked = cm.disk_map([-0.5j, 30 - 0.5j, 30 + 0.5j, 0.5j], 1), 0
    for z in g.grid_lines()[0]:
        if z.real.min() > 8 and z.real.max() < 27 and np.ptp(z.real) < 1:
            w = np.exp(-np.pi * (z - z.real.min()))
            assert min(np.ptp(w.real), np.ptp(w.imag)) < 0.01 * abs(w).max()
            checked += 1
    assert checked > 100


def test_net_of_a_bar_has_whole_channels_and_squares():
    u = cm.solve_laplace([0, 2.1, 2.1 + 1j, 1j], [WALL, 1, WALL, 0])
    level_lines, field_lines = u.flow_net(lines=4)
    assert sorted(z.imag.mean() for z in field_lines) == pytest.approx([0.25, 0.5, 0.75], abs=1e-4)
    assert sorted(z.real.mean() for z in level_lines) == pytest.approx(0.1 + 0.25 * np.arange(8), abs=1e-6)
    assert min(np.ptp(z.imag) for z in level_lines) > 0.99


def test_net_under_a_sheet_pile():
    """Half way through the layer, the flow is k H / 2, so that there are twice as many drops as channels."""
    soil = [-1j, cm.Infinity(1), 0, -0.5j, 0, cm.Infinity(-1)]
    u = cm.solve_laplace(soil, [WALL, 0, WALL, WALL, 1, WALL])
    level_lines, field_lines = u.flow_net(lines=5, window=(-4, 4, -1, 0))
    heads = np.concatenate([u(z) for z in level_lines])
    assert len(level_lines) == 9 and abs(10 * heads - np.rint(10 * heads)).max() < 1e-3
    flows = sorted(abs(u.conjugate(z[len(z) // 2]) - u.conjugate(-1j)) for z in field_lines)
    assert flows == pytest.approx([0.1, 0.2, 0.3, 0.4], abs=1e-4)


def test_squares_are_in_the_material_that_covers_most():
    u = cm.solve_laplace(
        [0, 4, 4 + 1j, 1j], [WALL, 1, WALL, 0], materials=[cm.Material([1, 4, 4 + 1j, 1 + 1j], 5)]
    )
    x = np.sort([z.real.mean() for z in u.flow_net(lines=2)[0]])
    assert np.diff(x[x > 1.1]) == pytest.approx(0.5, abs=1e-6)


def test_nets_without_field_lines():
    assert cm.solve_laplace(L, 3).flow_net() == ([], [])
    level_lines, field_lines = cm.solve_poisson(cm.Circle(), 4).flow_net(levels=[0.19, 0.75])
    assert not field_lines and [abs(z).mean() for z in level_lines] == pytest.approx([0.9, 0.5], abs=1e-6)


def test_transform_back():
    g, ring = cm.disk_map(cm.Circle(3, 2)), shapely.Point(0, 0).buffer(0.5)
    assert g.transform(ring, inverse=True).hausdorff_distance(shapely.Point(3, 0).buffer(1)) < 1e-6
    bend = example("rectangle")
    whole = bend.transform(shapely.box(0, 0, 1, bend.modulus), inverse=True)
    assert whole.hausdorff_distance(bend.domain.to_shapely()) < 1e-3
    with pytest.raises(cm.GeometryError, match="clip=True"):
        g.transform(shapely.box(0, 0, 2, 2), inverse=True)
    assert g.transform(shapely.box(0, 0, 2, 2), inverse=True, clip=True).area == pytest.approx(
        np.pi, rel=1e-3
    )


@pytest.mark.parametrize("kind", ["disk", "exterior", "annulus", "strip", "half-plane", "between"])
def test_transform_there_and_back(kind):
    g = example(kind)
    line = shapely.LineString([(2, 1), (3, 0)] if kind == "exterior" else [(0.6, 0.1), (0.7, 0.6)])
    assert g.transform(g.transform(line), inverse=True).hausdorff_distance(line) < 1e-3


def test_transform_arrays_and_series():
    import pandas

    g, point, box = cm.disk_map(2 * SQUARE), shapely.Point(0, 0), shapely.box(0, 0, 2, 2)
    given = np.array([[point, None], [shapely.Polygon(), box]])
    images = g.transform(given)
    assert images.shape == (2, 2) and images[0, 1] is None and images[1, 0].is_empty and given[1, 1] is box
    assert images[1, 1].area == pytest.approx(np.pi / 4, rel=1e-3) and g.transform([]).shape == (0,)
    series = g.transform(pandas.Series([box, np.nan, shapely.Point(9, 9)], list("abc"), name="x"), clip=True)
    assert series.name == "x" and series["a"].equals(images[1, 1]) and series["c"].is_empty
    assert pandas.isna(series["b"])
    for wrong in [box, 3], None, pandas.DataFrame({"geometry": [box]}):
        with pytest.raises(TypeError, match="shapely geometry"):
            g.transform(wrong)


def test_an_arm_with_very_many_vertices_is_simplified(monkeypatch):
    monkeypatch.setattr(close_ups, "_MOST_VERTICES", 40)
    x = np.linspace(0, 14, 100)
    g = cm.disk_map(np.r_[x + 1e-3j * np.sin(20 * x), 14 + 1j, 1j], 0.5 + 0.5j, tol=1e-5)
    assert farthest_from(g.grid_lines()[0], scattered(g.domain, 500)) < 0.6
