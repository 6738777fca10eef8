"""The options that pose a Laplace problem, and their reading."""

import argparse
import math
import os
import re
from collections import defaultdict
from functools import cache
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

from conformap.cli.expressions import parse_formula
from conformap.cli.shape_input import part_named, to_plane
from conformap.cli.words import number, point
from conformap.common import as_complex, as_pairs
from conformap.geometry import Domain, as_domain, extent
from conformap.io.input_file import quoted
from conformap.problems.data import Floating, Neumann, Robin
from conformap.problems.interpolated import Interpolated
from conformap.problems.materials import Material

_KIND = re.compile(r"\s*(neumann|robin|floating)\s*(?::(.*))?", re.IGNORECASE | re.DOTALL)
_TABLE = re.compile(r"\s*(table|spline):\s*(.+?)\s*", re.IGNORECASE | re.DOTALL)


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        required=True,
        nargs="+",
        action="extend",
        metavar="EXPRESSION",
        help="boundary values in x, y and z, such as 'x^2' or 'where(y > 0, 1, 0)': one for all, or one for "
        "each side or curve; also 'neumann:FLUX', 'robin:H,AMBIENT' and 'floating[:FLUX]'; in place of a "
        "formula, 'table:FILE' or 'spline:FILE' interpolates the columns x, y and a value",
    )
    parser.add_argument(
        "--material",
        nargs=2,
        action="append",
        default=[],
        metavar=("SHAPE", "K"),
        help="a file, FILE:PART or a rectangle X0,Y0,X1,Y1, and its conductivity; later ones lie on top",
    )
    parser.add_argument(
        "--source", nargs=2, action="append", default=[], metavar=("X,Y", "Q"), help="a point source"
    )
    parser.add_argument("--outside", action="store_true", help="solve outside the shape")
    parser.add_argument(
        "--stream", type=point, metavar="X,Y", help="the gradient far away; implies --outside"
    )


def material_files(arguments: argparse.Namespace) -> list[Path]:
    return [Path(_file_and_part(name)[0]) for name, _ in arguments.material if not _rectangle(name)]


def table_files(arguments: argparse.Namespace) -> list[Path]:
    tables = (_TABLE.fullmatch(part) for text in arguments.data for part in _parts(text)[1])
    return [Path(table[2]) for table in tables if table]


def _file_and_part(name: str) -> tuple[str, str | None]:
    """A colon may also belong to the file's name, or to the part's."""
    name = name.strip()
    stops = [len(name), *(k for k, character in enumerate(name) if character == ":")]
    stop = next((k for k in stops if os.path.isfile(name[:k])), len(name))
    return name[:stop], name[stop + 1 :] or None


def contents(arguments: argparse.Namespace, shape: Domain) -> dict[str, Any]:
    """The keyword arguments of `solve_laplace`."""
    sources: dict[complex, float] = defaultdict(float)
    for where, strength in arguments.source:
        try:
            sources[complex(to_plane(shape, point(where)))] += _finite(strength, "--source")
        except argparse.ArgumentTypeError as error:
            raise ValueError(f"--source: {error}") from None
    materials = [Material(_regions(name, shape), _finite(k, "--material")) for name, k in arguments.material]
    return {"materials": materials, "sources": sources, "stream": arguments.stream or 0}


def _finite(text: str, option: str) -> float:
    if not math.isfinite(value := number(text)):
        raise ValueError(f"{option}: expected a number, not {text.strip()!r}")
    return value


def _rectangle(text: str) -> list[float] | None:
    values = [number(word) for word in text.split(",")]
    return values if len(values) == 4 and all(map(math.isfinite, values)) else None


def _regions(name: str, shape: Domain) -> list[Domain]:
    import shapely

    from conformap.io.formats import read_domain, read_domains

    (file, part), project = _file_and_part(name), False if shape.projection else None
    if box := _rectangle(name):
        regions = [as_domain(shapely.box(*box))]
    elif part is None:
        regions = [read_domain(file, project=project)]
    else:
        regions = read_domains(file, part=part_named(part), project=project)
    if not shape.projection:
        return regions
    outlines = [shapely.segmentize(region.to_shapely(), extent(region.bounds) / 10) for region in regions]
    return [
        as_domain(shapely.transform(o, lambda xy: as_pairs(to_plane(shape, as_complex(xy)))))
        for o in outlines
    ]


def conditions_in(texts: list[str], shape: Domain) -> list[Any]:
    @cache  # the sides that name one table share it
    def table(file: str, smooth: bool) -> Interpolated:
        from conformap.io.tables.values import read_values

        points, values = read_values(file)
        return Interpolated(values, to_plane(shape, points), smooth=smooth)

    def datum(text: str) -> Any:
        named = _TABLE.fullmatch(text)
        return table(named[2], named[1].lower() == "spline") if named else parse_formula(text)

    conditions: list[Any] = []
    for kind, parts in map(_parts, texts):
        if kind == "floating":
            conditions.append(Floating(*(_finite(part, "--data floating") for part in parts)))
        else:
            data = list(map(datum, parts))
            conditions.append(data[0] if not kind else Robin(*data) if kind == "robin" else Neumann(*data))
    return conditions


def _parts(text: str) -> tuple[str, list[str]]:
    """The kind of condition, and the texts of its arguments."""
    if not (marked := _KIND.fullmatch(text)):
        return "", [text]
    kind, rest = marked[1].lower(), marked[2]
    if kind != "robin":
        return kind, [] if rest is None else [rest]
    depths = accumulate((character == "(") - (character == ")") for character in rest or "")
    commas = [k for k, depth in enumerate(depths) if rest[k] == "," and not depth]
    if rest is None or len(commas) > 1:
        raise ValueError(f"--data {quoted(text)}: write robin:H or robin:H,AMBIENT")
    return kind, [rest[: commas[0]], rest[commas[0] + 1 :]] if commas else [rest]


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
