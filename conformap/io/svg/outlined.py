"""The shapes that the outlines enclose, with a note if a viewer shows others."""

from conformap.io.drawings.drawing import Drawing, assemble
from conformap.io.drawings.faults import with_faults
from conformap.io.drawings.nesting import nested_parts
from conformap.io.drawings.overlay import Overlay
from conformap.io.drawings.slits import with_lines
from conformap.io.drawings.strokes import Strokes
from conformap.io.drawings.tolerances import at_finest_tolerance
from conformap.io.parts import Part, largest_first
from conformap.io.svg.clusters import Clusters
from conformap.io.svg.figures import Figure
from conformap.io.svg.layers import Painting, erasing_colour, stands_out
from conformap.io.svg.values import Colour

AS_PAINTED = "painted=True or --painted"


def outlined_parts(
    figures: list[Figure], ground: Colour, page: Colour, slits: bool, notes: list[str]
) -> list[Part]:
    drawing = _drawing(figures)
    painting, paper = Painting(drawing.size, drawing.loops), erasing_colour(figures, ground)
    drawn = len(painting.loops)
    for figure in figures:
        chains = [chain for chain, _ in figure.subpaths]
        for colour in [figure.fill] * bool(figure.fill) + [None] * bool(figure.stroke or not figure.fill):
            painting.add(figure, chains, colour, figure.keyword("fill-rule"), new=False)
        if not figure.fill and painting.cutting_clips(
            figure, [c for c, closed in figure.subpaths if not closed]
        ):
            notes.append(f"clipping is not applied to open lines, except with {AS_PAINTED}")
    # Among filled shapes, an open line is an ornament and not an outline with a gap.
    is_filled = any(layer.colour and stands_out([layer.colour], ground) for layer in painting.layers)
    open_faults = [] if is_filled else drawing.faults(slits)

    def parts_at(tolerance: float, notes: list[str]) -> list[Part]:
        parts, faults = [], open_faults
        if painting.loops:
            overlay = Overlay(painting.loops, drawing.size, tolerance)
            clusters = Clusters(painting, overlay, drawn, paper)
            faults = open_faults + clusters.faults
            if overlay.nothing_meets and not any(layer.clips for layer in painting.layers):
                parts = nested_parts(drawing.loops, drawing.size, notes, keep_cracks=False)
            else:
                parts = overlay.parts(clusters.kept)
            notes += overlay.dropped_note(clusters.dropped) if not clusters.faults else []
            if clusters.differs_from(painting.inked(overlay.graph.faces, paper and page)):
                notes.append(
                    f"a viewer shows another shape than the outlines enclose; {AS_PAINTED} reads that"
                )
        faults = [fault._replace(message=f"{fault.message}; or try {AS_PAINTED}") for fault in faults]
        return largest_first(with_faults(parts, faults, notes))

    return with_lines(at_finest_tolerance(parts_at, notes), drawing.lines, slits, notes)


def _drawing(figures: list[Figure]) -> Drawing:
    closed: list[Strokes] = []
    loose: list[Strokes] = []
    filled: list[Strokes] = []
    for figure in figures:
        for chain, is_closed in figure.subpaths:
            if is_closed or (figure.fill and not figure.stroke and len(chain) > 1):
                closed.append(chain)
            else:
                (filled if figure.fill else loose).append(chain)
    return assemble(closed, loose, filled)
