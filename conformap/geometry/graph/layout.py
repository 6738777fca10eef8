"""The boundary of a domain whose curves meet, have no width, or run to infinity."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from conformap.common import GeometryError, place
from conformap.geometry.boundary import Boundary
from conformap.geometry.edges import Edge, End, Loop, Vertex
from conformap.geometry.graph.planar import Area, Dart, Face, PlanarGraph, Strand, joint_between
from conformap.geometry.pieces.chains import Chain, bounds_of_chains, signed_area
from conformap.geometry.pieces.joints import Joint
from conformap.geometry.pieces.piece import StraightPiece
from conformap.geometry.pieces.rays import Frame, RayPiece, opening

_FRAME = -1  # the owner and the side of the frame's strands


class Track(NamedTuple):
    """One of the user's curves."""

    name: str
    pieces: Chain  # of a slit, those of its left bank
    sides: Sequence[int]
    smoothness: Sequence[float]  # at the start of each piece
    facing: int  # 1 if the domain is on its left, -1 if on its right, and 0 for a slit
    encloses: bool  # whether the domain lies inside it


class Layout:
    """The planar graph of some tracks, with rays cut off at a frame that also holds the given points."""

    def __init__(self, tracks: Sequence[Track], points: Iterable[complex] = ()) -> None:
        self.tracks, self.bounds = tracks, bounds_of_chains(track.pieces for track in tracks)
        self.rays: dict[Strand, RayPiece] = {}
        rays = [piece for track in tracks for piece in track.pieces if isinstance(piece, RayPiece)]
        self.frame = frame = Frame.around(self.bounds, rays, points) if rays else None
        strands = [strand for owner, track in enumerate(tracks) for strand in self._strands(owner, track)]
        if frame:
            strands += [Strand(StraightPiece(*pair), _FRAME, _FRAME) for pair in pairwise(frame.corners * 2)][
                :4
            ]
        self.graph = PlanarGraph(strands)

    def _strands(self, owner: int, track: Track) -> list[Strand]:
        strands: list[Strand] = []
        for k, (piece, side, smoothness) in enumerate(zip(track.pieces, track.sides, track.smoothness)):
            strands.append(Strand(piece, owner, side, strands[-1] if strands else None, smoothness))
            if self.frame and isinstance(piece, RayPiece):
                strands[-1].piece, self.rays[strands[-1]] = self.frame.clipped(piece), piece
                following = track.pieces[(k + 1) % len(track.pieces)]
                if track.facing and piece.leaving and isinstance(following, RayPiece):
                    strands += [Strand(part, owner, _FRAME) for part in self.frame.path(piece, following)]
        strands[0].previous = strands[-1]
        return strands

    def in_domain(self, face: Face) -> bool:
        inside = {owner for owner in face.winding if owner != _FRAME and self.tracks[owner].facing}
        wanted = {0} if self.tracks[0].encloses else set()
        return inside == wanted and (self.frame is None or _FRAME in face.winding)

    def wall_of(self, dart: Dart) -> tuple[Strand, bool] | None:
        """The strand that bounds the domain on the dart's left. Of several, a later slit lies on top."""
        walls = [
            (strand, forward)
            for strand, forward in dart.strands
            if strand.side != _FRAME and self.tracks[strand.owner].facing in (0, 1 if forward else -1)
        ]
        return max(
            walls, key=lambda wall: (not self.tracks[wall[0].owner].facing, wall[0].owner), default=None
        )

    def boundary(self) -> Boundary:
        areas = self.graph.areas(
            lambda face: self.in_domain(face) or None, lambda dart: bool(self.wall_of(dart))
        )
        self._check_connected(areas)
        loops, ends = [], []
        for chain in areas[0].chains:
            loop, its_ends = self._loop(chain)
            loops.append(loop)
            ends += its_ends
        loops[areas[0].bounded :] = sorted(loops[areas[0].bounded :], key=lambda loop: loop[0].curve)
        return Boundary(loops, areas[0].bounded and not ends, self.bounds, ends)

    def _check_connected(self, areas: list[Area]) -> None:
        if not areas:
            raise GeometryError(f"the curves leave no domain, near {place(self.tracks[0].pieces[0].start)}")
        if len(areas) == 1:
            return
        # The smallest part shows best where the trouble is, and a slit on its outline is the likely cause.
        part = min(areas, key=lambda area: (not area.bounded, signed_area([d.piece for d in area.chains[0]])))
        walls = [(dart, wall[0].owner) for dart in part.chains[0] if (wall := self.wall_of(dart))]
        dart, owner = max(walls, key=lambda wall: (not self.tracks[wall[1]].facing, wall[1]))
        where = place(dart.piece.point_at(0.5))
        parts = "two" if len(areas) == 2 else f"{len(areas)} parts"
        raise GeometryError(
            f"{self.tracks[owner].name} cuts the domain in {parts} at {where}; it must stay connected"
        )

    def _loop(self, chain: list[Dart]) -> tuple[Loop, list[End]]:
        """It starts where its first curve does, if it can."""
        walls = [self.wall_of(dart) for dart in chain]

        def rank(k: int) -> tuple[float, bool]:
            if (wall := walls[k]) is None:
                return math.inf, True
            return wall[0].owner, chain[k].piece.start != self.tracks[wall[0].owner].pieces[0].start

        first = min(range(len(chain)), key=rank)
        chain, walls = chain[first:] + chain[:first], walls[first:] + walls[:first]
        vertices = [Vertex() for _ in chain]
        loop: Loop = []
        ends: list[End] = []
        for k, (dart, wall) in enumerate(zip(chain, walls)):
            if wall:
                joint = joint_between(chain[k - 1], dart) if walls[k - 1] else Joint(math.pi, math.inf)
                loop.append(self._edge(dart, wall, vertices[k], vertices[(k + 1) % len(chain)], joint))
            elif leaving := walls[k - 1]:
                stop = next((j for j in range(k, len(chain)) if walls[j]), len(chain))
                arriving, path = walls[stop % len(chain)], [dart.piece.start for dart in chain[k:stop]]
                assert arriving and self.frame
                path.append(chain[stop - 1].piece.end)
                far = Vertex()
                before = self._far_edge(chain[k - 1], leaving, path[0], vertices[k], far)
                after = self._far_edge(
                    chain[stop % len(chain)], arriving, path[-1], far, vertices[stop % len(chain)]
                )
                ends.append(End(before, after, self.frame, _corners_only(path)))
                after.angle, after.smoothness = opening(*ends[-1].rays), 0
                loop += [before, after]
        return loop, ends

    def _edge(self, dart: Dart, wall: tuple[Strand, bool], start: Vertex, end: Vertex, joint: Joint) -> Edge:
        strand, forward = wall
        track = self.tracks[strand.owner]
        side = strand.side if forward or track.facing else 2 * track.sides[-1] + 1 - strand.side
        bank = 0
        if self.in_domain(dart.twin.face) and (other := self.wall_of(dart.twin)):
            bank = 1 if (forward if other[0] is strand else strand.side < other[0].side) else -1
        return Edge(
            dart.piece,
            strand.owner,
            side,
            start,
            end,
            joint.angle,
            joint.smoothness,
            bank,
            strand in self.rays,
        )

    def _far_edge(
        self, dart: Dart, wall: tuple[Strand, bool], anchor: complex, start: Vertex, end: Vertex
    ) -> Edge:
        edge, ray = self._edge(dart, wall, start, end, Joint(math.pi, math.inf)), self.rays[wall[0]]
        edge.piece = RayPiece(anchor, ray.bearing, ray.leaving == wall[1], ray.infinity)
        return edge


