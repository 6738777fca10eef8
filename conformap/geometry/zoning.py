"""Changes that a problem makes to a boundary: further vertices, sides that are glued, and a wider frame."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from conformap.common import GeometryError, place
from conformap.geometry.boundary import Boundary
from conformap.geometry.edges import Edge, End, Vertex
from conformap.geometry.graph.layout import join_twins, wall_loops
from conformap.geometry.pieces.affine import Affine
from conformap.geometry.pieces.piece import StraightPiece
from conformap.geometry.pieces.rays import RayPiece
from conformap.geometry.queries.arc_length import ArcLength

SideIndex = tuple[int, int]  # a curve, and a side of it
_MATCH = 30  # slacks, by which a side may miss the image of its partner


class Zoning:
    """A copy of a boundary, whose edges it may therefore change."""

    def __init__(self, boundary: Boundary) -> None:
        self._source, self._slack = boundary, boundary.slack
        copies = {edge: replace(edge) for zone in boundary.zones for loop in zone.loops for edge in loop}
        for copy in copies.values():
            copy.twin = copy.twin and copies[copy.twin]
        self._zones = [
            z._replace(loops=[[copies[e] for e in loop] for loop in z.loops]) for z in boundary.zones
        ]
        self.ends = [
            replace(end, before=copies[end.before], after=copies[end.after], path=list(end.path))
            for end in boundary.ends
        ]
        self.mismatch = 0.0  # the most by which two glued sides differ

    def _edges(self) -> Iterator[Edge]:
        return (edge for zone in self._zones for loop in zone.loops for edge in loop)

    def boundary(self) -> Boundary:
        source = self._source
        boundary = Boundary(wall_loops(self._zones), source.bounded, source.bounds, self.ends, self._zones)
        # What counts near the shape is not made coarser by a frame far away.
        for name in "size", "magnitude", "rounding", "slack", "length", "frame":
            setattr(boundary, name, getattr(source, name))
        return boundary

    def add_vertex(self, z: complex) -> None:
        """On the edge that passes through the point, and on a slit on its left bank."""
        edges = [
            edge for edge in self._edges() if not edge.piece.endless and edge.bank >= 0 and not edge.second
        ]
        self._divide(self._marks(edges, [z]))

    def vertex_at(self, z: complex) -> tuple[Vertex, list[Edge]]:
        """With the walls that meet there. Of a slit's two vertices it is that of the left bank."""
        near = {
            e.start
            for e in self._edges()
            if abs(e.piece.start - z) <= 2 * self._slack and not e.piece.endless
        }
        walls = [edge for edge in self._edges() if not edge.twin and (edge.start in near or edge.end in near)]
        fans = [(vertex, [edge for edge in walls if vertex in (edge.start, edge.end)]) for vertex in near]
        return max(
            fans, key=lambda fan: (sum(edge.bank for edge in fan[1]), [(e.curve, -e.side) for e in fan[1]])
        )

    def material_of(self, edge: Edge) -> int | None:
        return next(zone.material for zone in self._zones if any(edge in loop for loop in zone.loops))

    def _marks(self, edges: list[Edge], points: Sequence[complex]) -> dict[Edge, list[tuple[float, complex]]]:
        marks: dict[Edge, list[tuple[float, complex]]] = defaultdict(list)
        feet, numbers, t = ArcLength([edge.piece for edge in edges]).nearest(np.array(points, complex))
        for foot, k, at in sorted(zip(feet.tolist(), numbers.tolist(), t.tolist()), key=lambda row: row[2]):
            piece, own = edges[k].piece, marks[edges[k]]
            if min(abs(foot - z) for z in (piece.start, piece.end, *(z for _, z in own))) > self._slack:
                own.append((at, foot))
        return marks

    def _divide(self, marks: Mapping[Edge, list[tuple[float, complex]]]) -> None:
        parts = {edge: edge.divided(own) for edge, own in marks.items()}
        for edge, own in marks.items():
            if edge.twin and own:
                parts[edge.twin] = others = edge.twin.divided([(1 - t, z) for t, z in own[::-1]])
                for part, other in zip(parts[edge], others[::-1]):
                    part.twin, other.twin, other.second = other, part, True
        for loop in (loop for zone in self._zones for loop in zone.loops):
            loop[:] = [part for edge in loop for part in parts.get(edge, [edge])]

    def widen(self, fan: Sequence[End], factor: float, apex: complex | None) -> None:
        """Move these ends out to a frame that is so many times as large."""
        frame = fan[0].frame._replace(corner=factor * fan[0].frame.corner)
        paths = {end: frame.path(*end.rays) for end in fan}
        for end, path in paths.items():
            points = [path[0].start, *(piece.end for piece in path)]
            self.ends[self.ends.index(end)] = replace(end, frame=frame, path=points, apex=apex)
            self._move_anchor(end.before, points[0])
            self._move_anchor(end.after, points[-1])

    def _move_anchor(self, far: Edge, anchor: complex) -> None:
        loop = next(loop for zone in self._zones for loop in zone.loops if far in loop)
        ray = far.ray
        near = loop[(loop.index(far) + (-1 if ray.leaving else 1)) % len(loop)]
        ends = (near.piece.start, anchor) if ray.leaving else (anchor, near.piece.end)
        near.piece, far.piece = StraightPiece(*ends), RayPiece(anchor, ray.bearing, ray.leaving, ray.infinity)
        for end in self.ends:
            if far in (end.before, end.after):
                end.path[0 if far is end.before else -1] = anchor

    def glue(self, pairs: Sequence[tuple[SideIndex, SideIndex]]) -> None:
        """Make twins of each two sides, which a shift or a turn must carry onto each other."""
        for pair in pairs:
            self._glue(*pair)
        join_twins(list(self._edges()))

    def _glue(self, first: SideIndex, second: SideIndex) -> None:
        names = " and ".join(f"side {side} of curve {curve}" for curve, side in (first, second))
        one, other = self._side(first, names), self._side(second, names)[::-1]
        motion = _motion(one, other, names)
        if far := [(a, b) for a, b in ((one[0], other[0]), (one[-1], other[-1])) if a.piece.endless]:
            ((a, b),) = far
            if ((motion.inverse(b.ray.start) - a.ray.start) / a.ray.bearing).real > 0:
                self._move_anchor(a, motion.inverse(b.piece.start))
            else:
                self._move_anchor(b, motion(a.piece.start))
        one, other = ([edge for edge in edges if not edge.piece.endless] for edges in (one, other))
        self._check_match(one, other, motion, names)
        marks = self._marks(one, [motion.inverse(edge.piece.start) for edge in other])
        self._divide(marks | self._marks(other, [motion(edge.piece.start) for edge in one]))
        one, other = self._side(first, names), self._side(second, names)[::-1]
        if len(one) != len(other):
            raise GeometryError(
                f"{names} are Periodic, but two points on them nearly match, and yet not quite"
            )
        for a, b in zip(one, other):
            a.twin, b.twin, a.carry, b.carry, b.second = b, a, motion, motion.inverse, True
            if not b.piece.straight:  # so that equal parameters correspond
                b.piece = a.piece.mapped(motion).reversed().portion(0, 1, b.piece.start, b.piece.end)

    def _side(self, index: SideIndex, names: str) -> list[Edge]:
        """Its edges in order, with the domain on their left."""
        edges = [edge for edge in self._edges() if (edge.curve, edge.side) == index]
        following = {edge.piece.start: edge for edge in edges if not edge.piece.endless}
        firsts = following.keys() - {edge.piece.end for edge in following.values()}
        if len(firsts) != 1 or any(edge.bank for edge in edges):
            raise GeometryError(
                f"{names} cannot be Periodic: each must have two ends, be whole, and not belong to a slit"
            )
        chain = [following.pop(firsts.pop())]
        while chain[-1].piece.end in following:
            chain.append(following.pop(chain[-1].piece.end))
        for ray in (edge for edge in edges if edge.piece.endless):
            chain.insert(len(chain) if ray.piece.start == chain[-1].piece.end else 0, ray)
        return chain

    def _check_match(self, one: list[Edge], other: list[Edge], motion: Affine, names: str) -> None:
        for own, partner, carry in (one, other, motion), (other, one, motion.inverse):
            z = np.concatenate([edge.piece(np.union1d(edge.piece.nodes, [0.23, 0.5, 0.71])) for edge in own])
            gaps = np.abs(ArcLength([edge.piece for edge in partner]).nearest(carry(z))[0] - carry(z))
            self.mismatch = max(self.mismatch, float(gaps.max()))
            if gaps.max() > _MATCH * self._slack:
                raise GeometryError(
                    f"{names} are Periodic, but no shift or turn carries one onto the other, with the domain "
                    f"going on beyond it: {place(z[gaps.argmax()])} misses by {gaps.max():.2g}"
                )


