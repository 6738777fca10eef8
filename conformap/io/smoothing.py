"""Read a domain's polygons as points traced along smooth curves."""

from contextlib import suppress

import numpy as np
import shapely

from conformap._errors import GeometryError
from conformap._typing import Complexes, Indices
from conformap.geometry import Curve, Domain, Polygon, Spline
from conformap.geometry.spline import sharp_corners
from conformap.io.tracing import traced_domain

_CLEARANCES = (0, 0.2, 0.4, 0.7, 0.95)


def smoothed(domain: Domain) -> Domain:
    """Each polygon becomes a spline that keeps its sharp corners. Other curves stay as they are."""
    if all(isinstance(curve, Polygon) for curve in domain.curves):
        rings = [np.append(curve.corners, curve.corners[0]) for curve in domain.curves]
        if pixel := _pixel(np.concatenate([np.diff(ring) for ring in rings])):
            return traced_domain(rings, pixel, stepped=True)
    # A spline swings out from its chords, and so may cross a narrow inlet. There the edges stay straight.
    for clearance in _CLEARANCES:
        with suppress(GeometryError):
            outer, *holes = (_spline(curve, domain, clearance) for curve in domain.curves)
            return Domain(outer, holes)
    raise GeometryError(
        "no smooth curve through the vertices avoids crossing itself; read it without smoothing"
    )


def _spline(curve: Curve, domain: Domain, clearance: float) -> Curve:
    if not isinstance(curve, Polygon):
        return curve
    vertices = curve.corners
    corners = sharp_corners(vertices)
    if clearance:
        tight = _tight_edges(curve, domain, clearance)
        corners = np.concatenate([corners, tight, (tight + 1) % len(vertices)])
    return Spline(vertices, corners)


def _tight_edges(polygon: Polygon, domain: Domain, clearance: float) -> Indices:
    """The edges that have another edge inside a lens round them, of this width over length."""
    rings = [curve.corners if isinstance(curve, Polygon) else curve.sample(1000) for curve in domain.curves]
    ends = np.concatenate([np.c_[ring, np.roll(ring, -1)] for ring in rings])
    edges = shapely.STRtree(shapely.linestrings(ends.real, ends.imag))
    starts = polygon.corners[:, None]
    steps, t = np.roll(starts, -1) - starts, np.linspace(0.05, 0.95, 9)
    probes, radii = (starts + t * steps).ravel(), (clearance * np.minimum(t, 1 - t) * np.abs(steps)).ravel()
    near, _ = edges.query(shapely.points(probes.real, probes.imag), "dwithin", radii)
    return np.unique(np.flatnonzero(np.bincount(near) > 1) // len(t))  # each is near its own edge


def _pixel(steps: Complexes) -> float | None:
    """The spacing of the grid, if these are the many short steps of a walk from pixel to pixel.

    A spline through such points would follow every step, so it has to pass near them instead.
    """
    strides = np.maximum(np.abs(steps.real), np.abs(steps.imag))
    pixel = float(strides.min())
    on_grid = np.abs(steps / pixel - np.round(steps / pixel)).max() < 1e-3
    along_axes_or_diagonals = np.mean(np.abs(np.sin(4 * np.angle(steps))) < 1e-2) > 0.9
    turning = np.count_nonzero(np.abs(np.angle(steps / np.roll(steps, 1))) > 0.1) >= 24
    return pixel if on_grid and along_axes_or_diagonals and turning and strides.mean() < 5 * pixel else None
