"""The boundary of a domain whose curves meet, have no width, or run to infinity."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from conformap.common import GeometryError, place
from conformap.geometry.boundary import Boundary
from conformap.geometry.edges import Edge, End, Loop, Vertex, Zone
from conformap.geometry.graph.planar import (
    Area,
    Dart,
    Face,
    PlanarGraph,
    Strand,
    chains_of,
    connected,
    joint_between,
    tolerance_of,
)
from conformap.geometry.pieces.chains import Chain, bounds_of_chains, signed_area
from conformap.geometry.pieces.joints import Joint
from conformap.geometry.pieces.piece import Piece, StraightPiece
from conformap.geometry.pieces.rays import Frame, RayPiece, opening

_FRAME = -1  # the owner and the side of the frame's strands
_SMOOTH = Joint(math.pi, math.inf)


class Track(NamedTuple):
    """One of the user's curves."""

    name: str
    pieces: Chain  # of a slit, those of its left bank
    sides: Sequence[int]
    smoothness: Sequence[float]  # at the start of each piece
    facing: int  # 1 if the domain is on its left, -1 if on its right, and 0 for a slit
    encloses: bool  # whether the domain lies inside it


class Layout:
    """The planar graph of some tracks and patches, with rays cut off at a frame that also holds the points.

    A patch is the boundaries of the shapes of one material.
    """

    def __init__(
        self,
        tracks: Sequence[Track],
        points: Iterable[complex] = (),
        patches: Sequence[Sequence[Boundary]] = (),
    ) -> None:
        outlines = [
            (k, _track_of(loop))
            for k, parts in enumerate(patches, len(tracks))
            for part in parts
            for loop in part.loops
        ]
        # A shape that holds infinity has the winding number 0 there.
        self._outsides = Counter(
            k for k, parts in enumerate(patches, len(tracks)) for part in parts if part.exterior
        )
        every = [track.pieces for track in (*tracks, *(track for _, track in outlines))]
        self.tracks, self.bounds = tracks, bounds_of_chains(every[: len(tracks)])
        if not (tracks and tracks[0].encloses) or any(piece.endless for piece in tracks[0].pieces):
            self.bounds = bounds_of_chains(every)
        self.rays: dict[Strand, RayPiece] = {}
        rays = [piece for pieces in every for piece in pieces if isinstance(piece, RayPiece)]
        self.frame = frame = Frame.around(bounds_of_chains(every), rays, points) if rays else None
        strands = [strand for owner, track in enumerate(tracks) for strand in self._strands(owner, track)]
        if frame:
            strands += [Strand(StraightPiece(*pair), _FRAME, _FRAME) for pair in pairwise(frame.corners * 2)][
                :4
            ]
        patched = [strand for owner, track in outlines for strand in self._strands(owner, track)]
        self.graph = PlanarGraph(strands + patched, self._tolerance(strands) if patched and tracks else None)

    def _tolerance(self, strands: list[Strand]) -> float:
        """That of the tracks, since a patch may reach far beyond them."""
        return tolerance_of([strand.piece for strand in strands], self.bounds)

    def _facing(self, owner: int) -> int | None:
        """None for the frame and the patches."""
        return self.tracks[owner].facing if 0 <= owner < len(self.tracks) else None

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
        inside = {owner for owner in face.winding if self._facing(owner)}
        wanted = {0} if self.tracks and self.tracks[0].encloses else set()
        return inside == wanted and (self.frame is None or _FRAME in face.winding)

    def wall_of(self, dart: Dart) -> tuple[Strand, bool] | None:
        """The strand that bounds the domain on the dart's left. Of several, a later slit lies on top."""
        walls = [
            (strand, forward)
            for strand, forward in dart.strands
            if strand.side != _FRAME and self._facing(strand.owner) in (0, 1 if forward else -1)
        ]
        return max(
            walls, key=lambda wall: (not self.tracks[wall[0].owner].facing, wall[0].owner), default=None
        )

    def patches_on(self, face: Face) -> list[int]:
        count = len(self.tracks)
        return [
            k - count
            for k in {*face.winding, *self._outsides}
            if k >= count and face.winding[k] + self._outsides[k] > 0
        ]

    def boundary(self, zoned: bool = False) -> Boundary:
        """If it is `zoned`, it has zones for the patches, of which later ones lie on top."""

        def label(face: Face) -> int | None:
            return 1 + max(self.patches_on(face), default=-1) if self.in_domain(face) else None

        areas = self.graph.areas(label, lambda dart: bool(self.wall_of(dart)))
        if not zoned:
            self._check_connected(areas)
        vertices = self._vertices([chain for area in areas for chain in area.chains])
        zones, ends, edges = [], list[End](), dict[tuple[Dart, bool], Edge]()
        for area in areas:
            # A chain that is all frame has no ray to end, so its zone holds infinity.
            chains = [chain for chain in area.chains if not all(map(self._is_frame, chain))]
            bounded = area.bounded and len(chains) == len(area.chains)
            loops = [self._loop(chain, vertices, ends, edges) for chain in chains]
            loops[bounded:] = sorted(loops[bounded:], key=lambda loop: loop[0].curve)
            zones.append(Zone(loops, not bounded, area.label - 1 if area.label else None))
        for (dart, far), edge in edges.items():
            edge.twin = edges[dart.twin, far]
        if any(far for _, far in edges):
            join_twins([edge for zone in zones for loop in zone.loops for edge in loop])
        loops = zones[0].loops if len(zones) == 1 else wall_loops(zones)
        return Boundary(
            loops, not ends and not any(zone.exterior for zone in zones), self.bounds, ends, zones
        )

    def _is_interface(self, dart: Dart) -> bool:
        return self.in_domain(dart.twin.face) and not self.wall_of(dart)

    def _is_frame(self, dart: Dart) -> bool:
        return not (self.wall_of(dart) or self._is_interface(dart))

    def _vertices(self, chains: list[list[Dart]]) -> dict[Dart, Vertex]:
        """The start of each dart. Those that an interface parts are one."""
        following = {before: after for chain in chains for before, after in pairwise([*chain, chain[0]])}
        number = {dart: k for k, dart in enumerate(following)}
        same = [(number[dart], number[following[dart.twin]]) for dart in number if self._is_interface(dart)]
        darts, fans = (
            list(number),
            connected(len(number), same) if same else [[k] for k in range(len(number))],
        )
        return {darts[k]: vertex for fan in fans for vertex in [Vertex()] for k in fan}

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

    def _loop(
        self,
        chain: list[Dart],
        starts: dict[Dart, Vertex],
        ends: list[End],
        interfaces: dict[tuple[Dart, bool], Edge],
    ) -> Loop:
        """It starts where its first curve does, if it can.

        Its ends and interfaces are added to those given, the latter with whether they lie beyond the frame.
        """

        def rank(k: int) -> tuple[float, bool]:
            if (wall := self.wall_of(chain[k])) is None:
                return math.inf, not self._is_interface(chain[k])
            return wall[0].owner, chain[k].piece.start != self.tracks[wall[0].owner].pieces[0].start

        def edge_of(
            dart: Dart, start: Vertex, end: Vertex, joint: Joint, anchor: complex | None = None
        ) -> Edge:
            if wall := self.wall_of(dart):
                edge = self._edge(dart, wall, start, end, joint)
            else:
                second = (dart.twin, far := anchor is not None) in interfaces
                edge = interfaces[dart, far] = Edge(dart.piece, -1, 0, start, end, *joint[:2], second=second)
            if anchor is not None:
                strand, forward = wall or next(pair for pair in dart.strands if pair[0] in self.rays)
                ray = self.rays[strand]
                edge.piece = RayPiece(anchor, ray.bearing, ray.leaving == forward, ray.infinity)
            return edge

        first = min(range(len(chain)), key=rank)
        chain = chain[first:] + chain[:first]
        vertices, on_frame = [starts[dart] for dart in chain], list(map(self._is_frame, chain))
        loop: Loop = []
        for k, dart in enumerate(chain):
            if not on_frame[k]:
                joint = _SMOOTH if on_frame[k - 1] else joint_between(chain[k - 1], dart)
                loop.append(edge_of(dart, vertices[k], vertices[(k + 1) % len(chain)], joint))
            elif not on_frame[k - 1]:
                stop = next((j for j in range(k, len(chain)) if not on_frame[j]), len(chain))
                path, far = (
                    [*(dart.piece.start for dart in chain[k:stop]), chain[stop - 1].piece.end],
                    Vertex(),
                )
                before = edge_of(chain[k - 1], vertices[k], far, _SMOOTH, path[0])
                after = edge_of(chain[stop % len(chain)], far, vertices[stop % len(chain)], _SMOOTH, path[-1])
                assert self.frame
                ends.append(End(before, after, self.frame, _corners_only(path)))
                after.angle, after.smoothness = opening(*ends[-1].rays), 0
                loop += [before, after]
        return loop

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


