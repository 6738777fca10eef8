"""Read two columns of coordinates from a table, however it was saved."""

import os
import re
from bisect import bisect_right
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from conformap.common import Complexes
from conformap.io.input_file import opened, quoted
from conformap.io.tables import columns, numerals
from conformap.io.tables.rows import (
    MAX_LINE,
    SAMPLE_ROWS,
    Row,
    has_two_values,
    likely_separators,
    split_cells,
    split_rows,
)


@dataclass(frozen=True)
class Table:
    """For each row of data: its point, its line, its ring's label, and whether an empty row precedes it."""

    points: Complexes
    lines: list[int]
    rings: list[tuple[str, ...]]
    after_gap: list[bool]
    separator: str
    xy_columns: tuple[int, int]
    in_degrees: bool  # whether the columns are named as longitude and latitude


def read_points(path: str | os.PathLike[str], preferred: columns.Names = ()) -> Complexes:
    """The points that a table lists. `preferred` are column names to look for before x and y."""
    names = (*preferred, *columns.PLANE_NAMES)
    with opened(path) as source:
        lines = source.text.split("\n")
        # A long table is seldom untidy below its head, and NumPy reads a tidy one ten times as fast.
        if len(lines) > 5 * SAMPLE_ROWS:
            with suppress(ValueError):
                return _tidy_points(lines, names, source.notes)
        return read_table(lines, source.notes, names).points


def _tidy_points(lines: list[str], names: columns.Names, notes: list[str]) -> Complexes:
    head_notes: list[str] = []
    head = read_table(lines[: 5 * SAMPLE_ROWS], head_notes, names)
    delimiter = None if head.separator == " " else head.separator
    cells = np.loadtxt(lines[head.lines[0] - 1 :], delimiter=delimiter, comments=None, ndmin=2)
    if np.isinf(cells).any():
        raise ValueError("a number is infinite")
    notes += head_notes
    return np.ascontiguousarray(cells[:, head.xy_columns]).view(complex).ravel()


def read_table(lines: list[str], notes: list[str], names: columns.Names = columns.PLANE_NAMES) -> Table:
    """Try the separators that fit, and take the first under which every row makes sense."""
    if max(map(len, lines)) > MAX_LINE:
        raise ValueError(f"a line is longer than {MAX_LINE:,} characters; a table has one point a line")
    faults = []
    for separator in likely_separators(lines):
        new_notes: list[str] = []
        try:
            table = _parse(split_rows(lines, separator), separator, names, new_notes)
        except ValueError as fault:
            faults.append(fault)
            if separator != "\t":  # only tabs are ever mixed with another separator
                break
        else:
            notes += new_notes
            return table
    raise faults[0] if faults else ValueError("no line holds two numbers, so this is not a table of points")


