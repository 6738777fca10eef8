"""Measure a solution as users will evaluate it, at points that the fit did not use."""

import math
from typing import NamedTuple

import numpy as np

from conformap._typing import Complexes, Floats
from conformap.geometry.points import EPSILON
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
    shifts: list[list[float]]  # for each wall of each cell; see `_shifts`
    largest_shift: float


def check(cells: list[Cell], seams: list[Seam], expansions: list[Expansion], periods: Floats) -> Checked:
    sizes, places = np.zeros(len(cells)), np.zeros(len(cells), complex)
    has_source = any(expansion.source is not None for expansion in expansions)
    seam_points = [seam.points(True) for seam in seams]
    differences: list[complex | Complexes] = [-1j * seam.step.value(periods) for seam in seams]
    samples, largest_shift = [], 0.0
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
            mean, largest = _shifts(wall, points, found, expansion.source is not None)
            shifts[cell.index].append(mean)
            largest_shift = max(largest_shift, largest)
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
    return Checked(Misfits(sizes, places), samples, shifts, largest_shift)


def _shifts(wall: Wall, points: Points, h: Complexes, has_source: bool) -> tuple[float, float]:
    """The mean and the largest change in u, or in v on a Neumann wall, if the wall moves out by its doubt.

    That is the doubt times the normal derivative, which is the conjugate's derivative along the wall.
    The largest leaves out corners, and as much of the doubt as any point has from its own rounding.
    """
    t0, t1 = wall.edges[0].t0, wall.edges[-1].t1
    if (piece := wall.stretch.piece).straight and not piece.stray:
        return 0.0, 0.0
    order = np.argsort(points.t)
    t, z, steps = points.t[order], (points.base + points.offset)[order], np.diff(h[order])
    rises = -steps.real if wall.stretch.neumann else steps.imag
    if has_source:
        rises -= math.tau * np.rint(rises / math.tau)
    doubt = piece.doubt((t[1:] + t[:-1]) / 2)
    lengths = np.abs(np.diff(z)) + doubt
    margin = 0.02 * (t1 - t0)
    clear = (t[:-1] >= t0 + margin * bool(wall.first)) & (t[1:] <= t1 - margin * bool(wall.last))
    excess = (doubt - 8 * EPSILON * np.abs(z[1:])) * clear * (lengths > 100 * doubt)
    return float(doubt @ rises / lengths.sum()), float(np.max(excess * np.abs(rises) / lengths))
