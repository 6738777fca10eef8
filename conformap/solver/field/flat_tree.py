"""The partition's tree in flat tables, which points descend all together or one by one."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from conformap.common import Caching, Complexes, Floats, Indices, Mask, ranges
from conformap.geometry import Bounds
from conformap.solver.partition.tree import Node

_LEVELS_AT_A_TIME = 3


class _Entry(NamedTuple):
    """A fork, a cell, or a choice among several parts on one side of a line."""

    bounds: Bounds
    axis: int = 0
    value: float = 0.0
    low: int = -1
    high: int = -1
    cell: int = -1
    first_choice: int = 0
    choices: int = 0


class FlatTree(Caching):
    def __init__(self, root: Node, cells: list[Node], margin: float) -> None:
        """The cells may since have been divided further; the tree is copied only down to them."""
        numbers, self._margin = {cell: k for k, cell in enumerate(cells)}, margin
        self._entries: list[_Entry] = []
        pending = [[root]]
        for here, nodes in enumerate(pending):
            if len(nodes) != 1:
                entry = _Entry(root.region.bounds, 0, 0.0, here, here, -1, len(pending), len(nodes))
                pending += [[node] for node in nodes]
            elif (node := nodes[0]) in numbers:
                entry = _Entry(node.region.bounds, 0, 0.0, here, here, numbers[node])
            else:
                axis, value = node.line
                entry = _Entry(node.region.bounds, axis, value, len(pending), len(pending) + 1)
                pending += [
                    [c for c in node.children if (c.region.bounds[axis] >= value) == high] for high in (0, 1)
                ]
            self._entries.append(entry)

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Indices, Indices]:
        """The bounds, the values, the pairs of children, and the other whole numbers."""
        bounds, axes, values, lows, highs, *rest = zip(*self._entries)
        return np.array(bounds).T, np.array(values), np.ravel([lows, highs], "F"), np.array([axes, *rest])

    def candidates(self, z: Complexes, first: int) -> tuple[Indices, Indices]:
        """Pairs of a point's position, counted from `first`, and a cell that may hold it."""
        bounds, values, children, (axes, cells, first_choices, choices) = self._tables
        coordinates, found = (
            np.ascontiguousarray(z).view(float),
            [(np.empty(0, np.intp), np.empty(0, np.intp))],
        )
        points = self._within(bounds[:, 0], z).nonzero()[0]
        entries = np.zeros(len(points), np.intp)
        while len(points):
            doubled = 2 * points
            for _ in range(_LEVELS_AT_A_TIME):
                high = coordinates.take(doubled + axes.take(entries)) > values.take(entries)
                entries = children.take(2 * entries + high)
            arrived = cells.take(entries)
            found.append((points[arrived >= 0], arrived[arrived >= 0]))
            going = (children.take(2 * entries) != entries).nonzero()[0]
            if len(choosing := choices.take(entries).nonzero()[0]):
                counts = choices[entries[choosing]]
                more, parts = (
                    points[choosing].repeat(counts),
                    ranges(first_choices[entries[choosing]], counts),
                )
                near = self._within(bounds.take(parts, axis=1), z[more])
                points, entries = np.append(points[going], more[near]), np.append(entries[going], parts[near])
            else:
                points, entries = points.take(going), entries.take(going)
        positions, numbers = map(np.concatenate, zip(*found))
        return first + positions, numbers

    def candidates_of(self, z: complex) -> Iterator[int]:
        x, y, entries, pending = z.real, z.imag, self._entries, [0]
        while pending:
            (left, bottom, right, top), axis, value, low, high, cell, first, choices = entries[
                here := pending.pop()
            ]
            if left <= x <= right and bottom <= y <= top:
                while low != here:
                    here = high if (y if axis else x) > value else low
                    _, axis, value, low, high, cell, first, choices = entries[here]
                if cell >= 0:
                    yield cell
                pending += range(first, first + choices)

    def beyond(self, z: Complexes) -> Mask:
        """Whether the points are finite, and outside the box round the root."""
        return ~self._within(np.array(self._entries[0].bounds), z) & np.isfinite(z)

    def _within(self, bounds: Floats, z: Complexes) -> Mask:
        (left, bottom, right, top), x, y, margin = bounds, z.real, z.imag, self._margin
        return np.asarray(
            (x >= left - margin) & (x <= right + margin) & (y >= bottom - margin) & (y <= top + margin)
        )
