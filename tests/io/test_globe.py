"""Longitude and latitude: the projection, and the formats that need pyogrio."""

import json
import pickle
import sqlite3
import struct
import sys
from contextlib import closing, nullcontext

import numpy as np
import pytest
import shapely

import conformap as cm
from conformap.io import input_file

pyproj = pytest.importorskip("pyproj")
pyogrio = pytest.importorskip("pyogrio")
pytestmark = pytest.mark.filterwarnings("error")

NORTH, SMALL = shapely.box(10, 55, 22, 65), shapely.box(0, 0, 2, 2) - shapely.box(0.5, 0.5, 1, 1)
KML = """<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}<Folder><Placemark>
<name>Lot &lt;7&gt;</name><Polygon><outerBoundaryIs><LinearRing><coordinates>0,0,9 {},0,9 4, 4,9
0,4,9</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Folder></Document></kml>"""


@pytest.fixture
def read(tmp_path):
    def save_and_read(geometry, **options):
        (tmp_path / "a.json").write_text(shapely.to_geojson(geometry))
        return cm.read_domain(tmp_path / "a.json", **options)

    return save_and_read


def save_layer(path, crs="EPSG:4326", **options):
    shapes, names = shapely.to_wkb([NORTH, SMALL]), np.array(["Nørd", "Small"], object)
    options |= {"driver": "KML"} if path.suffix == ".kml" else {}
    pyogrio.raw.write(str(path), shapes, [names], ["Name"], geometry_type="Polygon", crs=crs, **options)
    return path


def test_long_edges_follow_the_parallels(read):
    """Mercator's projection makes a rectangle of it, so the modulus is known."""
    land = read(NORTH, project=True)
    sine, e = np.sin(np.radians([55, 65])), 0.0818191908426
    height = np.diff(np.arctanh(sine) - e * np.arctanh(e * sine))[0]
    corners = land.projection([10 + 55j, 22 + 55j, 22 + 65j, 10 + 65j])
    assert cm.rectangle_map(land, corners).modulus == pytest.approx(height / np.radians(12), rel=1e-4)


def test_projection_carries_points_both_ways(read):
    land = pickle.loads(pickle.dumps(read(NORTH, project=True, smooth=True)))
    z = np.array([[11 + 56j, 21 + 64j]])
    assert land.projection.inverse(land.projection(z)) == pytest.approx(z, abs=1e-10)
    assert land.projection(11, 56) == land.projection(11 + 56j) and np.isnan(land.projection(100j))
    assert land.moved(1).projection is None and read(SMALL).projection is None


@pytest.mark.parametrize(
    "geometry",
    [
        shapely.box(178, 10, 182, 12),
        shapely.box(178, 10, -178, 12),
        shapely.MultiPolygon([shapely.box(178, 10, 180, 12), shapely.box(-180, 10, -178, 12)]),
        shapely.box(178, 10, 182, 12).exterior,
    ],
)
def test_antimeridian(read, geometry):
    land, elsewhere = read(geometry, project=True), read(shapely.box(8, 10, 12, 12), project=True)
    assert land.area == pytest.approx(elsewhere.area, rel=1e-3)
    assert land.contains(land.projection([179 + 11j, -179 + 11j])).all()


def test_polar_cap(read):
    coast = [(lon, -80) for lon in range(-180, 181, 10)]
    cap = read(shapely.Polygon([*coast, (180, -90), (-180, -90)]), project=True)
    assert cm.disk_map(cap, cap.projection(-90j)).conformal_radius == pytest.approx(1.12e6, rel=0.005)


def test_stretch_is_announced_unless_declined(read, tmp_path):
    with pytest.warns(UserWarning, match="by up to 137%"):
        assert read(NORTH).area == read(NORTH, project=False).area == 120
    (tmp_path / "a.csv").write_text("lat,lon\n55,10\n55,22\n65,22\n65,10\n")
    with pytest.warns(UserWarning, match="planar"):
        cm.read_domain(tmp_path / "a.csv")
    assert cm.read_domain(tmp_path / "a.csv", project=True).area == pytest.approx(
        read(NORTH, project=True).area
    )


