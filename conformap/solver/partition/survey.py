"""Whether one expansion can serve a region, and which singular sites it must then carry."""

import cmath
import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from conformap.geometry import Edge
from conformap.solver import tuning
from conformap.solver.basis.logarithms import AnyBranch
from conformap.solver.conditions import Condition
from conformap.solver.known import Source
from conformap.solver.partition.branches import outside_branch, own_branch
from conformap.solver.partition.regions import Cut, Leg, Region, Ring, starting_at
from conformap.solver.partition.sites import Bay, Corner, Echo, Hole, Knob, Site


class Carried(NamedTuple):
    site: Corner | Bay | Hole
    branch: AnyBranch
    own: bool


class Survey(NamedTuple):
    simple: bool
    carried: Sequence[Carried] = ()
    sources: Sequence[Source] = ()
    flat: bool = False


def is_plain(region: Region, own: list[Site], conditions: Mapping[Edge, Condition], failures: int) -> bool:
    """Whether the region has no hole and is nearly convex, and its walls and data are not too detailed."""
    if len(region.rings) > 1 or len(own) > tuning.CROWD:
        return False
    if sum(max(0.0, site.angle - math.pi) for site in own if isinstance(site, Corner)) > tuning.MOST_REFLEX:
        return False
    ring, round_ = region.rings[0], {site.edge for site in own if isinstance(site, Hole)}
    concave, details, panels = -math.pi * sum(isinstance(site, Bay) for site in own), 0, 0
    for before, (a, b, owner, t0, t1) in zip([ring[-1], *ring], ring):
        if isinstance(owner, Edge):
            if not owner.twin and len(places := conditions[owner].details):
                details += bisect(places, t1) - bisect(places, t0)
            # Where dividing has not helped, a curve has fine detail, and its panels say where and how fine.
            if failures > 1 and len(breaks := owner.piece.panel_breaks) > 2:
                panels += bisect(breaks, t1) - bisect(breaks, t0)
            if isinstance(before.owner, Edge) and (t0 or owner.smoothness) and owner not in round_:
                concave -= min(0.0, cmath.phase((b - a) * (before.b - before.a).conjugate()))
    return concave <= tuning.MOST_CONCAVE and details <= tuning.MOST_DETAILS and panels <= tuning.MOST_PANELS


def survey(
    region: Region, own: list[Site], foreign: list[Site], caution: float, hasty: bool = True
) -> Survey:
    """For a plain region. A `caution` above 1 asks for smaller cells. If `hasty`, stop at the first fault."""
    ring, radius, simple = region.rings[0], region.radius, True
    if any(isinstance(site, Corner) and site.flat for site in own):
        # The walls of a cusp say almost nothing about v, so a rich basis would let it drift at the tip.
        opening = sum(abs(leg.b - leg.a) for leg in ring if isinstance(leg.owner, Cut))
        if (
            sum(isinstance(site, Corner | Source) for site in own) == 1
            and opening < tuning.FLAT_OPENING * radius
        ):
            return Survey(True, flat=True)
        if hasty:
            return Survey(False)
    sites = [(site, True) for site in own] + [(site, False) for site in foreign if _in_halo(site, region)]
    carried, sources, weight = [], [], 0.0
    for site, is_own in sites:
        if isinstance(site, Source):
            if is_own or _approach(site.position, region) is not None:
                sources.append(site)
                simple &= (
                    caution * radius
                    <= (tuning.SOURCE_RATIO if is_own else tuning.FOREIGN_SOURCE_RATIO) * site.depth
                )
        elif isinstance(site, Echo):
            through = (leg for leg in ring if isinstance(leg.owner, Edge) and leg.owner.twin)
            gap = min((abs(_foot(site.position, leg) - site.position) for leg in through), default=math.inf)
            simple &= radius <= tuning.ECHO_RATIO * gap
        elif isinstance(site, Knob):
            simple &= radius <= 3 * site.radius or not (
                is_own or _approach(site.position, region) is not None
            )
        elif isinstance(site, Hole):
            if is_own or _approach(site.position, region) is not None:
                simple &= caution * radius <= tuning.HOLE_RATIO * site.clearance
                if (simple or not hasty) and (branch := outside_branch(site, ring)):
                    carried.append(Carried(site, branch, is_own))
                    weight += 1.5
                else:
                    simple = False
        elif isinstance(site, Bay):
            if branch := outside_branch(site, ring):
                carried.append(Carried(site, branch, is_own))
                weight += 0.8
            simple &= bool(branch) or not is_own
        elif (arg := site.angle / 2 if is_own else _arg_of_approach(site, region)) is not None:
            simple &= caution * radius <= tuning.EDGE_RATIO * site.reach
            if is_own:
                simple &= caution * radius <= tuning.NECK_RATIO * _clearance(site, ring)
            if simple or not hasty:
                if branch := own_branch(site, ring, radius) if is_own else outside_branch(site, ring, arg):
                    carried.append(Carried(site, branch, is_own))
                    weight += _weight(site)
                simple &= bool(branch)
        simple &= caution * weight <= tuning.MOST_SITES
        if hasty and not simple:
            return Survey(False)
    return Survey(simple, carried, sources)


