"""Give each cell a particular solution for a source that is a function, dividing cells until that fits."""

import math
from collections import deque

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import Edge
from conformap.solver.particular import Particular
from conformap.solver.partition.regions import outline_of
from conformap.solver.partition.tree import Node, Partition
from conformap.solver.problem import Problem
from conformap.solver.stretching import stretched
from conformap.solver.system.cells import particular_of
from conformap.solver.system.walls import chebyshev_fractions

_MOST_DIVISIONS = 200
_MOST_STALLS = 8  # divisions in a row with no gain, as where the source jumps
_SAMPLES = 900


def fit_sources(partition: Partition, digits: float) -> None:
    """The parts of a cell inherit its solution."""
    pending = deque((node, math.inf, 0) for node in partition.cells() if callable(node.medium.source))
    samples = {node: _sampled(node) for node, _, _ in pending}
    largest, divisions = max((float(np.abs(f).max()) for _, f in samples.values()), default=0.0), 0
    while pending:
        node, before, stalls = pending.popleft()
        z, f = samples.pop(node) if node in samples else _sampled(node)
        k, largest = node.medium.k, max(largest, float(np.abs(f).max()))
        enough = largest * max(10 ** (-digits - 3), 2e-13) / k
        node.particular = Particular.fitted(node.region.bounds, z, f / k, enough)
        misfit = node.particular.misfit
        stalls = stalls + 1 if misfit > 0.7 * before else 0
        hopeful = divisions < _MOST_DIVISIONS and stalls < _MOST_STALLS
        if misfit > enough and hopeful and partition.refine(node, 0j, 1, failed=False):
            pending += [(part, misfit, stalls) for part in node.leaves()]
            divisions += 1


def _sampled(node: Node) -> tuple[Complexes, Floats]:
    """On the cell's outline, and on rays from there to other points of it. None lies outside the cell."""
    assert callable(node.medium.source)
    ring, outline = node.region.rings[0], outline_of(node.region.rings[0])
    perimeter, points = sum(abs(leg.b - leg.a) for leg in ring), []
    for a, b, owner, t0, t1 in ring:
        # Stop short of the outline's corners, where the function may not know which side it is on.
        s = chebyshev_fractions(3 + int(0.3 * _SAMPLES * abs(b - a) / perimeter), False)
        points.append(owner.piece(t0 + (t1 - t0) * s) if isinstance(owner, Edge) else a + (b - a) * s)
    rim = np.concatenate(points)
    rng = np.random.default_rng(0)
    starts, ends = rng.choice(rim, (2, 4 * _SAMPLES))
    inner = starts + (ends - starts) * np.sin(np.pi / 2 * rng.random(len(starts))) ** 2
    z = np.concatenate([rim, inner[outline.encloses(inner)][:_SAMPLES]])
    return z, node.medium.source(z)


def total_source(problem: Problem) -> tuple[float, float]:
    """The integral of the source over the domain, and about that of its absolute value."""
    partition, parts, size = Partition(stretched(problem), 12), [], 0.0
    fit_sources(partition, 12)
    for node in partition.cells():
        if known := particular_of(node):
            ring, k = node.region.rings[0], node.medium.k
            size += k * node.region.area * abs(known.peak(np.array([leg.a for leg in ring])))
            parts += [-k * known.flux(span, np.array([span.t1]))[0] for span in outline_of(ring).spans]
    return math.fsum(parts), size
