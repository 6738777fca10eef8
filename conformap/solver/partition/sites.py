"""The points near which the solution is not a polynomial: corners, bays, knobs and sources."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import Edge, Piece
from conformap.solver import tuning
from conformap.solver.basis import exponents
from conformap.solver.basis.families import Family
from conformap.solver.conditions import Condition
from conformap.solver.known import Source
from conformap.solver.problem import Problem


@dataclass(eq=False, slots=True)
class Corner:
    """Where one edge ends and the next starts, if the curve or the conditions are not analytic there."""

    position: complex
    before: Edge
    after: Edge
    conditions: tuple[Condition, Condition]  # on those two
    tangent: complex  # of the edge that leaves; the domain lies counter-clockwise from it
    angle: float
    reach: float  # how far both edges run on plainly
    straight: bool
    forced: bool  # whether the data near it vary
    power: float  # the first exponent, for constant data
    jump: Floats | None  # by which u rises across it, in each set of data

    @classmethod
    def between(cls, before: Edge, after: Edge, problem: Problem) -> "Corner | None":
        first, second = problem.conditions[before], problem.conditions[after]
        varies, mixed = first.varies or second.varies, first.phase != second.phase
        jump = None if first is second and not varies else second.jump_from(first, problem.least_jump)
        if after.smoothness == math.inf and not (varies or mixed) and jump is None:
            return None
        piece, angle = after.piece, math.pi if before.piece.endless else after.angle
        straight = piece.straight and before.piece.straight
        return cls(
            position=piece.start,
            before=before,
            after=after,
            conditions=(first, second),
            tangent=complex(piece.tangents[0]),
            angle=angle,
            reach=min(_plain_length(piece, 0), _plain_length(before.piece, 1)),
            straight=straight,
            forced=varies or (jump is not None and not straight),
            power=math.pi / max(angle, 1e-9) / (2 if mixed else 1),
            jump=jump,
        )

    @property
    def is_tip(self) -> bool:
        """Of a slit or a crack."""
        return self.angle == math.tau and self.before.bank * self.after.bank < 0

    @property
    def known_log(self) -> Complexes | None:
        """The coefficients of log w, which turns a jump in u into a fan of level lines."""
        return None if self.jump is None or self.angle <= 1e-9 else np.asarray(1j * self.jump / self.angle)

    @property
    def mild(self) -> bool:
        """Whether it is convex and its powers are whole numbers, or nearly."""
        return (
            self.straight
            and self.angle < 2
            and self.jump is None
            and abs(self.power - round(self.power)) < 0.04
        )

    @property
    def roughness(self) -> set[float]:
        """The exponents of the data on either side, where they have an infinite slope."""
        return self.conditions[0].roughness[1] | self.conditions[1].roughness[0]

    @property
    def flat(self) -> bool:
        """Whether it is the tip of a needle or a cusp in which h is constant to all digits."""
        return self.angle < 0.05 and not self.forced and self.jump is None

    @property
    def phase(self) -> complex | None:
        """Between straight sides each coefficient is a real multiple of this."""
        return self.conditions[1].phase if self.straight and not self.roughness else None

    def families(self, digits: float) -> tuple[Family, ...]:
        before, after, (first, second) = self.before, self.after, self.conditions
        mixed = first.phase != second.phase
        unit = 0.5 if before.piece.stationary[1] or after.piece.stationary[0] else 1.0
        if after.piece.endless:
            families = exponents.far_end(self.power, after.angle, digits)
        elif self.straight:
            families = exponents.straight_corner(self.power, self.power * (1 + mixed), self.forced, digits)
        elif self.is_tip and unit == 1 and not self.forced:
            families = exponents.slit_tip(self.power, digits)
        elif after.smoothness and unit == 1 and not mixed:
            families = exponents.smooth_joint(after.smoothness, self.forced, digits)
        else:
            families = exponents.curved_corner(self.power, unit, self.angle, digits)
        # A jump that was measured from a function is only nearly known.
        measured = self.jump is not None and (first.varies or second.varies)
        rough = (family for power in self.roughness for family in exponents.rough_data(power, digits))
        return (*families, *rough, *([exponents.JUMP] if measured else []))

    def bend(self, distance: float) -> float:
        """The rate at which the middle of the outside wedge turns, measured about this far out."""
        leaving = _turn(self.after.piece, distance)
        arriving = _turn(self.before.piece.reversed(), distance)
        return (leaving + arriving) / (2 * distance)


def _plain_length(piece: Piece, end: int) -> float:
    """A Bézier with a short handle turns sharply next to its end, which is as if a tiny side lay there."""
    length, corner = piece.length, piece.end if end else piece.start
    for t, z in [] if piece.straight else piece.critical_points().tolist():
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


@dataclass(eq=False, slots=True)
class Knob:
    """A tiny hole, or a tight bend that is no bay. It has no terms, so the cells must shrink towards it."""

    position: complex
    foot: float
    radius: float


Site = Corner | Bay | Knob | Source


def find_corners(problem: Problem) -> dict[Edge, Corner]:
    """The corners, under the edge that each starts."""
    pairs = (pair for loop in problem.loops for pair in zip([loop[-1], *loop], loop))
    return {after: corner for before, after in pairs if (corner := Corner.between(before, after, problem))}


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
