"""Fit the present cells. Those that have not changed keep their factors from one pass to the next."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from conformap.common import EPSILON, Floats, one_blas_thread
from conformap.solver.adapt.check import Misfits
from conformap.solver.adapt.plan import Plan
from conformap.solver.partition.tree import Node
from conformap.solver.system.cell_basis import CellBasis
from conformap.solver.system.coupled import CoupledSystem, Fitted
from conformap.solver.system.local import LocalSystem
from conformap.solver.system.mesh import Mesh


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
        self._signs = np.random.default_rng(0)
        self._kept: dict[Node, tuple[LocalSystem, Floats]] = {}  # with its load
        self._mesh: Mesh | None = None

    @one_blas_thread()  # again for each pass, in case another thread held the limit at first
    def fit(self) -> Pass:
        plan = self.plan
        self._mesh = mesh = Mesh(plan.problem, plan.partition, self._mesh) if self._mesh else plan.first_mesh
        self._factor(mesh)
        systems, loads = map(list, zip(*(self._kept[cell.node] for cell in mesh.cells)))
        system = CoupledSystem(mesh, systems)
        fitted = system.solve(loads, plan.scales, plan.negligible, plan.problem.conjugate_counts)
        sizes, places = [], []
        for local, residual in zip(systems, fitted.residuals):
            misfit = np.abs(residual / plan.scales).max(axis=1)
            misfit[local.seam_rows] *= 2  # the cell across the seam has as much again
            sizes.append(misfit[row := int(misfit.argmax())])
            places.append(local.point_of(row))
        unknown = np.zeros(len(sizes), bool)
        return Pass(
            mesh, system, fitted, Misfits(np.array(sizes), np.array(places), max(sizes), unknown, unknown)
        )

    def _factor(self, mesh: Mesh) -> None:
        plan, old = self.plan, self._kept
        for cell in mesh.cells:
            basis = old[cell.node][0].sampled.basis if cell.node in old else None
            same = basis and basis.chosen_for == (cell.node.digits, cell.node.oversampling)
            cell.basis = basis if basis and same else CellBasis(cell.node, plan.degree)
        mesh.count_points()
        pins = mesh.pins()
        self._kept = {
            cell.node: old[cell.node]
            for cell, pin in zip(mesh.cells, pins)
            if cell.node in old and old[cell.node][0].key == LocalSystem.key_of(cell, pin)
        }
        old.clear()
        self._advance(len(mesh.cells) - len(self._kept), 0)
        for cell, pin in zip(mesh.cells, pins):
            if cell.node not in self._kept:
                local = LocalSystem(cell, pin, plan.damping(cell.node), plan.keeps_matrices, self._signs)
                self._kept[cell.node] = local, local.load(cell, len(plan.scales))
                self._advance(0, 1)
