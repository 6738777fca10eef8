"""GeoJSON, through shapely."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from conformap.io.gis.features import Feature, feature_parts, rough_box
from conformap.io.gis.systems import Angles, System, system_of
from conformap.io.input_file import InputFile, check_brackets
from conformap.io.parts import Part, Request


def read_geojson(source: InputFile, request: Request) -> list[Part]:
    check_brackets(re.sub(r'"(?:[^"\\]|\\.)*+"?', "", source.text))
    try:
        documents = list(_json_values(source.text))
    except json.JSONDecodeError as error:
        raise ValueError(f"broken JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    match documents:
        case [[[int() | float(), *_], *_] as vertices]:  # a bare list of [x, y]
            features = [_feature({"type": "LineString", "coordinates": vertices + vertices[:1]}, {}, None)]
        case _:
            features = list(_features(documents, {}, Angles()))
    return feature_parts(features, request, source.notes)


def _json_values(text: str) -> Iterator[Any]:
    """The values one after another, since features are often written one a line."""
    decoder, end = json.JSONDecoder(), 0
    while start := re.compile(r"\S").search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        yield value


def _features(node: Any, properties: dict[str, Any], system: System) -> Iterator[Feature]:
    if isinstance(node, dict) and node.get("crs"):
        system = system_of(str(node["crs"]))  # older files may name one
    if isinstance(node, list):
        for item in node:
            yield from _features(item, properties, system)
    elif isinstance(node, dict) and node.get("type") == "Topology":
        raise ValueError("this is TopoJSON; convert it to GeoJSON")
    elif isinstance(node, dict) and "coordinates" in node:
        yield _feature(node, properties, system)
    elif isinstance(node, dict) and (keys := node.keys() & {"features", "geometries", "geometry"}):
        if "geometry" in keys:
            own = node["properties"] if isinstance(node.get("properties"), dict) else {}
            properties = own | ({"id": node["id"]} if "id" in node and "id" not in own else {})
        yield from _features([node[key] for key in sorted(keys)], properties, system)
    elif node is not None:
        raise ValueError("this is JSON but not GeoJSON: expected a geometry, a feature or a collection")


def _feature(geometry: dict[str, Any], properties: dict[str, Any], system: System) -> Feature:
    try:
        with np.errstate(invalid="ignore"):  # NaN is reported later, with its place
            shape = shapely.geometry.shape(geometry | {"coordinates": _planar(geometry["coordinates"])})
        return Feature(shape, properties, system)
    except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError):
        if geometry.get("type") in ("Point", "MultiPoint"):  # it would have been no shape
            return Feature(shapely.Point(), properties, system)
        fault = (
            f"a {geometry.get('type', 'geometry')} is malformed: its type is unknown, "
            "or its coordinates are not the lists of numbers that the type needs"
        )
        return Feature(rough_box(str(geometry["coordinates"]), ", "), properties, system, fault)


def _planar(coordinates: Any) -> Any:
    """Positions without their heights and measures."""
    if not isinstance(coordinates, list) or not coordinates:
        return coordinates
    return list(map(_planar, coordinates)) if isinstance(coordinates[0], list) else coordinates[:2]
