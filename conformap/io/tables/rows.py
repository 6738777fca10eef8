"""Cut the lines of a table into cells, and tell which separator does that best."""

import csv
import re
from itertools import islice
from typing import NamedTuple

from conformap.io.tables import numerals

SAMPLE_ROWS = 200
MAX_LINE = 20_000

_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT_START = r"(?:#(?!N/A|[A-Z/0]+[!?])|%|//|!)"  # a spreadsheet's #REF! is a broken value
_COMMENT_LINE = re.compile(rf"\s*\"?{_COMMENT_START}+")
_FINAL_COMMENT = re.compile(r"(?:\s(?:#\s|//|!\s|%\s\w)|(?<=\d)\s?#(?!N/A))")
_BRACKETED = re.compile(r"\s*[(\[]+([^()\[\]]*)[)\]]+[,;]?\s*")


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]  # none for a comment or an empty row
    comment: bool


def split_cells(text: str, separator: str) -> list[str]:
    if bracketed := _BRACKETED.fullmatch(text):
        text = bracketed[1]
    if '"' in text:
        text = " ".join(text.split()) if separator == " " else text
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(None if separator == " " else separator)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_rows(lines: list[str], separator: str) -> list[Row]:
    rows, k = [], 0
    opens_quote = re.compile(rf'(?:^|{re.escape(separator)})"(?:[^"]|"")*+$')
    while k < len(lines):
        text, count = lines[k], 1
        comment = _COMMENT_LINE.match(text)
        if comment:
            rows.append(Row(k + 1, text[comment.end() :], [], True))
        else:
            if text.count('"') % 2 and opens_quote.search(text):  # a cell with line breaks in it
                count += next(
                    (n for n, more in enumerate(lines[k + 1 : k + 20], 1) if more.count('"') % 2), 0
                )
                text = " ".join(lines[k : k + count])[:MAX_LINE]
            comment = _FINAL_COMMENT.search(text, text.rfind('"') + 1)
            cells = split_cells(text[: comment.start()] if comment else text, separator)
            rows.append(Row(k + 1, text, cells, False))
        k += count
    return rows


def has_two_values(row: Row) -> bool:
    return sum(map(numerals.is_value, row.cells)) >= 2


def likely_separators(lines: list[str]) -> list[str]:
    sample = list(islice((line for line in lines if re.match(r"[^#\d]*\d", line)), SAMPLE_ROWS))
    sample += lines[-SAMPLE_ROWS:]
    rows = {mark: [row for row in split_rows(sample, mark) if has_two_values(row)] for mark in _SEPARATORS}
    most = max(map(len, rows.values()))

    def rank(separator: str) -> tuple[int, int]:
        # Commas and spaces also occur inside cells, so they come last, the cleaner split first.
        if separator not in ", ":
            return 0, 0
        clean = sum(all(map(numerals.is_value, row.cells)) for row in rows[separator])
        return 1, -len(rows[separator]) - clean

    return sorted((mark for mark in _SEPARATORS if 2 * len(rows[mark]) > most), key=rank)