def _motion(one: list[Edge], other: list[Edge], names: str) -> Affine:
    """The other's edges come in reverse order, so that they correspond."""
    finite = [[edge for edge in edges if not edge.piece.endless] for edges in (one, other)]
    a, b = finite[0][0].piece.start, finite[0][-1].piece.end
    c, d = finite[1][0].piece.end, finite[1][-1].piece.start
    if [edge.piece.endless for edge in (one[0], one[-1])] != [
        edge.piece.endless for edge in (other[0], other[-1])
    ]:
        raise GeometryError(f"{names} are Periodic, but no shift or turn carries one onto the other")
    turn = (d - c) / (b - a)
    turn = 1 + 0j if abs(turn / abs(turn) - 1) < 1e-14 else turn / abs(turn)
    return Affine.similarity(turn, *((b, d) if one[0].piece.endless else (a, c)))


def fans_of(ends: Sequence[End]) -> list[list[End]]:
    """The ends that meet at each vertex at infinity, clockwise as seen from within, from any wall."""
    by_ray = {end.after: end for end in ends}
    fans: list[list[End]] = []
    seen: set[Vertex] = set()
    for end in sorted(ends, key=lambda end: bool(end.after.twin)):
        if end.after.start not in seen:
            seen.add(end.after.start)
            fans.append(fan := [end])
            while (twin := fan[-1].before.twin) and twin is not end.after:
                fan.append(by_ray[twin])
    return fans


def common_point(fan: Sequence[End]) -> complex | None:
    """Where the lines of all its rays meet, if they do so well within the frame."""
    frame, rays = fan[0].frame, [ray for end in fan for ray in end.rays]
    normals = np.array([1j * ray.bearing for ray in rays])
    heights = ((np.array([ray.start for ray in rays]) - frame.center) * normals.conj()).real
    matrix = np.column_stack([normals.real, normals.imag])
    shift = np.linalg.lstsq(matrix, heights, rcond=1e-10)[0]
    size = frame.corner.real
    meets = np.abs(matrix @ shift - heights).max() < 1e-14 * (size + abs(frame.center))
    return frame.center + complex(*shift) if meets and math.hypot(*shift) < size / 2 else None
