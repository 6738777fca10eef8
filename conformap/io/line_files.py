"""Write polylines for a plotter or for CAD."""

import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from conformap.common import Complexes, as_pairs, place
from conformap.geometry import Bounds, extent

Layers = Mapping[str, Sequence[Complexes]]
ORIGIN = "data-conformap-origin"  # the point of the plane at which an SVG has its 0

_NAMESPACE = "http://www.w3.org/2000/svg"
_PAGE = 180  # millimetres, for the longer side
_FAR = 1000  # in sizes of the shape; nearer, single precision moves a line by a twentieth of its width


class Sheet(NamedTuple):
    """The attributes that make an SVG's page, and how its units become the plane's."""

    attributes: Mapping[str, str]
    origin: complex = 0j
    stretch: float = 1.0  # of x


def write_svg(path: Path, layers: Layers, bounds: Bounds, sheet: Sheet | None = None) -> None:
    """A group for each layer. The units are the shape's, with y turned over as `read_domain` expects."""
    attributes, origin, stretch = sheet or _own_sheet(bounds)
    root = ElementTree.Element("svg", {"xmlns": _NAMESPACE, **attributes})
    for name, lines in layers.items():
        width = extent(bounds) / _PAGE * (0.5 if name == "outline" else 0.2)
        style = {"id": name, "fill": "none", "stroke": "black", "stroke-width": f"{width:.3g}"}
        group = ElementTree.SubElement(root, "g", style)
        for line in lines:
            closed = line[0] == line[-1]
            z = line[: len(line) - closed] - origin
            points = " ".join(map(svg_point, (z.real / stretch + 1j * z.imag).tolist()))
            ElementTree.SubElement(group, "polygon" if closed else "polyline", points=points)
    path.write_bytes(svg_bytes(root))


def _own_sheet(bounds: Bounds) -> Sheet:
    """Viewers keep seven digits, so a far shape is drawn about a round point near it, which is recorded."""
    left, bottom, right, top = bounds
    if max(map(abs, bounds)) <= _FAR * extent(bounds):
        return Sheet(svg_page(bounds).attrib)
    x, y = (round(float(corner), -math.floor(math.log10(extent(bounds)))) for corner in (left, bottom))
    warnings.warn(
        f"viewers keep only seven digits, so the SVG has its origin at {place(complex(x, y))}; read_domain "
        "adds that again, and a .dxf keeps the shape's own coordinates",
        stacklevel=1,
    )
    page = svg_page((left - x, bottom - y, right - x, top - y))
    return Sheet({**page.attrib, ORIGIN: f"{x!r} {y!r}"}, complex(x, y))


def svg_page(bounds: Bounds) -> ElementTree.Element:
    (left, bottom, right, top), margin = bounds, 0.02 * extent(bounds)
    box = left - margin, -top - margin, right - left + 2 * margin, top - bottom + 2 * margin
    width, height = (f"{_PAGE * side / max(box[2:]):.6g}mm" for side in box[2:])
    view = " ".join(map(repr, map(float, box)))
    return ElementTree.Element("svg", xmlns=_NAMESPACE, width=width, height=height, viewBox=view)


def svg_point(z: complex) -> str:
    return f"{z.real!r},{0.0 - z.imag!r}"


def svg_bytes(root: ElementTree.Element) -> bytes:
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8")) + b"\n"


def new_dxf() -> Any:
    try:
        from ezdxf.filemanagement import new
    except ImportError:
        raise ImportError("writing DXF needs the package ezdxf: pip install ezdxf") from None
    return new("R2000", units=0)


def write_dxf(path: Path, layers: Layers, bounds: Bounds) -> None:
    """With its extents, and a view of them to open on."""
    drawing, (left, bottom, right, top) = new_dxf(), map(float, bounds)
    drawing.header["$EXTMIN"], drawing.header["$EXTMAX"] = corners = (left, bottom, 0), (right, top, 0)
    drawing.modelspace().reset_extents(*corners)
    drawing.modelspace().reset_limits((left, bottom), (right, top))
    drawing.set_modelspace_vport(
        1.1 * max(right - left, top - bottom), ((left + right) / 2, (bottom + top) / 2)
    )
    for name, lines in layers.items():
        drawing.layers.add(name)
        for line in lines:
            closed = bool(line[0] == line[-1])
            points = as_pairs(line[: len(line) - closed])
            drawing.modelspace().add_lwpolyline(
                points.tolist(), "xy", close=closed, dxfattribs={"layer": name}
            )
    drawing.saveas(path)
