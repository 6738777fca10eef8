"""The tree of regions whose leaves are the cells: bisect until each part is simple."""

import cmath
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from operator import attrgetter

import numpy as np

from conformap.common import GeometryError, place
from conformap.geometry import Edge, End, bounds_of
from conformap.solver import tuning
from conformap.solver.basis.logarithms import FarBranch
from conformap.solver.known import Source
from conformap.solver.particular import Particular
from conformap.solver.partition.corners import Corner, find_corners
from conformap.solver.partition.kinks import Kink, find_kinks
from conformap.solver.partition.lines import dividing_lines
from conformap.solver.partition.regions import (
    Leg,
    Region,
    Ring,
    box_ring,
    container,
    cuts_along,
    reversed_ring,
    ring_of,
)
from conformap.solver.partition.sites import (
    Bay,
    Echo,
    Hole,
    Knob,
    Site,
    find_bays,
    find_holes,
    find_knobs,
    find_sampled_bays,
)
from conformap.solver.partition.survey import Carried, Survey, Surveyor
from conformap.solver.problem import Medium, Problem

MOST_CELLS = 60_000
_MOST_SITES = 40  # in a cell that cannot be divided
_STRIDE = 10  # between two guesses, the sites in a region become so many times fewer
_CAUTIOUS_DIGITS = 11.0  # beyond these, cells are made smaller


class TooManyCells(GeometryError):
    """Fewer digits may do with fewer."""


@dataclass(eq=False, slots=True)
class Node:
    """A region, with the sites on it and near it. It is a cell until it gets children."""

    region: Region
    own: list[Site]
    foreign: list[Site]
    outer: bool = False  # whether it reaches infinity, and lies outside its ring
    end: End | None = None  # if it does so between two rays
    medium: Medium = field(default_factory=Medium)
    particular: Particular | None = None  # if the medium's source is a function
    failures: int = 0  # how often it or its ancestors were divided for missing the tolerance
    children: list["Node"] = field(default_factory=list)
    line: tuple[int, float] = (0, 0.0)  # the axis and the value that part the children
    survey: Survey = field(default_factory=lambda: Survey(True))
    needed: float = 0.0  # the digits that it was surveyed for
    rough: bool = False  # whether it waits for a guess of those, and has not been surveyed
    digits: float = 0.0  # that its basis is chosen for
    oversampling: float = 1.0

    def leaves(self) -> Iterator["Node"]:
        stack = [self]
        while stack:
            node = stack.pop()
            stack += reversed(node.children)
            if not node.children:
                yield node


