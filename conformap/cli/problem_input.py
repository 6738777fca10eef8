"""The options that pose a Laplace problem, and their reading."""

import argparse
import math
import re
from collections import defaultdict
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

from conformap.cli.expressions import parse_formula
from conformap.cli.shape_input import to_plane
from conformap.cli.words import number, point
from conformap.common import as_complex, as_pairs
from conformap.geometry import Domain, as_domain, extent
from conformap.io.input_file import quoted
from conformap.problems.data import Floating, Neumann, Robin
from conformap.problems.materials import Material


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        required=True,
        nargs="+",
        action="extend",
        metavar="EXPRESSION",
        help="boundary values in x, y and z, such as 'x^2' or 'where(y > 0, 1, 0)': one for all, or one for "
        "each side or curve; also 'neumann:FLUX', 'robin:H,AMBIENT' and 'floating[:FLUX]'",
    )
    parser.add_argument(
        "--material",
        nargs=2,
        action="append",
        default=[],
        metavar=("SHAPE", "K"),
        help="a file or a rectangle X0,Y0,X1,Y1, and its conductivity; later ones lie on top",
    )
    parser.add_argument(
        "--source", nargs=2, action="append", default=[], metavar=("X,Y", "Q"), help="a point source"
    )
    parser.add_argument("--outside", action="store_true", help="solve outside the shape")
    parser.add_argument(
        "--stream", type=point, metavar="X,Y", help="the gradient far away; implies --outside"
    )


def material_files(arguments: argparse.Namespace) -> list[Path]:
    return [Path(name.strip()) for name, _ in getattr(arguments, "material", []) if not _rectangle(name)]


def contents(arguments: argparse.Namespace, shape: Domain) -> dict[str, Any]:
    """The keyword arguments of `solve_laplace`."""
    sources: dict[complex, float] = defaultdict(float)
    for where, strength in arguments.source:
        try:
            sources[complex(to_plane(shape, point(where)))] += _finite(strength, "--source")
        except argparse.ArgumentTypeError as error:
            raise ValueError(f"--source: {error}") from None
    materials = [Material(_region(name, shape), _finite(k, "--material")) for name, k in arguments.material]
    return {"materials": materials, "sources": sources, "stream": arguments.stream or 0}


def _finite(text: str, option: str) -> float:
    if not math.isfinite(value := number(text)):
        raise ValueError(f"{option}: expected a number, not {text.strip()!r}")
    return value


def _rectangle(text: str) -> list[float] | None:
    values = [number(word) for word in text.split(",")]
    return values if len(values) == 4 and all(map(math.isfinite, values)) else None


def _region(name: str, shape: Domain) -> Domain:
    import shapely

    from conformap.io.formats import read_domain

    if box := _rectangle(name):
        region = as_domain(shapely.box(*box))
    else:
        region = read_domain(name.strip(), project=False if shape.projection else None)
    if not shape.projection:
        return region
    outline = shapely.segmentize(region.to_shapely(), extent(region.bounds) / 10)
    return as_domain(shapely.transform(outline, lambda xy: as_pairs(to_plane(shape, as_complex(xy)))))


def condition(text: str) -> Any:
    marked = re.fullmatch(r"\s*(neumann|robin|floating)\s*(?::(.*))?", text, re.IGNORECASE | re.DOTALL)
    if not marked:
        return parse_formula(text)
    kind, rest = marked[1].lower(), marked[2]
    if kind == "neumann":
        return Neumann() if rest is None else Neumann(parse_formula(rest))
    if kind == "floating":
        return Floating(0 if rest is None else _finite(rest, "--data floating"))
    depths = accumulate((character == "(") - (character == ")") for character in rest or "")
    commas = [k for k, depth in enumerate(depths) if rest[k] == "," and not depth]
    if rest is None or len(commas) > 1:
        raise ValueError(f"--data {quoted(text)}: write robin:H or robin:H,AMBIENT")
    return Robin(*map(parse_formula, (rest[: commas[0]], rest[commas[0] + 1 :]) if commas else [rest]))


def _joined(conditions: list[Any]) -> list[Any]:
    """The floating sides of one curve are one conductor, whose flux is the sum of theirs."""
    shared = Floating(sum(each.flux for each in conditions if isinstance(each, Floating)))
    return [shared if isinstance(each, Floating) else each for each in conditions]


def arranged(conditions: list[Any], domain: Domain) -> Any:
    """One condition for all, one for each curve, or one for each side, curve after curve."""
    counts = [len(curve.sides) for curve in domain.curves]
    if len(conditions) == 1:
        return conditions[0]
    if len(conditions) == len(counts):
        return conditions
    if len(conditions) == sum(counts):
        remaining = iter(conditions)
        by_curve = [_joined(list(islice(remaining, count))) for count in counts]
        return by_curve if by_curve[1:] else by_curve[0]
    curves = f"{len(counts)} curves and " if len(counts) > 1 else ""
    raise ValueError(
        f"--data has {len(conditions)} expressions, but the shape has {curves}{sum(counts)} "
        f"side{'s' * (sum(counts) > 1)}; give one for all, or one for each"
    )
