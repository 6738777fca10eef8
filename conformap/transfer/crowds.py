"""Halve the cells of a grid that hold too large a share of the domain.

The share is that of a crowd: the images of points that are spread evenly over the domain.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from conformap.common import Floats, Indices, groups

Cut = tuple[bool, float, float, float]  # whether it is a row, its level, its start and its stop


class Box(NamedTuple):
    limits: Floats  # the low and the high row, and below them the low and the high column
    members: Indices  # of the crowd


def boxes_of(rows: Floats, columns: Floats, points: Floats, members: Indices) -> list[Box]:
    """The cells that hold any of these members. The points are a row of rows and a row of columns."""
    i, j = np.searchsorted(rows, points[0, members]), np.searchsorted(columns, points[1, members])
    held = (i > 0) & (i < len(rows)) & (j > 0) & (j < len(columns))
    cells = ((*divmod(key, len(columns)), at) for key, at in groups((i * len(columns) + j)[held]))
    return [
        Box(np.array([rows[i - 1 : i + 1], columns[j - 1 : j + 1]]), members[held][at]) for i, j, at in cells
    ]


def halved(
    boxes: Iterable[Box], points: Floats, limit: float, sides_of: Callable[[Floats], Floats]
) -> tuple[list[Cut], list[Box]]:
    """The cuts, and the boxes that are still crowded but too small to halve.

    `sides_of` gives a box's height and width, in units of the least that may be halved.
    """
    pending, cuts, stalled = list(boxes), [], []
    while pending:
        limits, members = box = pending.pop()
        if len(members) <= limit:
            continue
        if (sides := sides_of(limits)).max() < 1:
            stalled.append(box)
            continue
        parts, middle = [box], limits.mean(axis=1)
        for axis in np.flatnonzero(sides > sides.max() / 1.7).tolist():
            cuts.append((axis == 0, middle[axis], limits[1 - axis, 0], limits[1 - axis, 1]))
            parts = [half for part in parts for half in _halves(part, points, axis, middle[axis])]
        pending += parts
    return cuts, stalled


def _halves(box: Box, points: Floats, axis: int, middle: float) -> list[Box]:
    lower, upper, below = box.limits.copy(), box.limits.copy(), points[axis, box.members] < middle
    lower[axis, 1] = upper[axis, 0] = middle
    return [Box(lower, box.members[below]), Box(upper, box.members[~below])]


def joined(cuts: Iterable[Cut]) -> list[Cut]:
    """The cuts in order, with those that continue each other made one."""
    runs: list[Cut] = []
    for cut in sorted(cuts):
        if runs and runs[-1][:2] == cut[:2] and cut[2] <= runs[-1][3]:
            runs[-1] = (*runs[-1][:3], max(cut[3], runs[-1][3]))
        else:
            runs.append(cut)
    return runs
