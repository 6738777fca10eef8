"""The page of an SVG document, and where its units lie in the plane."""

import re
from xml.etree.ElementTree import Element

from svgelements import Matrix

from conformap.common import LARGEST_COORDINATE
from conformap.io.input_file import quoted
from conformap.io.line_files import ORIGIN, Sheet
from conformap.io.svg import values
from conformap.io.svg.context import Context
from conformap.io.svg.values import PageBox
from conformap.io.xml_tree import parse_xml

_UNSIZED = PageBox(0, 0, 1000, 1000)
_ABSOLUTE = re.compile(rf"{values.NUMBER}\s*(|px|p[tc]|in|[cm]m|q|r?em|ex)", re.IGNORECASE)
_LEAST_STRETCH = 1e-3  # less is the rounding of the page's size


def svg_root(text: str) -> Element:
    root = parse_xml(text, "SVG")
    if root.tag != "svg":
        raise ValueError(f"this is XML but not SVG: its root element is {quoted(root.tag)}")
    return root


class Page:
    """`viewport` is in the document's units. `box`, and the `window` that a viewer shows, are in ours."""

    def __init__(self, root: Element) -> None:
        names = ("width", "height", "viewBox", "preserveAspectRatio", ORIGIN)
        own = {name: root.attrib[name].strip() for name in names if name in root.attrib}
        box = values.view_box(own.get("viewBox", ""))
        is_sized = all(_ABSOLUTE.fullmatch(own.get(name, "")) for name in ("width", "height"))
        unsized = Context(Matrix(), {}, _UNSIZED)
        size = (0, 0) if box and not is_sized else unsized.pair(own, "width", "height", "100%")
        self.viewport = window = box or PageBox(0, 0, *size)
        self.has_edges, stretch = bool(box) or is_sized, 1.0
        if not all(abs(number) <= LARGEST_COORDINATE for number in (*window, *size)):
            raise ValueError("the page must be smaller than 1e100; use other units")
        if box and min(size) > 0 and abs(size[0] * box.height / (size[1] * box.width) - 1) > _LEAST_STRETCH:
            fit = values.fitted(box, size[0], size[1], own.get("preserveAspectRatio", ""))
            window, stretch = (
                PageBox(-fit.e / fit.a, -fit.f / fit.d, size[0] / fit.a, size[1] / fit.d),
                fit.a / fit.d,
            )
        numbers = [float(number) for number in re.findall(values.NUMBER, own.get(ORIGIN, ""))]
        origin = complex(*numbers) if len(numbers) == 2 else 0j
        self.sheet = Sheet(own, origin, stretch)
        self.matrix = Matrix(stretch, 0, 0, 1, origin.real, -origin.imag)
        self.box, self.window = (
            PageBox(stretch * x + origin.real, y - origin.imag, stretch * width, height)
            for x, y, width, height in (self.viewport, window)
        )
