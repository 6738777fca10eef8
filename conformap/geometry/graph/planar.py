"""The planar graph of a set of strands, and the faces into which it divides the plane."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np

from conformap.common import GeometryError, place
from conformap.geometry.graph.fans import counter_clockwise
from conformap.geometry.graph.meetings import find_meetings
from conformap.geometry.pieces.chains import Chain, bounds_of_chains, rounding_of_chains, signed_area
from conformap.geometry.pieces.joints import Joint, measure_joint
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.pieces.spans import spans_of
from conformap.geometry.queries.outline import Outline
from conformap.geometry.scales import Bounds, extent

MOST_MEETINGS = 40_000  # beside a few for each piece; a scribble has as many as the square of its length


class TangleError(GeometryError):
    """More meetings than the limit, which no other tolerance would mend."""


@dataclass(eq=False, slots=True)
class Strand:
    """A piece that goes into the graph. Strands of one owner form closed chains, unless it is a slit."""

    piece: Piece
    owner: int
    side: int
    previous: "Strand | None" = None  # the one that it continues,
    smoothness: float = 0  # and how smoothly


@dataclass(eq=False)
class Face:
    winding: Counter[int] = field(default_factory=Counter)  # of each owner's strands round it


@dataclass(eq=False)
class Dart:
    """One direction of an edge of the graph, with a face on its left."""

    piece: Piece
    strands: list[tuple[Strand, bool]]  # all that lie along it, and whether each runs its way
    twin: "Dart" = field(init=False)
    next: "Dart" = field(init=False)  # round its face
    face: Face = field(init=False)


class Area(NamedTuple):
    """A connected set of faces. If it is bounded, its first chain of darts is the outer one."""

    label: Any
    chains: list[list[Dart]]
    bounded: bool


class PlanarGraph:
    def __init__(self, strands: Sequence[Strand], tolerance: float | None = None) -> None:
        """Points within the tolerance are one. By default it is that of a point on a boundary."""
        pieces = [strand.piece for strand in strands]
        self.tolerance = tolerance or tolerance_of(pieces, bounds_of_chains([pieces]))
        self.darts: list[Dart] = []
        self._points: dict[tuple[int, int], complex] = {}
        self._between: dict[frozenset[complex], list[Dart]] = defaultdict(list)
        stops = [[(0.0, self._vertex(piece.start)), (1.0, self._vertex(piece.end))] for piece in pieces]
        for count, (k, t, z) in enumerate(find_meetings(pieces, self.tolerance)):
            if count > MOST_MEETINGS + 4 * len(pieces):
                raise TangleError(f"the curves cross or touch too often to be untangled, as at {place(z)}")
            stops[k].append((t, self._vertex(z)))
        for strand, places in zip(strands, stops):
            for piece in _cut(strand.piece, places, self.tolerance):
                self._add(piece, strand)
        self._link()
        self.outside = Face()
        self.faces = [self.outside, *self._find_faces()]
        self._count_windings()

    def _vertex(self, z: complex) -> complex:
        """The first point that was seen near z."""
        x, y = (round(part / (4 * self.tolerance)) for part in (z.real, z.imag))
        for key in product((x, x - 1, x + 1), (y, y - 1, y + 1)):
            if (point := self._points.get(key)) is not None and (
                key == (x, y) or abs(point - z) <= 4 * self.tolerance
            ):
                return point
        return self._points.setdefault((x, y), z)

    def _add(self, piece: Piece, strand: Strand) -> None:
        rivals = self._between[frozenset((piece.start, piece.end))]
        for dart in rivals:
            if (forward := _same_way(piece, dart.piece, 8 * self.tolerance)) is not None:
                break
        else:
            dart, twin, forward = Dart(piece, []), Dart(piece.reversed(), []), True
            dart.twin, twin.twin = twin, dart
            rivals.append(dart)
            self.darts += [dart, twin]
        dart.strands.append((strand, forward))
        dart.twin.strands.append((strand, not forward))

    def _link(self) -> None:
        leaving = defaultdict(list)
        for dart in self.darts:
            leaving[dart.piece.start].append(dart)
        for darts in leaving.values():
            order = counter_clockwise([dart.piece for dart in darts], self.tolerance)
            fan = [darts[k] for k in order]
            for clockwise, dart in pairwise([fan[-1], *fan]):
                dart.twin.next = clockwise

    def _find_faces(self) -> list[Face]:
        """Each chain goes round a face of its own, except the outermost of each connected part."""
        chains = chains_of(self.darts, attrgetter("next"))
        number = {dart: k for k, chain in enumerate(chains) for dart in chain}
        parts = connected(len(chains), ((number[dart], number[dart.twin]) for dart in self.darts))
        pieces = [[dart.piece for dart in chain] for chain in chains]
        areas = list(map(signed_area, pieces))
        outermost = [min(part, key=areas.__getitem__) for part in parts]
        inner = sorted(set(range(len(chains))) - set(outermost), key=lambda k: -areas[k])
        faces = {k: Face() for k in inner} | dict.fromkeys(outermost, self.outside)
        part_of = {k: n for n, part in enumerate(parts) for k in part}
        probes = np.array([pieces[k][0].start for k in outermost])
        for k in inner if len(parts) > 1 else ():  # the smallest that holds a part comes last
            left, bottom, right, top = bounds_of_chains([pieces[k]])
            near = (probes.real > left) & (probes.real < right) & (probes.imag > bottom) & (probes.imag < top)
            near[part_of[k]] = False
            if near.any():
                held = Outline(span for piece in pieces[k] for span in spans_of(piece)).encloses(probes[near])
                faces |= {outermost[n]: faces[k] for n in np.flatnonzero(near)[held].tolist()}
        for dart, k in number.items():
            dart.face = faces[k]
        return [faces[k] for k in inner]

    def _count_windings(self) -> None:
        around = defaultdict(list)
        for dart in self.darts:
            around[dart.face].append(dart.twin)
        reached, seen = [self.outside], {self.outside}
        for face in reached:
            for dart in around[face]:
                if dart.face not in seen:
                    winding = dart.face.winding = face.winding.copy()
                    for strand, forward in dart.strands:
                        winding[strand.owner] += 1 if forward else -1
                        if not winding[strand.owner]:
                            del winding[strand.owner]
                    seen.add(dart.face)
                    reached.append(dart.face)

    def areas(
        self, label: Callable[[Face], Any], is_wall: Callable[[Dart], bool] | None = None
    ) -> list[Area]:
        """Join neighbouring faces with one label, unless a wall parts them. The label None drops a face."""
        labels = {face: label(face) for face in self.faces}
        kept = {
            dart
            for dart in self.darts
            if labels[dart.face] != labels[dart.twin.face] or (is_wall is not None and is_wall(dart))
        }

        def following(dart: Dart) -> Dart:
            dart = dart.next
            while dart not in kept:
                dart = dart.twin.next
            return dart

        number = {face: k for k, face in enumerate(self.faces)}
        open_pairs = ((number[dart.face], number[dart.twin.face]) for dart in self.darts if dart not in kept)
        groups = connected(len(number), open_pairs)
        areas = [Area(labels[self.faces[group[0]]], [], 0 not in group) for group in groups]
        area_of = {self.faces[k]: area for group, area in zip(groups, areas) for k in group}
        for chain in chains_of(
            [d for d in self.darts if d in kept and labels[d.face] is not None], following
        ):
            area_of[chain[0].face].chains.append(chain)
        for area in areas:
            if area.bounded and area.chains[1:]:
                outer = max(area.chains, key=lambda chain: signed_area([dart.piece for dart in chain]))
                area.chains.sort(key=lambda chain: chain is not outer)
        return [area for area in areas if area.label is not None]


def tolerance_of(pieces: Chain, bounds: Bounds) -> float:
    own = bounds_of_chains([pieces])
    return 1e-12 * max(extent(own), extent(bounds)) + 2 * rounding_of_chains([pieces], own)


def joint_between(before: Dart, after: Dart) -> Joint:
    """What the strands know of their own smoothness need not be measured again."""
    if after is before.twin:
        return Joint(math.tau, 0)
    for (first, forward), (second, onward) in product(before.strands, after.strands):
        earlier, later = (first, second) if forward else (second, first)
        at_joint = abs(later.piece.start - after.piece.start) <= 1e-9 * later.piece.length
        known = (
            later.smoothness if later.previous is earlier and at_joint else math.inf if first is second else 0
        )
        if forward == onward and known and abs(after.piece.tangents[0] - before.piece.tangents[1]) < 1e-3:
            return Joint(math.pi, known)
    return measure_joint(before.piece, after.piece)


def _cut(piece: Piece, stops: list[tuple[float, complex]], tolerance: float) -> Iterator[Piece]:
    """The first two stops are its ends."""
    kept = stops[:1]
    for t, z in [*sorted(stops[2:], key=lambda stop: stop[0]), stops[1]]:
        if z != kept[-1][1] or abs(piece.point_at((t + kept[-1][0]) / 2) - z) > 8 * tolerance:
            kept.append((t, z))
    kept[-1] = stops[1]
    for (t0, a), (t1, b) in pairwise(kept):
        if len(kept) == 2 and (a, b) == (piece.start, piece.end):
            yield piece
        else:
            moved = max(abs(piece.point_at(t0) - a), abs(piece.point_at(t1) - b))
            yield piece.portion(t0, t1, a, b).strayed(moved if moved > 8 * piece.rounding else 0.0)


def _same_way(piece: Piece, other: Piece, tolerance: float) -> bool | None:
    """For pieces between the same two points: whether they run the same way, or None if they differ."""
    if piece.straight and other.straight:
        return piece.start == other.start
    t, outline = np.array([0.47, 0.23, 0.71]), Outline(spans_of(other))
    feet, _, along = outline.nearest(piece(t))
    if np.abs(feet - piece(t)).max() > tolerance:
        return None
    return (piece.direction(t[0]) / other.direction(along[0])).real > 0


_Link = TypeVar("_Link")


def chains_of(darts: list[_Link], following: Callable[[_Link], _Link]) -> list[list[_Link]]:
    chains, seen = [], set()
    for dart in darts:
        chain = []
        while dart not in seen:
            seen.add(dart)
            chain.append(dart)
            dart = following(dart)
        chains += [chain] if chain else []
    return chains


def connected(count: int, pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    from scipy.cluster.hierarchy import DisjointSet

    sets = DisjointSet(range(count))
    for pair in set(pairs):
        sets.merge(*pair)
    return sorted(sorted(subset) for subset in sets.subsets())
