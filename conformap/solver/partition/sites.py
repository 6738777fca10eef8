"""The points near which the solution is not a polynomial: corners, bays, holes, knobs and sources."""

import cmath
import math
from dataclasses import dataclass, field
from itertools import pairwise, repeat
from typing import ClassVar, NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import Edge, Loop, Outline, Piece, Vertex, spans_of
from conformap.solver import tuning
from conformap.solver.basis import exponents
from conformap.solver.basis.families import Family
from conformap.solver.basis.junctions import Fixed, Sectors, junction, junction_powers
from conformap.solver.basis.logarithms import AnyBranch, Branch
from conformap.solver.basis.singular import SiteTerms
from conformap.solver.conditions import Condition
from conformap.solver.known import Source
from conformap.solver.problem import Medium, Problem

SLIGHT_TURN = 0.3  # radians; corners that turn less may be samples of a smooth curve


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
    sharpness: float = field(init=False)  # infinite if it must not be ignored
    straight: bool = field(init=False)  # whether it has the terms of a straight corner in one material
    power: float = field(init=False)
    jump: Floats | None = field(init=False)
    weight: float = field(init=False)  # roughly the cost of its terms, with 1 for a straight corner

    def __post_init__(self) -> None:
        sectors, _, straight, forced, self.power, self.jump = self.junction
        self.straight, turn = straight and len(sectors) == 1, abs(self.angle - math.pi)
        plain = self.straight and self.jump is None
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
    def known_log(self) -> Complexes | None:
        """The coefficients of log w, which turns a jump in u into a fan of level lines."""
        if self.jump is None:
            return None
        resistance = sum(angle * self.k / k for angle, k in self.junction.sectors)
        return None if resistance <= 1e-9 else np.asarray(1j * self.jump / resistance)

    @property
    def roughness(self) -> set[float]:
        """The exponents of the data on either side, where they have an infinite slope."""
        walls = self.junction.walls
        return walls[0].roughness[0] | walls[1].roughness[1] if walls and self.junction.forced else set()

    @property
    def flat(self) -> bool:
        """Whether it is the tip of a needle or a cusp in which h is constant to all digits."""
        junction = self.junction
        return self.angle < 0.05 and not junction.forced and self.jump is None and len(junction.sectors) == 1

    @property
    def phase(self) -> complex | None:
        """Between straight sides each coefficient is a real multiple of this."""
        walls = self.junction.walls
        return walls[0].phase if walls and self.straight and not (self.roughness or walls[0].turns) else None

    def terms(self, branch: AnyBranch, digits: float, own: bool) -> SiteTerms:
        families = self._families(digits if own else tuning.FOREIGN_DIGITS * digits)
        return SiteTerms(branch, families, self.phase, self.known_log)

    def _families(self, digits: float) -> tuple[Family, ...]:
        before, after, (sectors, walls, straight, forced, power, jump) = (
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
        elif after.smoothness and unit == 1 and not mixed and len(sectors) == (1 if walls else 2):
            families = exponents.smooth_joint(after.smoothness, forced, digits)
        elif len(sectors) > 1:
            families = junction(sectors, self.junction.fixed, straight and not forced, digits)
        elif self.is_tip and unit == 1 and not forced:
            families = exponents.slit_tip(power, digits)
        else:
            families = exponents.curved_corner(power, unit, self.angle, digits)
        # A jump that was measured from a function is only nearly known.
        measured = jump is not None and walls and (walls[0].varies or walls[1].varies)
        rough = (family for exponent in self.roughness for family in exponents.rough_data(exponent, digits))
        return (*families, *rough, *([exponents.JUMP] if measured else []))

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


@dataclass(eq=False, slots=True)
class Bay:
    """The square-root branch point that hides behind a concave curve, at z(t) where z'(t) = 0."""

    position: complex
    foot: float  # the nearest real t
    tangent: complex  # points from the branch point into the domain
    depth: float
    corner: Corner | None = None  # on a polygon, where it counts only while this is ignored
    weight: ClassVar[float] = 0.8

    def terms(self, branch: AnyBranch, digits: float, own: bool) -> SiteTerms:
        return SiteTerms(branch, exponents.bay(digits))


@dataclass(eq=False, slots=True)
class Hole:
    """The centre of a round hole. A line through it lets the cut of its logarithm miss each cell."""

    position: complex
    radius: float
    clearance: float  # from the centre to any other wall, interface or source
    edge: Edge
    forced: bool  # whether the data on it vary
    tangent: complex = 1
    weight: ClassVar[float] = 1.5

    @property
    def depth(self) -> float:
        """A smaller cell sees no more than a bent wall."""
        return self.radius / 2

    def terms(self, branch: AnyBranch, digits: float, own: bool) -> SiteTerms:
        assert isinstance(branch, Branch)
        ratio = min(self.clearance / self.radius, 4 if self.forced else math.inf)
        families = exponents.round_hole(ratio, digits if own else tuning.FOREIGN_DIGITS * digits)
        return SiteTerms(branch._replace(reach=self.radius), families)


@dataclass(eq=False, slots=True)
class Knob:
    """A tiny hole that is not round, or a tight bend that is no bay. The cells must shrink towards it."""

    position: complex
    foot: float
    radius: float


class Echo(NamedTuple):
    """A corner, a knob or a source in another zone, which shows through the interface between them."""

    position: complex


Site = Echo | Corner | Bay | Hole | Knob | Source


def find_corners(problem: Problem) -> dict[Edge, Corner]:
    """The corners, under the edge that each starts."""
    wedges = {
        after: (before, problem.media[zone.material])
        for zone in problem.zones
        for loop in zone.loops
        for before, after in pairwise([loop[-1], *loop])
    }
    corners: dict[Edge, Corner] = {}
    seen: set[Vertex] = set()
    for first in sorted(wedges, key=lambda edge: bool(edge.twin)):  # from a wall, if the vertex has one
        if first.start not in seen:
            seen.add(first.start)
            fan = [first]
            while (twin := wedges[fan[-1]][0].twin) and twin is not first:
                fan.append(twin)
            corners |= _corners_at([(after, *wedges[after]) for after in fan], problem)
    return corners


def _corners_at(fan: list[tuple[Edge, Edge, Medium]], problem: Problem) -> dict[Edge, Corner]:
    """The fan holds the edge that leaves, the one that arrives and the medium of each sector."""
    first, last = fan[0][0], fan[-1][1]
    walls = None if first.twin else (problem.conditions[first], problem.conditions[last])
    varies, mixed, jump, length = False, False, None, math.inf
    if walls:
        length = min(walls[0].plain_length(fan[0][2].k), walls[1].plain_length(fan[-1][2].k))
        changes = length < math.inf and walls[0] is not walls[1]
        varies, mixed = walls[0].varies or walls[1].varies or changes, walls[0].phase != walls[1].phase
        jump = (
            None if walls[0] is walls[1] and not varies else walls[0].jump_from(walls[1], problem.least_jump)
        )
    if (
        first.smoothness == math.inf
        and len(fan) == (1 if walls else 2)
        and not (varies or mixed)
        and jump is None
    ):
        return {}
    angles = [math.pi if before.piece.endless else after.angle for after, before, _ in fan]
    sectors = tuple((max(angle, 1e-9), medium.k) for angle, (_, _, medium) in zip(angles, fan))
    straight = all(after.piece.straight and before.piece.straight for after, before, _ in fan)
    forced = (
        varies or length < math.inf or (jump is not None and not straight) or any(m.source for _, _, m in fan)
    )
    power = math.pi / sectors[0][0] / (2 if mixed else 1)
    junction = Junction(sectors, walls, straight and length == math.inf, forced, power, jump)
    if len(fan) > 1:
        junction = junction._replace(power=junction_powers(sectors, junction.fixed, 4)[0])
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
        )
    return corners


