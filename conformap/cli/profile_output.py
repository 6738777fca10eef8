"""The path of --along, and what the command gives of the profile along it."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from conformap.cli.outputs import write_table
from conformap.cli.reports import Report
from conformap.cli.shape_input import from_plane, to_plane
from conformap.cli.words import count, point
from conformap.geometry import Domain, as_path
from conformap.problems.path_profile import PathProfile

_ROWS, _MOST_ROWS = 201, 1_000_000
_SIDES = re.compile(r"\s*(?:curve:(\d{1,9})(?::(?=side)|\s*$))?(?:sides?:(\d{1,9})(?:-(\d{1,9}))?)?\s*")


def add_profile_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--along",
        nargs="+",
        metavar="WHERE",
        help="a path X,Y X,Y ..., or side:2, sides:0-3, curve:1 or curve:1:side:0; --output then gets the "
        "profile along it, and --plot draws that",
    )
    parser.add_argument(
        "--samples", type=count(_MOST_ROWS), metavar="N", help=f"the rows of that table (default {_ROWS})"
    )


def chosen_path(words: list[str], domain: Domain, shape: Domain) -> Any:
    """What `along` takes. It is checked as far as it can be before the solve."""
    if len(words) == 1 and words[0].strip() and (named := _SIDES.fullmatch(words[0].lower())):
        number, first, last = (None if part is None else int(part) for part in named.groups())
        if (number or 0) >= len(domain.curves):
            raise ValueError(
                f"--along {words[0]}: the curves are numbered from 0 to {len(domain.curves) - 1}"
            )
        sides = domain.curves[number or 0].sides
        first, last = (0, len(sides) - 1) if first is None else (first, first if last is None else last)
        if max(first, last) >= len(sides):
            raise ValueError(f"--along {words[0]}: the sides are numbered from 0 to {len(sides) - 1}")
        where: Any = (sides * 2)[first : last + 1 + len(sides) * (last < first)]
    else:
        try:
            where = to_plane(shape, np.array([point(word) for word in words]))
        except ArgumentTypeError as error:
            raise ValueError(f"--along takes points, or one word such as side:2: {error}") from None
    as_path(domain, where)
    return where


def write_profile(path: Path, profile: PathProfile, shape: Domain, arguments: Namespace) -> None:
    s = np.linspace(0, profile.length, arguments.samples or _ROWS)
    z = from_plane(shape, profile.points(s))
    write_table(
        path, {"s": s, "x": z.real, "y": z.imag, "u": profile(s), "flux_density": profile.flux_density(s)}
    )


def profile_numbers(profile: PathProfile, shape: Domain) -> Report:
    numbers: Report = {
        "path_length": profile.length,
        "path_flux": profile.flux,
        "path_integral": profile.integral,
    }
    for name, (value, where) in ("lowest", profile.lowest), ("highest", profile.highest):
        numbers |= {name: value, f"{name}_at": complex(from_plane(shape, where))}
    return numbers
