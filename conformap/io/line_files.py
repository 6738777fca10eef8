"""Write polylines for a plotter or for CAD."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from conformap.common import Complexes, as_pairs
from conformap.geometry import Bounds, extent

Layers = Mapping[str, Sequence[Complexes]]
_PAGE = 180  # millimetres, for the longer side


def write_svg(path: Path, layers: Layers, bounds: Bounds) -> None:
    """A group for each layer. The units are the shape's, with y turned over as `read_domain` expects."""
    root = svg_page(bounds)
    for name, lines in layers.items():
        width = extent(bounds) / _PAGE * (0.5 if name == "outline" else 0.2)
        style = {"id": name, "fill": "none", "stroke": "black", "stroke-width": f"{width:.3g}"}
        group = ElementTree.SubElement(root, "g", style)
        for line in lines:
            closed = line[0] == line[-1]
            points = " ".join(map(svg_point, line[: len(line) - closed].tolist()))
            ElementTree.SubElement(group, "polygon" if closed else "polyline", points=points)
    path.write_bytes(svg_bytes(root))


def svg_page(bounds: Bounds) -> ElementTree.Element:
    (left, bottom, right, top), margin = bounds, 0.02 * extent(bounds)
    box = left - margin, -top - margin, right - left + 2 * margin, top - bottom + 2 * margin
    width, height = (f"{_PAGE * side / max(box[2:]):.6g}mm" for side in box[2:])
    view = " ".join(map(repr, map(float, box)))
    return ElementTree.Element(
        "svg", xmlns="http://www.w3.org/2000/svg", width=width, height=height, viewBox=view
    )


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


def write_dxf(path: Path, layers: Layers) -> None:
    drawing = new_dxf()
    for name, lines in layers.items():
        drawing.layers.add(name)
        for line in lines:
            closed = bool(line[0] == line[-1])
            points = as_pairs(line[: len(line) - closed])
            drawing.modelspace().add_lwpolyline(
                points.tolist(), "xy", close=closed, dxfattribs={"layer": name}
            )
    drawing.saveas(path)
