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


def test_fork_round_a_possible_hole_is_ambiguous(space, read):
    space.add_lwpolyline([*SQUARE, SQUARE[0], (3, 3), (7, 3), (7, 7), SQUARE[2]])
    add_lines(space, (3 + 3j, 7 + 7j))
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


@pytest.mark.parametrize("gap", [0, 1e-3])
def test_shared_edges(space, read, gap):
    """Two rooms with a round bay, and two slots side by side."""
    add_lines(space, (gap + 0j, 6 + 0j), (6 + 0j, 10 + 0j), (0j, 10j), (10j, 6 + 10j), (6 + 10j, 10 + 10j))
    add_lines(space, (6 + 0j, 6 + 10j), (10 + 0j, 10 + 10j))
    space.add_arc((10, 5), 5, 270, 90)
    for x in 1, 2:
        space.add_lwpolyline([(x, 1), (x + 1, 1), (x + 1, 2), (x, 2), (x, 1)])
    with pytest.warns(UserWarning, match="3 open lines"):
        domain = read()
    assert (domain.area, len(domain.holes)) == (pytest.approx(98 + 12.5 * pi, rel=1e-12), 1)


def lens(a, b, d):
    """The area that two circles of these radii, this far apart, have in common."""
    s, t = (np.arccos((d * d + p * p - q * q) / (2 * d * p)) for p, q in ((a, b), (b, a)))
    return a * a * s + b * b * t - a * d * np.sin(s)


@pytest.mark.parametrize("radius, distance", [(2, 3), (1, 1.2), (1, 2.999)])
def test_overlapping_bores(space, read, radius, distance):
    space.add_lwpolyline(SQUARE, close=True)
    space.add_circle((3, 5), 2)
    space.add_circle((3 + distance, 5), radius)
    with pytest.warns(UserWarning, match="2 holes that overlap"):
        assert read().area == pytest.approx(100 - pi * (4 + radius**2) + lens(2, radius, distance), rel=1e-12)


def test_slots_that_cut_out_an_island(space, read, tmp_path):
    space.add_lwpolyline(SQUARE, close=True)
    for a, b, c, d in (2, 2, 8, 3), (2, 7, 8, 8), (2, 3, 3, 7), (7, 2.5, 8, 7.5):
        space.add_lwpolyline([(a, b), (c, b), (c, d), (a, d)], close=True)
    with pytest.warns(UserWarning, match="4 holes"):
        read(part=0)
        assert [shape.area for shape in cm.read_domains(tmp_path / "a.dxf")] == pytest.approx([64, 16])


def test_every_piece_of_a_layer(space, read, tmp_path):
    space.add_lwpolyline(SQUARE, close=True)
    for radius in 1, 2:
        space.add_circle((3 * radius, 3 * radius), radius, dxfattribs={"layer": "Steel"})
    with pytest.warns(UserWarning, match="'steel' has 2 pieces.*read_domains"):
        read(part="steel")
    assert [s.area for s in cm.read_domains(tmp_path / "a.dxf", part="steel")] == pytest.approx([4 * pi, pi])


@pytest.mark.parametrize(
    "name, pattern, holes",
    [("ACAD_ISO02W100", None, 0), ("Mittellinie", [11, 8, -1, 1, -1], 0), ("DASHED", [3, 2, -1], 1)],
)
def test_line_types(space, read, name, pattern, holes):
    if pattern:
        space.doc.linetypes.add(name, pattern)
    space.doc.layers.add("guides", linetype=name)
    space.add_lwpolyline(SQUARE, close=True)
    space.add_circle((5, 5), 3, dxfattribs={"layer": "guides"})
    with pytest.warns(UserWarning, match="taken for outlines" if holes else "centre lines"):
        assert len(read().holes) == holes


@pytest.mark.parametrize("start, end", [(0, 6.28319), (0, 6.2832), (0, 6.283), (1, 7.2832), (0, 0)])
def test_whole_ellipse_written_with_few_digits(space, read, start, end):
    space.add_ellipse((0, 0), (2, 0), 0.5).dxf.update({"start_param": start, "end_param": end})
    assert read().area == pytest.approx(2 * pi, rel=1e-13)


def test_knots_closer_than_their_tolerance(space, read):
    knots = np.array([0, 0, 0, 0.5, 1, 1, 1]) / 3e6
    spline = space.add_open_spline([(0, 0), (0.5, 1), (1.5, 1), (2, 0)], 2, knots)
    spline.dxf.knot_tolerance = 1e-7
    add_lines(space, (0j, 2 + 0j))
    assert read().area == pytest.approx(4 / 3, rel=1e-13)


@pytest.fixture
def read_edited(space, tmp_path):
    """A plate with one entity of each kind, whose area is 100 - 1.25 π - 4/3, after an edit to its tags."""
    space.add_lwpolyline([(x + 0.5, y) for x, y in SQUARE], close=True)
    space.doc.blocks.new("bore").add_circle((0, 0), 0.5)
    space.add_blockref("bore", (2.5, 8))
    space.add_ellipse((6, 8), (1, 0), 0.5)
    space.add_arc((7, 4), 1, 0, 180)
    space.add_polyline2d([(6, 4), (8, 4)])
    space.add_open_spline([(2, 1), (2.5, 2), (3.5, 2), (4, 1)], 2)
    add_lines(space, (2 + 1j, 4 + 1j))
    space.doc.layers.add("frame").off()
    space.add_lwpolyline([(-9, -9), (99, -9), (0, 99)], close=True, dxfattribs={"layer": "frame"})
    space.add_mtext("plate")
    space.add_hatch().paths.add_polyline_path(SQUARE)
    space.add_leader(SQUARE)
    space.add_linear_dim((0, -1), (0, 0), (10, 0)).render()
    space.doc.saveas(tmp_path / "a.dxf")
    lines = (tmp_path / "a.dxf").read_text().splitlines()
    lines[lines.index("$HANDSEED") + 2] = "FFFF"

    def edit_and_read(edit, encoding="ascii"):
        tags = edit(list(zip(map(int, lines[::2]), lines[1::2])))
        (tmp_path / "b.dxf").write_bytes("".join(f"{a}\r\n{b}\r\n" for a, b in tags).encode(encoding))
        return read_domain(tmp_path / "b.dxf")

    return edit_and_read


