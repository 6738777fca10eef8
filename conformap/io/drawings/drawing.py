"""From the strokes of an SVG or DXF drawing to domains."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from conformap.geometry import Arc, Bezier, Circle, Curve, Line, PiecewiseCurve, Polygon
from conformap.io.drawings.joining import check_loose, join
from conformap.io.drawings.mending import ROUNDING, SLACK, mended, size_of
from conformap.io.drawings.strokes import Stroke, Strokes, check_stroke_count, polyline
from conformap.io.parts import Part, nested


def drawing_parts(
    closed: Sequence[Strokes], loose: Sequence[Strokes], notes: list[str], filled: Sequence[Strokes] = ()
) -> list[Part]:
    """The shapes of a drawing, largest first.

    `closed` chains are closed by a line where they need one. `loose` ones are joined into loops.
    `filled` ones are joined with those if that leaves none over, and are otherwise closed each by itself.
    """
    everything = [chain for chain in (*closed, *loose, *filled) if chain]
    if not everything:
        raise ValueError("the drawing holds no outline")
    check_stroke_count(sum(map(len, everything)))
    size = size_of(everything)
    loops, rest = _joined(loose, filled, size)
    loops += [_closed(chain, size) for chain in closed if chain]
    loops = _distinct([mended(loop, size) for loop in loops], size)
    loops = [loop for loop in loops if not _is_flat(loop, size)]
    check_loose(rest, loops, size, notes)
    if not loops:
        raise ValueError("the drawing holds no closed outline")
    return nested([_curve(loop) for loop in loops], notes)


def _joined(
    loose: Sequence[Strokes], filled: Sequence[Strokes], size: float
) -> tuple[list[Strokes], list[Strokes]]:
    if filled:
        with suppress(ValueError):  # filled shapes may well share an end, and are then closed one by one
            loops, rest = join(_distinct([*loose, *filled], size), size)
            if not rest:
                return loops, rest
    loops, rest = join(_distinct([*loose, *(chain for chain in filled if _is_flat(chain, size))], size), size)
    return loops + [_closed(chain, size) for chain in filled], rest


def _closed(chain: Strokes, size: float) -> Strokes:
    """A closing line within the slack is a flaw to be mended, unless the sides are as short."""
    gap = abs(chain[-1].end - chain[0].start)
    if gap <= min(SLACK * size, max(chain[0].length, chain[-1].length) / 10):
        return chain
    return chain + polyline([chain[-1].end, chain[0].start])


def _is_flat(chain: Strokes, size: float) -> bool:
    """Whether all of a chain lies on one line, so that it encloses nothing."""
    offsets = np.array([point for piece in chain for point in piece.points]) - chain[0].start
    farthest = offsets[np.abs(offsets).argmax()]
    return bool(np.abs((offsets * farthest.conjugate()).imag).max() <= 1e-3 * ROUNDING * size * abs(farthest))


def _distinct(chains: Sequence[Strokes], size: float) -> list[Strokes]:
    """Drop copies: drawings often have a line twice, or a shape once filled and once stroked."""
    step = ROUNDING * size or 1.0
    found: dict[frozenset[tuple[int, int]], Strokes] = {}
    for chain in filter(None, chains):
        points = (point for piece in chain for point in piece.points)
        found.setdefault(frozenset((round(z.real / step), round(z.imag / step)) for z in points), chain)
    return list(found.values())


def _curve(loop: Strokes) -> Curve:
    if all(piece.straight for piece in loop):
        return Polygon([piece.start for piece in loop])
    return _circle(loop) or PiecewiseCurve([_side(piece) for piece in loop])


def _circle(loop: Strokes) -> Circle | None:
    """The circle, if the loop is one. It then has one side, as the user would count."""
    if not all(piece.circular for piece in loop):
        return None
    a, b, c = loop[0].points
    ratio = (c - a) / (b - a)
    if ratio.imag == 0:
        return None
    center = a + (b - a) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag)
    radii = np.abs(np.array([piece.points for piece in loop]) - center)
    radius = float(radii.mean())
    return Circle(center, radius) if np.ptp(radii) <= 1e-12 * radius + 1e-15 * abs(center) else None


def _side(piece: Stroke) -> Line | Arc | Bezier:
    if piece.straight:
        return Line(piece.start, piece.end)
    return Arc(*piece.points) if piece.circular else Bezier(*piece.points)
