"""Points on walls and seams: one set to fit at, and one between them to check at."""

import cmath
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import Edge, Piece, RayPiece, Span
from conformap.solver import tuning
from conformap.solver.conditions import Condition, Equations
from conformap.solver.known import Points
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.regions import Cut, Leg, Ring

_SLOW = 0.01  # of a wall's parameter: how near such a point is to a zero of the speed
_RAY_DENSITY = 0.2
_WITHIN_PANELS = np.array([0.15, 0.47, 0.81])
_GAUSS_T, _GAUSS_WEIGHTS = (np.polynomial.legendre.leggauss(5) + np.array([[1], [0]])) / 2


def point_count(length: float, order: float, density: float) -> int:
    """For a wall or a seam whose length is given in radii of a cell with a basis of this order."""
    return int(
        tuning.FEWEST_POINTS + density * order * (tuning.ROOT_SHARE * math.sqrt(length) + 0.22 * length)
    )


@lru_cache(maxsize=1024)
def chebyshev_fractions(count: int, check: bool) -> Floats:
    """Chebyshev points of [0, 1]; those for checking lie between the others, and include the ends."""
    angles = np.arange(count + 1) if check else np.arange(count) + 0.5
    return np.sin(angles * (np.pi / 2 / count)) ** 2


class Wall(NamedTuple):
    """A run of legs that bounds a cell, with the corners at its ends.

    It is a part of one edge, or else it runs over several straight ones that share a uniform condition.
    """

    edge: Edge  # the first
    legs: list[Leg]
    first: Corner | None
    last: Corner | None
    joints: Sequence[Corner | None] = ()  # between its edges

    def points(self, radius: float, order: float, check: bool, condition: Condition | None = None) -> Points:
        piece, landmarks = self.edge.piece, condition.landmarks if condition and check else ()
        t0, t1 = self.legs[0].t0, self.legs[-1].t1
        if isinstance(piece, RayPiece) and condition and condition.turns:
            t = np.sort(piece.parameter(radius * np.geomspace(0.004, 300, 90 if check else 71)))
            return Points(*located(piece, t, t[:0]), t)
        if isinstance(piece, RayPiece) and (corner := self.first or self.last) and corner.far:
            distances = corner.far.distances(int(_RAY_DENSITY * order) + 8)
            if check:
                distances = np.union1d(
                    distances[1:2] / 4, np.sqrt(distances[1:] * np.append(distances[2:], 9 * distances[-1]))
                )
            t = np.sort(np.append(piece.parameter(distances[distances > 0]), float(not piece.leaving)))
            return Points(*located(piece, t, t[:0]), t)
        if piece.endless:  # its cell's terms meet the condition already, up to a constant
            return Points(np.array([piece.start]), np.zeros(1, complex), np.zeros(1))
        if not piece.straight:
            early, late = self._curved_fractions(radius, order, check)
        elif not (len(landmarks) or (condition and len(condition.nodes))):
            return self._straight_points(radius, order, check)
        else:
            early, late = _halves(_count(self.length / radius, order), check, self.first, self.last)
            early, late = t0 + (t1 - t0) * early, (1 - t1) + (t1 - t0) * late
        if len(landmarks):
            early = np.append(early, landmarks[slice(*np.searchsorted(landmarks, [t0, t1]))])
        if condition and len(condition.nodes):
            return _with_nodes(piece, np.append(early, t0), np.append(late, 1 - t1), condition.nodes)
        points = Points(*located(piece, early, late[::-1]), np.concatenate([early, 1 - late[::-1]]))
        if check:
            along = np.argsort(points.t, kind="stable")
            return Points(points.base[along], points.offset[along], points.t[along])
        return points

    def _straight_points(self, radius: float, order: float, check: bool) -> Points:
        fractions: list[Floats] = []
        halves: list[Any] = []
        corners = [self.first, *self.joints, self.last]
        for (a, b, edge, t0, t1), first, last in zip(self.legs, corners, corners[1:]):
            assert isinstance(edge, Edge)
            start, end, length = edge.piece.start, edge.piece.end, abs(b - a) / radius
            count = _count(length, order)
            if not (first or last or t0) and t1 == 1:  # nothing happens at its ends
                count = min(count, 2 + int(tuning.CHORD_DENSITY * order * length))
            early, late = _halves(count, check, first, last)
            fractions += early, late[::-1]
            halves += (start, end - start, 0, t0, t1 - t0), (end, end - start, 1, t1 - 1, t0 - t1)
        base, chord, *real = np.array(halves, complex).T.repeat(list(map(len, fractions)), axis=1)
        origin, first_step, width = (row.real for row in real)
        steps = first_step + width * np.concatenate(fractions)
        return Points(base, steps * chord, origin + steps)

    def _curved_fractions(self, radius: float, order: float, check: bool) -> tuple[Floats, Floats]:
        """Values of t, and of 1 - t."""
        piece, t0, t1 = self.edge.piece, self.legs[0].t0, self.legs[-1].t1
        chords = [b - a for a, b, *_ in self.legs]
        turns = [0.0, *(abs(cmath.phase(b * a.conjugate())) for a, b in pairwise(chords)), 0.0]
        steps = (
            abs(chord) / radius + tuning.TURN_WEIGHT / 2 * (before + after)
            for chord, before, after in zip(chords, turns, turns[1:])
        )
        nodes, measure = np.array([[t0, *(leg.t1 for leg in self.legs)], [*accumulate(steps, initial=0.0)]])
        nodes, measure = graded_measure(nodes, measure, piece.critical_points()[:, 0].tolist(), _SLOW)
        early, late = _halves(_count(measure[-1], order), check, self.first, self.last)
        early = np.interp(early * measure[-1], measure, nodes)
        late = np.interp(late * measure[-1], measure[-1] - measure[::-1], 1 - nodes[::-1])
        if check:  # the nodes follow every tight bend, and the panels every ripple, however faint
            breaks = piece.panel_breaks
            breaks = breaks[max(0, breaks.searchsorted(t0) - 1) : breaks.searchsorted(t1) + 1]
            within = (breaks[:-1, None] + (breaks[1:] - breaks[:-1])[:, None] * _WITHIN_PANELS).ravel()
            early = np.concatenate([early, nodes[1:-1], within[(within > t0) & (within < t1)]])
        # Any nearer, and rounding could not tell the two banks of a cusp apart.
        first, last = (1e-6 * min(1.0, 1e3 * (t1 - t0)) if still else 1e-13 for still in piece.stationary)
        return early[(early == 0) | (early > first)], late[(late == 0) | (late > last)]

    @property
    def places(self) -> tuple[Hashable, Hashable]:
        """The identities of its ends."""
        first, last = self.legs[0], self.legs[-1]
        return first.owner.place(first.t0), last.owner.place(last.t1)

    @property
    def nodes(self) -> Points:
        """The ends of its legs."""
        z = np.array([self.legs[0].a, *(leg.b for leg in self.legs)])
        offset = np.zeros_like(z)
        if isinstance(ray := self.edge.piece, RayPiece):
            offset[int(ray.leaving)] = ray.outwards(np.array(0.999 if ray.leaving else 0.001))
        return Points(z, offset, np.array([self.legs[0].t0, *(leg.t1 for leg in self.legs)]))

    @property
    def length(self) -> float:
        return sum(abs(leg.b - leg.a) for leg in self.legs)

    @property
    def span(self) -> Span:
        """The whole of it, although it may turn more than a span does."""
        return Span(self.legs[0].a, self.legs[-1].b, self.edge.piece, self.legs[0].t0, self.legs[-1].t1)

    def equations(self, condition: Condition, points: Points, k: float) -> Equations:
        """The data belong to the wall as it lies in the user's plane."""
        piece = self.edge.in_plane.piece
        if self.edge.original and not condition.uniform:
            points = Points(piece(points.t), np.zeros_like(points.offset), points.t)
        return condition.equations(piece, points, k)

    def end_values(self, condition: Condition) -> Floats:
        """A row for each end."""
        if not condition.varies:
            return condition.ends.T[[0, 0]]
        first, last = self.legs[0], self.legs[-1]
        t, original = np.array([first.t0, last.t1]), self.edge.original
        return condition.values(t, original.piece(t) if original else np.array([first.a, last.b])).T

    def sample_values(self, condition: Condition) -> Floats:
        """A row for each set of data, for a wall on one edge."""
        t0, t1, marks = self.legs[0].t0, self.legs[-1].t1, condition.landmarks
        t = np.append(t0 + (t1 - t0) * chebyshev_fractions(9, False), marks[(marks > t0) & (marks < t1)])
        return condition.values(t, self.edge.in_plane.piece(t))