def _corners_only(path: list[complex]) -> list[complex]:
    turning = [b for a, b, c in zip(path, path[1:], path[2:]) if a.real != c.real and a.imag != c.imag]
    return [path[0], *turning, path[-1]]


def bounds_one_area(track: Track) -> complex | None:
    """None if a closed track that meets itself only touches or cracks; otherwise a place where it fails."""
    layout = Layout([track])
    for dart in layout.graph.darts:
        strands = [strand for strand, _ in dart.strands if strand.side != _FRAME]
        windings = [face.winding[0] * track.facing for face in (dart.face, dart.twin.face)]
        if not set(windings) <= {0, 1} or (strands and len(strands) != sum(windings)):
            busy = Counter(other.piece.start for other in layout.graph.darts)
            return max(busy, key=lambda z: (busy[z], -abs(z - dart.piece.start)))
    areas = layout.graph.areas(
        lambda face: layout.in_domain(face) or None, lambda dart: bool(layout.wall_of(dart))
    )
    return None if len(areas) == 1 else track.pieces[0].start


def find_overlap(layout: Layout) -> tuple[int, int, complex] | None:
    """Two closed tracks that do more than touch at points, or a hole that is not in the domain, and where."""
    tracks = layout.tracks
    for dart in layout.graph.darts:
        closed = sorted({s.owner for s, _ in dart.strands if s.side != _FRAME and tracks[s.owner].facing})
        holes = sorted(
            k for k in dart.face.winding if k != _FRAME and tracks[k].facing and not tracks[k].encloses
        )
        stray = [0, *holes] if tracks[0].encloses and 0 not in dart.face.winding else holes
        if len(pair := closed if len(closed) > 1 else stray) > 1:
            return pair[0], pair[1], dart.piece.start
    return None
