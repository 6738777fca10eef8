"""Layers of paint over numbered loops, and the colour that they leave on each face."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely

from conformap.common import as_pairs
from conformap.geometry import Face
from conformap.io.drawings.drawing import Fingerprint, closed_loop, fingerprint
from conformap.io.drawings.faults import simple_region
from conformap.io.drawings.mending import SLACK
from conformap.io.drawings.strokes import Strokes, check_stroke_count, flattened
from conformap.io.svg.figures import Figure
from conformap.io.svg.values import LEAST_CONTRAST, Colour

WHITE = Colour((1, 1, 1))


class Enclosure(NamedTuple):
    """What some loops enclose under a fill rule. Each loop has 1, or -1 if it is run backwards."""

    loops: list[tuple[int, int]]
    even_odd: bool

    def covers(self, face: Face) -> bool:
        winding = sum(sign * face.winding[k] for k, sign in self.loops)
        return bool(winding % 2 if self.even_odd else winding)


class Layer(NamedTuple):
    region: Enclosure
    clips: list[list[Enclosure]]
    colour: Colour | None  # none for an outline that is not filled

    def shows(self, face: Face) -> bool:
        return all(any(region.covers(face) for region in clip) for clip in self.clips)


class Painting:
    """Copies of a loop get one number, and so do not count as loops that touch."""

    def __init__(self, size: float, loops: Iterable[Strokes] = ()) -> None:
        self.size = size
        self.loops: list[Strokes] = []
        self.layers: list[Layer] = []
        self.depths_of: dict[int, list[int]] = defaultdict(list)  # the layers that each loop is in
        self._numbers: dict[Fingerprint, int] = {}
        self._clip_interiors: dict[tuple[Figure, ...], Any] = {}
        self._stroke_count = 0
        for loop in loops:
            self._number(loop, True)

    def add(self, figure: Figure, chains: list[Strokes], colour: Colour | None, rule: str, new: bool) -> None:
        """Lay paint within the chains. Unless `new`, only those count that are loops of the painting."""
        region = self._region(chains, rule, new)
        if region.loops:
            clips = [
                [self._region([c for c, _ in f.subpaths], f.keyword("clip-rule"), True) for f in clip]
                for clip in self.cutting_clips(figure, chains)
            ]
            for k in {k for k, _ in region.loops}:
                self.depths_of[k].append(len(self.layers))
            self.layers.append(Layer(region, clips, colour))

    def cutting_clips(self, figure: Figure, chains: list[Strokes]) -> list[tuple[Figure, ...]]:
        """Most clips are just the page or the viewport, and cut nothing off."""
        if not figure.context.clips:
            return []
        lines = shapely.MultiLineString([as_pairs(flattened(chain)) for chain in chains])
        return [clip for clip in figure.context.clips if not self._interior(clip).covers(lines)]

    def layers_of(self, k: int) -> list[Layer]:
        return [self.layers[depth] for depth in self.depths_of.get(k, ())]

    def inked(self, faces: Sequence[Face], page: Colour | None) -> set[Face]:
        """The faces whose colour differs from the page's. With no page, all that have any paint."""
        found = set()
        for face in faces:
            layers = [
                self.layers[n] for n in sorted({n for k in face.winding for n in self.depths_of.get(k, ())})
            ]
            coats = [
                c
                for layer in layers
                if (c := layer.colour) and layer.region.covers(face) and layer.shows(face)
            ]
            if coats and (page is None or stands_out(coats, page)):
                found.add(face)
        return found

    def _interior(self, clip: tuple[Figure, ...]) -> Any:
        """A convex region in the clip, up to the slack. Whatever has its outline there is all inside."""
        if clip not in self._clip_interiors:
            subpaths = clip[0].subpaths if len(clip) == 1 else []
            region = simple_region(subpaths[0][0]) if len(subpaths) == 1 else shapely.Polygon()
            is_convex = region.area >= (1 - SLACK) * region.convex_hull.area
            self._clip_interiors[clip] = region.buffer(SLACK * self.size) if is_convex else shapely.Polygon()
        return self._clip_interiors[clip]

    def _region(self, chains: list[Strokes], rule: str, new: bool) -> Enclosure:
        loops = []
        for loop in filter(None, (closed_loop(chain, self.size) for chain in chains if chain)):
            if (k := self._number(loop, new)) is not None:
                loops.append((k, 1 if loop == self.loops[k] else _sense(loop) * _sense(self.loops[k])))
        return Enclosure(loops, rule == "evenodd")

    def _number(self, loop: Strokes, new: bool) -> int | None:
        key = fingerprint(loop, self.size)
        if new and key not in self._numbers:
            self._stroke_count += len(loop)
            check_stroke_count(self._stroke_count)
            self._numbers[key] = len(self.loops)
            self.loops.append(loop)
        return self._numbers.get(key)


def blended(coats: Iterable[Colour], page: Colour) -> Colour:
    return Colour(_composited([page, *coats], 0).rgb)


def _composited(coats: Iterable[Colour], depth: int) -> Colour:
    """A translucent group is painted by itself first, so that its parts hide each other."""
    rgb: tuple[float, ...] = (0, 0, 0)  # premultiplied
    alpha = 0.0
    for group, members in groupby(coats, lambda coat: coat.groups[depth : depth + 1]):
        for coat in [_composited(members, depth + 1)] if group else members:
            cover = coat.alpha * (group[0][1] if group else 1)
            rgb = tuple(below + cover * (above - below) for below, above in zip(rgb, coat.rgb))
            alpha += cover * (1 - alpha)
    return Colour(tuple(part / (alpha or 1) for part in rgb), alpha)


def stands_out(coats: Iterable[Colour], page: Colour) -> bool:
    return max(abs(a - b) for a, b in zip(blended(coats, page).rgb, page.rgb)) > LEAST_CONTRAST


def erasing_colour(figures: list[Figure], page: Colour) -> Colour | None:
    """Paint of the page's colour erases, unless there is no other, as in a white icon."""
    colours = (colour for figure in figures for colour in (figure.fill, figure.stroke) if colour)
    return page if any(stands_out([colour], page) for colour in colours) else None


def _sense(loop: Strokes) -> int:
    z = flattened(loop) - loop[0].start
    return 1 if np.sum((z[:-1].conj() * z[1:]).imag) >= 0 else -1
