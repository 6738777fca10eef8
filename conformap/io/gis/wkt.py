"""Well-known text, through shapely. Geometries may stand one a line, or in a column of a table."""

import csv
import re
from typing import Any

import numpy as np
import shapely

from conformap.io.gis.features import Feature, feature_parts, rough_box
from conformap.io.gis.systems import system_of
from conformap.io.input_file import InputFile, check_brackets, quoted
from conformap.io.parts import Part, Request

_ORDINATES = r"\s*+(?:ZM|Z|M)?\s*+"
_UNMISTAKABLE = (
    r"(?:MULTI|CURVE)?POLYGON|(?:MULTI)?LINESTRING|MULTI(?:POINT|SURFACE|CURVE)|LINEARRING|GEOMETRYCOLLECTION"
    r"|CIRCULARSTRING|COMPOUNDCURVE|POLYHEDRALSURFACE"
)
_PAIR = r"[-+.\d][-+.\deE]*\s+[-+.\d]"
# "Rocky Point (north)" is a name. Any word before a ring is a type, so that none is passed over.
WKT_START = re.compile(
    rf"(?:SRID=(\d+);\s*)?\b((?:{_UNMISTAKABLE}){_ORDINATES}(?:\((?![a-z ]*\))|EMPTY)"
    rf"|POINT{_ORDINATES}(?:\((?=\s*{_PAIR})|EMPTY)|[A-Z]++{_ORDINATES}\((?=(?:\s*\()++\s*{_PAIR}))",
    re.IGNORECASE,
)
_CURVED = re.compile("CIRCULARSTRING|COMPOUNDCURVE", re.IGNORECASE)
_PLAIN_TYPES = {
    "CURVEPOLYGON": "POLYGON",
    "TRIANGLE": "POLYGON",
    "MULTICURVE": "MULTILINESTRING",
} | dict.fromkeys(("MULTISURFACE", "POLYHEDRALSURFACE", "TIN"), "MULTIPOLYGON")
_OTHER_TYPE = re.compile(rf"\b({'|'.join(_PLAIN_TYPES)})({_ORDINATES})(\(|EMPTY)", re.IGNORECASE)
_MEMBER_TYPE = re.compile(rf"\b[A-Z]++{_ORDINATES}(?=\()", re.IGNORECASE)
_LONGEST_LABEL = 2000


def read_wkt(source: InputFile, request: Request) -> list[Part]:
    text, features, end = source.text, [], 0
    line, counted = 1, 0
    check_brackets(text)
    header = text[:_LONGEST_LABEL].partition("\n")[0]
    keys = [] if WKT_START.search(header) else _cells(header, header)
    while start := WKT_START.search(text, end):
        before = text[max(end, start.start() - _LONGEST_LABEL) : start.start()].rpartition("\n")[2]
        end = start.end() if start[0][-1] != "(" else _closing(text, start.end())
        try:
            geometry, fault = _geometry(text[start.start(2) : end]), ""
        except (shapely.errors.ShapelyError, NotImplementedError, ValueError) as error:
            line, counted = line + text.count("\n", counted, start.start()), start.start()
            fault = f"broken WKT from line {line}: {error}"
            # With a bracket missing, it may have swallowed the geometries after it.
            if WKT_START.search(text[start.end() : end].partition("\n")[2]):
                raise ValueError(fault) from None
            geometry = rough_box(text[start.end() : end], r"\s++")
        row = before + text[end : end + _LONGEST_LABEL].partition("\n")[0]
        cells = _cells(row, header if keys else row)
        properties = dict(zip(keys if len(keys) >= len(cells) else map(str, range(len(cells))), cells))
        features.append(Feature(geometry, properties, system_of(start[1] and f"EPSG:{start[1]}"), fault))
    return feature_parts(features, request, source.notes)


def _cells(row: str, sample: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([row], delimiter=max(",;\t|", key=sample.count)), [])]


def _geometry(text: str) -> Any:
    """Shapely lacks the types that may hold curves, but with straight edges they are plain ones."""
    if curved := _CURVED.search(text):
        raise ValueError(f"the type {quoted(curved[0])} is not read; save it with straight edges, or as DXF")
    plain, end = [], 0
    while other := _OTHER_TYPE.search(text, end):
        plain += [text[end : other.start()], _PLAIN_TYPES[other[1].upper()], other[2]]
        end = _closing(text, other.end()) if other[3] == "(" else other.end()
        plain.append(_MEMBER_TYPE.sub("", text[other.start(3) : end]))
    text = "".join(plain) + text[end:]
    with np.errstate(all="ignore"):  # coordinates that are not finite are refused later
        return shapely.from_wkt(text, on_invalid="raise")


def _closing(text: str, start: int) -> int:
    """Where the bracket that opened just before `start` has closed."""
    depth = 1
    for bracket in re.compile(r"[()]").finditer(text, start):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 0:
            return bracket.end()
    return len(text)
