"""GeoJSON and WKT, through shapely. Coordinates are taken as planar."""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely

from conformap.common import Complexes
from conformap.geometry import Domain, check_count
from conformap.io.drawings.drawing import drawing_parts
from conformap.io.drawings.strokes import polyline
from conformap.io.input_file import MAX_NESTING, InputFile
from conformap.io.parts import Part
from conformap.io.tables.outlines import polygon

WKT_START = re.compile(
    r"(?:SRID=\d+;\s*)?((?:MULTI|CURVE)?(?:POLYGON|LINESTRING|POINT)|LINEARRING|GEOMETRYCOLLECTION)"
    r"\s*(?:Z|M|ZM)?\s*(?:\(|EMPTY)",
    re.IGNORECASE,
)


def read_geojson(source: InputFile) -> list[Part]:
    _check_nesting(re.sub(r'"(?:[^"\\]|\\.)*+"?', "", source.text))
    try:
        documents = list(_json_values(source.text))
    except json.JSONDecodeError as error:
        raise ValueError(f"broken JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    match documents:
        case [[[int() | float(), *_], *_] as vertices]:  # a bare list of [x, y]
            documents = [{"type": "LineString", "coordinates": vertices + vertices[:1]}]
    return _parts([_shape(geometry) for geometry in _geometries(documents)], source.notes)


def read_wkt(source: InputFile) -> list[Part]:
    """Every geometry in the text, so one a line is fine, and so is a table with a column of them."""
    text, shapes, end = source.text, [], 0
    _check_nesting(text)
    while start := WKT_START.search(text, end):
        end = start.end() if start[0][-1] != "(" else _closing(text, start.end())
        try:
            shapes.append(shapely.from_wkt(text[start.start(1) : end], on_invalid="raise"))
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            line = text.count("\n", 0, start.start()) + 1
            raise ValueError(f"broken WKT from line {line}: {error}") from None
    return _parts(shapes, source.notes)


def _json_values(text: str) -> Iterator[Any]:
    """The values one after another, since features are often written one a line."""
    decoder, end = json.JSONDecoder(), 0
    while start := re.compile(r"\S").search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        yield value


def _closing(text: str, start: int) -> int:
    """Where the bracket that opened just before `start` has closed."""
    depth = 1
    for bracket in re.compile(r"[()]").finditer(text, start):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 0:
            return bracket.end()
    return len(text)


def _check_nesting(text: str) -> None:
    """Both parsers recurse, and GEOS has no guard of its own."""
    characters = np.frombuffer(text.encode(errors="replace").translate(None, b"0123456789.,- \n"), np.uint8)
    steps = np.isin(characters, list(b"([{")).astype(np.int8) - np.isin(characters, list(b")]}"))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise ValueError(f"brackets are nested deeper than the limit of {MAX_NESTING}")


def _geometries(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, list):
        for item in node:
            yield from _geometries(item)
    elif isinstance(node, dict) and node.get("type") == "Topology":
        raise ValueError("this is TopoJSON; convert it to GeoJSON")
    elif isinstance(node, dict) and "coordinates" in node:
        yield node
    elif isinstance(node, dict) and (keys := node.keys() & {"features", "geometries", "geometry"}):
        yield from _geometries([node[key] for key in sorted(keys)])
    elif node is not None:
        raise ValueError("this is JSON but not GeoJSON: expected a geometry, a feature or a collection")


def _shape(geometry: dict[str, Any]) -> Any:
    try:
        with np.errstate(invalid="ignore"):  # NaN is reported later, with its place
            return shapely.geometry.shape(geometry)
    except (
        shapely.errors.ShapelyError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        OverflowError,
    ) as error:
        raise ValueError(f"a {geometry.get('type', 'geometry')} is malformed: {error}") from None


def _parts(shapes: list[Any], notes: list[str]) -> list[Part]:
    """The polygons or, failing those, the closed lines. Only the chosen one is built and checked."""
    simple = np.array(shapes, object)
    while np.any(shapely.get_type_id(simple) >= shapely.GeometryType.MULTIPOINT):
        simple = shapely.get_parts(simple)
    simple = simple[~shapely.is_empty(simple)]
    polygons = [shape for shape in simple if shape.geom_type == "Polygon"]
    if polygons:
        with np.errstate(all="ignore"):
            polygons.sort(key=lambda shape: -np.nan_to_num(_area(shape), nan=np.inf))
        return [partial(_domain, shape) for shape in polygons]
    lines = [_vertices(shape) for shape in simple if shape.geom_type in ("LineString", "LinearRing")]
    if not lines:
        raise ValueError("the file holds no polygon and no closed line")
    check_count(sum(map(len, lines)))
    return drawing_parts([], [polyline(line.tolist()) for line in lines], notes)


def _area(shape: Any) -> float:
    # The lobes of a ring that crosses itself cancel, which would hide it behind smaller shapes.
    valid = shape.is_valid or not np.isfinite(shape.area)
    return float((shape if valid else shapely.make_valid(shape)).area)


def _vertices(line: Any) -> Complexes:
    points: Complexes = shapely.get_coordinates(line).view(complex).ravel()
    return points


def _domain(shape: Any) -> Domain:
    outer, *holes = (_vertices(ring) for ring in (shape.exterior, *shape.interiors))
    return Domain(polygon(outer), [polygon(hole, outer) for hole in holes])