def test_metres_are_neither_announced_nor_projected(read, tmp_path):
    with pytest.raises(cm.GeometryError, match=r"\(500, 0\) is not such a pair"):
        read(shapely.box(0, 0, 500, 500), project=True)
    crs = {"crs": {"type": "name", "properties": {"name": "EPSG:32633"}}}
    (tmp_path / "b.json").write_text(json.dumps(shapely.geometry.mapping(NORTH) | crs))
    for path in (tmp_path / "b.json", save_layer(tmp_path / "b.shp", "EPSG:32633")):
        assert cm.read_domain(path, part=0).area == 120
        with pytest.raises(cm.GeometryError, match="already projected"):
            cm.read_domain(path, project=True)


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.kml"])
def test_formats(tmp_path, name):
    path = save_layer(tmp_path / name)
    assert cm.read_domain(path, part="small").area == 3.75
    with pytest.warns(UserWarning, match="planar"):
        assert cm.read_domain(path, part="NØRD").area == 120


def test_broken_shapefiles(tmp_path, monkeypatch):
    path = save_layer(tmp_path / "a.shp")
    path.with_suffix(".dbf").write_bytes(bytes(2000))
    monkeypatch.setattr(input_file, "MAX_BYTES", 1500)
    with pytest.raises(cm.GeometryError, match=r"\.dbf file is larger"):
        cm.read_domain(path)
    path.with_suffix(".dbf").unlink()
    assert cm.read_domain(path, part=1).area == 3.75
    path.with_suffix(".shx").write_text("not an index")
    with pytest.raises(cm.GeometryError, match="broken shapefile"):
        cm.read_domain(path)
    path.with_suffix(".shx").unlink()
    with pytest.raises(cm.GeometryError, match=r"needs its index 'a\.shx'"):
        cm.read_domain(path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(cm.GeometryError, match="ends too early"):
        cm.read_domain(path)


def test_views_of_a_geopackage_are_never_run(tmp_path):
    path = save_layer(tmp_path / "a.gpkg", layer="lands")
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "CREATE VIEW v AS WITH RECURSIVE n(k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM n) "
            "SELECT fid, geom FROM n, lands WHERE k < 0;"
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'features');"
            "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POLYGON', 4326, 0, 0);"
        )
    with pytest.warns(UserWarning, match="views"):
        assert cm.read_domain(path, part="small").area == 3.75
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(cm.GeometryError, match="broken GeoPackage"):
        cm.read_domain(path)


def test_kml_is_checked_and_its_links_are_not_followed(tmp_path):
    link = f"<NetworkLink><Link><href>{save_layer(tmp_path / 'other.kml')}</href></Link></NetworkLink>"
    path = tmp_path / "a.txt"
    path.write_text(KML.format(link, 4), "utf-16")
    with pytest.warns(UserWarning, match="never followed"):
        assert cm.read_domain(path).area == cm.read_domain(path, part="lot <7>").area == 16
    for text, cause in [(KML.format("", "4O"), "'4O,0,9'"), (KML.format("<a>" * 200, 4), "nested deeper")]:
        path.write_text(text)
        with pytest.raises(cm.GeometryError, match=cause):
            cm.read_domain(path)


def test_virtual_format_is_not_opened(tmp_path):
    layer = (
        f'<OGRVRTLayer name="a"><SrcDataSource>{save_layer(tmp_path / "a.shp")}</SrcDataSource></OGRVRTLayer>'
    )
    for name in ("b.kml", "b.gpkg", "b.shp"):
        (tmp_path / name).write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
        with pytest.raises(cm.GeometryError):
            cm.read_domain(tmp_path / name)


def test_missing_extra_says_how_to_install(read, tmp_path, monkeypatch):
    path = save_layer(tmp_path / "a.gpkg")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(ImportError, match=r"conformap\[gis\]"):
        cm.read_domain(path)
    with pytest.raises(ImportError, match=r"conformap\[gis\]"):
        read(NORTH, project=True)


def geodesic_area(polygon):
    return abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(polygon.segmentize(0.01))[0])


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.wkt"])
@pytest.mark.parametrize("code", [4807, 4802, 7844, 4277], ids=["grads", "Bogota", "GDA2020", "OSGB36"])
def test_other_geographic_systems(tmp_path, name, code):
    """The reference is pyproj's change of system, and its geodesic area."""
    path = tmp_path / name
    if name == "a.wkt":
        path.write_text(f"name,wkt\nsmall,SRID={code};{SMALL.wkt}")
    else:
        save_layer(path, f"EPSG:{code}")
    to_degrees = pyproj.Transformer.from_crs(code, 4326, always_xy=True).transform
    true = shapely.transform(SMALL, lambda xy: np.column_stack(to_degrees(*xy.T)))
    with pytest.warns(UserWarning, match="angles were converted") if code // 100 == 48 else nullcontext():
        land = cm.read_domain(path, part="small", project=True)
    assert land.area == pytest.approx(geodesic_area(true), rel=1e-3)
    assert land.projection.center == pytest.approx(complex(*true.envelope.centroid.coords[0]), abs=0.01)