def find_bays(edge: Edge) -> list[Bay]:
    piece = edge.piece
    bays = []
    for t, position in [] if piece.straight else piece.critical_points().tolist():
        closed = piece.start == piece.end and edge.smoothness == math.inf
        foot = t.real % 1 if closed else min(1.0, max(0.0, t.real))
        inward = complex(piece(np.array([foot]))[0]) - position
        # The domain is on the left, where Im t > 0.
        if t.imag < 0 and (closed or abs(t.real - foot) < -t.imag) and cmath.isfinite(inward) and inward:
            bays.append(Bay(position, foot, inward / abs(inward), abs(inward)))
    return bays


def find_sampled_bays(loop: Loop, corners: dict[Edge, Corner]) -> dict[Edge, Bay]:
    """Where many slight corners add up to a bend, the focus of a parabola that fits it."""
    if len(loop) < 12 or len(loop) != sum(
        edge.piece.straight and not edge.bank and not edge.twin for edge in loop
    ):
        return {}
    turns, points = (
        np.array([edge.angle - math.pi for edge in loop]),
        np.array([edge.piece.start for edge in loop]),
    )
    turned, sharp = np.cumsum(np.tile(turns, 3)), np.cumsum(np.tile(np.abs(turns) > SLIGHT_TURN, 3))
    ring, middle, radii = np.tile(points, 3), np.arange(len(loop), 2 * len(loop)), np.full(len(loop), np.inf)
    normals = np.zeros(len(loop), complex)
    for half in 2 ** np.arange(1, int(math.log2(len(loop))) - 1):
        first, last = middle - half - 1, middle + half
        turn, chord = turned[last] - turned[first], ring[last] - ring[first + 1]
        found = (turn > 0.35) & (sharp[last] == sharp[first]) & np.isinf(radii)
        radii[found], normals[found] = (
            np.abs(chord[found]) / turn[found],
            1j * np.exp(1j * np.angle(chord[found])),
        )
    bays = {}
    while radii[k := int(radii.argmin())] < math.inf:
        radius = float(radii[k])
        if corner := corners.get(loop[k]):
            inward = complex(normals[k])
            bays[loop[k]] = Bay(corner.position - radius / 2 * inward, 0.0, inward, radius / 2, corner)
        radii[np.abs(points - points[k]) < np.maximum(2 * radius, np.minimum(radii, 30 * radius))] = np.inf
    return bays


