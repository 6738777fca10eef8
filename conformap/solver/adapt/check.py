"""Measure a solution as users will evaluate it, at points that the fit did not use."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from conformap.common import EPSILON, Array, Complexes, Floats, Indices, Mask
from conformap.kernel import KIND
from conformap.solver.adapt.plan import Plan
from conformap.solver.field.field import Samples
from conformap.solver.field.formula import Formula, Tables
from conformap.solver.known import Paths, Points
from conformap.solver.system.cells import Cell
from conformap.solver.system.mesh import Mesh
from conformap.solver.system.walls import Wall, normals

_AT_A_TIME = 4000  # cells times sets of data


class Misfits(NamedTuple):
    """What refinement goes by, for each cell."""

    sizes: Floats
    place: Callable[[int], complex]
    largest: float  # of the true misfits; the sizes may also say how far a cell can move
    undersampled: Mask  # whether it hides between the points of the fit
    loose: Mask  # whether the cell moves much more than its misfit says


class Check:
    """Each cell's largest misfit on a wall or across a seam, in units of the scales, and where it is."""

    def __init__(self, mesh: Mesh, tables: Tables, periods: Floats, plan: Plan) -> None:
        self._periods, self._scales, self._rounding = (
            periods,
            plan.scales[:, None],
            plan.problem.boundary.rounding,
        )
        self.wall_shifts: list[tuple[int, int, Floats]] = []  # a cell, a wall, and its mean shift
        self.largest_shift = 0.0
        self._misfits: list[tuple[Array, Complexes, Indices]] = []  # with their places and cells
        self._samples: list[Samples] = []
        seams = mesh.seam_paths(check=True)
        sides = np.empty((2, len(plan.scales), len(seams.points.t)), complex)
        places = np.empty((2, len(seams.points.t)), complex)
        for cell, paths, h in _fitted(mesh.cells, seams, tables):
            if cell.known:
                h += cell.known_on(paths)
            z = paths.points.z
            for k in range(len(cell.walls)):
                self._measure_wall(cell, k, paths.part(k), h[:, paths.places[k]])
            for (seam, right), at in zip(cell.sides, paths.places[len(cell.walls) :]):
                sides[int(right), :, seams.places[seam.index]] = h[:, at]
                places[int(right), seams.places[seam.index]] = z[at]
        on_walls = sum(len(z) for _, z, _ in self._misfits)
        self._measure_seams(mesh, seams, places, sides)

        misfits, z, cells = (np.concatenate(part, axis=-1) for part in zip(*self._misfits))
        sizes = np.nan_to_num((misfits / self._scales).max(axis=0), nan=np.inf, posinf=np.inf)
        self.points: list[Array] = [sizes, z, cells, np.arange(len(z)) >= on_walls]  # the last: on a seam
        self.sizes, self.places = np.zeros(len(mesh.cells)), np.zeros(len(mesh.cells), complex)
        np.maximum.at(self.sizes, cells, sizes)
        worst = sizes == self.sizes[cells]
        self.places[cells[worst]] = z[worst]
        self.samples = Samples(*(np.concatenate(part, axis=-1) for part in zip(*self._samples)))

    def _measure_wall(self, cell: Cell, k: int, points: Points, h: Complexes) -> None:
        wall, condition, z = cell.walls[k], cell.conditions[k], points.z
        piece = wall.edge.piece
        equations = wall.equations(condition, points, cell.k)
        # The large parts cancel first.
        steps = [(weights, step) for weights, step in zip(equations.weights, cell.steps[k]) if step]
        right = sum(
            (np.reshape(step.constant, (-1, 1)) * weights for weights, step in steps), equations.right
        )
        misfits = equations.left(h) - right
        for weights, step in steps:
            misfits -= np.reshape(step.unknown_part(self._periods), (-1, 1)) * weights
        self._misfits.append(
            (cell.weight * np.abs(misfits), z[equations.points], np.full(misfits.shape[1], cell.index))
        )
        if piece.stray or not piece.straight:
            turn = cell.weight * (-1j if condition.phase == 1j else -1)
            mean, largest = _shifts(wall, points, h / self._scales * turn)
            self.wall_shifts.append((cell.index, k, mean))
            self.largest_shift = max(self.largest_shift, largest)
        if wall.edge.bank:  # a point on a slit would mean its left bank
            z = z + self._rounding / 2 * normals(piece, points.t)
        kept = points.offset.nonzero()[0][: 0 if piece.endless and cell.known else None : 2]
        self._samples.append(Samples(z[kept], h.take(kept, axis=1), np.full(len(kept), cell.index)))

    def _measure_seams(self, mesh: Mesh, paths: Paths, z: Complexes, sides: Complexes) -> None:
        """`z` and `sides` hold the points and h in the cells on the left, and in those on the right."""
        counts = [at.stop - at.start for at in paths.places]
        cells = mesh.pairs.repeat(counts, axis=0).T
        inner = np.ones(z.shape[1], bool)
        inner[[end for at in paths.places for end in (at.start, at.stop - 1)]] = False
        for seam, at in zip(mesh.seams, paths.places):
            if seam.wall and seam.wall.edge.piece.endless:  # where known terms are left out
                inner[at] = False
        side, kept = np.arange(inner.sum()) % 2, inner.nonzero()[0]
        self._samples.append(Samples(z[side, kept], sides[side, :, kept].T, cells[side, kept]))
        gaps = sides[0] - sides[1]
        for seam, at in zip(mesh.seams, paths.places):
            gap = gaps[:, at]
            if seam.wall:
                left, right = (mesh.cells[cell].k / seam.unit for cell in (seam.left, seam.right))
                gap.imag = left * sides[0, :, at].imag - right * sides[1, :, at].imag
                gap.real = seam.weight * (gap.real + np.reshape(seam.rise.value(self._periods), (-1, 1)))
            elif seam.weight > 1:
                gap *= seam.weight
            if seam.step:
                gap.imag -= np.reshape(seam.step.value(self._periods), (-1, 1)) / seam.unit
        misfits = np.abs(gaps)
        self._misfits += [(misfits, *each) for each in zip(z, cells)]