def test_system_given_by_its_definition(tmp_path):
    path = save_layer(tmp_path / "a.shp")
    definition = 'GEOGCS["own",DATUM["own",SPHEROID["own",{},298]],PRIMEM["Greenwich",0],UNIT["Grad",{}]]'
    path.with_suffix(".prj").write_text(definition.format(6378000, np.pi / 200))
    with pytest.warns(UserWarning, match="degrees east of Greenwich"):
        assert cm.read_domain(path, part="small", project=True).projection.center.real == pytest.approx(0.9)
    with pytest.warns(UserWarning, match="by up to 91%"):
        cm.read_domain(path, part=0)
    path.with_suffix(".prj").write_text(definition.format(3396190, np.pi / 200))
    with pytest.raises(cm.GeometryError, match="not those of the Earth"):
        cm.read_domain(path, project=True)


def test_all_shapes_lie_in_one_plane(tmp_path):
    (tmp_path / "a.wkt").write_text(f"{NORTH.wkt}\n{shapely.box(23, 60, 24, 61).wkt}")
    land, island = cm.read_domains(tmp_path / "a.wkt", project=True)
    assert (
        island.contains(land.projection(23.5 + 60.5j)) and island.projection.center == land.projection.center
    )
    with pytest.warns(UserWarning, match="magnifies far ones"):
        cm.read_domains(save_layer(tmp_path / "a.shp"), project=True)


@pytest.mark.parametrize("ring, area", [([0, 0, 1, 0, 1, 1, 0, 1], 1), ([0, 0], None)])
def test_neighbour_with_a_bad_ring(tmp_path, ring, area):
    blob = struct.pack(f"<BIII{len(ring)}d", 1, 3, 1, len(ring) // 2, *ring)
    path = save_layer(tmp_path / "a.gpkg", "EPSG:3857", layer="a", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE a SET geom = ? WHERE Name = 'Small'", [b"GP\0\1" + bytes(4) + blob])
    assert cm.read_domain(path, part="Nørd").area == 120
    if area and not shapely.__version__.startswith("2.0."):
        assert cm.read_domain(path, part="small").area == area
    else:
        with pytest.raises(cm.GeometryError, match="feature 2 is broken"):
            cm.read_domains(path)


def test_broken_placemark_beside_a_sound_one(tmp_path):
    broken = "<Placemark><LineString><coordinates>0,0 1,1 x</coordinates></LineString></Placemark>"
    (tmp_path / "a.kml").write_text(KML.format(broken, 4))
    assert cm.read_domain(tmp_path / "a.kml", part="lot <7>").area == 16
    with pytest.warns(UserWarning, match="faulty feature"):
        assert cm.read_domain(tmp_path / "a.kml", part=0).area == 16


def test_broken_attributes(tmp_path):
    path, dates = tmp_path / "a.shp", np.array(["2021-02-28"] * 2, "datetime64[D]")
    columns = [np.array(["Nørd", "Små"], object), dates]
    pyogrio.raw.write(
        path,
        shapely.to_wkb([NORTH, SMALL]),
        columns,
        ["Name", "Day"],
        geometry_type="Polygon",
        crs="EPSG:3857",
    )
    table = path.with_suffix(".dbf").read_bytes().replace(b"20210228", b"20210230")
    for content in table, table.replace("å".encode(), b"\xe5 "):
        path.with_suffix(".dbf").write_bytes(content)
        assert [cm.read_domain(path, part=name).area for name in ("nørd", "små")] == [120, 3.75]
    for content in table[:-50], table[:4] + b"\1" + table[5:]:
        path.with_suffix(".dbf").write_bytes(content)
        with pytest.warns(UserWarning, match="fewer records"):
            assert len(cm.read_domains(path)) == 2


def test_geopackage_that_is_open_in_an_editor(tmp_path):
    path = save_layer(tmp_path / "a.gpkg", "EPSG:3857", layer="a", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        editor.execute("UPDATE a SET Name = 'Saved' WHERE Name = 'Small'")
        editor.commit()
        before = {file: file.read_bytes() for file in tmp_path.iterdir()}
        assert cm.read_domain(path, part="saved").area == 3.75
        assert before == {file: file.read_bytes() for file in tmp_path.iterdir()}
