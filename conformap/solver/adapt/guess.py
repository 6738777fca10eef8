"""A first guess of how much the solution varies in each cell, and so of how many digits the cell needs.

It treats the cells as a network of resistors. That is crude, but only the order of magnitude counts.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import EPSILON, Floats, Indices
from conformap.geometry import Edge
from conformap.solver import tuning
from conformap.solver.known import Source, Stream
from conformap.solver.particular import Particular
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.sites import Bay, Hole
from conformap.solver.partition.tree import Node
from conformap.solver.system.mesh import Mesh

_DENSE = 150  # cells, below which setting up a sparse solve costs more than it saves
_CROWD = 1500  # among more cells some will miss in any case, and a second pass is cheaper than a wider margin


def digits_for(nodes: list[Node], needed: ArrayLike, count: int) -> Floats:
    """Those that the cells' bases are chosen for, among so many cells in all.

    `needed` holds the logarithms of their variations over the tolerance.
    """
    margin = tuning.PLAIN_DIGITS + tuning.CROWD_DIGITS * math.log10(min(count, _CROWD))
    digits = tuning.EFFORT * (np.add(needed, [_difficulty(node) for node in nodes]) + margin)
    return np.asarray(np.maximum(digits, tuning.FEWEST_BASIS_DIGITS))


def _difficulty(node: Node) -> float:
    (_, carried, sources, _, ignored), region = node.survey, node.region
    edges = {leg.owner for leg in region.rings[0] if isinstance(leg.owner, Edge)}
    reflexes = [
        (site.angle - math.pi, own)
        for site, _, own in carried
        if isinstance(site, Corner) and site.angle > math.pi
    ]
    bays = sum(isinstance(site, Bay) for site, _, _ in carried)
    near = tuning.SOURCE_HALO * region.radius
    sourced = any(
        isinstance(site, Source) and abs(site.position - region.center) < near for site in node.foreign
    )
    return (
        (tuning.SOURCE_DIGITS if sources else tuning.NEAR_SOURCE_DIGITS * sourced)
        + tuning.REFLEX_DIGITS * math.sqrt(sum(turn for turn, own in reflexes if own))
        + tuning.SHARP_DIGITS * max([0.0, *(turn - 1.5 for turn, _ in reflexes)])
        + tuning.CURVED_DIGITS * any(not edge.piece.straight for edge in edges)
        + tuning.HOLE_DIGITS * any(isinstance(site, Hole) for site, _, _ in carried)
        + tuning.IGNORING_DIGITS * bool(ignored)
        + tuning.BENT_DIGITS * min(2.0, max(0.0, sum(c.angle - math.pi for c in ignored) - math.pi * bays))
        + tuning.WALL_DIGITS * any(not edge.twin for edge in edges)
        + tuning.OUTER_DIGITS * node.outer
    )


class Guess(NamedTuple):
    ranges: Floats  # of u in each cell, in a column for each set of data
    largest: Floats  # |u|
    flows: Floats  # the largest flux through any cell
    source_error: (
        float  # the largest |u| that misfits in the source, and the rounding of given fluxes, could cause
    )


def guess(mesh: Mesh, sets: int) -> Guess:
    count, (left, right) = len(mesh.cells), mesh.pairs.T
    zoned = mesh.has_twins
    radii = np.array([cell.node.region.radius / cell.k for cell in mesh.cells])
    lengths = np.array(
        [seam.wall.length if seam.wall else abs(seam.leg.b - seam.leg.a) for seam in mesh.seams]
    )
    links = lengths / (0.7 * (radii[left] + radii[right]))
    diagonal = np.bincount(np.concatenate([left, right]), np.tile(links, 2), count) + 1e-300
    load, unknown = np.zeros((count, sets + 1)), np.zeros((count, 1), bool)
    holders, given, grounds, flows = [], [], [], np.zeros((count, sets))
    for k, cell in enumerate(mesh.cells):
        node = cell.node
        for wall, condition in zip(cell.walls, cell.conditions):
            ends, length, depth = wall.end_values(condition), wall.length, node.region.depth
            if (circle := wall.edge.piece.circle) and circle[1] < 0:  # the flow spreads out from a hole
                depth = -circle[1] * math.log1p(depth / -circle[1])
            conductance, current = condition.lumped(ends, length, cell.k * length / depth)
            diagonal[k] += conductance
            load[k, :-1] += current
            if conductance:
                holders += [k, k]
                given.append(ends)
                grounds.append((k, conductance, current))
            elif zoned:  # the rounding of a good conductor's fluxes may have to leave through a poor one
                load[k, -1] += EPSILON * np.abs(current).max()
            if condition.varies and zoned:  # what enters on one part of it and leaves on another
                spread = np.ptp(wall.sample_values(condition), axis=1)
                flows[k] += spread * (min(conductance, cell.k) or 1.0)
        unknown[k] = bool(cell.known or node.end) or any(
            len(c.details) or len(c.kinks) for c in cell.conditions
        )
        for site in node.own:
            if isinstance(site, Corner) and site.junction.source:
                load[k, :-1] += (
                    site.junction.source * site.angle * cell.k / sum(a * k for a, k in site.junction.sectors)
                )
                unknown[k] = True
        for term in cell.known:
            if isinstance(term, Source):
                angle = (
                    node.end.angle if node.end else math.tau if node.outer else -math.tau * (term in node.own)
                )
                load[k, :-1] += angle * cell.k * np.ravel(term.strength)
            elif isinstance(term, Stream):
                flows[k] += cell.k * np.abs(np.ravel(term.gradient)) * node.region.radius
            elif isinstance(term, Particular):
                load[k, :-1] += (
                    cell.k * node.region.area * term.peak(np.array([leg.a for leg in node.region.rings[0]]))
                )
                load[k, -1] += cell.k * term.misfit * node.region.area
    jumps = np.zeros((len(links), sets))
    for seam in (seam for seam in mesh.seams if seam.image):
        jumps[seam.index] = seam.jump
        np.add.at(
            load[:, :-1], [seam.left, seam.right], np.outer([-1, 1], links[seam.index] * jumps[seam.index])
        )
    if mesh.free_constants[0] or not holders:
        diagonal[0] += mesh.cells[0].k
    every = np.arange(count)
    rows, columns = np.concatenate([every, left, right]), np.concatenate([every, right, left])
    u = _solved(rows, columns, np.concatenate([diagonal * (1 + 1e-15), -links, -links]), load)
    u, source_error = u[:, :-1], float(np.abs(u[:, -1]).max())
    currents = np.abs(links[:, None] * (u[left] + jumps - u[right]))
    np.add.at(flows, mesh.pairs, currents[:, None] / 2)
    for k, conductance, current in grounds if zoned else ():
        flows[k] += np.abs(current - conductance * u[k]) / 2
    share = (radii[right] / (radii[left] + radii[right]))[:, None]
    on_seams = share * u[left] + (1 - share) * (u[right] - jumps)
    low, high = u.copy(), u.copy()
    at, values = (
        np.concatenate([left, right, np.array(holders, np.intp)]),
        np.concatenate([on_seams, on_seams + jumps, *given]),
    )
    np.minimum.at(low, at, values)
    np.maximum.at(high, at, values)
    # The network knows nothing of a stream, of what a conductor carries from one place to another, or of
    # two sources in one cell.
    blind = any(
        any(isinstance(term, Stream) for term in cell.known)
        or any(condition.body for condition in cell.conditions)
        or sum(
            isinstance(site, Source) or (isinstance(site, Corner) and bool(site.junction.source))
            for site in cell.node.own
        )
        > 1
        for cell in mesh.cells
    )
    ranges = np.where(unknown | blind, np.inf, high - low)
    return Guess(ranges, np.maximum(high, -low).max(axis=0), flows.max(axis=0), source_error)


def _solved(rows: Indices, columns: Indices, entries: Floats, load: Floats) -> Floats:
    if (count := len(load)) < _DENSE:
        matrix = np.bincount(rows * count + columns, entries, count**2).reshape(count, count)
        return np.asarray(np.linalg.solve(matrix, load), float)
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    return np.asarray(splu(csc_array((entries, (rows, columns)), (count, count))).solve(load))
