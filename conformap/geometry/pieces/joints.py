"""The angles at which pieces meet."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Floats
from conformap.geometry.approximation.roots import solve_bracketed
from conformap.geometry.pieces.closed_forms import EllipticPiece
from conformap.geometry.pieces.piece import Heading, Piece

_NEARLY_A_CUSP = 1e-5


class Joint(NamedTuple):
    """Where one piece hands over to the next."""

    angle: float  # on the left of the direction of travel
    smoothness: float  # 0 corner, 1 same tangent, 2 same curvature too, inf analytic
    fused: float = 0.0  # at a cusp, the distance within which rounding cannot tell the two pieces apart


def measure_joint(before: Piece, after: Piece, known_smoothness: float = 0) -> Joint:
    turn = cmath.phase(after.tangents[0] / before.tangents[1])
    if before.straight and after.straight and abs(turn) > 1e-13 and not known_smoothness:
        return Joint(math.pi - turn, 0)
    arriving, leaving = before.ends[1], after.ends[0]
    slack = arriving.slack + leaving.slack
    if before.straight and after.straight:
        # Far from the origin a turn within the slack can still spoil a solve that ignores it.
        collinear = known_smoothness or abs(turn) <= min(slack + 1e-15, 1e-13)
        return Joint(math.pi, math.inf) if collinear else Joint(math.pi - turn, 0)
    if math.pi - abs(turn) <= max(_NEARLY_A_CUSP, min(slack, 1e-2)):
        return _cusp(before, after, turn, slack)
    if known_smoothness and abs(turn) < 1:
        return Joint(math.pi, known_smoothness)
    if abs(turn) > min(slack + 1e-14, 1e-6):
        return Joint(math.pi - turn, 0)
    if not _same_curvature(arriving, leaving):
        return Joint(math.pi, 1)
    one_circle = all(isinstance(piece, EllipticPiece) and piece.circular for piece in (before, after))
    return Joint(math.pi, math.inf if one_circle else 2)


def _same_curvature(first: Heading, second: Heading) -> bool:
    return abs(first.curvature - second.curvature) <= first.curvature_slack + second.curvature_slack


def _cusp(before: Piece, after: Piece, turn: float, slack: float) -> Joint:
    """The tangents cannot say on which side the thin wedge lies, so walk out until the pieces part."""
    axis, back = after.tangents[0], before.reversed()
    reaches = _reach(back, axis), _reach(after, axis)
    distances = min(distance for _, distance in reaches) * 0.5 ** np.arange(48, -1, -1)

    def heights(piece: Piece, last: float) -> Floats:
        t = solve_bracketed(
            lambda k, t: (piece.offset(t) / axis).real - distances[k],
            np.zeros_like(distances),
            np.full_like(distances, last),
        )
        return (piece.offset(t) / axis).imag

    gaps = heights(back, reaches[0][0]) - heights(after, reaches[1][0])
    noise = max(before.noise, before.stray) + max(after.noise, after.stray) + before.rounding + after.rounding
    parted = np.flatnonzero(np.abs(gaps) > 64 * (noise + 1e-15 * max(before.length, after.length)))
    if not len(parted):
        return Joint(math.pi - turn, 0)
    thin_on_left = gaps[parted[0]] > 0
    wedge = math.pi - abs(turn)
    if wedge <= slack + 1e-14 or thin_on_left != (turn > 0):
        wedge = 0.0
    return Joint(wedge if thin_on_left else 2 * math.pi - wedge, 0, float(distances[parted[0]]))


def _reach(piece: Piece, axis: complex) -> tuple[float, float]:
    """The last node up to which the piece runs roughly along the axis, and how far along it that is."""
    nodes: Sequence[float] = piece.nodes.tolist()
    last = 1
    while last + 1 < len(nodes) and (piece.direction(nodes[last + 1]) / axis).real > 0.5:
        last += 1
    return nodes[last], (complex(piece.offset(nodes[last])) / axis).real
