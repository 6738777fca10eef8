"""Each target's natural grid, and its preimage as a mesh."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, Floats, as_count, as_numbers
from conformap.geometry import boundary_of
from conformap.transfer.view import MapView, Range

MOST_NODES = 10_000_000  # of a mesh that is tried out, or written to a file, which then has 800 MB
_THIN = 100  # times the error: rows that are nearer to the boundary follow its misfit


class Grid(NamedTuple):
    """Lines in the target of `map`. A row is a radius or an Im w, and a column an angle or a Re w."""

    map: MapView
    polar: bool
    rows: Floats
    columns: Floats
    ranges: tuple[Range, Range]
    pins: Mapping[tuple[int, int], complex] | None = None  # if it is fitted, the nodes that are corners

    @property
    def closed(self) -> bool:
        """Whether the last column is the first."""
        return self.polar and math.isclose(self.columns[-1] - self.columns[0], math.tau, rel_tol=1e-14)

    def point(self, row: Floats, column: Floats) -> Complexes:
        return np.asarray(row * np.exp(1j * column) if self.polar else column + 1j * row)

    def right_handed(self, nodes: Complexes) -> Complexes:
        """The nodes, in an array whose rows follow each other to the left."""
        return nodes.T if self.polar else nodes

    def coordinates(self, w: Complexes) -> tuple[Floats, Floats]:
        if self.polar:
            return np.abs(w), self.columns[0] + (np.angle(w) - self.columns[0]) % math.tau
        return w.imag, w.real


def natural_grid(g: MapView, rows: ArrayLike | None, columns: ArrayLike | None, kind: str | None) -> Grid:
    if kind not in (None, "polar", "cartesian"):
        raise ValueError(f"kind must be 'polar' or 'cartesian', not {kind!r}")
    plane = g.halves[0] if g.halves and kind != "cartesian" else g
    ranges = None if kind == "cartesian" else plane.target.polar_ranges(plane.images)
    if kind == "polar" and not ranges:
        raise ValueError(f"kind cannot be 'polar' for a map to {g.target.name}")
    polar, extents = bool(ranges), ranges or g.target.cartesian_ranges(g.images)
    given = [_given(*arguments) for arguments in zip((rows, columns), extents, ("rows", "columns"))]
    # A count in one direction refines the other in proportion.
    counted = [k for k, value in enumerate((rows, columns)) if value is not None and not np.ndim(value)]
    gain = next(
        ((len(lines) - 1) / extents[k].cells for k in counted if (lines := given[k]) is not None), 1.0
    )
    row, column = (
        reach.lines(gain * reach.cells) if lines is None else lines for lines, reach in zip(given, extents)
    )
    if polar and row[0] < 0:
        raise ValueError(f"rows are radii in a polar grid, so they cannot start at {row[0]:g}")
    return Grid(plane, polar, row, column, extents)


def _given(value: ArrayLike | None, reach: Range, name: str) -> Floats | None:
    if value is None:
        return None
    lines: Floats = as_numbers(value, name)
    if not lines.ndim:
        if (count := as_count(np.asarray(value).item(), name, 2)) <= sum(reach.fewest):
            raise ValueError(
                f"{name} must be at least {sum(reach.fewest) + 1}, to pass through each vertex of the target "
                f"and between its arms, not {count}"
            )
        return reach.lines(count - 1)
    if lines.ndim > 1 or not lines.size or lines.dtype.kind == "c":
        raise ValueError(f"{name} must be a count, or a flat list of real coordinates")
    if not (np.isfinite(lines).all() and (np.diff(lines) > 0).all()):
        raise ValueError(f"{name} must be finite and increasing")
    return lines


def mesh(grid: Grid) -> Complexes:
    g, w = grid.map, grid.point(grid.rows[:, None], grid.columns)
    z: Complexes = g.inverse(w)
    # The inverse stops within the error of the boundary, but a mesh should end exactly on it.
    if not g.halves:
        rim = np.zeros(w.shape, bool)
        for direction in 1, 1j, -1, -1j:
            probes = (w + 8 * direction * np.spacing(np.abs(w))).ravel()
            rim |= (g.target.nearest(probes) != probes).reshape(w.shape) & np.isfinite(z)
        boundary = boundary_of(g.domain)
        feet = boundary.nearest(z[rim])
        if boundary.has_banks:  # a point on a slit would mean its left bank
            feet = np.where(np.abs(g(feet) - w[rim]) > 2 * np.abs(g(z[rim]) - w[rim]) + g.error, z[rim], feet)
        z[rim] = feet
    for node, corner in (grid.pins or {}).items():
        z[node] = corner
    if grid.closed:
        if grid.pins is not None:
            _follow_misfits(g, z, w)
        z[:, -1] = z[:, 0]
    return z


def _follow_misfits(g: MapView, z: Complexes, w: Complexes) -> None:
    """Rings that reach far into an arm are thinner than the error elsewhere, and would cross the boundary.

    So each node near it is sought at its own distance from the true image of its column's last node.
    """
    for end in 0, -1:
        misfits = g(z[end]) - w[end]
        misfits[~(np.abs(misfits) <= 2 * g.error * np.abs(w[end]))] = 0
        shares = 1 - np.abs(w[:, 0] - w[end, 0]) / (min(_THIN * g.error, 0.05) * abs(w[end, 0]) + 1e-300)
        if (near := (shares > 0) & (shares < 1)).any():
            z[near] = g.inverse(w[near] + shares[near, None] * misfits)
