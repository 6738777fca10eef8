"""Sides, curves and domains, their conversion and their validation. Nothing here knows of a solver.

The layers above see a shape through `boundary_of`.
"""

from conformap.common.points import as_complex
from conformap.geometry.boundary import Boundary
from conformap.geometry.conversion import as_domain
from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.elementary import Circle, Ellipse, PiecewiseCurve, Polygon
from conformap.geometry.curves.parametric import ParametricCurve
from conformap.geometry.curves.sides import Arc, Bezier, Line
from conformap.geometry.curves.spline import Spline
from conformap.geometry.domain import Domain, as_curve
from conformap.geometry.edges import Edge, Loop
from conformap.geometry.scales import MOST_VERTICES
from conformap.geometry.shape import boundary_of

__all__ = [
    "MOST_VERTICES",
    "Arc",
    "Bezier",
    "Boundary",
    "Circle",
    "Curve",
    "Domain",
    "Edge",
    "Ellipse",
    "Line",
    "Loop",
    "ParametricCurve",
    "PiecewiseCurve",
    "Polygon",
    "Spline",
    "as_complex",
    "as_curve",
    "as_domain",
    "boundary_of",
]
