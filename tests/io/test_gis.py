"""GeoJSON and WKT, and the choice among several shapes."""

import json
from pathlib import Path

import pytest

import conformap as cm
from conformap.io import read_domain

pytestmark = pytest.mark.filterwarnings("error")

ISLAND = Path(__file__).parents[1] / "fixtures" / "island.geojson"
RINGS = [[[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]], [[1, 1], [2, 1], [2, 2], [1, 2], [1, 1]]]
POLYGON = {"type": "Polygon", "coordinates": RINGS}
POINT = {"type": "Point", "coordinates": [9, 9]}
WKT = "((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 2 1, 2 2, 1 2, 1 1))"


def read(folder, content, name="shape.txt", **options):
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content), "utf-8-sig")
    return read_domain(folder / name, **options)


def feature(geometry):
    return {"type": "Feature", "properties": {"note": "[" * 200}, "geometry": geometry}


@pytest.mark.parametrize(
    "content",
    [
        POLYGON,
        feature(POLYGON),
        {"type": "FeatureCollection", "features": [feature(None), feature(POINT), feature(POLYGON)]},
        {"type": "GeometryCollection", "geometries": [POINT, POLYGON]},
        {"type": "MultiPolygon", "coordinates": [RINGS]},
        {"type": "MultiLineString", "coordinates": RINGS},
        {"type": "Polygon", "coordinates": [[[*point, 7] for point in ring[:-1]] for ring in RINGS]},
        json.dumps(feature(POINT)) + "\n" + json.dumps(feature(POLYGON)) + "\n",
        f"POLYGON {WKT}",
        f"SRID=4326;multipolygon({WKT})\n",
        f"GEOMETRYCOLLECTION (POINT EMPTY, POLYGON {WKT})",
        f'WKT,name\n"POLYGON {WKT}",plate\n',
        f'name,wkt\nRocky Point (north),"POLYGON {WKT}"\nOld Polygon (disused),"POINT (1 2)"',
        f"MULTISURFACE (CURVEPOLYGON {WKT})",
        f"GEOMETRYCOLLECTION (POLYHEDRALSURFACE ({WKT}))",
        {
            "type": "Polygon",
            "coordinates": [[[*point, *[7] * (k % 3)] for k, point in enumerate(r)] for r in RINGS],
        },
    ],
)
def test_forms_of_one_shape(tmp_path, content):
    domain = read(tmp_path, content)
    assert (domain.area, len(domain.holes)) == (15, 1)


def test_bare_list_of_vertices(tmp_path):
    assert read(tmp_path, RINGS[0][:-1], "shape.json").area == 16


def test_largest_is_taken_and_announced():
    with pytest.warns(UserWarning, match="2 shapes and the largest"):
        assert read_domain(ISLAND, project=False).area == 12.5
    assert [read_domain(str(ISLAND), part=k, project=False).area for k in (0, 1)] == [12.5, 0.5]


@pytest.mark.parametrize(
    "part, error", [(2, ValueError), (-1, ValueError), (0.0, TypeError), (True, TypeError)]
)
def test_bad_part(part, error):
    with pytest.raises(error, match="part must be"):
        read_domain(ISLAND, part=part)


def test_a_faulty_shape_matters_only_if_chosen(tmp_path):
    text = f"POLYGON {WKT}\nPOLYGON ((10 0, 20 10, 20 0, 10 10, 10 0))"
    assert read(tmp_path, text, part=1).area == 15
    with pytest.raises(cm.GeometryError, match=r"\(15, 5\)"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("a.geojson", "{", "line 1, column 2"),
        ("a.geojson", {"name": 1}, "not GeoJSON"),
        ("a.geojson", {"type": "Topology"}, "TopoJSON"),
        ("a.geojson", POINT, "no polygon"),
        ("a.geojson", {"type": "FeatureCollection", "features": []}, "no polygon"),
        ("a.geojson", {"type": "Polygon", "coordinates": [[0, 1], 3]}, "malformed"),
        ("a.geojson", {"type": "Blob", "coordinates": RINGS}, "malformed"),
        ("a.geojson", {"type": "LineString", "coordinates": RINGS[0][:-1]}, "does not close"),
        ("a.geojson", '{"type": "Polygon", "coordinates": [[[0,0],[1,0],[NaN,1],[0,0]]]}', "(?i:nan)"),
        ("a.wkt", "POLYGON ((0 0, 1 0, 1", "broken WKT"),
        ("a.wkt", f"POLYGON {WKT}\nCURVEPOLYGON (CIRCULARSTRING (0 0, 9 9, 0 0))", "line 2.*CIRCULARSTRING"),
        ("a.wkt", f"POLYGON {WKT}\nPOLYGN {WKT}", "line 2"),
        pytest.param("a.geojson", "[" * 100_000, "nested deeper", id="deep JSON"),
        pytest.param("a.wkt", "GEOMETRYCOLLECTION (" * 100_000, "nested deeper", id="deep WKT"),
    ],
)
def test_refusals_name_the_cause(tmp_path, name, content, cause):
    with pytest.raises(cm.GeometryError, match=cause):
        read(tmp_path, content, name)


