"""Shapefiles, GeoPackages and KML, through pyogrio.

GDAL follows references to other files and to the network, and picks its driver by the content. So it
never sees the user's file, but a copy with a fixed name in an empty folder, from which they are gone.
"""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import shapely

from conformap.io.gis.features import Feature, feature_parts
from conformap.io.input_file import InputFile, content_of, quoted
from conformap.io.parts import Part, Request
from conformap.io.projection import import_pyproj
from conformap.io.xml_tree import parse_xml

SHAPEFILE_START = b"\0\0\x27\x0a"
GEOPACKAGE_START = b"SQLite format 3\0"

_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_KML_GEOMETRY = frozenset(
    {
        "MultiGeometry",
        "Polygon",
        "outerBoundaryIs",
        "innerBoundaryIs",
        "LinearRing",
        "LineString",
        "coordinates",
    }
)
_KML_POSITION = re.compile(r"(?:[-+]?(?:\d+\.?\d*+|\.\d+)(?:[eE][-+]?\d+)?(?:,|$)){2,3}")


def read_shapefile(source: InputFile, request: Request) -> list[Part]:
    return feature_parts(_features(source, "shapefile", _copy_shapefile), request, source.notes)


def read_geopackage(source: InputFile, request: Request) -> list[Part]:
    return feature_parts(_features(source, "GeoPackage", _copy_geopackage), request, source.notes)


def read_kml(source: InputFile, request: Request) -> list[Part]:
    root = parse_xml(source.text, "KML")
    if root.find(".//NetworkLink") is not None:
        source.notes.append("network links are never followed")
    placemarks = list(root.iter("Placemark"))
    numbered = _features(source, "KML", lambda _, folder: _copy_kml(placemarks, folder))
    features = [
        f._replace(properties=_kml_properties(placemarks[int(f.properties["Name"])])) for f in numbered
    ]
    return feature_parts(features, request, source.notes)


def _features(source: InputFile, kind: str, copy: Callable[[InputFile, Path], Path]) -> list[Feature]:
    try:
        import pyogrio
    except ImportError:
        raise ImportError(
            f"reading a {kind} file needs the package pyogrio: pip install 'conformap[gis]'"
        ) from None
    errors = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        try:
            path = copy(source, Path(folder))
            layers = [name for name, geometry_type in pyogrio.list_layers(path) if geometry_type]
            features = [
                f for name in layers for f in _layer(pyogrio.raw.read(path, layer=name), name, len(layers))
            ]
        except UnicodeError:
            raise ValueError(f"broken {kind}: its text is not in the encoding that it declares") from None
        except (*errors, shapely.errors.ShapelyError, NotImplementedError) as error:
            reason = str(error).replace(folder, "").partition(" It might help")[0]
            raise ValueError(f"broken {kind}: {reason}") from None
    doubts = [
        str(remark.message).replace(folder, "") for remark in remarks if remark.category is RuntimeWarning
    ]
    source.notes += doubts[:1]
    return features


def _layer(content: tuple[Any, ...], name: str, layer_count: int) -> Iterator[Feature]:
    meta, _, geometries, columns = content
    in_degrees = _is_in_degrees(meta["crs"])
    rows = [column.tolist() for column in columns]
    for k, geometry in enumerate(shapely.from_wkb(geometries)):
        if geometry is not None:
            properties = {str(key): row[k] for key, row in zip(meta["fields"], rows)}
            yield Feature(geometry, properties | ({"(layer)": name} if layer_count > 1 else {}), in_degrees)


def _is_in_degrees(system: str | None) -> bool | None:
    """Only a code is looked up, since a full definition may name files."""
    if system and re.fullmatch(r"[A-Z]+:\w+", system):
        pyproj = import_pyproj()
        try:
            return bool(pyproj.CRS(system).is_geographic)
        except pyproj.exceptions.CRSError:
            return None
    return {"GEOG": True, "PROJ": False}.get(system[:4]) if system and "ndefined" not in system[:40] else None


def _copy_shapefile(source: InputFile, folder: Path) -> Path:
    if 2 * int.from_bytes(source.data[24:28]) > len(source.data) or len(source.data) < 100:
        raise ValueError("broken shapefile: it ends too early")
    if source.path.suffix.lower() == ".shx":
        raise ValueError("this is the index of a shapefile; give the .shp file")
    for suffix in _COMPANIONS:
        for companion in map(source.path.with_suffix, (suffix.upper(), suffix)):
            if companion.is_file():
                (folder / f"shapes{suffix}").write_bytes(content_of(companion, f"its {suffix} file"))
    if not (folder / "shapes.shx").exists():
        raise ValueError(
            f"a shapefile needs its index {quoted(source.path.with_suffix('.shx').name)} beside it"
        )
    (folder / "shapes.shp").write_bytes(source.data)
    return folder / "shapes.shp"


def _copy_geopackage(source: InputFile, folder: Path) -> Path:
    """Views, triggers and virtual tables are programs, so the copy has only the plain tables."""
    if source.data[68:70] != b"GP":
        raise ValueError("this is an SQLite database but not a GeoPackage")
    path = folder / "shapes.gpkg"
    path.write_bytes(source.data)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            "DELETE FROM sqlite_master WHERE NOT coalesce(rootpage, 0) OR type IN ('view', 'trigger')"
        )
    with closing(sqlite3.connect(path)) as database, database:
        tables = "SELECT lower(name) FROM sqlite_master"
        if database.execute(f"DELETE FROM gpkg_contents WHERE lower(table_name) NOT IN ({tables})").rowcount:
            source.notes.append("layers that are views, and not tables, were left out")
        database.execute("DROP TABLE IF EXISTS gpkg_extensions")
    return path


def _copy_kml(placemarks: list[Element], folder: Path) -> Path:
    """Just the geometry, with each placemark named by its number."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    for k, placemark in enumerate(placemarks):
        if any(child.tag in _KML_GEOMETRY for child in placemark):
            copy = SubElement(document, "Placemark")
            SubElement(copy, "name").text = str(k)
            _copy_geometry(placemark, copy)
    if not len(document):
        raise ValueError("the file holds no polygon and no closed line, and its links are never followed")
    (folder / "shapes.kml").write_bytes(tostring(root))
    return folder / "shapes.kml"


def _copy_geometry(original: Element, copy: Element) -> None:
    for child in (child for child in original if child.tag in _KML_GEOMETRY):
        if child.tag == "coordinates":
            positions = re.sub(r" ?, ?", ",", " ".join((child.text or "").split())).split()
            for broken in (position for position in positions if not _KML_POSITION.fullmatch(position)):
                raise ValueError(f"broken KML: {quoted(broken)} is not a longitude and a latitude")
            if original.tag == "LinearRing" and positions[:1] != positions[-1:]:
                positions.append(positions[0])
            SubElement(copy, child.tag).text = " ".join(positions)
        elif child.tag == "innerBoundaryIs":  # some writers put all the holes in one
            for ring in child.findall("LinearRing"):
                _copy_geometry(ring, SubElement(SubElement(copy, child.tag), ring.tag))
        else:
            _copy_geometry(child, SubElement(copy, child.tag))


def _kml_properties(placemark: Element) -> dict[str, str]:
    data = [*placemark.iter("Data"), *placemark.iter("SimpleData")]
    properties = {item.get("name", ""): (item.findtext("value") or item.text or "").strip() for item in data}
    return properties | ({"name": name.strip()} if (name := placemark.findtext("name")) else {})
