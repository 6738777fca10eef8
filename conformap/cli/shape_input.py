"""The shape that the command works on: its options, its reading, and the user's coordinates in it."""

import argparse
import os
import re
from functools import partial
from typing import Any

from conformap.cli.words import numbers
from conformap.cli.written_shapes import FORMS, written_shape
from conformap.common import place
from conformap.geometry import Domain, as_domain, boundary_of
from conformap.shapes import STOCK, naca, text

# The first name of each shape, without its other spellings.
_STOCK_NAMES = ", ".join(
    next(name for name in STOCK if STOCK[name] is make) for make in dict.fromkeys(STOCK.values())
)
_FILE_OPTIONS = ("part", "painted", "slits", "project", "label", "ink", "pixels", "extent")


def add_shape_options(parser: argparse.ArgumentParser, default: str | None) -> None:
    formats = "a table, an airfoil, GeoJSON, WKT, a shapefile, a GeoPackage, KML, SVG, DXF or a silhouette"
    advice = (
        f"a file ({formats}) or one of: {_STOCK_NAMES}; also text:A for any letter, and naca:0012; or {FORMS}"
    )
    parser.add_argument(
        "shape", nargs="?" if default else None, default=default, metavar="SHAPE", help=advice
    )
    parser.add_argument(
        "--part",
        type=part_named,
        metavar="N|NAME",
        help="which of a file's shapes: 0 for the largest, or a feature's name, an SVG id or a DXF layer; "
        "write name=7 for a name that is a number",
    )
    parser.add_argument(
        "--smooth", action="store_true", help="read vertices as a spline, keeping sharp corners"
    )
    parser.add_argument("--painted", action="store_true", help="read an SVG as a viewer shows it")
    parser.add_argument("--slits", action="store_true", help="make slits of the open lines inside the shape")
    parser.add_argument(
        "--project",
        action=argparse.BooleanOptionalAction,
        help="project longitude and latitude conformally, to metres; --center and --points stay in degrees",
    )
    add = parser.add_argument
    add("--label", type=_label, metavar="N|R,G,B", help="the value or the colour of a picture's shape")
    add("--ink", choices=("dark", "light"), help="which part of a picture is the shape")
    add("--pixels", action="store_true", help="follow the edges of a picture's pixels exactly")
    add(
        "--extent",
        type=_extent,
        metavar="LEFT,RIGHT,BOTTOM,TOP",
        help="the coordinates of a picture's edges",
    )


def read_shape(arguments: argparse.Namespace) -> Domain:
    name, options = arguments.shape, {option: getattr(arguments, option) for option in _FILE_OPTIONS}
    kind, colon, detail = name.partition(":")
    stock = STOCK.get(kind.lower())
    if colon:
        stock = partial(stock, detail) if stock and stock in (text, naca) else None
    if not os.path.lexists(name) and (written := written_shape(name)):
        stock = partial(as_domain, written)
    if stock is None and not os.path.lexists(name):
        raise ValueError(f"{name}: no such file, and not one of the stock shapes {_STOCK_NAMES}")
    if stock is None or os.path.isfile(name):
        from conformap.io.formats import read_domain

        return read_domain(name, smooth=arguments.smooth, **options)
    for option in (option for option, value in options.items() if value is not None and value is not False):
        raise ValueError(f"--{option} applies to the shapes of a file, and {name} is a stock shape")
    if not arguments.smooth:
        return as_domain(stock())
    from conformap.io.smoothing import smoothed

    return smoothed(as_domain(stock()))


def hole_count(domain: Domain) -> int:
    """A slit or a hole that meets the outer curve leaves the domain simply connected."""
    return len(boundary_of(domain).loops) - 1


def to_plane(domain: Domain, points: Any) -> Any:
    """The user's points, which are in degrees if the domain was projected, in the domain's plane."""
    return domain.projection(points) if domain.projection else points


def from_plane(domain: Domain, points: Any) -> Any:
    return domain.projection.inverse(points) if domain.projection else points


def center_in_plane(domain: Domain, center: complex | None) -> complex | None:
    if center is None or not domain.projection:
        return center
    if not domain.contains(projected := complex(domain.projection(center))):
        raise ValueError(f"--center {place(center)}, as longitude and latitude, lies outside the shape")
    return projected


def _label(text: str) -> float | tuple[float, ...]:
    if len(label := numbers(text)) not in (1, 3):
        raise argparse.ArgumentTypeError(
            f"expected a number, or a colour such as 255,0,0, not {text.strip()!r}"
        )
    label = [int(part) if part.is_integer() else part for part in label]
    return label[0] if len(label) == 1 else tuple(label)


def _extent(text: str) -> list[float]:
    if len(extent := numbers(text)) != 4:
        raise argparse.ArgumentTypeError(f"expected four numbers such as -2,2,0,1, not {text.strip()!r}")
    return extent


def part_named(word: str) -> int | str:
    return int(word) if re.fullmatch(r"\s*[-+]?\d{1,18}\s*", word) else word.removeprefix("name=")
