"""A problem without its boundary values: the domain in its zones, with all that fills it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from conformap.common import as_point, place, warn
from conformap.geometry import (
    IDENTITY,
    Domain,
    End,
    Vertex,
    Zoning,
    as_domain,
    boundary_of,
    common_point,
    fans_of,
    signed_area,
    zoned_boundary,
)
from conformap.problems.data import Floating, Given, Neumann, Periodic, Robin
from conformap.problems.functions import DataFunction, Value, checked_number
from conformap.problems.materials import Conductivity, Material, checked_conductivity
from conformap.problems.periodic import periodic_pairs, rises_of
from conformap.solver import tuning
from conformap.solver.adapt.densities import total_source
from conformap.solver.conditions import GivenFlux
from conformap.solver.known import Source
from conformap.solver.problem import Medium, Problem
from conformap.solver.stretching import stretch_for

_WIDEST = 1e6  # times the first frame


class Setting:
    """Of the data it needs only the kinds of condition. `density` is the source of Poisson's equation."""

    def __init__(
        self,
        domain: Domain,
        datasets: list[list[list[Given]]],
        materials: Any = (),
        k: Any = 1,
        sources: Any = None,
        stream: Any = 0,
        density: Value | None = None,
    ) -> None:
        self.domain, listed = as_domain(domain), _checked_materials(materials)
        self.poisson, self.sources = density is not None, _checked_sources(sources)
        self.stream, self.material_count = as_point(stream, "stream"), len(listed)
        if self.stream and self.domain.bounded:
            raise ValueError("a stream needs an unbounded domain, such as Domain.outside or a channel")
        if not self.poisson and any(material.source for material in listed):
            raise ValueError("a material has a source, which needs solve_poisson")
        self.boundary, present = zoned_boundary(self.domain, [m._parts for m in listed], list(self.sources))
        for missing in sorted(set(range(len(listed))) - present):
            warn(f"material {missing} does not overlap the domain, and has no effect", UserWarning)
        given = {None: (checked_conductivity(k, 0, "k"), None)} | {
            n: (m._conductivity, m.source) for n, m in enumerate(listed)
        }
        self.media = {
            number: self._medium(
                number, given[number][0], density if given[number][1] is None else given[number][1]
            )
            for number in dict.fromkeys(zone.material for zone in self.boundary.zones)
        }
        self.conductivities = [medium.k for medium in self.media.values()]
        self.key = (
            _outline(self.domain),
            given[None][0],
            [(list(map(_outline, m._parts)), m._conductivity) for m in listed],
        )
        depths = {z: self._depth(z) for z in self.sources}
        self.known = [Source(z, -self.sources[z] / math.tau, depth) for z, depth in depths.items() if depth]
        self.vertex_sources: dict[Vertex, float] = defaultdict(float)
        self.mismatch = 0.0  # between periodic sides
        self.pairs = periodic_pairs(self.domain, datasets)
        self._rework([z for z, depth in depths.items() if not depth], datasets[0])
        self.rises = rises_of(self.boundary, self.pairs)

    def _medium(self, number: int | None, conductivity: Conductivity, source: Value | None) -> Medium:
        left, bottom, right, top = self.boundary.bounds
        origin = complex(left + right, bottom + top) / 2
        stretch = IDENTITY if conductivity.isotropic else stretch_for(conductivity.tensor, origin)
        return Medium(
            conductivity.mean,
            DataFunction(source, "source") if callable(source) else source or 0.0,
            number,
            stretch,
        )

    def _depth(self, z: complex) -> float:
        """0 on a wall or an interface."""
        if not self.boundary.contains(np.array([z]))[0]:
            raise ValueError(f"the source at {place(z)} lies outside the domain")
        return depth if (depth := self.boundary.distance(z)) > self.boundary.slack else 0.0

    def _rework(self, on_edges: list[complex], by_side: list[list[Given]]) -> None:
        """Make vertices of these sources, widen the frame for the far field, and glue the periodic sides."""
        given = [each for conditions in by_side for each in conditions]
        afloat = all(
            isinstance(each, Neumann | Floating | Periodic) or (isinstance(each, Robin) and each._electrode)
            for each in given
        )
        grows = self.stream or (
            afloat and (self.sources or not all(isinstance(each, Neumann) for each in given))
        )
        stretched = any(medium.stretch is not IDENTITY for medium in self.media.values())
        fans = [fan for fan in fans_of(self.boundary.ends) if fan[1:] or grows or self.pairs or stretched]
        if not (on_edges or fans or self.pairs):
            return
        zoning = Zoning(self.boundary)
        for z in on_edges:
            zoning.add_vertex(z)
        for fan in fans_of(zoning.ends) if fans else ():
            zoning.widen(fan, self._widening(fan, zoning, by_side), common_point(fan))
        zoning.glue(list(self.pairs))
        for z in on_edges:
            vertex, walls = zoning.vertex_at(z)
            if not all(isinstance(by_side[edge.curve][edge.side], Neumann) for edge in walls):
                raise ValueError(
                    f"the source at {place(z)} lies on the boundary, where its side must have a Neumann "
                    "condition; move it inside, or insulate that side"
                )
            self.vertex_sources[vertex] += self.sources[z]
        self.boundary, self.mismatch = zoning.boundary(), zoning.mismatch

    def _widening(self, fan: Sequence[End], zoning: Zoning, by_side: list[list[Given]]) -> float:
        """A layer makes itself felt out to its thickness times its contrast."""
        media = [self.media[zoning.material_of(end.after)] for end in fan]
        stretch = max(medium.stretch.norm for medium in media) ** 2
        if not (wide := [medium.k for end, medium in zip(fan, media) if end.angle]):
            return stretch
        felt = 0.0
        for end, medium in ((end, medium) for end, medium in zip(fan, media) if not end.angle):
            # A given value outdoes a good conductor beside it, and an insulated wall a poor one.
            walls = [by_side[edge.curve][edge.side] for edge in (end.before, end.after) if edge.curve >= 0]
            conducts = medium.k / min(wide) * all(isinstance(wall, Neumann | Periodic) for wall in walls)
            resists = max(wide) / medium.k * (not any(isinstance(wall, Neumann) for wall in walls))
            felt += abs(((end.after.ray.start - end.before.ray.start) / end.before.ray.bearing).imag) * max(
                conducts, resists, 1
            )
        factor = max(tuning.FAR_FRAME, tuning.LAYER_FRAME * felt / fan[0].frame.corner.real)
        return float(min(stretch * factor, _WIDEST))

    @property
    def area_rounding(self) -> float:
        """The largest share of a zone's area that the rounding of its outline leaves in doubt."""
        chains = [[[edge.piece for edge in loop] for loop in zone.loops] for zone in self.boundary.zones]
        shares = (
            sum(piece.length for c in zone for piece in c) / sum(map(signed_area, zone)) for zone in chains
        )
        return self.boundary.rounding / 4 * max(shares)

    def supplied(self) -> tuple[float, float]:
        """The total of all the sources, and about that of their absolute values."""
        if not any(medium.source for medium in self.media.values()):
            return math.fsum(self.sources.values()), sum(map(abs, self.sources.values()))
        insulated = dict.fromkeys(self.boundary.edges, GivenFlux.constant())
        return total_source(Problem(self.boundary, self.boundary.zones, insulated, media=self.media))


def _outline(domain: Domain) -> list[tuple[complex, complex]]:
    return [
        (edge.piece.start, complex(edge.piece(0.4)))
        for edge in boundary_of(domain).edges
        if not edge.piece.endless
    ]


def _checked_materials(materials: Any) -> list[Material]:
    listed = list(materials) if isinstance(materials, Iterable) else [] if materials is None else [materials]
    for material in listed:
        if not isinstance(material, Material):
            raise TypeError(f"materials must be a list of Material(shape, k), but it holds {material!r:.60}")
    return listed


def _checked_sources(sources: Any) -> dict[complex, float]:
    if not isinstance(sources, Mapping | None):
        raise TypeError(
            f"sources must be a dict of points and strengths, such as {{1 + 2j: 0.5}}, not {sources!r:.60}"
        )
    found: dict[complex, float] = defaultdict(float)
    for point, strength in (sources or {}).items():
        found[as_point(point, "a source's position")] += checked_number(strength, "a source's strength")
    return {z: q for z, q in found.items() if q}
