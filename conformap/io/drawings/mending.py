"""Close a loop of pieces exactly, taking out the small gaps and overshoots that drawings have."""

import cmath
from collections.abc import Iterable
from itertools import groupby, pairwise

import numpy as np
import shapely

from conformap.geometry import bounds_of, extent
from conformap.io.drawings.strokes import Stroke, Strokes, approximate, length

SLACK = 2e-4  # of the drawing's size: the largest flaw that is mended
ROUNDING = 1e-9  # of the drawing's size: what is nearer than this was meant to coincide
_BACKTRACK = np.radians(120)
_CUSP = 1e-3  # radians


def size_of(chains: Iterable[Strokes]) -> float:
    """The diagonal of the box round a drawing."""
    points = np.array([point for chain in chains for piece in chain for point in piece.points])
    if not np.all(np.abs(points) < 1e150):
        raise ValueError("a coordinate is not a finite number")
    return extent(bounds_of(points))


def mended(loop: Strokes, size: float) -> Strokes:
    """The loop with each piece starting exactly where the one before it ends. Empty if it is a mere speck."""
    loop = [piece for piece in loop if piece.length > 1e-3 * ROUNDING * size]
    if length(loop) <= 3 * SLACK * size and not _is_closed(loop, size):
        return []
    loop = _without_stubs(loop, SLACK * size)
    if len(loop) == 1:
        return [loop[0].ending_at(loop[0].start)]
    for k in range(len(loop)):
        before, after = loop[k - 1], loop[k]
        if before.end != after.start:
            joint = _joint(before, after, size)
            loop[k - 1], loop[k] = before.ending_at(joint), after.starting_at(joint)
    return loop


def without_tips(loop: Strokes, reach: float) -> Strokes:
    """Cut this much off each cusp. Sides that should touch there may cross in a lobe too thin to see."""
    loop = list(loop)
    for k in range(len(loop)):
        back, on = loop[k - 1].reversed(), loop[k]
        is_cusp = abs(back.direction - on.direction) < _CUSP and not (back.straight and on.straight)
        if is_cusp and min(abs(piece.end - piece.start) for piece in (back, on)) > 4 * reach:
            back, on = _shortened(back, reach), _shortened(on, reach)
            tip = (back.start + on.start) / 2
            loop[k - 1], loop[k] = back.starting_at(tip).reversed(), on.starting_at(tip)
    return loop


def _shortened(piece: Stroke, cut: float) -> Stroke:
    t = np.geomspace(1e-9, 1, 200)
    first = float(np.interp(cut, np.maximum.accumulate(np.abs(piece.at(t) - piece.start)), t))
    if piece.circular:
        return Stroke((*piece.at(np.array([first, (first + 1) / 2])).tolist(), piece.end), circular=True)
    return approximate(piece.at, first, 1, 0, len(piece.points) - 1)[0].ending_at(piece.end)


def _is_closed(loop: Strokes, size: float) -> bool:
    return len(loop) > 1 and all(
        abs(a.end - b.start) <= ROUNDING * size for a, b in pairwise(loop + loop[:1])
    )


def _without_stubs(loop: Strokes, slack: float) -> Strokes:
    """Drop short runs of tiny pieces that only undo an overshoot. Fine detail that is sound stays."""
    indices = range(len(loop))
    first_long = next((k for k in indices if loop[k].length > slack), None)
    if first_long is None:
        return loop
    order, stubs = [*indices[first_long:], *indices[:first_long]], set()
    for tiny, group in groupby(order, lambda k: loop[k].length <= slack):
        run = list(group)
        before, after = loop[run[0] - 1], loop[(run[-1] + 1) % len(loop)]
        pieces = [loop[k] for k in run]
        if tiny and length(pieces) <= 3 * slack and _is_tangled(before, pieces, after, slack):
            stubs.update(run)
    return [loop[k] for k in indices if k not in stubs]


def _is_tangled(before: Stroke, run: Strokes, after: Stroke, slack: float) -> bool:
    if abs(before.end - after.start) > slack:
        return False
    lead_in = before.end + before.reversed().direction * min(before.length, 10 * slack)
    lead_out = after.start + after.direction * min(after.length, 10 * slack)
    path = np.array([lead_in, *(piece.start for piece in run), after.start, lead_out])
    steps = np.diff(path)
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
    return bool(turns.max() > _BACKTRACK or not shapely.linestrings(path.real, path.imag).is_simple)


def _joint(before: Stroke, after: Stroke, size: float) -> complex:
    """Where the two tangents cross, if that is near: it keeps both pieces on their courses."""
    gap = after.start - before.end
    if abs(gap) > ROUNDING * size:
        arriving, leaving = -before.reversed().direction, after.direction
        sine = cmath.sin(cmath.phase(leaving / arriving)).real
        if abs(sine) > 1e-3:
            crossing = before.end + arriving * (gap.conjugate() * leaving).imag / sine
            reach = min(2 * SLACK * size, before.length / 3, after.length / 3)
            if max(abs(crossing - before.end), abs(crossing - after.start)) <= reach:
                return crossing
    # Moving the end of a line cannot bend it, so a line gives way to a curve.
    return before.end if after.straight and not before.straight else after.start