def _weight(corner: Corner) -> float:
    """Roughly the cost of its terms, with 1 for a straight corner."""
    if corner.straight:
        return 0.5 if corner.mild else 0.5 + 0.5 * corner.angle / math.pi
    return 0.8 if corner.after.smoothness else 1.6


def _in_halo(site: Site, region: Region) -> bool:
    halo = (
        tuning.BAY_HALO
        if isinstance(site, Bay)
        else tuning.KNOB_HALO
        if isinstance(site, Knob)
        else tuning.HALO
    )
    return abs(site.position - region.center) < halo * region.radius


def _foot(z: complex, leg: Leg) -> complex:
    """The nearest point of the leg's chord."""
    step = leg.b - leg.a
    fraction = ((z - leg.a) / step).real if step else 0.0
    return leg.a if fraction <= 0 else leg.b if fraction >= 1 else leg.a + fraction * step


def _approach(z: complex, region: Region) -> complex | None:
    """The point of a seam by which z reaches the region; None if z is far, or behind a wall."""
    nearest, distance, wall_distance = None, tuning.MARGIN * region.radius, math.inf
    for leg in region.rings[0]:
        foot = _foot(z, leg)
        if not isinstance(leg.owner, Cut):
            wall_distance = min(wall_distance, abs(foot - z))
        elif abs(foot - z) < distance:
            nearest, distance = foot, abs(foot - z)
    return nearest if wall_distance > 0.9 * distance else None


def _arg_of_approach(corner: Corner, region: Region) -> float | None:
    """The direction of the region from the corner, if that lies between the corner's sides."""
    point = _approach(corner.position, region)
    if point is None:
        return None
    half = corner.angle / 2
    deviation = cmath.phase((point - corner.position) / corner.tangent * cmath.exp(-1j * half))
    # Along either side of a near-slit the two banks look alike, so ask the walls themselves.
    for leg in region.rings[0]:
        if point in (leg.a, leg.b) and leg.owner in (corner.before, corner.after):
            side = half if leg.owner is corner.before else -half
            return half + side + math.remainder(deviation - side, math.tau)
    return half + deviation if abs(deviation) <= half + (1e-6 if corner.straight else 0.5) else None


def _clearance(corner: Corner, ring: Ring) -> float:
    """The distance to the nearest other wall. The corner's own curves count where they have come back."""
    z, clearance = corner.position, math.inf
    ring = starting_at(corner.after, ring)
    walked, perimeter = 0.0, sum(abs(leg.b - leg.a) for leg in ring)
    for leg in ring:
        if isinstance(leg.owner, Edge):
            foot = _foot(z, leg)
            detour = min(along := walked + abs(foot - leg.a), perimeter - along)
            if leg.owner not in (corner.before, corner.after) or (
                z not in leg[:2] and detour > 3 * abs(foot - z)
            ):
                clearance = min(clearance, abs(foot - z))
        walked += abs(leg.b - leg.a)
    return clearance
