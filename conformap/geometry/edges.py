"""The boundary as a graph. Its vertices are known by identity, since two of them may share a position."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from conformap.common import EPSILON, Complexes, Floats, Mask
from conformap.geometry.pieces.affine import Affine
from conformap.geometry.pieces.chains import Chain
from conformap.geometry.pieces.joints import Joint
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.pieces.rays import Frame, RayPiece


class Vertex:
    """Where edges meet, as seen from the domain."""

    __slots__ = ()


@dataclass(eq=False, slots=True)
class Edge:
    """A piece of the boundary, with the domain on its left."""

    piece: Piece
    curve: int  # the user's curve, or -1 on an interface,
    side: int  # and the side of it
    start: Vertex
    end: Vertex
    angle: float = math.pi  # of the domain at the start, from 0 to 2π
    smoothness: float = math.inf  # at the start, as in Joint
    bank: int = 0  # 1 on the left bank of a slit or a crack, and -1 on the right
    on_ray: bool = False  # whether its side runs to infinity
    twin: "Edge | None" = None  # on an interface or a periodic side, the edge that the domain goes on beyond
    second: bool = False  # whether its points have the identities of its twin's
    carry: Affine | None = None  # onto its twin, if that lies in another place
    original: "Edge | None" = None  # if it has been stretched

    @property
    def in_plane(self) -> "Edge":
        """As it lies in the user's plane."""
        return self.original or self

    @property
    def periodic(self) -> bool:
        return self.twin is not None and self.curve >= 0

    @property
    def ray(self) -> RayPiece:
        assert isinstance(self.piece, RayPiece)
        return self.piece

    def place(self, t: float) -> Hashable:
        """The identity of its point t."""
        if self.twin and self.second:
            return self.twin.place(1 - t)
        return self.start if t == 0 else self.end if t == 1 else (self, t)

    def divided(self, marks: list[tuple[float, complex]]) -> list["Edge"]:
        """Edges that meet at the marks, which are increasing pairs (t, z) inside this one."""
        if not marks:
            return [self]
        stops = [(0.0, self.piece.start), *marks, (1.0, self.piece.end)]
        vertices = [self.start, *(Vertex() for _ in marks), self.end]
        parts = [
            Edge(
                self.piece.portion(t0, t1, a, b),
                self.curve,
                self.side,
                first,
                last,
                bank=self.bank,
                on_ray=self.on_ray,
            )
            for ((t0, a), (t1, b)), (first, last) in zip(pairwise(stops), pairwise(vertices))
        ]
        parts[0].angle, parts[0].smoothness = self.angle, self.smoothness
        return parts


Loop = list[Edge]  # a closed chain of edges


class Zone(NamedTuple):
    """A connected part of the domain in one material. Its loops run along walls and interfaces."""

    loops: list[Loop]
    exterior: bool  # whether it holds the point at infinity; if not, its first loop is the outer one
    material: int | None = None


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


@dataclass(frozen=True, eq=False)
class End:
    """The part of the domain that lies beyond the frame, between two rays."""

    before: Edge  # each is what lies beyond the frame of its ray
    after: Edge
    frame: Frame
    path: list[complex]  # along the frame, from the first ray to the second
    apex: complex | None = None  # if the frame was widened: where the lines of its fan's rays all meet

    @property
    def rays(self) -> tuple[RayPiece, RayPiece]:
        return self.before.ray, self.after.ray

    @property
    def angle(self) -> float:
        return self.after.angle

    def holds(self, z: Complexes, margin: float) -> Mask:
        """By the winding of its outline round each point. One on a ray may go either way."""
        leaving, arriving = self.rays
        a, b = leaving.start - z, arriving.start - z
        turn = np.angle(a / b) + np.angle(leaving.bearing / a) + self.angle + np.angle(b / arriving.bearing)
        return np.asarray(self.frame.excludes(z, margin) & (turn > np.pi))


def beside(ray: RayPiece, z: Complexes, distance: float | Floats) -> Mask:
    """Whether the points are this near the ray, up to the rounding of a point so far out."""
    w, chord = ray.seen(z), z - ray.start
    rounding = 4 * EPSILON * (np.abs(chord.real * ray.bearing.imag) + np.abs(chord.imag * ray.bearing.real))
    return np.asarray((w.real >= 0) & (np.abs(w.imag) <= distance + rounding) & np.isfinite(z))
