"""The lines and curves of DXF as strokes."""

from itertools import pairwise
from math import pi, radians
from typing import Any

import numpy as np

from conformap.common import Complexes, Floats
from conformap.io.drawings.strokes import (
    Stroke,
    Strokes,
    approximate,
    check_stroke_count,
    elliptical_arc,
    polyline,
    transformed,
)

_CURVES = frozenset({"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"})


def is_curve(entity: Any) -> bool:
    kind = entity.dxftype()
    return kind in _CURVES and not (
        kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)
    )


def strokes_of(entity: Any, matrix: Any) -> Strokes:
    """The entity, placed by the matrix and seen from above."""
    kind = entity.dxftype()
    if kind == "LINE":
        return polyline([_flat(matrix.transform(point)) for point in (entity.dxf.start, entity.dxf.end)])
    if kind.endswith("POLYLINE"):
        return _polyline(entity, matrix)
    if kind != "SPLINE":
        return _conic(entity, matrix)
    check_stroke_count(entity.fit_point_count())
    if entity.closed and not entity.control_point_count():
        return _closed_spline(entity, matrix)
    entity.dxf.knot_tolerance = 0  # ezdxf rounds the knots to it, which bends a spline with close ones
    return _spline(entity.construction_tool(), matrix)


def _flat(vector: Any) -> complex:
    return complex(vector[0], vector[1])


def _polyline(entity: Any, matrix: Any) -> Strokes:
    """A bulge is the arc's height over half its chord."""
    if entity.dxftype() == "LWPOLYLINE":
        vertices = [(complex(x, y), float(bulge)) for x, y, bulge in entity.get_points("xyb")]
        elevation = entity.dxf.elevation
    else:
        drawn = [v.dxf for v in entity.vertices if not v.dxf.flags & v.SPLINE_FRAME_CONTROL_POINT]
        if entity.is_3d_polyline:  # it has no plane of its own, and no arcs
            points = [_flat(matrix.transform(vertex.location)) for vertex in drawn]
            return polyline(points + points[: int(entity.is_closed)])
        vertices = [(_flat(vertex.location), vertex.bulge) for vertex in drawn]
        elevation = entity.dxf.elevation.z
    check_stroke_count(len(vertices))
    chain = [
        Stroke((a, (a + b) / 2 - 0.5j * bulge * (b - a), b), True) if abs(bulge) > 1e-12 else Stroke((a, b))
        for (a, bulge), (b, _) in pairwise(vertices + vertices[: int(entity.is_closed)])
        if a != b
    ]
    frame = entity.ocs()
    across, up = (_flat(matrix.transform_direction(axis)) for axis in (frame.ux, frame.uy))
    return transformed(chain, _flat(matrix.transform(frame.to_wcs((0, 0, elevation)))), across, up)


def _conic(entity: Any, matrix: Any) -> Strokes:
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "ELLIPSE":
        center, axes = dxf.center, (dxf.major_axis, entity.minor_axis)
        start, end = dxf.start_param, dxf.end_param
    else:
        # Arcs lie in their own frame, which is mirrored in drawings that were flipped.
        frame = entity.ocs()
        center, axes = frame.to_wcs(dxf.center), (frame.ux * dxf.radius, frame.uy * dxf.radius)
        start, end = (radians(dxf.start_angle), radians(dxf.end_angle)) if kind == "ARC" else (0, 2 * pi)
    u, v = (_flat(matrix.transform_direction(axis)) for axis in axes)
    if (start == end and kind != "ELLIPSE") or not u:
        return []
    sweep = (end - start) % (2 * pi)
    # A whole turn is written with few digits, as 6.2832 or 6.283, and by some programs as none at all.
    excess = abs(end - start) - 2 * pi
    whole = start == end or (-2e-4 < excess < 0.02 if end > start else -1e-6 < excess < 2e-4)
    return elliptical_arc(_flat(matrix.transform(center)), u, v, start, 2 * pi if whole else sweep)


def _closed_spline(entity: Any, matrix: Any) -> Strokes:
    """The periodic cubic through the fit points, by chord length. ezdxf would leave it open."""
    from scipy.interpolate import CubicSpline

    points = np.array(list(entity.fit_points), float).reshape(-1, 3)
    steps = np.linalg.norm(np.roll(points, -1, axis=0) - points, axis=1)
    moves = steps > 1e-12 * steps.sum()
    if moves.sum() < 3:
        raise ValueError("a closed spline needs 3 distinct points")
    z = np.array([_flat(matrix.transform(point)) for point in points[moves]])
    z, steps = np.append(z, z[0]), steps[moves]
    knots = np.append(0, np.cumsum(steps))
    slopes = CubicSpline(knots, z - z[0], bc_type="periodic")(knots, 1)
    controls = np.c_[z[:-1], z[:-1] + slopes[:-1] * steps / 3, z[1:] - slopes[1:] * steps / 3, z[1:]]
    return [Stroke(tuple(row)) for row in controls.tolist()]


def _spline(spline: Any, matrix: Any) -> Strokes:
    """A Bézier for each span: the span itself, or a close match if the spline is rational."""
    from scipy.interpolate import BSpline

    controls = np.array([_flat(matrix.transform(point)) for point in spline.control_points])
    check_stroke_count(len(controls))
    weights = np.array(spline.weights() or np.ones(len(controls)))
    if not np.all(weights > 0):
        raise ValueError("its weights must be positive")
    knots, degree, origin = np.array(spline.knots()), spline.degree, complex(controls[0])
    offsets = weights * (controls - origin)
    homogeneous = BSpline(knots, np.c_[offsets.real, offsets.imag, weights], degree)

    def offset(t: Floats) -> Complexes:
        x, y, weight = homogeneous(t).T
        points: Complexes = (x + 1j * y) / weight
        return points

    spans = pairwise(np.unique(knots[degree : len(knots) - degree]))
    exact = degree if np.ptp(weights) == 0 else None
    return [piece for t0, t1 in spans for piece in approximate(offset, t0, t1, origin, exact)]
