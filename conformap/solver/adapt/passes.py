"""Fit the present cells. Those that have not changed keep their factors from one pass to the next."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from conformap.common import EPSILON, Store, in_parallel, one_blas_thread
from conformap.solver.adapt.check import Misfits
from conformap.solver.adapt.plan import Plan
from conformap.solver.partition.tree import Node
from conformap.solver.system.cells import Cell
from conformap.solver.system.coupled import CoupledSystem, Fitted
from conformap.solver.system.local import LocalSystem
from conformap.solver.system.mesh import Mesh

_BATCH = 48  # cells that are factored side by side
_WORTHWHILE = 20_000  # entries of a matrix; with fewer, threads only wait for each other
_MANY_ENTRIES = 1_000_000  # from here on, the coupled system is factored in single precision


class Pass(NamedTuple):
    mesh: Mesh
    system: CoupledSystem
    fitted: Fitted
    misfits: Misfits  # at the points of the fit, which cost nothing

    @property
    def rounding(self) -> float:
        """The misfit below which refinement is futile."""
        return 12 * EPSILON * self.fitted.magnitude


class Fitter:
    def __init__(self, plan: Plan, advance: Callable[[int, int], None]) -> None:
        self.plan, self._advance = plan, advance
        self._kept: dict[Node, LocalSystem] = {}
        self._mesh, self._made = plan.first_mesh, 0
        self._compact = not plan.keeps_matrices

    @one_blas_thread()  # again for each pass, in case another thread held the limit at first
    def fit(self) -> Pass:
        plan, mesh = self.plan, self._mesh
        if mesh.unit != plan.unit or not all(cell.current for cell in mesh.cells):
            self._mesh = mesh = Mesh(plan.problem, plan.partition, mesh, plan.unit)
        system = CoupledSystem(mesh, self._local_systems(mesh))
        loads = [local.load for local in system.systems]
        while True:
            system.factor(compact := self._compact and system.frontal.entries > _MANY_ENTRIES)
            fitted = system.solve(loads, plan.scales, 4 * plan.negligible, plan.problem.conjugate_counts)
            if not compact or fitted.drift < 4 * plan.negligible:
                break
            self._compact = False
        misfits = np.abs(fitted.residuals / plan.scales).max(axis=1)
        misfits[system.twin_rows] *= 2  # the cell across the seam has as much again
        sizes, unknown = np.maximum.reduceat(misfits, system.row_starts[:-1]), np.zeros(len(mesh.cells), bool)

        def place(k: int) -> complex:
            return system.systems[k].point_of(int(misfits[system.rows[k]].argmax()))

        return Pass(mesh, system, fitted, Misfits(sizes, place, float(sizes.max()), unknown, unknown))

    def _local_systems(self, mesh: Mesh) -> list[LocalSystem]:
        plan, old = self.plan, self._kept
        for cell in mesh.cells:
            cell.basis = plan.basis_of(cell.node)
        mesh.count_points()
        self._kept, fresh, seams = {}, [], mesh.seam_paths(check=False)
        for cell, pins in zip(mesh.cells, mesh.pins()):
            local = old.pop(cell.node, None)
            if not local or local.key != LocalSystem.key_of(cell, pins):
                local = LocalSystem(cell, cell.paths(seams, check=False), pins, self._made)
                self._made += local.height
                fresh.append((cell, local))
            self._kept[cell.node] = local
        old.clear()
        self._advance(len(fresh), 0)
        store = Store()

        def factor(pair: tuple[Cell, LocalSystem]) -> None:
            pair[1].factor(plan.damping(pair[0].node), plan.keeps_matrices)

        for start in range(0, len(fresh), _BATCH):
            for cell, local in (batch := fresh[start : start + _BATCH]):
                local.build(cell, plan.problem.conjugate_counts, len(plan.scales), store)
            batch.sort(key=lambda pair: -pair[1].q.size)
            in_parallel(
                factor, batch, sum(local.q.size for _, local in batch[1:]) > _WORTHWHILE * (3 + len(batch))
            )
            self._advance(0, len(batch))
        return list(self._kept.values())