def _parse(rows: list[Row], separator: str, names: columns.Names, notes: list[str]) -> Table:
    sample = list(islice((row for row in rows if has_two_values(row)), SAMPLE_ROWS))
    if not sample:
        raise ValueError("no line holds two numbers, so this is not a table of points")
    top = sample[len(sample) // 2].line
    header_row, header = _header([row for row in rows if row.line < top], sample, separator, names)
    body = rows[bisect_right(rows, header_row, key=lambda row: row.line) :]
    for row in rows[: len(rows) - len(body)]:
        if len(row.cells) > 1 and all(map(numerals.is_number, row.cells)):
            notes.append(f"line {row.line}, {quoted(row.text)}, stands above the header and was left out")
    x, y = columns.named_columns(header, names) or columns.guessed_columns(
        [row.cells for row in sample], separator, notes
    )

    def is_data(row: Row) -> bool:
        cells = row.cells
        return len(cells) > max(x, y) and numerals.is_value(cells[x]) and numerals.is_value(cells[y])

    data, after_gap, gap = [], [], False
    for row in body:
        if is_data(row):
            data.append(row)
            after_gap.append(gap)
        gap = bool(data) and data[-1] is not row
    if not data:
        raise ValueError(f"the columns {x + 1} and {y + 1} hold no numbers")
    _check_other_rows(body, data, (x, y), separator, header, notes)
    _check_widths(data, header, separator)
    lines = [row.line for row in data]
    cells = [row.cells[k] for row in data for k in (x, y)]
    xy = numerals.values(cells, [line for line in lines for _ in "xy"], separator, notes)
    labels = columns.ring_columns(header)
    rings = [tuple(row.cells[k] if k < len(row.cells) else "" for k in labels) for row in data]
    in_degrees = bool(header) and bool(columns.named_columns([header[x], header[y]], [columns.DEGREE_NAMES]))
    return Table(xy.view(complex), lines, rings, after_gap, separator, (x, y), in_degrees)


def _header(
    rows: list[Row], sample: list[Row], separator: str, names: columns.Names
) -> tuple[int, list[str]]:
    """The line and the cells of the header that names the coordinates, or (0, []). It may be a comment."""
    found: tuple[int, list[str]] = (0, [])
    width = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    numbered = columns.is_counter([row.cells[0] for row in sample])
    data_rows = 0
    for row in rows:
        if len(row.cells) >= width and has_two_values(row):
            data_rows += 1
            # Below the data's start, a header is a repeat or names another ring.
            if data_rows > 2 or found[0]:
                break
            continue
        text = columns.without_units(row.text).strip("\n ")
        own = split_cells(text, separator)
        loose = [re.split(r"\s\s+|\t", text), re.findall(r"[^\s,;|\"']+", text.rpartition("=")[2])]
        readings = [cells for cells in (own, *loose) if len(cells) == width]
        if numbered and len(own) == width - 1:  # R leaves the column of row numbers unnamed
            readings.append(["", *own])
        if separator != " " and not row.comment:
            readings.append(own)
        for cells in readings:
            if columns.named_columns(cells, names):
                found = (row.line, cells)
                break
    return found


def _check_other_rows(
    body: list[Row],
    data: list[Row],
    xy: tuple[int, int],
    separator: str,
    header: list[str],
    notes: list[str],
) -> None:
    """Rows that hold no point may be titles, units or a footer, but never a point that is broken."""
    lines = {row.line for row in data}
    for previous, row, following in zip([None, *body], body, [*body[1:], None]):
        if not row.cells or row.line in lines or list(map(columns.without_units, row.cells)) == header:
            continue
        cells = [row.cells[k] if k < len(row.cells) else "" for k in xy]
        numbers = sum(map(numerals.is_number, cells))
        only_numbers = re.fullmatch(r"[-+.\deE]*\d[.]?([\s,;|]+[-+.\deE]*\d[.]?)+", row.text.strip())
        garbled = all(re.fullmatch(r"[-+−]?[.,]?\d.*|#.*|[-+]?inf.*", cell, re.I) for cell in cells)
        if row.line < data[0].line:
            # "NACA 0012" is a title and a lone number counts the rows, though each has a number in it.
            set_apart = following is not None and following.line not in lines
            title = separator == " " and not header and re.search(r"[^\W\d]{2}|^\s*[^\W\d]\s+\d{2}", row.text)
            harmless = title or (set_apart and not header) or row.cells == [str(len(data))]
            broken = only_numbers or (garbled and numbers > 0) or (numbers > 0 and not harmless)
        else:
            set_apart = previous is not None and not previous.cells
            within = row.line < data[-1].line
            worded = set_apart and any(cell[:1].isalpha() for cell in cells[:1])
            broken = only_numbers or garbled or (numbers > 0 and not worded) or (within and not set_apart)
            if not broken and not within:
                notes.append(f"line {row.line}, {quoted(row.text)}, is not a point and was left out")
        if broken:
            raise ValueError(
                f"line {row.line}: {quoted(row.text)} does not have numbers in columns "
                f"{xy[0] + 1} and {xy[1] + 1}; correct it, or make it a comment with #"
            )


def _check_widths(data: list[Row], header: list[str], separator: str) -> None:
    """Extra numbers in a row betray a decimal comma or a space that was taken for a separator."""
    for row in data:
        if re.fullmatch(r"(grand )?(totals?|sum|summe|mean|average):?", row.cells[0], re.I):
            raise ValueError(f"line {row.line}: {quoted(row.text)} sums up the table; remove it")
    if separator not in ", ":
        return
    if header:
        odd = (row for row in data if any(map(numerals.is_number, row.cells[len(header) :])))
        complaint = "more numbers than the header has names"
    else:
        counts = [_leading_numbers(row) for row in data]
        odd = (row for row, count in zip(data, counts) if count != counts[0])
        complaint = f"another count of numbers than line {data[0].line}"
    if suspect := next(odd, None):
        hint = "; with decimal commas, separate the columns by semicolons" if separator == "," else ""
        raise ValueError(f"line {suspect.line}: {quoted(suspect.text)} has {complaint}{hint}")


def _leading_numbers(row: Row) -> int:
    """The length of the row's first run of numbers, which leaves out those in a final remark."""
    marks = "".join("n" if numerals.is_value(cell) else " " for cell in row.cells)
    return len(marks.split()[0])
