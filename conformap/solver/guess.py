"""A first guess of how much the solution varies in each cell, and so of how many digits the cell needs.

It treats the cells as a network of resistors. That is crude, but only the order of magnitude counts.
"""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from conformap._typing import Floats
from conformap.solver.mesh import Cell, Seam
from conformap.solver.sites import Joint, Source

# Digits that a cell needs beyond those of the tolerance. They were fitted to the misfits of many solves.
PLAIN_DIGITS = -0.76
SOURCE_DIGITS = 1.4  # its mirror images are close behind the walls
REFLEX_DIGITS = 0.56  # for each radian by which a corner's angle passes 4
CURVED_DIGITS = 0.81
WALL_DIGITS = 0.21
CROWD_DIGITS = 0.27  # for each tenfold more cells, since it is the worst of them that counts
TRUST = 0.94  # of the digits that a cell's small variation says it can spare
_DENSE = 150  # cells, below which setting up a sparse solve costs more than it saves


def extra_digits(cells: list[Cell], relative_variations: Floats) -> Floats:
    base = PLAIN_DIGITS + CROWD_DIGITS * math.log10(len(cells))
    difficulties = np.array([_difficulty(cell) for cell in cells])
    return np.asarray(base + difficulties + TRUST * np.log10(np.clip(relative_variations, 1e-30, 1)))


def _difficulty(cell: Cell) -> float:
    survey, walls = cell.node.survey, cell.walls + cell.neumann_walls
    angle = max((site.angle for site, _, _ in survey.carried if isinstance(site, Joint)), default=0.0)
    return (
        SOURCE_DIGITS * (survey.source is not None)
        + REFLEX_DIGITS * max(0.0, angle - 4)
        + CURVED_DIGITS * any(not wall.stretch.piece.straight for wall in walls)
        + WALL_DIGITS * bool(walls)
    )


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
        depth = node.region.depth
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
