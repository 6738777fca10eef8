"""Shapes from rings of vertices, as tables and GIS files list them."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from conformap.common import Complexes, GeometryError
from conformap.geometry import Polygon, as_vertices, bounds_of, check_count, check_scale, distinct, extent
from conformap.io.drawings.mending import SLACK, mended
from conformap.io.drawings.nesting import nested_parts
from conformap.io.drawings.slits import with_lines
from conformap.io.drawings.strokes import Strokes, polyline
from conformap.io.parts import Part, Request
from conformap.io.projection import Projection, projected_path, projection_about, with_projection


def ring_parts(
    rings: Sequence[Complexes],
    lines: Sequence[Complexes],
    request: Request,
    notes: list[str],
    keep_cracks: bool,
) -> list[Part]:
    """The rings are nested, and need not repeat their first point. The lines may become slits."""
    check_count(sum(map(len, rings)) - len(rings))
    everything = as_vertices(np.concatenate(rings), "vertices")
    check_scale(bounds_of(everything))
    projection = None
    if request.project:
        center = request.center
        projection = projection_about(max(rings, key=_size)) if center is None else Projection(center)

    def path(vertices: Complexes) -> Strokes:
        if projection:
            return projected_path(vertices, projection, may_bend=not request.smooth)
        return polyline(vertices.tolist())

    size = _size(projection(everything) if projection else everything)
    loops = [_loop(path(np.append(ring, ring[0])), size) for ring in rings]
    if not any(loops):
        distinct(everything)  # refuses, and says why
    parts = nested_parts(list(filter(None, loops)), size, notes, keep_cracks)
    parts = with_lines(parts, list(filter(None, map(path, lines))), request.slits, notes)
    if projection:
        return [Part(part.area, partial(with_projection, part.build, projection)) for part in parts]
    return parts


def _loop(loop: Strokes, size: float) -> Strokes:
    """The loop as given or, if it is no polygon but for tiny overshoots, with those mended."""
    if len(loop) > 3 and any(piece.length <= SLACK * size for piece in loop):
        for candidate in (loop, mended(loop, size)):
            with suppress(GeometryError):
                Polygon([piece.start for piece in candidate])
                return candidate
    return loop


def _size(points: Complexes) -> float:
    return extent(bounds_of(points))
