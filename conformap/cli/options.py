"""The command's options, and the checks on them that need no file."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import conformap
from conformap.cli.problem_input import add_problem_options
from conformap.cli.shape_input import add_shape_options
from conformap.cli.words import number, point

_MAX_SIZE = 8000
_SIGNED_OPTIONS = ("--center", "--data", "--tol", "--marks", "--material", "--source", "--stream")
_MARKS = {"rectangle": 4, "strip": 2, "half-plane": 3}
_TARGETS = ("disk", "exterior", "annulus", "circles", "slits", *_MARKS)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    arguments = parser.parse_args(_with_signs_protected(argv))
    if arguments.command != "warp" and (arguments.points is None) != (arguments.output is None):
        raise ValueError("--points and --output go together: one names the points, the other the results")
    if arguments.command == "map":
        _check_map(arguments)
    return arguments


def _check_map(arguments: argparse.Namespace) -> None:
    to = arguments.to
    if arguments.inverse and arguments.points is None:
        raise ValueError("--inverse needs --points and --output")
    if arguments.center is not None and to not in (None, "disk", "circles", "slits", "strip"):
        raise ValueError(f"--center applies to the disk, circles, slits and the strip, not to --to {to}")
    if arguments.kind and to != "slits":
        raise ValueError("--kind needs --to slits")
    if to in _MARKS and len(arguments.marks) != _MARKS[to]:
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
    commands = parser.add_subparsers(dest="command", required=True, metavar="{map,laplace,warp}")

    def command(name: str, summary: str) -> _Parser:
        sub = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        add_shape_options(sub)
        sub.add_argument(
            "--tol", type=_tolerance, default=1e-8, metavar="T", help="the tolerance (default 1e-8)"
        )
        sub.add_argument("--json", action="store_true", help="print the numbers as one JSON object")
        return sub

    mapping = command("map", "map a shape to the disk, or to another standard region")
    laplace = command("laplace", "solve Laplace's equation in a shape")
    warp = command("warp", "carry a picture from a shape to the disk, or back")

    mapping.add_argument(
        "--to", choices=_TARGETS, help="the default is the disk, or circles for several holes"
    )
    mapping.add_argument(
        "--marks",
        nargs="+",
        type=point,
        default=[],
        metavar="X,Y",
        help="boundary points, counter-clockwise: 4 for a rectangle, 2 for the strip, 3 for the half-plane",
    )
    mapping.add_argument("--kind", choices=("circular", "radial"), help="of the slits (default circular)")
    add_problem_options(laplace)
    for sub in (mapping, warp):
        sub.add_argument(
            "--center", type=point, metavar="X,Y", help="the point that goes to the disk's centre"
        )
    for sub in (mapping, laplace):
        sub.add_argument("--plot", type=Path, metavar="FILE", help="draw the result (.png, .pdf, .svg, ...)")
        sub.add_argument("--points", type=Path, metavar="FILE", help="a table of points to evaluate at")
        sub.add_argument("--output", type=Path, metavar="FILE", help="their results, in the columns x,y,u,v")
    mapping.add_argument("--inverse", action="store_true", help="the points lie in the target; map them back")

    warp.add_argument("image", type=Path, metavar="IMAGE", help="the picture, which is laid over the shape")
    warp.add_argument("--output", type=Path, required=True, metavar="FILE", help="the new picture")
    warp.add_argument("--inverse", action="store_true", help="lay the picture over the disk; fill the shape")
    warp.add_argument("--size", type=_pixels, metavar="PIXELS", help="the longer side of the new picture")
    return parser


def _tolerance(text: str) -> float:
    if not 0 < number(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a number between 0 and 1, not {text.strip()!r}")
    return number(text)


def _pixels(text: str) -> int:
    if not text.isdecimal() or not 2 <= int(text) <= _MAX_SIZE:
        raise argparse.ArgumentTypeError(f"expected a whole number from 2 to {_MAX_SIZE}, not {text!r}")
    return int(text)
