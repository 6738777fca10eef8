"""No row of a table is dropped or invented without a word. The values are those written in each table."""

import numpy as np
import pandas as pd
import pytest

import conformap as cm
from conformap.io.tables.table import read_points, read_points_and_rest
from conformap.io.tables.values import read_values

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = "0,0\n2,0\n2,2\n0,2\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "a.csv").write_text(text, "utf-8")
        return tmp_path / "a.csv"

    return save


@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize("label", ["#4", "#12b"])
def test_label_that_starts_like_a_comment(saved, label, separator):
    text = f"name,x,y\nA,0,0\n{label},2,1\nC,3,3\n".replace(",", separator)
    with pytest.warns(UserWarning, match=r"line 3.*taken for a point"):
        assert read_points(saved(text)).tolist() == [0, 2 + 1j, 3 + 3j]


def test_space_after_the_mark(saved):
    with pytest.warns(UserWarning, match=r"line 3.*taken for a comment"):
        assert read_points(saved("name,x,y\nA,0,0\n# 4,2,1\nC,3,3\n")).tolist() == [0, 3 + 3j]


def test_every_label_starts_like_a_comment(saved):
    with pytest.warns(UserWarning, match=r"line 2.*like 2 more"):
        assert read_points(saved("well,y,x\n#1,0,0\n#2,1,2\n#3,3,3\n")).tolist() == [0, 2 + 1j, 3 + 3j]


@pytest.mark.parametrize("label", ['"#2 well"', '"# 2"', "Well # 2", "B7#2", "A // B", "50 % open"])
def test_mark_within_a_label(saved, label):
    assert read_points(saved(f"name,x,y\n{label},2,1\nC,3,3\n")).tolist() == [2 + 1j, 3 + 3j]


@pytest.mark.parametrize("separator", ", ")
@pytest.mark.parametrize(
    "labels", ["A|#-B|C", "A|#B|C", "P1|//P2|P3", "A|%4|C", "A|##4|C", "A|#origin|C", "1|#2|3", "1a|#2a|3a"]
)
def test_row_that_was_put_aside(saved, labels, separator):
    text = "name,x,y\n{},0,0\n{},2,1\n{},3,3\n".replace(",", separator).format(*labels.split("|"))
    with pytest.warns(UserWarning, match=r"line 3.*taken for a comment"):
        assert read_points(saved(text)).tolist() == [0, 3 + 3j]


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("cells", [",", "1,", ",1", "-,-", "?,?"])
def test_blank_cells_keep_their_row(saved, cells, separator, place):
    rows = ["A,1,2", "B,3,4"]
    rows.insert(place, f"lost one,{cells}")
    with pytest.warns(UserWarning, match=f"line {place + 2}.*kept as a missing point"):
        points = read_points(saved("\n".join(["name,x,y", *rows]).replace(",", separator)))
    assert np.isnan(points[place]) and np.delete(points, place).tolist() == [1 + 2j, 3 + 4j]


@pytest.mark.parametrize("mark", ["NULL", "None", "\\N", "<NA>", "#N/A"])
def test_marks_for_missing_numbers(saved, mark):
    points = read_points(saved(f"name,x,y\nA,{mark},{mark}\nB,1,2\n"))
    assert np.isnan(points[0]) and points[1] == 1 + 2j


def test_empty_rows_of_a_spreadsheet(saved):
    with pytest.warns(UserWarning) as caught:
        points = read_points(saved("x,y\n1,2\n,\n3,4\n,\n,\n"))
    assert np.isnan(points).tolist() == [False, True, False]
    assert "line 3" in str(caught[0].message) and "line 5" in str(caught[1].message)


@pytest.mark.parametrize("row", [",,kg", "-,-,-", "mm,mm,"])
def test_row_of_units_is_no_missing_point(saved, row):
    assert read_points(saved(f"x,y,mass\n{row}\n1,2,7\n")).tolist() == [1 + 2j]


def test_comments_as_a_spreadsheet_saves_them(saved):
    assert read_points(saved('name,x,y\nA,1,2\n"# dry, in May",,\n# wet,,\nB,3,4\n')).tolist() == [
        1 + 2j,
        3 + 4j,
    ]


def test_comment_after_a_label(saved):
    assert read_points(saved("x,y,name\n1,2,A # see 3, 4\n3,4,B\n5,6,C\n"))[0] == 1 + 2j


def test_vertex_with_no_place(saved):
    rows = "A,0,0\nB,2,0\nC,2,2\nD,0,2\n"
    with pytest.warns(UserWarning, match=r"line 2.*left out"):
        assert cm.read_domain(saved("name,x,y\nO,,\n" + rows)).area == 4
    with pytest.warns(UserWarning, match=r"line 2.*left out"):
        assert cm.read_domain(saved("x,y,name\n,,O\n" + SQUARE.replace("\n", ",P\n"))).area == 4
    with pytest.raises(cm.GeometryError, match="line 3"):
        cm.read_domain(saved("name,x,y\n" + rows.replace("2,0", ",")))
    with pytest.raises(cm.GeometryError, match="line 2"):
        cm.read_domain(saved("name,x,y\nO,NULL,NULL\n" + rows))


