"""All that the rest of the package may know of a shape, beyond what users know."""

import math
from functools import cached_property

import numpy as np

from conformap.common import Caching, Complexes, GeometryError, Mask
from conformap.geometry.edges import Edge, Loop
from conformap.geometry.pieces.chains import Chain, first_moment, rounding_of_chains, signed_area
from conformap.geometry.pieces.spacing import flatten
from conformap.geometry.pieces.spans import spans_of
from conformap.geometry.queries.center import WELL_INSIDE, largest_circle
from conformap.geometry.queries.outline import Outline
from conformap.geometry.scales import Bounds, extent, rounding_of


class Boundary(Caching):
    """Loops of edges, with the domain on their left. If it is bounded, the first loop is the outer one."""

    def __init__(self, loops: list[Loop], bounded: bool, bounds: Bounds) -> None:
        self.loops, self.bounded, self.bounds = loops, bounded, bounds
        self.size = extent(bounds)

    @cached_property
    def edges(self) -> list[Edge]:
        return [edge for loop in self.loops for edge in loop]

    @cached_property
    def _chains(self) -> list[Chain]:
        return [[edge.piece for edge in loop] for loop in self.loops]

    @cached_property
    def length(self) -> float:
        return sum(edge.piece.length for edge in self.edges)

    @cached_property
    def outline(self) -> Outline:
        return Outline(span for edge in self.edges for span in spans_of(edge.piece))

    @cached_property
    def edge_of_span(self) -> list[Edge]:
        """For each span of the outline."""
        return [edge for edge in self.edges for _ in edge.piece.nodes[1:]]

    @cached_property
    def rounding(self) -> float:
        """The distance within which its points cannot be told apart."""
        return rounding_of_chains(self._chains, self.bounds)

    @cached_property
    def slack(self) -> float:
        """The distance within which a user's point counts as on it. The point may have just 15 digits."""
        doubts = [
            edge.piece.largest_doubt for edge in self.edges if edge.piece.stray or not edge.piece.straight
        ]
        return self.rounding + 4 * max(doubts, default=0) + 1e-12 * self.size + 8 * rounding_of(self.bounds)

    def contains(self, z: Complexes) -> Mask:
        inside: Mask = (self.outline.encloses(z) == self.bounded) & np.isfinite(z)
        if not inside.all():
            inside[~inside] = self.outline.touches(z[~inside], self.slack)
        return inside

    def nearest(self, z: Complexes) -> Complexes:
        return self.outline.nearest(z)[0]

    def pulled_inside(self, z: Complexes) -> Complexes:
        """The points, with each that lies outside moved to the nearest of the boundary."""
        moved, outside = z.copy(), ~self.contains(z) & np.isfinite(z)
        moved[outside] = self.nearest(z[outside])
        return moved

    def polylines(self, tolerance: float) -> list[Complexes]:
        """A ring of points within the tolerance of each loop, without a closing point."""
        return [flatten(chain, tolerance) for chain in self._chains]

    @cached_property
    def center(self) -> complex:
        """The centroid if that lies well inside, and otherwise the centre of the largest inscribed circle."""
        if not self.bounded:
            raise GeometryError("an unbounded domain has no centre")
        origin, area = self.edges[0].piece.start, math.fsum(map(signed_area, self._chains))
        moment = sum(first_moment(chain, origin, self.size) for chain in self._chains)
        probe = np.array([centroid := origin + self.size * moment / (area / self.size**2)])
        clearance = self.outline.distances(probe)[0] if self.outline.encloses(probe)[0] else 0.0
        if clearance >= WELL_INSIDE * math.sqrt(area / math.pi):  # no inscribed circle can be larger
            return centroid
        center, radius = largest_circle(self.polylines(0.01 * area / self.length))
        return centroid if clearance >= WELL_INSIDE * radius else center
