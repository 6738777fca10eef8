"""A first guess of how much the solution varies in each cell, and so of how many digits the cell needs.

It treats the cells as a network of resistors. That is crude, but only the order of magnitude counts.
"""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from conformap._typing import Floats
from conformap.solver.mesh import Cell, Seam
from conformap.solver.regions import Ring
from conformap.solver.sites import Source

_DENSE = 150  # cells, below which setting up a sparse solve costs more than it saves


def variations(cells: list[Cell], seams: list[Seam]) -> tuple[Floats, float]:
    """The range of u in each cell, and the largest |u|."""
    count = len(cells)
    radii = np.array([cell.node.region.radius for cell in cells])
    left, right = np.array([(seam.left, seam.right) for seam in seams], np.intp).reshape(-1, 2).T
    links = np.array([abs(seam.b - seam.a) for seam in seams]) / (0.7 * (radii[left] + radii[right]))
    diagonal, load = np.bincount(np.r_[left, right], np.tile(links, 2), count) + 1e-12, np.zeros(count)
    low, high, unknown = np.full(count, np.inf), np.full(count, -np.inf), np.zeros(count, bool)
    for k, cell in enumerate(cells):
        node = cell.node
        depth = _depth(node.region.rings[0])
        for wall in cell.walls:
            ends = wall.end_values()
            conductance = sum(abs(edge.b - edge.a) for edge in wall.edges) / depth
            diagonal[k] += conductance
            load[k] += conductance * sum(ends) / 2
            low[k], high[k] = min(low[k], *ends), max(high[k], *ends)
        for wall in cell.neumann_walls:
            start, end = wall.end_values()
            load[k] += end - start
        unknown[k] = node.survey.source or any(
            len(w.stretch.details) for w in cell.walls + cell.neumann_walls
        )
        if node.survey.source and (node.outer or any(isinstance(site, Source) for site in node.own)):
            load[k] += math.tau
    every = np.arange(count)
    entries = np.r_[diagonal, -links, -links], (np.r_[every, left, right], np.r_[every, right, left])
    matrix = coo_array(entries, (count, count))
    u = np.linalg.solve(matrix.toarray(), load) if count < _DENSE else spsolve(matrix.tocsc(), load)
    on_seams = (u[left] * radii[right] + u[right] * radii[left]) / (radii[left] + radii[right])
    for extreme, combine in ((low, np.minimum), (high, np.maximum)):
        combine.at(extreme, np.r_[every, left, right], np.r_[u, on_seams, on_seams])
    return np.where(unknown, np.inf, high - low), float(max(high.max(), -low.min()))


def _depth(ring: Ring) -> float:
    """About the distance from the middle of a region to its edge."""
    origin = ring[0].a
    area = abs(sum(((edge.a - origin).conjugate() * (edge.b - origin)).imag for edge in ring)) / 2
    perimeter = sum(abs(edge.b - edge.a) for edge in ring)
    return max(2 * area / perimeter, 1e-6 * perimeter)
