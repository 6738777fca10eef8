"""Solve, measure, refine the worst cells, and solve again."""

import math
from collections.abc import Callable
from operator import attrgetter

import numpy as np

from conformap._threads import one_blas_thread
from conformap._typing import Floats
from conformap.solver.basis import Basis
from conformap.solver.check import Misfits, check
from conformap.solver.coupled import CoupledSystem
from conformap.solver.field import Field
from conformap.solver.local import LocalSystem
from conformap.solver.mesh import Cell, connect
from conformap.solver.partition import Node, Partition
from conformap.solver.periods import assign_steps
from conformap.solver.problem import Problem
from conformap.solver.progress import progress_bar
from conformap.solver.sampling import walls_of

SAFETY = 2.5  # the true error, in largest misfits
FEWEST_DIGITS, MOST_DIGITS = 3.0, 14.0
SIZE_DIGITS = 0.5  # digits saved by a cell a tenth the size of the domain, since less happens in it
MOST_BOOST = 2.5
MOST_PASSES = 30
PATIENCE = 5  # passes without real gain
_EPSILON = float(np.finfo(float).eps)
DEBUG = False


def solve(
    problem: Problem,
    tol: float,
    *,
    judge: Callable[[Field], float] = attrgetter("error"),
    scale: float = 1.0,
    progress: bool | None = None,
    degree: int | None = None,
) -> Field:
    """Refine until `judge(field) <= tol`, or else return the best field found.

    `judge` gives the error as the user sees it. It is at least `field.error / scale`, which saves
    finishing passes that are sure to fail. With `degree`, fit one polynomial and stop.
    """
    with one_blas_thread(), progress_bar(progress) as advance, np.errstate(under="ignore"):
        solver = _Solver(problem, tol, scale, degree, advance)
        best, best_error, gain = None, math.inf, SAFETY / scale
        lowest, stalled = math.inf, 0
        for passes_left in range(MOST_PASSES, -1, -1):
            solver.solve_once()
            misfits = solver.fitted_misfits()
            worst = float(misfits.sizes.max())
            error = gain * worst
            # A pass that is worse than an earlier one, or is the last, is finished so that the best survives.
            if error <= tol or worst > 0.5 * lowest or not passes_left or degree is not None:
                field, misfits = solver.finish()
                error, worst = judge(field), float(misfits.sizes.max())
                if best is None or error < best_error:
                    best, best_error = field, error
                gain = error / worst if 0 < worst < math.inf and error < math.inf else gain
            if DEBUG:
                print(
                    f"  cells {len(solver.cells)} worst {worst:.1e} error {error:.1e} gain {gain:.1f}",
                    misfits.places[misfits.sizes.argmax()],
                    best is not None,
                )
            lowest, stalled = (worst, 0) if worst < 0.5 * lowest else (lowest, stalled + 1)
            if error <= tol or degree is not None or stalled >= PATIENCE:
                break
            if not solver.refine(misfits, 0.9 * tol / gain):
                break
        if best is None or error < best_error:
            field = solver.finish()[0]
            best = field if best is None or judge(field) < best_error else best
        return best


