"""Connected parts of the domain, and how a horizontal or vertical line divides one.

The topology is exact. Every leg is monotone in x and y, so a line crosses it if and only if it
parts the leg's ends, and a crossing point is computed once and then copied.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from conformap.geometry import Edge, Loop, Outline, Span, Vertex, spans_of


class Cut:
    """One interval of a dividing line. It is known by its identity, never by comparing floats."""

    __slots__ = ("_ends", "axis", "value")

    def __init__(self, axis: int, value: float, ends: dict[float, Hashable]) -> None:
        """`ends` holds the identities of its two ends, under their coordinates along the line."""
        self.axis, self.value, self._ends = axis, value, ends

    def place(self, along: float) -> Hashable:
        """The identity of one of its points."""
        return self._ends.get(along) or (self, along)

    def point(self, along: float) -> complex:
        return complex(along, self.value) if self.axis else complex(self.value, along)

    def leg(self) -> "Leg":
        start, end = self._ends
        return Leg(self.point(start), self.point(end), self, start, end)


class Chord(Cut):
    """A cut at a slant, as along a stretched frame. Its coordinate runs from 0 to 1."""

    __slots__ = ("_a", "_b")

    def __init__(self, a: complex, b: complex, first: Hashable, last: Hashable) -> None:
        super().__init__(0, math.nan, {0.0: first, 1.0: last})
        self._a, self._b = a, b

    def point(self, along: float) -> complex:
        return self._b if along == 1 else self._a + along * (self._b - self._a)


class Leg(NamedTuple):
    """A span of an edge, or a part of a cut, from a to b with the region on its left.

    t is the edge's parameter or the cut's coordinate.
    """

    a: complex
    b: complex
    owner: Edge | Cut
    t0: float
    t1: float

    def reversed(self) -> "Leg":
        return Leg(self.b, self.a, self.owner, self.t1, self.t0)

    def parted(self, axis: int, value: float) -> tuple["Leg", "Leg"]:
        a, b, owner, t0, t1 = self
        if isinstance(owner, Chord):
            share = (value - a.imag) / (b - a).imag if axis else (value - a.real) / (b - a).real
            t = t0 + share * (t1 - t0)
            other = sorted(z.real if axis else z.imag for z in (a, owner.point(t), b))[1]
        elif isinstance(owner, Cut):
            t, other = value, owner.value
        else:
            piece = owner.piece
            if piece.straight:
                start, step = piece.start, piece.end - piece.start
                t = (value - start.imag) / step.imag if axis else (value - start.real) / step.real
                z = start + t * step
            else:
                t = piece.crossing(t0, t1, axis, value)
                z = complex(piece(np.array([t]))[0])
            t = min(max(t, t0), t1)
            other = sorted((a.real, z.real, b.real) if axis else (a.imag, z.imag, b.imag))[1]
        z = complex(other, value) if axis else complex(value, other)
        return Leg(a, z, owner, t0, t), Leg(z, b, owner, t, t1)


Ring = list[Leg]  # a closed chain of legs


def ring_of(loop: Loop, closings: Mapping[Edge, Ring]) -> Ring:
    """Where the loop goes to infinity, the ring takes the closing that is filed under its first far edge."""
    ring = []
    for edge in loop:
        if edge.piece.endless:
            ring += closings.get(edge, [])
        else:
            ring += [Leg(span.a, span.b, edge, span.t0, span.t1) for span in spans_of(edge.piece)]
    return ring


def starting_at(edge: Edge, ring: Ring) -> Ring:
    start = next(k for k, leg in enumerate(ring) if leg.owner is edge and leg.t0 == 0)
    return ring[start:] + ring[:start]


def cuts_along(path: Sequence[complex], first: Vertex, last: Vertex) -> Ring:
    legs = []
    for (a, b), ends in zip(pairwise(path), pairwise([first, *(Vertex() for _ in path[2:]), last])):
        axis = int(a.imag == b.imag)
        value, along = (a.imag, (a.real, b.real)) if axis else (a.real, (a.imag, b.imag))
        legs.append(
            (
                Cut(axis, value, dict(zip(along, ends))) if axis or a.real == b.real else Chord(a, b, *ends)
            ).leg()
        )
    return legs


def box_ring(center: complex, half_width: float) -> Ring:
    corners = [center + half_width * z for z in (-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j)]
    return cuts_along(corners, start := Vertex(), start)


def reversed_ring(ring: Ring) -> Ring:
    return [leg.reversed() for leg in reversed(ring)]


def outline_of(ring: Ring) -> Outline:
    return Outline(
        [
            Span(a, b, None if isinstance(owner, Cut) or owner.piece.straight else owner.piece, t0, t1)
            for a, b, owner, t0, t1 in ring
        ]
    )


class Region:
    """The first ring bounds it, and any others are its holes."""

    def __init__(self, rings: list[Ring]) -> None:
        self.rings = rings
        points = [leg.a for leg in rings[0]]
        xs, ys = [z.real for z in points], [z.imag for z in points]
        self.bounds = left, bottom, right, top = min(xs), min(ys), max(xs), max(ys)
        self.center = center = complex((left + right) / 2, (bottom + top) / 2)
        self.radius = max([abs(z - center) for z in points])

    @cached_property
    def area(self) -> float:
        """Of the chords of its outer ring."""
        origin = self.center
        return abs(sum(((a - origin).conjugate() * (b - origin)).imag for a, b, *_ in self.rings[0])) / 2

    @cached_property
    def depth(self) -> float:
        """About the distance from its middle to its outline."""
        perimeter = sum(abs(b - a) for a, b, *_ in self.rings[0])
        return max(2 * self.area / perimeter, 1e-6 * perimeter)

    def gap(self, z: complex) -> float:
        """The distance from the bounding box."""
        left, bottom, right, top = self.bounds
        return math.hypot(max(left - z.real, z.real - right, 0), max(bottom - z.imag, z.imag - top, 0))

    def surrounds(self, z: complex) -> bool:
        """Whether its outer ring does."""
        return not self.gap(z) and bool(outline_of(self.rings[0]).encloses(np.array([z]))[0])

    def divided(self, axis: int, value: float, shortest: float) -> list["Region"]:
        """The connected parts on either side of a line, or none if a seam would be too short to trust."""
        chains: tuple[list[Ring], list[Ring]] = [], []
        whole: tuple[list[Ring], list[Ring]] = [], []
        for ring in self.rings:
            _break_ring(ring, axis, value, chains, whole)

        def along(z: complex) -> float:
            return z.real if axis else z.imag

        # Each interval inside has a rising crossing at one end and a falling one at the other.
        ending = [sorted(side, key=lambda chain: along(chain[-1].b)) for side in chains]
        starting = [sorted(side, key=lambda chain: along(chain[0].a)) for side in chains]
        ends = [{along(c[-1].b): c[-1].owner.place(c[-1].t1) for c in pair} for pair in zip(*ending)]
        seams = (
            [Cut(axis, value, pair).leg() for pair in ends] if all(len(pair) == 2 for pair in ends) else []
        )
        if not seams or any((seam.t0 - seam.t1 if axis else seam.t1 - seam.t0) <= shortest for seam in seams):
            return []
        parts = []
        for side, links in enumerate([seams, [seam.reversed() for seam in seams]]):
            regions = [Region([ring]) for ring in _close_rings(ending[side], links, starting[side])]
            for hole in whole[side]:
                container(regions, hole[0].a).rings.append(hole)
            parts += regions
        return parts


def container(regions: list[Region], z: complex) -> Region:
    """The region whose outer ring surrounds z, given that one does."""
    *doubtful, last = [region for region in regions if not region.gap(z)] or regions
    return next((region for region in doubtful if region.surrounds(z)), last)


def _break_ring(
    ring: Ring, axis: int, value: float, chains: tuple[list[Ring], ...], whole: tuple[list[Ring], ...]
) -> None:
    """File the ring, or the chains into which the line breaks it, under the low or the high side."""
    high = [leg.a.imag > value for leg in ring] if axis else [leg.a.real > value for leg in ring]
    crossed = [k for k, (here, there) in enumerate(zip(high, high[1:] + high[:1])) if here != there]
    if not crossed:
        whole[high[0]].append(ring)
    halves = [ring[k].parted(axis, value) for k in crossed]
    for n, k in enumerate(crossed):
        previous = crossed[n - 1]
        between = ring[previous + 1 : k] if n else ring[previous + 1 :] + ring[:k]
        chains[high[k]].append([halves[n - 1][1], *between, halves[n][0]])


def _close_rings(ending: list[Ring], links: list[Leg], starting: list[Ring]) -> list[Ring]:
    following = {id(chain): (link, successor) for chain, link, successor in zip(ending, links, starting)}
    rings = []
    for chain in ending:
        ring: Ring = []
        while id(chain) in following:
            link, successor = following.pop(id(chain))
            ring += [*chain, link]
            chain = successor
        if ring:
            rings.append(ring)
    return rings
