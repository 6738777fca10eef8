"""Sides, curves and domains, their conversion and their validation. Nothing here knows of a solver.

The layers above use only the names here, and see into a shape through `boundary_of`.
"""

from conformap.geometry.approximation.capture import Captured, capture
from conformap.geometry.approximation.panels import PanelSeries, interpolate, panel_points
from conformap.geometry.boundary import Boundary
from conformap.geometry.conversion import as_domain
from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.elementary import Circle, Ellipse, PiecewiseCurve, Polygon
from conformap.geometry.curves.entries import has_infinity
from conformap.geometry.curves.parametric import ParametricCurve
from conformap.geometry.curves.sides import Arc, Bezier, Line, Side
from conformap.geometry.curves.slit import Slit
from conformap.geometry.curves.spline import Spline, spline_pieces
from conformap.geometry.domain import Domain, as_curve, zoned_boundary
from conformap.geometry.edges import Edge, End, Loop, Vertex, Zone
from conformap.geometry.faces import domain_of, slit_along, strands_of
from conformap.geometry.graph.meetings import find_meetings
from conformap.geometry.graph.planar import Area, Dart, Face, PlanarGraph, TangleError, chains_of, connected
from conformap.geometry.near_misses import on_domain
from conformap.geometry.nesting import holes_by_outer
from conformap.geometry.operations import part_within
from conformap.geometry.paths import Path, as_path
from conformap.geometry.pieces.affine import IDENTITY, Affine
from conformap.geometry.pieces.bezier import cubic_pieces
from conformap.geometry.pieces.chains import signed_area
from conformap.geometry.pieces.curve_tables import CurveTables
from conformap.geometry.pieces.piece import Piece, StraightPiece
from conformap.geometry.pieces.rays import Frame, Infinity, RayPiece, apex, opening
from conformap.geometry.pieces.spacing import flatten
from conformap.geometry.pieces.spans import MOST_BULGE, Span, foot_on_chord, spans_of
from conformap.geometry.queries.arc_length import ArcLength
from conformap.geometry.queries.outline import Outline, outline_record
from conformap.geometry.scales import (
    MOST_VERTICES,
    Bounds,
    as_vertices,
    bounds_of,
    check_count,
    check_scale,
    distinct,
    extent,
)
from conformap.geometry.shape import boundary_of
from conformap.geometry.side_runs import SideRun, listed_points
from conformap.geometry.zoning import SideIndex, Zoning, common_point, fans_of
