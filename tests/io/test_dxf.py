"""DXF drawings, against the exact areas of their shapes."""

import sys
from math import pi

import numpy as np
import pytest

import conformap as cm
from conformap.io import read_domain

ezdxf = pytest.importorskip("ezdxf")
pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]


@pytest.fixture
def space():
    return ezdxf.new().modelspace()


@pytest.fixture
def read(space, tmp_path):
    def save_and_read(fmt="asc", **options):
        space.doc.saveas(tmp_path / "a.dxf", fmt=fmt)
        return read_domain(tmp_path / "a.dxf", **options)

    return save_and_read


def add_lines(space, *pairs):
    for a, b in pairs:
        space.add_line((a.real, a.imag), (b.real, b.imag))


@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_loose_lines_and_arcs_in_any_order(space, read, fmt):
    add_lines(space, (-1j, 4 - 1j), (1j, 4 + 1j), (4 - 1j, -1j))
    space.add_arc((4, 0), 1, 270, 90)
    space.add_arc((0, 0), 1, 270, 90, dxfattribs={"extrusion": (0, 0, -1)})  # mirrored
    space.add_circle((0, 0), 0.5)
    space.add_text("a slot")
    domain = read(fmt)
    assert domain.area == pytest.approx(8 + 0.75 * pi, rel=1e-13)
    assert sum(isinstance(side, cm.Arc) for side in domain.curves[0].sides) == 2


@pytest.mark.parametrize("add", ["add_lwpolyline", "add_polyline2d"])
def test_bulges(space, read, add):
    getattr(space, add)([(0, 0, 1), (2, 0, 0), (2, 3, 0), (0, 3, -np.tan(pi / 8))], "xyb", close=True)
    assert read().area == pytest.approx(6 + pi / 2 - 4.5 * (pi / 4 - 0.5), rel=1e-13)


def test_ellipses(space, read):
    space.add_ellipse((1, 2), (3, 4), 0.5)
    space.add_ellipse((1, 2), (1, 0), 0.5, pi, 0)
    add_lines(space, (2j, 2 + 2j))
    assert read().area == pytest.approx(12.5 * pi - pi / 4, rel=1e-13)


def test_rational_spline_that_is_a_circle(space, read):
    # The nine-point circle of Piegl and Tiller, The NURBS Book.
    controls = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)]
    space.add_rational_spline(controls, [1, 0.5**0.5] * 4 + [1], 2, [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4])
    assert np.abs(np.abs(read().curves[0].sample(500)) - 1).max() < 1e-12


def test_plain_spline(space, read):
    space.add_open_spline([(0, 0), (0.5, 1), (1.5, 1), (2, 0)], 2)  # a parabola, in two spans
    add_lines(space, (0j, 2 + 0j))
    assert read().area == pytest.approx(4 / 3, rel=1e-13)


def test_spline_given_by_points_on_it(space, read):
    space.add_spline([(0, 0), (1, 2), (3, 2), (4, 0)])
    add_lines(space, (0j, 4 + 0j))
    assert read().contains([1 + 2j, 3 + 2j, 1 + 2.001j]).tolist() == [True, True, False]


def test_blocks_and_hidden_layers(space, read):
    space.add_lwpolyline(SQUARE, close=True)
    space.doc.blocks.new("bore").add_circle((0, 0), 1)
    space.add_blockref("bore", (3, 5), {"xscale": 0.5}).grid((1, 2), (1, 4))
    space.doc.layers.add("frame").off()
    space.add_circle((0, 0), 99, dxfattribs={"layer": "frame"})
    assert read().area == pytest.approx(100 - pi, rel=1e-13)


def test_sloppy_corners_are_restored_exactly(space, read):
    rng = np.random.default_rng(1)
    corners = 10 * np.exp(2j * pi * np.arange(7) / 7)
    for k in rng.permutation(7):
        a, b = (corners[k - 1], corners[k])[:: rng.choice([1, -1])]
        add_lines(space, a + (b - a) * (np.arange(2) + rng.uniform(-2e-4, 2e-4, 2)))
    found = read().curves[0].corners
    assert len(found) == 7 and np.abs(found[:, None] - corners).min(axis=0).max() < 1e-12


