"""Numbers as tables spell them: with a decimal point or comma, and perhaps grouped in thousands."""

import re
from collections.abc import Sequence

import numpy as np

from conformap.common import Floats
from conformap.io.input_file import quoted

_SPACES = " '’\u00a0\u2009\u202f"
_SIGNS = {"−": "-", "–": "-", "d": "e", "D": "e"}  # Fortran writes 1D-3
# As spreadsheets, databases, pandas, R and people mark a missing number.
_MISSING = frozenset({"nan", "-nan", "na", "n/a", "#n/a", "<na>", "n.a.", "null", "(null)", "none", "\\n"})
_BLANKS = frozenset({"", "-", "--", "–", "—", "?", "."})  # these also stand in titles and rules


def _spelling(mark: str, group: str) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+)"
    return rf"[-+−–]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][-+−]?\d+)?"


# A final comma is a separator left over, not a decimal mark.
_WITH_POINT, _WITH_COMMA = _spelling(".", ","), _spelling(",", ".") + "(?<!,)"
_NUMBER = re.compile(f"{_WITH_POINT}|{_WITH_COMMA}")
_SPELLINGS = {".": re.compile(_WITH_POINT), ",": re.compile(_WITH_COMMA)}
_TO_PYTHON = {
    mark: str.maketrans({**_SIGNS, **dict.fromkeys(_SPACES + group), mark: "."})
    for mark, group in (".,", ",.")
}


def is_number(cell: str, decimal_mark: str | None = None) -> bool:
    return (_SPELLINGS[decimal_mark] if decimal_mark else _NUMBER).fullmatch(cell) is not None


def is_blank(cell: str) -> bool:
    return cell in _BLANKS


def is_value(cell: str) -> bool:
    """A number, or one of the usual marks for a missing one."""
    return is_number(cell) or cell.lower() in _MISSING


def values(cells: Sequence[str], lines: Sequence[int], separator: str, notes: list[str]) -> Floats:
    """Convert cells that pass `is_value` or `is_blank`. All of them must agree on the decimal mark."""
    present = [k for k, cell in enumerate(cells) if cell.lower() not in _MISSING and cell not in _BLANKS]
    mark = _decimal_mark([cells[k] for k in present], [lines[k] for k in present], separator, notes)
    result = np.full(len(cells), np.nan)
    result[present] = [float(cells[k].translate(_TO_PYTHON[mark])) for k in present]
    for k in np.flatnonzero(np.isinf(result))[:1]:
        raise ValueError(f"line {lines[k]}: {quoted(cells[k])} is too large a number")
    return result


def _decimal_mark(cells: list[str], lines: list[int], separator: str, notes: list[str]) -> str:
    def cited(k: int) -> str:
        return f"{quoted(cells[k])} on line {lines[k]}"

    misfits = {
        mark: next((k for k, cell in enumerate(cells) if not spelling.fullmatch(cell)), None)
        for mark, spelling in _SPELLINGS.items()
    }
    if misfits["."] is not None and misfits[","] is not None:
        raise ValueError(
            f"{cited(misfits[','])} has a decimal point but {cited(misfits['.'])} a decimal comma; "
            "use one of them throughout"
        )
    if misfits["."] is not None or misfits[","] is not None:
        return "." if misfits["."] is None else ","

    # Every mark is followed by three digits, as in 1,234. The separator hints at the writer's custom.
    marked = [k for k, cell in enumerate(cells) if "." in cell or "," in cell]
    if not marked:
        return "."
    mark = "," if "," in cells[marked[0]] else "."
    if (mark == ",") != (separator == ";"):
        doubt = f"the {mark!r} in {cited(marked[0])} may mark decimals or thousands"
        if len(marked) < len(cells):
            raise ValueError(f"{doubt}; add a fourth decimal, or save without thousands separators")
        notes.append(f"{doubt}; it was read as a decimal mark")
    return mark
