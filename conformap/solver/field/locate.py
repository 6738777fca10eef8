"""Find the cell of each of many points, by descending the partition's tree."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from conformap.common import Caching, Complexes, Indices, Mask, groups
from conformap.geometry import Boundary, Bounds, Edge, Outline, beside
from conformap.solver.partition.regions import outline_of
from conformap.solver.partition.tree import Node
from conformap.solver.system.walls import normals

CHUNK = 8192  # points at a time, so that the work stays in the cache


class _Fork(NamedTuple):
    axis: int
    value: float
    sides: tuple[list[int], list[int]]  # the children below the line, and above it


class Group(NamedTuple):
    cell: int
    positions: Indices  # among the points asked for
    points: Complexes
    inward: Complexes | None = None  # for points on a bank


class Walls(NamedTuple):
    """Some spans of the boundary, with the cell and the edge of each."""

    outline: Outline
    cells: Indices
    edges: list[Edge]

    def feet(self, z: Complexes) -> tuple[Complexes, Indices, Complexes]:
        """The nearest points, their spans, and the normals there."""
        feet, spans, t = self.outline.nearest(z)
        inward = np.empty_like(z)
        for span, at in groups(spans):
            inward[at] = normals(self.edges[span].piece, t[at])
        return feet, spans, inward


class Locator(Caching):
    def __init__(self, root: Node, cells: list[Node], boundary: Boundary) -> None:
        """The cells may since have been divided further; the tree is copied only down to them."""
        # A slit is thin enough that a point half a rounding away from it is clearly on one bank.
        self.boundary, self._rounding = boundary, boundary.rounding / (4 if boundary.has_banks else 1)
        self.outlines: list[Outline] = [outline_of(cell.region.rings[0]) for cell in cells]
        # For each span of each outline, its edge, or None on a seam.
        self.edges = [
            [leg.owner if isinstance(leg.owner, Edge) else None for leg in c.region.rings[0]] for c in cells
        ]
        self.outer = {k: cell.end for k, cell in enumerate(cells) if cell.outer}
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

    def groups(self, z: Complexes) -> Iterator[Group]:
        """The points by cell. Those outside the domain are left out, and one on a bank may go to either."""
        inside = self._within(self._bounds[0], z)
        for cell, end in self.outer.items():
            beyond = np.flatnonzero(~inside & np.isfinite(z))
            beyond = beyond[self.holds(cell, z[beyond])] if end else beyond
            for start in range(0, len(beyond), CHUNK):
                yield Group(cell, some := beyond[start : start + CHUNK], z[some])
        pending = [(0, np.arange(len(z)), z) if inside.all() else (0, np.flatnonzero(inside), z[inside])]
        while pending:
            number, positions, points = pending.pop()
            entry = self._entries[number]
            if isinstance(entry, int):
                for start in range(0, len(points), CHUNK):
                    some, these = positions[start : start + CHUNK], points[start : start + CHUNK]
                    held = self.holds(entry, these)
                    if held.all():
                        yield Group(entry, some, these)
                    elif held.any():
                        yield Group(entry, some[held], these[held])
                continue
            high = (points.imag if entry.axis else points.real) > entry.value
            for children, side in zip(entry.sides, (~high, high)):
                for child in children:
                    mask = side & self._within(self._bounds[child], points) if len(children) > 1 else side
                    if len(chosen := mask.nonzero()[0]):
                        pending.append((child, positions.take(chosen), points.take(chosen)))

    def groups_beside(self, z: Complexes, among: Indices) -> Iterator[Group]:
        """Points that miss the domain by no more than its slack, once moved onto its walls."""
        return self._on_walls(self._walls, z, among, self.boundary.slack, lambda edge: True)

    def groups_on_banks(self, z: Complexes) -> Iterator[Group]:
        """Points on a slit, which belong to its left bank."""
        return self._on_walls(
            self._left_banks, z, np.arange(len(z)), self._rounding, lambda edge: edge.bank > 0
        )

    def _on_walls(
        self, walls: Walls, z: Complexes, among: Indices, distance: float, chosen: Callable[[Edge], bool]
    ) -> Iterator[Group]:
        for cell, end in self.outer.items():
            for edge, ray in zip((end.before, end.after), end.rays) if end else ():
                if chosen(edge) and len(near := among[beside(ray, z[among], distance)]):
                    yield Group(cell, near, z[near], np.full(len(near), 1j * ray.tangents[0]))
        if walls.edges and len(near := among[walls.outline.touches(z[among], distance)]):
            feet, spans, inward = walls.feet(z[near])
            for cell, at in groups(walls.cells[spans]):
                yield Group(cell, near[at], feet[at], inward[at])

    def walls_where(self, cells: Iterable[int], chosen: Callable[[Edge], bool]) -> Walls:
        found = [
            (span, cell, edge)
            for cell in cells
            for span, edge in zip(self.outlines[cell].spans, self.edges[cell])
            if edge and not edge.piece.endless and chosen(edge)
        ]
        spans, owners, edges = zip(*found) if found else ((), (), ())
        return Walls(Outline(spans), np.array(owners, np.intp), list(edges))

    @cached_property
    def _walls(self) -> Walls:
        return self.walls_where(range(len(self.edges)), lambda edge: True)

    @cached_property
    def _left_banks(self) -> Walls:
        return self.walls_where(range(len(self.edges)), lambda edge: edge.bank > 0)

    def cells_of(self, z: Complexes) -> Indices:
        """The cell of each point, or -1."""
        cells = np.full(len(z), -1, np.intp)
        for cell, positions, _, _ in self.groups(z):
            cells[positions] = cell
        return cells

    def holds(self, cell: int, z: Complexes) -> Mask:
        """Whether the points lie in the cell or, up to rounding, on it."""
        if end := self.outer.get(cell):
            on_rays = (beside(ray, z, self._rounding) for ray in end.rays)
            return reduce(np.logical_or, on_rays, end.holds(z, self._rounding))
        outline = self.outlines[cell]
        held = outline.encloses(z)
        if cell in self.outer:
            held = ~held & np.isfinite(z)
        if not held.all():
            held[~held] = outline.touches(z[~held], self._rounding)
        return held

    def _within(self, bounds: Bounds, z: Complexes) -> Mask:
        left, bottom, right, top = bounds
        x, y, margin = z.real, z.imag, self._rounding
        return (x >= left - margin) & (x <= right + margin) & (y >= bottom - margin) & (y <= top + margin)
