"""Which cells to improve, and whether by a higher degree or by dividing them."""

import math

import numpy as np

from conformap.solver.check import Misfits
from conformap.solver.discretization import MOST_BYTES, Discretization
from conformap.solver.mesh import Cell, largest_neighbours
from conformap.solver.partition import Node

SPILL = 0.15  # a cell with this fraction of a neighbour's misfit may owe it all to that neighbour
MOST_RAISE = 2.0  # digits; a cell that lacks more is divided
RAISE_SLOPE = 1.7  # digits added for each that is missing,
RAISE_OFFSET = 1.5  # and besides
MOST_EXTRA = 5.0  # digits beyond those of the tolerance
SPLIT_RAISE = 0.18  # digits added to the parts of a divided cell, for each that is missing
NEAR_MISS = 0.8  # of the target; less among many cells, where a further pass costs more
_MOST_OUTER_DIGITS = 28


def refine(current: Discretization, misfits: Misfits, target: float) -> bool:
    """Say whether any cell changed."""
    sizes, cells = misfits.sizes, current.cells
    if not sizes.max() > target:
        return False
    around = largest_neighbours(sizes, current.seams)
    # A near miss is mended too, because the misfits shift a little from pass to pass.
    near_miss = NEAR_MISS / (1 + math.log10(len(cells)) / 2) * target
    # So are the largest misfits, however small: they may be what moves a loose cell.
    threshold = max(min(near_miss, 0.5 * current.largest_misfit), current.rounding)
    marked = np.flatnonzero((sizes > threshold) & (sizes >= SPILL * around))
    cells_left, changed = current.budget - len(cells), False
    bytes_left = MOST_BYTES - sum(current.bytes_for(cell.node.digits) for cell in cells)
    for k in marked[np.argsort(-sizes[marked], kind="stable")]:
        if bytes_left < 0:
            break
        node = cells[k].node
        bytes_left += current.bytes_for(node.digits)
        missing = min(max(math.log10(sizes[k]) - math.log10(target), 0), 16)
        if _enrich(current, cells[k], sizes[k], missing):
            changed = True
        elif cells_left > 0:
            changed |= _divide(current, node, complex(misfits.places[k]), missing)
        parts = list(node.leaves())
        cells_left -= len(parts) - 1
        bytes_left -= sum(current.bytes_for(part.digits) for part in parts)
    return changed


def _enrich(current: Discretization, cell: Cell, misfit: float, missing: float) -> bool:
    """Give the cell more samples or a higher degree, if that is likely to be enough."""
    node = cell.node
    wanted = node.digits + RAISE_SLOPE * missing + RAISE_OFFSET
    noisy = misfit < current.noise(cell)
    if current.undersampled[cell.index] and node.oversampling < 2 and not noisy:
        node.oversampling *= 1.5
    elif node.outer and node.digits < _MOST_OUTER_DIGITS:
        node.digits = min(wanted, _MOST_OUTER_DIGITS)
    elif (
        missing < MOST_RAISE
        and wanted < current.digits + MOST_EXTRA
        and not (node.survey.flat or noisy or current.loose[cell.index])
    ):
        node.digits = wanted
    else:
        return False
    return True


def _divide(current: Discretization, node: Node, place: complex, missing: float) -> bool:
    # Where dividing has failed before, the trouble is at a point: close in on it faster each time.
    levels = min(1 + node.failures, 8, 1 + int(missing)) + (missing > 4)
    if not current.partition.refine(node, place, levels):
        return False
    for part in node.leaves():
        part.digits = min(node.digits + SPLIT_RAISE * missing, current.digits + MOST_EXTRA / 3)
    return True
