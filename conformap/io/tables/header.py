"""Find the row that names a table's columns."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from conformap.io.tables import columns, numerals
from conformap.io.tables.point_rows import is_point, points_in
from conformap.io.tables.rows import Row, has_two_values, split_cells

_AS_FLOAT = re.compile(r"[.,]0+$|[1-9]\d{15}")  # a spreadsheet writes 15 digits at most


class Header(NamedTuple):
    line: int
    names: list[str]  # without units
    titles: list[str]  # as written


NO_HEADER = Header(0, [], [])


def usual_width(sample: list[Row]) -> int:
    return Counter(len(row.cells) for row in sample).most_common(1)[0][0]


def named_header(rows: list[Row], sample: list[Row], separator: str, names: columns.Names) -> Header:
    """The header that names the coordinates. It may be a comment."""
    found, width, data_rows = NO_HEADER, usual_width(sample), 0
    numbered = columns.is_counter([row.cells[0] for row in sample])
    for row in rows:
        if len(row.cells) >= width and has_two_values(row):
            data_rows += 1
            # Below the data's start, a header is a repeat or names another ring.
            if data_rows > 2 or found.line:
                break
            continue
        text = columns.without_units(row.text).strip("\n ")
        own = split_cells(text, separator)
        loose = [re.split(r"\s\s+|\t", text), re.findall(r"[^\s,;|\"']+", text.rpartition("=")[2])]
        readings = [cells for cells in (own, *loose) if len(cells) == width]
        if numbered and len(own) == width - 1:  # R leaves the column of row numbers unnamed
            readings.append(["", *own])
        if separator != " " and not row.mark:
            readings.append(own)
        for cells in readings:
            if columns.named_columns(cells, names):
                written = split_cells(row.text, separator)
                found = Header(
                    row.line, cells, written if cells is own and len(written) == len(own) else cells
                )
                break
    return found


def other_titles(above: list[Row], width: int) -> list[str]:
    """The titles of a header that names no coordinate: the first of the full rows just above the data."""
    titles: list[str] = []
    for row in reversed(above):
        if len(row.cells) == width:
            titles = row.cells
        elif titles or row.cells:
            break
    return titles


def numbers_the_columns(sample: list[Row], separator: str, notes: list[str]) -> bool:
    """Whether the first row is the header 0,1 that pandas writes. It may also be the point (0, 1)."""
    first, rest = sample[0], sample[1:]
    indexed = not first.cells[0]
    if not rest or first.cells[indexed:] != [str(k) for k in range(len(first.cells) - indexed)]:
        return False
    below = [[row.cell(k) for row in rest] for k in range(len(first.cells))]
    numbers = [list(filter(numerals.is_number, column)) for column in below]
    # Pandas writes all of a column with decimals, or none of it.
    whole = [{cell.lstrip("-").isdecimal() for cell in column} for column in numbers]
    has_decimals = whole[:2] == [{False}] * 2
    # A program that spells its numbers so would have written that point as 0.0,1.0.
    spelled = any(_AS_FLOAT.search(cell) for column in numbers[:2] for cell in column)
    if indexed or not all(numbers) or (has_decimals and (spelled or _starts_far_off(sample, separator))):
        notes.append(f"{first.cited} was taken for a header that numbers the columns")
        return True
    if all(len(kinds) == 1 for kinds in whole):
        notes.append(f"{first.cited} was taken for a point; remove it if it just numbers the columns")
    return False


def _starts_far_off(sample: list[Row], separator: str) -> bool:
    """Whether the first step is over twice as long as any other."""
    rows = [row for row in sample if is_point(row, (0, 1))]
    steps = np.abs(np.diff(points_in(rows, (0, 1), separator, [])))
    return len(steps) > 1 and bool(steps[0] > 2 * np.fmax.reduce(steps[1:]))
