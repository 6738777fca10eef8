"""Read the shapes of a file in any format, and choose among them."""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Array
from conformap.geometry import Domain
from conformap.io.detection import Reader, read_svg, reader_of
from conformap.io.dxf.reader import read_dxf
from conformap.io.images.pictures import as_picture, is_picture
from conformap.io.images.silhouettes import picture_parts, read_silhouette
from conformap.io.input_file import opened, quoted, reported
from conformap.io.parts import Label, Part, Request
from conformap.io.projection import note_magnification
from conformap.io.smoothing import smoothed
from conformap.io.tables.outlines import read_outlines
from conformap.transfer.windows import as_window

if TYPE_CHECKING:
    from PIL.Image import Image

Source: TypeAlias = "str | os.PathLike[str] | Array | Image"


def read_domain(
    path: Source,
    *,
    part: int | str | None = None,
    smooth: bool = False,
    painted: bool = False,
    slits: bool = False,
    project: bool | None = None,
    label: float | Sequence[int] | None = None,
    ink: Literal["dark", "light"] | None = None,
    pixels: bool = False,
    extent: ArrayLike | None = None,
) -> Domain:
    """Read a shape, with its holes, from a file.

    Parameters
    ----------
    path : str, path, array or PIL image
        A table of vertices (CSV and the like), an airfoil in the Selig or Lednicer layout, GeoJSON,
        WKT, a shapefile, a GeoPackage, KML, SVG, DXF, or a silhouette in a picture. The format is told
        by the content. An array or an image is read as a picture in a file is; in an array of truth
        values, True is the shape.
    part : int or str, optional
        Which of several shapes to take: 0 is the largest, 1 the next. By default the largest is
        taken, with a warning if there are others. A feature's name, an SVG id or a DXF layer, in any
        letter case, gives the largest piece of that, with a warning if it has others.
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
    label : number or (red, green, blue), optional
        In a picture, the shape is the pixels that have this value, palette index or colour.
    ink : {"dark", "light"}, optional
        Which part of a picture is the shape. By default it is the dark part, unless the ground is dark.
    pixels : bool
        Follow the edges of the pixels exactly, in place of tracing a smooth outline.
    extent : (left, right, bottom, top), optional
        The coordinates of a picture's edges, as in ``imshow``. By default the unit is the pixel.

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

    See Also
    --------
    read_domains : All the shapes.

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
    request = _request(part, smooth, painted, slits, project, label, ink, pixels, extent)
    with _reading(path, request) as (read, notes):
        parts = _chosen(read(request), part, notes)
        if len(parts) > 1 and isinstance(part, str):
            notes.append(
                f"{quoted(part)} has {len(parts)} pieces and the largest was taken; "
                "read_domains gives them all"
            )
        elif len(parts) > 1:
            notes.append(
                f"it holds {len(parts)} shapes and the largest was taken; "
                f"choose with part= or --part, from 0 to {len(parts) - 1}"
            )
        return _built(parts[0], request)


def read_domains(
    path: Source,
    *,
    part: int | str | None = None,
    smooth: bool = False,
    painted: bool = False,
    slits: bool = False,
    project: bool | None = None,
    label: float | Sequence[int] | None = None,
    ink: Literal["dark", "light"] | None = None,
    pixels: bool = False,
    extent: ArrayLike | None = None,
) -> list[Domain]:
    """Read every shape of a file, or every piece of a named part.

    Parameters
    ----------
    path, part, smooth, painted, slits, project, label, ink, pixels, extent
        As for `read_domain`. With `project`, all the shapes lie in one plane, that of the largest.

    Returns
    -------
    list of Domain
        The largest comes first.

    Raises
    ------
    GeometryError
        As for `read_domain`, and if any of the shapes is faulty.

    Examples
    --------
    >>> import numpy as np
    >>> import conformap as cm
    >>> mask = np.array([[1, 0, 1], [0, 0, 1]], bool)
    >>> [shape.bounds for shape in cm.read_domains(mask, pixels=True)]
    [(2.0, 0.0, 3.0, 2.0), (0.0, 1.0, 1.0, 2.0)]
    """
    request = _request(part, smooth, painted, slits, project, label, ink, pixels, extent)
    with _reading(path, request) as (read, notes):
        parts = _chosen(read(request), part, notes)
        if len(parts) == 1 or not (project and (projection := parts[0].build().projection)):
            return [_built(each, request) for each in parts]
        domains = [_built(each, request) for each in read(replace(request, center=projection.center))]
        note_magnification(domains, notes)
        return domains


def _request(
    part: Any,
    smooth: bool,
    painted: bool,
    slits: bool,
    project: bool | None,
    label: Any,
    ink: Any,
    pixels: bool,
    extent: Any,
) -> Request:
    if isinstance(part, bool) or not (part is None or isinstance(part, str) or hasattr(part, "__index__")):
        raise TypeError(f"part must be an integer, a name or None, not {part!r}")
    for option, flag in (("painted", painted), ("slits", slits), ("project", project), ("pixels", pixels)):
        if flag not in (True, False, None):
            raise TypeError(f"{option} must be True or False, not {flag!r}")
    if ink not in ("dark", "light", None):
        raise ValueError(f'ink must be "dark" or "light", not {ink!r}')
    if ink and label is not None:
        raise ValueError("label and ink both say which pixels are the shape; give one of them")
    if smooth and pixels:
        raise ValueError("pixels keeps the steps of an outline and smooth takes them out; give one of them")
    window = None if extent is None else as_window(extent, "extent", flips=True)
    name = part if isinstance(part, str) else None
    return Request(name, smooth, painted, slits, project, _as_label(label), ink, pixels, window)


def _as_label(label: Any) -> Label | None:
    if label is None:
        return None
    numbers = np.asarray(label)
    if numbers.dtype.kind not in "biuf" or numbers.shape not in ((), (3,)):
        raise TypeError(f"label must be a number or a colour (red, green, blue), not {label!r:.80}")
    return tuple(numbers.tolist()) if numbers.ndim else numbers.item()


@contextmanager
def _reading(source: Any, request: Request) -> Iterator[tuple[Callable[[Request], list[Part]], list[str]]]:
    """Yield what reads the source's shapes, and the notes for the user."""
    if isinstance(source, str | os.PathLike):
        with opened(source, stacklevel=4) as file:
            _check_request(request, reader := reader_of(file))
            yield partial(reader, file), file.notes
    elif is_picture(source):
        with reported("the array" if hasattr(source, "shape") else "the image", stacklevel=4) as notes:
            _check_request(request, read_silhouette)
            yield partial(picture_parts, as_picture(source), notes=notes), notes
    else:
        raise TypeError(f"path must be a file name, an array or a PIL image, not {type(source).__name__}")


def _chosen(parts: list[Part], part: int | str | None, notes: list[str]) -> list[Part]:
    if not parts:
        raise ValueError("; ".join(["it shows no shape that has an area", *dict.fromkeys(notes)]))
    if part is None or isinstance(part, str):
        return parts
    if not 0 <= (index := operator.index(part)) < len(parts):
        allowed = "0, as it holds one shape" if len(parts) == 1 else f"from 0 to {len(parts) - 1}"
        raise ValueError(f"part must be {allowed}, not {index}")
    return [parts[index]]


def _built(part: Part, request: Request) -> Domain:
    return smoothed(part.build()) if request.smooth else part.build()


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
    of_pictures = {
        "label": request.label is not None,
        "ink": request.ink,
        "pixels": request.pixels,
        "extent": request.extent,
    }
    for name in filter(of_pictures.get, of_pictures):
        if reader is not read_silhouette:
            raise ValueError(f"{name} applies to a picture, and this file is of another format")
    if request.name is not None and reader in (read_outlines, read_silhouette):
        raise request.no_match("shape", ())
