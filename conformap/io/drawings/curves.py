"""From strokes to the sides and curves of the geometry."""

import numpy as np

from conformap.geometry import Arc, Bezier, Circle, Curve, Line, PiecewiseCurve, Polygon
from conformap.io.drawings.strokes import Stroke, Strokes


def curve_of(loop: Strokes) -> Curve:
    if all(piece.straight for piece in loop):
        return Polygon([piece.start for piece in loop])
    return circle_of(loop) or PiecewiseCurve([as_side(piece) for piece in loop])


def circle_of(loop: Strokes) -> Circle | None:
    """The circle, if the loop is one. It then has one side, as the user would count."""
    circles = [circle for piece in loop if (circle := piece.circle)]
    if len(circles) < len(loop) or abs(abs(sum(sweep for _, sweep in circles)) - 2 * np.pi) > 1:
        return None
    center = circles[0][0]
    radii = np.abs(np.array([piece.points for piece in loop]) - center)
    radius = float(radii.mean())
    return Circle(center, radius) if np.ptp(radii) <= 1e-12 * radius + 1e-15 * abs(center) else None


def as_side(piece: Stroke) -> Line | Arc | Bezier:
    if piece.straight:
        return Line(piece.start, piece.end)
    return Arc(*piece.points) if piece.circular else Bezier(*piece.points)
