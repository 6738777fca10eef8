"""What --grid writes to a drawing: the lines of a map, and the outline of its shape."""

import argparse
from pathlib import Path

import numpy as np
import shapely

from conformap.common import Complexes, as_complex, as_pairs
from conformap.geometry import boundary_of
from conformap.io.line_files import write_dxf, write_svg
from conformap.maps.conformal_map import ConformalMap
from conformap.transfer.bending import unbroken
from conformap.transfer.grid_lines import Picture
from conformap.transfer.windows import Window


def write_lines(g: ConformalMap, picture: Picture, path: Path, arguments: argparse.Namespace) -> None:
    suffix, window = path.suffix.lower(), Window.of(g.domain)
    layers = {"outline": _outline(g, window), "grid": unbroken(picture[1][0])}
    if not g.domain.bounded:
        layers = {key: _within(lines, window.widened(1e-9 * window.size)) for key, lines in layers.items()}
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
