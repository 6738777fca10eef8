"""A first guess of how much the solution varies in each cell, and so of how many digits the cell needs.

It treats the cells as a network of resistors. That is crude, but only the order of magnitude counts.
"""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from conformap.common import Floats
from conformap.solver import tuning
from conformap.solver.partition.sites import Corner
from conformap.solver.system.mesh import Cell, Mesh

_DENSE = 150  # cells, below which setting up a sparse solve costs more than it saves


def extra_digits(cells: list[Cell], relative_variations: Floats) -> Floats:
    base = tuning.PLAIN_DIGITS + tuning.CROWD_DIGITS * math.log10(len(cells))
    difficulties = np.array([_difficulty(cell) for cell in cells])
    return np.asarray(base + difficulties + tuning.TRUST * np.log10(np.clip(relative_variations, 1e-30, 1)))


def _difficulty(cell: Cell) -> float:
    survey = cell.node.survey
    angle = max((site.angle for site, _, _ in survey.carried if isinstance(site, Corner)), default=0.0)
    return (
        tuning.SOURCE_DIGITS * bool(survey.sources)
        + tuning.REFLEX_DIGITS * max(0.0, angle - 4)
        + tuning.CURVED_DIGITS * any(not wall.edge.piece.straight for wall in cell.walls)
        + tuning.WALL_DIGITS * bool(cell.walls)
    )


def variations(mesh: Mesh, sets: int) -> tuple[Floats, Floats]:
    """The range of u in each cell, and the largest |u|, in a column for each set of data."""
    count, (left, right) = len(mesh.cells), mesh.pairs.T
    radii = np.array([cell.node.region.radius for cell in mesh.cells])
    links = np.array([abs(seam.leg.b - seam.leg.a) for seam in mesh.seams]) / (
        0.7 * (radii[left] + radii[right])
    )
    diagonal = np.bincount(np.concatenate([left, right]), np.tile(links, 2), count) + 1e-12
    load, unknown = np.zeros((count, sets)), np.zeros((count, 1), bool)
    holders, given = [], []
    for k, cell in enumerate(mesh.cells):
        node = cell.node
        for wall in cell.walls:
            ends = wall.end_values()
            conductance, current = wall.condition.lumped(ends, wall.length / node.region.depth)
            diagonal[k] += conductance
            load[k] += current
            if conductance:
                holders += [k, k]
                given.append(ends)
        unknown[k] = bool(cell.known or node.end) or any(len(wall.condition.details) for wall in cell.walls)
        for source in node.survey.sources:
            load[k] += math.tau * source.strength * (1 if node.outer else -(source in node.own))
    every = np.arange(count)
    rows, columns = np.concatenate([every, left, right]), np.concatenate([every, right, left])
    matrix = coo_array((np.concatenate([diagonal, -links, -links]), (rows, columns)), (count, count))
    u = np.linalg.solve(matrix.toarray(), load) if count < _DENSE else splu(matrix.tocsc()).solve(load)
    share = (radii[right] / (radii[left] + radii[right]))[:, None]
    on_seams = share * u[left] + (1 - share) * u[right]
    low, high = u.copy(), u.copy()
    at, values = (
        np.concatenate([left, right, np.array(holders, np.intp)]),
        np.concatenate([on_seams, on_seams, *given]),
    )
    np.minimum.at(low, at, values)
    np.maximum.at(high, at, values)
    return np.where(unknown, np.inf, high - low), np.maximum(high, -low).max(axis=0)
