"""The command's options, and the checks on them that need no file."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

import conformap
from conformap.cli.problem_input import add_problem_options
from conformap.cli.shape_input import add_shape_options
from conformap.cli.words import number, point

_MAX_SIZE, _MOST_LINES = 8000, 2000
_SIGNED_OPTIONS = ("--center", "--data", "--tol", "--marks", "--material", "--source", "--stream")
_MARKS = {"rectangle": 4, "strip": 2, "half-plane": 3}
_TARGETS = ("disk", "exterior", "annulus", "circles", "slits", *_MARKS)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    arguments = parser.parse_args(_with_signs_protected(argv))
    if "points" in arguments and (arguments.points is None) != (arguments.output is None):
        raise ValueError("--points and --output go together: one names the points, the other the results")
    if "points" in arguments and arguments.snap and arguments.points is None:
        raise ValueError("--snap needs --points and --output")
    if arguments.command == "laplace" and arguments.net and not arguments.plot:
        raise ValueError("--net needs --plot")
    if arguments.command == "map":
        _check_map(arguments)
    if "to" in arguments:
        _check_target(arguments)
    return arguments


def _check_map(arguments: argparse.Namespace) -> None:
    if arguments.inverse and arguments.points is None:
        raise ValueError("--inverse needs --points and --output")
    if arguments.kind and arguments.to != "slits":
        raise ValueError("--kind needs --to slits")
    if (arguments.rows or arguments.columns) and not (arguments.plot or arguments.grid):
        raise ValueError("--rows and --columns need --plot or --grid")


def _check_target(arguments: argparse.Namespace) -> None:
    to = arguments.to
    if arguments.center is not None and to not in (None, "disk", "circles", "slits", "strip"):
        raise ValueError(f"--center applies to the disk, circles, slits and the strip, not to --to {to}")
    if to in _MARKS and len(arguments.marks) != _MARKS[to] and (arguments.marks or to == "half-plane"):
        raise ValueError(f"--to {to} needs --marks with {_MARKS[to]} points of the boundary")
    if arguments.marks and to not in _MARKS:
        raise ValueError("--marks needs --to rectangle, strip or half-plane")


def _with_signs_protected(argv: Sequence[str]) -> list[str]:
    """argparse takes -19,65 and -x^2 for options, unless they start with a space."""
    words, option = [], ""
    for word in argv:
        if word.startswith("--") or word == "-h":
            option = word
        elif option in _SIGNED_OPTIONS and word.startswith("-"):
            word = " " + word
        words.append(word)
    return words


def _parser() -> _Parser:
    parser = _Parser(
        prog="conformap",
        description="Conformal maps and Laplace problems in the plane.",
        epilog="The exit status is 0, 1 if the tolerance was not met, and 2 for bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"conformap {conformap.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{map,laplace,warp,explore}")

    def command(name: str, summary: str, default: str | None = None) -> _Parser:
        sub = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        add_shape_options(sub, default)
        return sub

    mapping = command("map", "map a shape to the disk, or to another standard region")
    laplace = command("laplace", "solve Laplace's equation in a shape")
    warp = command("warp", "carry a picture from a shape to the disk or a rectangle, or back")
    explore = command("explore", "open a window in which to drag a shape and watch its map", "L")
    for sub in (mapping, laplace, warp):
        sub.add_argument(
            "--tol", type=_tolerance, default=1e-8, metavar="T", help="the tolerance (default 1e-8)"
        )
        sub.add_argument("--json", action="store_true", help="print the numbers as one JSON object")
    for sub in (mapping, warp, explore):
        sub.add_argument(
            "--center", type=point, metavar="X,Y", help="the point that goes to the disk's centre"
        )
    for sub in (mapping, laplace):
        sub.add_argument("--plot", type=Path, metavar="FILE", help="draw the result (.png, .pdf, .svg, ...)")
        sub.add_argument("--points", type=Path, metavar="FILE", help="a table of points to evaluate at")
        sub.add_argument("--snap", action="store_true", help="move points that lie outside onto the boundary")
        sub.add_argument("--output", type=Path, metavar="FILE", help="their results, in the columns x,y,u,v")
    _add_map_options(mapping)
    _add_warp_options(warp)
    add_problem_options(laplace)
    laplace.add_argument("--net", action="store_true", help="make --plot a flow net, of lines alone")
    return parser


def _add_map_options(parser: _Parser) -> None:
    add = parser.add_argument
    add("--inverse", action="store_true", help="the points lie in the target; map them back")
    add("--to", choices=_TARGETS, help="by default the disk, the annulus or circles, by the holes")
    _add_marks(
        parser, "3 for the half-plane; 4 for a rectangle or 2 for the strip, by default at the far ends"
    )
    add("--kind", choices=("circular", "radial"), help="of the slits (default circular)")
    add("--grid", type=Path, metavar="FILE", help="write the lines (.svg, .dxf) or the mesh (.vtk, .xyz)")
    add("--rows", type=_count(_MOST_LINES), metavar="N", help="how many rings or level lines the grid has")
    add("--columns", type=_count(_MOST_LINES), metavar="N", help="and how many rays or upright lines")


def _add_warp_options(parser: _Parser) -> None:
    add = parser.add_argument
    add("image", type=Path, metavar="IMAGE", help="the picture, which is laid over the shape")
    add("--output", type=Path, required=True, metavar="FILE", help="the new picture")
    add("--inverse", action="store_true", help="lay the picture over the target, and fill the shape with it")
    add("--to", choices=("disk", "rectangle"), help="the rectangle suits a long shape")
    _add_marks(parser, "the rectangle's 4 corners, by default at the far ends")
    add(
        "--stretch",
        action="store_true",
        help="stretch the picture to fit, in place of cropping or repeating it",
    )
    add("--size", type=_count(_MAX_SIZE), metavar="PIXELS", help="the longer side of the new picture")


def _add_marks(parser: _Parser, which: str) -> None:
    advice = f"boundary points, counter-clockwise: {which}"
    parser.add_argument("--marks", nargs="+", type=point, default=[], metavar="X,Y", help=advice)


def _tolerance(text: str) -> float:
    if not 0 < number(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a number between 0 and 1, not {text.strip()!r}")
    return number(text)


def _count(most: int) -> Callable[[str], int]:
    def checked(text: str) -> int:
        if not text.isdecimal() or not 2 <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"expected a whole number from 2 to {most}, not {text!r}")
        return int(text)

    return checked
