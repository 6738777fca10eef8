"""Measure a solution as users will evaluate it, at points that the fit did not use."""

import math
from typing import NamedTuple

import numpy as np

from conformap._typing import Complexes, Floats
from conformap.solver.basis import Expansion
from conformap.solver.mesh import Cell, Seam
from conformap.solver.sampling import Points, Wall

_SAMPLE_STRIDE = 2


class Misfits(NamedTuple):
    """Each cell's largest misfit on a wall or across a seam, and where it is."""

    sizes: Floats
    places: Complexes


class Checked(NamedTuple):
    misfits: Misfits
    samples: list[tuple[Complexes, Complexes]]  # in each cell, some points other than corners, and h there
    shifts: list[list[float]]  # for each wall of each cell; see `_shift`


def check(cells: list[Cell], seams: list[Seam], expansions: list[Expansion], periods: Floats) -> Checked:
    sizes, places = np.zeros(len(cells)), np.zeros(len(cells), complex)
    has_source = any(expansion.source is not None for expansion in expansions)
    seam_points = [seam.points(True) for seam in seams]
    differences: list[complex | Complexes] = [-1j * seam.step.value(periods) for seam in seams]
    samples = []
    shifts: list[list[float]] = [[] for _ in cells]

    def record(misfit: Floats, z: Complexes, *indices: int) -> None:
        worst = misfit.argmax()
        size = math.inf if math.isnan(misfit[worst]) else misfit[worst]
        for index in indices:
            if size >= sizes[index]:
                sizes[index], places[index] = size, z[worst]

    for cell, expansion in zip(cells, expansions):
        radius, order = cell.node.region.radius, cell.basis.order
        walls = [wall.points(radius, order, True) for wall in cell.walls + cell.neumann_walls]
        inner = [seam_points[seam.index] for seam in cell.seams]
        base = np.concatenate([points.base for points in walls] + inner)
        offset = np.concatenate(
            [points.offset for points in walls] + [np.zeros(sum(map(len, inner)), complex)]
        )
        h, z = expansion.regular(base, 1, offset)[0], base + offset
        if expansion.source is not None:
            w = base - expansion.source + offset
            h += np.log(np.abs(w)) + 1j * np.angle(w)
        start, misfits = 0, []
        steps = [None] * len(cell.walls) + cell.neumann_steps
        for wall, points, step in zip(cell.walls + cell.neumann_walls, walls, steps):
            found = h[start : (start := start + len(points.base))]
            shifts[cell.index].append(_shift(wall, points, found, expansion.source is not None))
            misfits.append((found.real if step is None else found.imag - step.value(periods)) - points.values)
        wall_count = start
        if misfits:
            record(np.abs(np.concatenate(misfits)), z, cell.index)
        for seam, along in zip(cell.seams, inner):
            found = h[start : (start := start + len(along))]
            differences[seam.index] = differences[seam.index] + (found if seam.left == cell.index else -found)
        kept = np.flatnonzero((offset != 0) | (np.arange(len(z)) >= wall_count))[::_SAMPLE_STRIDE]
        samples.append((z[kept], h[kept]))
    for seam, difference, along in zip(seams, differences, seam_points):
        if has_source:
            difference -= 1j * math.tau * np.rint(difference.imag / math.tau)
        record(np.abs(difference), along, seam.left, seam.right)
    return Checked(Misfits(sizes, places), samples, shifts)


def _shift(wall: Wall, points: Points, h: Complexes, has_source: bool) -> float:
    """By how much u, or v on a Neumann wall, changes on average if the wall moves out by its doubt.

    That is the doubt times the normal derivative, which is the conjugate's derivative along the wall.
    """
    doubt = wall.stretch.piece.doubt(wall.edges[0].t0, wall.edges[-1].t1)
    length = sum(abs(edge.b - edge.a) for edge in wall.edges)
    if not doubt or not length:
        return 0.0
    rises = np.diff(h[np.argsort(points.t)])
    if wall.stretch.neumann:
        return -doubt * float(rises.real.sum()) / length
    turns = np.rint(rises.imag / math.tau).sum() if has_source else 0
    return doubt * float(rises.imag.sum() - math.tau * turns) / length
