"""Consecutive sides of one of a domain's curves, measured by arc length in the user's direction."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from conformap.common import Complexes, Floats, Indices
from conformap.geometry.curves.curve import Curve
from conformap.geometry.domain import Domain
from conformap.geometry.edges import Edge
from conformap.geometry.pieces.joints import measure_joint
from conformap.geometry.queries.arc_length import ArcLength


def listed_points(curve: Curve) -> Complexes:
    """The vertices as the user gave them, with any that repeat."""
    return curve.corners if curve._listed is None else curve._listed


class SideRun:
    def __init__(self, domain: Domain, curve: int, sides: Sequence[int], periodic: bool) -> None:
        """It is `periodic` if it goes all the way round, and its two ends count as one place."""
        self.curve, self.sides, self.periodic = curve, sides, periodic
        self._pieces = {side: domain.curves[curve].sides[side]._pieces for side in sides}
        self.chain = ArcLength([piece for pieces in self._pieces.values() for piece in pieces])
        self.length = self.chain.length
        self.side_starts: Floats = self.chain.starts[
            [*accumulate(map(len, self._pieces.values()), initial=0)]
        ]
        self._starts = dict(zip(sides, self.side_starts.tolist()))
        self._alone: dict[int, ArcLength] = {}

    @cached_property
    def turns(self) -> Floats:
        """The distances at which it has a corner that is not merely a vertex on a smooth stretch."""
        runs = list(self._pieces.values())
        turning = [not measure_joint(a[-1], b[0]).smoothness for a, b in pairwise([runs[-1], *runs])]
        return self.side_starts[:-1][[turning[0] and self.periodic, *turning[1:]]]

    def snapped(self, s: Floats, slack: float) -> Floats:
        """Those that are this near a joint are moved onto it."""
        joints = self.chain.starts
        nearest = joints[((joints[1:] + joints[:-1]) / 2).searchsorted(s)]
        return np.where(np.abs(s - nearest) <= slack, nearest, s)

    def retracings(self, slack: float) -> Indices:
        """For each piece, the number of the one that runs back along it, or -1."""
        pieces = self.chain.pieces
        by_ends = {(piece.end, piece.start): k for k, piece in enumerate(pieces)}
        found = [by_ends.get((piece.start, piece.end), -1) for piece in pieces]
        return np.array(
            [
                twin
                if twin not in (k, -1) and abs(pieces[twin].point_at(0.5) - piece.point_at(0.5)) <= slack
                else -1
                for k, (piece, twin) in enumerate(zip(pieces, found))
            ]
        )

    def interval(self, edge: Edge) -> tuple[float, float]:
        """The distances at the start and at the end of an edge that lies on it."""
        piece, start, (first, *more) = edge.piece, self._starts[edge.side], self._pieces[edge.side]
        if first.straight and not more:
            return start + abs(piece.start - first.start), start + abs(piece.end - first.start)
        if edge.side not in self._alone:
            self._alone[edge.side] = ArcLength([first, *more])
        side, half = self._alone[edge.side], np.array([0.5])
        _, numbers, t = side.nearest(piece(half))
        sign = math.copysign(1, (piece.direction(0.5) / side.pieces[numbers[0]].direction(t[0])).real)
        behind = ArcLength([piece]).distances(np.zeros(1, np.intp), half)
        start += float(side.distances(numbers, t)[0] - sign * behind[0])
        return start, start + sign * piece.length
