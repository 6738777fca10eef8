"""Whether one expansion can serve a region, and which singular sites it must then carry."""

import cmath
import math
from bisect import bisect
from typing import NamedTuple

from conformap.solver.branches import outside_branch, own_branch
from conformap.solver.problem import Stretch
from conformap.solver.regions import Cut, Edge, Region, Ring, starting_at
from conformap.solver.sites import Bay, Joint, Site, Source
from conformap.solver.terms import Branch

# Lengths are in radii of the region. These constants decide the speed, and not the accuracy.
HALO = 1.34  # a site is carried within this distance of the centre,
MARGIN = 0.58  # and within this distance of the region itself
BAY_HALO = 1.8  # the first of those, for a bay
MOST_SITES = 9.5  # by weight
EDGE_RATIO = 4.1  # the radius is at most this many of a corner's shortest edges,
NECK_RATIO = 2.9  # this many of its distances from another wall,
SOURCE_RATIO = 1.9  # this many of the source's distances from the boundary,
FOREIGN_SOURCE_RATIO = 2.5  # or this many if the source is in another region
MOST_REFLEX = 3.6  # radians by which the corners may turn the wrong way
MOST_CONCAVE = 0.77  # and the curves, apart from bays
MOST_DETAILS = 5  # of the data on its walls
MOST_PANELS = 5  # of its curves' series, once a cell has failed twice
FLAT_OPENING = 0.2  # a cell at a sharp tip is at most this wide
CROWD = 40  # more sites than this rule a region out without a closer look


class Carried(NamedTuple):
    site: Joint | Bay
    branch: Branch
    own: bool


class Survey(NamedTuple):
    simple: bool
    carried: list[Carried]
    source: Source | None
    flat: bool = False


def survey(
    region: Region, own: list[Site], foreign: list[Site], caution: float, failures: int, hasty: bool = True
) -> Survey:
    """A `caution` above 1 asks for smaller cells. If `hasty`, stop once the region is not simple."""
    ring, radius = region.rings[0], region.radius
    failure = Survey(False, [], None)
    own = [site for site in own if not isinstance(site, Bay) or site.depth < radius]
    simple = len(region.rings) == 1 and len(own) <= CROWD and _plain_shape(ring, own)
    # Where dividing has not helped, the curves have fine detail, and their panels say where and how fine.
    simple = simple and (failures < 2 or _panel_count(ring) <= MOST_PANELS)
    if hasty and not simple:
        return failure
    if any(isinstance(site, Joint) and site.flat for site in own):
        # The walls of a cusp say almost nothing about v, so a rich basis would let it drift at the tip.
        opening = sum(abs(edge.b - edge.a) for edge in ring if isinstance(edge.owner, Cut))
        if simple and sum(not isinstance(site, Bay) for site in own) == 1 and opening < FLAT_OPENING * radius:
            return Survey(True, [], None, flat=True)
        if hasty:
            return failure
    sites = [(site, True) for site in own[:CROWD]]
    sites += [(site, False) for site in foreign if _in_halo(site, region)]
    carried, source, weight = [], None, 0.0
    for site, is_own in sites:
        if isinstance(site, Source):
            if is_own or _approach(site.position, region) is not None:
                source = site
                simple &= caution * radius <= (SOURCE_RATIO if is_own else FOREIGN_SOURCE_RATIO) * site.depth
        elif isinstance(site, Bay):
            branch = outside_branch(site, ring)
            if branch:
                carried.append(Carried(site, branch, is_own))
                weight += 0.8
            simple &= bool(branch) or not is_own
        else:
            arg = site.angle / 2 if is_own else _arg_of_approach(site, region)
            if arg is None:
                continue
            simple &= caution * radius <= EDGE_RATIO * site.reach
            if is_own:
                simple &= caution * radius <= NECK_RATIO * _clearance(site, ring)
            if simple or not hasty:
                branch = own_branch(site, ring, radius) if is_own else outside_branch(site, ring, arg)
                if branch:
                    carried.append(Carried(site, branch, is_own))
                    weight += _weight(site)
                simple &= bool(branch)
        simple &= caution * weight <= MOST_SITES
        if hasty and not simple:
            return failure
    return Survey(simple, carried, source)