def _fitted(cells: list[Cell], seams: Paths, tables: Tables) -> Iterator[tuple[Cell, Paths, Complexes]]:
    """Each cell's points, and h less its known terms there, in a row for each set of data."""
    formulas = [Formula(tables, index, KIND.FITTED) for index in range(len(tables.coefficients))]
    for start in range(0, len(cells), step := 1 + _AT_A_TIME // len(formulas)):
        batch = [(cell, cell.paths(seams, check=True)) for cell in cells[start : start + step]]
        (base, offset, t), places = Paths.of([paths.points for _, paths in batch])
        owners, inward = np.empty(len(t), np.int64), np.zeros(len(t), complex)
        for (cell, paths), at in zip(batch, places):
            owners[at] = cell.index
            if (directions := cell.inward(paths)) is not None:
                inward[at] = directions
        h = np.concatenate([formula.in_cells(owners, base, 0, offset, inward) for formula in formulas])
        yield from ((cell, paths, h[:, at]) for (cell, paths), at in zip(batch, places))


def _shifts(wall: Wall, points: Points, h: Complexes) -> tuple[Floats, float]:
    """The mean and the largest change in a wall's rows, if it moves out by its doubt.

    The change is the doubt times the normal derivative of u or v. The real part of `h` is the conjugate
    of that, whose derivative along the wall is the same.
    The largest leaves out corners, and as much of the doubt as any point has from its own rounding.
    """
    t, z = points.t, points.z
    rises = np.diff(h.real)
    doubt = wall.edge.piece.doubt((t[1:] + t[:-1]) / 2)
    lengths = np.abs(np.diff(z)) + doubt
    margin = 0.02 * (t[-1] - t[0])
    clear = (t[:-1] >= t[0] + margin * bool(wall.first)) & (t[1:] <= t[-1] - margin * bool(wall.last))
    excess = (doubt - 8 * EPSILON * np.abs(z[1:])) * clear * (lengths > 100 * doubt)
    return rises @ doubt / lengths.sum(), float(np.max(excess * np.abs(rises) / lengths))
