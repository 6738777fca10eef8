"""Read two columns of coordinates from a table, however it was saved."""

import os
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from conformap.common import Complexes
from conformap.io.input_file import opened
from conformap.io.tables import checks, columns, numerals
from conformap.io.tables.header import named_header, numbers_the_columns, other_titles, usual_width
from conformap.io.tables.point_rows import is_point, points_in, with_incomplete, with_marked_labels
from conformap.io.tables.rows import MAX_LINE, SAMPLE_ROWS, Row, likely_separators, sample_of, split_rows

_NO_TABLE = "no line holds two numbers, so this is not a table of points"


@dataclass(frozen=True)
class Table:
    """For each row of data: its point, its cells, and whether another kind of row precedes it."""

    points: Complexes
    rows: list[Row]
    after_gap: list[bool]
    separator: str
    xy_columns: tuple[int, int]
    names: list[str]  # of the columns, without units, if the header names the coordinates
    titles: list[str]  # of the columns, as any header writes them

    @property
    def in_degrees(self) -> bool:
        """Whether the columns are named as longitude and latitude."""
        names = [self.names[k] for k in self.xy_columns if self.names]
        return bool(columns.named_columns(names, [columns.DEGREE_NAMES]))

    @property
    def other_columns(self) -> list[int]:
        width = max(len(self.titles), *(len(row.cells) for row in self.rows))
        return [k for k in range(width) if k not in self.xy_columns]

    def column(self, k: int) -> list[str]:
        return [row.cell(k) for row in self.rows]

    def title(self, k: int) -> str:
        return (self.titles[k] if k < len(self.titles) else "") or f"column {k + 1}"


def read_points(path: str | os.PathLike[str], preferred: columns.Names = ()) -> Complexes:
    """The points that a table lists, NaN where missing. `preferred` are names to look for before x and y."""
    names = (*preferred, *columns.PLANE_NAMES)
    with opened(path) as source:
        lines = source.text.split("\n")
        # A long table is seldom untidy below its head, and NumPy reads a tidy one ten times as fast.
        if len(lines) > 5 * SAMPLE_ROWS:
            with suppress(ValueError):
                return _tidy_points(lines, names, source.notes)
        return read_table(lines, source.notes, names, keep_incomplete=True).points


def read_points_and_rest(
    path: str | os.PathLike[str], preferred: columns.Names = ()
) -> tuple[Complexes, list[tuple[str, list[str]]]]:
    """The points, and the title and the cells of each other column."""
    with opened(path) as source:
        lines, names = source.text.split("\n"), (*preferred, *columns.PLANE_NAMES)
        table = read_table(lines, source.notes, names, keep_incomplete=True)
        rows = [row.with_whole_cells(table.separator) for row in table.rows]
        rest = [(table.title(k), [row.cell(k) for row in rows]) for k in table.other_columns]
        if not rest:
            source.notes.append("it has no other columns to keep")
        elif source.is_in_a_code_page:
            source.notes.append(
                "its letters were read as Western European; if they are not, save it as UTF-8"
            )
        return table.points, rest


def _tidy_points(lines: list[str], names: columns.Names, notes: list[str]) -> Complexes:
    head_notes: list[str] = []
    head = read_table(lines[: 5 * SAMPLE_ROWS], head_notes, names, keep_incomplete=True)
    if head.separator == ";" and all(
        numerals.is_number(cell, ",") for k in head.xy_columns for cell in head.column(k)
    ):
        raise ValueError("a point further down may mark thousands")
    delimiter = None if head.separator == " " else head.separator
    cells = np.loadtxt(lines[head.rows[0].line - 1 :], delimiter=delimiter, comments=None, ndmin=2)
    points = np.ascontiguousarray(cells[:, head.xy_columns]).view(complex).ravel()
    if np.isinf(cells).any() or checks.ends_in_sums(points) or checks.ends_in_sums(head.points):
        raise ValueError("a row needs a closer look")
    notes += head_notes
    return points


def read_table(
    lines: list[str],
    notes: list[str],
    names: columns.Names = columns.PLANE_NAMES,
    *,
    keep_incomplete: bool = False,
    numbers: int = 2,
) -> Table:
    """Try the separators that fit, and take the first under which every row makes sense.

    With `keep_incomplete`, a row with a blank coordinate is a point that is NaN. `numbers` is how many
    columns of numbers a table with no header may have before the choice among them is a guess.
    """
    if max(map(len, lines)) > MAX_LINE:
        raise ValueError(f"a line is longer than {MAX_LINE:,} characters; a table has one point a line")
    faults = []
    for separator in likely_separators(lines):
        new_notes: list[str] = []
        try:
            table = _parse(
                split_rows(lines, separator), separator, names, new_notes, keep_incomplete, numbers
            )
        except ValueError as fault:
            faults.append(fault)
        else:
            notes += new_notes
            return table
    raise faults[0] if faults else ValueError(_NO_TABLE)


def _parse(
    rows: list[Row],
    separator: str,
    names: columns.Names,
    notes: list[str],
    keep_incomplete: bool,
    numbers: int,
) -> Table:
    if not (sample := sample_of(rows, separator)):
        raise ValueError(_NO_TABLE)
    top = sample[len(sample) // 2].line
    header = named_header([row for row in rows if row.line < top], sample, separator, names)
    for row in (row for row in rows if row.line < header.line):
        if len(row.cells) > 1 and all(map(numerals.is_number, row.cells)):
            notes.append(f"{row.cited} stands above the header and was left out")
    if not header.line and numbers_the_columns(sample, separator, notes):
        header = header._replace(line=sample.pop(0).line)
    body = rows[bisect_right(rows, header.line, key=lambda row: row.line) :]
    xy = columns.named_columns(header.names, names) or columns.guessed_columns(
        _evidence(sample, body), separator, notes, numbers
    )
    if min(xy) > 0:
        body = list(with_marked_labels(body, sample, xy, separator, keep_incomplete, notes))
    data = [row for row in body if is_point(row, xy)]
    if not data:
        raise ValueError(f"the columns {xy[0] + 1} and {xy[1] + 1} hold no numbers")
    width = max(len(header.names), *(len(row.cells) for row in sample if is_point(row, xy)), 0)
    if keep_incomplete:
        data = with_incomplete(body, data, xy, separator, width, bool(header.line), notes)
    checks.check_other_rows(body, data, xy, separator, header.names, notes)
    checks.check_widths(data, header.names, separator, notes)
    points = points_in(data, xy, separator, notes)
    checks.check_totals(data, points, notes)
    places = np.searchsorted([row.line for row in body], [row.line for row in data])
    titles = header.titles or other_titles(body[: places[0]], usual_width(sample))
    return Table(points, data, [False, *(np.diff(places) > 1).tolist()], separator, xy, header.names, titles)


def _evidence(sample: list[Row], body: list[Row]) -> list[list[str]]:
    """The sample's rows that have numbers, and those among them that have just their count."""
    counted = (row for row in body if sample[0].line < row.line < sample[-1].line and row.cell(0).isdecimal())
    rows = {row.line: row.cells for row in (*counted, *sample) if any(map(numerals.is_number, row.cells))}
    return [rows[line] for line in sorted(rows)] or [[]]
