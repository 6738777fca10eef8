"""From the rows of a table to the closed curves that they list."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np
import shapely

from conformap.common import Complexes, place
from conformap.geometry import bounds_of, check_scale, extent
from conformap.io.drawings.mending import SLACK
from conformap.io.input_file import InputFile
from conformap.io.parts import Part, Request, folded
from conformap.io.projection import with_stretch_note
from conformap.io.rings import ring_parts
from conformap.io.tables.airfoils import lednicer_outline, without_airfoil_notes
from conformap.io.tables.columns import ring_columns
from conformap.io.tables.table import Table, read_table

_MOST_LINES = 250_000
_NAN = re.compile(r"-?nan|#?n/?a", re.IGNORECASE)


def read_outlines(source: InputFile, request: Request) -> list[Part]:
    if source.text.count("\n") > _MOST_LINES:
        raise ValueError(f"an outline's table has more than the limit of {_MOST_LINES:,} lines")
    table = read_table(without_airfoil_notes(source.text.split("\n"), source.notes), source.notes)
    _check_missing(table, fewest_points=2 if request.slits else 3)
    check_scale(bounds_of(table.points[~np.isnan(table.points)]))
    lines: list[Complexes] = []
    if (airfoil := lednicer_outline(table.points)) is not None:
        rings = [airfoil]
    elif request.slits:
        rings, lines = _rings_and_lines(table)
        for lone in (line for line in lines if len(line) == 1):
            source.notes.append(f"the lone point {place(lone[0])} was left out")
    else:
        rings = _rings_without_strays(table, source.notes)
    parts = ring_parts(rings, lines, request, source.notes, keep_cracks=True)
    return with_stretch_note(parts, source.notes) if table.in_degrees and request.project is None else parts


def _rings_and_lines(table: Table) -> tuple[list[Complexes], list[Complexes]]:
    """Every break starts a block. The largest is a ring, and so are those that come back to their start."""
    breaks = np.isnan(table.points) | table.after_gap | _new_labels(table)
    blocks = np.split(table.points, np.flatnonzero(breaks))
    blocks = [block[~np.isnan(block)] for block in blocks]
    blocks = [part for block in blocks if len(block) for part in _split_at_returns(block)]
    largest = max(
        blocks, key=lambda block: shapely.multipoints(np.c_[block.real, block.imag]).convex_hull.area
    )
    closes = [block is largest or _comes_back(block) for block in blocks]
    return list(compress(blocks, closes)), [block for block, closed in zip(blocks, closes) if not closed]


def _new_labels(table: Table, spelling: Callable[[str], str] = folded) -> list[bool]:
    """Whether each row starts another ring by its label, by default in any letter case."""
    starts = np.zeros(len(table.rows), bool)
    for k in ring_columns(table.names):
        labels = [spelling(cell).removesuffix(".0").rstrip(".") for cell in table.column(k)]
        # A label may stand only in its ring's first row, as merged cells are saved.
        stand_alone = not any(a and b for a, b in pairwise(labels))
        starts[1:] |= [a != b and bool(b or not stand_alone) for a, b in pairwise(labels)]
    return list(starts.tolist())


def _comes_back(points: Complexes) -> bool:
    return len(points) > 1 and bool(abs(points[-1] - points[0]) <= SLACK * _size(points))


def _size(points: Complexes) -> float:
    return extent(bounds_of(points))


def _check_missing(table: Table, fewest_points: int) -> None:
    """A row of two NaN may part two rings, as in MATLAB. Any other, or a NULL, is a lost vertex."""
    missing = np.flatnonzero(np.isnan(table.points))
    sizes = np.diff([-1, *missing, len(table.points)]) - 1
    for k, row in enumerate(missing):
        is_break = all(_NAN.fullmatch(table.rows[row].cell(column)) for column in table.xy_columns)
        if not is_break or any(0 < size < fewest_points for size in sizes[k : k + 2]):
            raise ValueError(f"line {table.rows[row].line}: a coordinate is missing (NaN)")
    if len(missing) == len(table.points):
        raise ValueError("every coordinate is missing (NaN)")


def _rings_without_strays(table: Table, notes: list[str]) -> list[Complexes]:
    """One or two points set apart at either end are no ring. They may be a centre, or more of the outline."""
    points = table.points
    if np.isnan(points).any():
        return _rings(table, notes)
    breaks = np.flatnonzero(np.logical_or(table.after_gap, _new_labels(table))).tolist()
    returns = np.cumsum([len(ring) for ring in _split_at_returns(points)]).tolist()
    cuts = sorted({0, *breaks, *returns})
    if np.diff(cuts).max() < 3:
        return _rings(table, notes)
    for strays, rest in (slice(cuts[-2], None), slice(cuts[-2])), (slice(cuts[1]), slice(cuts[1], None)):
        if len(points[strays]) < 3 and not np.isin(points[strays], points[rest]).any():
            others = replace(
                table, points=points[rest], rows=table.rows[rest], after_gap=table.after_gap[rest]
            )
            others.after_gap[0] = False
            first, own_notes = table.rows[strays][0], list[str]()
            rings = _rings(others, own_notes)
            if (strays.start or strays.stop) in breaks and (len(rings) > 1 or _comes_back(others.points)):
                notes += [*own_notes, f"the points from {first.cited} close no curve and were left out"]
                return rings
            notes.append(
                f"{first.cited} stands apart from the outline, but was taken for one of its vertices"
            )
    return _rings(table, notes)


def _rings(table: Table, notes: list[str]) -> list[Complexes]:
    points, missing = table.points, np.isnan(table.points)
    if missing.any():
        rings = [ring[~np.isnan(ring)] for ring in np.split(points, np.flatnonzero(missing))]
        rings = [ring for ring in rings if len(ring)]
        if len(rings) > 1 and not _are_apart(rings):
            raise ValueError(f"line {table.rows[missing.argmax()].line}: a coordinate is missing (NaN)")
        return rings
    labelled, by_case = (np.split(points, np.flatnonzero(_new_labels(table, how))) for how in (folded, str))
    if len(by_case) > len(labelled) and all(map(_is_simple, by_case)) and _are_apart(by_case):
        # The rings A and a are two, if they make no outline together.
        labelled = by_case if not all(map(_is_simple, labelled)) else labelled
    if len(labelled) > 1 and min(map(len, labelled)) >= 3 and _are_rings(labelled, points):
        return labelled
    returning = _split_at_returns(points)
    if len(returning) > 1 and _are_apart(returning):
        return returning
    blocks = np.split(points, np.flatnonzero(table.after_gap))
    if len(blocks) > 1 and _are_apart(blocks):
        if not _is_simple(points):
            return blocks
        if not all(map(_is_simple, blocks)):
            return [points]
        # Both readings give a shape, so the user is told which was taken.
        line = table.rows[table.after_gap.index(True)].line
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
    return (
        all(map(_is_simple, labelled))
        and _are_apart(labelled)
        and (_some_nest(labelled) or _strides_between(labelled))
    )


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
    if len(points) > 3 and _comes_back(points):
        points = points[:-1]
    return shapely.linearrings(points.real, points.imag)


def _is_simple(points: Complexes) -> bool:
    return len(set(points.tolist())) >= 3 and bool(_outline(points).is_simple)


def _are_apart(rings: list[Complexes]) -> bool:
    """Whether each encloses something by itself, and none touches another."""
    if any(len(set(ring.tolist())) < 3 for ring in rings):
        return False
    outlines = list(map(_outline, rings))
    first, second = shapely.STRtree(outlines).query(outlines, "intersects")
    return bool(np.all(first == second) and np.all(shapely.area(shapely.convex_hull(outlines)) > 0))


def _some_nest(rings: list[Complexes]) -> bool:
    shapes = shapely.polygons(list(map(_outline, rings)))
    return bool(shapely.STRtree(shapes).query(shapes, "contains_properly").size)


def _strides_between(blocks: list[Complexes]) -> bool:
    """Whether some step from a block to the next is longer than every step within the blocks."""
    within = max(np.abs(np.diff(block)).max() for block in blocks)
    return any(abs(a[-1] - b[0]) > within for a, b in pairwise(blocks))
