"""Which rows of a table are points, though they look like comments or lack a coordinate."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import takewhile

from conformap.common import Complexes
from conformap.io.tables import numerals
from conformap.io.tables.rows import Row, has_two_values


def is_point(row: Row, xy: tuple[int, int]) -> bool:
    return numerals.is_value(row.cell(xy[0])) and numerals.is_value(row.cell(xy[1]))


def points_in(rows: list[Row], xy: tuple[int, int], separator: str, notes: list[str]) -> Complexes:
    cells, lines = [row.cell(k) for row in rows for k in xy], [row.line for row in rows for _ in xy]
    return numerals.values(cells, lines, separator, notes).view(complex)


def is_incomplete(row: Row, xy: tuple[int, int], separator: str) -> bool:
    """Whether the row has its cells for the coordinates, but one or both are blank."""
    filled = [row.cell(k) for k in xy if not numerals.is_blank(row.cell(k))]
    has_cells = (len(row.cells) - 1 if separator == " " else row.text.count(separator)) >= max(xy)
    return has_cells and not row.mark and len(filled) < 2 and all(map(numerals.is_value, filled))


def is_caption(row: Row, point: Row) -> bool:
    """Whether it is a rule of dashes, or has units or notes where the point has numbers."""
    under_numbers = (cell for cell, model in zip(row.cells, point.cells) if numerals.is_number(model))
    is_rule = bool(row.cells) and all(map(numerals.is_blank, row.cells))
    return is_rule or not all(numerals.is_value(cell) or numerals.is_blank(cell) for cell in under_numbers)


def with_marked_labels(
    body: list[Row],
    sample: list[Row],
    xy: tuple[int, int],
    separator: str,
    keep_incomplete: bool,
    notes: list[str],
) -> Iterator[Row]:
    """Among labels such as A and B, `#4,1,1` is a point, and `#C,1,1` a row that was put aside.

    Among labels such as 3 and 5 it too was put aside. If every row has a mark, none is a comment.
    """
    all_marked = not any(has_two_values(row) for row in body)
    numbered = any(re.match(r"[-+.]?\d", row.cells[0]) for row in sample)
    found: dict[bool, list[Row]] = {True: [], False: []}
    for row in body:
        point = row.uncommented(separator) if row.mark else row
        is_tight = bool(row.text[:1].strip())
        if row.mark and (
            is_point(point, xy) or (keep_incomplete and is_tight and is_incomplete(point, xy, separator))
        ):
            is_quoted = '"' in row.mark
            is_number = row.mark.strip() == "#" and row.text[:1].isdecimal() and not numbered
            is_label = is_quoted or is_number or (is_tight and all_marked)
            if not is_quoted:
                found[is_label].append(row)
            row = point if is_label else row
        yield row
    if found[True]:
        notes.append(f"{_cited(found[True])} was taken for a point; a comment has a space after its mark")
    if found[False]:
        notes.append(f"{_cited(found[False])} was taken for a comment; put a label like this in quotes")


def with_incomplete(
    body: list[Row],
    data: list[Row],
    xy: tuple[int, int],
    separator: str,
    width: int,
    has_header: bool,
    notes: list[str],
) -> list[Row]:
    """The points, and the rows among and next to them that lack a coordinate."""

    def fits(row: Row) -> bool:
        return len(row.cells) <= width and is_incomplete(row, xy, separator)

    def fits_at_an_end(row: Row) -> bool:
        return fits(row) and not is_caption(row, data[0])

    first, last = (bisect_left(body, row.line, key=lambda row: row.line) for row in (data[0], data[-1]))
    before = list(takewhile(fits_at_an_end, body[:first][::-1]))
    after = list(takewhile(fits_at_an_end, body[last + 1 :]))
    # With no header, the first may be a title. Spreadsheets leave empty rows round a table.
    kept = [row for row in before if has_header or any(numerals.is_number(row.cell(k)) for k in xy)][::-1]
    kept += [*filter(fits, body[first:last]), *takewhile(lambda row: row.cells, after)]
    if kept:
        notes.append(f"{_cited(kept)} lacks a coordinate, and was kept as a missing point")
    if empty := [row for row in (*(before[::-1] if not has_header else ()), *after) if not row.cells]:
        notes.append(f"{_cited(empty)} is empty and was left out")
    return sorted(data + kept, key=lambda row: row.line)


def _cited(rows: list[Row]) -> str:
    return rows[0].cited + f" like {len(rows) - 1} more," * (len(rows) > 1)
