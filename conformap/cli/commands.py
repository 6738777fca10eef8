"""Running a subcommand. All input is read and checked before the solve."""

from argparse import Namespace
from pathlib import Path

from conformap.cli import images, laplace_command
from conformap.cli.options import COMMANDS
from conformap.cli.outputs import staged
from conformap.cli.reports import Report
from conformap.cli.shape_input import center_in_plane, read_shape


def run(arguments: Namespace) -> Report | None:
    if arguments.command == "explore":
        _explore(arguments)
        return None
    options = vars(arguments)
    images.check_plot_name(options.get("plot"))
    inputs = [Path(options[name]) for name in ("shape", "points", "image") if options.get(name)]
    if arguments.command == "laplace":
        inputs += laplace_command.files(arguments)
    if options.get("same_page"):
        from conformap.cli.line_output import source_sheet

        source_sheet(arguments)  # refuses before the solve
    with staged({f"--{name}": options.get(name) for name in ("plot", "output", "grid")}, inputs) as drafts:
        report: Report = COMMANDS[arguments.command].run(arguments, drafts)
    return report


def _explore(arguments: Namespace) -> None:
    """What was drawn is printed at the end, so that closing the window loses nothing."""
    from conformap.explorer import explore

    domain = read_shape(arguments)
    explorer = explore(domain, center_in_plane(domain, arguments.center))
    if explorer.changed:
        print(explorer.as_python())
