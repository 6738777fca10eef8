"""The shapes that a viewer shows: fills by their rules and strokes with their width, layer on layer."""

from conformap.io.drawings.faults import rough_region
from conformap.io.drawings.mending import size_of
from conformap.io.drawings.overlay import Overlay
from conformap.io.drawings.slits import with_lines
from conformap.io.drawings.strokes import Strokes
from conformap.io.drawings.tolerances import at_finest_tolerance
from conformap.io.parts import Part
from conformap.io.svg.figures import Figure
from conformap.io.svg.layers import Painting, erasing_colour
from conformap.io.svg.values import Colour


def painted_parts(figures: list[Figure], page: Colour, slits: bool, notes: list[str]) -> list[Part]:
    lines = [figure for figure in figures if slits and _is_open_line(figure)]
    coats: list[tuple[Figure, list[Strokes], Colour | None, str]] = []
    for figure in (figure for figure in figures if not (slits and _is_open_line(figure))):
        fill = figure, [chain for chain, _ in figure.subpaths], figure.fill, figure.keyword("fill-rule")
        stroke = figure, figure.stroke_outlines(), figure.stroke, "nonzero"
        stroke_first = figure.keyword("paint-order").replace("markers", "").lstrip().startswith("stroke")
        coats += [
            coat for coat in ((stroke, fill) if stroke_first else (fill, stroke)) if coat[1] and coat[2]
        ]
        if figure.stroke and figure.keyword("stroke-dasharray") not in ("", "none"):
            notes.append("dashed strokes were painted solid")
        if any(figure.keyword(f"marker{end}") not in ("", "none") for end in ("", "-start", "-mid", "-end")):
            notes.append("markers, such as arrowheads, were left out")
    if not coats:
        return []
    painting = Painting(size_of(chain for _, chains, _, _ in coats for chain in chains))
    for coat in coats:
        painting.add(*coat, new=True)

    def parts_at(tolerance: float, notes: list[str]) -> list[Part]:
        overlay = Overlay(painting.loops, painting.size, tolerance)
        inked = painting.inked(overlay.graph.faces, erasing_colour(figures, page))
        kept = overlay.without_slivers(inked)
        notes += overlay.dropped_note(kept ^ inked)
        return overlay.parts(kept)

    parts = at_finest_tolerance(parts_at, notes) if painting.loops else []
    return with_lines(parts, [chain for figure in lines for chain, _ in figure.subpaths], slits, notes)


def _is_open_line(figure: Figure) -> bool:
    """Whether it neither closes nor has a fill that shows."""
    return bool(figure.subpaths) and all(
        not is_closed and chain[0].start != chain[-1].end and not (figure.fill and rough_region(chain).area)
        for chain, is_closed in figure.subpaths
    )
