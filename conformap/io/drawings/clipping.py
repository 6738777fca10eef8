"""Cut lines and curves off at a polygon."""

import shapely

from conformap.common import as_pairs
from conformap.geometry import Piece, PlanarGraph, strands_of
from conformap.io.drawings.curves import as_side
from conformap.io.drawings.strokes import Stroke, Strokes, approximate, flattened, length, polyline, with_ends


def clipped(chain: Strokes, corners: list[complex], inverted: bool) -> list[Strokes]:
    """The strokes in or on the polygon, or else outside it. A chain that loses nothing comes back whole."""
    window, path = shapely.Polygon([(z.real, z.imag) for z in corners]), as_pairs(flattened(chain))
    if not shapely.dwithin(window.exterior, shapely.linestrings(path), length(chain) / 50):
        return [chain] if shapely.contains_xy(window, *path[0]) != inverted else []
    strands = strands_of(map(as_side, chain), 0)
    graph = PlanarGraph(strands + strands_of(map(as_side, polyline([*corners, corners[0]])), 1))
    darts = [
        (dart, strand.side) for dart in graph.darts[::2] for strand, _ in dart.strands if not strand.owner
    ]
    shown = [
        _strokes(dart.piece, chain[side])
        for dart, side in darts
        if any((1 in face.winding) != inverted for face in (dart.face, dart.twin.face))
    ]
    return [chain] if len(shown) == len(darts) else shown


def _strokes(portion: Piece, whole: Stroke) -> Strokes:
    if portion.straight:
        return polyline([portion.start, portion.end])
    if whole.circular:
        return [Stroke((portion.start, portion.point_at(0.5), portion.end), circular=True)]
    curve = approximate(portion.offset, 0, 1, portion.start, len(whole.points) - 1)
    return with_ends(curve, portion.start, portion.end)
