"""A multifrontal Cholesky factorization of a sum of small dense matrices.

The unknowns come in groups, and each element matrix couples a few groups. Neighbouring elements merge, first
those that leave few unknowns and eliminate many. A group is eliminated as soon as no other element holds it.
With the eliminated groups first, a merged matrix, or front, is

    [ P  Cᵀ ]                                                                                  [  L⁻¹   ]
    [ C  K  ],   and P = L Lᵀ leaves the element  K - (C L⁻ᵀ)(C L⁻ᵀ)ᵀ  and the panel   M  =  [ -C P⁻¹ ].

A solve multiplies by each M in turn, and then by each Mᵀ on the way back. Unknowns are numbered in the order
of their elimination, so lower triangles add into lower triangles.

J. W. H. Liu, The multifrontal method for sparse matrix solution, SIAM Review 34 (1992).
"""

import heapq
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from conformap.common import Array, Floats, Indices, Store, in_parallel, ranges
from conformap.engine import lapack

_PADDING = 2500  # a merge is put off until the next if that adds fewer zeros than this to the panels
_NEARLY_ZERO = 1e-15  # keeps single precision clear of subnormal numbers, which some processors take slowly
_BATCH = 1_500_000  # entries of the fronts that are factored side by side
_WORTHWHILE = 40_000_000  # operations, which pay for starting a thread


class _Merge(NamedTuple):
    children: list[int]  # elements, or earlier merges, which are numbered after those
    groups: list[int]  # that it eliminates
    size: int  # the number of their unknowns


class Frontal:
    def __init__(self, sizes: list[int], elements: list[list[int]], linking: int) -> None:
        """Each group below `linking` belongs to one element or to two, and the latter connect them all."""
        self.size, self._elements = sum(sizes), elements
        self._merges, self.entries = _plan(sizes, elements, linking)
        order = np.array([g for merge in self._merges.values() for g in merge.groups], np.intp)
        self._sizes, self._starts = np.array(sizes, np.intp), np.empty(len(sizes), np.intp)
        self._starts[order] = np.cumsum(self._sizes[order]) - self._sizes[order]
        self._numbers = ranges(self._starts, self._sizes)  # of the unknowns, as the caller orders them
        self._panels: list[tuple[slice, Indices, Array]] = []

    def factor(self, element_matrix: Callable[[int, Indices], Array]) -> None:
        """`element_matrix` gives a lower triangle in Fortran's order, with its unknowns in the order asked.

        The factors have the precision of those matrices.
        """
        held = np.array([g for element in self._elements for g in element], np.intp)
        numbers = ranges(self._starts[held], self._sizes[held])
        stops = np.append(0, np.cumsum(self._sizes[held]))[np.cumsum([0, *map(len, self._elements)])].tolist()
        parents = {child: k for k, merge in self._merges.items() for child in merge.children}
        waiting = {k: sum(c in self._merges for c in merge.children) for k, merge in self._merges.items()}
        updates: dict[int, tuple[Indices, Array]] = {}
        panels, store = {}, Store()

        def part(child: int) -> tuple[Indices, Array]:
            if child in self._merges:
                return updates.pop(child)
            order = (own := numbers[stops[child] : stops[child + 1]]).argsort()
            return own[order], element_matrix(child, order)

        ready = [k for k in reversed(self._depth_first()) if not waiting[k]]
        while ready:
            # Threads would only get in each other's way while assembling, which is mostly Python.
            batch: list[tuple[int, Indices, Array]] = []
            while ready and sum(front.size for _, _, front in batch) < _BATCH:
                k = ready.pop()
                batch.append((k, *_assembled([part(child) for child in self._merges[k].children])))
            work = sorted(
                ((front, self._merges[k].size) for k, _, front in batch),
                key=lambda job: -job[0].size * job[1],
            )
            in_parallel(
                lambda job: _eliminate(*job),
                work,
                sum(front.size * count for front, count in work[1:]) > _WORTHWHILE,
            )
            for k, unknowns, front in batch:
                panel = store.empty(len(front), count := self._merges[k].size, front.dtype)
                panel[:] = front[:, :count]
                panels[k] = slice(unknowns[0], unknowns[0] + count), unknowns, panel
                updates[k] = unknowns[count:], front[count:, count:]
                if (parent := parents.get(k)) is not None:
                    waiting[parent] -= 1
                    ready += [parent] * (not waiting[parent])
        self._panels = [panels[k] for k in self._merges]

    def _depth_first(self) -> list[int]:
        """In this order few fronts exist at once."""
        order, pending = [], list(self._merges)[-1:]
        while pending:
            order.append(k := pending.pop())
            pending += [child for child in self._merges[k].children if child in self._merges]
        return order

    def solve(self, rhs: Floats) -> Floats:
        if not self._panels:
            return rhs
        scales = np.abs(rhs).max(axis=0) + 1e-300
        x = np.empty(rhs.shape, self._panels[0][2].dtype)
        x[self._numbers] = rhs / scales
        for eliminated, unknowns, panel in self._panels:
            product = panel @ x[eliminated]
            x[eliminated] = 0
            product += x.take(unknowns, axis=0)
            x[unknowns] = product
        for eliminated, unknowns, panel in reversed(self._panels):
            x[eliminated] = panel.T @ x.take(unknowns, axis=0)
        return np.asarray(x.take(self._numbers, axis=0) * scales)


