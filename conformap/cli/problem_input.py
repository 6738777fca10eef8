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

import numpy as np

from conformap.cli.expressions import parse_formula
from conformap.cli.shape_input import part_named, to_plane
from conformap.cli.words import number, point
from conformap.cli.written_shapes import written_shape
from conformap.common import as_complex, as_pairs
from conformap.geometry import Curve, Domain, Slit, as_curve, as_domain, extent
from conformap.io.input_file import quoted
from conformap.maps.exterior import outside_of
from conformap.problems.data import Floating, Neumann, Periodic, Robin
from conformap.problems.interpolated import Interpolated
from conformap.problems.materials import Material

_KIND = re.compile(r"\s*(neumann|robin|floating|periodic)\s*(?::(.*))?", re.IGNORECASE | re.DOTALL)
_TABLE = re.compile(r"\s*(table|spline):\s*(.+?)\s*", re.IGNORECASE | re.DOTALL)


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        required=True,
        nargs="+",
        action="extend",
        metavar="EXPRESSION",
        help="boundary values in x, y and z, such as 'x^2' or 'where(y > 0, 1, 0)': one for all, or one for "
        "each side or curve; also 'neumann:FLUX', 'robin:H,AMBIENT', 'robin:H,floating:FLUX', "
        "'floating[:FLUX]' and 'periodic:NAME[,JUMP]'; in place of a "
        "formula, 'table:FILE' or 'spline:FILE' interpolates the columns x, y and a value",
    )
    parser.add_argument(
        "--material",
        nargs=2,
        action="append",
        default=[],
        metavar=("SHAPE", "K"),
        help="a file, FILE:PART or a written shape, such as box:-inf,0,inf,1, and its conductivity; later "
        "ones lie on top",
    )
    parser.add_argument(
        "--k",
        default="1",
        metavar="K",
        help="the conductivity outside all materials; any K may be K1,K2[,DEGREES], with K1 along that angle",
    )
    parser.add_argument(
        "--hole", action="append", default=[], metavar="SHAPE", help="a further hole, named as a material is"
    )
    parser.add_argument(
        "--source", nargs=2, action="append", default=[], metavar=("X,Y", "Q"), help="a point source"
    )
    parser.add_argument("--outside", action="store_true", help="solve outside the shape")
    parser.add_argument(
        "--stream",
        type=point,
        metavar="X,Y",
        help="the gradient far away; a bounded shape is then an obstacle",
    )


def shape_files(arguments: argparse.Namespace) -> list[Path]:
    names = [*arguments.hole, *(name for name, _ in arguments.material)]
    return [Path(_file_and_part(name)[0]) for name in names if not _written(name)]


def posed_domain(arguments: argparse.Namespace, shape: Domain) -> Domain:
    domain = shape
    if arguments.outside or (arguments.stream is not None and shape.bounded):
        domain = outside_of(shape)
    if not (holes := [as_curve(hole) for name in arguments.hole for hole in _shapes(name, shape)]):
        return domain
    if len(domain.holes) == len(domain.curves):
        return Domain.outside(*domain.curves, *holes)
    return Domain(domain.curves[0], [*domain.holes, *holes])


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
    materials = [Material(_shapes(name, shape), _tensor(k, "--material")) for name, k in arguments.material]
    return {
        "k": _tensor(arguments.k, "--k"),
        "materials": materials,
        "sources": sources,
        "stream": arguments.stream or 0,
    }


def _finite(text: str, option: str) -> float:
    if not math.isfinite(value := number(text)):
        raise ValueError(f"{option}: expected a number, not {text.strip()!r}")
    return value


def _tensor(text: str, option: str) -> Any:
    values = [_finite(word, option) for word in text.split(",")]
    if len(values) > 3:
        raise ValueError(f"{option}: expected K or K1,K2[,DEGREES], not {text.strip()!r}")
    if len(values) < 3 or min(values[:2]) <= 0:
        return values[:2] if values[1:] else values[0]
    way = 1j ** (values[2] / 90)
    along, across = np.array([way.real, way.imag]), np.array([-way.imag, way.real])
    return values[0] * np.outer(along, along) + values[1] * np.outer(across, across)


