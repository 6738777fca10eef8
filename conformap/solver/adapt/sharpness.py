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
_AT_TIPS = 0.03  # likewise, how much of a cell's walls may be blurred: at a convex corner the slope is 0
LOOSEST_SHARP = 1e-7  # a looser tolerance asks for a quick answer


def must_be_sharp(problem: Problem, tol: float) -> bool:
    return problem.conjugate_counts and tol <= LOOSEST_SHARP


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
    steps = np.abs(np.diff(z, prepend=np.inf, append=np.inf))
    lengths = np.where(on_seam, np.inf, np.minimum(steps[:-1], steps[1:]))
    blurred_length = np.bincount(cells[too_flat], lengths[too_flat], len(check.sizes))
    large = np.array([cell.node.region.radius for cell in mesh.cells]) > _SMALL * problem.boundary.size
    return np.asarray(large & (blurred_length > _AT_TIPS * problem.boundary.size))
