"""What each subcommand does. All input is read and checked before the solve."""

import re
import warnings
from argparse import Namespace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from conformap.cli import images
from conformap.cli.expressions import parse_formula
from conformap.cli.outputs import staged, write_table
from conformap.cli.reports import Report
from conformap.cli.shape_input import center_in_plane, from_plane, hole_count, read_shape, to_plane
from conformap.common import Complexes
from conformap.geometry import Domain
from conformap.io.images.pictures import read_picture
from conformap.io.input_file import opened
from conformap.io.tables.table import read_points
from conformap.maps import annulus_map, disk_map, exterior_map
from conformap.problems.data import Neumann
from conformap.problems.laplace import solve_laplace

_OWN_NUMBERS = {
    "disk": ("center", "conformal_radius"),
    "exterior": ("capacity",),
    "annulus": ("inner_radius",),
}


def run(arguments: Namespace) -> Report:
    options = vars(arguments)
    images.check_plot_name(options.get("plot"))
    inputs = [Path(options[name]) for name in ("shape", "points", "image") if options.get(name)]
    with staged({"--plot": options.get("plot"), "--output": arguments.output}, inputs) as drafts:
        return {"map": _map, "laplace": _laplace, "warp": _warp}[arguments.command](arguments, drafts)


def _map(arguments: Namespace, drafts: dict[str, Path]) -> Report:
    domain = read_shape(arguments)
    # The output of one run can be mapped back by the next.
    points = arguments.points and read_points(arguments.points, [("u", "v")] if arguments.inverse else [])
    g = _conformal_map(domain, arguments.to, arguments)
    if arguments.points:
        results = from_plane(domain, g.inverse(points)) if arguments.inverse else g(to_plane(domain, points))
        write_table(drafts["--output"], *((results, points) if arguments.inverse else (points, results)))
        _note_outside(results)
    if arguments.plot:
        images.save_plot(g, drafts["--plot"])
    return _report(g, domain, _OWN_NUMBERS[arguments.to])


def _laplace(arguments: Namespace, drafts: dict[str, Path]) -> Report:
    conditions = [_condition(text) for text in arguments.data]
    domain = read_shape(arguments)
    points = arguments.points and read_points(arguments.points)
    u = solve_laplace(domain, _arranged(conditions, domain), tol=arguments.tol)
    if arguments.points:
        results = u.analytic(to_plane(domain, points))
        write_table(drafts["--output"], points, results)
        _note_outside(results)
    if arguments.plot:
        images.save_plot(u, drafts["--plot"])
    fluxes = {"flux": [float(u.flux(k)) for k in range(len(domain.curves))]} if domain.holes else {}
    return _report(u, domain, ("energy",)) | fluxes


def _warp(arguments: Namespace, drafts: dict[str, Path]) -> Report:
    images.check_picture_name(arguments.output)
    domain = read_shape(arguments)
    with opened(arguments.image) as source:
        picture = read_picture(source)
    target = "annulus" if hole_count(domain) == 1 and arguments.center is None else "disk"
    g = _conformal_map(domain, target, arguments)
    extent = images.covering_extent(picture, (-1, -1, 1, 1) if arguments.inverse else domain.bounds)
    images.save_picture(
        g.warp(picture, extent, inverse=arguments.inverse, size=arguments.size), drafts["--output"]
    )
    return _report(g, domain, _OWN_NUMBERS[target])


def _conformal_map(domain: Domain, target: str, arguments: Namespace) -> Any:
    holes = hole_count(domain)
    if target == "exterior":
        if domain.holes:
            warnings.warn("the shape's holes play no part in the map of its outside", stacklevel=1)
        return exterior_map(domain.curves[0], tol=arguments.tol)
    if target == "annulus":
        return annulus_map(domain, tol=arguments.tol)
    if holes:
        advice = "'conformap map --to annulus'" if holes == 1 else "'conformap laplace'"
        raise ValueError(
            f"{arguments.shape} has {'a hole' if holes == 1 else f'{holes} holes'}, so it has no map to the "
            f"disk; use {advice} or 'conformap map --to exterior'"
        )
    return disk_map(domain, center_in_plane(domain, arguments.center), tol=arguments.tol)


def _condition(text: str) -> Any:
    marked = re.fullmatch(r"\s*neumann\s*(?::(.*))?", text, re.IGNORECASE | re.DOTALL)
    if marked:
        return Neumann() if marked[1] is None else Neumann(parse_formula(marked[1]))
    return parse_formula(text)


def _arranged(conditions: list[Any], domain: Domain) -> Any:
    """One condition for all, one for each curve, or one for each side, curve after curve."""
    counts = [len(curve.sides) for curve in domain.curves]
    if len(conditions) == 1:
        return conditions[0]
    if len(conditions) == len(counts) or [len(conditions)] == counts:
        return conditions
    if len(conditions) == sum(counts):
        remaining = iter(conditions)
        return [list(islice(remaining, count)) for count in counts]
    curves = f"{len(counts)} curves and " if len(counts) > 1 else ""
    raise ValueError(
        f"--data has {len(conditions)} expressions, but the shape has {curves}{sum(counts)} "
        f"side{'s' * (sum(counts) > 1)}; give one for all, or one for each"
    )


def _note_outside(results: Complexes) -> None:
    if count := np.isnan(results).sum():
        warnings.warn(
            f"{count} of the {len(results)} points lie outside or are missing, and got nan", stacklevel=1
        )


def _report(result: Any, domain: Domain, own_numbers: tuple[str, ...]) -> Report:
    numbers = {
        name: np.asarray(getattr(result, name)).item() for name in (*own_numbers, "error", "converged")
    }
    if "center" in numbers:
        numbers["center"] = complex(from_plane(domain, numbers["center"]))
    return {"area": float(domain.area), "holes": len(domain.holes)} | numbers
