"""A multifrontal Cholesky factorization of a sum of small dense matrices.

The unknowns come in groups, and each element matrix couples a few groups. Neighbouring elements
merge, smallest first, and a group is eliminated as soon as no other element holds it. With the eliminated
groups first, a merged matrix is

    [ P  Cᵀ ]
    [ C  K  ],    and P = L Lᵀ leaves the element  K - (C L⁻ᵀ)(C L⁻ᵀ)ᵀ.

J. W. H. Liu, The multifrontal method for sparse matrix solution, SIAM Review 34 (1992).
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf

from conformap.common import Floats, Indices


class _Merge(NamedTuple):
    children: tuple[int, ...]
    eliminated: list[int]
    kept: list[int]


class _Front(NamedTuple):
    eliminated: Indices
    kept: Indices
    factor: Floats  # lower triangular
    coupling: Floats  # kept by eliminated


class Frontal:
    def __init__(self, sizes: list[int], elements: list[list[int]], linking: int) -> None:
        """Each group below `linking` belongs to two elements, and these groups connect them all."""
        self._sizes = sizes
        ends = np.cumsum([0, *sizes]).tolist()
        self.size: int = ends[-1]
        self._indices = [np.arange(start, end) for start, end in pairwise(ends)]
        self._groups = list(elements)
        self._merges: dict[int, _Merge] = {}
        self._fronts: list[_Front] = []
        self._plan(linking)

    def indices(self, groups: list[int]) -> Indices:
        return np.concatenate([self._indices[g] for g in groups]) if groups else np.empty(0, np.intp)

    def factor(self, element_matrix: Callable[[int], Floats]) -> None:
        """Only lower triangles count. Go depth first, so that few matrices exist at once."""
        pending, matrices = [len(self._groups) - 1] if self.size else [], {}
        while pending:
            element = pending[-1]
            merge = self._merges.get(element)
            if merge is None:
                matrices[pending.pop()] = element_matrix(element)
            elif merge.children[0] in matrices:
                matrices[pending.pop()] = self._eliminate(merge, [matrices.pop(c) for c in merge.children])
            else:
                pending += merge.children

    def solve(self, rhs: Floats) -> Floats:
        """Overwrite the columns of `rhs` with the solutions."""
        halfway = []
        for eliminated, kept, factor, coupling in self._fronts:
            halfway.append(y := dtrsm(1.0, factor, rhs[eliminated], lower=1))
            rhs[kept] -= coupling @ y
        for (eliminated, kept, factor, coupling), y in zip(reversed(self._fronts), reversed(halfway)):
            rhs[eliminated] = dtrsm(1.0, factor, y - coupling.T @ rhs[kept], lower=1, trans_a=1)
        return rhs

    def _plan(self, linking: int) -> None:
        groups, sizes = self._groups, self._sizes
        holders = Counter(g for element in groups for g in element)
        owners = defaultdict(list)
        for element, held in enumerate(groups):
            for g in held:
                owners[g].append(element)
        shared: dict[int, Counter[int]] = {element: Counter() for element in range(len(groups))}
        for g in range(linking):
            a, b = owners[g]
            shared[a][b] += sizes[g]
            shared[b][a] += sizes[g]
        width = [sum(links.values()) for links in shared.values()]
        heap = [(width[a] + width[b] - 2 * n, a, b) for a in shared for b, n in shared[a].items() if a < b]
        heapq.heapify(heap)

        def merge(*children: int) -> None:
            held = Counter(g for child in children for g in groups[child])
            for g, count in held.items():
                holders[g] -= count - 1
            kept = [g for g in held if holders[g] > 1]
            self._merges[len(groups)] = _Merge(children, [g for g in held if holders[g] == 1], kept)
            groups.append(kept)

        while heap:
            merged_width, a, b = heapq.heappop(heap)
            if a not in shared or b not in shared:
                continue
            new = len(groups)
            merge(a, b)
            width.append(merged_width)
            links = shared[new] = shared.pop(a) + shared.pop(b)
            del links[a], links[b]
            for other, n in links.items():
                del shared[other][a], shared[other][b]
                shared[other][new] = n
                heapq.heappush(heap, (merged_width + width[other] - 2 * n, other, new))
        if groups[-1]:
            merge(len(groups) - 1)

    def _eliminate(self, merge: _Merge, matrices: list[Floats]) -> Floats:
        """Only the pivot columns are assembled. The rest of each child goes straight into the update."""
        starts, size = {}, 0
        for g in merge.eliminated + merge.kept:
            starts[g] = size
            size += self._sizes[g]
        eliminated = self.indices(merge.eliminated)
        count = len(eliminated)
        pivots, coupling = np.zeros((count, count), order="F"), np.zeros((size - count, count), order="F")
        rest = []
        for child, matrix in zip(merge.children, matrices):
            runs = self._runs(self._groups[child], starts, count)
            for k, (rows, row, height) in enumerate(runs):
                for columns, column, width in runs[: k + 1]:
                    block = matrix[rows, columns]
                    top, left, tall, wide = (
                        (row, column, height, width) if row >= column else (column, row, width, height)
                    )
                    block = block if row >= column else block.T
                    if top < count:
                        pivots[top : top + tall, left : left + wide] += block
                    elif left < count:
                        coupling[top - count : top - count + tall, left : left + wide] += block
                    else:
                        rest.append((top - count, left - count, block))
        factor = _cholesky(pivots)
        update = np.empty((0, 0))
        if size > count:
            coupling = dtrsm(1.0, factor, coupling, side=1, lower=1, trans_a=1, overwrite_b=1)
            update = dsyrk(-1.0, coupling, lower=1)
        for top, left, block in rest:
            update[top : top + block.shape[0], left : left + block.shape[1]] += block
        self._fronts.append(_Front(eliminated, self.indices(merge.kept), factor, coupling))
        return update

    def _runs(self, groups: list[int], starts: dict[int, int], count: int) -> list[tuple[slice, int, int]]:
        """Blocks of a child's matrix that stay together: their rows there, their start here, their size."""
        runs: list[list[int]] = []
        position = 0
        for g in groups:
            if runs and runs[-1][1] + runs[-1][2] == starts[g] != count:
                runs[-1][2] += self._sizes[g]
            else:
                runs.append([position, starts[g], self._sizes[g]])
            position += self._sizes[g]
        return [(slice(source, source + n), target, n) for source, target, n in runs]


def _cholesky(matrix: Floats) -> Floats:
    """Rounding can leave a weak direction slightly negative. A shift mends that, and refinement undoes it."""
    factor, failed = dpotrf(matrix, lower=1)
    for shift in 10.0 ** np.arange(-14, 3, 2) if failed else ():
        factor, failed = dpotrf(matrix + shift * np.eye(len(matrix)), lower=1)
        if not failed:
            break
    return np.asarray(factor)
