"""What --grid writes: a map's lines, or its mesh."""

from argparse import Namespace
from pathlib import Path

import numpy as np
import shapely

from conformap.cli.images import check_suffix
from conformap.common import Complexes, as_complex, as_pairs
from conformap.geometry import boundary_of
from conformap.io.line_files import new_dxf, write_dxf, write_svg
from conformap.io.mesh_files import write_plot3d, write_vtk
from conformap.maps import ConformalMap
from conformap.transfer.grids import mesh, natural_grid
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


def write_grid(g: ConformalMap, arguments: Namespace, path: Path) -> None:
    suffix, window = path.suffix.lower(), Window.of(g.domain)
    if suffix in _MESHES:
        grid = natural_grid(g._view, arguments.rows, arguments.columns, None)
        z, w = mesh(grid), grid.point(grid.rows[:, None], grid.columns)
        if not np.isfinite(z).all():
            raise ValueError(
                f"--grid {arguments.grid}: {np.sum(~np.isfinite(z))} nodes of the mesh have no preimage"
            )
        z, w = (z.T, w.T) if grid.polar else (z, w)  # so that i, j and k are right-handed
        return write_vtk(path, z, w) if suffix == ".vtk" else write_plot3d(path, z)
    layers = {"outline": _outline(g, window), "grid": g.grid_lines(arguments.rows, arguments.columns)[0]}
    if not g.domain.bounded:
        layers = {name: _within(lines, window.widened(1e-9 * window.size)) for name, lines in layers.items()}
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
