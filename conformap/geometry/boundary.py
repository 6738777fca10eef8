"""All that the rest of the package may know of a shape, beyond what users know."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from conformap.common import Caching, Complexes, GeometryError, Mask, as_pairs
from conformap.geometry.edges import Edge, End, Loop, Zone, beside
from conformap.geometry.pieces.chains import (
    Chain,
    bounds_of_chains,
    first_moment,
    rounding_of_chains,
    signed_area,
)
from conformap.geometry.pieces.piece import StraightPiece
from conformap.geometry.pieces.spacing import flatten
from conformap.geometry.pieces.spans import spans_of
from conformap.geometry.queries.center import WELL_INSIDE, largest_circle
from conformap.geometry.queries.outline import Outline
from conformap.geometry.scales import Bounds, extent, rounding_of


class Boundary(Caching):
    """Loops of edges, with the domain on their left. Unless it is an exterior, the first is the outer one.

    An edge on a ray stops at the frame, and a second one stands for the rest of the ray.
    """

    def __init__(
        self,
        loops: list[Loop],
        bounded: bool,
        bounds: Bounds,
        ends: Sequence[End] = (),
        zones: Sequence[Zone] = (),
    ) -> None:
        self.loops, self.bounded, self.bounds, self.ends = loops, bounded, bounds, ends
        self.exterior = not bounded and not ends  # whether it holds the point at infinity
        self.zones = zones or [Zone(loops, self.exterior)]
        self.frame = ends[0].frame if ends else None
        self.size = extent(bounds) or (ends[0].frame.corner.real / 3 if ends else 1.0)

    @cached_property
    def edges(self) -> list[Edge]:
        return [edge for loop in self.loops for edge in loop]

    @cached_property
    def interfaces(self) -> list[Edge]:
        """One edge of each."""
        return [edge for edge in self._twins if not (edge.periodic or edge.second)]

    @cached_property
    def periodic_edges(self) -> list[Edge]:
        """They belong to no loop of walls."""
        return [edge for edge in self._twins if edge.periodic]

    @cached_property
    def _twins(self) -> list[Edge]:
        return [edge for zone in self.zones for loop in zone.loops for edge in loop if edge.twin]

    def distance(self, z: complex) -> float:
        """From the nearest wall within the frame, or interface."""
        spans = [
            *self.outline.spans,
            *(span for edge in self.interfaces if not edge.piece.endless for span in spans_of(edge.piece)),
        ]
        return (
            float((Outline(spans) if self.interfaces else self.outline).distances(np.array([z]))[0])
            if spans
            else math.inf
        )

    def clearance(self, z: complex) -> float:
        """The same, but its size for a point that lies on one."""
        return distance if (distance := self.distance(z)) > self.slack else self.size

    @cached_property
    def has_banks(self) -> bool:
        return any(edge.bank for edge in self.edges)

    @cached_property
    def _chains(self) -> list[Chain]:
        """The loops, closed along the frame."""
        loops = [loop for zone in self.zones for loop in zone.loops]
        closing = {end.before: list(map(StraightPiece, end.path, end.path[1:])) for end in self.ends}
        return [
            [
                piece
                for edge in loop
                for piece in (closing.get(edge, []) if edge.piece.endless else [edge.piece])
            ]
            for loop in (loops if self.ends else self.loops)
        ]

    @cached_property
    def _framed_edges(self) -> list[Edge]:
        return [edge for edge in self.edges + self.periodic_edges if not edge.piece.endless]

    @cached_property
    def length(self) -> float:
        """Within the frame."""
        return sum(edge.piece.length for edge in self._framed_edges)

    @cached_property
    def outline(self) -> Outline:
        """Within the frame."""
        return Outline(span for edge in self._framed_edges for span in spans_of(edge.piece))

    @cached_property
    def edge_of_span(self) -> list[Edge]:
        """For each span of the outline."""
        return [edge for edge in self._framed_edges for _ in edge.piece.nodes[1:]]

    @cached_property
    def _enclosure(self) -> Outline:
        if not self.ends:
            return self.outline
        return Outline(span for chain in self._chains for piece in chain for span in spans_of(piece))

    @cached_property
    def magnitude(self) -> float:
        """The largest coordinate within the frame."""
        return max(map(abs, bounds_of_chains(self._chains) if self.ends else self.bounds))

    @cached_property
    def rounding(self) -> float:
        """The distance within which its points cannot be told apart."""
        return rounding_of_chains(
            [*self._chains, [edge.piece for edge in self.interfaces]], (self.magnitude, 0, 0, 0)
        )

    @cached_property
    def slack(self) -> float:
        """The distance within which a user's point counts as on it. The point may have just 15 digits."""
        doubts = [
            edge.piece.largest_doubt for edge in self.edges if edge.piece.stray or not edge.piece.straight
        ]
        return self.rounding + 4 * max(doubts, default=0) + 1e-12 * self.size + 8 * rounding_of(self.bounds)

    def contains(self, z: Complexes) -> Mask:
        if not (self.loops or self.ends or self.periodic_edges):
            return np.isfinite(z)
        inside: Mask = (self._enclosure.encloses(z) != self.exterior) & np.isfinite(z)
        if not inside.all():
            inside[~inside] = self._enclosure.touches(z[~inside], self.slack)
        with np.errstate(all="ignore"):
            for end in self.ends:
                inside |= (
                    end.holds(z, 0) | beside(end.rays[0], z, self.slack) | beside(end.rays[1], z, self.slack)
                )
        return inside

    def nearest(self, z: Complexes, limit: float = math.inf) -> Complexes:
        """NaN where it is further away than the limit."""
        feet = self.outline.nearest(z, limit)[0]
        for ray in (edge.ray for edge in self.edges + self.periodic_edges if edge.piece.endless):
            others = ray.start + ray.bearing * np.maximum(ray.seen(z).real, 0)
            feet = np.where(np.abs(others - z) < np.fmin(np.abs(feet - z), limit), others, feet)
        return feet

    def pulled_inside(self, z: Complexes) -> Complexes:
        """The points, with each that lies outside moved to the nearest of the boundary."""
        moved, outside = z.copy(), ~self.contains(z) & np.isfinite(z)
        if outside.any():
            moved[outside] = self.nearest(z[outside])
        return moved

    def polylines(self, tolerance: float) -> list[Complexes]:
        """A ring of points within the tolerance of each loop, closed along the frame. None repeats."""
        return [flatten(chain, tolerance) for chain in self._chains]

    def polygon(self, tolerance: float, outer: Bounds | None = None) -> Any:
        """The domain as a valid shapely geometry, without its slits. An exterior ends at the box `outer`."""
        import shapely

        sizes = [
            extent(bounds_of_chains([chain])) for chain in self._chains
        ]  # a small hole needs finer chords
        rings = [flatten(c, tolerance * min(1, size / self.size)) for c, size in zip(self._chains, sizes)]
        rings = [ring for ring in rings if len(ring) > 2]
        parts = shapely.make_valid([shapely.Polygon(as_pairs(ring)) for ring in rings])
        parts = [shapely.union_all([p for p in shapely.get_parts(part) if p.area]) for part in parts]
        shell, *holes = [shapely.box(*outer), *parts] if self.exterior and outer else parts
        return shell.difference(shapely.union_all(holes)) if holes else shell

    def banks(self, tolerance: float) -> list[Complexes]:
        """Its slits and cracks within the frame, as short polylines."""
        pieces = [edge.piece for edge in self._framed_edges if edge.bank > 0]
        return [np.append(flatten([piece], tolerance), piece.end) for piece in pieces]

    @cached_property
    def center(self) -> complex:
        """The centroid if that lies well inside, and otherwise the centre of the largest inscribed circle."""
        if self.exterior:
            raise GeometryError("an unbounded domain has no centre")
        origin, area = self.edges[0].piece.start, math.fsum(map(signed_area, self._chains))
        moment = sum(first_moment(chain, origin, self.size) for chain in self._chains)
        probe = np.array([centroid := origin + self.size * moment / (area / self.size**2)])
        clearance = self._enclosure.distances(probe)[0] if self._enclosure.encloses(probe)[0] else 0.0
        if clearance >= WELL_INSIDE * math.sqrt(area / math.pi):  # no inscribed circle can be larger
            return centroid
        center, radius = largest_circle(self.polylines(0.01 * area / self.length))
        return centroid if clearance >= WELL_INSIDE * radius else center
