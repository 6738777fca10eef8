"""Recognize an airfoil in the Lednicer layout. The Selig layout already runs round the outline."""

import numpy as np

from conformap.common import Complexes

_END_SLACK = 0.02  # of the chord: how far apart in x the two surfaces may start or end


def lednicer_outline(points: Complexes) -> Complexes | None:
    """The outline in Selig's order, if the rows are two surfaces that both start at the leading edge.

    The surfaces are told apart by where x jumps back, since the counts in the first row are often wrong.
    """
    first, rest = points[0], points[1:]
    if min(first.real, first.imag) >= 2 and first == np.round(first) and (surfaces := _surfaces(rest)):
        far_away = np.abs(rest - first).min() > np.ptp(rest.real)
        if far_away or first.real + first.imag == len(rest):
            return np.concatenate([surfaces[0][::-1], surfaces[1]])
    if (surfaces := _surfaces(points)) and surfaces[0][0] == surfaces[1][0]:
        return np.concatenate([surfaces[0][::-1], surfaces[1]])
    return None


def _surfaces(points: Complexes) -> tuple[Complexes, Complexes] | None:
    if len(points) < 5:
        return None
    slack = _END_SLACK * np.ptp(points.real)
    jumps = np.flatnonzero(np.diff(points.real) < -slack) + 1
    if len(jumps) != 1:
        return None
    upper, lower = points[: jumps[0]], points[jumps[0] :]
    aligned = all(abs(upper[end].real - lower[end].real) <= slack for end in (0, -1))
    return (upper, lower) if aligned else None