def find_holes(problem: Problem) -> dict[Edge, Hole]:
    """Those that nothing else comes close to."""
    edges = [edge for zone in problem.zones for loop in zone.loops for edge in loop]
    circles = {edge: circle for edge in edges if (circle := edge.piece.circle) and circle[1] < 0}
    if not circles:
        return {}
    centers, radii = np.array([c for c, _ in circles.values()]), -np.array([r for _, r in circles.values()])
    others = [e.piece for e in edges if e not in circles and e.twin not in circles and not e.piece.endless]
    spans = [span for piece in others for span in spans_of(piece)]
    sources = np.array([source.position for source in problem.sources], complex)
    holes = {}
    for k, (edge, to_rest) in enumerate(
        zip(circles, Outline(spans).distances(centers) if spans else repeat(math.inf))
    ):
        gaps = np.abs(np.abs(centers - centers[k]) - radii)
        gaps[k] = np.abs(sources - centers[k]).min(initial=to_rest)
        if (clearance := float(gaps.min())) > tuning.HOLE_CLEARANCE * radii[k]:
            # Alone in the plane, it feels only a stream.
            clearance = min(clearance, 1e3 * problem.boundary.size)
            forced = bool(not edge.twin and problem.conditions[edge].varies) or any(
                m.source for m in problem.media.values()
            )
            holes[edge] = Hole(complex(centers[k]), float(radii[k]), clearance, edge, forced)
    return holes


def find_knobs(edge: Edge, bays: list[Bay], size: float) -> list[Knob]:
    """Where the edge turns away from the domain by a radian or so, in a tiny part of the domain's size."""
    if edge.piece.straight:
        return []
    points, nodes = np.array(edge.piece.node_points), edge.piece.nodes
    chords = np.diff(points)
    turns = -np.angle(chords[1:] * chords[:-1].conj())
    curvatures = 2 * turns / (np.abs(chords[1:]) + np.abs(chords[:-1]))
    knobs: list[Knob] = []
    tight = np.flatnonzero(curvatures * tuning.KNOB_SIZE * size > 1)
    for k in tight[np.argsort(-curvatures[tight])].tolist():
        position, radius = complex(points[k + 1]), 1 / float(curvatures[k])
        known = any(abs(other.position - position) < 6 * radius for group in (bays, knobs) for other in group)
        if not known and turns[np.abs(points[1:-1] - position) < 20 * radius].sum() > 0.8:
            knobs.append(Knob(position, float(nodes[k + 1]), radius))
    return knobs
