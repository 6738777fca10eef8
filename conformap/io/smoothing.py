"""Read a domain's polygons as points traced along smooth curves."""

from contextlib import suppress

import numpy as np
import shapely

from conformap.common import GeometryError, Indices
from conformap.geometry import Curve, Domain, Line, Polygon, Slit, Spline, boundary_of, extent
from conformap.io.images.smooth_traces import Placement, traced_domain
from conformap.io.vertex_corners import pixel_size, sharp_corners

_CLEARANCES = (0, 0.2, 0.4, 0.7, 0.95)


def smoothed(domain: Domain) -> Domain:
    """Each polygon becomes a spline that keeps its sharp corners. Other curves stay as they are."""
    slits = [curve for curve in domain.holes if isinstance(curve, Slit)]
    closed = (
        Domain(domain.curves[0], [hole for hole in domain.holes if hole not in slits]) if slits else domain
    )
    smooth = _with_splines(closed)
    if slits:
        smooth = Domain(
            smooth.curves[0], [*smooth.holes, *(_reattached(slit, closed, smooth) for slit in slits)]
        )
    if domain.projection:
        smooth._set(projection=domain.projection)
    return smooth


def _reattached(slit: Slit, before: Domain, after: Domain) -> Slit:
    """An end that lay on the boundary is led on to it, where the smooth one has moved away."""
    sides = list(slit.sides[: len(slit.sides) // 2])
    ends = np.array([sides[0].start, sides[-1].end])
    attached = np.abs(boundary_of(before).nearest(ends) - ends) <= 1e-9 * extent(before.bounds)
    first, last = np.where(attached & after.contains(ends), boundary_of(after).nearest(ends), ends).tolist()
    return Slit([Line(first, sides[0].start), *sides, Line(sides[-1].end, last)])


def _with_splines(domain: Domain) -> Domain:
    # A spline through a walk from pixel to pixel would follow every step, so it has to pass near them.
    if all(isinstance(curve, Polygon) for curve in domain.curves):
        rings = [np.append(curve.corners, curve.corners[0]) for curve in domain.curves]
        if pixel := pixel_size(rings[0]):
            return traced_domain(
                [ring / complex(pixel) for ring in rings], Placement(pixel, pixel), stepped=True
            )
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
