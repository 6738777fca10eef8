"""Walk an SVG document and yield the shapes that it draws, each with its transform and its style.

The walk is ours because it has to be bounded: `use` elements can multiply a few lines without limit.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from svgelements import Matrix

from conformap.geometry import bounds_of
from conformap.io.drawings.strokes import check_stroke_count, flattened
from conformap.io.input_file import MAX_NESTING, LimitError, quoted
from conformap.io.svg import values
from conformap.io.svg.cascade import Cascade
from conformap.io.svg.context import Context
from conformap.io.svg.figures import Figure, rectangle
from conformap.io.svg.page import Page, svg_root
from conformap.io.svg.paints import Paints
from conformap.io.svg.paths import path_data, segments_of
from conformap.io.svg.values import PageBox, Style

_SHAPES = frozenset({"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"})
_GROUPS = frozenset({"svg", "g", "a", "switch"})
_NO_OUTLINES = frozenset({"text", "image", "foreignObject"})
_RENDERED = _SHAPES | _GROUPS | _NO_OUTLINES | {"use"}


class _Visit(NamedTuple):
    element: Element
    own: Style
    use: Style | None  # that of the `use` which refers to it


class Document:
    def __init__(self, text: str, notes: list[str]) -> None:
        self._root = root = svg_root(text)
        self._notes, self._cascade = notes, Cascade(root, notes)
        self._by_id = {element.get("id"): element for element in reversed(list(root.iter()))}
        self._visits = self._points = 0
        self.page, self.paints = Page(root), Paints(self._by_id, self._cascade, notes)
        style, _ = self._cascade.in_place(root)
        self.background = values.colour(style.get("background-color", style.get("background", "none")))
        if (stretch := self.page.sheet.stretch) != 1:
            notes.append(f"the page stretches the drawing, so its x was multiplied by {stretch:.6g}")
        if "<?xml-stylesheet" in text:
            notes.append("a style sheet in another file is never opened")
        if any(
            element.tag.startswith("animate") or element.tag in ("set", "script") for element in root.iter()
        ):
            notes.append("animations and scripts are not run")

    def figures(self) -> list[Figure]:
        """In the units of the root's viewBox, whatever size the page is printed at."""
        return list(self._walk(self._root, Context(self.page.matrix, {}, self.page.viewport)))

    def _walk(self, element: Element, outer: Context, use: Style | None = None) -> Iterator[Figure]:
        self._visits += 1
        check_stroke_count(self._visits)
        if outer.depth > MAX_NESTING:
            raise LimitError(
                f"elements refer to themselves, or are nested deeper than the limit of {MAX_NESTING}"
            )
        if element.tag not in _RENDERED and (element.tag != "symbol" or use is None):
            return
        if outer.in_clip and element.tag in _GROUPS | {"symbol"}:
            self._notes.append("groups within a <clipPath> do not count, as in a viewer")
            return
        own, style = self._cascade.style(element, outer.style)
        # A symbol is never shown by itself, so `display` says nothing about it.
        is_hidden = own.get("display", "").lower() == "none" and element.tag != "symbol"
        is_clear = not values.fraction(own.get("opacity", "1")) and not outer.in_clip
        if not is_hidden and not is_clear and _conditions_hold(element):
            try:
                visit = _Visit(element, own, use)
                yield from self._content(visit, self._entered(visit, replace(outer, style=style)))
            except LimitError:
                raise
            except ValueError as fault:
                self._notes.append(f"a faulty <{element.tag}> was left out: {fault}")

    def _entered(self, visit: _Visit, outer: Context) -> Context:
        """The context of an element's content."""
        own = visit.own
        opacity = values.fraction(own.get("opacity", "1"))
        context = replace(
            outer,
            groups=outer.groups + ((self._visits, opacity),) * (opacity < 1),
            names=(*outer.names, *(own[name] for name in ("id", "inkscape:label") if own.get(name))),
            depth=outer.depth + 1,
        )
        with suppress(ValueError):  # a keyword, such as "large"
            context = replace(context, em=values.length(own.get("font-size", "1em"), outer.em, outer.em))
        context = self._placed(visit, self._transformed(visit, context))
        if any(own.get(name, "none").lower() != "none" for name in ("mask", "filter")):
            self._notes.append("masks and filters are not applied")
        return self._clipped(visit, context, own.get("clip-path", "none"))

    def _transformed(self, visit: _Visit, context: Context) -> Context:
        if not (text := visit.own.get("transform")):
            return context
        if visit.element.tag == "symbol":
            self._notes.append("the transform of a <symbol> was applied, though some viewers ignore it")
        # The origin is measured from that of the coordinates, unless it refers to the element's own box.
        box = context.viewport._replace(x=0, y=0)
        if visit.own.get("transform-box", "view-box").lower() != "view-box":
            box = self._box(visit, self._placed(visit, replace(context, matrix=Matrix())))
        matrix = values.transform(text, visit.own.get("transform-origin", ""), box, context.em)
        return replace(context, matrix=matrix * context.matrix)

    def _placed(self, visit: _Visit, context: Context) -> Context:
        """`use` and the viewports move their content, and their clip paths with it."""
        if visit.element.tag == "use":
            paints = {
                f"context-{n}": context.style.get(n, d) for n, d in (("fill", "black"), ("stroke", "none"))
            }
            return _shifted(replace(context, style={**context.style, **paints}), visit.own)
        if visit.element.tag in ("svg", "symbol") and visit.element is not self._root:
            return _inner_viewport(context, visit.own, visit.use or {})
        return context

    def _content(self, visit: _Visit, context: Context) -> Iterator[Figure]:
        element, own, _ = visit
        if element.tag in _SHAPES:
            data = path_data(element.tag, own, context)
            self._points += len(re.findall(r"[\d.]+", data)) // 2
            check_stroke_count(self._points)
            fill, stroke = (self.paints.of(name, context) for name in ("fill", "stroke"))
            pen_scales = own.get("vector-effect") != "non-scaling-stroke"
            yield Figure(segments_of(data), context, fill, stroke, pen_scales)
        elif element.tag == "use":
            reference = values.reference(own)
            if not reference.startswith("#") or reference[1:] not in self._by_id:
                raise ValueError(f"it refers to {quoted(reference)}, which is not in this file")
            yield from self._walk(self._by_id[reference[1:]], context, own)
        elif element.tag in _NO_OUTLINES:
            self._notes.append(f"<{element.tag}> is not an outline and was left out; convert it to a path")
        else:
            children = list(element)
            if element.tag == "switch":
                children = [
                    child for child in children if child.tag in _RENDERED and _conditions_hold(child)
                ][:1]
            for child in children:
                yield from self._walk(child, context)

    def _box(self, visit: _Visit, context: Context) -> PageBox:
        """The box round an element's content."""
        figures = self._content(visit, context)
        points = [flattened(chain).conj() for figure in figures for chain, _ in figure.subpaths]
        left, top, right, bottom = bounds_of(np.concatenate(points or [np.zeros(1, complex)]))
        return PageBox(left, top, right - left, bottom - top)

    def _clipped(self, visit: _Visit, context: Context, text: str) -> Context:
        """A clip path that has one of its own adds that, in the coordinates of the same element."""
        for depth in count(context.depth + 1):
            if text.lower() == "none":
                break
            link = values.URL.fullmatch(text)
            clip = self._by_id.get(link[1][1:]) if link and link[1].startswith("#") else None
            if clip is None or clip.tag != "clipPath":
                self._notes.append("clipping that names no <clipPath> in this file is not applied")
                break
            if depth > MAX_NESTING:
                raise LimitError(
                    f"clip paths refer to themselves, or are nested deeper than the limit of {MAX_NESTING}"
                )
            own, style = self._cascade.in_place(clip)
            inner = replace(context, style=style, clips=(), in_clip=True, depth=depth)
            inner = self._transformed(_Visit(clip, own, None), inner)
            if own.get("clipPathUnits") == "objectBoundingBox":
                x, y, width, height = self._box(visit, replace(context, matrix=Matrix()))
                inner = replace(inner, matrix=Matrix(width, 0, 0, height, x, y) * inner.matrix)
            figures = [figure for child in clip for figure in self._walk(child, inner) if figure.is_shown]
            # The clip of a lone shape just cuts further. Among several, it would cut that one alone.
            more = figures[0].context.clips if len(figures) == 1 else ()
            if not more and any(figure.context.clips for figure in figures):
                self._notes.append("clipping of the shapes within a <clipPath> is not applied")
            context = replace(context, clips=(*context.clips, *more, tuple(figures)))
            text = own.get("clip-path", "none")
        return context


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
