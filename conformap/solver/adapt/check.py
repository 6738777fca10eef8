"""Measure a solution as users will evaluate it, at points that the fit did not use."""

import math
from typing import NamedTuple

import numpy as np

from conformap.common import EPSILON, Array, Complexes, Floats, Mask
from conformap.solver.adapt.plan import Plan
from conformap.solver.basis.expansion import Expansion
from conformap.solver.known import Points
from conformap.solver.system.mesh import Cell, Mesh, Seam
from conformap.solver.system.walls import Wall, normals

_SAMPLE_STRIDE = 2


class Misfits(NamedTuple):
    """What refinement goes by, for each cell."""

    sizes: Floats
    places: Complexes
    largest: float  # of the true misfits; the sizes may also say how far a cell can move
    undersampled: Mask  # whether it hides between the points of the fit
    loose: Mask  # whether the cell moves much more than its misfit says


class Check:
    """Each cell's largest misfit on a wall or across a seam, in units of the scales, and where it is."""

    def __init__(self, mesh: Mesh, expansions: list[Expansion], periods: Floats, plan: Plan) -> None:
        self._periods, self._scales, self._rounding = (
            periods,
            plan.scales[:, None],
            plan.problem.boundary.rounding,
        )
        self.sizes, self.places = np.zeros(len(mesh.cells)), np.zeros(len(mesh.cells), complex)
        self.samples: list[tuple[Complexes, Complexes]] = []  # in each cell, points other than corners, and h
        self.wall_shifts: list[tuple[int, int, Floats]] = []  # a cell, a wall, and its mean shift
        self.largest_shift = 0.0
        self._across: dict[Seam, Complexes] = {}
        for cell, expansion in zip(mesh.cells, expansions):
            self._measure(cell, expansion)

    def _measure(self, cell: Cell, expansion: Expansion) -> None:
        paths, places, points = cell.paths(check=True)
        h, z = (
            expansion.fitted(points.base, 1, slice(None), points.offset, cell.inward(paths))[0],
            points.base + points.offset,
        )
        if cell.known:
            h += cell.known_on(paths)
        misfits, rows = [], []
        for k, (wall, equations, path, at) in enumerate(
            zip(cell.walls, cell.equations(paths), paths, places)
        ):
            misfits.append(equations.left(h[:, at]) - equations.right)
            for weights, step in zip(equations.weights, cell.steps[k]):
                misfits[-1] -= np.reshape(step.value(self._periods), (-1, 1)) * weights
            rows.append(z[at][equations.points])
            if wall.edge.piece.stray or not wall.edge.piece.straight:
                mean, largest = _shifts(
                    wall, path, h[:, at] / self._scales * (-1j if cell.conditions[k].phase == 1j else -1)
                )
                self.wall_shifts.append((cell.index, k, mean))
                self.largest_shift = max(self.largest_shift, largest)
        if misfits:
            self._record(np.concatenate(misfits, axis=1), np.concatenate(rows), cell.index)
        for seam, at in zip(cell.seams, places[len(cell.walls) :]):
            found = h[:, at] if cell.k == seam.k else h[:, at].real + 1j * cell.k / seam.k * h[:, at].imag
            found = found if seam.left == cell.index else -found
            if (other := self._across.pop(seam, None)) is None:
                self._across[seam] = found
            else:
                drop = np.reshape(seam.step.value(self._periods), (-1, 1)) / seam.k
                self._record(found + other - 1j * drop, z[at], seam.left, seam.right)
        usable = points.offset != 0
        for at in places[len(cell.walls) :]:
            usable[at.start + 1 : at.stop - 1] = True
        for wall, path, at in zip(cell.walls, paths, places):
            if wall.edge.bank:  # a point on a slit would mean its left bank
                z[at] += self._rounding / 2 * normals(wall.edge.piece, path.t)
        kept = np.flatnonzero(usable)[::_SAMPLE_STRIDE]
        self.samples.append((z[kept], h[:, kept]))

    def _record(self, misfits: Array, z: Complexes, *cells: int) -> None:
        sizes = (np.abs(misfits) / self._scales).ravel()
        worst = sizes.argmax()
        size = math.inf if math.isnan(sizes[worst]) else sizes[worst]
        for cell in cells:
            if size >= self.sizes[cell]:
                self.sizes[cell], self.places[cell] = size, z[worst % len(z)]


def _shifts(wall: Wall, points: Points, h: Complexes) -> tuple[Floats, float]:
    """The mean and the largest change in a wall's rows, if it moves out by its doubt.

    The change is the doubt times the normal derivative of u or v. The real part of `h` is the conjugate
    of that, whose derivative along the wall is the same.
    The largest leaves out corners, and as much of the doubt as any point has from its own rounding.
    """
    t, z = points.t, points.base + points.offset
    rises = np.diff(h.real)
    doubt = wall.edge.piece.doubt((t[1:] + t[:-1]) / 2)
    lengths = np.abs(np.diff(z)) + doubt
    margin = 0.02 * (t[-1] - t[0])
    clear = (t[:-1] >= t[0] + margin * bool(wall.first)) & (t[1:] <= t[-1] - margin * bool(wall.last))
    excess = (doubt - 8 * EPSILON * np.abs(z[1:])) * clear * (lengths > 100 * doubt)
    return rises @ doubt / lengths.sum(), float(np.max(excess * np.abs(rises) / lengths))