def join_twins(edges: list[Edge]) -> None:
    """Let each edge start at the very vertex at which its twin ends."""
    vertices = list(dict.fromkeys(edge.start for edge in edges))
    numbers = {vertex: k for k, vertex in enumerate(vertices)}
    pairs = [(numbers[edge.start], numbers[edge.twin.end]) for edge in edges if edge.twin]
    joined = {vertices[k]: vertices[group[0]] for group in connected(len(vertices), pairs) for k in group}
    for edge in edges:
        edge.start, edge.end = joined[edge.start], joined[edge.end]


def wall_loops(zones: list[Zone]) -> list[Loop]:
    walls = [edge for zone in zones for loop in zone.loops for edge in loop if not edge.twin]
    leaving = {edge.start: edge for edge in walls}
    return chains_of(sorted(walls, key=attrgetter("curve")), lambda edge: leaving[edge.end])


def _track_of(loop: Loop) -> Track:
    """With each ray in one piece again, and a ray that leaves followed by one that returns."""
    pieces: list[Piece] = []
    for before, edge, after in zip([loop[-1], *loop], loop, [*loop[1:], loop[0]]):
        piece = edge.piece
        if not piece.endless and (after.piece.endless or before.piece.endless):
            ray = (after if after.piece.endless else before).ray
            piece = RayPiece(
                piece.start if ray.leaving else piece.end, ray.bearing, ray.leaving, ray.infinity
            )
        pieces += [piece] * (not edge.piece.endless)
    kept = [edge for edge in loop if not edge.piece.endless]
    return Track(
        "a material", pieces, [edge.side for edge in kept], [edge.smoothness for edge in kept], 1, True
    )


def strands_round(loop: Loop, owner: int) -> list[Strand]:
    strands = [Strand(edge.piece, owner, edge.side, None, edge.smoothness) for edge in loop]
    for before, after in pairwise([strands[-1], *strands]):
        after.previous = before
    return strands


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
