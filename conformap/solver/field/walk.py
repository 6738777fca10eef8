"""Take steps that stay in the domain, as Newton's method needs to."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from conformap.common import EPSILON, Caching, Complexes, Floats, Indices, Mask
from conformap.geometry import End, beside
from conformap.solver.basis.logarithms import Branch, FarBranch
from conformap.solver.field.locate import Locator, Walls
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.tree import Node


class Wedge(NamedTuple):
    """Near it, h is close to a linear function of (z - position)^power, or of its logarithm if power is 0."""

    position: complex
    tangent: complex
    angle: float
    power: float
    reach: float


class Walker(Caching):
    def __init__(self, locator: Locator, cells: list[Node]) -> None:
        self.locator, self._boundary = locator, locator.boundary
        self._radii = np.array([math.inf if cell.outer else cell.region.radius for cell in cells])
        self._center = cells[-1].region.center
        self._wedges = [_wedges(cell) for cell in cells]
        carried = [(k, *item) for k, cell in enumerate(cells) for item in cell.survey.carried]
        self._tips: dict[int, list[Branch]] = {}
        for k, _, branch, _ in carried:
            if isinstance(branch, Branch) and branch.two_faced:
                self._tips.setdefault(k, []).append(branch)
        self._far = {
            k: (branch, site.power * (site.jump is None))
            for k, site, branch, _ in carried
            if isinstance(branch, FarBranch) and isinstance(site, Corner)
        }

    def further_out(self, z: Complexes, factors: Complexes) -> tuple[Complexes, int]:
        """In an exterior, points so many times as far from the curves, and their cell."""
        return self._center + (z - self._center) * factors, len(self._radii) - 1

    def advance(
        self, z: Complexes, step: Complexes, cells: Indices, wedged: Mask
    ) -> tuple[Complexes, Complexes, Indices]:
        """Where the steps aim, where they end within the domain, and in which cells."""
        locator = self.locator
        aim, trial, crossing = np.empty_like(z), np.empty_like(z), np.zeros(len(z), bool)
        for cell, group in locator.crowds(cells):
            if isinstance(cell, int) and (end := locator.outer.get(cell)):
                aim[group] = trial[group] = _aim_far(
                    end, *self._far[cell], z[group], step[group], self._boundary.rounding
                )
                crossing[group] = ~end.frame.excludes(aim[group], 0) & np.isfinite(aim[group])
                continue
            aim[group] = trial[group] = points = self._aim(cells[group], z[group], step[group], wedged[group])
            if len(strayed := group[~locator.holds(cell, points)]):
                # Stopping at the cell's own wall keeps a step from leaping a narrow inlet.
                trial[strayed], crossing[strayed] = locator.nearest(cells[strayed], aim[strayed])
            if isinstance(cell, int) and cell in self._banks:
                trial[group] = self._on_own_bank(cell, z[group], trial[group])
        if crossing.any():
            points = aim[crossing]
            if self._boundary.has_banks:
                points = self._short_of_banks(z[crossing], points)
            found = locator.cells_of(points)
            if (outside := found < 0).any():
                points[outside] = self._boundary.nearest(points[outside])
                found[outside] = locator.cells_of(points[outside])
            arrived = np.flatnonzero(crossing)[found >= 0]
            trial[arrived], cells[arrived] = points[found >= 0], found[found >= 0]
        return aim, trial, cells

    @cached_property
    def _wedge_table(self) -> tuple[Complexes, Indices]:
        """Each of a wedge's fields, padded to the same number in each cell, and the true numbers."""
        counts = np.array(list(map(len, self._wedges)))
        table = np.full((len(counts), counts.max(), len(Wedge._fields)), np.inf, complex)
        if counts.any():
            table[np.arange(counts.max()) < counts[:, None]] = [
                wedge for each in self._wedges for wedge in each
            ]
        return table.transpose(2, 0, 1).copy(), counts

    def _aim(self, cells: Indices, z: Complexes, step: Complexes, wedged: Mask) -> Complexes:
        """Take Newton's step in the power of z that straightens the nearest corner, if the step feels it."""
        (table, counts), lengths, radii = self._wedge_table, np.abs(step), self._radii[cells]
        aim: Complexes = z + step / np.maximum(1, lengths / (2 * radii))
        if not len(near := (wedged & (counts[cells] > 0)).nonzero()[0]):
            return aim
        distances = np.abs(z[near, None] - table[0, cells[near], : counts[cells].max()])
        distance, nearest = distances.min(axis=1), distances.argmin(axis=1)
        feels = (
            (lengths[near] > 0.02 * distance)
            & (distance > 0)
            & (distance < 0.7 * table[4, cells[near], nearest].real)
        )
        if len(near := near[feels]):
            position, tangent, angle, power, _ = table[:, cells[near], nearest[feels]]
            most = np.log(1 + 2 * radii[near] / distance[feels])
            aim[near] = position + _round_wedge(
                z[near] - position, step[near], tangent, angle.real, power.real, most
            )
        return aim

    @cached_property
    def _banks(self) -> dict[int, Walls]:
        cells = [k for k, edges in enumerate(self.locator.edges) if any(edge and edge.bank for edge in edges)]
        return {
            k: self.locator.walls_where([k], lambda edge: edge.bank != 0) for k in cells if k not in self._far
        }

    def _on_own_bank(self, cell: int, z: Complexes, trial: Complexes) -> Complexes:
        """Stop steps at a slit, a rounding short of it, since a point on it would mean its left bank."""
        feet, spans, inward = (banks := self._banks[cell]).feet(trial)
        stopped = np.abs(feet - trial) < self._boundary.rounding
        for tip in self._tips.get(cell, ()):
            before, after = (tip.log(points - tip.position)[1] for points in (z, trial))
            stopped |= np.abs(after - before) > math.pi
            leaving = np.array([edge.piece.start == tip.position for edge in banks.edges])[spans]
            arriving = np.array([edge.piece.end == tip.position for edge in banks.edges])[spans]
            inward[np.where(before < math.pi, arriving, leaving)] *= -1
            stopped &= feet != tip.position
        return np.where(stopped, feet + self._boundary.rounding / 2 * inward, trial)

    def _short_of_banks(self, z: Complexes, aim: Complexes) -> Complexes:
        """A step into another cell that ends on a slit keeps to the side that it came from."""
        moved = aim.copy()
        for _, at, feet, inward in self.locator.groups_on_banks(aim):
            assert inward is not None
            moved[at] = (
                feet + np.copysign(self._boundary.rounding / 2, ((z[at] - feet) / inward).real) * inward
            )
        return moved


