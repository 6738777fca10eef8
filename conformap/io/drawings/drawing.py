"""From the strokes of a drawing to its loops and its open lines, and on to domains."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conformap.io.drawings.faults import Fault, lies_in, rough_region
from conformap.io.drawings.joining import join, open_lines, rims, unclosed_outlines
from conformap.io.drawings.mending import ROUNDING, SLACK, mended, size_of
from conformap.io.drawings.nesting import nested_parts
from conformap.io.drawings.slits import with_lines
from conformap.io.drawings.strokes import Strokes, check_stroke_count, polyline
from conformap.io.parts import Part

Fingerprint = frozenset[tuple[int, int, int, int]]


class Drawing(NamedTuple):
    loops: list[Strokes]
    lines: list[Strokes]
    size: float

    def faults(self, slits: bool) -> list[Fault]:
        """The outlines that fail to close. With `slits`, those inside a loop are meant to be open."""
        faults = unclosed_outlines(self.lines, self.loops, self.size)
        regions = list(map(rough_region, self.loops)) if slits and faults else []
        return [fault for fault in faults if not any(lies_in(fault.region, region) for region in regions)]

    def with_rims(self) -> "Drawing":
        """Where lines fork, those round the outside are the outline, and the rest are open lines."""
        loops, lines = rims(self.lines, self.size)
        return Drawing(self.loops + [mended(loop, self.size) for loop in loops], lines, self.size)

    def parts(self, notes: list[str], slits: bool, keep_cracks: bool, notched: bool = False) -> list[Part]:
        parts = nested_parts(self.loops, self.size, notes, keep_cracks, self.faults(slits), notched)
        return with_lines(parts, self.lines, slits, notes)


def assemble(closed: Sequence[Strokes], loose: Sequence[Strokes], filled: Sequence[Strokes] = ()) -> Drawing:
    """`closed` chains are closed by a line where they need one. `loose` ones are joined into loops.

    `filled` ones are joined with those if that leaves none over, and are otherwise closed each by itself.
    """
    everything = [chain for chain in (*closed, *loose, *filled) if chain]
    if not everything:
        raise ValueError("the drawing holds no outline")
    check_stroke_count(sum(map(len, everything)))
    size = size_of(everything)
    loops, rest = _joined(loose, filled, size)
    loops += [_closed(chain, size) for chain in closed if chain]
    loops = _distinct([mended(loop, size) for loop in loops], size)
    loops = [loop for loop in loops if not _is_flat(loop, size)]
    if not loops and not rest:
        raise ValueError("the drawing holds no closed outline")
    return Drawing(loops, open_lines(rest, size), size)


def closed_loop(chain: Strokes, size: float) -> Strokes:
    """The chain, closed by itself and mended. It is empty if it encloses nothing."""
    loop = mended(_closed(chain, size), size)
    return [] if not loop or _is_flat(loop, size) else loop


def fingerprint(chain: Strokes, size: float) -> Fingerprint:
    """What copies of a chain have in common, whatever their start and direction."""
    step = ROUNDING * size or 1.0
    legs = (
        sorted((round(z.real / step), round(z.imag / step)) for z in pair)
        for piece in chain
        for pair in zip(piece.points, piece.points[1:])
    )
    return frozenset((*a, *b) for a, b in legs if a != b)


def _joined(
    loose: Sequence[Strokes], filled: Sequence[Strokes], size: float
) -> tuple[list[Strokes], list[Strokes]]:
    if filled:
        loops, rest = join(_distinct([*loose, *filled], size), size)
        if not rest:
            return loops, rest
    loops, rest = join(_distinct([*loose, *(chain for chain in filled if _is_flat(chain, size))], size), size)
    return loops + [_closed(chain, size) for chain in filled], rest


def _closed(chain: Strokes, size: float) -> Strokes:
    """A closing line within the slack is a flaw to be mended, unless the sides are as short."""
    gap = abs(chain[-1].end - chain[0].start)
    if gap <= min(SLACK * size, max(chain[0].length, chain[-1].length) / 10):
        return chain
    return chain + polyline([chain[-1].end, chain[0].start])


def _is_flat(chain: Strokes, size: float) -> bool:
    """Whether all of a chain lies on one line, so that it encloses nothing."""
    offsets = np.array([point for piece in chain for point in piece.points]) - chain[0].start
    farthest = offsets[np.abs(offsets).argmax()]
    return bool(np.abs((offsets * farthest.conjugate()).imag).max() <= 1e-3 * ROUNDING * size * abs(farthest))


def _distinct(chains: Sequence[Strokes], size: float) -> list[Strokes]:
    """Drop copies: drawings often have a line twice, or a shape once filled and once stroked."""
    found: dict[Fingerprint, Strokes] = {}
    for chain in filter(None, chains):
        found.setdefault(fingerprint(chain, size), chain)
    return list(found.values())
