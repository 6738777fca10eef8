"""Read a table of points with one measured value each."""

import os
import re

import numpy as np

from conformap.common import Complexes, Floats
from conformap.io.input_file import opened, quoted
from conformap.io.tables import columns, numerals
from conformap.io.tables.table import Table, read_table

_VALUE_NAME = re.compile(r"values?", re.IGNORECASE)
_LABEL_NAME = re.compile(
    r"(.*[ _])?(f?id|no\.?|nr\.?|number|index|name|label|point|station)|#", re.IGNORECASE
)


def read_values(path: str | os.PathLike[str]) -> tuple[Complexes, Floats]:
    """The points and their values. Nothing may be missing, and just one column may be the value."""
    with opened(path) as source:
        table = read_table(source.text.split("\n"), source.notes, numbers=3)
        wanted = [*table.xy_columns, _value_column(table)]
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


def _value_column(table: Table) -> int:
    def holds_values(k: int) -> bool:
        name, cells = columns.without_units(table.title(k)), list(filter(None, table.column(k)))
        is_index = k < min(table.xy_columns) and name == f"column {k + 1}" and columns.is_counter(cells)
        is_label = is_index or _LABEL_NAME.fullmatch(name) or columns.ring_columns([name])
        return not is_label and 2 * sum(map(numerals.is_value, cells)) >= max(len(cells), 1)

    found = list(filter(holds_values, table.other_columns))
    found = [k for k in found if _VALUE_NAME.fullmatch(columns.without_units(table.title(k)))] or found
    if not found:
        x, y = (k + 1 for k in table.xy_columns)
        raise ValueError(f"beside the coordinates in columns {x} and {y}, no column holds values")
    if len(found) > 1:
        raise ValueError(
            f"each of {', '.join(quoted(table.title(k)) for k in found[:8])} may hold the values; "
            "name the columns x, y and value in a header, or remove the others"
        )
    return found[0]
