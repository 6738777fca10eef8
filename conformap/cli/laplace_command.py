"""``conformap laplace``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from conformap.cli import images
from conformap.cli.point_tables import PointTable, add_point_options, check_point_options, snapped
from conformap.cli.problem_input import add_problem_options, arranged, condition, contents, material_files
from conformap.cli.reports import Report, report
from conformap.cli.shape_input import read_shape, to_plane
from conformap.maps.exterior import outside_of
from conformap.problems.laplace import solve_laplace


def add_options(parser: ArgumentParser) -> None:
    add_point_options(parser)
    add_problem_options(parser)
    parser.add_argument("--net", action="store_true", help="make --plot a flow net, of lines alone")


def check_options(arguments: Namespace) -> None:
    check_point_options(arguments)
    if arguments.net and not arguments.plot:
        raise ValueError("--net needs --plot")


def files(arguments: Namespace) -> list[Path]:
    """Those that the problem's options read."""
    return material_files(arguments)


def run(arguments: Namespace, drafts: dict[str, Path]) -> Report:
    conditions = [condition(text) for text in arguments.data]
    domain = shape = read_shape(arguments)
    if arguments.outside or arguments.stream is not None:
        domain = outside_of(shape)
    table = arguments.points and PointTable(arguments)
    u = solve_laplace(domain, arranged(conditions, domain), **contents(arguments, shape), tol=arguments.tol)
    if table:
        results = u.analytic(snapped(to_plane(shape, table.points), domain, arguments))
        table.write(drafts["--output"], results)
    if arguments.plot:
        images.save_plot(lambda: u.plot(net=arguments.net), drafts["--plot"])
    fluxes = {"flux": [float(u.flux(k)) for k in range(len(domain.curves))]} if domain.holes else {}
    return report(u, domain, ("energy",)) | fluxes