EDITS = {
    "decimal commas": lambda tags: [(a, b.replace(".", ",") if 10 <= a < 60 else b) for a, b in tags],
    "no markers": lambda tags: [tag for tag in tags if tag[0] != 100],
    "no common marker": lambda tags: [tag for tag in tags if tag != (100, "AcDbEntity")],
    "only the common marker": lambda tags: [(a, b) for a, b in tags if a != 100 or b == "AcDbEntity"],
    "no handles": lambda tags: [
        (a, b) for a, b in tags[: tags.index((2, "OBJECTS")) - 1] if a not in (5, 330) or b == "FFFF"
    ],
    "no header": lambda tags: tags[tags.index((0, "ENDSEC")) + 1 :],
    "no end mark": lambda tags: tags[:-1],
    "no ends of sections": lambda tags: [tag for tag in tags if tag != (0, "ENDSEC")],
    "padded": lambda tags: [(a, f"{b}.0" if a == 70 else f"{b} ") for a, b in tags],
}


@pytest.mark.parametrize("edit", EDITS)
def test_sloppy_writers(read_edited, edit):
    assert read_edited(EDITS[edit]).area == pytest.approx(100 - 1.25 * pi - 4 / 3, rel=1e-13)


def test_saved_by_an_editor(read_edited):
    assert len(read_edited(list, "utf-16").holes) == 4


@pytest.mark.parametrize("number", ["10.5x", "1.010,5", ""])
def test_broken_number_is_never_guessed(read_edited, number):
    with pytest.raises(cm.GeometryError, match=r"line \d+: .* is not a number"):
        read_edited(lambda tags: [(a, number if b == "10.5" else b) for a, b in tags])


def test_drawing_that_was_cut_off_among_its_entities(read_edited):
    with pytest.raises(cm.GeometryError, match="ends too early"):
        read_edited(lambda tags: tags[: tags.index((0, "ELLIPSE"))])


@pytest.mark.parametrize(
    "page, name, written",
    [
        ("ANSI_1251", "Контур", "Контур".encode("cp1251")),
        ("ANSI_1251", "Контур", "Контур".encode()),
        ("dos866", "Контур", "Контур".encode("cp866")),
        ("ANSI_936", "模", "模".encode("gbk")),
        ("ANSI_932", "表ア", "表ア".encode("cp932")),
        ("ISO8859-2", "Łuk", "Łuk".encode("iso8859-2")),
        ("ANSI_1252", "Maß", "Maß".encode()),
        ("ANSI_1252", "Łuk", rb"\U+0141uk"),
        ("ANSI_1252", "ア", rb"\M+18341"),
    ],
)
def test_code_pages_and_escapes(tmp_path, page, name, written):
    words = f"0 SECTION 2 HEADER 9 $ACADVER 1 AC1015 9 $DWGCODEPAGE 3 {page} 0 ENDSEC 0 SECTION 2 ENTITIES "
    words += "0 CIRCLE 8 0 10 0 20 0 40 9 0 CIRCLE 8 ? 10 0 20 0 40 1 0 ENDSEC 0 EOF"
    (tmp_path / "a.dxf").write_bytes(words.replace(" ", "\n").encode().replace(b"?", written))
    assert read_domain(tmp_path / "a.dxf", part=name).area == pytest.approx(pi)


def add_box(space, a, b, c, d, turn=1):
    corners = turn * np.array([a + 1j * b, c + 1j * b, c + 1j * d, a + 1j * d])
    space.add_lwpolyline(np.c_[corners.real, corners.imag].tolist(), close=True)


@pytest.mark.parametrize("turn", [1, np.exp(0.7j)])
def test_notches(space, read, turn):
    for box in (0, 0, 10, 10), (0, 1, 2, 2), (7, 7, 10, 10), (4, 4, 5, 5):
        add_box(space, *box, turn)
    with pytest.warns(UserWarning, match="share an edge with the outline"):
        domain = read()
    assert (domain.area, len(domain.holes)) == (pytest.approx(100 - 2 - 9 - 1, rel=1e-12), 1)


def test_bore_that_touches_the_edge_is_no_notch(space, read):
    space.add_lwpolyline(SQUARE, close=True)
    space.add_circle((1, 5), 1)
    assert len(read().holes) == 1


def test_studs_across_a_wall(space, read, tmp_path):
    """The second is hollow, and a pipe runs between them."""
    for box in (0, 0, 20, 4), (2, 0, 3, 4), (10, 0, 13, 4), (11, 1, 12, 3), (6, 1, 7, 2):
        add_box(space, *box)
    with pytest.warns(UserWarning, match="overlaps"):
        read(part=0)
        assert [shape.area for shape in cm.read_domains(tmp_path / "a.dxf")] == pytest.approx([79, 10, 4])


def test_rough_copy_of_the_outline_is_no_notch(space, read):
    add_box(space, 0, 0, 9, 9)
    add_box(space, 0, 0, 9, 9 - 1e-5)
    with pytest.warns(UserWarning, match="overlaps"):
        assert read(part=0).area == 81
