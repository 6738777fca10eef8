"""SVG paths and basic shapes, with their curves kept. The point (x, y) becomes x - iy, the right way up."""

import cmath
import re
from collections.abc import Iterator
from math import hypot, inf, pi, remainder
from typing import Any
from xml.etree.ElementTree import Element

import svgelements

from conformap.common import place
from conformap.io.drawings.drawing import drawing_parts
from conformap.io.drawings.strokes import Stroke, Strokes, check_stroke_count, elliptical_arc
from conformap.io.drawings.svg_document import Context, Document, is_zero, plain_numbers, size
from conformap.io.input_file import InputFile, quoted
from conformap.io.parts import Part

_PAPER_LIGHTNESS = 0.9
_BARE_COMMAND = re.compile(r"[A-Y][\s,]*+(?:[A-Z]|$)", re.IGNORECASE)


def read_svg(source: InputFile) -> list[Part]:
    document = Document(source.text, source.notes)
    shapes = list(document.shapes())
    shapes = [shape for shape in shapes if _is_visible(shape[1])] or shapes
    if len(shapes) > 1 and _is_paper(*shapes[0], document.page):
        del shapes[0]
    if not shapes:
        raise ValueError("; ".join(["the drawing holds no path or shape", *dict.fromkeys(source.notes)]))
    closed: list[Strokes] = []
    loose: list[Strokes] = []
    filled: list[Strokes] = []
    count = 0
    for element, context in shapes:
        data = _path_data(element, context.viewport)
        count += len(re.findall(r"[\d.]+", data)) // 2
        check_stroke_count(count)
        for chain, is_closed in _subpaths(_segments(element, data), context.matrix * "scale(1, -1)"):
            if is_closed or (_paints(context, "fill") and not _paints(context, "stroke") and len(chain) > 1):
                closed.append(chain)
            else:
                (filled if _paints(context, "fill") else loose).append(chain)
    return drawing_parts(closed, loose, source.notes, filled)


def _paints(context: Context, paint: str) -> bool:
    colour = context.style.get(paint, "black" if paint == "fill" else "none")
    return colour not in ("none", "transparent") and not is_zero(context.style.get(f"{paint}-opacity"))


def _is_visible(context: Context) -> bool:
    shown = context.style.get("visibility") not in ("hidden", "collapse")
    return shown and (_paints(context, "fill") or _paints(context, "stroke"))


def _is_paper(element: Element, context: Context, page: tuple[float, float, float, float]) -> bool:
    """A light rectangle that fills the page is the background, not a plate with the drawing cut out of it."""
    if _paints(context, "stroke") or not _paints(context, "fill"):
        return False
    if svgelements.Color(context.style.get("fill", "black")).lightness < _PAPER_LIGHTNESS:
        return False
    segments = _segments(element, _path_data(element, context.viewport))
    if not segments or any(isinstance(segment, svgelements.Curve) for segment in segments):
        return False
    left, top, right, bottom = (svgelements.Path(segments) * context.matrix).bbox() or (0, 0, 0, 0)
    x, y, width, height = page
    return bool(max(left - x, top - y, x + width - right, y + height - bottom) <= 0.01 * min(width, height))


