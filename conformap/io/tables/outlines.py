"""From the rows of a table to the closed curves that they list."""

from itertools import pairwise

import numpy as np
import shapely

from conformap.common import Complexes, GeometryError
from conformap.geometry import MOST_VERTICES, Polygon, bounds_of, check_scale, extent
from conformap.io.drawings.mending import SLACK, mended
from conformap.io.drawings.strokes import MAX_PIECES, polyline
from conformap.io.input_file import InputFile
from conformap.io.parts import Part, nested
from conformap.io.tables.airfoils import lednicer_outline
from conformap.io.tables.table import Table, read_table


def read_outlines(source: InputFile) -> list[Part]:
    if source.text.count("\n") > MAX_PIECES:
        raise ValueError(f"an outline's table has more than the limit of {MAX_PIECES:,} lines")
    table = read_table(source.text.split("\n"), source.notes)
    _check_missing(table)
    check_scale(bounds_of(table.points[~np.isnan(table.points)]))
    airfoil = lednicer_outline(table.points)
    rings = [airfoil] if airfoil is not None else _rings(table, source.notes)
    everything = np.concatenate(rings)
    return nested([polygon(ring, everything) for ring in rings], source.notes)


def polygon(vertices: Complexes, shape: Complexes | None = None) -> Polygon:
    """The polygon as given or, if that is refused, with tiny overshoots mended. `shape` sets the scale."""
    try:
        return Polygon(vertices)
    except GeometryError as fault:
        if not 3 < len(vertices) <= MOST_VERTICES or not np.isfinite(vertices).all():
            raise
        size = _size(vertices if shape is None else shape)
        loop = mended(polyline([*vertices.tolist(), complex(vertices[0])]), size)
        try:
            return Polygon([piece.start for piece in loop])
        except GeometryError:
            raise fault from None


def _size(points: Complexes) -> float:
    return extent(bounds_of(points))


def _check_missing(table: Table) -> None:
    """A row of two NaN may part two rings, as in MATLAB. Any other NaN is a lost vertex."""
    missing = np.flatnonzero(np.isnan(table.points))
    sizes = np.diff([-1, *missing, len(table.points)]) - 1
    for k, row in enumerate(missing):
        point = table.points[row]
        if not (np.isnan(point.real) and np.isnan(point.imag)) or {sizes[k], sizes[k + 1]} & {1, 2}:
            raise ValueError(f"line {table.lines[row]}: a coordinate is missing (NaN)")
    if len(missing) == len(table.points):
        raise ValueError("every coordinate is missing (NaN)")


def _rings(table: Table, notes: list[str]) -> list[Complexes]:
    points, missing = table.points, np.isnan(table.points)
    if missing.any():
        rings = [ring[~np.isnan(ring)] for ring in np.split(points, np.flatnonzero(missing))]
        rings = [ring for ring in rings if len(ring)]
        if len(rings) > 1 and not _are_apart(rings):
            raise ValueError(f"line {table.lines[missing.argmax()]}: a coordinate is missing (NaN)")
        return rings
    labelled = np.split(points, [k for k, (a, b) in enumerate(pairwise(table.rings), 1) if a != b])
    if len(labelled) > 1 and min(map(len, labelled)) >= 3 and _are_rings(labelled, points):
        return labelled
    returning = _split_at_returns(points)
    if len(returning) > 1 and _are_apart(returning):
        return returning
    blocks = np.split(points, np.flatnonzero(table.after_gap))
    if len(blocks) > 1 and _are_apart(blocks):
        if not _is_simple(points):
            return blocks
        # Both readings give a shape, so the user is told which was taken.
        line = table.lines[table.after_gap.index(True)]
        if _some_nest(blocks):
            notes.append(f"the break before line {line} was taken to start another closed curve")
            return blocks
        if _strides_between(blocks):
            notes.append(f"the outline was taken to run on across the break before line {line}")
    return [points]


def _are_rings(labelled: list[Complexes], points: Complexes) -> bool:
    """Labels may also name the stretches of one outline, such as "upper" and "lower"."""
    if not _is_simple(points):
        return True
    return _are_apart(labelled) and (_some_nest(labelled) or _strides_between(labelled))


def _split_at_returns(points: Complexes) -> list[Complexes]:
    """A ring ends where it comes back to its first point."""
    rings, start, near = [], 0, 1e-6 * SLACK * _size(points)
    listed = points.tolist()
    for k, point in enumerate(listed):
        if k >= start + 3 and abs(point - listed[start]) <= near:
            rings.append(points[start : k + 1])
            start = k + 1
    return [*rings, points[start:]] if start < len(points) else rings


def _outline(points: Complexes) -> shapely.LinearRing:
    """The ring, without a last point that repeats the first up to a flaw."""
    if len(points) > 3 and abs(points[-1] - points[0]) <= SLACK * _size(points):
        points = points[:-1]
    return shapely.linearrings(points.real, points.imag)


def _is_simple(points: Complexes) -> bool:
    return len(set(points.tolist())) >= 3 and bool(_outline(points).is_simple)


def _are_apart(rings: list[Complexes]) -> bool:
    """Whether each is a closed curve by itself, and none touches another."""
    return all(map(_is_simple, rings)) and bool(shapely.MultiLineString(list(map(_outline, rings))).is_simple)


def _some_nest(rings: list[Complexes]) -> bool:
    shapes = shapely.polygons(list(map(_outline, rings)))
    return bool(shapely.STRtree(shapes).query(shapes, "contains_properly").size)


def _strides_between(blocks: list[Complexes]) -> bool:
    """Whether some step from a block to the next is longer than every step within the blocks."""
    within = max(np.abs(np.diff(block)).max() for block in blocks)
    return any(abs(a[-1] - b[0]) > within for a, b in pairwise(blocks))
