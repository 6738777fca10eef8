"""Tell a file's format, read its shapes, and choose one."""

import operator
import os
import re
from collections.abc import Callable
from pathlib import Path

from conformap.geometry import Domain
from conformap.io import gis
from conformap.io.drawings import dxf, svg
from conformap.io.images import pictures, silhouettes
from conformap.io.input_file import InputFile, opened
from conformap.io.parts import Part
from conformap.io.smoothing import smoothed
from conformap.io.tables import outlines

Reader = Callable[[InputFile], list[Part]]

_BY_SUFFIX: dict[str, Reader] = {
    ".geojson": gis.read_geojson,
    ".json": gis.read_geojson,
    ".svg": svg.read_svg,
    ".dxf": dxf.read_dxf,
    ".png": silhouettes.read_silhouette,
    ".jpg": silhouettes.read_silhouette,
    ".jpeg": silhouettes.read_silhouette,
}
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; save it as SVG",
    b"AC10": "a DWG drawing; save it as DXF",
    b"\0\0\x27\x0a": "a shapefile; convert it to GeoJSON",
}


def read_domain(path: str | os.PathLike[str], *, part: int | None = None, smooth: bool = False) -> Domain:
    """Read a shape, with its holes, from a file.

    Parameters
    ----------
    path : str or path
        A table of vertices (CSV and the like), an airfoil in the Selig or Lednicer layout, GeoJSON,
        WKT, SVG, DXF, or a silhouette in a picture. The format is told by the content.
    part : int, optional
        Which of several shapes to take: 0 is the largest, 1 the next. By default the largest is
        taken, with a warning if there are others.
    smooth : bool
        Read each polygon as a `Spline` through its vertices that keeps their sharp corners.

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
        For DXF, if ezdxf is not installed.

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
    if part is not None and (isinstance(part, bool) or not hasattr(part, "__index__")):
        raise TypeError(f"part must be an integer or None, not {part!r}")
    with opened(path) as source:
        parts = _reader(source, Path(path).suffix.lower())(source)
        if part is None and len(parts) > 1:
            source.notes.append(
                f"it holds {len(parts)} shapes and the largest was taken; "
                f"choose with part= or --part, from 0 to {len(parts) - 1}"
            )
        index = 0 if part is None else operator.index(part)
        if not 0 <= index < len(parts):
            allowed = "0, as it holds one shape" if len(parts) == 1 else f"from 0 to {len(parts) - 1}"
            raise ValueError(f"part must be {allowed}, not {index}")
        domain = parts[index]()
        return smoothed(domain) if smooth else domain


def _reader(source: InputFile, suffix: str) -> Reader:
    """The content decides. The suffix only picks the reader that will say what is wrong."""
    if pictures.SIGNATURE.match(source.data):
        return silhouettes.read_silhouette
    if source.data.startswith(dxf.BINARY_START):
        return dxf.read_dxf
    for signature, advice in _FOREIGN.items():
        if source.data.startswith(signature) and (b"\0" in source.data or not signature.isalnum()):
            raise ValueError(f"this file is {advice}")
    start = source.text[:100_000].lstrip()
    if re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?svg|html)", start, re.IGNORECASE):
        return svg.read_svg
    if re.match(r"""(\[\s*)?\{\s*"|\[\s*\[\s*[-\d]""", start):
        return gis.read_geojson
    if re.match(r"(999\n.*\n\s*)*0\s*\nSECTION", start):
        return dxf.read_dxf
    if gis.WKT_START.search(start) and (
        suffix == ".wkt" or re.search(r"\(\s*\(\s*[-+.\d]|^LINE[A-Z ]*\(", start)
    ):
        return _BY_SUFFIX.get(suffix, gis.read_wkt)
    return _BY_SUFFIX.get(suffix, outlines.read_outlines)
