"""Take steps that stay in the domain, as Newton's method needs to."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from conformap.common import EPSILON, Caching, Complexes, Indices, Mask, groups
from conformap.geometry import End, beside
from conformap.solver.basis.logarithms import Branch, FarBranch
from conformap.solver.field.locate import CHUNK, Locator, Walls
from conformap.solver.partition.sites import Corner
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
        self._radii = [math.inf if cell.outer else cell.region.radius for cell in cells]
        self._center = cells[-1].region.center
        self._wedges = [_wedges(cell) for cell in cells]
        carried = [(k, *item) for k, cell in enumerate(cells) for item in cell.survey.carried]
        self._tips = {
            k: branch for k, _, branch, _ in carried if isinstance(branch, Branch) and branch.two_faced
        }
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
        for cell, group in by_cell(cells):
            if end := locator.outer.get(cell):
                aim[group] = trial[group] = _aim_far(
                    end, *self._far[cell], z[group], step[group], self._boundary.rounding
                )
                crossing[group] = ~end.frame.excludes(aim[group], 0) & np.isfinite(aim[group])
                continue
            points = _aim(self._radii[cell], self._wedges[cell], z[group], step[group], wedged[group])
            aim[group] = trial[group] = points
            if len(strayed := group[~locator.holds(cell, points)]):
                # Stopping at the cell's own wall keeps a step from leaping a narrow inlet.
                outline, is_seam = (
                    locator.outlines[cell],
                    np.array([not edge for edge in locator.edges[cell]]),
                )
                trial[strayed], spans, _ = outline.nearest(aim[strayed])
                ends = [end for span in compress(outline.spans, is_seam) for end in span[:2]]
                crossing[strayed] = is_seam[spans] | (trial[strayed, None] == ends).any(axis=1)
            if cell in self._banks:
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
    def _banks(self) -> dict[int, Walls]:
        cells = [k for k, edges in enumerate(self.locator.edges) if any(edge and edge.bank for edge in edges)]
        return {
            k: self.locator.walls_where([k], lambda edge: edge.bank != 0) for k in cells if k not in self._far
        }

    def _on_own_bank(self, cell: int, z: Complexes, trial: Complexes) -> Complexes:
        """Stop steps at a slit, a rounding short of it, since a point on it would mean its left bank."""
        feet, spans, inward = (banks := self._banks[cell]).feet(trial)
        stopped = np.abs(feet - trial) < self._boundary.rounding
        if tip := self._tips.get(cell):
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
    log_size, arg = branch.log(offset := z - branch.position)
    ratio = step / branch.stretch(offset, log := log_size + 1j * arg)
    change = np.log(1 + power * ratio) / power if power else ratio
    growth = np.clip(change.real, -30 if power else -np.inf, 0.7 - log_size)
    aim = branch.position + branch.offset_after(
        offset, log, growth + 1j * np.clip(change.imag, -arg, math.pi - arg)
    )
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


def _aim(radius: float, wedges: list[Wedge], z: Complexes, step: Complexes, wedged: Mask) -> Complexes:
    """Take Newton's step in the power of z that straightens the nearest corner, if the step feels it."""
    aim = z + step / np.maximum(1, np.abs(step) / (2 * radius))
    if not wedges:
        return aim
    distances = np.abs(z - np.array([[wedge.position] for wedge in wedges]))
    distance, nearest = distances.min(axis=0), distances.argmin(axis=0)
    feels: Mask = wedged & (np.abs(step) > 0.02 * distance) & (distance > 0)
    for k, (position, tangent, angle, power, reach) in enumerate(wedges) if feels.any() else ():
        chosen = np.flatnonzero(feels & (nearest == k) & (distance < 0.7 * reach))
        if len(chosen):
            offset = z[chosen] - position
            ratio = step[chosen] / offset
            change = np.log(1 + power * ratio) / power if power else ratio
            arg = np.angle(offset / tangent * np.exp(-0.5j * angle)) + angle / 2
            turn = change.imag
            if power:  # of the turns that the power cannot tell apart, take the one nearest the wedge
                turn = turn - np.rint((arg + turn - angle / 2) * power / (2 * np.pi)) * (2 * np.pi / power)
            if angle > 1.8 * np.pi:  # on the wedge's very edge, the other bank might be the nearer
                turn = np.clip(turn, 0.01 - arg, angle - 0.01 - arg)
            else:
                turn = np.clip(turn, np.minimum(-arg, 0), np.maximum(angle - arg, 0))
            growth = np.clip(change.real, -700, np.log(1 + 2 * radius / distance[chosen]))
            aim[chosen] = position + offset * np.exp(growth + 1j * turn)
    return aim


def by_cell(cells: Indices) -> Iterator[tuple[int, Indices]]:
    for cell, group in groups(cells):
        for start in range(0, len(group), CHUNK):
            yield cell, group[start : start + CHUNK]
