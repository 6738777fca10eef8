"""The open lines of a file: slits if the user asks for them, and otherwise left out with a note."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
import shapely

from conformap.common import GeometryError, as_pairs, place
from conformap.geometry import Domain, Slit, boundary_of, extent
from conformap.io.drawings.curves import as_side
from conformap.io.drawings.mending import SLACK
from conformap.io.drawings.strokes import Strokes, flattened, length, with_ends
from conformap.io.parts import Part

_PROBES = (np.arange(32) + 0.5) / 32


def with_lines(parts: Sequence[Part], lines: Sequence[Strokes], slits: bool, notes: list[str]) -> list[Part]:
    if slits:
        return [Part(part.area, partial(_slit, part, lines, notes)) for part in parts]
    if lines:
        notes.append(f"{_left_out(lines)}; slits=True or --slits keeps those inside the shape")
    return list(parts)


def runs_inside(slit: Slit, domain: Domain) -> bool:
    """Whether some of the slit is in the domain, clear of its boundary."""
    points = np.concatenate([side(_PROBES) for side in slit.sides[: len(slit.sides) // 2]])
    points = points[domain.contains(points)]
    clearances = np.abs(boundary_of(domain).nearest(points) - points) if len(points) else np.zeros(1)
    return bool(clearances.max() > 1e-9 * extent(domain.bounds))


def _slit(part: Part, lines: Sequence[Strokes], notes: list[str]) -> Domain:
    domain = part.build()
    box, slits, outside = shapely.box(*domain.bounds), [], []
    for line in lines:
        near = box.intersects(shapely.linestrings(as_pairs(flattened(line))))
        if near and runs_inside(slit := _slit_of(line, domain), domain):
            slits.append(slit)
        else:
            outside.append(line)
    if outside:
        notes.append(f"outside the shape, {_left_out(outside)}")
    if not slits:
        notes.append("no open line lies inside the shape, so it got no slit")
        return domain
    try:
        return Domain(domain.curves[0], [*domain.holes, *slits])
    except GeometryError as error:
        raise GeometryError(f"with the open lines as slits, {error}") from None


def _slit_of(line: Strokes, domain: Domain) -> Slit:
    """An end that just misses the boundary was meant to lie on it."""
    ends = np.array([line[0].start, line[-1].end])
    feet = boundary_of(domain).nearest(ends)
    reach = min(SLACK * extent(domain.bounds), length(line[:1]) / 3, length(line[-1:]) / 3)
    line = with_ends(line, *np.where(np.abs(feet - ends) <= reach, feet, ends).tolist())
    line = [line[0], *(after.starting_at(before.end) for before, after in pairwise(line))]
    return Slit([as_side(piece) for piece in line])


def _left_out(lines: Sequence[Strokes]) -> str:
    count = "1 open line was" if len(lines) == 1 else f"{len(lines)} open lines were"
    return f"{count} left out, starting with the one from {place(lines[0][0].start)}"
