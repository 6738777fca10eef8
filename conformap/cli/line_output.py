"""What --grid writes to a drawing: the lines of a map, and the outline of its shape."""

import argparse
import os
from pathlib import Path

import numpy as np
import shapely

from conformap.common import Complexes, as_complex, as_pairs
from conformap.geometry import boundary_of
from conformap.io.input_file import opened
from conformap.io.line_files import Sheet, write_dxf, write_svg
from conformap.maps.conformal_map import ConformalMap
from conformap.transfer.bending import unbroken
from conformap.transfer.grid_lines import Picture
from conformap.transfer.windows import Window


def write_lines(g: ConformalMap, picture: Picture, path: Path, arguments: argparse.Namespace) -> None:
    suffix, window = path.suffix.lower(), Window.of(g.domain)
    layers = {"outline": _outline(g, window), "grid": unbroken(picture[1][0])}
    if not g.domain.bounded:
        layers = {key: _within(lines, window.widened(1e-9 * window.size)) for key, lines in layers.items()}
    if suffix == ".dxf":
        return write_dxf(path, layers, window.bounds)
    return write_svg(path, layers, window.bounds, source_sheet(arguments))


def source_sheet(arguments: argparse.Namespace) -> Sheet | None:
    """The page that --same-page asks for."""
    if not arguments.same_page:
        return None
    from conformap.io.detection import read_svg, reader_of
    from conformap.io.svg.page import Page, svg_root

    if arguments.grid is None or arguments.grid.suffix.lower() != ".svg":
        raise ValueError("--same-page needs --grid with a name that ends in .svg")
    if os.path.isfile(arguments.shape):
        with opened(arguments.shape) as source:
            if reader_of(source) is read_svg:
                return Page(svg_root(source.text)).sheet
    raise ValueError(f"--same-page takes the page of an SVG file, and {arguments.shape} is none")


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