def _count(length: float, order: float) -> int:
    return point_count(length, order, tuning.WALL_DENSITY)


def _halves(count: int, check: bool, first: Corner | None, last: Corner | None) -> tuple[Floats, Floats]:
    """Fractions of a wall, counted from its start and from its end."""
    half = (count + 1) // 2
    return _graded(half, check, *_grading(first)), _graded(half, check, *_grading(last))


def _with_nodes(piece: Piece, early: Floats, late: Floats, nodes: Floats) -> Points:
    """The points at t = early and 1 - late in order, with further ones at these fractions of each gap."""
    t = np.union1d(early, 1 - late)
    t = np.append(t[:-1, None] + np.diff(t)[:, None] * np.append(0, nodes), t[-1])
    return Points(*located(piece, t[t < 0.5], 1 - t[t >= 0.5]), t)


def graded_measure(
    nodes: Floats, measure: Floats, foci: Iterable[complex], nearest: float
) -> tuple[Floats, Floats]:
    """Beside a focus, which is a complex t, h varies on every scale from its distance up. Give each a share.

    A focus counts if it is within the fraction `nearest` of the whole range.
    """
    t0, t1 = nodes[0], nodes[-1]
    for t in foci:
        foot = min(max(t.real, t0), t1)
        if 0 < (width := abs(t - foot)) < nearest * (t1 - t0):
            steps = np.geomspace(width, t1 - t0, 2 + int(math.log((t1 - t0) / width)))
            finer = np.union1d(nodes, np.clip(foot + np.append(steps, -steps), t0, t1))
            scales = np.arcsinh((finer - foot) / width)
            nodes, measure = (
                finer,
                np.interp(finer, nodes, measure) + tuning.SCALE_WEIGHT * (scales - scales[0]),
            )
    return nodes, measure


