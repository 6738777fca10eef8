"""The points of --points, and the table of their results."""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from conformap.cli.outputs import write_table
from conformap.common import Complexes
from conformap.geometry import Domain


def add_point_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--points", type=Path, metavar="FILE", help="a table of points to evaluate at")
    add("--snap", action="store_true", help="move points that lie outside onto the boundary")
    add("--output", type=Path, metavar="FILE", help="their results, in the columns x,y,u,v")


def check_point_options(arguments: argparse.Namespace) -> None:
    if (arguments.points is None) != (arguments.output is None):
        raise ValueError("--points and --output go together: one names the points, the other the results")
    if arguments.snap and arguments.points is None:
        raise ValueError("--snap needs --points and --output")


def snapped(points: Complexes, domain: Domain, arguments: argparse.Namespace) -> Any:
    return domain.nearest(points) if arguments.snap else points


class PointTable:
    def __init__(self, arguments: argparse.Namespace, preferred: Sequence[tuple[str, str]] = ()) -> None:
        from conformap.io.tables.table import read_points

        self.points = read_points(arguments.points, preferred)

    def write(self, path: Path, results: Complexes, *, inverse: bool = False) -> None:
        z, w = (results, self.points) if inverse else (self.points, results)
        write_table(path, {"x": z.real, "y": z.imag, "u": w.real, "v": w.imag})
        if count := np.isnan(results).sum():
            warnings.warn(
                f"{count} of the {len(results)} points lie outside or are missing, and got nan", stacklevel=1
            )
