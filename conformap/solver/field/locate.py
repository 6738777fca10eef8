"""Find the cell of each of many points, by descending the partition's tree."""

from collections.abc import Iterator
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from conformap.common import Caching, Complexes, Indices, Mask, groups
from conformap.geometry import Boundary, Bounds, Outline
from conformap.solver.partition.regions import Cut, outline_of
from conformap.solver.partition.tree import Node

CHUNK = 8192  # points at a time, so that the work stays in the cache
Groups = Iterator[tuple[int, Indices, Complexes]]


class _Fork(NamedTuple):
    axis: int
    value: float
    sides: tuple[list[int], list[int]]  # the children below the line, and above it


class Locator(Caching):
    def __init__(self, root: Node, cells: list[Node], boundary: Boundary) -> None:
        """The cells may since have been divided further; the tree is copied only down to them."""
        self._rounding, self._slack = boundary.rounding, boundary.slack
        self.is_wall = [[not isinstance(leg.owner, Cut) for leg in cell.region.rings[0]] for cell in cells]
        self.outlines: list[Outline] = [outline_of(cell.region.rings[0]) for cell in cells]
        self.outer = len(cells) - 1 if cells[-1].outer else None
        numbers = {id(cell): k for k, cell in enumerate(cells)}
        nodes = [root]
        self._entries: list[_Fork | int] = []
        for node in nodes:
            if id(node) in numbers:
                self._entries.append(numbers[id(node)])
                continue
            axis, value = node.line
            self._entries.append(fork := _Fork(axis, value, ([], [])))
            for child in node.children:
                fork.sides[child.region.bounds[axis] >= value].append(len(nodes))
                nodes.append(child)
        self._bounds = [node.region.bounds for node in nodes]

    def groups(self, z: Complexes) -> Groups:
        """Triples of a cell, positions in z, and the points there. Points outside the domain are left out."""
        inside = self._within(self._bounds[0], z)
        if self.outer is not None:
            beyond = np.flatnonzero(~inside & np.isfinite(z))
            for start in range(0, len(beyond), CHUNK):
                yield self.outer, (some := beyond[start : start + CHUNK]), z[some]
        pending = [(0, np.arange(len(z)), z) if inside.all() else (0, np.flatnonzero(inside), z[inside])]
        while pending:
            number, positions, points = pending.pop()
            entry = self._entries[number]
            if isinstance(entry, int):
                for start in range(0, len(points), CHUNK):
                    some, these = positions[start : start + CHUNK], points[start : start + CHUNK]
                    held = self.holds(entry, these)
                    if held.all():
                        yield entry, some, these
                    elif held.any():
                        yield entry, some[held], these[held]
                continue
            high = (points.imag if entry.axis else points.real) > entry.value
            for children, side in zip(entry.sides, (~high, high)):
                for child in children:
                    mask = side & self._within(self._bounds[child], points) if len(children) > 1 else side
                    if len(chosen := mask.nonzero()[0]):
                        pending.append((child, positions.take(chosen), points.take(chosen)))

    def groups_beside(self, z: Complexes, among: Indices) -> Groups:
        """The same for points that miss the domain by no more than its slack, once moved onto its walls."""
        walls, owners = self._walls
        if len(near := among[walls.touches(z[among], self._slack)]):
            feet, spans, _ = walls.nearest(z[near])
            for cell, at in groups(owners[spans]):
                yield cell, near[at], feet[at]

    @cached_property
    def _walls(self) -> tuple[Outline, Indices]:
        """The boundary, and the cell of each of its spans."""
        walls = [list(compress(o.spans, is_wall)) for o, is_wall in zip(self.outlines, self.is_wall)]
        owners = np.repeat(np.arange(len(walls)), [len(wall) for wall in walls])
        return Outline(span for wall in walls for span in wall), owners

    def cells_of(self, z: Complexes) -> Indices:
        """The cell of each point, or -1."""
        cells = np.full(len(z), -1, np.intp)
        for cell, positions, _ in self.groups(z):
            cells[positions] = cell
        return cells

    def holds(self, cell: int, z: Complexes) -> Mask:
        """Whether the points lie in the cell or, up to rounding, on it."""
        outline = self.outlines[cell]
        held = outline.encloses(z)
        if cell == self.outer:
            held = ~held & np.isfinite(z)
        if not held.all():
            held[~held] = outline.touches(z[~held], self._rounding)
        return held

    def _within(self, bounds: Bounds, z: Complexes) -> Mask:
        left, bottom, right, top = bounds
        x, y, margin = z.real, z.imag, self._rounding
        return (x >= left - margin) & (x <= right + margin) & (y >= bottom - margin) & (y <= top + margin)
