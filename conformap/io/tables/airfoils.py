"""Recognize airfoils: the notes round their numbers, and the Lednicer layout.

The Selig layout already runs round the outline.
"""

import re

import numpy as np

from conformap.common import Complexes
from conformap.io.input_file import quoted
from conformap.io.tables.columns import PLANE_NAMES, named_columns
from conformap.io.tables.numerals import is_number

_END_SLACK = 0.02  # of the chord: how far apart in x the two surfaces may start or end
_FEWEST_POINTS = 5
_NEXT_ELEMENT = 999 + 999j  # in MSES, the row between a wing and its flap


def without_airfoil_notes(lines: list[str], notes: list[str]) -> list[str]:
    """If the lines are an airfoil, blank its title and notes, whose numbers could pass for points."""
    points = [_point(line) for line in lines]
    rows = _longest_run(lines, points)
    z = np.array([points[k] for k in rows], complex)
    if len(z) > _FEWEST_POINTS and lednicer_outline(z) is None and not _is_airfoil(z) and rows[0] == 0:
        rows, z = rows[1:], z[1:]  # the title may be just two numbers, such as "63 210"
        if abs(points[0] or 0) < 5 * np.abs(z).max():
            return lines
    if len(z) < _FEWEST_POINTS or not _is_airfoil(z):
        return lines
    head, foot = lines[: rows[0]], lines[rows[-1] + 1 :]
    chord = z[1:][z[1:] != _NEXT_ELEMENT].real.max()
    others = sum(point is not None for point in points) - len(rows)
    if others > 2 or any(_may_be_point(line, chord) for line in (*head[-1:], *foot[:1])):
        return lines
    if head and points[0] is not None:
        notes.append(f"line 1, {quoted(head[0])}, was taken for the airfoil's title")
    if remark := next((k for k, line in enumerate(foot) if not _is_blank(line)), -1) + 1:
        notes.append(
            f"the notes from line {rows[-1] + remark + 1}, {quoted(foot[remark - 1])}, were left out"
        )
    body = range(rows[0], rows[-1] + 1)
    return [
        *(line if _is_harmless(line) else "" for line in head),
        *("NaN NaN" if points[k] == _NEXT_ELEMENT else lines[k] for k in body),
    ]


def _is_harmless(title: str) -> bool:
    """Whether it has no number, or is a header such as "Y1 X1" that must be heeded."""
    cells = _cells(title)
    return not re.search(r"\d", title) or (len(cells) == 2 and bool(named_columns(cells, PLANE_NAMES)))


def _cells(line: str) -> list[str]:
    cells = line.replace(";", " ").split()
    return cells if len(cells) > 1 and not cells[0].endswith(",") else line.replace(",", " ").split()


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").lower().replace("d", "e")) if is_number(cell) else None
    except ValueError:
        return None


def _point(line: str) -> complex | None:
    cells = _cells(line)
    x, y = map(_number, cells) if len(cells) == 2 else (None, None)
    return None if x is None or y is None or not abs(x) + abs(y) < 1e100 else complex(x, y)


def _is_blank(line: str) -> bool:
    return not line.strip(" \t,;") or bool(re.match(r"\s*(#[\s#]|[%!]|//)", line))


def _longest_run(lines: list[str], points: list[complex | None]) -> list[int]:
    runs: list[list[int]] = [[]]
    for k, (line, point) in enumerate(zip(lines, points)):
        if point is not None:
            runs[-1].append(k)
        elif runs[-1] and not _is_blank(line):
            runs.append([])
    return max(runs, key=len)


def _is_airfoil(points: Complexes) -> bool:
    """Whether the first element is slender, and runs from its trailing edge round the nose and back."""
    points = np.split(points, np.flatnonzero(points == _NEXT_ELEMENT))[0]
    if len(points) < _FEWEST_POINTS:
        return False
    outline = points if (surfaces := lednicer_outline(points)) is None else surfaces
    x, chord = outline.real, np.ptp(outline.real)
    from_the_tail = max(x.max() - x[0], x.max() - x[-1]) <= _END_SLACK * chord
    once_round = np.abs(np.diff(x)).sum() <= 2.1 * chord
    return bool(
        from_the_tail and once_round and np.ptp(outline.imag) < 0.7 * chord and abs(x.min()) < 0.1 * chord
    )


def _may_be_point(line: str, chord: float) -> bool:
    """Whether a line next to the numbers looks like a broken point, which must not be dropped."""
    cells = _cells(line)[:2]
    x = _number(cells[0]) if cells else None
    if x is not None and (x > 2 * chord or x < 0):  # a count, a title, or the bounds of MSES's grid
        return False
    numeric = [bool(re.search(r"\d", cell)) and len(re.findall(r"[^\W\d]", cell)) <= 1 for cell in cells]
    near_the_tail = x is not None and abs(x - chord) <= _END_SLACK * chord and len(_cells(line)) <= 2
    return near_the_tail or (
        len(cells) == 2 and numeric[1] and (numeric[0] or len(cells[0]) == 1) and _is_small(cells[1], chord)
    )


def _is_small(cell: str, chord: float) -> bool:
    return abs(_number(cell) or 0) < chord


def lednicer_outline(points: Complexes) -> Complexes | None:
    """The outline in Selig's order, if the rows are two surfaces that both start at the leading edge.

    The surfaces are told apart by where x jumps back, since the counts in the first row are often wrong.
    """
    first, rest = points[0], points[1:]
    if min(first.real, first.imag) >= 2 and first == np.round(first) and (surfaces := _surfaces(rest)):
        far_away = np.abs(rest - first).min() > np.ptp(rest.real)
        if far_away or first.real + first.imag == len(rest):
            return np.concatenate([surfaces[0][::-1], surfaces[1]])
    if (surfaces := _surfaces(points)) and surfaces[0][0] == surfaces[1][0]:
        return np.concatenate([surfaces[0][::-1], surfaces[1]])
    return None


def _surfaces(points: Complexes) -> tuple[Complexes, Complexes] | None:
    if len(points) < 5:
        return None
    slack = _END_SLACK * np.ptp(points.real)
    jumps = np.flatnonzero(np.diff(points.real) < -slack) + 1
    if len(jumps) != 1:
        return None
    upper, lower = points[: jumps[0]], points[jumps[0] :]
    aligned = all(abs(upper[end].real - lower[end].real) <= slack for end in (0, -1))
    return (upper, lower) if aligned else None
