"""The solver's result: h, or exp h if there is a source, everywhere in the domain."""

from typing import NamedTuple

import numpy as np

from conformap._threads import one_blas_thread
from conformap._typing import Complexes, Floats, Mask
from conformap.solver.basis import Expansion
from conformap.solver.check import Checked
from conformap.solver.locate import Groups, Locator
from conformap.solver.mesh import Cell, Seam
from conformap.solver.partition import Node
from conformap.solver.problem import Problem
from conformap.solver.regions import Cut
from conformap.solver.rim import Rim
from conformap.solver.sites import Joint

_BATCH = 1 << 20


class Corner(NamedTuple):
    """Near it, h is close to a linear function of (z - position)^power, or of its logarithm if power is 0."""

    position: complex
    tangent: complex
    angle: float
    power: float
    reach: float


class Patch(NamedTuple):
    """What Newton's method needs to know of a cell."""

    radius: float
    corners: list[Corner]
    is_seam: Mask  # for each segment of the cell's outline
    points: Complexes  # samples of its edges,
    values: Complexes  # and h there


class Field:
    """Holds no function of the user's, so it can be pickled."""

    def __init__(
        self,
        problem: Problem,
        root: Node,
        cells: list[Cell],
        seams: list[Seam],
        expansions: list[Expansion],
        periods: Floats,
        checked: Checked,
        error: float,
    ) -> None:
        self.has_source = problem.source is not None
        self.expansions = expansions
        self.error = error  # of h
        self.worst_place = complex(checked.misfits.places[checked.misfits.sizes.argmax()])
        self.locator = Locator(root, [cell.node for cell in cells], problem.domain)
        self.patches = [_patch(cell.node, *samples) for cell, samples in zip(cells, checked.samples)]
        self.rim = Rim(problem, cells, seams, expansions, periods)

    def in_cell(self, cell: int, z: Complexes, rows: int = 1) -> Complexes:
        """A row of values, and if `rows` is 2, a row of derivatives, by one cell's expansion."""
        expansion = self.expansions[cell]
        return expansion.exponential(z, rows) if self.has_source else expansion.regular(z, rows)

    def __call__(self, z: Complexes, rows: int = 1) -> Complexes:
        """The same for a flat array of points anywhere, with NaN outside the domain."""
        result = np.full((rows, len(z)), complex(np.nan, np.nan))
        with one_blas_thread(), np.errstate(over="ignore", invalid="ignore"):
            for start in range(0, len(z), _BATCH):
                batch, some = result[:, start : start + _BATCH], z[start : start + _BATCH]
                self._fill(batch, self.locator.groups(some))
                if len(missing := np.flatnonzero(np.isnan(batch[0]))):
                    self._fill(batch, self.locator.groups_beside(some, missing))
        return result

    def _fill(self, result: Complexes, groups: Groups) -> None:
        for cell, positions, points in groups:
            for row, values in zip(result, self.in_cell(cell, points, len(result))):
                row[positions] = values

    def regular_at(self, z: complex) -> complex:
        """h without the source's logarithm, at the source or, in an unbounded domain, at infinity."""
        if np.isinf(z):
            return complex(self.expansions[-1].polynomial(np.zeros(1, complex))[0, 0])
        point = np.array([z], complex)
        return complex(self.expansions[self.locator.cells_of(point)[0]].regular(point)[0, 0])


def _patch(node: Node, points: Complexes, values: Complexes) -> Patch:
    joints = [carried.site for carried in node.survey.carried if isinstance(carried.site, Joint)]
    corners = [
        Corner(
            joint.position, joint.tangent, joint.angle, 0.0 if joint.known_log else joint.power, joint.reach
        )
        for joint in joints
        if joint.known_log or (abs(joint.power - 1) > 0.01 and (joint.straight or joint.power < 8))
    ]
    is_seam = np.array([isinstance(edge.owner, Cut) for edge in node.region.rings[0]])
    return Patch(np.inf if node.outer else node.region.radius, corners, is_seam, points, values)
