"""What --grid writes: a map's lines, or its mesh."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from conformap.cli.images import check_suffix
from conformap.common import Complexes, as_complex, as_pairs
from conformap.geometry import boundary_of
from conformap.io.line_files import new_dxf, write_dxf, write_svg
from conformap.io.mesh_files import write_plot3d, write_vtk
from conformap.maps.conformal_map import ConformalMap
from conformap.transfer.bending import unbroken
from conformap.transfer.grid_lines import Picture, pictured
from conformap.transfer.grids import Grid, mesh, natural_grid
from conformap.transfer.windows import Window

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

    def write(self, path: Path, name: Path) -> None:
        """The user knows the file by that name."""
        g, grid, suffix, window = self._g, self._grid, path.suffix.lower(), Window.of(self._g.domain)
        if suffix in _MESHES:
            z, w = mesh(grid), grid.point(grid.rows[:, None], grid.columns)
            if not np.isfinite(z).all():
                raise ValueError(
                    f"--grid {name}: {np.sum(~np.isfinite(z))} nodes of the mesh have no preimage"
                )
            z, w = (z.T, w.T) if grid.polar else (z, w)  # so that i, j and k are right-handed
            return write_vtk(path, z, w) if suffix == ".vtk" else write_plot3d(path, z)
        layers = {"outline": _outline(g, window), "grid": unbroken(self._picture[1][0])}
        if not g.domain.bounded:
            layers = {
                key: _within(lines, window.widened(1e-9 * window.size)) for key, lines in layers.items()
            }
        return write_dxf(path, layers) if suffix == ".dxf" else write_svg(path, layers, window.bounds)


def _outline(g: ConformalMap, window: Window) -> list[Complexes]:
    rings = boundary_of(g.domain, window.widened(window.size).corners).polylines(1e-5 * window.size)
    return [np.append(ring, ring[0]) for ring in rings]


def _within(lines: list[Complexes], window: Window) -> list[Complexes]:
    clipped = (shapely.clip_by_rect(shapely.LineString(as_pairs(line)), *window.bounds) for line in lines)
    return [
        as_complex(shapely.get_coordinates(part))
        for each in clipped
        for part in shapely.get_parts(each)
        if part.length
    ]
