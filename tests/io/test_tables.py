"""Tables and airfoil files, in the many ways that people save them."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import conformap as cm
from conformap.io import input_file, read_domain
from conformap.io.tables.table import read_points
from conformap.io.vertex_corners import sharp_corners

pytestmark = pytest.mark.filterwarnings("error")

PLATE = [0, 1.5, 1.5 + 2j, 2j]
OUTER, HOLE = "0,0\n4,0\n4,4\n0,4\n", "1,1\n2,1\n2,2\n1,2\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="shape.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "text",
    [
        "0,0\n1.5,0\n1.5,2\n0,2",
        "0, 0\r1.5, 0\r1.5, 2\r0, 2\r",
        "0;0\n1,5;0\n1,5;2\n0;2\n;\n",
        "0 0\n1,5 0\n1,5 2\n0 2\n",
        "0,0 0,0\n1,5 0,0\n1,5 2,0\n0,0 2,0\n",
        '"x","y"\n"0","0"\n"1,5","0"\n"1,5","2"\n"0","2"\n',
        "sep=|\nx|y\n0|0\n1.5|0\n1.5|2\n0|2\n",
        "0\t0\n1.5 0\n1.5\t\t2\n  0   2\n",
        "(0, 0)\n(1.5, 0)\n(1.5, 2)\n(0, 2)\n",
        "0D0 0\n+1.5d0 −0.0\n15E-1 2.\n.0 2\n",
        "NACA 0012\n0 0\n1.5 0\n1.5 2\n0 2\n",
        "4\n0,0\n1.5,0\n1.5,2\n0,2\n",
        "Plot of y against x\n0 0\n1.5 0\n1.5 2\n0 2\n",
        "Survey 12, 2024, 7\n\nY,X\nmm,mm\n0,0\n0,1.5\n\n2,1.5\n2,0\n",
        "# y x\n0 0 # start\n0 1.5\n% remark 1 2\n2 1.5\n2 0\n",
        "y (mm) x (mm)\n0 0\n0 1.5\n2 1.5\n2 0\n",
        "Lat,Lon,Height\n0,0,7\n0,1.5,8\n2,1.5,\n2,0,3\n",
        "y_err,y,x_err,x\n1,0,1,0\n1,0,1,1.5\n1,2,1,1.5\n1,2,1,0\n",
        "POINT_Y;POINT_X\n0;0\n0;1.5\n2;1.5\n2;0\n",
        '"y" "x"\n"1" 0 0\n"2" 0 1.5\n"3" 2 1.5\n"4" 2 0\n',
        ",x,y\n0,0,0\n1,1.5,0\n2,1.5,2\n3,0,2\n",
        'name,x,y\n"a, b",0,0\n"two\nlines",1.5,0\n5" pipe,1.5,2\n,0,2\n',
        "Point 1\t0\t0\nPoint 2\t1.5\t0\nPoint 3\t1.5\t2\nPoint 4\t0\t2\n",
        "0 0 7\n1.5 0 7\n1.5 2 7\n0 2 7\n",
        "x,y\n0,0\n1.5,0\nx,y\n1.5,2\n0,2\n0,0\n",
    ],
)
def test_spellings_of_one_table(saved, text):
    assert read_domain(saved(text)).curves[0].corners.tolist() == PLATE


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings(saved, encoding):
    text = "Maße\r\ny;x\r\n0;0\r\n0;1,5\r\n2;1,5\r\n2;0\r\n"
    assert read_domain(saved(text.encode(encoding))).curves[0].corners.tolist() == PLATE


def test_fixture_with_extra_columns():
    corners = read_domain(Path(__file__).parents[1] / "fixtures" / "plate.csv").curves[0].corners
    assert corners.tolist() == [0, 1500.5 - 0.25j, 1500.5 + 820.75j, 700.125 + 1210j, -12.5 + 800j]


@pytest.mark.parametrize("row", ['"1,234.5",2', "1.234,5;2", "1 234,5;2", "1'234.5;2", "1\u00a0234,5\t2"])
def test_thousands_separators(saved, row):
    assert read_points(saved(row)).tolist() == [1234.5 + 2j]


def test_random_numbers_come_back_exactly(saved):
    rng = np.random.default_rng(0)
    xy = rng.normal(size=(300, 2)) * 10.0 ** rng.integers(-20, 20, (300, 2))
    for separator, mark in [",.", ";,", "\t,", " .", " ,"]:
        text = "\n".join(separator.join(repr(v).replace(".", mark) for v in row) for row in xy.tolist())
        assert np.array_equal(read_points(saved(text)), cm.as_complex(xy))


@pytest.mark.parametrize("ending", ["", "# the end\n"])
def test_long_table_of_points(saved, ending):
    text = "n,y,x\n" + "".join(f"{k},{k / 7},{-k / 3}\n" for k in range(3000))
    assert read_points(saved(text + ending)).tolist() == [complex(-k / 3, k / 7) for k in range(3000)]
    with pytest.raises(ValueError, match="line 3002"):
        read_points(saved(text + "0,inf,1\n"))


def test_points_keep_missing_rows(saved):
    points = read_points(saved("x,y\n1,2\nnan,NaN\n3,4\n"))
    assert np.isnan(points).tolist() == [False, True, False]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "empty"),
        ("just some words\n", "not a table"),
        ("0,0\n1,5,0\n1,5,2\n0,2\n", "line 2.*decimal commas"),
        ("x,y\n0,0,0,0\n1,5,0,0\n1,5,2,0\n", "line 2.*decimal commas"),
        ("0,0,0,0\n1,5,0,0\n1,5,2,0\n0,0,2,0\n", "four columns or mark decimals"),
        ("0;0\n1,5;0\n1.5;2\n0;2\n", "'1.5' on line 3.*'1,5' on line 2"),
        ("0;0\n1.500;0\n1.500;2\n0;2\n", "decimals or thousands"),
        ("0,0\n1,0\n1,l\n0,1\n", "line 3"),
        ("O,0\n1,0\n1,1\n0,1\n", "line 1"),
        ("x,y\n0,\n1,0\n1,1\n0,1\n", "line 2"),
        ("x y\n0 O\n1 0\n1 1\n0 1\n", "line 2"),
        ("0,0\n1,0\n1,1\n0,1\n0.5", "line 5"),
        ("0,0\n1,0\n#REF!,#REF!\n1,1\n0,1\n", "line 3"),
        ("0,0\n1,0\nnan,1\n0,1\n", "line 3.*NaN"),
        ("0,0\n1,0\n1,1\nnan,nan\n0,1\n", "line 4.*NaN"),
        ("0,0\n1,0\n1,1\ninf,1\n", "line 4"),
        ("0,0\n4,0\n4,1e300\n\n1,1\n2,1\n2,2\n", "1e\\+300"),
        ("0,0\n1,0\n1,1e999\n", "too large"),
        ("name,x,y\na,0,0\nb,1,0\nc,1,1\nTotal,2,1\n", "line 5"),
        ("x_a,y_a,x_b,y_b\n0,0,0,0\n1,0,1,0\n1,1,1,1\n", "'x_a' and 'x_b'"),
        ("0,0\n1,1\n1,0\n0,1\n", r"crosses.*\(0.5, 0.5\)"),
        ("PK\x03\x04\0\0", "spreadsheet"),
        ("\x7fELF\x02\x01\x01\0x", "binary"),
        pytest.param("1,2\n" * 250_001, "limit", id="long"),
    ],
)
def test_refusals_name_the_cause(saved, text, cause):
    with pytest.raises(cm.GeometryError, match=f"shape.csv: .*{cause}"):
        read_domain(saved(text))


def test_size_limit(saved, monkeypatch):
    monkeypatch.setattr(input_file, "MAX_BYTES", 10)
    with pytest.raises(cm.GeometryError, match="larger than the limit"):
        read_domain(saved(OUTER))


@pytest.mark.parametrize(
    "text, note",
    [
        ("1,0,0\n2,1.5,0\n3,1.5,2\n4,0,2\n", "columns 2 and 3"),
        ("0,0,5\n1.5,0,1\n1.5,2,4\n0,2,4\n", "columns 1 and 2"),
        ("0,0\n1.5,0\n1.5,2\n0,2\nEnd of list\n", "line 5"),
    ],
)
def test_guesses_are_announced(saved, text, note):
    with pytest.warns(UserWarning, match=note) as caught:
        assert read_domain(saved(text)).curves[0].corners.tolist() == PLATE
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "text",
    [
        f"{OUTER}\n{HOLE}",
        f"{HOLE}\n{OUTER}",
        f"{OUTER}\n1,1\n1,2\n2,2\n2,1\n",
        f"{OUTER}NaN,NaN\n{HOLE}",
        f"{OUTER}0,0\n{HOLE}1,1\n",
        f"# outer\n{OUTER}# hole\n{HOLE}",
        "x,y,ring\n" + OUTER.replace("\n", ",a\n") + HOLE.replace("\n", ",b\n"),
    ],
)
def test_holes(saved, text):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*another closed curve")
        domain = read_domain(saved(text))
    assert (domain.area, len(domain.holes)) == (15, 1)


def test_empty_row_inside_one_outline(saved):
    assert read_domain(saved("0,0\n2,0\n2,1\n\n1,1\n1,2\n0,2\n")).area == 3


def test_overshoots_are_mended(saved):
    assert read_domain(saved(OUTER + "0,-0.0001\n")).area == pytest.approx(16, abs=1e-12)
    assert read_domain(saved(OUTER + "0,-0.01\n")).area == 16


def airfoil_rows(points):
    return "".join(f"  {z.real:.9f} {z.imag: .9f}\n" for z in points)


# NACA 0012 with its open trailing edge (Abbott and von Doenhoff); the integral of the thickness is 0.08221.
CHORDWISE = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
UPPER = CHORDWISE + 0.6j * (
    0.2969 * CHORDWISE**0.5 + np.polyval([-0.1015, 0.2843, -0.3516, -0.126, 0], CHORDWISE)
)
SELIG = airfoil_rows([*UPPER[::-1], *UPPER[1:].conj()])
SURFACES = airfoil_rows(UPPER) + "\n" + airfoil_rows(UPPER.conj())


@pytest.mark.parametrize(
    "top", ["Selig's\n 41.  41.\n\n", "41 41\n", "Wrong counts\n40. 39.\n", "No counts\n"]
)
def test_lednicer_gives_the_same_outline_as_selig(saved, top):
    selig = read_domain(saved("Lednicer 12 percent\n" + SELIG, "a.dat")).curves[0].corners
    assert len(selig) == 81
    assert np.array_equal(read_domain(saved(top + SURFACES, "b.dat")).curves[0].corners, selig)


def test_first_vertex_is_not_taken_for_counts(saved):
    assert read_domain(saved("3 3\n0 3\n0 0\n1 -1\n2 0\n3 -1\n4 0\n")).curves[0].corners[0] == 3 + 3j


def test_smoothing_keeps_both_corners_of_an_open_trailing_edge(saved):
    domain = read_domain(saved(SELIG), smooth=True)
    assert domain.area == pytest.approx(0.08221, abs=1e-6)
    assert domain.curves[0].corners == pytest.approx([1 + 0.00126j, 1 - 0.00126j])


def test_smoothing_does_not_cross_a_narrow_inlet(saved):
    round_part = 5 * np.exp(1j * np.linspace(0.2, 2 * np.pi - 0.2, 30))
    outline = np.array([*round_part, 4, 2 + 0.5j, 0, 2 + 0.52j, 3 + 0.27j, 4 + 0.02j])
    with pytest.raises(cm.GeometryError):
        cm.Spline(outline, sharp_corners(outline))
    domain = read_domain(saved(airfoil_rows(outline)), smooth=True)
    assert domain.contains(4.999 * np.exp(1j * np.linspace(1, 5, 100))).all()
    assert not domain.contains(2 + 0.51j)


def test_smoothing_takes_the_steps_out_of_a_walk_over_pixels(saved):
    walk = np.round(40 * np.exp(2j * np.pi * np.arange(2000) / 2000))
    curve = read_domain(saved(airfoil_rows(walk)), smooth=True).curves[0]
    assert len(curve.corners) == 0 and curve.length == pytest.approx(80 * np.pi, rel=5e-3)


@pytest.mark.parametrize("head", ["W.A. 12\n", "NACA 64 210 a=0.5\n", "Wing\n -2.0 3.0 -2.5 3.5\n", "0012\n"])
def test_numbers_above_an_airfoil(saved, head):
    assert len(read_domain(saved(head + SELIG)).curves[0].corners) == 81


@pytest.mark.parametrize("body", [SELIG, "41. 41.\n\n" + SURFACES])
@pytest.mark.parametrize(
    "foot", ["rev 1.0 -> 2.0", "Thickness\t9,0\t%", "\nfor Re of\n400,000 and more.\n0.5 12"]
)
def test_notes_below_an_airfoil_give_one_warning(saved, body, foot):
    with pytest.warns(UserWarning, match="the notes from line") as caught:
        assert len(read_domain(saved("Wing\n" + body + foot)).curves[0].corners) == 81
    assert len(caught) == 1


def test_title_of_two_numbers(saved):
    with pytest.warns(UserWarning, match="title"):
        assert len(read_domain(saved("63 210\n" + SELIG)).curves[0].corners) == 81


@pytest.mark.parametrize("row", [0, 1, 40, 79, 80])
@pytest.mark.parametrize("broken", ["1.0 O.001", "l.0 0.001", "1.0"])
def test_broken_point_of_an_airfoil_is_no_note(saved, row, broken):
    rows = SELIG.splitlines()
    rows[row] = broken
    with pytest.raises(cm.GeometryError, match=f"line {row + 2}"):
        read_domain(saved("\n".join(["Wing", *rows])))


def test_mses_elements_are_parts(saved):
    flap = airfoil_rows(np.r_[UPPER[::-1], UPPER[1:].conj()] / 4 + 1.1)
    path = saved(f"Wing\n-2 3 -2 2\n{SELIG}999.0 999.0\n{flap}")
    assert read_domain(path, part=0).area == pytest.approx(16 * read_domain(path, part=1).area)


def test_header_of_a_table_that_looks_like_an_airfoil_is_heeded(saved):
    assert read_domain(saved("Y1 X1\n" + SELIG)).contains(0.5j)
