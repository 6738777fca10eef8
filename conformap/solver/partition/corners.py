"""Corners: where the boundary or its conditions are not analytic, and the terms that h has there."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, as_pairs, place
from conformap.geometry import Edge, Piece, Vertex, spans_of
from conformap.solver import tuning
from conformap.solver.basis import exponents
from conformap.solver.basis.families import LOGARITHM, Family
from conformap.solver.basis.junctions import Fixed, Sectors, distinct_powers, junction
from conformap.solver.basis.logarithms import AnyBranch
from conformap.solver.basis.singular import SiteTerms
from conformap.solver.conditions import Condition
from conformap.solver.far import FarSector, far_sectors
from conformap.solver.problem import Medium, Problem


class Junction(NamedTuple):
    """What the corners of all the zones at one vertex share."""

    sectors: Sectors
    walls: (
        tuple[Condition, Condition] | None
    )  # on the edge that leaves the vertex, and on the one that arrives
    straight: bool
    forced: bool  # whether data or sources near it vary
    power: float  # the first exponent, for constant data
    jump: Floats | None  # by which u rises across it, in each set of data
    source: float = 0.0  # the flux that enters there
    twist: float = 0.0  # the logarithm of the factor by which a length comes back, after a whole turn
    isotropic: bool = True  # whether all its sectors lie as they do in the user's plane

    @property
    def exchanges(self) -> bool:
        return any(wall.plain_length(1) < math.inf for wall in self.walls or ())

    @property
    def fixed(self) -> Fixed:
        return (self.walls[0].phase == 1j, self.walls[1].phase == 1j) if self.walls else None


@dataclass(eq=False, slots=True)
class Corner:
    """Where one edge ends and the next starts, if the curve or the conditions are not analytic there."""

    position: complex
    before: Edge
    after: Edge
    junction: "Junction"
    tangent: complex  # of the edge that leaves; its zone lies counter-clockwise from it
    angle: float
    k: float
    reach: float  # how far both edges run on plainly
    # Ignoring it moves the walls by about an eighth of the product of these two.
    longer_side: float
    far: FarSector | None = None  # if it is at infinity, and has no exact terms
    sharpness: float = field(init=False)  # infinite if it must not be ignored
    straight: bool = field(init=False)  # whether it has the terms of a straight corner in one material
    power: float = field(init=False)
    jump: Floats | None = field(init=False)
    weight: float = field(init=False)  # roughly the cost of its terms, with 1 for a straight corner

    def __post_init__(self) -> None:
        sectors, _, straight, forced, self.power, self.jump, *_ = self.junction
        self.straight, turn = (
            straight and len(sectors) == 1 and not self.after.twin,
            abs(self.angle - math.pi),
        )
        plain = self.straight and not self.logarithmic
        if not self.straight:
            self.weight = 0.8 if self.after.smoothness else 1.6
        elif plain and self.angle < 2 and abs(self.power - round(self.power)) < 0.04:
            self.weight = 0.5
        else:
            self.weight = 0.5 + 0.5 * self.angle / math.pi
        plain = plain and turn < 2.5 and self.power * self.angle > 3 and not self.after.bank
        if forced:  # the data may have a kink, and the first term must be there for `corner_term`
            plain, turn = plain and turn < 0.14 and not self.roughness, max(turn, 0.02)
        self.sharpness = turn if plain and self.longer_side < math.inf else math.inf

    @property
    def is_tip(self) -> bool:
        """Of a slit or a crack."""
        return self.angle == math.tau and self.before.bank * self.after.bank < 0

    @property
    def logarithmic(self) -> bool:
        return self.jump is not None or bool(self.junction.source)

    @property
    def known_log(self) -> Complexes | None:
        """The coefficients of log w, which turns a jump in u into a fan of level lines, or is a source."""
        sectors, source = self.junction.sectors, self.junction.source
        resistance = sum(angle * self.k / k for angle, k in sectors)
        of_source = np.array([-source / sum(angle * k for angle, k in sectors)], complex)
        if self.jump is None or resistance <= 1e-9:
            return of_source if source else None
        return np.asarray(of_source + 1j * self.jump / resistance)

    @property
    def roughness(self) -> set[float]:
        """The exponents of the data on either side, where they have an infinite slope."""
        walls = self.junction.walls
        return walls[0].roughness[0] | walls[1].roughness[1] if walls and self.junction.forced else set()

    @property
    def flat(self) -> bool:
        """Whether it is the tip of a needle or a cusp in which h is constant to all digits."""
        junction = self.junction
        return (
            self.angle < 0.05 and not junction.forced and not self.logarithmic and len(junction.sectors) == 1
        )

    @property
    def phase(self) -> complex | None:
        """Between straight sides each coefficient is a real multiple of this."""
        walls = self.junction.walls
        return walls[0].phase if walls and self.straight and not (self.roughness or walls[0].turns) else None

    def terms(self, branch: AnyBranch, digits: float, own: bool) -> SiteTerms:
        if self.far:
            return self.far.terms(digits)
        families = self._families(digits if own else tuning.FOREIGN_DIGITS * digits)
        known = None if (log := self.known_log) is None else (LOGARITHM, log[:, None])
        return SiteTerms(branch, families, self.phase, known)

    def _families(self, digits: float) -> tuple[Family, ...]:
        before, after, (sectors, walls, straight, forced, power, jump, _, twist, _) = (
            self.before,
            self.after,
            self.junction,
        )
        mixed = walls is not None and walls[0].phase != walls[1].phase
        if self.straight and not (forced or after.piece.endless):
            return exponents.straight_corner(power, power * (1 + mixed), False, digits)
        unit = 0.5 if before.piece.stationary[1] or after.piece.stationary[0] else 1.0
        families: tuple[Family, ...]
        if after.piece.endless:
            families = exponents.far_end(power, after.angle, digits)
        elif self.straight:
            families = exponents.straight_corner(power, power * (1 + mixed), True, digits)
        elif self.junction.exchanges and after.smoothness and unit == 1 and len(sectors) == 1 and not mixed:
            families = exponents.exchange_joint(digits)
        elif after.smoothness and unit == 1 and not mixed and len(sectors) == (1 if walls else 2):
            families = exponents.smooth_joint(after.smoothness, forced, digits)
        elif len(sectors) > 1 or not walls:
            families = junction(sectors, self.junction.fixed, straight and not forced, digits, twist)
        elif self.is_tip and unit == 1 and not forced:
            families = exponents.slit_tip(power, digits)
        else:
            families = exponents.curved_corner(power, unit, self.angle, digits)
        # A jump that was measured from a function is only nearly known.
        measured = jump is not None and walls and (walls[0].varies or walls[1].varies)
        rough = (family for exponent in self.roughness for family in exponents.rough_data(exponent, digits))
        return (*families, *rough, *([LOGARITHM] if measured else []))

    def bend(self, distance: float) -> float:
        """The rate at which the middle of the outside wedge turns, measured about this far out."""
        leaving = _turn(self.after.piece, distance)
        arriving = _turn(self.before.piece.reversed(), distance)
        return (leaving + arriving) / (2 * distance)


def _plain_length(piece: Piece, end: int) -> float:
    """A Bézier with a short handle turns sharply next to its end, which is as if a tiny side lay there."""
    if piece.straight:
        return piece.length
    length, corner = piece.length, piece.end if end else piece.start
    for t, z in piece.critical_points().tolist():
        if abs(t - end) < min(0.5, -100 * t.imag):
            length = min(length, max(tuning.HOOK_RATIO * abs(z - corner), 1e-11 * piece.length))
    return length


def _turn(piece: Piece, distance: float) -> float:
    """The angle from the first tangent to the chord of that length."""
    offsets = piece.offset(np.geomspace(1e-5, 1, 200))
    lengths = np.maximum.accumulate(np.abs(offsets))
    return float(np.interp(distance, lengths, np.angle(offsets / piece.tangents[0])))


def find_corners(problem: Problem) -> dict[Edge, Corner]:
    """The corners, under the edge that each starts."""
    wedges = {
        after: (before, problem.media[zone.material])
        for zone in problem.zones
        for loop in zone.loops
        for before, after in pairwise([loop[-1], *loop])
    }
    far = far_sectors(problem)
    corners: dict[Edge, Corner] = {}
    seen: set[Vertex] = set()
    for first in sorted(wedges, key=lambda edge: bool(edge.twin)):  # from a wall, if the vertex has one
        if first.start not in seen:
            seen.add(first.start)
            fan = [first]
            while (twin := wedges[fan[-1]][0].twin) and twin is not first:
                fan.append(twin)
            corners |= _corners_at([(after, *wedges[after]) for after in fan], problem, far)
    shared = [c for c in corners.values() if c.junction.sectors[1:] and not c.after.piece.endless]
    _share_reaches(shared, wedges)
    return corners


def _share_reaches(corners: list[Corner], edges: Iterable[Edge]) -> None:
    """Where materials meet, a short side or a neck in one of them shows in all."""
    if not corners:
        return
    import shapely

    reaches: dict[Vertex, float] = {}
    for corner in corners:
        reaches[corner.after.start] = min(corner.reach, reaches.get(corner.after.start, math.inf))
    chords = [
        (edge, span) for edge in edges if not edge.piece.endless for span in spans_of(edge.in_plane.piece)
    ]
    lines = shapely.linestrings(as_pairs(np.array([span[:2] for _, span in chords])))
    points = shapely.points(as_pairs(np.array([corner.after.in_plane.piece.start for corner in corners])))
    ratio = tuning.NECK_RATIO / tuning.EDGE_RATIO
    near = shapely.STRtree(lines).query(points, "dwithin", [reaches[c.after.start] / ratio for c in corners])
    for k, n, gap in zip(*near.tolist(), shapely.distance(points[near[0]], lines[near[1]]).tolist()):
        vertex, (edge, _) = corners[k].after.start, chords[n]
        # An interface that a slit crosses goes on from the same place, but out of sight.
        ends = edge.in_plane.piece.start, edge.in_plane.piece.end
        if corners[k].after.in_plane.piece.start not in ends and not edge.bank:
            reaches[vertex] = min(reaches[vertex], ratio * gap)
    for corner in corners:
        corner.reach = reaches[corner.after.start]


def _pinch(fan: list[tuple[Edge, Edge, Medium]], walls: tuple[Condition, Condition] | None, n: int) -> float:
    """The distance within which a cusp of material is too thin to matter.

    A better conductor than both its neighbours carries flux along, and a poorer one bars it. Either effect
    fades where the cusp's angle, seen from its tip, falls below the ratio of the conductivities.
    """
    (after, before, medium), ks = fan[n], [medium.k for _, _, medium in fan]
    beyond = [math.inf if wall.phase == 1j else 0.0 for wall in walls] if walls else [ks[-1], ks[0]]
    low, high = sorted([beyond[0], *ks, beyond[1]][n : n + 3 : 2])
    ratio = high / medium.k if high < medium.k else medium.k / low if medium.k < low else math.inf
    distance = 0.1 * min(after.piece.length, before.piece.length)
    opening = abs(_turn(after.piece, distance) - _turn(before.piece.reversed(), distance))
    return tuning.PINCH_RATIO * ratio * distance / opening if opening else math.inf


def _corners_at(
    fan: list[tuple[Edge, Edge, Medium]], problem: Problem, far: dict[Edge, FarSector]
) -> dict[Edge, Corner]:
    """The fan holds the edge that leaves, the one that arrives and the medium of each sector."""
    first, last = fan[0][0], fan[-1][1]
    walls = None if first.twin else (problem.conditions[first], problem.conditions[last])
    varies, mixed, length, source = False, False, math.inf, problem.vertex_sources.get(first.start, 0.0)
    if walls:
        length = min(walls[0].plain_length(fan[0][2].k), walls[1].plain_length(fan[-1][2].k))
        changes = length < math.inf and walls[0] is not walls[1]
        varies, mixed = walls[0].varies or walls[1].varies or changes, walls[0].phase != walls[1].phase
    plain = walls and walls[0] is walls[1] and not varies and len(fan) == 1
    jump = far[first].jump if first in far else None if plain else problem.jump_at(first.start, walls)
    smooth = len(fan) == (1 if walls else 2) and all(after.smoothness == math.inf for after, _, _ in fan)
    if smooth and not (varies or mixed or source) and jump is None:
        return {}
    angles = [math.pi if before.piece.endless else after.angle for after, before, _ in fan]
    sectors = tuple((max(angle, 1e-9), medium.k) for angle, (_, _, medium) in zip(angles, fan))
    straight = all(after.piece.straight and before.piece.straight for after, before, _ in fan)
    forced = (
        varies
        or length < math.inf
        or ((jump is not None or bool(source)) and not (straight or (smooth and jump is None)))
        or any(m.source for _, _, m in fan)
    )
    power = math.pi / sectors[0][0] / (2 if mixed else 1)
    junction = Junction(sectors, walls, straight and length == math.inf, forced, power, jump, source)
    if any(after.original for after, _, _ in fan):
        junction = junction._replace(isotropic=False)
    if (len(fan) > 1 or not walls) and first not in far:
        carried = [abs(e.carry.linear(e.piece.tangents[1])) for _, e, _ in fan if e.carry]
        twist = 0.0 if walls else sum(map(math.log, carried))
        if abs(twist) > 1e-9 and (source or jump is not None):
            raise ValueError(
                f"anisotropic wedges meet at {place(first.in_plane.piece.start)}, which therefore cannot "
                "have a source or a jump in u"
            )
        power = distinct_powers(sectors, junction.fixed, 4, twist)[0].real
        junction = junction._replace(power=power, twist=twist, isotropic=junction.isotropic and not carried)
        length = min([length, *(_pinch(fan, walls, n) for n, angle in enumerate(angles) if angle < 1e-6)])
    corners = {}
    for angle, (after, before, medium) in zip(angles, fan):
        reach = min(
            _plain_length(after.piece, 0), _plain_length(before.piece, 1), tuning.EXCHANGE_RATIO * length
        )
        piece = after.piece
        corners[after] = Corner(
            piece.start,
            before,
            after,
            junction,
            piece.tangents[0],
            angle,
            medium.k,
            reach,
            max(piece.length, before.piece.length),
            far.get(after),
        )
    return corners