def _grading(corner: Corner | None) -> tuple[int, float, bool]:
    """How many extra points crowd towards an end, their ratio, and whether the end itself has a value."""
    if corner is None:
        return 0, 1.0, True
    defined = not corner.logarithmic
    ratio = 0.2 if corner.power > 0.6 else 0.1 if corner.power > 0.4 else 0.02
    if not (corner.junction.forced and corner.roughness) and (
        corner.straight or (corner.after.smoothness > 1 and corner.power == 1)
    ):
        return 2 + (corner.power < 0.9), ratio, defined
    # These corners have powers that lie close together, which only many distances can tell apart.
    return (13, ratio**0.5, defined) if corner.power < 0.9 else (9, 0.33, defined)


@lru_cache(maxsize=4096)
def _graded(half: int, check: bool, extra: int, ratio: float, defined: bool) -> Floats:
    fit = chebyshev_fractions(2 * half, False)
    fractions = chebyshev_fractions(2 * half, True)[1 : half + 1] if check else fit[:half]
    crowd = fit[0] * ratio ** (np.arange(extra + 2) + 0.5 if check else np.arange(1, extra + 1))
    if extra > 2:  # the first two Chebyshev points are in the ratio 9
        crowd = np.append(crowd, fit[0] * (np.array([1.7, 6.5]) if check else 3))
    end = [0.0] if defined and (check or extra) else []
    return np.sort(np.concatenate([end, crowd if extra else [], fractions]))


def located(piece: Piece, early: Floats, late: Floats) -> tuple[Complexes, Complexes]:
    """Bases and offsets of the points at t = early and then at t = 1 - late."""
    base = np.empty(len(early) + len(late), complex)
    base[: len(early)], base[len(early) :] = piece.start, piece.end
    steps = np.concatenate([early, -late])
    if isinstance(piece, RayPiece):
        return base, piece.outwards(np.concatenate([early, 1 - late]))
    if piece.straight:
        return base, steps * (piece.end - piece.start)
    origin = (np.arange(len(steps)) >= len(early)).astype(float)
    offset = piece.offset(origin + steps) - origin * (piece.end - piece.start)
    # Near an end, only the integral of the derivative gives the offset to full relative accuracy.
    nodes, breaks = piece.nodes, piece.panel_breaks
    early_reach, late_reach = min(nodes[1], 5 * breaks[1]), min(1 - nodes[-2], 5 * (1 - breaks[-2]))
    near = np.abs(steps) < 0.02 * np.where(origin, late_reach, early_reach)
    if near.any():
        t = origin[near, None] + steps[near, None] * _GAUSS_T
        offset[near] = steps[near] * (piece.derivative(t) @ _GAUSS_WEIGHTS)
    return base, offset


def normals(piece: Piece, t: Floats) -> Complexes:
    """To the left of the piece."""
    if piece.straight:
        return np.full(len(t), 1j * piece.tangents[0])
    velocity = piece.derivative(t)
    return np.asarray(1j * velocity / np.maximum(np.abs(velocity), 1e-300))


def walls_of(ring: Ring, corners: Mapping[Edge, Corner], conditions: Mapping[Edge, Condition]) -> list[Wall]:
    """Those on interfaces too. A wall runs on past a vertex only if `conditions` has both edges."""

    def shared(edge: Edge | Cut) -> Condition | None:
        if isinstance(edge, Cut) or not edge.piece.straight or edge.piece.stray or edge.bank or edge.on_ray:
            return None
        return conditions.get(edge)

    def corner_at(leg: Leg) -> Corner | None:
        return None if leg.t0 else corners.get(leg.owner)  # type: ignore[arg-type]

    keys = [shared(leg.owner) for leg in ring]
    starts = [
        k
        for k, (leg, key) in enumerate(zip(ring, keys))
        if not (key is keys[k - 1] and key.uniform if key else leg.t0 and ring[k - 1].owner is leg.owner)
        or ((corner := corner_at(leg)) and corner.junction.source)
    ] or [0]
    twice, walls = ring * 2, []
    for start, stop in pairwise([*starts, starts[0] + len(ring)]):
        if isinstance(edge := ring[start].owner, Edge):
            legs = twice[start:stop]
            joints = list(map(corner_at, legs[1:])) if keys[start] else []
            walls.append(Wall(edge, legs, corner_at(legs[0]), corner_at(twice[stop]), joints))
    return walls
