"""The boundary as a graph. Its vertices are known by identity, since two of them may share a position."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from conformap.geometry.pieces.chains import Chain
from conformap.geometry.pieces.joints import Joint
from conformap.geometry.pieces.piece import Piece


class Vertex:
    """Where edges meet, as seen from the domain."""

    __slots__ = ()


@dataclass(eq=False, slots=True)
class Edge:
    """A piece of the boundary, with the domain on its left."""

    piece: Piece
    curve: int  # the user's curve,
    side: int  # and the side of it
    start: Vertex
    end: Vertex
    angle: float = math.pi  # of the domain at the start, from 0 to 2π
    smoothness: float = math.inf  # at the start, as in Joint

    def place(self, t: float) -> Hashable:
        """The identity of its point t."""
        return self.start if t == 0 else self.end if t == 1 else (self, t)

    def divided(self, marks: list[tuple[float, complex]]) -> list["Edge"]:
        """Edges that meet at the marks, which are increasing pairs (t, z) inside this one."""
        if not marks:
            return [self]
        stops = [(0.0, self.piece.start), *marks, (1.0, self.piece.end)]
        vertices = [self.start, *(Vertex() for _ in marks), self.end]
        parts = [
            Edge(self.piece.portion(t0, t1, a, b), self.curve, self.side, *ends)
            for ((t0, a), (t1, b)), ends in zip(pairwise(stops), pairwise(vertices))
        ]
        parts[0].angle, parts[0].smoothness = self.angle, self.smoothness
        return parts


Loop = list[Edge]  # a closed chain of edges


def loop_of(pieces: Chain, curve: int, sides: Sequence[int], joints: Sequence[Joint], reverse: bool) -> Loop:
    """Joint k is at the start of piece k."""
    if reverse:
        pieces, sides = [piece.reversed() for piece in pieces[::-1]], sides[::-1]
        joints = [Joint(math.tau - angle, smoothness) for angle, smoothness, _ in [joints[0], *joints[:0:-1]]]
    vertices = [Vertex() for _ in pieces]
    return [
        Edge(piece, curve, side, start, end, float(joint.angle), joint.smoothness)
        for piece, side, start, end, joint in zip(
            pieces, sides, vertices, vertices[1:] + vertices[:1], joints
        )
    ]