class Partition:
    def __init__(self, problem: Problem, digits: float, single: bool = False, rough: bool = False) -> None:
        """With `single`, the whole domain is one cell, and carries the sources alone.

        With `rough`, regions that have many sites are left for `resettle`.
        """
        boundary, self._conditions = problem.boundary, problem.conditions
        self._rounding = 4 * math.ulp(boundary.magnitude)
        self.corners = {} if single else find_corners(problem)
        self.holes = {} if single else find_holes(problem)
        self._beside: dict[Edge, list[Bay | Knob]] = {}
        for edge in (edge for zone in problem.zones for loop in zone.loops for edge in loop):
            if not (single or edge.piece.straight or edge in self.holes):
                self._beside[edge] = [*(bays := find_bays(edge)), *find_knobs(edge, bays, boundary.size)]
        for loop in () if single else (loop for zone in problem.zones for loop in zone.loops):
            self._beside |= {edge: [bay] for edge, bay in find_sampled_bays(loop, self.corners).items()}
        self._kinks = {
            edge: find_kinks(edge, condition, problem.media[zone.material].k, digits)
            for zone in problem.zones
            for loop in zone.loops
            for edge in loop
            if (condition := problem.conditions.get(edge)) and len(condition.kinks)
        }
        self._count = 1
        # Large cells need large coefficients, whose cancellation costs the last digits.
        self._caution = 1 + 0.4 * max(0.0, min(digits, 13) - _CAUTIOUS_DIGITS)
        closings = {end.before: cuts_along(end.path, end.before.start, end.after.end) for end in problem.ends}
        self.outer = [
            self._end_cell(end, closings[end.before], problem.medium_of[end.after]) for end in problem.ends
        ]
        zones = [[ring_of(loop, closings) for loop in zone.loops] for zone in problem.zones]
        media = [problem.media[zone.material] for zone in problem.zones]
        sources = [source for source in problem.sources if cmath.isfinite(source.position)]
        for zone, rings, medium in zip(problem.zones, zones, media):
            if zone.exterior:
                points = [leg.a for ring in rings for leg in ring] + [
                    medium.stretch(s.position) for s in sources
                ]
                rings.insert(0, self._box(problem, points, medium))
        roots = [
            Node(r, self._sites_on(r), [], medium=m, needed=digits) for r, m in zip(map(Region, zones), media)
        ]
        for source in sources:
            home = _home(roots, source.position)
            stretch = home.medium.stretch
            depth = (
                math.inf
                if single
                else min(boundary.distance(source.position) / stretch.norm, home.region.radius)
            )
            home.own.append(
                replace(
                    source,
                    position=stretch(source.position),
                    strength=source.strength / home.medium.k,
                    depth=depth,
                )
            )
        self.root = roots[0]
        if roots[1:] or boundary.periodic_edges:
            _add_echoes(roots, boundary.periodic_edges)
        if roots[1:]:
            everything = Region([[leg for root in roots for leg in root.region.rings[0]]])
            self.root = Node(everything, [], [], children=list(roots), line=(0, -math.inf))
        if single:
            self.root.survey = Survey(
                True, sources=[site for site in self.root.own if isinstance(site, Source)]
            )
        else:
            most = max(len(root.own) for root in roots)
            self._settle(roots, most // _STRIDE if rough and most > tuning.COARSE_SITES else 0)

    def _box(self, problem: Problem, points: list[complex], medium: Medium) -> Ring:
        """The ring round everything in an exterior. The cell beyond it is made too."""
        left, bottom, right, top = bounds_of(np.array(points or [0j]))
        center = complex(left + right, bottom + top) / 2
        ring = box_ring(center, tuning.OUTER_BOX * (max((abs(z - center) for z in points), default=0) or 1))
        far = [
            replace(source, position=center, strength=source.strength / medium.k)
            for source in problem.sources
            if cmath.isinf(source.position)
        ]
        self.outer.append(
            Node(Region([reversed_ring(ring)]), [], [], True, None, medium, survey=Survey(True, sources=far))
        )
        return ring

    def _end_cell(self, end: End, closing: Ring, medium: Medium) -> Node:
        rays = [Leg(edge.piece.start, edge.piece.start, edge, 0.0, 1.0) for edge in (end.before, end.after)]
        corner = self.corners[end.after]
        branch, known = (corner.far.branch, corner.far.known) if corner.far else (FarBranch(end), [])
        survey = Survey(True, [Carried(corner, branch, True)], known)
        return Node(Region([rays + reversed_ring(closing)]), [], [], True, end, medium, survey=survey)

    def cells(self) -> list[Node]:
        return [*self.root.leaves(), *self.outer]

    def refine(self, node: Node, toward: complex, levels: int, failed: bool = True) -> bool:
        """Divide a cell, and then its part nearest to a point, so many times. Say if that was possible."""
        if self._count >= MOST_CELLS or not self._divide(node):
            return False
        for child in node.children:
            child.failures = node.failures + failed
        self._settle(list(node.children))
        for _ in range(levels - 1):
            node = min(node.leaves(), key=lambda leaf: leaf.region.gap(toward))
            if not self._divide(node):
                break
            self._settle(list(node.children))
        return True

    def resettle(self, node: Node, digits: float) -> None:
        """Survey it anew for these digits. If it has very many sites, its parts are left rough."""
        node.needed, coarse = digits, node.rough and len(node.own) > _STRIDE * tuning.COARSE_SITES / 2
        node.rough = False
        self._settle([node], len(node.own) // _STRIDE * coarse, tuning.DECAY)

    def _settle(self, pending: list[Node], rough_sites: int = 0, decay: float = 0.0) -> None:
        """Divide until every part is simple, has so few sites, or is too small for floating point."""
        while pending:
            node = pending.pop()
            region = node.region
            if len(node.own) < 2 * _STRIDE * tuning.COARSE_SITES or not rough_sites:
                surveyor = Surveyor(region, node.own, node.needed, self._caution)
                if surveyor.is_plain(self._conditions, node.failures):
                    node.survey = surveyor.survey(node.foreign)
                    if node.survey.simple:
                        continue
            if (
                rough_sites
                and len(node.own) <= max(rough_sites, tuning.COARSE_SITES / 2)
                and len(region.rings) == 1
            ):
                sources = [site for site in node.own if isinstance(site, Source)]
                node.rough, node.survey = True, Survey(False, sources=sources)
            elif self._count < MOST_CELLS and self._divide(node):
                pending += node.children
                for child in node.children if decay else ():
                    if all(
                        isinstance(s, Bay) or (isinstance(s, Corner) and not s.logarithmic) for s in child.own
                    ):
                        child.needed += decay * math.log10(child.region.radius / region.radius)
            elif len(region.rings) == 1 and len(node.own) <= _MOST_SITES:
                node.survey = Surveyor(region, node.own, node.needed, self._caution).survey(
                    node.foreign, hasty=False
                )
            elif self._count >= MOST_CELLS:
                raise TooManyCells(f"the domain needs more than {MOST_CELLS:,} cells; simplify its outline")
            else:
                raise GeometryError(
                    f"the domain has detail near the limit of floating point at {place(region.center)}; "
                    "simplify its outline"
                )

    def _divide(self, node: Node) -> bool:
        region = node.region
        if node.outer or region.radius < 64 * self._rounding:
            return False
        for line in dividing_lines(region, node.own, node.foreign):
            if parts := region.divided(*line, self._rounding):
                node.line = line
                break
        else:
            return False
        sites = node.own + node.foreign
        homes = [(site, container(parts, site.position)) for site in node.own if isinstance(site, Source)]
        for part in parts:
            own = self._sites_on(part) + [source for source, home in homes if home is part]
            node.children.append(
                replace(
                    node,
                    region=part,
                    own=own,
                    foreign=_within_reach(part, sites, set(own)),
                    children=[],
                    rough=False,
                )
            )
        self._count += len(parts) - 1
        return True

    def _sites_on(self, region: Region) -> list[Site]:
        sites: list[Site] = []
        holes: dict[Site, None] = {}
        for ring in region.rings:
            for _, _, owner, t0, t1 in ring:
                if type(owner) is Edge:
                    if not t0 and owner in self.corners:
                        sites.append(self.corners[owner])
                    if kinks := self._kinks.get(owner):
                        sites += kinks[slice(*self._conditions[owner].kinks.searchsorted([t0, t1]))]
                    if owner in self.holes:
                        holes[self.holes[owner]] = None
                    elif owner in self._beside:
                        beside = self._beside[owner]
                        sites += [site for site in beside if t0 <= site.foot < t1 or site.foot == t1 == 1]
        return [*sites, *holes]


def _home(zones: list[Node], z: complex) -> Node:
    """Of the zones whose outer rings surround a point of the user's plane, the smallest holds it."""
    zones = sorted(zones, key=attrgetter("region.area"))
    held = (zone for zone in zones[:-1] if zone.region.surrounds(zone.medium.stretch(z)))
    return next(held, zones[-1])


def _add_echoes(zones: list[Node], periodic: list[Edge]) -> None:
    """Of the sites in other zones, and in the neighbouring copies of a periodic cell."""

    def strong(site: Site) -> bool:
        return isinstance(site, Source | Kink | Knob | Hole) or (
            isinstance(site, Corner) and (site.power < 1 - 1e-9 or site.logarithmic)
        )

    def places(zone: Node, sites: Iterable[Site]) -> list[complex]:
        inverse = zone.medium.stretch.inverse
        return [s.after.in_plane.piece.start if isinstance(s, Corner) else inverse(s.position) for s in sites]

    heard = list(dict.fromkeys(z for zone in zones for z in places(zone, filter(strong, zone.own))))
    # The image of a vertex on a periodic side is a vertex too, but for rounding.
    glued = {z for edge in periodic for z in (edge.piece.start, edge.piece.end)}
    heard += [
        motion(z) for motion in {edge.carry for edge in periodic} if motion for z in heard if z not in glued
    ]
    for zone in zones:
        # A corner on an interface may show in its own zone too, from behind a thin layer.
        inner = set(
            places(zone, (s for s in zone.own if not (isinstance(s, Corner) and s.junction.sectors[1:])))
        )
        echoes: list[Site] = [Echo(zone.medium.stretch(z)) for z in heard if z not in inner]
        zone.foreign = _within_reach(zone.region, echoes, set())


def _within_reach(region: Region, sites: list[Site], own: set[Site]) -> list[Site]:
    """The other sites that the region, or any part of it, might carry."""
    left, bottom, right, top = region.bounds
    margin = max(tuning.MARGIN, tuning.HALO - 1, tuning.BAY_HALO - 1) * region.radius
    left, bottom, right, top = left - margin, bottom - margin, right + margin, top + margin
    far = (1 + tuning.SOURCE_HALO) * region.radius
    return [
        site
        for site in sites
        if (
            (left < (z := site.position).real < right and bottom < z.imag < top)
            or (isinstance(site, Source) and abs(z - region.center) < far)
        )
        and site not in own
    ]
