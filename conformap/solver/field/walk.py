"""Take steps that stay in the domain, as Newton's method needs to."""

import math
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Indices, Mask, groups
from conformap.geometry import Boundary
from conformap.solver.field.locate import CHUNK, Locator
from conformap.solver.partition.sites import Corner
from conformap.solver.partition.tree import Node


class Wedge(NamedTuple):
    """Near it, h is close to a linear function of (z - position)^power, or of its logarithm if power is 0."""

    position: complex
    tangent: complex
    angle: float
    power: float
    reach: float


class Walker:
    def __init__(self, locator: Locator, cells: list[Node], boundary: Boundary) -> None:
        self.locator, self._boundary = locator, boundary
        self._radii = [math.inf if cell.outer else cell.region.radius for cell in cells]
        self._center = cells[-1].region.center
        self.wedges = [_wedges(cell) for cell in cells]

    def further_out(self, z: Complexes, factors: Complexes) -> tuple[Complexes, int | None]:
        """Points so many times as far from the curves, and the outer cell if there is one."""
        return self._center + (z - self._center) * factors, self.locator.outer

    def advance(
        self, z: Complexes, step: Complexes, cells: Indices, wedged: Mask
    ) -> tuple[Complexes, Complexes, Indices]:
        """Where the steps aim, where they end within the domain, and in which cells."""
        locator = self.locator
        aim, trial, crossing = np.empty_like(z), np.empty_like(z), np.zeros(len(z), bool)
        for cell, group in by_cell(cells):
            points = _aim(self._radii[cell], self.wedges[cell], z[group], step[group], wedged[group])
            aim[group] = trial[group] = points
            if len(strayed := group[~locator.holds(cell, points)]):
                # Stopping at the cell's own wall keeps a step from leaping a narrow inlet.
                outline, is_seam = locator.outlines[cell], ~np.array(locator.is_wall[cell])
                trial[strayed], spans, _ = outline.nearest(aim[strayed])
                ends = [end for span in compress(outline.spans, is_seam) for end in span[:2]]
                crossing[strayed] = is_seam[spans] | (trial[strayed, None] == ends).any(axis=1)
        if crossing.any():
            points = aim[crossing]
            found = locator.cells_of(points)
            if (outside := found < 0).any():
                points[outside] = self._boundary.nearest(points[outside])
                found[outside] = locator.cells_of(points[outside])
            arrived = np.flatnonzero(crossing)[found >= 0]
            trial[arrived], cells[arrived] = points[found >= 0], found[found >= 0]
        return aim, trial, cells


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
