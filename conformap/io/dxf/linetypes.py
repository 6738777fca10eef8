"""Tell centre lines and hidden lines from outlines, by their line types."""

import re
from typing import Any

from conformap.io.dxf.blocks import Placed

# No line type of ISO 128 with a number is continuous, and so none is a visible edge.
_GUIDES = re.compile(r"CENT(ER|RE)|HIDDEN|PHANTOM|DASHDOT|ACAD_ISO\d")


def without_guides(curves: list[Placed], document: Any, notes: list[str]) -> list[Placed]:
    """If there is nothing but guides, they are meant."""
    patterns = {each.dxf.name.upper(): each.simplified_line_pattern() for each in document.linetypes}

    def is_guide(linetype: str) -> bool:
        """Long dashes with dots or short ones between them are a centre line under any name."""
        return bool(_GUIDES.search(linetype)) or len(set(patterns.get(linetype, ())[::2])) > 1

    outlines = [placed for placed in curves if not is_guide(placed.linetype)] or curves
    if len(outlines) < len(curves):
        notes.append("centre lines and hidden lines were left out")
    dashed = {placed.linetype for placed in outlines if len(patterns.get(placed.linetype, ())) > 1}
    if dashed and any(placed.linetype not in dashed for placed in outlines):
        notes.append(
            f"dashed lines of the type {min(dashed)} were taken for outlines; turn their layer off if not"
        )
    return outlines