def _path_data(element: Element, viewport: tuple[float, float]) -> str:
    """Any shape as the path that the SVG standard gives for it."""
    wide, high = viewport

    def across(*names: str) -> Iterator[float]:
        return (size(element, name, "0", whole) for name, whole in zip(names, viewport))

    def radii() -> tuple[float, float]:
        rx, ry = element.get("rx", "0"), element.get("ry", "0")
        return size(element, "rx", ry, wide), size(element, "ry", rx, high)

    if element.tag == "path":
        return element.get("d", "")
    if element.tag in ("polyline", "polygon"):
        points = element.get("points", "").strip()
        return points and f"M{points}{'Z' * (element.tag == 'polygon')}"
    if element.tag == "line":
        return "M{},{} {},{}".format(*across("x1", "y1"), *across("x2", "y2"))
    if element.tag == "rect":
        (x, y), (width, height), (rx, ry) = across("x", "y"), across("width", "height"), radii()
        if min(width, height) <= 0:
            return ""
        right, bottom = x + width, y + height
        rx, ry = (min(rx, width / 2), min(ry, height / 2)) if min(rx, ry) > 0 else (0, 0)
        turn = f"A{rx},{ry} 0 0 1 " if rx else "L"
        return (
            f"M{x + rx},{y} H{right - rx} {turn}{right},{y + ry} V{bottom - ry} {turn}{right - rx},{bottom} "
            f"H{x + rx} {turn}{x},{bottom - ry} V{y + ry} {turn}{x + rx},{y} Z"
        )
    x, y = across("cx", "cy")
    rx, ry = (
        (size(element, "r", "0", hypot(wide, high) / 2**0.5),) * 2 if element.tag == "circle" else radii()
    )
    stops = ((x, y - ry), (x - rx, y), (x, y + ry), (x + rx, y))
    arcs = " ".join(f"A{rx},{ry} 0 0 0 {a},{b}" for a, b in stops)
    return f"M{x + rx},{y} {arcs} Z" if min(rx, ry) > 0 else ""


def _segments(element: Element, data: str) -> list[Any]:
    """svgelements stops silently at a fault in the data, so we check that it has read them all."""
    data = plain_numbers(data).strip()
    path, lexer = svgelements.Path(), svgelements.SVGLexicalParser()
    try:
        if data[:1] in "Mm":
            lexer.parse(path, data)
        if lexer.pos == len(data) and not _BARE_COMMAND.search(data):
            return list(path)
    except (ValueError, TypeError, AttributeError, ArithmeticError):
        pass
    raise ValueError(f"a <{element.tag}> is malformed near {quoted(data[max(lexer.pos - 20, 0) :])}")


def _subpaths(segments: list[Any], matrix: svgelements.Matrix) -> Iterator[tuple[Strokes, bool]]:
    """Each subpath, and whether it ends with Z."""
    chain: Strokes = []
    for segment in (*segments, svgelements.Move()):
        if isinstance(segment, svgelements.Move | svgelements.Close):
            if chain:
                yield chain, isinstance(segment, svgelements.Close)
            chain = []
        elif isinstance(segment, svgelements.Arc) and segment.sweep:
            chain += _arc(segment, matrix)
        else:
            controls = (segment.start, segment.end) if isinstance(segment, svgelements.Arc) else segment
            points = tuple(complex(matrix.point_in_matrix_space(point)) for point in controls)
            if len(set(points)) > 1:
                chain.append(
                    Stroke(
                        points if len(set(points)) > 2 or points[0] == points[-1] else (points[0], points[-1])
                    )
                )


def _arc(arc: svgelements.Arc, matrix: svgelements.Matrix) -> Strokes:
    start, end, center = complex(arc.start), complex(arc.end), complex(arc.center)
    u, v = complex(arc.prx) - center, complex(arc.pry) - center
    if not (0 < abs(u) < inf and 0 < abs(v) < inf):
        raise ValueError(f"the radii of the arc from {place(start)} are too large or too small")
    # svgelements finds the centre and the sweep of a half turn to eight digits only.
    if abs(center - (start + end) / 2) < 1e-7 * abs(end - start):
        center = (start + end) / 2
    if abs(abs(u) - abs(v)) < 1e-14 * (abs(center) + abs(u)):
        v = 1j * u
    first, last = (
        cmath.phase(complex(((z - center) / u).real, ((z - center) / v).real)) for z in (start, end)
    )
    sweep = arc.sweep + remainder(last - first - arc.sweep, 2 * pi)
    u, v = (
        complex(matrix.a * w.real + matrix.c * w.imag, matrix.b * w.real + matrix.d * w.imag) for w in (u, v)
    )
    start, end, center = (
        complex(matrix.point_in_matrix_space((z.real, z.imag))) for z in (start, end, center)
    )
    chain = elliptical_arc(center, u, v, first, sweep)
    chain[0] = chain[0].starting_at(start)
    chain[-1] = chain[-1].ending_at(end)
    return chain
