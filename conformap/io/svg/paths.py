"""Paths and basic shapes as strokes."""

import cmath
import re
from collections.abc import Iterator
from math import inf, pi, remainder
from typing import Any

import svgelements

from conformap.common import place
from conformap.io.drawings.strokes import Stroke, Strokes, elliptical_arc, with_ends
from conformap.io.input_file import quoted
from conformap.io.svg.context import Context
from conformap.io.svg.values import Style, plain_numbers

_BARE_COMMAND = re.compile(r"[A-Y][\s,]*+(?:[A-Z]|$)", re.IGNORECASE)


class _Path(svgelements.Path):  # type: ignore[misc]
    """S and T mirror the handle of a curve of their own degree only. svgelements mirrors any."""

    def smooth_cubic(self, *points: Any, **options: Any) -> Any:
        if isinstance(self[-1], svgelements.CubicBezier):
            return super().smooth_cubic(*points, **options)
        return self.cubic(self.current_point, *points, **options)

    def smooth_quad(self, *points: Any, **options: Any) -> Any:
        if isinstance(self[-1], svgelements.QuadraticBezier):
            return super().smooth_quad(*points, **options)
        return self.quad(self.current_point, *points, **options)


def path_data(tag: str, own: Style, context: Context) -> str:
    """Any shape as the path that the SVG standard gives for it."""

    def radii() -> tuple[float, float]:
        rx, ry = context.pair(own, "rx", "ry")
        given = [own.get(name, "auto") != "auto" and radius >= 0 for name, radius in (("rx", rx), ("ry", ry))]
        return rx if given[0] else ry, ry if given[1] else rx

    if tag == "path":
        return "" if own.get("d") == "none" else own.get("d", "")
    if tag in ("polyline", "polygon"):
        points = own.get("points", "")
        return points and f"M{points}{'Z' * (tag == 'polygon')}"
    if tag == "line":
        return "M{},{} {},{}".format(*context.pair(own, "x1", "y1"), *context.pair(own, "x2", "y2"))
    if tag == "rect":
        (x, y), (width, height) = context.pair(own, "x", "y"), context.pair(own, "width", "height")
        rx, ry = radii()
        if min(width, height) <= 0:
            return ""
        right, bottom = x + width, y + height
        rx, ry = (min(rx, width / 2), min(ry, height / 2)) if min(rx, ry) > 0 else (0, 0)
        turn = f"A{rx},{ry} 0 0 1 " if rx else "L"
        return (
            f"M{x + rx},{y} H{right - rx} {turn}{right},{y + ry} V{bottom - ry} {turn}{right - rx},{bottom} "
            f"H{x + rx} {turn}{x},{bottom - ry} V{y + ry} {turn}{x + rx},{y} Z"
        )
    x, y = context.pair(own, "cx", "cy")
    rx, ry = (context.distance(own, "r", "0"),) * 2 if tag == "circle" else radii()
    stops = ((x, y - ry), (x - rx, y), (x, y + ry), (x + rx, y))
    arcs = " ".join(f"A{rx},{ry} 0 0 0 {a},{b}" for a, b in stops)
    return f"M{x + rx},{y} {arcs} Z" if min(rx, ry) > 0 else ""


def segments_of(data: str) -> list[Any]:
    """svgelements stops silently at a fault in the data, so we check that it has read them all."""
    data = plain_numbers(data).strip()
    path, lexer = _Path(), svgelements.SVGLexicalParser()
    try:
        if data[:1] in "Mm":
            lexer.parse(path, data)
        if lexer.pos == len(data) and not _BARE_COMMAND.search(data):
            return list(path)
    except (ValueError, TypeError, AttributeError, ArithmeticError):
        pass
    raise ValueError(f"its data is malformed near {quoted(data[max(lexer.pos - 20, 0) :])}")


def subpaths_of(segments: list[Any], matrix: svgelements.Matrix) -> Iterator[tuple[Strokes, bool]]:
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
    return with_ends(elliptical_arc(center, u, v, first, sweep), start, end) if u or v else []
