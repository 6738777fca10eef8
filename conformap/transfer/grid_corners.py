"""The domain's corners in the coordinates of a grid, and how finely those coordinates tell points apart."""

import math
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, Indices, Mask
from conformap.geometry import boundary_of
from conformap.transfer.grids import Grid

ROWS, COLUMNS = 0, 1
_SLIGHT, SHARP = 1e-3, 0.35  # radians; a corner that turns by less than the first needs no line
_ROUNDINGS = 3  # of the domain's points, across its thinnest cell


def breadth_of(grid: Grid) -> float:
    """The domain's mean breadth."""
    boundary = boundary_of(grid.map.domain)
    return min(2 * grid.map.domain.area / boundary.length, boundary.size)


def _rounding(grid: Grid) -> float:
    return _ROUNDINGS * boundary_of(grid.map.domain).rounding / breadth_of(grid)


def blur(grid: Grid, axis: int, levels: Floats | float) -> Floats | float:
    """Coordinates that differ by less may be the same. The error in a radius is relative to it."""
    return (min(2 * grid.map.error, 1e-3) + _rounding(grid)) * (levels if grid.polar and axis == ROWS else 1)


def least_gap(grid: Grid, axis: int, levels: Floats | float) -> Floats | float:
    """Between two lines. Far down an arm a map is better than its error."""
    return (min(grid.map.resolution, 1e-3) + _rounding(grid)) * (levels if grid.polar and axis == ROWS else 1)


def nearest(values: Floats, levels: Floats) -> Indices:
    """For each value, the index among increasing levels."""
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, values)


def near(grid: Grid, axis: int, values: Floats, levels: Floats) -> Mask:
    """Whether each value may be one of the levels."""
    levels = np.append(np.sort(levels), 1e305)
    return np.asarray(np.abs(levels[nearest(values, levels)] - values) <= blur(grid, axis, values))


def coordinates_of(grid: Grid, z: Complexes) -> Floats:
    """Of points of the domain: a row of rows, and a row of columns."""
    return np.array(grid.coordinates(grid.map.target.nearest(grid.map(z))))


class Corners(NamedTuple):
    points: Complexes
    turns: Floats  # in size
    coordinates: Floats

    @classmethod
    def of(cls, grid: Grid) -> "Corners":
        boundary = boundary_of(grid.map.domain)
        edges = [edge for edge in boundary.edges if abs(edge.angle - math.pi) > _SLIGHT]
        angles = np.array([edge.angle for edge in edges])
        points = np.array([edge.piece.start for edge in edges], complex)
        # Where two corners share a point, as on a slit, each moves a hair into its own angle.
        _, owners, counts = np.unique(points, return_inverse=True, return_counts=True)
        inward = np.array([edge.piece.tangents[0] for edge in edges]) * np.exp(0.5j * angles)
        points += (
            (counts[owners] > 1) * 4 * boundary.rounding * inward / np.sin(angles.clip(0.02, math.pi) / 2)
        )
        return cls(points, np.abs(angles - math.pi), coordinates_of(grid, points))

    def along(self, grid: Grid, axis: int) -> tuple[Floats, Floats]:
        """The increasing levels of the lines of this family that would end in a corner, and its turn."""
        own, other, stops = self.coordinates[axis], self.coordinates[1 - axis], grid.ranges[axis].stops
        closed = grid.closed and axis == COLUMNS
        chosen, free = np.zeros(len(own), bool), closed | ((stops[0] < own) & (own < stops[-1]))
        for wall in () if grid.closed and axis == ROWS else grid.ranges[1 - axis].stops:
            taken = np.append(
                own[chosen], [] if closed else stops
            )  # corners that face each other share a line
            chosen |= free & near(grid, 1 - axis, other, np.array([wall])) & ~near(grid, axis, own, taken)
        order = np.argsort(own[chosen])
        return own[chosen][order], self.turns[chosen][order]

    def pins(self, grid: Grid) -> dict[tuple[int, int], complex]:
        """The nodes that are corners. The inverse would miss a convex one by a root of the error."""
        rows, columns = self.coordinates
        if grid.closed:
            columns = grid.columns[0] + (columns - grid.columns[0]) % math.tau
        hits = near(grid, ROWS, rows, grid.rows) & near(grid, COLUMNS, columns, grid.columns)
        i, j = nearest(rows, grid.rows), nearest(columns, grid.columns)
        order = np.argsort(-np.abs(columns - grid.columns[j]))  # of several at one node, the nearest stays
        j %= len(grid.columns) - grid.closed
        return {(i[k], j[k]): self.points[k] for k in order.tolist() if hits[k]}