def _weight(joint: Joint) -> float:
    """Roughly the cost of its terms, with 1 for a straight corner."""
    if joint.straight:
        return 0.5 if joint.mild else 0.5 + 0.5 * joint.angle / math.pi
    return 0.8 if joint.after.smoothness else 1.6


def _in_halo(site: Site, region: Region) -> bool:
    return abs(site.position - region.center) < (BAY_HALO if isinstance(site, Bay) else HALO) * region.radius


def _plain_shape(ring: Ring, own: list[Site]) -> bool:
    """Whether the ring is nearly convex, and its data not too detailed."""
    if sum(max(0.0, site.angle - math.pi) for site in own if isinstance(site, Joint)) > MOST_REFLEX:
        return False
    concave, details = -math.pi * sum(isinstance(site, Bay) for site in own), 0
    for before, (a, b, owner, t0, t1) in zip([ring[-1], *ring], ring):
        if isinstance(owner, Stretch):
            if len(owner.details):
                details += bisect(owner.details, t1) - bisect(owner.details, t0)
            if isinstance(before.owner, Stretch) and (t0 or owner.smoothness):
                concave -= min(0.0, cmath.phase((b - a) * (before.b - before.a).conjugate()))
    return concave <= MOST_CONCAVE and details <= MOST_DETAILS


def _panel_count(ring: Ring) -> int:
    return sum(
        bisect(breaks, t1) - bisect(breaks, t0)
        for _, _, owner, t0, t1 in ring
        if isinstance(owner, Stretch) and len(breaks := owner.piece.panel_breaks) > 2
    )


def _foot(z: complex, edge: Edge) -> complex:
    """The nearest point of the edge's chord."""
    step = edge.b - edge.a
    fraction = ((z - edge.a) / step).real if step else 0.0
    return edge.a if fraction <= 0 else edge.b if fraction >= 1 else edge.a + fraction * step


def _approach(z: complex, region: Region) -> complex | None:
    """The point of a seam by which z reaches the region; None if z is far, or behind a wall."""
    nearest, distance, wall_distance = None, MARGIN * region.radius, math.inf
    for edge in region.rings[0]:
        foot = _foot(z, edge)
        if not isinstance(edge.owner, Cut):
            wall_distance = min(wall_distance, abs(foot - z))
        elif abs(foot - z) < distance:
            nearest, distance = foot, abs(foot - z)
    return nearest if wall_distance > 0.9 * distance else None


def _arg_of_approach(joint: Joint, region: Region) -> float | None:
    """The direction of the region from the joint, if that lies between the joint's sides."""
    point = _approach(joint.position, region)
    if point is None:
        return None
    half = joint.angle / 2
    deviation = cmath.phase((point - joint.position) / joint.tangent * cmath.exp(-1j * half))
    # Along either side of a near-slit the two banks look alike, so ask the walls themselves.
    for edge in region.rings[0]:
        if point in (edge.a, edge.b) and edge.owner in (joint.before, joint.after):
            side = half if edge.owner is joint.before else -half
            return half + side + math.remainder(deviation - side, math.tau)
    return half + deviation if abs(deviation) <= half + (1e-6 if joint.straight else 0.5) else None


def _clearance(joint: Joint, ring: Ring) -> float:
    """The distance to the nearest other wall. The joint's own curves count where they have come back."""
    z, clearance = joint.position, math.inf
    ring = starting_at(joint.after, ring)
    walked, perimeter = 0.0, sum(abs(edge.b - edge.a) for edge in ring)
    for edge in ring:
        if isinstance(edge.owner, Stretch):
            foot = _foot(z, edge)
            detour = min(along := walked + abs(foot - edge.a), perimeter - along)
            if edge.owner not in (joint.before, joint.after) or (
                z not in edge[:2] and detour > 3 * abs(foot - z)
            ):
                clearance = min(clearance, abs(foot - z))
        walked += abs(edge.b - edge.a)
    return clearance