def _aim_far(
    end: End, branch: FarBranch, power: float, z: Complexes, step: Complexes, rounding: float
) -> Complexes:
    """Take the step in the power of w in which h is nearly linear, and stop it at the rays."""
    log_size, arg = branch.log(z - branch.position)
    ratio = step / branch.stretch(log := log_size + 1j * arg)
    change = np.log(1 + power * ratio) / power if power else ratio
    growth = np.clip(change.real, -30 if power else -np.inf, 0.7 - log_size)
    aim = branch.position + branch.offset_at(log + growth + 1j * np.clip(change.imag, -arg, math.pi - arg))
    for edge, ray, own in zip((end.before, end.after), end.rays, (arg > math.pi / 2, arg <= math.pi / 2)):
        height = (rounding / 2 + 8 * EPSILON * np.abs(aim * ray.bearing.real * ray.bearing.imag)) - ray.seen(
            aim
        ).imag
        aim += (
            1j
            * ray.tangents[0]
            * height
            * (bool(edge.bank) & own & beside(ray, aim, rounding + 1e-14 * np.abs(aim)))
        )
    return aim


def _wedges(cell: Node) -> list[Wedge]:
    return [
        Wedge(
            site.position, site.tangent, site.angle, site.power if site.known_log is None else 0.0, site.reach
        )
        for site, _, _ in cell.survey.carried
        if isinstance(site, Corner)
        and (site.known_log is not None or (abs(site.power - 1) > 0.01 and (site.straight or site.power < 8)))
    ]


def _round_wedge(
    offset: Complexes, step: Complexes, tangent: Complexes, angle: Floats, power: Floats, most_growth: Floats
) -> Complexes:
    """The offset after a step that is taken in its power, and kept within the wedge."""
    ratio, divisor = step / offset, np.where(power, power, 1)
    change = np.where(power, np.log(1 + power * ratio) / divisor, ratio)
    arg = np.angle(offset / tangent * np.exp(-0.5j * angle)) + angle / 2
    # Of the turns that the power cannot tell apart, take the one nearest the wedge.
    turn = change.imag - np.rint((arg + change.imag - angle / 2) * power / math.tau) * (math.tau / divisor)
    # On the very edge of a wedge that is nearly a slit, the other bank might be the nearer.
    slit = angle > 1.8 * np.pi
    low = np.where(slit, 0.01 - arg, np.minimum(-arg, 0))
    high = np.where(slit, angle - 0.01 - arg, np.maximum(angle - arg, 0))
    return np.asarray(offset * np.exp(change.real.clip(-700, most_growth) + 1j * turn.clip(low, high)))