@pytest.mark.parametrize("text", ["1,.5,2\n2,,\n3,.5,4\n", "n,x,y\nA,.5,2\n#2,,\nC,.5,4\n"])
def test_missing_point_among_counted_or_marked_rows(saved, text):
    with pytest.warns(UserWarning):
        points = read_points(saved(text))
    assert np.isnan(points[1]) and points[::2].tolist() == [0.5 + 2j, 0.5 + 4j]


def test_word_for_a_total_is_announced(saved):
    with pytest.warns(UserWarning, match=r"line 3.*may sum up"):
        assert len(read_points(saved("x,y,name\n1,2,a\n3,4,Subtotal (m)\n5,7,b\n"))) == 3


@pytest.mark.parametrize("labels", [[], ["a", "b", "c"]])
@pytest.mark.parametrize("index", [False, True])
def test_header_of_pandas(saved, index, labels):
    frame = pd.DataFrame([[*labels[k : k + 1], 0.5 + 2 * k, k * k * 1.0] for k in range(3)])
    with pytest.warns(UserWarning) as caught:
        assert read_points(saved(frame.to_csv(index=index))).tolist() == [0.5, 2.5 + 1j, 4.5 + 4j]
    assert "taken for a header" in str(caught[0].message)


def test_first_point_that_could_be_that_header(saved):
    assert cm.read_domain(saved("0,1\n0,0\n1.5,0\n")).area == 0.75
    with pytest.warns(UserWarning, match=r"line 1.*taken for a point"):
        assert cm.read_domain(saved("0,1\n0,0\n3,0\n")).area == 1.5
    with pytest.warns(UserWarning, match=r"line 1.*taken for a point"):
        assert cm.read_domain(saved("0,1\n-0.75,-0.5\n0.75,-0.5\n")).area == 1.125


@pytest.mark.parametrize("points", [[20.5 + 7.5j, 21.5 + 7.5j, 20.5 + 8.5j], np.exp([2j, 4j, 6j]) / 7])
def test_header_of_pandas_above_no_whole_number(saved, points):
    text = pd.DataFrame(np.c_[np.real(points), np.imag(points)]).to_csv(index=False)
    with pytest.warns(UserWarning, match="taken for a header"):
        assert read_points(saved(text)).tolist() == list(points)


@pytest.mark.parametrize(
    "text, area, note",
    [
        (SQUARE + "\n1,1\n", 3, "line 6.*one of its vertices"),
        ("1,1\n\n" + SQUARE, 3, "line 1.*one of its vertices"),
        (SQUARE + "0,0\n\n1,1\n", 4, "line 7.*left out"),
        (SQUARE + "0,0\n1,1\n", 4, "line 6.*one of its vertices"),
        (SQUARE + "0,0\n1,1\n1.5,1\n1,1.5\n1,1\n\n0.5,0.5\n", 3.875, "line 11.*left out"),
    ],
)
def test_lone_point(saved, text, area, note):
    with pytest.warns(UserWarning, match=note):
        assert cm.read_domain(saved(text)).area == area


def test_lone_point_among_slits(saved):
    with pytest.warns(UserWarning, match=r"lone point \(1, 1\)"):
        assert len(cm.read_domain(saved(SQUARE + "\n1,1\n\n.5,.5\n1,.5\n"), slits=True).holes) == 1


@pytest.mark.parametrize("text", ["0 0 1\n2 0\n2 2\n0 2 1*\n", "0.0,0.0\n2.0,0.0,7\n2.0,2.0\n0.0,2.0\n"])
def test_optional_third_column(saved, text):
    with pytest.warns(UserWarning, match="optional"):
        assert cm.read_domain(saved(text)).area == 4


def test_third_column_with_empty_cells(saved):
    assert cm.read_domain(saved("0,0,7\n2,0,\n2,2,\n0,2,\n")).area == 4


@pytest.mark.parametrize("text", ["0 0\n1 200 0\n900 900\n", "0.5,0\n1,200.5,0\n900,900\n"])
def test_thousands_are_no_third_column(saved, text):
    with pytest.raises(cm.GeometryError, match=r"line 2.*another count"):
        cm.read_domain(saved(text))


@pytest.mark.parametrize(
    "labels",
    [
        "A,A,A,A,a,a,a",
        "OUTER,outer,Outer,outer,Pond,pond,POND",
        "1,1.0,1,1,2,2,2.0",
        "outer,,,,pond,,",
        ",,,,1,1,1",
    ],
)
def test_spellings_of_ring_labels(saved, labels):
    rows = zip(labels.split(","), (SQUARE + "1,1\n1.5,1\n1,1.5").split())
    assert cm.read_domain(saved("ring,x,y\n" + "\n".join(map(",".join, rows)))).area == 3.875