def test_lines_shorter_than_the_slack(space, read):
    fillet = 10 + 0.01 * np.exp(1j * np.linspace(-pi / 2, 0, 20))
    vertices = np.array([-0.01j, *fillet, 10.01 + 10j])
    add_lines(space, *zip(vertices, np.roll(vertices, -1)))
    assert len(read().curves[0].sides) == 22


@pytest.mark.parametrize("end", [0.05j, -0.05j, 3j])
def test_large_gap_is_refused_though_a_hole_is_closed(space, read, end):
    add_lines(space, (0j, 10 + 0j), (10 + 0j, 10 + 10j), (10 + 10j, 10j), (10j, end))
    space.add_circle((5, 5), 1)
    with pytest.raises(cm.GeometryError, match=rf"does not close.*\(0, {end.imag:g}\)"):
        read()


def test_gap_in_a_hole_is_refused(space, read):
    space.add_lwpolyline(SQUARE, close=True)
    space.add_arc((5, 5), 1, 0, 355)
    with pytest.raises(cm.GeometryError, match=r"does not close.*\(6, 5\)"):
        read()


def test_stray_lines_are_left_out_with_a_note(space, read):
    space.add_lwpolyline([*SQUARE, SQUARE[0]])
    add_lines(space, (-2 + 5j, 12 + 5j), (5 - 2j, 5 + 12j), (10 + 10j, 13 + 14j))
    with pytest.warns(UserWarning, match="3 open lines"):
        assert read().area == 100


def test_fork_is_ambiguous(space, read):
    space.add_lwpolyline([*SQUARE, SQUARE[0], SQUARE[2]])
    with pytest.raises(cm.GeometryError, match="3 lines meet at"):
        read()


def test_block_that_contains_itself(space, read):
    space.doc.blocks.new("loop").add_blockref("loop", (1, 0))
    space.add_blockref("loop", (0, 0))
    with pytest.raises(cm.GeometryError, match="contain themselves"):
        read()


def test_blocks_that_multiply(space, read):
    space.doc.blocks.new("0").add_circle((0, 0), 1)
    for k in range(9):
        space.doc.blocks.new(str(k + 1)).add_blockref(str(k), (0, 0)).grid((3, 3), (5, 5))
    space.add_blockref("9", (0, 0))
    with pytest.raises(cm.GeometryError, match="more than the limit"):
        read()


def test_empty_and_cut_off_files(read, tmp_path):
    with pytest.raises(cm.GeometryError, match="no outline"):
        read()
    for text in ((tmp_path / "a.dxf").read_text()[:3000], "not a drawing"):
        (tmp_path / "b.dxf").write_text(text)
        with pytest.raises(cm.GeometryError, match="broken DXF"):
            read_domain(tmp_path / "b.dxf")


def test_missing_extra_says_how_to_install(tmp_path, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("ezdxf")]:
        monkeypatch.setitem(sys.modules, name, None)
    (tmp_path / "a.dxf").write_text("0\nSECTION\n")
    with pytest.raises(ImportError, match="pip install"):
        read_domain(tmp_path / "a.dxf")


@pytest.fixture
def bore(space):
    """The circle of a block that may be inserted in a plate."""
    space.add_lwpolyline(SQUARE, close=True, dxfattribs={"layer": "Cut"})
    return space.doc.blocks.new("bore").add_circle((0, 0), 1)


@pytest.mark.parametrize(
    "own, insert, holes",
    [("0", "Cut", 1), ("0", "off", 0), ("Cut", "off", 1), ("Cut", "frozen", 0), ("off", "Cut", 0)],
)
def test_layers_through_blocks(space, read, bore, own, insert, holes):
    for layer in (space.doc.layers.get("0"), space.doc.layers.add("OFF")):
        layer.off()
    space.doc.layers.add("frozen").freeze()
    bore.dxf.layer = own
    space.add_blockref("bore", (5, 5), {"layer": insert})
    assert len(read().holes) == holes


