"""The points near which h is not a polynomial. Besides corners and sources: bays, holes and knobs."""

import cmath
import math
from dataclasses import dataclass
from itertools import repeat
from typing import ClassVar, NamedTuple

import numpy as np

from conformap.geometry import Edge, Loop, Outline, spans_of
from conformap.solver import tuning
from conformap.solver.basis import exponents
from conformap.solver.basis.logarithms import AnyBranch, Branch
from conformap.solver.basis.singular import SiteTerms
from conformap.solver.known import Source
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.kinks import Kink
from conformap.solver.problem import Problem

SLIGHT_TURN = 0.3  # radians; corners that turn less may be samples of a smooth curve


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
    """A corner, a knob or a source that shows through an interface."""

    position: complex


Site = Echo | Corner | Bay | Hole | Kink | Knob | Source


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
    """Those that nothing else comes close to. In a stretched zone no hole is round."""
    edges = [edge.in_plane for edge in problem.medium_of]
    circles = {
        edge: circle
        for edge in edges
        if (circle := edge.piece.circle) and circle[1] < 0 and edge in problem.medium_of
    }
    if not circles:
        return {}
    centers, radii = np.array([c for c, _ in circles.values()]), -np.array([r for _, r in circles.values()])
    own = {*circles, *(edge.twin.in_plane for edge in circles if edge.twin)}
    others = [e.piece for e in edges if e not in own and not e.piece.endless]
    spans = [span for piece in others for span in spans_of(piece)]
    sources = np.array([source.position for source in problem.sources], complex)
    holes = {}
    for k, (edge, to_rest) in enumerate(
        zip(circles, Outline(spans).distances(centers) if spans else repeat(math.inf))
    ):
        gaps = np.abs(np.abs(centers - centers[k]) - radii)
        gaps[k] = np.abs(sources - centers[k]).min(initial=to_rest)
        if (clearance := float(gaps.min())) > tuning.HOLE_CLEARANCE * radii[k] and not edge.carry:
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