def _written(name: str) -> Curve | Domain | None:
    """Four bare numbers are a box."""
    if os.path.isfile(_file_and_part(name)[0]):
        return None
    numbers = [number(word) for word in name.split(",")]
    return written_shape("box:" * (len(numbers) == 4 and not any(map(math.isnan, numbers))) + name.strip())


def _shapes(name: str, shape: Domain) -> list[Any]:
    """In the plane of the shape."""
    from conformap.io.formats import read_domain, read_domains

    (file, part), project = _file_and_part(name), False if shape.projection else None
    if written := _written(name):
        found: list[Any] = [written]
    elif part is None:
        found = [read_domain(file, project=project)]
    else:
        found = read_domains(file, part=part_named(part), project=project)
    return [_projected(each, shape) for each in found] if shape.projection else found


def _projected(region: Curve | Domain, shape: Domain) -> Any:
    import shapely

    outline = shapely.segmentize(region.to_shapely(), extent(region.bounds) / 10)
    image = shapely.transform(outline, lambda xy: as_pairs(to_plane(shape, as_complex(xy))))
    return Slit(image) if isinstance(region, Slit) else as_domain(image)


def conditions_in(texts: list[str], shape: Domain) -> list[Any]:
    @cache  # the sides that name one table share it
    def table(file: str, smooth: bool) -> Interpolated:
        from conformap.io.tables.values import read_values

        points, values = read_values(file)
        return Interpolated(values, to_plane(shape, points), smooth=smooth)

    def datum(text: str) -> Any:
        if (parts := _parts(text))[0] == "floating":
            return Floating(*(_finite(part, "--data floating") for part in parts[1]))
        if not shape.bounded and math.isfinite(number(text)):  # an endless side takes no function
            return number(text)
        named = _TABLE.fullmatch(text)
        return table(named[2], named[1].lower() == "spline") if named else parse_formula(text)

    conditions: list[Any] = []
    pairs = _periodic_pairs(texts)
    for text, (kind, parts) in zip(texts, map(_parts, texts)):
        if kind == "periodic":
            conditions.append(pairs[parts[0]])
        elif kind == "floating":
            conditions.append(datum(text))
        else:
            data = list(map(datum, parts))
            if any(isinstance(each, Floating) for each in data[:1]):
                raise ValueError(f"--data {quoted(text)}: floating stands alone, or as robin:H,floating:FLUX")
            conditions.append(data[0] if not kind else Robin(*data) if kind == "robin" else Neumann(*data))
    return conditions


def _periodic_pairs(texts: list[str]) -> dict[str, Periodic]:
    """By their names. The jump may stand on either side, or on both."""
    jumps: dict[str, set[float]] = defaultdict(set)
    for name, *given in (parts for kind, parts in map(_parts, texts) if kind == "periodic"):
        jumps[name].update(_finite(jump, "--data periodic") for jump in given)
        if len(jumps[name]) > 1:
            raise ValueError(f"--data periodic:{name} has two different jumps; give one")
    return {name: Periodic(*jump) for name, jump in jumps.items()}


def _parts(text: str) -> tuple[str, list[str]]:
    """The kind of condition, and the texts of its arguments."""
    if not (marked := _KIND.fullmatch(text)):
        return "", [text]
    kind, rest = marked[1].lower(), marked[2]
    if kind == "periodic":
        name, *jump = (rest or "").strip().split(",", 1)
        if not math.isnan(number(name)):
            raise ValueError(
                f"--data {quoted(text)}: write periodic:NAME or periodic:NAME,JUMP, with a word for NAME"
            )
        return kind, [name.strip(), *jump]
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
