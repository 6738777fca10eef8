"""Measure a solution as users will evaluate it, at points that the fit did not use."""

import math
from typing import NamedTuple

import numpy as np

from conformap._typing import Complexes, Floats
from conformap.solver.basis import Expansion
from conformap.solver.mesh import Cell, Seam

_SAMPLE_STRIDE = 2


class Misfits(NamedTuple):
    """Each cell's largest misfit on a wall or across a seam, and where it is."""

    sizes: Floats
    places: Complexes


class Checked(NamedTuple):
    misfits: Misfits
    samples: list[tuple[Complexes, Complexes]]  # in each cell, some points other than corners, and h there


def check(cells: list[Cell], seams: list[Seam], expansions: list[Expansion], periods: Floats) -> Checked:
    sizes, places = np.zeros(len(cells)), np.zeros(len(cells), complex)
    has_source = any(expansion.source is not None for expansion in expansions)
    seam_points = [seam.points(True) for seam in seams]
    differences: list[complex | Complexes] = [-1j * seam.step.value(periods) for seam in seams]
    samples = []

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
        for points, step in zip(walls, [None] * len(cell.walls) + cell.neumann_steps):
            found = h[start : (start := start + len(points.base))]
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
    return Checked(Misfits(sizes, places), samples)
