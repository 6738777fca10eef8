"""What each subcommand does. All input is read and checked before the solve."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from conformap.cli import images
from conformap.cli.crowding import note_lost_points, note_stretched_picture
from conformap.cli.outputs import staged, write_table
from conformap.cli.problem_input import arranged, condition, contents, material_files
from conformap.cli.reports import Report
from conformap.cli.shape_input import center_in_plane, from_plane, hole_count, read_shape, to_plane
from conformap.common import Complexes
from conformap.geometry import Domain
from conformap.io.input_file import opened
from conformap.maps.annulus import annulus_map
from conformap.maps.circles import circle_map
from conformap.maps.disk import disk_map
from conformap.maps.exterior import exterior_map, outside_of
from conformap.maps.half_plane import half_plane_map
from conformap.maps.rectangle import rectangle_map
from conformap.maps.slits import slit_map
from conformap.maps.strip import strip_map
from conformap.problems.laplace import solve_laplace

_OWN_NUMBERS = {
    "disk": ("center", "conformal_radius"),
    "exterior": ("capacity",),
    "annulus": ("inner_radius",),
    "circles": ("center",),
    "slits": ("center",),
    "rectangle": ("modulus",),
    "strip": (),
    "half-plane": (),
}


def run(arguments: Namespace) -> Report | None:
    if arguments.command == "explore":
        _explore(arguments)
        return None
    options = vars(arguments)
    images.check_plot_name(options.get("plot"))
    inputs = [Path(options[name]) for name in ("shape", "points", "image") if options.get(name)]
    inputs += material_files(arguments)
    with staged({f"--{name}": options.get(name) for name in ("plot", "output", "grid")}, inputs) as drafts:
        return {"map": _map, "laplace": _laplace, "warp": _warp}[arguments.command](arguments, drafts)


def _explore(arguments: Namespace) -> None:
    """What was drawn is printed at the end, so that closing the window loses nothing."""
    from conformap.explorer import explore

    domain = read_shape(arguments)
    explorer = explore(domain, center_in_plane(domain, arguments.center))
    if explorer.changed:
        print(explorer.as_python())


def _map(arguments: Namespace, drafts: dict[str, Path]) -> Report:
    from conformap.cli.grid_files import GridLines, check_grid
    from conformap.io.tables.table import read_points

    domain = read_shape(arguments)
    # The output of one run can be mapped back by the next.
    points = arguments.points and read_points(arguments.points, [("u", "v")] if arguments.inverse else [])
    target = _target(domain, arguments)
    if arguments.grid:
        check_grid(arguments.grid, target in ("circles", "slits") and hole_count(domain) > 0)
    g = _conformal_map(domain, target, arguments)
    note_lost_points(g, target)
    lines = GridLines(g, arguments.rows, arguments.columns)
    if arguments.grid:
        lines.write(drafts["--grid"], arguments.grid)
    if arguments.points:
        if arguments.inverse:
            results = from_plane(domain, g.inverse(g._target.nearest(points) if arguments.snap else points))
        else:
            results = g(_snapped(to_plane(domain, points), g.domain, arguments))
        write_table(drafts["--output"], *((results, points) if arguments.inverse else (points, results)))
        _note_outside(results)
    if arguments.plot:
        images.save_plot(lines.plot, drafts["--plot"])
    return _report(g, domain, _OWN_NUMBERS[target])


def _laplace(arguments: Namespace, drafts: dict[str, Path]) -> Report:
    from conformap.io.tables.table import read_points

    conditions = [condition(text) for text in arguments.data]
    domain = shape = read_shape(arguments)
    if arguments.outside or arguments.stream is not None:
        domain = outside_of(shape)
    points = arguments.points and read_points(arguments.points)
    u = solve_laplace(domain, arranged(conditions, domain), **contents(arguments, shape), tol=arguments.tol)
    if arguments.points:
        results = u.analytic(_snapped(to_plane(shape, points), domain, arguments))
        write_table(drafts["--output"], points, results)
        _note_outside(results)
    if arguments.plot:
        images.save_plot(lambda: u.plot(net=arguments.net), drafts["--plot"])
    fluxes = {"flux": [float(u.flux(k)) for k in range(len(domain.curves))]} if domain.holes else {}
    return _report(u, domain, ("energy",)) | fluxes


def _warp(arguments: Namespace, drafts: dict[str, Path]) -> Report:
    from conformap.io.images.pictures import read_picture

    images.check_picture_name(arguments.output)
    domain = read_shape(arguments)
    with opened(arguments.image) as source:
        picture = read_picture(source)
    g = _conformal_map(domain, target := _target(domain, arguments), arguments)
    if target == "disk":
        note_stretched_picture(g)
    size = arguments.size or max(*picture.shape[:2], 256)
    left, right, bottom, top = extent = g.target_extent if arguments.inverse else g.domain_extent
    if not arguments.stretch:
        if target == "rectangle" and arguments.inverse:
            picture = images.repeated(picture, (left, bottom, right, top))
        extent = images.covering_extent(picture, (left, bottom, right, top))
    images.save_picture(g.warp(picture, extent, inverse=arguments.inverse, size=size), drafts["--output"])
    return _report(g, domain, _OWN_NUMBERS[target])


def _target(domain: Domain, arguments: Namespace) -> str:
    holes = hole_count(domain)
    return str(
        arguments.to
        or ("annulus" if holes == 1 and arguments.center is None else "circles" if holes else "disk")
    )


def _conformal_map(domain: Domain, target: str, arguments: Namespace) -> Any:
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
    return half_plane_map(domain, marks, **options)


def _snapped(points: Complexes, domain: Domain, arguments: Namespace) -> Any:
    return domain.nearest(points) if arguments.snap else points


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
    if circles := getattr(result, "circles", ()):
        numbers |= {"centers": [c.center for c in circles], "radii": [c.radius for c in circles]}
    if slits := getattr(result, "slits", ()):
        numbers |= {"starts": [s.sides[0].start for s in slits], "ends": [s.sides[0].end for s in slits]}
    return {"area": float(domain.area), "holes": len(domain.holes)} | numbers
