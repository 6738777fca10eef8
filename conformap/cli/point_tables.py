"""The points of --points, and the table of their results."""

import argparse
import warnings
from collections.abc import Sequence
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np

from conformap.cli.outputs import write_table
from conformap.common import Complexes
from conformap.geometry import Domain
from conformap.io.tables.columns import without_units


def add_point_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--points", type=Path, metavar="FILE", help="a table of points to evaluate at")
    add("--snap", action="store_true", help="move points that lie outside onto the boundary")
    add("--output", type=Path, metavar="FILE", help="their results, in the columns x,y,u,v")
    add("--keep", action="store_true", help="copy the other columns of --points, such as names, to --output")


def check_point_options(arguments: argparse.Namespace) -> None:
    if (arguments.points is None) != (arguments.output is None):
        raise ValueError("--points and --output go together: one names the points, the other the results")
    for option in ("snap", "keep"):
        if getattr(arguments, option) and arguments.points is None:
            raise ValueError(f"--{option} needs --points and --output")


def snapped(points: Complexes, domain: Domain, arguments: argparse.Namespace) -> Any:
    return domain.nearest(points) if arguments.snap else points


class PointTable:
    def __init__(self, arguments: argparse.Namespace, preferred: Sequence[tuple[str, str]] = ()) -> None:
        from conformap.io.tables.table import read_points, read_points_and_rest

        self._kept: dict[str, list[str]] = {}
        if not arguments.keep:
            self.points = read_points(arguments.points, preferred)
            return
        self.points, columns = read_points_and_rest(arguments.points, preferred)
        for title, cells in columns:
            names = chain([title], (f"{title}_{k}" for k in count(2)))
            # A second x, in any case or unit, would make the output ambiguous as an input.
            name = next(
                n for n in names if n not in self._kept and without_units(n).lower() not in set("xyuv")
            )
            self._kept[name] = cells

    def write(self, path: Path, results: Complexes, *, inverse: bool = False) -> None:
        z, w = (results, self.points) if inverse else (self.points, results)
        write_table(path, {"x": z.real, "y": z.imag, "u": w.real, "v": w.imag, **self._kept})
        if lost := np.isnan(results).sum():
            warnings.warn(
                f"{lost} of the {len(results)} points lie outside or are missing, and got nan", stacklevel=1
            )
