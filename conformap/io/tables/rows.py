"""Cut the lines of a table into cells, and tell which separator does that best."""

import csv
import re
from itertools import islice
from typing import NamedTuple

from conformap.io.input_file import quoted
from conformap.io.tables import numerals

SAMPLE_ROWS = 200
MAX_LINE = 20_000

_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT_START = r"(?:#(?!N/A|[A-Z/0]+[!?])|%|//|!)"  # a spreadsheet's #REF! is a broken value
_COMMENT_LINE = re.compile(rf"\s*\"?{_COMMENT_START}+")
FINAL_COMMENT = re.compile(r"(?:\s(?:#\s|//|!\s|%\s\w)|(?<=\d)\s?#(?!N/A))")
_BRACKETED = re.compile(r"\s*[(\[]+([^()\[\]]*)[)\]]+[,;]?\s*")


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]  # up to the last that is not empty; none for a comment
    mark: str = ""  # what starts a comment, whose `text` is the rest

    def cell(self, k: int) -> str:
        return self.cells[k] if k < len(self.cells) else ""

    def uncommented(self, separator: str) -> "Row":
        """The row, if its mark is just the start of a label, such as #4."""
        return _row(self.line, self.mark + self.text, separator)

    def with_whole_cells(self, separator: str) -> "Row":
        """With what was cut from its last cell as a comment, though it may be text, as in 7 % wet."""
        return self._replace(cells=split_cells(self.text, separator)[: len(self.cells)])

    @property
    def cited(self) -> str:
        return f"line {self.line}, {quoted(self.mark + self.text)},"


def split_cells(text: str, separator: str) -> list[str]:
    if bracketed := _BRACKETED.fullmatch(text):
        text = bracketed[1]
    if '"' in text:
        text = " ".join(text.split()) if separator == " " else text
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(None if separator == " " else separator)
    cells = [_without_apostrophes(cell.strip()) if "'" in cell else cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _without_apostrophes(cell: str) -> str:
    """They are quotes round a cell or before a number, but part of a name such as 's-Hertogenbosch."""
    return cell.strip("'") if cell[0] == cell[-1] or numerals.is_value(cell.strip("'")) else cell


def split_rows(lines: list[str], separator: str) -> list[Row]:
    rows, k = [], 0
    opens_quote = re.compile(rf'(?:^|{re.escape(separator)})"(?:[^"]|"")*+$')
    while k < len(lines):
        text, count = lines[k], 1
        if comment := _COMMENT_LINE.match(text):
            rows.append(Row(k + 1, text[comment.end() :], [], comment[0]))
        else:
            if text.count('"') % 2 and opens_quote.search(text):  # a cell with line breaks in it
                count += next(
                    (n for n, more in enumerate(lines[k + 1 : k + 20], 1) if more.count('"') % 2), 0
                )
                text = " ".join(lines[k : k + count])[:MAX_LINE]
            rows.append(_row(k + 1, text, separator))
        k += count
    return rows


def _row(line: int, text: str, separator: str) -> Row:
    """A comment may follow the numbers. In a cell of text, such as "Well # 2", its mark is text too."""
    if comment := FINAL_COMMENT.search(text, text.rfind('"') + 1):
        row = Row(line, text, split_cells(text[: comment.start()], separator))
        if separator == " " or (has_two_values(row) and numerals.is_value(row.cells[-1])):
            return row
    return Row(line, text, split_cells(text, separator))


def has_two_values(row: Row) -> bool:
    return sum(map(numerals.is_value, row.cells)) >= 2


def sample_of(rows: list[Row], separator: str, count: int = SAMPLE_ROWS) -> list[Row]:
    """The first rows that may be points. If there are none, every label may start like a comment."""
    labelled = (row.uncommented(separator) for row in rows if row.mark and row.text[:1].strip())
    return list(islice(filter(has_two_values, rows), count)) or list(
        islice(filter(has_two_values, labelled), count)
    )


def likely_separators(lines: list[str]) -> list[str]:
    """The best one or, where tabs may be mixed with spaces, the tab and the next best."""
    sample = list(islice((line for line in lines if re.match(r"[^#\d]*\d", line)), SAMPLE_ROWS))
    sample += lines[-SAMPLE_ROWS:]
    split = {mark: split_rows(sample, mark) for mark in _SEPARATORS}
    rows = {mark: list(filter(has_two_values, split[mark])) for mark in _SEPARATORS}
    if not any(rows.values()):
        rows = {mark: sample_of(split[mark], mark) for mark in _SEPARATORS}
    most = max(map(len, rows.values()))

    def rank(separator: str) -> tuple[int, int]:
        # Commas and spaces also occur inside cells, so they come last, the cleaner split first.
        if separator not in ", ":
            return 0, 0
        clean = sum(all(map(numerals.is_value, row.cells)) for row in rows[separator])
        return 1, -len(rows[separator]) - clean

    ranked = sorted((mark for mark in _SEPARATORS if 2 * len(rows[mark]) > most), key=rank)
    return ranked[: 2 if ranked[:1] == ["\t"] and _has_ragged_tabs(lines) else 1]


def _has_ragged_tabs(lines: list[str]) -> bool:
    """A program writes as many tabs in each row, and then a space or an empty cell means what it is."""
    rows = (line for line in lines if sum(map(numerals.is_number, line.split())) > 1)
    return len({line.count("\t") for line in rows if not _COMMENT_LINE.match(line)}) > 1
