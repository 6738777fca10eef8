"""What --grid writes: a map's lines, or its mesh."""

from argparse import Namespace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from conformap.cli.images import check_suffix
from conformap.cli.line_output import write_lines
from conformap.io.line_files import new_dxf
from conformap.io.mesh_files import write_plot3d, write_vtk
from conformap.maps.conformal_map import ConformalMap
from conformap.transfer.grid_lines import Picture, pictured
from conformap.transfer.grids import Grid, mesh, natural_grid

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


class GridLines:
    """A map's grid, which is traced once for both a file and a plot."""

    def __init__(self, g: ConformalMap, rows: int | None, columns: int | None) -> None:
        self._g, self._counts = g, (rows, columns)

    @cached_property
    def _grid(self) -> Grid:
        return natural_grid(self._g._view, *self._counts, None)

    @cached_property
    def _picture(self) -> Picture:
        return pictured(self._g._view, self._grid, refine=True)

    def plot(self) -> Any:
        from conformap.plotting.map_plot import plot_map

        return plot_map(self._g._view, None, self._grid, self._picture)

    def write(self, path: Path, arguments: Namespace) -> None:
        g, grid, suffix = self._g, self._grid, path.suffix.lower()
        if suffix in _MESHES:
            z, w = mesh(grid), grid.point(grid.rows[:, None], grid.columns)
            if not np.isfinite(z).all():
                raise ValueError(
                    f"--grid {arguments.grid}: {np.sum(~np.isfinite(z))} nodes of the mesh have no preimage"
                )
            z, w = (z.T, w.T) if grid.polar else (z, w)  # so that i, j and k are right-handed
            return write_vtk(path, z, w) if suffix == ".vtk" else write_plot3d(path, z)
        return write_lines(g, self._picture, path, arguments)
