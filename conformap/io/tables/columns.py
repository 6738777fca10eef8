"""Which of a table's columns hold the coordinates."""

import re
from collections.abc import Sequence
from itertools import pairwise

from conformap.io.input_file import quoted
from conformap.io.tables.numerals import is_number, is_value

Names = Sequence[tuple[str, str]]

DEGREE_NAMES = ("lon|long|lng|longitude", "lat|latitude")
# Patterns for the two coordinates' names, in order of preference.
PLANE_NAMES: Names = (
    ("x(coord.*|pos|/c)?", "y(coord.*|pos|/c)?"),
    DEGREE_NAMES,
    ("easting|east", "northing|north"),
    ("re|real", "im|imag|imaginary"),
)
_RING_NAME = re.compile(r"(ring|loop|curve|contour|outline|hole|part|polygon|shape)([ _]?(id|no|index))?")
_UNIT = re.compile(r"(?<=\S)\s*(\([^()]*\)|\[[^][]*\])")


def without_units(header: str) -> str:
    """Turn "x (mm)" into "x"."""
    return _UNIT.sub("", header)


def named_columns(header: Sequence[str], names: Names) -> tuple[int, int] | None:
    """The columns that the header names as coordinates. "x" is preferred to the likes of "x_err"."""
    whole = [[cell.lower()] for cell in header]
    words = [[word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", cell)] for cell in header]
    for cells in (whole, words):
        for pair in names:
            x, y = (
                [k for k, cell in enumerate(cells) if any(re.fullmatch(name, word) for word in cell)]
                for name in pair
            )
            if not x or not y or x == y:
                continue
            for rivals in (x, y):
                if len(rivals) > 1:
                    first, second = (quoted(header[k]) for k in rivals[:2])
                    raise ValueError(
                        f"the columns {first} and {second} may both be the same coordinate; "
                        "name just one column x and one y"
                    )
            return x[0], y[0]
    return None


def ring_columns(header: Sequence[str]) -> list[int]:
    """The columns that say to which closed curve a row belongs."""
    return [k for k, cell in enumerate(header) if _RING_NAME.fullmatch(cell.lower())]


def is_counter(column: Sequence[str]) -> bool:
    """Whether a column just numbers the rows."""
    return all(cell.isdecimal() for cell in column) and all(int(b) == int(a) + 1 for a, b in pairwise(column))


def guessed_columns(
    rows: Sequence[Sequence[str]], separator: str, notes: list[str], expected: int
) -> tuple[int, int]:
    """The first two columns of numbers, in a table that does not name them and should have so many."""
    columns = [[row[k] for row in rows if k < len(row)] for k in range(max(map(len, rows)))]
    counts = [sum(map(is_number, column)) for column in columns]
    numeric = [k for k, count in enumerate(counts) if 2 * count > len(rows)]
    if len(numeric) < 2:  # most of the points may be missing
        numeric = [
            k for k, column in enumerate(columns) if counts[k] and all(is_value(c) or not c for c in column)
        ]
    if len(numeric) < 2:
        raise ValueError("no two columns hold numbers throughout")
    if len(numeric) <= expected:
        return numeric[0], numeric[1]
    if separator == "," and len(numeric) == 4 and _may_be_split_decimals([columns[k] for k in numeric]):
        raise ValueError(
            "the commas may separate four columns or mark decimals; "
            "name the columns x and y in a header, or separate them with semicolons"
        )
    varying = [k for k in numeric if len(set(columns[k])) > 1]
    if len(varying) == 2 and varying == numeric[:2]:
        return numeric[0], numeric[1]
    x, y = numeric[1:3] if len(rows) > 2 and is_counter(columns[numeric[0]]) else numeric[:2]
    notes.append(f"no columns are named x and y, so columns {x + 1} and {y + 1} were taken")
    return x, y


def _may_be_split_decimals(columns: list[list[str]]) -> bool:
    wholes, fractions = columns[0] + columns[2], columns[1] + columns[3]
    return not any("." in cell for cell in wholes) and all(cell.isdecimal() for cell in fractions)
