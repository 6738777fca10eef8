"""Points on walls and seams: one set to fit at, and one between them to check at."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import Edge, Piece, RayPiece, Span
from conformap.solver import tuning
from conformap.solver.conditions import Condition
from conformap.solver.known import Points
from conformap.solver.partition.regions import Leg, Ring
from conformap.solver.partition.sites import Corner

_SLOW = 0.01  # of a wall's parameter: how near such a point is to a zero of the speed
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
    """The part of one edge that bounds a cell, as a run of legs, with the corners at its ends."""

    edge: Edge
    legs: list[Leg]
    first: Corner | None
    last: Corner | None

    def points(self, radius: float, order: float, check: bool, condition: Condition | None = None) -> Points:
        piece, landmarks = self.edge.piece, condition.landmarks if condition else ()
        t0, t1 = self.legs[0].t0, self.legs[-1].t1
        if isinstance(piece, RayPiece) and condition and condition.turns:
            t = np.sort(piece.parameter(radius * np.geomspace(0.004, 300, 90 if check else 71)))
            return Points(*located(piece, t, t[:0]), t)
        if piece.endless:  # its cell's terms meet the condition already, up to a constant
            return Points(np.array([piece.start]), np.zeros(1, complex), np.zeros(1))
        if piece.straight:
            count = point_count((t1 - t0) * piece.length / radius, order, tuning.WALL_DENSITY)
            early, late = self._halves(count, check)
            early, late = t0 + (t1 - t0) * early, (1 - t1) + (t1 - t0) * late
        else:
            chords = np.array([leg.b - leg.a for leg in self.legs])
            turns = np.abs(np.angle(chords[1:] * chords[:-1].conj()))
            steps = np.abs(chords) / radius + tuning.TURN_WEIGHT / 2 * (
                np.append(turns, 0) + np.append(0, turns)
            )
            measure = np.append(0, np.cumsum(steps))
            nodes, measure = _round_slow_points(piece, np.array([t0, *(e.t1 for e in self.legs)]), measure)
            early, late = self._halves(point_count(measure[-1], order, tuning.WALL_DENSITY), check)
            early = np.interp(early * measure[-1], measure, nodes)
            late = np.interp(late * measure[-1], measure[-1] - measure[::-1], 1 - nodes[::-1])
            if check:  # the nodes follow every tight bend, and the panels every ripple, however faint
                breaks = piece.panel_breaks
                breaks = breaks[max(0, breaks.searchsorted(t0) - 1) : breaks.searchsorted(t1) + 1]
                within = (breaks[:-1, None] + np.diff(breaks)[:, None] * [0.15, 0.47, 0.81]).ravel()
                early = np.concatenate([early, nodes[1:-1], within[(within > t0) & (within < t1)]])
            # Any nearer, and rounding could not tell the two banks of a cusp apart.
            first, last = (1e-6 * min(1.0, 1e3 * (t1 - t0)) if still else 1e-13 for still in piece.stationary)
            early, late = early[(early == 0) | (early > first)], late[(late == 0) | (late > last)]
        if check and len(landmarks):
            early = np.append(early, landmarks[slice(*np.searchsorted(landmarks, [t0, t1]))])
        if condition and len(condition.nodes):
            return _with_nodes(piece, np.append(early, t0), np.append(late, 1 - t1), condition.nodes)
        points = Points(*located(piece, early, late[::-1]), np.concatenate([early, 1 - late[::-1]]))
        if check and (len(landmarks) or not piece.straight):
            along = np.argsort(points.t, kind="stable")
            return Points(points.base[along], points.offset[along], points.t[along])
        return points

    @property
    def nodes(self) -> Points:
        """The ends of its legs."""
        z = np.array([self.legs[0].a, *(leg.b for leg in self.legs)])
        return Points(z, np.zeros_like(z), np.array([self.legs[0].t0, *(leg.t1 for leg in self.legs)]))

    @property
    def length(self) -> float:
        return sum(abs(leg.b - leg.a) for leg in self.legs)

    @property
    def span(self) -> Span:
        """The whole of it, although it may turn more than a span does."""
        return Span(self.legs[0].a, self.legs[-1].b, self.edge.piece, self.legs[0].t0, self.legs[-1].t1)

    def end_values(self, condition: Condition) -> Floats:
        """A row for each end."""
        first, last = self.legs[0], self.legs[-1]
        return condition.values(np.array([first.t0, last.t1]), np.array([first.a, last.b])).T

    def _halves(self, count: int, check: bool) -> tuple[Floats, Floats]:
        """Fractions of the wall, counted from its start and from its end."""
        half = (count + 1) // 2
        return _graded(half, check, *_grading(self.first)), _graded(half, check, *_grading(self.last))


def _with_nodes(piece: Piece, early: Floats, late: Floats, nodes: Floats) -> Points:
    """The points at t = early and 1 - late in order, with further ones at these fractions of each gap."""
    t = np.union1d(early, 1 - late)
    t = np.append(t[:-1, None] + np.diff(t)[:, None] * np.append(0, nodes), t[-1])
    return Points(*located(piece, t[t < 0.5], 1 - t[t >= 0.5]), t)


def _round_slow_points(piece: Piece, nodes: Floats, measure: Floats) -> tuple[Floats, Floats]:
    """Where a curve nearly stops, h varies on every scale from that bend's up. Give each scale a share."""
    t0, t1 = nodes[0], nodes[-1]
    for t in piece.critical_points()[:, 0].tolist():
        foot = min(max(t.real, t0), t1)
        if 0 < (width := abs(t - foot)) < _SLOW * (t1 - t0):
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
    defined = corner.jump is None
    ratio = 0.2 if corner.power > 0.6 else 0.1 if corner.power > 0.4 else 0.02
    if not corner.roughness and (corner.straight or (corner.after.smoothness > 1 and corner.power == 1)):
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


def walls_of(ring: Ring, corners: dict[Edge, Corner]) -> list[Wall]:
    """Those on interfaces too."""
    runs: list[list[Leg]] = []
    for leg in ring:
        if runs and leg.t0 and runs[-1][-1].owner is leg.owner:
            runs[-1].append(leg)
        else:
            runs.append([leg])
    if len(runs) > 1 and runs[0][0].t0 and runs[0][0].owner is runs[-1][0].owner:
        runs[0] = runs.pop() + runs[0]

    def corner_at_start(run: list[Leg]) -> Corner | None:
        owner = run[0].owner
        return corners.get(owner) if isinstance(owner, Edge) and run[0].t0 == 0 else None

    return [
        Wall(run[0].owner, run, corner_at_start(run), corner_at_start(following))
        for run, following in zip(runs, runs[1:] + runs[:1])
        if isinstance(run[0].owner, Edge)
    ]