def test_feature_by_name(tmp_path):
    def square(side, **properties):
        ring = [[side * x / 4, side * y / 4] for x, y in RINGS[0]]
        return feature({"type": "Polygon", "coordinates": [ring]}) | {"properties": properties}

    lands = [
        square(5, ruler="Åland", NAME="Colony"),
        square(3, NAME="Åland", code="AX"),
        square(2, NAME="Åland"),
    ]
    assert [read(tmp_path, lands, part=name).area for name in ("ax", "colony")] == [9, 25]
    with pytest.warns(UserWarning, match="2 pieces and the largest was taken; read_domains"):
        assert read(tmp_path, lands, part="A\u030aLAND").area == 9
    assert [land.area for land in cm.read_domains(tmp_path / "shape.txt", part="Åland")] == [9, 4]
    assert [land.area for land in cm.read_domains(tmp_path / "shape.txt")] == [25, 9, 4]
    assert [land.area for land in cm.read_domains(tmp_path / "shape.txt", part=1)] == [9]
    with pytest.raises(
        cm.GeometryError, match="no feature is named 'Aland'; the names are 'Colony', 'Åland'"
    ):
        read(tmp_path, lands, part="Aland")
    with pytest.raises(cm.GeometryError, match=r"names are 'Land 77', .* and 70 more"):
        read(tmp_path, [square(1, name=f"Land {k}") for k in range(100)], part="Lond 77")


def test_row_of_a_table_by_name(tmp_path):
    text = f'id;wkt;name\n1;"POLYGON {WKT}";Big\n2;"TRIANGLE ((0 0, 2 0, 0 1, 0 0))";"Tip; small"\n'
    assert read(tmp_path, text, part="tip; small").area == 1
    with pytest.raises(cm.GeometryError, match="names are 'Big', 'Tip; small'"):
        read(tmp_path, text, part="none")


@pytest.mark.parametrize(
    "content",
    [
        f"name;wkt\nbig;POLYGON {WKT}\nbay;CURVEPOLYGON (CIRCULARSTRING (0 0, 1 1, 0 0))",
        f"name;wkt\nbay;POLYGON ((0 0, 1 0, 1 x))\nbig;POLYGON {WKT}",
        [
            feature(POLYGON) | {"id": "big", "properties": {}},
            feature({"type": "Polygon", "coordinates": [[[0, 0, 90], [1, 1, 70]]]}) | {"id": "bay"},
            feature({"type": "Point", "coordinates": [None, None]}),
        ],
    ],
)
def test_broken_neighbour(tmp_path, content):
    assert read(tmp_path, content, part="big").area == 15
    with pytest.warns(UserWarning, match="faulty feature"):
        assert read(tmp_path, content, part=0).area == 15
    with pytest.raises(cm.GeometryError, match=r"broken WKT|malformed"):
        read(tmp_path, content, part="bay")


def test_missing_bracket_hides_no_geometry(tmp_path):
    with pytest.raises(cm.GeometryError, match="line 2"):
        read(tmp_path, f"POLYGON {WKT}\nPOLYGON ((0 0, 1 0, 1 1, 0 0)\nPOLYGON ((0 0, 1 0, 1 1, 0 0))")
