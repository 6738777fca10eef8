"""Tell a file's format."""

import re
from collections.abc import Callable

from conformap.io.companions import GEOPACKAGE_START, SHAPEFILE_START
from conformap.io.dxf.loading import BINARY_START
from conformap.io.dxf.reader import read_dxf
from conformap.io.gis import datasets
from conformap.io.gis.geojson import read_geojson
from conformap.io.gis.kml import read_kml
from conformap.io.gis.wkt import WKT_START, read_wkt
from conformap.io.images import pictures
from conformap.io.images.silhouettes import read_silhouette
from conformap.io.input_file import InputFile
from conformap.io.parts import Part, Request
from conformap.io.tables.outlines import read_outlines

Reader = Callable[[InputFile, Request], list[Part]]


def read_svg(source: InputFile, request: Request) -> list[Part]:
    from conformap.io.svg import reader  # its libraries are slow to import

    return reader.read_svg(source, request)


_BY_SUFFIX: dict[str, Reader] = {
    ".geojson": read_geojson,
    ".json": read_geojson,
    ".kml": read_kml,
    ".svg": read_svg,
    ".dxf": read_dxf,
    ".png": read_silhouette,
    ".jpg": read_silhouette,
    ".jpeg": read_silhouette,
}
_BY_SIGNATURE: dict[bytes, Reader] = {
    BINARY_START: read_dxf,
    SHAPEFILE_START: datasets.read_shapefile,
    GEOPACKAGE_START: datasets.read_geopackage,
}
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; save it as SVG",
    b"AC10": "a DWG drawing; save it as DXF",
}


def reader_of(source: InputFile) -> Reader:
    """The content decides. The suffix only picks the reader that will say what is wrong."""
    suffix = source.path.suffix.lower()
    if pictures.SIGNATURE.match(source.data):
        return read_silhouette
    for signature, reader in _BY_SIGNATURE.items():
        if source.data.startswith(signature):
            return reader
    for signature, advice in _FOREIGN.items():
        if source.data.startswith(signature) and (b"\0" in source.data or not signature.isalnum()):
            raise ValueError(f"this file is {advice}")
    start = source.text[:100_000].lstrip()
    if re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?(svg|kml)|html)", start, re.IGNORECASE):
        root = re.search(r"<(?:\w+:)?(svg|kml)\b", start)
        return read_kml if (root[1] == "kml" if root else suffix == ".kml") else read_svg
    if re.match(r"""(\[\s*)?\{\s*"|\[\s*\[\s*[-\d]""", start):
        return read_geojson
    if re.match(r"(999\s*\n.*\n\s*)*0\s*\n\s*SECTION", start):
        return read_dxf
    if WKT_START.search(start) and (
        suffix == ".wkt" or re.search(r"\(\s*\(\s*[-+.\d]|^LINE[A-Z ]*\(|STRING[ZM ]*\(", start)
    ):
        return _BY_SUFFIX.get(suffix, read_wkt)
    return _BY_SUFFIX.get(suffix, read_outlines)
