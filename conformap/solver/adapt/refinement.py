"""Which cells to improve, and whether by a higher degree or by dividing them."""

import math

import numpy as np

from conformap.common import EPSILON, Mask
from conformap.solver import tuning
from conformap.solver.adapt.check import Misfits
from conformap.solver.adapt.guess import digits_for
from conformap.solver.adapt.passes import Pass
from conformap.solver.adapt.plan import Plan
from conformap.solver.partition.tree import Node
from conformap.solver.system.mesh import Mesh

_MOST_OUTER_DIGITS = 28


def refine(plan: Plan, current: Pass, misfits: Misfits, target: float) -> bool:
    """Say whether any cell changed."""
    sizes, cells = misfits.sizes, current.mesh.cells
    if not sizes.max() > target:
        return False
    # A near miss is mended too, because the misfits shift a little from pass to pass.
    near_miss = tuning.NEAR_MISS / (1 + math.log10(len(cells)) / 2) * target
    # So are the largest misfits, however small: they may be what moves a loose cell.
    threshold = max(min(near_miss, 0.5 * misfits.largest), current.rounding)
    marked = np.flatnonzero(
        (sizes > threshold) & (sizes >= tuning.SPILL * current.mesh.largest_neighbours(sizes))
    )
    cells_left, bytes_left, changed = plan.most_cells - len(cells), plan.spare_bytes(current.mesh), False
    for k in marked[np.argsort(-sizes[marked], kind="stable")]:
        if bytes_left < 0:
            break
        node = cells[k].node
        bytes_left += plan.bytes_for(node)
        missing = min(max(math.log10(sizes[k]) - math.log10(target), 0), 16)
        # Cancellation among the cell's terms may cause this much, and more terms would not help.
        noisy = (
            sizes[k]
            < 30
            * EPSILON
            * np.linalg.norm(current.fitted.unknowns[current.system.unknowns[k]] / plan.scales, axis=0).max()
        )
        if misfits.undersampled[k] and node.oversampling < 2 and not noisy:
            node.oversampling *= 1.5
            changed = True
        elif node.survey.ignored and cells_left > 0:
            _tighten(plan, node, missing)
            changed = True
        elif _enrich(plan, node, missing, futile=noisy or misfits.loose[k]):
            changed = True
        elif cells_left > 0:
            changed |= _divide(plan, node, misfits.place(k), missing)
        parts = list(node.leaves())
        cells_left -= len(parts) - 1
        bytes_left -= sum(map(plan.bytes_for, parts))
    return changed


def sharpen(plan: Plan, mesh: Mesh, blurred: Mask) -> None:
    """A cell passes on a share of its neighbours' misfit whatever its degree, so it takes more cells."""
    for k in np.flatnonzero(blurred).tolist():
        node = mesh.cells[k].node
        if node.survey.ignored:
            _tighten(plan, node, 1.5)
        else:
            _divide(plan, node, node.region.center, 0)


def _tighten(plan: Plan, node: Node, missing: float) -> None:
    """Survey it for more digits, so that it ignores less."""
    more = missing + tuning.TIGHTENING
    plan.partition.resettle(node, node.needed + more)
    node.digits += more
    if node.children:
        parts = list(node.leaves())
        for part, digits in zip(
            parts, digits_for(parts, [part.needed for part in parts], len(plan.first_mesh.cells))
        ):
            part.digits = float(digits)


def _enrich(plan: Plan, node: Node, missing: float, futile: bool) -> bool:
    """Give the cell a higher degree, if that is likely to be enough or if it cannot be divided."""
    wanted = node.digits + tuning.RAISE_SLOPE * missing + tuning.RAISE_OFFSET
    if node.outer and node.digits < _MOST_OUTER_DIGITS:
        node.digits = min(wanted, _MOST_OUTER_DIGITS)
    elif (
        missing < tuning.MOST_RAISE
        and wanted < plan.digits + tuning.MOST_EXTRA
        and not (node.survey.flat or futile)
    ):
        node.digits = wanted
    else:
        return False
    return True


def _divide(plan: Plan, node: Node, place: complex, missing: float) -> bool:
    # Where dividing has failed before, the trouble is at a point: close in on it faster each time.
    levels = min(1 + node.failures, 8, 1 + int(missing)) + (missing > 4)
    node.needed = max(node.needed, min(node.needed + missing, plan.digits))
    if not plan.partition.refine(node, place, levels):
        return False
    for part in node.leaves():
        part.digits = min(node.digits + tuning.SPLIT_RAISE * missing, plan.digits + tuning.MOST_EXTRA / 3)
    return True
