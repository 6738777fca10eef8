"""``conformap warp``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from conformap.cli import images
from conformap.cli.crowding import note_stretched_picture
from conformap.cli.reports import Report, report
from conformap.cli.shape_input import read_shape
from conformap.cli.targets import OWN_NUMBERS, add_marks, check_target, conformal_map, target_name
from conformap.cli.words import count
from conformap.io.input_file import opened

_MAX_SIZE = 8000


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("image", type=Path, metavar="IMAGE", help="the picture, which is laid over the shape")
    add("--output", type=Path, required=True, metavar="FILE", help="the new picture")
    add("--inverse", action="store_true", help="lay the picture over the target, and fill the shape with it")
    add("--to", choices=("disk", "rectangle"), help="the rectangle suits a long shape")
    add_marks(parser, "the rectangle's 4 corners, by default at the far ends")
    add(
        "--stretch",
        action="store_true",
        help="stretch the picture to fit, in place of cropping or repeating it",
    )
    add("--size", type=count(_MAX_SIZE), metavar="PIXELS", help="the longer side of the new picture")


def check_options(arguments: Namespace) -> None:
    check_target(arguments)


def run(arguments: Namespace, drafts: dict[str, Path]) -> Report:
    from conformap.io.images.pictures import read_picture
    from conformap.transfer.warp import default_size
    from conformap.transfer.windows import Window

    images.check_picture_name(arguments.output)
    domain = read_shape(arguments)
    with opened(arguments.image) as source:
        picture = read_picture(source).rgba
    g = conformal_map(domain, target := target_name(domain, arguments), arguments)
    if target == "disk":
        note_stretched_picture(g)
    view = Window(*(g.domain_extent if arguments.inverse else g.target_extent))
    size = arguments.size or min(default_size(picture.shape[:2], view), images.longest_side(arguments.output))
    left, right, bottom, top = extent = g.target_extent if arguments.inverse else g.domain_extent
    if not arguments.stretch:
        if target == "rectangle" and arguments.inverse:
            picture = images.repeated(picture, (left, bottom, right, top))
        extent = images.covering_extent(picture, (left, bottom, right, top))
    images.save_picture(g.warp(picture, extent, inverse=arguments.inverse, size=size), drafts["--output"])
    return report(g, domain, OWN_NUMBERS[target])
