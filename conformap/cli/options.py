"""The command's options, and the checks on them that need no file."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import conformap
from conformap.cli import laplace_command, map_command, warp_command
from conformap.cli.shape_input import add_shape_options
from conformap.cli.words import number, numbers, point

_SIGNED_OPTIONS = (
    "--center",
    "--data",
    "--tol",
    "--marks",
    "--material",
    "--source",
    "--stream",
    "--turns",
    "--along",
    "--k",
    "--hole",
    "--extent",
    "--label",
)
COMMANDS = {"map": map_command, "laplace": laplace_command, "warp": warp_command}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    arguments = parser.parse_args(_with_signs_protected(argv))
    if arguments.command in COMMANDS:
        COMMANDS[arguments.command].check_options(arguments)
    return arguments


def _with_signs_protected(argv: Sequence[str]) -> list[str]:
    """argparse takes -19,65 and -x^2 for options, unless they start with a space."""
    words, option, argv = [], "", list(argv)
    if "--extent" in argv:  # its four numbers may also be four words
        four = slice(start := argv.index("--extent") + 1, start + 4)
        if len(numbers(",".join(argv[four]))) == len(argv[four]) == 4:
            argv[four] = [",".join(argv[four])]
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
        epilog="The exit status is 0, 1 if the tolerance was not met, 2 for bad input, 3 for a lack "
        "of memory, 70 for a fault in conformap, 130 if interrupted, and 141 if the output was closed.",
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
    for name, sub in zip(COMMANDS, (mapping, laplace, warp)):
        COMMANDS[name].add_options(sub)
    mapping.add_argument(
        "--same-page", action="store_true", help="give an SVG grid the page of the SVG that was read"
    )
    return parser


def _tolerance(text: str) -> float:
    if not 0 < number(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a number between 0 and 1, not {text.strip()!r}")
    return number(text)
