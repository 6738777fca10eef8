"""KML. GDAL gets just the placemarks' geometry, so that it can follow no link."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from conformap.io.gis.datasets import read_features
from conformap.io.gis.features import Feature, feature_parts, rough_box
from conformap.io.gis.systems import Angles
from conformap.io.input_file import InputFile, quoted
from conformap.io.parts import Part, Request
from conformap.io.xml_tree import parse_xml

_GEOMETRY = frozenset(
    {"MultiGeometry", "Polygon", "outerBoundaryIs", "innerBoundaryIs", "LinearRing", "LineString"}
    | {"coordinates"}
)
_POSITION = re.compile(r"(?:[-+]?(?:\d+\.?\d*+|\.\d+)(?:[eE][-+]?\d+)?(?:,|$)){2,3}")


def read_kml(source: InputFile, request: Request) -> list[Part]:
    root = parse_xml(source.text, "KML")
    if root.find(".//NetworkLink") is not None:
        source.notes.append("network links are never followed")
    placemarks = [each for each in root.iter("Placemark") if any(child.tag in _GEOMETRY for child in each)]
    if not placemarks:
        raise ValueError("the file holds no polygon and no closed line, and its links are never followed")
    document, features = Element("Document"), []
    for k, placemark in enumerate(placemarks):
        copy = Element("Placemark")
        SubElement(copy, "name").text = str(k)
        try:
            _copy_geometry(placemark, copy)
            document.append(copy)
        except ValueError as fault:
            text = " ".join(each.text or "" for each in placemark.iter("coordinates"))
            features.append(
                Feature(rough_box(text, r"\s*,\s*"), _properties(placemark), Angles(), str(fault))
            )
    if len(document):
        numbered = read_features(source, "KML", lambda _, folder: _saved(document, folder))
        features += [
            f._replace(properties=_properties(placemarks[int(f.properties["Name"])])) for f in numbered
        ]
    return feature_parts(features, request, source.notes)


def _saved(document: Element, folder: Path) -> Path:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    root.append(document)
    (folder / "shapes.kml").write_bytes(tostring(root))
    return folder / "shapes.kml"


def _copy_geometry(original: Element, copy: Element) -> None:
    for child in (child for child in original if child.tag in _GEOMETRY):
        if child.tag == "coordinates":
            positions = re.sub(r" ?, ?", ",", " ".join((child.text or "").split())).split()
            for broken in (position for position in positions if not _POSITION.fullmatch(position)):
                raise ValueError(f"broken KML: {quoted(broken)} is not a longitude and a latitude")
            if original.tag == "LinearRing" and positions[:1] != positions[-1:]:
                positions.append(positions[0])
            SubElement(copy, child.tag).text = " ".join(positions)
        elif child.tag == "innerBoundaryIs":  # some writers put all the holes in one
            for ring in child.findall("LinearRing"):
                _copy_geometry(ring, SubElement(SubElement(copy, child.tag), ring.tag))
        else:
            _copy_geometry(child, SubElement(copy, child.tag))


def _properties(placemark: Element) -> dict[str, str]:
    data = [*placemark.iter("Data"), *placemark.iter("SimpleData")]
    properties = {item.get("name", ""): (item.findtext("value") or item.text or "").strip() for item in data}
    return properties | ({"name": name.strip()} if (name := placemark.findtext("name")) else {})
