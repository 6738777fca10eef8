"""Which cells to improve, and how.

A cell is marked if its misfit is near the target or above, and not merely spilt over from a neighbour. It
gets the first of these remedies that suits it:

    samples     if the misfit hides between the points of the fit;
    corners     if it ignores some, to ignore fewer;
    degree      if it lacks few digits, or cannot be divided;
    division    otherwise, towards the place of the misfit.

A remedy that did not halve the cell's misfit is not repeated there. Division starts afresh in the parts, and
goes deeper each time, since the trouble is then at a point.
"""

import logging
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from conformap.common import EPSILON, Indices, Mask
from conformap.solver import tuning
from conformap.solver.adapt.check import Misfits
from conformap.solver.adapt.guess import digits_for
from conformap.solver.adapt.passes import Pass
from conformap.solver.adapt.plan import Plan
from conformap.solver.partition.tree import Node
from conformap.solver.system.mesh import Mesh

GAIN = 0.5  # a misfit that does not fall to this share has gained nothing
_MOST_OUTER_DIGITS = 28
_MOST_OVERSAMPLING = 2
_MOST_LEVELS = 8

_log = logging.getLogger("conformap")


class _Miss(NamedTuple):
    node: Node
    missing: float  # digits
    place: complex
    undersampled: bool
    loose: bool  # whether it moves much more than its misfit says
    cancelling: bool  # whether rounding among its own terms may cause the misfit


def refine(plan: Plan, current: Pass, misfits: Misfits, target: float) -> bool:
    """Say whether any cell changed."""
    cells, given = current.mesh.cells, Counter[str]()
    cells_left, bytes_left = plan.most_cells - len(cells), plan.spare_bytes(current.mesh)
    for k in _marked(current, misfits, target).tolist():
        if bytes_left < 0:
            break
        node, size = cells[k].node, float(misfits.sizes[k])
        terms = np.linalg.norm(current.fitted.unknowns[current.system.unknowns[k]] / plan.scales, axis=0)
        miss = _Miss(
            node,
            min(max(math.log10(size) - math.log10(target), 0), 16),
            misfits.place(k),
            misfits.undersampled[k],
            misfits.loose[k],
            size < 30 * EPSILON * cells[k].weight * terms.max(),
        )
        tried = plan.tried.setdefault(node, {})  # the misfit before each remedy
        bytes_left += plan.bytes_for(node)
        for name, remedy in _REMEDIES.items():
            in_vain = size > GAIN * tried.get(name, math.inf)
            if not in_vain and (cells_left > 0 or name in ("samples", "degree")) and remedy(plan, miss):
                tried[name] = size
                given[name] += 1
                break
        parts = list(node.leaves())
        cells_left -= len(parts) - 1
        bytes_left -= sum(map(plan.bytes_for, parts))
    _log.debug("remedies: %s", ", ".join(f"{name} for {count}" for name, count in given.items()) or "none")
    return bool(given)


def _marked(current: Pass, misfits: Misfits, target: float) -> Indices:
    """The worst first."""
    sizes = misfits.sizes
    # A near miss is mended too, because the misfits shift a little from pass to pass.
    near_miss = tuning.NEAR_MISS / (1 + math.log10(len(sizes)) / 2) * target
    # So are the largest misfits, however small: they may be what moves a loose cell.
    threshold = max(min(near_miss, 0.5 * misfits.largest), current.rounding)
    own = sizes >= tuning.SPILL * current.mesh.largest_neighbours(sizes)
    marked = np.flatnonzero((sizes > threshold) & own & (sizes.max() > target))
    return marked[np.argsort(-sizes[marked], kind="stable")]


def sharpen(plan: Plan, mesh: Mesh, blurred: Mask) -> None:
    """A cell passes on a share of its neighbours' misfit whatever its degree, so it takes more cells."""
    for k in np.flatnonzero(blurred).tolist():
        miss = _Miss(node := mesh.cells[k].node, 0, node.region.center, False, False, False)
        if not _ignore_fewer(plan, miss._replace(missing=1.5)):
            _divide(plan, miss)
    _log.debug("remedies: division for %d that confuse points", blurred.sum())


def _sample_more(plan: Plan, miss: _Miss) -> bool:
    if suits := miss.undersampled and miss.node.oversampling < _MOST_OVERSAMPLING and not miss.cancelling:
        miss.node.oversampling *= 1.5
    return suits


def _ignore_fewer(plan: Plan, miss: _Miss) -> bool:
    node, more = miss.node, miss.missing + tuning.TIGHTENING
    if not node.survey.ignored:
        return False
    plan.partition.resettle(node, node.needed + more)
    node.digits += more
    if node.children:
        parts = list(node.leaves())
        digits = digits_for(parts, [part.needed for part in parts], len(plan.first_mesh.cells))
        for part, own in zip(parts, digits.tolist()):
            part.digits = own
    return True


def _raise_degree(plan: Plan, miss: _Miss) -> bool:
    node = miss.node
    wanted = node.digits + tuning.RAISE_SLOPE * miss.missing + tuning.RAISE_OFFSET
    if node.outer:
        wanted = min(wanted, _MOST_OUTER_DIGITS)
        suits = wanted > node.digits
    else:
        within_reach = miss.missing < tuning.MOST_RAISE and wanted < plan.digits + tuning.MOST_EXTRA
        suits = within_reach and not (node.survey.flat or miss.cancelling or miss.loose)
    if suits:
        node.digits = wanted
    return suits


def _divide(plan: Plan, miss: _Miss) -> bool:
    node, missing = miss.node, miss.missing
    levels = min(1 + node.failures, _MOST_LEVELS, 1 + int(missing)) + (missing > 4)
    node.needed = max(node.needed, min(node.needed + missing, plan.digits))
    if not plan.partition.refine(node, miss.place, levels):
        return False
    for part in node.leaves():
        part.digits = min(node.digits + tuning.SPLIT_RAISE * missing, plan.digits + tuning.MOST_EXTRA / 3)
    return True


_REMEDIES = {"samples": _sample_more, "corners": _ignore_fewer, "degree": _raise_degree, "division": _divide}
