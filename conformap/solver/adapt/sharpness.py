"""Whether a map tells apart all the points that double precision can.

A misfit m where the slope is h' confuses points up to m / |h'| apart. Far down an arm that can be the whole
arm, although m is well within the tolerance. So there the cells must keep a few digits of their own
variation, down to the rounding of h itself.
"""

import numpy as np

from conformap.common import EPSILON, Floats, Mask
from conformap.solver.adapt.check import Check
from conformap.solver.field.formula import Formula
from conformap.solver.problem import Problem
from conformap.solver.system.mesh import Mesh

RESOLUTION = 90 * EPSILON  # a misfit this small is the rounding of an h of ordinary size
_BLUR = 2e-4  # of the domain's size: how far apart two points with one image may lie
_SMALL = 0.005  # likewise, the radius of a cell that is not worth another pass
_LOOSEST = 1e-7  # a looser tolerance asks for a quick answer
_AT_TIPS = 0.25  # of the points on a cell's walls may be blurred: at a convex corner the slope is 0


def must_be_sharp(problem: Problem, tol: float) -> bool:
    return problem.conjugate_counts and tol <= _LOOSEST


def harmless_misfit(problem: Problem, slopes: Floats, sizes: Floats | float, scale: float) -> Floats:
    """Where |h'| and |h| are these, and h is reckoned in units of the scale."""
    return (
        np.maximum(_BLUR * problem.boundary.size * slopes, RESOLUTION * np.maximum(sizes / np.pi, scale))
        / scale
    )


def blurred_cells(problem: Problem, mesh: Mesh, h: Formula, check: Check, scale: float) -> Mask:
    misfits, z, cells, on_seam = (column[::3] for column in check.points)
    sizes, slopes = np.abs(h.in_cells(cells, z, 1))
    too_flat = misfits > harmless_misfit(problem, slopes, sizes, scale)
    seams, walls, all_walls = (
        np.bincount(cells, each, len(check.sizes))
        for each in (too_flat & on_seam, too_flat & ~on_seam, ~on_seam)
    )
    large = np.array([cell.node.region.radius for cell in mesh.cells]) > _SMALL * problem.boundary.size
    return np.asarray(large & ((seams > 0) | (walls > _AT_TIPS * all_walls)))
