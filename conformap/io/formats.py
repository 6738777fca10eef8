"""Tell a file's format, read its shapes, and choose one."""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Callable
from pathlib import Path

from conformap.geometry import Domain
from conformap.io.dxf.reader import BINARY_START, read_dxf
from conformap.io.gis import datasets
from conformap.io.gis.geojson import read_geojson
from conformap.io.gis.wkt import WKT_START, read_wkt
from conformap.io.images import pictures
from conformap.io.images.silhouettes import read_silhouette
from conformap.io.input_file import InputFile, opened
from conformap.io.parts import Part, Request
from conformap.io.smoothing import smoothed
from conformap.io.tables.outlines import read_outlines

Reader = Callable[[InputFile, Request], list[Part]]


def read_svg(source: InputFile, request: Request) -> list[Part]:
    from conformap.io.svg import reader  # its libraries are slow to import

    return reader.read_svg(source, request)


_BY_SUFFIX: dict[str, Reader] = {
    ".geojson": read_geojson,
    ".json": read_geojson,
    ".kml": datasets.read_kml,
    ".svg": read_svg,
    ".dxf": read_dxf,
    ".png": read_silhouette,
    ".jpg": read_silhouette,
    ".jpeg": read_silhouette,
}
_BY_SIGNATURE: dict[bytes, Reader] = {
    BINARY_START: read_dxf,
    datasets.SHAPEFILE_START: datasets.read_shapefile,
    datasets.GEOPACKAGE_START: datasets.read_geopackage,
}
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; save it as SVG",
    b"AC10": "a DWG drawing; save it as DXF",
}


def read_domain(
    path: str | os.PathLike[str],
    *,
    part: int | str | None = None,
    smooth: bool = False,
    painted: bool = False,
    slits: bool = False,
    project: bool | None = None,
) -> Domain:
    """Read a shape, with its holes, from a file.

    Parameters
    ----------
    path : str or path
        A table of vertices (CSV and the like), an airfoil in the Selig or Lednicer layout, GeoJSON,
        WKT, a shapefile, a GeoPackage, KML, SVG, DXF, or a silhouette in a picture. The format is told
        by the content.
    part : int or str, optional
        Which of several shapes to take: 0 is the largest, 1 the next. By default the largest is
        taken, with a warning if there are others. A feature's name, an SVG id or a DXF layer, in any
        letter case, gives the largest piece of that.
    smooth : bool
        Read each polygon as a `Spline` through its vertices that keeps their sharp corners.
    painted : bool
        Read an SVG as a viewer shows it: with fill rules, layers, and strokes of their full width.
    slits : bool
        Make a `Slit` of each open line inside the shape.
    project : bool, optional
        Take longitude and latitude through a conformal projection about the shape, to metres. It is
        kept as the domain's ``projection``. Otherwise degrees are taken as planar, with a warning if
        that stretches the shape by over 5%, unless `project` is False.

    Returns
    -------
    Domain

    Raises
    ------
    GeometryError
        If the file is empty, broken, ambiguous or too large, or holds no valid shape. The message
        names the line or the place.
    OSError
        If the file cannot be opened.
    ImportError
        If the file needs the extra ``dxf`` or ``gis``, and that is not installed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import conformap as cm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plate.csv")
    ...     _ = path.write_text("x;y\\n0;0\\n1,5;0\\n1,5;2\\n0;2\\n")
    ...     print(round(cm.read_domain(path).area, 12))
    3.0
    """
    if isinstance(part, bool) or not (part is None or isinstance(part, str) or hasattr(part, "__index__")):
        raise TypeError(f"part must be an integer, a name or None, not {part!r}")
    for name, flag in (("painted", painted), ("slits", slits), ("project", project)):
        if flag not in (True, False, None):
            raise TypeError(f"{name} must be True or False, not {flag!r}")
    request = Request(part if isinstance(part, str) else None, smooth, painted, slits, project)
    with opened(path) as source:
        reader = _reader(source, Path(path).suffix.lower())
        _check_request(request, reader)
        domain = _chosen(reader(source, request), part, source.notes)
        return smoothed(domain) if smooth else domain


def _chosen(parts: list[Part], part: int | str | None, notes: list[str]) -> Domain:
    if not parts:
        raise ValueError("; ".join(["the file shows no shape that has an area", *dict.fromkeys(notes)]))
    if part is None and len(parts) > 1:
        notes.append(
            f"it holds {len(parts)} shapes and the largest was taken; "
            f"choose with part= or --part, from 0 to {len(parts) - 1}"
        )
    index = 0 if part is None or isinstance(part, str) else operator.index(part)
    if not 0 <= index < len(parts):
        allowed = "0, as it holds one shape" if len(parts) == 1 else f"from 0 to {len(parts) - 1}"
        raise ValueError(f"part must be {allowed}, not {index}")
    return parts[index].build()


def _check_request(request: Request, reader: Reader) -> None:
    """An option that cannot apply is refused, so that it is never thought to have worked."""
    if request.painted and reader is not read_svg:
        raise ValueError("painted applies to SVG, and this file is of another format")
    if request.project and reader in (read_svg, read_dxf, read_silhouette):
        raise ValueError(
            "project applies to longitude and latitude, which a drawing or a picture does not have"
        )
    if request.slits and reader is read_silhouette:
        raise ValueError("slits applies to open lines, which a picture does not have")
    if request.name is not None and reader in (read_outlines, read_silhouette):
        raise request.no_match("shape", ())


def _reader(source: InputFile, suffix: str) -> Reader:
    """The content decides. The suffix only picks the reader that will say what is wrong."""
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
        return datasets.read_kml if (root[1] == "kml" if root else suffix == ".kml") else read_svg
    if re.match(r"""(\[\s*)?\{\s*"|\[\s*\[\s*[-\d]""", start):
        return read_geojson
    if re.match(r"(999\n.*\n\s*)*0\s*\nSECTION", start):
        return read_dxf
    if WKT_START.search(start) and (
        suffix == ".wkt" or re.search(r"\(\s*\(\s*[-+.\d]|^LINE[A-Z ]*\(|STRING[ZM ]*\(", start)
    ):
        return _BY_SUFFIX.get(suffix, read_wkt)
    return _BY_SUFFIX.get(suffix, read_outlines)
