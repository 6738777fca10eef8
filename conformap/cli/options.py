"""The command's options, and the checks on them that need no file."""

import argparse
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import conformap
from conformap.cli.shape_input import add_shape_options

_MAX_SIZE = 8000
_SIGNED_OPTIONS = ("--center", "--data", "--tol")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    arguments = parser.parse_args(_with_signs_protected(argv))
    if arguments.command != "warp" and (arguments.points is None) != (arguments.output is None):
        raise ValueError("--points and --output go together: one names the points, the other the results")
    if arguments.command == "map" and arguments.inverse and arguments.points is None:
        raise ValueError("--inverse needs --points and --output")
    if arguments.command == "map" and arguments.center is not None and arguments.to != "disk":
        raise ValueError(f"--center applies to the disk, not to --to {arguments.to}")
    return arguments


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

    mapping = command(
        "map", "map a shape to the disk, its outside to that of the disk, or a ring to an annulus"
    )
    laplace = command("laplace", "solve Laplace's equation in a shape")
    warp = command("warp", "carry a picture from a shape to the disk, or back")

    mapping.add_argument("--to", choices=("disk", "exterior", "annulus"), default="disk", help="the target")
    laplace.add_argument(
        "--data",
        required=True,
        nargs="+",
        action="extend",
        metavar="EXPRESSION",
        help="boundary values in x, y and z, such as 'x^2' or 'where(y > 0, 1, 0)': one for all, or one for "
        "each side or curve; 'neumann:EXPRESSION' gives the outward normal derivative",
    )
    for sub in (mapping, warp):
        sub.add_argument(
            "--center", type=_point, metavar="X,Y", help="the point that goes to the disk's centre"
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


def _number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return math.nan


def _tolerance(text: str) -> float:
    if not 0 < _number(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a number between 0 and 1, not {text.strip()!r}")
    return _number(text)


def _point(text: str) -> complex:
    xy = [_number(word) for word in re.split(r"\s*,\s*|\s+", text.strip(" ()[]"))]
    if len(xy) != 2 or not all(map(math.isfinite, xy)):
        raise argparse.ArgumentTypeError(f"expected two numbers such as -1.5,2, not {text.strip()!r}")
    return complex(*xy)


def _pixels(text: str) -> int:
    if not text.isdecimal() or not 2 <= int(text) <= _MAX_SIZE:
        raise argparse.ArgumentTypeError(f"expected a whole number from 2 to {_MAX_SIZE}, not {text!r}")
    return int(text)