class _Solver:
    def __init__(
        self,
        problem: Problem,
        tol: float,
        scale: float,
        degree: int | None,
        advance: Callable[[int, int], None],
    ) -> None:
        self._problem, self._degree, self._advance = problem, degree, advance
        self._partition = Partition(problem, single=degree is not None)
        self._digits = min(max(-math.log10(tol), FEWEST_DIGITS), MOST_DIGITS)
        stretches = [stretch for loop in problem.loops for stretch in loop]
        neumann = [stretch.neumann for stretch in stretches]
        self._pins = all(neumann), not any(neumann)
        # A jump is as large in a small cell as in a big one.
        self._size = 0.0 if any(stretch.jump for stretch in stretches) else problem.size
        self._systems: dict[Node, LocalSystem] = {}
        self._known: dict[Node, Cell] = {}
        self._budget = 3 * len(self._partition.cells()) + 1500

    def solve_once(self) -> None:
        self._coupled = None
        self.cells = [self._cell(index, node) for index, node in enumerate(self._partition.cells())]
        self._known = {cell.node: cell for cell in self.cells}
        self._seams = connect(self.cells)
        pins = [self._pins] + [(False, False)] * (len(self.cells) - 1)
        self._systems = {
            cell.node: local
            for cell, pin in zip(self.cells, pins)
            if (local := self._systems.get(cell.node)) and local.key == LocalSystem.key_of(cell, pin)
        }
        self._advance(len(self.cells) - len(self._systems), 0)
        for cell, pin in zip(self.cells, pins):
            if cell.node not in self._systems:
                digits = max(self._digits, cell.basis.digits)
                damping = max(10 ** (-digits - 3.5), _EPSILON / 2)
                self._systems[cell.node] = LocalSystem(cell, pin, damping, keep_matrix=digits > 11.5)
                self._advance(0, 1)
        self._locals = [self._systems[cell.node] for cell in self.cells]
        self._coupled = CoupledSystem(
            self.cells, self._locals, self._seams, assign_steps(self.cells, self._seams)
        )

    def _cell(self, index: int, node: Node) -> Cell:
        saved = SIZE_DIGITS * math.log10(max(1.0, self._size / node.region.radius))
        digits = round(4 * (max(self._digits - saved, FEWEST_DIGITS) + node.boost)) / 4
        old = self._known.get(node)
        if old and old.basis.digits == digits:
            return Cell(index, node, old.basis, old.walls, old.neumann_walls)
        walls = walls_of(node.region.rings[0], self._partition.joints)
        dirichlet, neumann = (
            [wall for wall in walls if wall.stretch.neumann == kind] for kind in (False, True)
        )
        return Cell(index, node, Basis(node, digits, self._degree), dirichlet, neumann)

    def fitted_misfits(self) -> Misfits:
        """At the points of the fit, which costs nothing. A seam's misfit is shared by its two cells."""
        assert self._coupled
        sizes, places = [], []
        for local, residual in zip(self._locals, self._coupled.residuals):
            misfit = np.abs(residual[:, 0])
            misfit[local.seam_rows] *= 2
            sizes.append(misfit[row := int(misfit.argmax())])
            places.append(local.point_of(row))
        return Misfits(np.array(sizes), np.array(places))

    def finish(self) -> tuple[Field, Misfits]:
        coupled, problem = self._coupled, self._problem
        assert coupled
        levels = np.array([np.linalg.norm(r) / math.sqrt(len(r)) for r in coupled.residuals])
        noise = 0.3 * max(float(levels.max()), 0.03 * 10**-self._digits * self._magnitudes().max())
        expansions = [
            local.sampled.expansion(x[:, 0], noise) for local, x in zip(self._locals, coupled.unknowns)
        ]
        checked = check(self.cells, self._seams, expansions, coupled.periods)
        response = coupled.response(levels, problem.conjugate_counts)
        rounding = 4 * _EPSILON * max(float(np.abs(h).max(initial=0)) for _, h in checked.samples)
        error = float(SAFETY * checked.misfits.sizes.max() + response + coupled.drift + rounding)
        if DEBUG:
            print(
                f"     misfit {checked.misfits.sizes.max():.1e} response {response:.1e} drift {coupled.drift:.1e} rounding {rounding:.1e}"
            )
        error = math.inf if math.isnan(error) else error
        field = Field(
            problem,
            self._partition.root,
            self.cells,
            self._seams,
            expansions,
            coupled.periods,
            checked,
            error,
        )
        return field, checked.misfits

    def _magnitudes(self) -> Floats:
        """The size of h in each cell."""
        assert self._coupled
        pairs = zip(self._locals, self._coupled.unknowns)
        return np.array([np.abs(local.watch @ x).max() for local, x in pairs])

    def refine(self, misfits: Misfits, target: float) -> bool:
        """Raise the degree of the cells that nearly meet the target and divide the others. Say if any changed."""
        sizes = misfits.sizes
        # A bad cell spoils its neighbours, so a cell far better than one of them waits for the next pass.
        around = sizes.copy()
        for seam in self._seams:
            around[seam.left] = max(around[seam.left], sizes[seam.right])
            around[seam.right] = max(around[seam.right], sizes[seam.left])
        floor = 12 * _EPSILON * self._magnitudes().max()
        marked = np.flatnonzero((sizes > max(target, floor)) & (sizes >= 0.3 * around))
        room = self._budget - len(self.cells)
        changed = False
        for k in marked[np.argsort(-sizes[marked], kind="stable")]:
            node, digits = self.cells[k].node, self.cells[k].basis.digits
            missing = math.log10(min(sizes[k] / max(target, floor), 1e16))
            allowed = min(self._digits + MOST_BOOST, MOST_DIGITS + 2) - digits
            if (missing + 0.5 <= allowed and not node.survey.flat) or (node.outer and digits < 25):
                node.boost += min(1.3 * missing + 0.75, max(allowed, 3 * node.outer))
                changed = True
            elif room > 0:
                levels = min(1 + node.failures, 8, 1 + int(missing)) + (missing > 4)
                node.boost += max(0.0, self._digits - digits)
                if self._partition.refine(node, complex(misfits.places[k]), levels):
                    room -= sum(1 for _ in node.leaves()) - 1
                    changed = True
        return changed
