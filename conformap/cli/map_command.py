"""``conformap map``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from conformap.cli import images
from conformap.cli.crowding import note_lost_points
from conformap.cli.point_tables import PointTable, add_point_options, check_point_options, snapped
from conformap.cli.reports import Report, report
from conformap.cli.shape_input import from_plane, hole_count, read_shape, to_plane
from conformap.cli.targets import (
    OWN_NUMBERS,
    TARGETS,
    add_marks,
    check_target,
    conformal_map,
    target_name,
    turns,
)
from conformap.cli.words import count

_MOST_LINES = 2000


def add_options(parser: ArgumentParser) -> None:
    add_point_options(parser)
    add = parser.add_argument
    add("--inverse", action="store_true", help="the points lie in the target; map them back")
    add("--to", choices=TARGETS, help="by default the disk, the annulus or circles, by the holes")
    add_marks(
        parser,
        "3 for the half-plane; 4 for a rectangle or 2 for the strip, by default at the far ends; "
        "4, 6, 8 or more for a rectilinear polygon",
    )
    add(
        "--turns",
        nargs="+",
        type=turns,
        metavar="1|-1",
        help="left or right, at each mark of a rectilinear polygon; by default -1 at re-entrant corners",
    )
    add("--kind", choices=("circular", "radial"), help="of the slits (default circular)")
    add("--grid", type=Path, metavar="FILE", help="write the lines (.svg, .dxf) or the mesh (.vtk, .xyz)")
    add("--rows", type=count(_MOST_LINES), metavar="N", help="how many rings or level lines the grid has")
    add("--columns", type=count(_MOST_LINES), metavar="N", help="and how many rays or upright lines")
    add(
        "--fit",
        action="store_true",
        help="place the grid's lines to suit the shape, so that its mesh fills it",
    )


def check_options(arguments: Namespace) -> None:
    check_point_options(arguments)
    check_target(arguments)
    if arguments.inverse and arguments.points is None:
        raise ValueError("--inverse needs --points and --output")
    if arguments.kind and arguments.to != "slits":
        raise ValueError("--kind needs --to slits")
    if arguments.turns and arguments.to != "rectilinear":
        raise ValueError("--turns needs --to rectilinear")
    if arguments.fit and not (arguments.plot or arguments.grid):
        raise ValueError("--fit needs --plot or --grid")
    if (arguments.rows or arguments.columns) and not (arguments.plot or arguments.grid):
        raise ValueError("--rows and --columns need --plot or --grid")


def run(arguments: Namespace, drafts: dict[str, Path]) -> Report:
    from conformap.cli.grid_files import GridLines, check_grid, check_size

    domain = read_shape(arguments)
    # The output of one run can be mapped back by the next.
    table = arguments.points and PointTable(arguments, [("u", "v")] if arguments.inverse else [])
    target = target_name(domain, arguments)
    if arguments.grid:
        check_grid(arguments.grid, target in ("circles", "slits") and hole_count(domain) > 0)
    check_size(target, arguments)
    g = conformal_map(domain, target, arguments)
    note_lost_points(g, target)
    lines = GridLines(g, arguments)
    of_mesh = lines.write(drafts["--grid"], arguments) if arguments.grid else {}
    if table:
        points = table.points
        if arguments.inverse:
            results = from_plane(domain, g.inverse(g._target.nearest(points) if arguments.snap else points))
        else:
            results = g(snapped(to_plane(domain, points), g.domain, arguments))
        table.write(drafts["--output"], results, inverse=arguments.inverse)
    if arguments.plot:
        images.save_plot(lines.plot, drafts["--plot"])
    return report(g, domain, OWN_NUMBERS[target]) | of_mesh
