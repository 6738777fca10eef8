"""Walk an SVG document and yield the shapes that it draws, each with its transform and its style.

The walk is ours because it has to be bounded: `use` elements can multiply a few lines without limit.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
from svgelements import Matrix

from conformap.common import LARGEST_COORDINATE
from conformap.geometry import bounds_of
from conformap.io.drawings.strokes import check_stroke_count, flattened
from conformap.io.input_file import MAX_NESTING, LimitError, quoted
from conformap.io.svg import values
from conformap.io.svg.cascade import INHERITED, Cascade
from conformap.io.svg.context import Context
from conformap.io.svg.figures import Figure, rectangle
from conformap.io.svg.paths import path_data, segments_of
from conformap.io.svg.values import PageBox, Style
from conformap.io.xml_tree import parse_xml

_SHAPES = frozenset({"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"})
_GROUPS = frozenset({"svg", "g", "a", "switch"})
_NO_OUTLINES = frozenset({"text", "image", "foreignObject"})
_RENDERED = _SHAPES | _GROUPS | _NO_OUTLINES | {"use"}
_UNSIZED_PAGE = 1000


class Document:
    def __init__(self, text: str, notes: list[str]) -> None:
        self._root = root = parse_xml(text, "SVG")
        if root.tag != "svg":
            raise ValueError(f"this is XML but not SVG: its root element is {quoted(root.tag)}")
        self._notes, self._cascade = notes, Cascade(root, notes)
        self._by_id = {element.get("id"): element for element in reversed(list(root.iter()))}
        self._visits = self._points = 0
        style, box = self._cascade.style(root), values.view_box(root.get("viewBox", ""))
        unsized = Context(Matrix(), {}, PageBox(0, 0, _UNSIZED_PAGE, _UNSIZED_PAGE))
        self.page = box or PageBox(0, 0, *unsized.pair(style, "width", "height", "100%"))
        if not all(abs(number) <= LARGEST_COORDINATE for number in self.page):
            raise ValueError("the page must be smaller than 1e100; use other units")
        self.has_edges = bool(box) or all(
            re.search(r"\d[a-z]*$", style.get(n, "")) for n in ("width", "height")
        )
        self.background = values.colour(style.get("background-color", style.get("background", "none")))

    def figures(self) -> list[Figure]:
        """In the units of the root's viewBox, whatever size the page is printed at."""
        return list(self._walk(self._root, Context(Matrix(), {}, self.page)))

    def _walk(self, element: Element, outer: Context, use: Style | None = None) -> Iterator[Figure]:
        self._visits += 1
        check_stroke_count(self._visits)
        if outer.depth > MAX_NESTING:
            raise LimitError(
                f"elements refer to themselves, or are nested deeper than the limit of {MAX_NESTING}"
            )
        if element.tag not in _RENDERED and (element.tag != "symbol" or use is None):
            return
        own = self._cascade.style(element)
        if own.get("display", "").lower() == "none" or not values.fraction(own.get("opacity", "1")):
            return
        if _conditions_hold(element):
            try:
                yield from self._content(element, self._entered(element, outer, use), use)
            except LimitError:
                raise
            except ValueError as fault:
                self._notes.append(f"a faulty <{element.tag}> was left out: {fault}")

    def _entered(self, element: Element, outer: Context, use: Style | None) -> Context:
        """The context of an element's content."""
        own = self._cascade.style(element)
        inherited = {
            n: own[n] for n in INHERITED & own.keys() if own[n].lower() not in ("inherit", "unset", "")
        }
        context = replace(
            outer,
            style={**outer.style, **inherited},
            opacity=outer.opacity * values.fraction(own.get("opacity", "1")),
            names=(*outer.names, *(own[name] for name in ("id", "inkscape:label") if own.get(name))),
            depth=outer.depth + 1,
        )
        with suppress(ValueError):  # a keyword, such as "large"
            context = replace(context, em=values.length(own.get("font-size", "1em"), outer.em, outer.em))
        if text := own.get("transform"):
            # The origin is measured from that of the coordinates, unless it refers to the element's own box.
            own_box = own.get("transform-box", "view-box").lower() != "view-box"
            box = self._box(element, context, use) if own_box else outer.viewport._replace(x=0, y=0)
            matrix = values.transform(text, own.get("transform-origin", ""), box, context.em)
            context = replace(context, matrix=matrix * outer.matrix)
        if any(own.get(name, "none") != "none" for name in ("mask", "filter")):
            self._notes.append("masks and filters are not applied")
        if own.get("clip-path", "none") != "none":
            context = self._clipped(element, context, use)
        return context

    def _content(self, element: Element, context: Context, use: Style | None) -> Iterator[Figure]:
        own = self._cascade.style(element)
        if element.tag in _SHAPES:
            data = path_data(element.tag, own, context)
            self._points += len(re.findall(r"[\d.]+", data)) // 2
            check_stroke_count(self._points)
            yield Figure(segments_of(data), context, own.get("vector-effect") != "non-scaling-stroke")
        elif element.tag == "use":
            links = (value for name, value in own.items() if name.endswith(":href"))
            reference = own.get("href") or next(links, "")
            if not reference.startswith("#") or reference[1:] not in self._by_id:
                raise ValueError(f"it refers to {quoted(reference)}, which is not in this file")
            yield from self._walk(self._by_id[reference[1:]], _shifted(context, own), own)
        elif element.tag in _NO_OUTLINES:
            self._notes.append(f"<{element.tag}> is not an outline and was left out; convert it to a path")
        else:
            if element.tag in ("svg", "symbol") and element is not self._root:
                context = _inner_viewport(context, own, use or {})
            children = list(element)
            if element.tag == "switch":
                children = [
                    child for child in children if child.tag in _RENDERED and _conditions_hold(child)
                ][:1]
            for child in children:
                yield from self._walk(child, context)

    def _box(self, element: Element, context: Context, use: Style | None) -> PageBox:
        """The box round an element's content, in its own coordinates."""
        figures = self._content(element, replace(context, matrix=Matrix()), use)
        points = [flattened(chain).conj() for figure in figures for chain, _ in figure.subpaths]
        left, top, right, bottom = bounds_of(np.concatenate(points or [np.zeros(1, complex)]))
        return PageBox(left, top, right - left, bottom - top)

    def _clipped(self, element: Element, context: Context, use: Style | None) -> Context:
        link = re.fullmatch(r"""url\(\s*["']?#(.*?)["']?\s*\)""", self._cascade.style(element)["clip-path"])
        clip = self._by_id.get(link[1]) if link else None
        if clip is None or clip.tag != "clipPath":
            self._notes.append("clipping that names no <clipPath> in this file is not applied")
            return context
        if context.depth > MAX_NESTING:
            raise LimitError(
                f"clip paths refer to themselves, or are nested deeper than the limit of {MAX_NESTING}"
            )
        inner = self._entered(clip, replace(context, style={}, clips=()), None)
        if clip.get("clipPathUnits") == "objectBoundingBox":
            x, y, width, height = self._box(element, context, use)
            inner = replace(inner, matrix=Matrix(width, 0, 0, height, x, y) * inner.matrix)
        figures = [figure for child in clip for figure in self._walk(child, inner) if figure.is_shown]
        if any(figure.context.clips != inner.clips for figure in figures):
            self._notes.append("clipping of the shapes within a <clipPath> is not applied")
        return replace(context, clips=(*context.clips, *inner.clips, tuple(figures)))


def _conditions_hold(element: Element) -> bool:
    """As for a viewer in English that has no extensions."""
    languages = element.get("systemLanguage", "en").lower().split(",")
    english = any(language.strip().partition("-")[0] == "en" for language in languages)
    return english and "requiredExtensions" not in element.attrib


def _shifted(context: Context, own: Style) -> Context:
    return replace(context, matrix=Matrix.translate(*context.pair(own, "x", "y")) * context.matrix)


def _inner_viewport(context: Context, own: Style, use: Style) -> Context:
    width, height = context.pair({**own, **use}, "width", "height", "100%")
    context, viewport = _shifted(context, own), PageBox(0, 0, width, height)
    if own.get("overflow", "hidden").lower() not in ("visible", "auto"):
        context = replace(context, clips=(*context.clips, (rectangle(viewport, context.matrix),)))
    if (box := values.view_box(own.get("viewBox", ""))) is None:
        return replace(context, viewport=viewport)
    fit = values.fitted(box, width, height, own.get("preserveAspectRatio", ""))
    return replace(context, matrix=fit * context.matrix, viewport=box)