@pytest.mark.parametrize("last", ["Total\t", "\t", "\tGesamt", "9\tИтого"])
def test_row_of_totals(saved, last):
    text = "id\tlabel\tx\ty\n1\tleft one\t0.5\t0.25\n2\tright one\t0.25\t0.5\n3\ttop one\t-0.125\t0.75\n"
    with pytest.raises(cm.GeometryError, match=r"line 5.*sums up"):
        read_points(saved(f"{text}{last}\t0.625\t1.5\n"))


@pytest.mark.parametrize("count", [3, 1500])
def test_sums_with_no_label_are_announced(saved, count):
    with pytest.warns(UserWarning, match=f"line {count + 1}.*sums"):
        assert len(read_points(saved("1,2\n" * count + f"{count},{2 * count}\n"))) == count + 1


def test_long_table_is_read_as_a_short_one_is(saved):
    with pytest.raises(cm.GeometryError, match=r"line 1502.*decimals or thousands"):
        read_points(saved("x;y\n" + "7;5\n" * 1500 + "1.200;5\n"))
    assert read_points(saved("x;y\n" + "7.125;5\n" * 1500 + "1.2;5\n"))[-2:].tolist() == [
        7.125 + 5j,
        1.2 + 5j,
    ]


def test_outline_of_more_rows_than_a_drawing_may_have(saved, monkeypatch):
    monkeypatch.setattr("conformap.io.drawings.strokes.MAX_PIECES", 2)
    assert cm.read_domain(saved(SQUARE)).area == 4


@pytest.mark.parametrize(
    "text",
    [
        "x;y;T\n0;0;20,5\n1;0;21\n;;\n2;1,5;-3\n",
        "0 0 20.5\n1 0 21\n2 1.5 -3\n",
        "a,0,0,20.5\nb,1,0,21\nc,2,1.5,-3\n",
        "T (°C),id,y,x\n20.5,7,0,0\n21,9,0,1\n-3,4,1.5,2\n",
        "point number,x,y,refractive index\n7,0,0,20.5\n8,1,0,21\n9,2,1.5,-3\n",
        ",x,y,T\n0,0,0,20.5\n1,1,0,21\n2,2,1.5,-3\n",
        "x,y,z,value,remark\n0,0,1,20.5,\n1,0,1,21,wet\n2,1.5,1,-3,\n",
    ],
)
def test_values(saved, text):
    points, values = read_values(saved(text))
    assert (points.tolist(), values.tolist()) == ([0, 1, 2 + 1.5j], [20.5, 21, -3])


@pytest.mark.parametrize(
    "text, cause",
    [
        ("x,y\n0,0\n1,0\n", "no column holds values"),
        ("id,x,y\n1,0,0\n2,1,0\n", "no column holds values"),
        ("x,y,T,q\n0,0,1,2\n1,0,3,4\n", "'T', 'q'"),
        ("x,y,dew point,z\n0,0,1,2\n1,0,3,4\n", "'dew point', 'z'"),
        ("x,y,value,z\n0,0,1 K,2\n1,0,3 K,4\n", "no column holds values"),
        ("x,y,T\n0,0,1\n1,0,\n1,1,2\n", "line 3"),
        ("x,y,T\n0,0,1\n1,0,NaN\n1,1,2\n", "line 3"),
        ("x,y,T\n0,0,1\n1,0,2l\n1,1,2\n", "line 3"),
        ("x,y,T\n0,0,1\n,,3\n1,1,2\n", "line 3"),
        ("x,y,T\n0,0,1\nNULL,NULL,3\n1,1,2\n", "line 3"),
        ("0 0 1\n1 0\n1 1 2\n", "line 2"),
        ("x;y;T\n0;0;1\n1;0;1.200\n", "line 3.*thousands"),
        ("x;y;T\n0,5;0;1\n1;0;1.25\n", "decimal point but"),
        ("x,y,T\n0,0,20,5\n3,0,21\n", "line 2"),
    ],
)
def test_doubtful_values(saved, text, cause):
    with pytest.raises(cm.GeometryError, match=cause):
        read_values(saved(text))


def test_values_under_unknown_names(saved):
    with pytest.warns(UserWarning, match="'T' was taken as the value at 'a', 'b'"):
        assert read_values(saved("a,b,T\n0,0,5\n1,0,7\n"))[1].tolist() == [5, 7]


def test_values_beside_readings_with_units(saved):
    with pytest.warns(UserWarning, match="'z' was taken as the value, since 'T'"):
        assert read_values(saved("x,y,T,z\n0,0,<5,1\n1,0,7 °C,2\n"))[1].tolist() == [1, 2]


def test_other_columns_are_kept_whole(saved):
    points, rest = read_points_and_rest(saved("x,y,note\n1,2,7 % wet\n3,4,12#4\n5,6 # see 3, 4\n"))
    assert (points.tolist(), rest) == ([1 + 2j, 3 + 4j, 5 + 6j], [("note", ["7 % wet", "12#4", ""])])
