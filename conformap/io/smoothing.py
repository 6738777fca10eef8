"""Read a domain's polygons as points traced along smooth curves."""

from contextlib import suppress

import numpy as np
import shapely

from conformap.common import GeometryError, Indices
from conformap.geometry import Curve, Domain, Polygon, Spline
from conformap.io.images.smooth_traces import traced_domain
from conformap.io.vertex_corners import pixel_size, sharp_corners

_CLEARANCES = (0, 0.2, 0.4, 0.7, 0.95)


def smoothed(domain: Domain) -> Domain:
    """Each polygon becomes a spline that keeps its sharp corners. Other curves stay as they are."""
    # A spline through a walk from pixel to pixel would follow every step, so it has to pass near them.
    if all(isinstance(curve, Polygon) for curve in domain.curves):
        rings = [np.append(curve.corners, curve.corners[0]) for curve in domain.curves]
        if pixel := pixel_size(rings[0]):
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
        lengths = np.abs(np.roll(vertices, -1) - vertices)
        # It swings widest where a long edge follows a short one.
        uneven = np.flatnonzero(np.abs(np.log(lengths / np.roll(lengths, 1))) > np.log(2 / clearance))
        corners = np.concatenate([corners, uneven, tight, (tight + 1) % len(vertices)])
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
