"""Rows that would be dropped, misread or invented in silence."""

import re
from itertools import pairwise

import numpy as np

from conformap.common import Complexes
from conformap.io.input_file import quoted
from conformap.io.tables import columns, numerals
from conformap.io.tables.point_rows import is_caption, is_incomplete
from conformap.io.tables.rows import FINAL_COMMENT, Row

_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|mean|average):?", re.IGNORECASE)
_SUMMARY_WORD = re.compile(
    r"(?:\b(?:(?:sub|grand )?tota+l[es]?|s[uo]mm?[ae]?|gesamt\w*|razem|mean|average|avg|mittelwert|moyenne"
    r"|итого|всего|сумма)\b|[合总總][计計]|[Σ∑]):?",
    re.IGNORECASE,
)
_SUM_ROUNDING = 1e-4  # a spreadsheet sums the numbers before it rounds them


def check_other_rows(
    body: list[Row], data: list[Row], xy: tuple[int, int], separator: str, header: list[str], notes: list[str]
) -> None:
    """Rows that hold no point may be titles, units or a footer, but never a point that is broken."""
    lines = {row.line for row in data}
    for previous, row, following in zip([None, *body], body, [*body[1:], None]):
        if not row.cells or row.line in lines or list(map(columns.without_units, row.cells)) == header:
            continue
        cells = [row.cell(k) for k in xy]
        numbers = sum(map(numerals.is_number, cells))
        only_numbers = re.fullmatch(r"[-+.\deE]*\d[.]?([\s,;|]+[-+.\deE]*\d[.]?)+", row.text.strip())
        garbled = all(re.fullmatch(r"[-+−]?[.,]?\d.*|#.*|[-+]?inf.*", cell, re.I) for cell in cells)
        only_label = is_incomplete(row, xy, separator) and not is_caption(row, data[0])
        if row.line < data[0].line:
            # "NACA 0012" is a title and a lone number counts the rows, though each has a number in it.
            set_apart = following is not None and following.line not in lines
            title = separator == " " and not header and re.search(r"[^\W\d]{2}|^\s*[^\W\d]\s+\d{2}", row.text)
            harmless = title or (set_apart and not header) or row.cells == [str(len(data))]
            broken = only_numbers or (garbled and numbers > 0) or (numbers > 0 and not harmless)
            worth_a_note = only_label and (bool(header) or (min(xy) > 0 and not set_apart))
        else:
            set_apart = previous is not None and not previous.cells
            within = row.line < data[-1].line
            worded = set_apart and any(cell[:1].isalpha() for cell in cells[:1])
            broken = only_numbers or garbled or (numbers > 0 and not worded) or (within and not set_apart)
            worth_a_note = not within or only_label
        if broken:
            raise ValueError(
                f"line {row.line}: {quoted(row.text)} does not have numbers in columns "
                f"{xy[0] + 1} and {xy[1] + 1}; correct it, or make it a comment with '# '"
            )
        if worth_a_note:
            notes.append(f"{row.cited} is not a point and was left out")


def check_widths(data: list[Row], header: list[str], separator: str, notes: list[str]) -> None:
    """Extra numbers in a row may betray a decimal comma or a space that was taken for a separator."""
    if separator not in ", ":
        return
    hint = "; with decimal commas, separate the columns by semicolons" if separator == "," else ""
    if header:
        for row in (row for row in data if any(map(numerals.is_number, row.cells[len(header) :]))):
            if not FINAL_COMMENT.search(row.cell(len(header) - 1)):
                raise ValueError(
                    f"line {row.line}: {quoted(row.text)} has more numbers than the header has names{hint}"
                )
        return
    if separator == "," and len({row.text.count(",") for row in data}) == 1:
        return  # the shorter rows have empty cells
    full = [(row, count) for row in data if (count := _leading_numbers(row, separator))]
    odd = next((row for row, count in full if count != full[0][1]), None)
    if odd is None:
        return
    complaint = f"has another count of numbers than line {full[0][0].line}"
    fewest, has_points = min(count for _, count in full), any("." in row.text for row in data)
    joined = (separator.join(pair) for row, count in full if count > fewest for pair in pairwise(row.cells))
    if any(numerals.is_number(cell, "." if has_points and separator == "," else None) for cell in joined):
        raise ValueError(f"line {odd.line}: {quoted(odd.text)} {complaint}{hint}")
    notes.append(f"{odd.cited} {complaint}; the last columns were taken to be optional")


def _leading_numbers(row: Row, separator: str) -> int:
    """The length of the row's first run of numbers, which leaves out those in a final remark.

    It is 0 if an empty cell cuts that run short.
    """
    marks = "".join("n" if numerals.is_value(cell) else " " for cell in row.cells).split()
    return len(marks[0]) if marks and (separator == " " or len(marks[0]) > 1) else 0


def check_totals(data: list[Row], points: Complexes, notes: list[str]) -> None:
    """A row of totals is told by its first cell, or by its sums with a word or a label unlike the rest."""
    totals, last = [row for row in data if _SUMMARY.fullmatch(row.cell(0))], data[-1]
    worded = [row for row in data if _SUMMARY_WORD.search(row.text)]
    worded = [
        row for row in worded if any(_SUMMARY_WORD.fullmatch(columns.without_units(c)) for c in row.cells)
    ]
    if last in worded and ends_in_sums(points, fewest=2):
        totals.append(last)
    elif ends_in_sums(points):
        above = [[row.cell(k) for row in data[-4:-1]] for k in range(len(data[-2].cells))]
        if any(
            all(column) and _kind(last.cell(k)) not in map(_kind, column) for k, column in enumerate(above)
        ):
            totals.append(last)
        notes.append(f"{last.cited} holds the sums of the columns, but was taken for a point")
    if totals:
        raise ValueError(f"line {totals[0].line}: {quoted(totals[0].text)} sums up the table; remove it")
    notes += [f"{row.cited} may sum up the table, but was taken for a point" for row in worded[:1]]


def _kind(cell: str) -> tuple[bool, bool]:
    return bool(cell), numerals.is_number(cell)


def ends_in_sums(points: Complexes, fewest: int = 3) -> bool:
    """Whether the last point is the sum of those above it. With just two, that is any parallelogram."""
    above, last = points[:-1][np.isfinite(points[:-1]) & (points[:-1] != 0)], points[-1]
    with np.errstate(all="ignore"):
        return bool(len(above) >= fewest and abs(above.sum() - last) < _SUM_ROUNDING * abs(last))
