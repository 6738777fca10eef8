"""``conformap laplace``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from conformap.cli import images
from conformap.cli.point_tables import PointTable, add_point_options, check_point_options, snapped
from conformap.cli.problem_input import (
    add_problem_options,
    arranged,
    conditions_in,
    contents,
    posed_domain,
    shape_files,
    table_files,
)
from conformap.cli.profile_output import add_profile_options, chosen_path, profile_numbers, write_profile
from conformap.cli.reports import Report, report
from conformap.cli.shape_input import read_shape, to_plane
from conformap.problems.laplace import solve_laplace


def add_options(parser: ArgumentParser) -> None:
    add_point_options(parser)
    add_problem_options(parser)
    parser.add_argument("--net", action="store_true", help="make --plot a flow net, of lines alone")
    parser.add_argument(
        "--show", choices=("u", "gradient"), help="what the colours of --plot show (default u)"
    )
    add_profile_options(parser)


def check_options(arguments: Namespace) -> None:
    if arguments.along:
        for option in filter(vars(arguments).get, ("points", "snap", "keep", "net", "show")):
            raise ValueError(f"--along and --{option} do not go together")
    else:
        check_point_options(arguments)
    if arguments.samples and not (arguments.along and arguments.output):
        raise ValueError("--samples needs --along and --output")
    for option in ("net", "show"):
        if getattr(arguments, option) and not arguments.plot:
            raise ValueError(f"--{option} needs --plot")
    if arguments.net and arguments.show:
        raise ValueError("--net and --show do not go together: a flow net has no colours")


def files(arguments: Namespace) -> list[Path]:
    """Those that the problem's options read."""
    return [*shape_files(arguments), *table_files(arguments)]


def run(arguments: Namespace, drafts: dict[str, Path]) -> Report:
    domain = posed_domain(arguments, shape := read_shape(arguments))
    conditions = conditions_in(arguments.data, shape)
    where = arguments.along and chosen_path(arguments.along, domain, shape)
    table = arguments.points and PointTable(arguments)
    u = solve_laplace(domain, arranged(conditions, domain), **contents(arguments, shape), tol=arguments.tol)
    if table:
        results = u.analytic(snapped(to_plane(shape, table.points), domain, arguments))
        table.write(drafts["--output"], results)
    numbers = report(u, domain, ("energy",))
    if arguments.material:
        numbers["energies"] = u.energies.tolist()
    if domain.holes:
        numbers["flux"] = [u.flux(k) for k in range(len(domain.curves))]
    draw: Callable[[], Any] = partial(u.plot, net=arguments.net, show=arguments.show or "u")
    if arguments.along:
        profile = u.along(where)
        numbers, draw = numbers | profile_numbers(profile, shape), profile.plot
        if arguments.output:
            write_profile(drafts["--output"], profile, shape, arguments)
    if arguments.plot:
        images.save_plot(draw, drafts["--plot"])
    return numbers
