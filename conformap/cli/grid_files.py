"""What --grid writes: a map's lines, or its mesh."""

import warnings
from argparse import Namespace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from conformap.cli.images import check_suffix
from conformap.cli.line_output import write_lines
from conformap.cli.reports import Report
from conformap.cli.shape_input import from_plane
from conformap.common import place
from conformap.io.line_files import new_dxf
from conformap.io.mesh_files import write_plot3d, write_vtk
from conformap.maps.conformal_map import ConformalMap
from conformap.maps.targets import Round
from conformap.transfer.fitted_grids import crowded_points
from conformap.transfer.grid_lines import Picture, pictured
from conformap.transfer.grids import MOST_NODES, Grid, mesh
from conformap.transfer.mesh_cells import WELL_COVERED, Quality

_MESHES = (".vtk", ".xyz", ".p3d", ".x")


def check_grid(path: Path, holed_target: bool) -> None:
    check_suffix("--grid", path, (".svg", ".dxf", *_MESHES))
    if path.suffix.lower() == ".dxf":
        new_dxf()
    if holed_target and path.suffix.lower() in _MESHES:
        raise ValueError(
            f"--grid {path}: a structured mesh cannot go round the holes of circles or slits; write the "
            "lines as .svg or .dxf, or for one hole use --to annulus"
        )


def check_size(target: str, arguments: Namespace) -> None:
    """Before the solve. The other grids take their proportions from the map."""
    if target == "disk" and arguments.rows and not (arguments.columns or arguments.fit):
        rings, rays = Round().polar_ranges(lambda: np.empty(0, complex))
        _check_nodes(arguments.rows, round((arguments.rows - 1) * rays.cells / rings.cells) + 1)


def _check_nodes(rows: int, columns: int) -> None:
    if rows * columns > MOST_NODES:
        raise ValueError(
            f"a grid of {rows:,} rows and {columns:,} columns has more than the limit of {MOST_NODES:,} "
            "nodes; ask for fewer, or give both --rows and --columns, since one follows the other"
        )


class GridLines:
    """A map's grid, which is traced once for both a file and a plot."""

    def __init__(self, g: ConformalMap, arguments: Namespace) -> None:
        self._g, self._arguments = g, arguments

    @cached_property
    def _grid(self) -> Grid:
        grid = self._g._grid(self._arguments.rows, self._arguments.columns, None, self._arguments.fit)
        _check_nodes(len(grid.rows), len(grid.columns))
        return grid

    @cached_property
    def _picture(self) -> Picture:
        return pictured(self._g._view, self._grid, refine=True)

    def plot(self) -> Any:
        from conformap.plotting.map_plot import plot_map

        return plot_map(self._g._view, None, self._grid, self._picture)

    def write(self, path: Path, arguments: Namespace) -> Report:
        """For a mesh, it returns the numbers that judge it."""
        g, grid, suffix = self._g, self._grid, path.suffix.lower()
        if suffix not in _MESHES:
            write_lines(g, self._picture, path, arguments)
            return {}
        z, w = mesh(grid), grid.point(grid.rows[:, None], grid.columns)
        gaps = w[~np.isfinite(z)]  # they are right only outside the target
        if missing := np.sum(np.abs(g._target.nearest(gaps) - gaps) <= 1e-14 * np.abs(gaps)):
            raise ValueError(f"--grid {arguments.grid}: {missing} nodes of the mesh have no preimage")
        z, w = grid.right_handed(z), grid.right_handed(w)
        if suffix == ".vtk":
            write_vtk(path, z, w)
        else:
            write_plot3d(path, z)
        return self._judged(Quality.of(z, g.domain))

    def _judged(self, quality: Quality) -> Report:
        domain, grid = self._g.domain, self._grid
        worst, faults = complex(from_plane(domain, quality.worst)), []
        if quality.covered < WELL_COVERED:
            faults.append(f"covers only {quality.covered:.1%} of the shape")
        if quality.outside > 1 - WELL_COVERED:
            faults.append(f"strays outside the shape by {quality.outside:.1%} of its area")
        if quality.folded:
            faults.append(f"has cells that are turned over, such as at {place(worst)}")
        if faults:
            warnings.warn(f"the mesh {' and '.join(faults)}; {self._advice()}", stacklevel=1)
        numbers = {"mesh_rows": len(grid.rows), "mesh_columns": len(grid.columns)}
        return (
            numbers
            | ({"covered": quality.covered, "outside": quality.outside} if domain.bounded else {})
            | {"worst_cell": worst, "worst_skew": quality.skew, "worst_aspect": quality.aspect}
        )

    def _advice(self) -> str:
        if not self._arguments.fit:
            return "--fit places its lines to suit the shape"
        if not len(lost := crowded_points(self._grid)):
            return "even with --fit, it needs more --rows and --columns"
        arm = place(complex(from_plane(self._g.domain, lost[len(lost) // 2])))
        return (
            f"the map crowds the arm at {arm} too much even for --fit; use "
            f"{'a smaller --tol, or ' * (self._g.error > 1e-7)}--to rectangle or rectilinear with marks there"
        )
