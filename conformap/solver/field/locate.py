"""Find the cell of each of many points, or of one."""

import cmath
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from conformap.common import Caching, Complexes, Indices, Mask, groups
from conformap.geometry import Boundary, Edge, Outline, beside
from conformap.solver.field.flat_tree import FlatTree
from conformap.solver.partition.regions import outline_of
from conformap.solver.partition.tree import Node
from conformap.solver.system.walls import normals

CHUNK = 8192  # points at a time, so that the work stays in the cache
_CROWD = 400  # so many points in one cell pay for a visit to it

Cells = int | Indices  # one cell for all the points, or one for each


class Group(NamedTuple):
    cell: Cells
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
        # A slit is thin enough that a point half a rounding away from it is clearly on one bank.
        self.boundary, self._rounding = boundary, boundary.rounding / (4 if boundary.has_banks else 1)
        self._rings = [cell.region.rings[0] for cell in cells]
        self.outer = {k: cell.end for k, cell in enumerate(cells) if cell.outer}
        self._tree, self._box = FlatTree(root, cells, self._rounding), root.region.bounds
        self.bent = np.array(
            [not all(branch.plain for _, branch, _ in cell.survey.carried) for cell in cells]
        )
        # The cells whose points never mix with others'.
        self._apart = self.bent | [cell.outer or len(cells) == 1 for cell in cells]
        self._chunk = (
            CHUNK if cells[1:] else 32 * CHUNK
        )  # a Cauchy sum gains from points that lie close together
        if boundary.has_banks:
            self._apart |= [any(edge and edge.bank for edge in edges) for edges in self.edges]

    @cached_property
    def edges(self) -> list[list[Edge | None]]:
        """For each span of each cell's outline, its edge, or None on a seam."""
        return [[leg.owner if isinstance(leg.owner, Edge) else None for leg in ring] for ring in self._rings]

    @cached_property
    def _outlines(self) -> dict[int, Outline]:
        return {}

    def outline(self, cell: int) -> Outline:
        if cell not in self._outlines:
            self._outlines[cell] = outline_of(self._rings[cell])
        return self._outlines[cell]

    @cached_property
    def _all_outlines(self) -> tuple[Outline, Indices, Indices]:
        """With the first span of each cell, and how many it has."""
        counts = np.array(list(map(len, self._rings)))
        return outline_of([leg for ring in self._rings for leg in ring]), np.cumsum(counts) - counts, counts

    @cached_property
    def _seams(self) -> Mask:
        """Rows for whether each of those spans is a seam, the one before it is, and the one after it is."""
        rings = [[not edge for edge in edges] for edges in self.edges]
        return np.array([[seam for ring in rings for seam in ring[k:] + ring[:k]] for k in (0, -1, 1)])

    def crowds(self, cells: Indices) -> Iterator[tuple[Cells, Indices]]:
        """Positions in the list: those of each cell that has many, and then all the rest together."""
        counts = np.bincount(cells, minlength=len(self._rings))
        alone = (counts >= _CROWD) | self._apart & (counts > 0)
        rest = np.arange(len(cells))
        if len(visited := alone.nonzero()[0]):
            keys = np.where(alone, alone.cumsum(), 0).astype(np.min_scalar_type(len(visited)))
            rest, *parts = np.split(
                keys.take(cells).argsort(kind="stable"), -counts[visited][::-1].cumsum()[::-1]
            )
            for cell, part in zip(visited.tolist(), parts):
                yield from (
                    (cell, part[start : start + self._chunk]) for start in range(0, len(part), self._chunk)
                )
        for start in range(0, len(rest), CHUNK // 4):
            yield cells[part := rest[start : start + CHUNK // 4]], part

    def groups(self, z: Complexes) -> Iterator[Group]:
        """The points by cell. Those outside the domain are left out, and one on a bank may go to either."""
        for cell, end in self.outer.items():
            beyond = self._tree.beyond(z).nonzero()[0]
            beyond = beyond[self.holds(cell, z[beyond])] if end else beyond
            for start in range(0, len(beyond), CHUNK):
                yield Group(cell, some := beyond[start : start + CHUNK], z[some])
        found = [
            self._tree.candidates(z[start : start + CHUNK], start) for start in range(0, len(z) or 1, CHUNK)
        ]
        positions, candidates = map(np.concatenate, zip(*found))
        for cells, chosen in self.crowds(candidates):
            some = positions.take(chosen)
            held = self.holds(cells, points := z.take(some))
            if held.all():
                yield Group(cells, some, points)
            elif held.any():
                yield Group(cells if isinstance(cells, int) else cells[held], some[held], points[held])

    def cell_of(self, z: complex) -> int | None:
        """None leaves the question to `groups`, as for a point outside, on an outline or near a slit."""
        for cell in self._tree.candidates_of(z):
            if self.outline(cell).encloses_point(z):
                return None if self.boundary.has_banks and self._near_bank(cell, z) else cell
        left, bottom, right, top = self._box
        beyond = (
            self.boundary.exterior
            and cmath.isfinite(z)
            and not (left <= z.real <= right and bottom <= z.imag <= top)
        )
        return len(self._rings) - 1 if beyond else None

    def _near_bank(self, cell: int, z: complex) -> bool:
        banks = (leg for leg, edge in zip(self._rings[cell], self.edges[cell]) if edge and edge.bank)
        return any(abs(z - a) + abs(z - b) < 1.02 * abs(b - a) + 16 * self._rounding for a, b, *_ in banks)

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
            for span, edge in zip(self.outline(cell).spans, self.edges[cell])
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

    def holds(self, cells: Cells, z: Complexes) -> Mask:
        """Whether the points lie in their cells or, up to rounding, on them."""
        if not isinstance(cells, int):
            outline, firsts, counts = self._all_outlines
            held = outline.encloses(z, (firsts[cells], counts[cells]))
            if len(others := cells[~held]):
                held[~held] = outline.touches(z[~held], self._rounding, (firsts[others], counts[others]))
            return held
        if end := self.outer.get(cells):
            on_rays = (beside(ray, z, self._rounding) for ray in end.rays)
            return reduce(np.logical_or, on_rays, end.holds(z, self._rounding))
        held = self.outline(cells).encloses(z)
        if cells in self.outer:
            held = ~held & np.isfinite(z)
        if not held.all():
            held[~held] = self.outline(cells).touches(z[~held], self._rounding)
        return held

    def nearest(self, cells: Indices, z: Complexes) -> tuple[Complexes, Mask]:
        """The nearest points of the cells' outlines, and whether each is on a seam."""
        outline, firsts, counts = self._all_outlines
        feet, spans, _ = outline.nearest(z, (firsts[cells], counts[cells]))
        (on_seam, before, after), (a, b) = self._seams[:, spans], outline.ends(spans)
        return feet, on_seam | before & (feet == a) | after & (feet == b)
