"""The shapes of an SVG file, by their outlines or as they are painted."""

from dataclasses import replace

import shapely
from svgelements import Matrix

from conformap.io.drawings.faults import simple_region
from conformap.io.input_file import InputFile
from conformap.io.parts import Part, Request
from conformap.io.svg.document import Document
from conformap.io.svg.figures import Figure, rectangle
from conformap.io.svg.layers import WHITE, blended
from conformap.io.svg.outlined import AS_PAINTED, outlined_parts
from conformap.io.svg.painted import painted_parts
from conformap.io.svg.values import Colour, PageBox

_PAPER_LIGHTNESS = 0.9
_HAIRLINE = 0.015  # of the page: a wider stroke is meant as an area


def read_svg(source: InputFile, request: Request) -> list[Part]:
    document = Document(source.text, source.notes)
    figures = [figure for figure in document.figures() if figure.subpaths or figure.stroke]
    visible = [figure for figure in figures if figure.is_shown and (figure.fill or figure.stroke)]
    figures = visible if visible or request.painted else figures
    page, backdrop = blended([document.background], WHITE), None
    if len(figures) > 1 and (colour := _page_colour(figures[0], document.page.box)):
        page, backdrop = blended([colour], page), figures[0]
    if request.name is not None:
        named = [figure for figure in figures if request.is_among(figure.context.names)]
        if not named:
            raise request.no_match("element", (name for figure in figures for name in figure.context.names))
        if backdrop and named == [backdrop]:
            page = WHITE
        figures, backdrop = named, backdrop if backdrop in named[:-1] else None
    if not figures:
        raise ValueError("; ".join(["the drawing holds no path or shape", *dict.fromkeys(source.notes)]))
    if request.painted:
        source.notes += document.paints.roughly
        if document.page.has_edges:
            edges = (rectangle(document.page.window, Matrix()),)
            for figure in figures:
                figure.context = replace(figure.context, clips=(*figure.context.clips, edges))
        return painted_parts(figures[bool(backdrop) :], page, request.slits, source.notes)
    if any(figure.stroke_width > _HAIRLINE * min(document.page.box[2:]) for figure in figures):
        source.notes.append(f"wide strokes count as their centre lines; {AS_PAINTED} gives them their width")
    # A light backdrop is paper. A dark one is a plate with the drawing cut out of it.
    is_plate = bool(backdrop) and (min(page.rgb) + max(page.rgb)) / 2 < _PAPER_LIGHTNESS
    figures = figures[bool(backdrop) and not is_plate :]
    return outlined_parts(figures, WHITE if is_plate else page, page, request.slits, source.notes)


def _page_colour(figure: Figure, page: PageBox) -> Colour | None:
    """The colour of a plain rectangle that fills the page."""
    if (
        figure.stroke
        or len(figure.subpaths) != 1
        or not all(piece.straight for piece in figure.subpaths[0][0])
    ):
        return None
    sheet = shapely.box(page.x, -page.y - page.height, page.x + page.width, -page.y)
    within_margin = sheet.buffer(-0.01 * min(page.width, page.height))
    return figure.fill if simple_region(figure.subpaths[0][0]).covers(within_margin) else None