def test_line_type_by_block(space, read, bore):
    bore.dxf.linetype = "BYBLOCK"
    space.add_blockref("bore", (5, 5), {"linetype": "CENTER"})
    with pytest.warns(UserWarning, match="centre lines"):
        assert read().area == 100


def test_part_by_layer(space, read, bore):
    space.add_blockref("bore", (5, 5), {"layer": "Drill"})
    assert [read(part=name).area for name in ("cut", "DRILL")] == pytest.approx([100, pi])
    with pytest.raises(cm.GeometryError, match="names are 'Cut', 'Drill'"):
        read(part="0")


def test_array_in_a_scaled_and_turned_block(space, read, bore):
    space.doc.blocks.new("row").add_blockref("bore", (4, -6)).grid((1, 2), (0, 10))
    space.add_blockref("row", (0, 0), {"xscale": 0.5, "yscale": 0.5, "rotation": 90})
    assert [hole.center for hole in read().holes] == pytest.approx([3 + 2j, 3 + 7j])


def test_array_with_no_spacing(space, read, bore):
    space.add_blockref("bore", (3, 5)).grid((2_000_000_000, 2), (0, 4))
    assert len(read().holes) == 2


def test_vertices_in_arrays_count_towards_the_limit(space, read):
    space.doc.blocks.new("zigzag").add_lwpolyline([(k, k % 2) for k in range(5000)])
    space.add_blockref("zigzag", (0, 0)).grid((100, 100), (2, 6000))
    with pytest.raises(cm.GeometryError, match="more than the limit"):
        read()


def test_clipped_block(space, read, bore):
    from ezdxf.xclip import XClip

    bore.get_layout().add_circle((3, 0), 0.5)
    XClip(space.add_blockref("bore", (5, 5))).set_block_clipping_path([(-2, -2), (0, 2)])
    add_lines(space, (5 + 4j, 5 + 6j))
    assert read().area == pytest.approx(100 - pi / 2, rel=1e-13)


def test_closed_spline_by_fit_points_is_smooth(space, read):
    space.add_spline([(10, 0), (0, 10), (-10, 0), (0, -10)]).closed = True
    assert read().area == pytest.approx(305, rel=1e-13)  # four cubics with handles of length 5


def test_tilted_polyline(space, read):
    tilt = {"extrusion": (0, 0.6, 0.8), "elevation": 10}
    space.add_lwpolyline([(-10, 0, 1), (10, 0, 1)], "xyb", close=True, dxfattribs=tilt)
    assert (read().area, *read().bounds) == pytest.approx((80 * pi, -10, -2, 10, 14))


def test_polyline_in_space_has_no_plane_of_its_own(space, read):
    space.add_polyline3d([(1, 0, 0), (2, 0, 5), (2, 1, 3)], close=True, dxfattribs={"extrusion": (0, 0, -1)})
    assert read().bounds == (1, 0, 2, 1)


def test_paper_space_counts_only_if_the_model_is_empty(space, read):
    space.doc.paperspace().add_lwpolyline(SQUARE, close=True)
    with pytest.warns(UserWarning, match="paper space"):
        assert read().area == 100
    space.add_circle((0, 0), 1)
    assert read().area == pytest.approx(pi)


def test_open_and_forked_lines_beside_a_shape(space, read):
    space.add_lwpolyline(SQUARE, close=True)
    space.add_lwpolyline([(20, 0), (50, 1), (90, 40)])
    space.add_lwpolyline([(-5, 0), (-3, 0), (-3, 2), (-5, 2), (-5, 0), (-3, 2)])
    with pytest.warns(UserWarning, match="left out"):
        assert read(part=0).area == 100


def test_plot_style_is_not_opened(space, read, tmp_path):
    (tmp_path / "style.ctb").write_text("ezdxf would fail on this")
    space.dxf.current_style_sheet = str(tmp_path / "style.ctb")
    space.add_lwpolyline(SQUARE, close=True)
    assert read().area == 100
