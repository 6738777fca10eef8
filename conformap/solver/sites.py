"""The points near which the solution is not a polynomial: joints, bays and the source."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from conformap.geometry.pieces import Piece
from conformap.solver import exponents
from conformap.solver.problem import Problem, Stretch
from conformap.solver.terms import Family

HOOK_RATIO = 2.5  # a joint's terms serve up to this many times the size of a bend beside it


@dataclass(eq=False, slots=True)
class Joint:
    """Where one stretch ends and the next starts, if the curve or the data are not analytic there."""

    position: complex
    before: Stretch
    after: Stretch
    tangent: complex  # of the stretch that leaves; the domain lies counter-clockwise from it
    angle: float
    reach: float  # how far both stretches run on plainly
    straight: bool
    forced: bool  # whether the data near it vary
    power: float  # the first exponent, for constant data

    @classmethod
    def between(cls, before: Stretch, after: Stretch) -> "Joint | None":
        forced = before.profile is not None or after.profile is not None
        mixed = before.neumann != after.neumann
        if after.smoothness == math.inf and not (forced or mixed or after.jump):
            return None
        piece, angle = after.piece, after.angle
        straight = piece.straight and before.piece.straight
        return cls(
            position=piece.start,
            before=before,
            after=after,
            tangent=complex(piece.tangents[0]),
            angle=angle,
            reach=min(_plain_length(piece, 0), _plain_length(before.piece, 1)),
            straight=straight,
            forced=forced or (bool(after.jump) and not straight),
            power=math.pi / max(angle, 1e-9) / (2 if mixed else 1),
        )

    @property
    def known_log(self) -> complex:
        """The coefficient of log w, which turns a jump in u into a fan of level lines."""
        return 1j * self.after.jump / self.angle if self.angle > 1e-9 else 0j

    @property
    def mild(self) -> bool:
        """Whether it is convex and its powers are whole numbers, or nearly."""
        return (
            self.straight
            and self.angle < 2
            and not self.after.jump
            and abs(self.power - round(self.power)) < 0.04
        )

    @property
    def roughness(self) -> set[float]:
        """The exponents of the data on either side, where they have an infinite slope."""
        return {self.before.roughness[1], self.after.roughness[0]} - {0.0}

    @property
    def flat(self) -> bool:
        """Whether it is the tip of a needle or a cusp in which h is constant to all digits."""
        return self.angle < 0.05 and not self.forced and not self.after.jump

    @property
    def phase(self) -> complex | None:
        """Between straight sides each coefficient is a real multiple of this."""
        return (1 if self.after.neumann else 1j) if self.straight and not self.roughness else None

    def families(self, digits: float) -> tuple[Family, ...]:
        before, after = self.before, self.after
        mixed = before.neumann != after.neumann
        unit = 0.5 if before.piece.stationary[1] or after.piece.stationary[0] else 1.0
        if self.straight:
            families = exponents.straight_corner(self.power, self.power * (1 + mixed), self.forced, digits)
        elif after.smoothness and unit == 1 and not mixed:
            families = exponents.smooth_joint(after.smoothness, self.forced, digits)
        else:
            families = exponents.curved_corner(self.power, unit, self.angle, digits)
        # A jump that was measured from a function is only nearly known.
        measured = after.jump and (before.profile is not None or after.profile is not None)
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
            length = min(length, max(HOOK_RATIO * abs(z - corner), 1e-11 * piece.length))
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
    stretch: Stretch
    foot: float  # the nearest real t
    tangent: complex  # points from the branch point into the domain
    depth: float


@dataclass(eq=False, slots=True)
class Source:
    """The point that a disk map sends to 0."""

    position: complex
    depth: float  # the distance to the boundary


Site = Joint | Bay | Source


def find_joints(problem: Problem) -> dict[Stretch, Joint]:
    """The joints, under the stretch that each starts."""
    pairs = (pair for loop in problem.loops for pair in zip([loop[-1], *loop], loop))
    return {after: joint for before, after in pairs if (joint := Joint.between(before, after))}


def find_bays(stretch: Stretch) -> list[Bay]:
    piece = stretch.piece
    bays = []
    for t, position in [] if piece.straight else piece.critical_points().tolist():
        closed = piece.start == piece.end and stretch.smoothness == math.inf
        foot = t.real % 1 if closed else min(1.0, max(0.0, t.real))
        inward = complex(piece(np.array([foot]))[0]) - position
        # The domain is on the left, where Im t > 0.
        if t.imag < 0 and (closed or abs(t.real - foot) < -t.imag) and cmath.isfinite(inward) and inward:
            bays.append(Bay(position, stretch, foot, inward / abs(inward), abs(inward)))
    return bays
