"""Read a table of points with one measured value each."""

import os
import re
from collections.abc import Callable

import numpy as np

from conformap.common import Complexes, Floats
from conformap.io.input_file import opened, quoted
from conformap.io.tables import columns, numerals
from conformap.io.tables.table import Table, read_table

_VALUE_NAME = re.compile(r"values?", re.IGNORECASE)
_LABEL_NAME = re.compile(
    r"(.*[ _])?(f?id|no\.?|nr\.?)|((point|station|row)[ _])?(number|index|name|label)|point|station|#",
    re.IGNORECASE,
)
_READING = re.compile(r"[<>~≈]?\s*[-+−]?[.,]?\d")  # such as <0.5, or 20 °C
_NAME_THEM = "name the columns x, y and value in a header"


def read_values(path: str | os.PathLike[str]) -> tuple[Complexes, Floats]:
    """The points and their values. Nothing may be missing, and just one column may be the value."""
    with opened(path) as source:
        table = read_table(source.text.split("\n"), source.notes, numbers=3)
        wanted = [*table.xy_columns, _value_column(table, source.notes)]
        if table.titles and not table.names:
            x, y, value = (quoted(table.title(k)) for k in wanted)
            source.notes.append(
                f"no columns are named x and y, so {value} was taken as the value at {x}, {y}"
            )
        for row in table.rows:
            for k in (k for k in wanted if not numerals.is_number(row.cell(k))):
                raise ValueError(
                    f"line {row.line}: {quoted(row.text)} has no number in column {k + 1}; "
                    "correct it, or make it a comment with '# '"
                )
        # Read together, so that all three agree on the decimal mark.
        cells = [row.cell(k) for row in table.rows for k in wanted]
        lines = [row.line for row in table.rows for _ in wanted]
        numbers = numerals.values(cells, lines, table.separator, source.notes).reshape(-1, 3)
        return numbers[:, 0] + 1j * numbers[:, 1], np.ascontiguousarray(numbers[:, 2])


def _value_column(table: Table, notes: list[str]) -> int:
    def is_label(k: int) -> bool:
        is_index = (
            k < min(table.xy_columns) and names[k] == f"column {k + 1}" and columns.is_counter(cells[k])
        )
        return bool(is_index or _LABEL_NAME.fullmatch(names[k]) or columns.ring_columns([names[k]]))

    def mostly(k: int, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in cells[k]) >= max(len(cells[k]), 1)

    names = {k: columns.without_units(table.title(k)) for k in table.other_columns}
    cells = {k: list(filter(None, table.column(k))) for k in names}
    others = [k for k in names if _VALUE_NAME.fullmatch(names[k])] or [k for k in names if not is_label(k)]
    found = [k for k in others if mostly(k, numerals.is_value)]
    if not found:
        x, y = (k + 1 for k in table.xy_columns)
        raise ValueError(
            f"beside the coordinates in columns {x} and {y}, no column holds values; {_NAME_THEM}"
        )
    if len(found) > 1:
        raise ValueError(
            f"each of {', '.join(quoted(table.title(k)) for k in found[:8])} may hold the values; "
            f"{_NAME_THEM}, or remove the others"
        )
    for k in (k for k in others if k not in found and mostly(k, _READING.match)):
        taken, other = quoted(table.title(found[0])), quoted(table.title(k))
        notes.append(f"{taken} was taken as the value, since {other} does not hold plain numbers")
    return found[0]