def _plan(sizes: list[int], elements: list[list[int]], linking: int) -> tuple[dict[int, _Merge], int]:
    """The merges, children first, and about the number of entries in their panels."""
    holders = Counter(g for element in elements for g in element)
    # How many holders each has, of the groups that do not link two elements.
    loose = [{g: 1 for g in element if g >= linking or holders[g] == 1} for element in elements]
    owners: list[list[int]] = [[] for _ in range(linking)]
    for k, element in enumerate(elements):
        for g in element:
            if g < linking:
                owners[g].append(k)
    links: dict[int, dict[int, tuple[int, list[int]]]] = {k: {} for k in range(len(elements))}
    for g, (a, b) in ((g, pair) for g, pair in enumerate(owners) if pair[1:]):
        count, groups = links[a].get(b, (0, []))
        links[a][b] = links[b][a] = count + sizes[g], [*groups, g]
    widths = [sum(count for count, _ in each.values()) for each in links.values()]
    heap = [(widths[a] + widths[b] - 3 * n, a, b) for a in links for b, (n, _) in links[a].items() if a < b]
    heapq.heapify(heap)
    merges: dict[int, _Merge] = {}
    while heap:
        _, a, b = heapq.heappop(heap)
        if a not in links or b not in links:
            continue
        new, joined, others = len(widths), links.pop(a), links.pop(b)
        count, groups = joined.pop(b)
        del others[a]
        width = widths[a] + widths[b] - 2 * count
        for other, (n, more) in others.items():
            before = joined.get(other)
            joined[other] = (before[0] + n, before[1] + more) if before else (n, more)
        links[new] = joined
        widths.append(width)
        for other, link in joined.items():
            theirs = links[other]
            theirs.pop(a, None), theirs.pop(b, None)
            theirs[new] = link
            heapq.heappush(heap, (width + widths[other] - 3 * link[0], other, new))
        gathered = {g: loose[a].get(g, 0) + loose[b].get(g, 0) for g in loose[a] | loose[b]}
        whole = [g for g, found in gathered.items() if found == holders[g]]
        loose.append({g: found for g, found in gathered.items() if found < holders[g]})
        children, groups, count = [], groups + whole, count + sum(sizes[g] for g in whole)
        for child in a, b:
            earlier = merges.get(child)
            if earlier and earlier.size * (width + count - widths[child]) < _PADDING:
                children += merges.pop(child).children
                groups, count = earlier.groups + groups, earlier.size + count
            else:
                children.append(child)
        merges[new] = _Merge(children, groups, count)
    if len(elements) == 1 and sizes:
        return {1: _Merge([0], elements[0], sum(sizes))}, sum(sizes) ** 2
    return merges, sum(merge.size * (merge.size + widths[k]) for k, merge in merges.items())


def _assembled(parts: list[tuple[Indices, Array]]) -> tuple[Indices, Array]:
    """The unknowns and the matrix of a front, from those of its children."""
    unknowns = np.sort(np.concatenate([own for own, _ in parts]))
    unknowns = unknowns[np.append(True, unknowns[1:] != unknowns[:-1])]
    front = np.empty((len(unknowns),) * 2, parts[0][1].dtype, order="F")
    front.fill(_NEARLY_ZERO * (front.itemsize == 4))
    while parts:
        own, matrix = parts.pop()
        _add(front, unknowns.searchsorted(own), matrix)
    return unknowns, front


def _eliminate(front: Floats, count: int) -> None:
    """Leave the panel on the left, and the new element on the right."""
    pivots, coupling = front[:count, :count], front[count:, :count]
    _cholesky(pivots)
    lapack.invert_lower(pivots)
    lapack.times_lower(coupling, 1.0, pivots, transposed=True)
    lapack.add_square(front[count:, count:], -1.0, coupling)
    lapack.times_lower(coupling, -1.0, pivots, transposed=False)


def _add(front: Floats, places: Indices, matrix: Floats) -> None:
    """Add a lower triangle at these increasing places, in blocks of neighbouring ones."""
    breaks = [0, *((places[1:] - places[:-1] != 1).nonzero()[0] + 1).tolist(), len(places)]
    if 12 * len(breaks) > len(places):
        front.T[places[:, None], places] += matrix.T
        return
    runs = [
        (slice(a, b), slice(first, first + b - a))
        for (a, b), first in zip(pairwise(breaks), places[breaks[:-1]].tolist())
    ]
    for k, (columns, to_columns) in enumerate(runs):
        for rows, to_rows in runs[k:]:
            block = front[to_rows, to_columns]
            block += matrix[rows, columns]


def _cholesky(matrix: Floats) -> None:
    """Rounding can leave a weak direction slightly negative. A shift mends that, and refinement undoes it."""
    given, shift = matrix.copy(order="F"), 45 * float(np.finfo(matrix.dtype).eps)
    while not lapack.cholesky(matrix) and shift < 1e3:
        matrix[:] = given + shift * np.eye(len(given))
        shift *= 100
