"""The region that a shape is mapped to: its options, and the map itself."""

import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

from conformap.cli.shape_input import center_in_plane, hole_count, to_plane
from conformap.cli.words import number, point
from conformap.geometry import Domain
from conformap.maps.annulus import annulus_map
from conformap.maps.circles import circle_map
from conformap.maps.disk import disk_map
from conformap.maps.exterior import exterior_map
from conformap.maps.half_plane import half_plane_map
from conformap.maps.rectangle import rectangle_map
from conformap.maps.rectilinear import rectilinear_map
from conformap.maps.slits import slit_map
from conformap.maps.strip import strip_map

OWN_NUMBERS = {
    "disk": ("center", "conformal_radius"),
    "exterior": ("capacity",),
    "annulus": ("inner_radius",),
    "circles": ("center",),
    "slits": ("center",),
    "rectangle": ("modulus",),
    "rectilinear": (),
    "strip": (),
    "half-plane": (),
}


MARKS = {"rectangle": 4, "strip": 2, "half-plane": 3}
TARGETS = ("disk", "exterior", "annulus", "circles", "slits", *MARKS, "rectilinear")


def add_marks(parser: ArgumentParser, which: str) -> None:
    advice = f"boundary points, counter-clockwise: {which}"
    parser.add_argument("--marks", nargs="+", type=point, default=[], metavar="X,Y", help=advice)


def turns(text: str) -> list[float]:
    """One turn, or several with commas between them."""
    found = [number(word) for word in text.split(",") if word.strip()]
    if not found or any(abs(turn) != 1 for turn in found):
        raise ArgumentTypeError(f"expected 1 for a left turn or -1 for a right one, not {text.strip()!r}")
    return found


def check_target(arguments: Namespace) -> None:
    to = arguments.to
    if arguments.center is not None and to not in (None, "disk", "circles", "slits", "strip"):
        raise ValueError(f"--center applies to the disk, circles, slits and the strip, not to --to {to}")
    if to in MARKS and len(arguments.marks) != MARKS[to] and (arguments.marks or to == "half-plane"):
        raise ValueError(f"--to {to} needs --marks with {MARKS[to]} points of the boundary")
    if to == "rectilinear" and (len(arguments.marks) < 4 or len(arguments.marks) % 2):
        raise ValueError(f"--to {to} needs --marks with 4, 6, 8 or more points, not {len(arguments.marks)}")
    if arguments.marks and to not in (*MARKS, "rectilinear"):
        raise ValueError("--marks needs --to rectangle, rectilinear, strip or half-plane")


def target_name(domain: Domain, arguments: Namespace) -> str:
    holes = hole_count(domain)
    return str(
        arguments.to
        or ("annulus" if holes == 1 and arguments.center is None else "circles" if holes else "disk")
    )


def conformal_map(domain: Domain, target: str, arguments: Namespace) -> Any:
    holes = hole_count(domain)
    if target == "exterior":
        if domain.holes:
            warnings.warn("the shape's holes play no part in the map of its outside", stacklevel=1)
        return exterior_map(domain.curves[0], tol=arguments.tol)
    if target == "annulus":
        return annulus_map(domain, tol=arguments.tol)
    center, options = center_in_plane(domain, arguments.center), {"tol": arguments.tol}
    if target == "circles":
        return circle_map(domain, center, **options)
    if target == "slits":
        return slit_map(domain, center, kind=arguments.kind, **options)
    if holes:
        advice = "--to annulus, circles" if holes == 1 else "--to circles"
        raise ValueError(
            f"{arguments.shape} has {'a hole' if holes == 1 else f'{holes} holes'}, so it has no map to the "
            f"{target}; use 'conformap map' with {advice}, slits or exterior"
        )
    if target == "disk":
        return disk_map(domain, center, **options)
    marks = [complex(to_plane(domain, mark)) for mark in arguments.marks]
    if target == "strip":
        left, right = marks or (None, None)
        return strip_map(domain, left, right, center, **options)
    if target == "rectangle":
        return rectangle_map(domain, marks or None, **options)
    if target == "rectilinear":
        signs = arguments.turns and [turn for word in arguments.turns for turn in word]
        return rectilinear_map(domain, marks, signs, **options)
    return half_plane_map(domain, marks, **options)
