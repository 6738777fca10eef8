"""Sides, curves and domains, their conversion and their validation. Nothing here knows of a solver."""

from conformap.geometry.conversion import as_domain
from conformap.geometry.curves import Curve
from conformap.geometry.domain import Domain, as_curve
from conformap.geometry.elementary import Circle, Ellipse, PiecewiseCurve, Polygon
from conformap.geometry.parametric import ParametricCurve
from conformap.geometry.points import MOST_VERTICES, as_complex
from conformap.geometry.sides import Arc, Bezier, Line
from conformap.geometry.spline import Spline

__all__ = [
    "MOST_VERTICES",
    "Arc",
    "Bezier",
    "Circle",
    "Curve",
    "Domain",
    "Ellipse",
    "Line",
    "ParametricCurve",
    "PiecewiseCurve",
    "Polygon",
    "Spline",
    "as_complex",
    "as_curve",
    "as_domain",
]
