"""The map to a polygon with right angles: g = h, for the field that `right_turns` finds."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, Floats, GeometryError, as_tolerance, met
from conformap.geometry import Infinity, as_domain
from conformap.kernel import KIND
from conformap.maps.marks import Marked, named_points, simply_connected
from conformap.maps.rectilinear_faults import STRAIGHT, Gap, checked_turns
from conformap.maps.right_turns import Levelled, levelled
from conformap.maps.solved import SolvedMap
from conformap.maps.targets import Rectilinear
from conformap.solver import Formula

_GAIN = 1.75  # fixing the first corner adds its error to every other point's, and so does aligning sides
_ROUGH = 1e-4  # the tolerance of the first batch
_FINEST = 1e-14
_MOST_BATCHES = 5
_MOST_CORNERS = 400
_DISTINCT = 7  # times the error in h: sides that are this far apart are told apart,
_NARROWEST = 1e-11  # unless that is less than this share of the polygon


@dataclass(frozen=True, eq=False, repr=False)
class RectilinearMap(SolvedMap):
    """A `ConformalMap` that also has `vertices`."""

    _target: Rectilinear
    _marks: dict[complex, complex]  # by vertex; the inverse would miss a mark by a root of the error
    _slopes: dict[complex, complex]  # at the right turns, where what is left of the first term would rule

    @property
    def vertices(self) -> Complexes:
        """The images of the corners."""
        return np.array(self._target.vertices)

    def _forward(self, z: Complexes, order: int) -> Complexes:
        values = super()._forward(z, order)
        for mark, slope in self._slopes.items() if order else ():
            values[1, z == mark] = slope
        return values

    def _backward(self, w: Complexes) -> Complexes:
        z, pinned = np.empty_like(w), np.isin(w, list(self._marks))
        z[pinned], z[~pinned] = (
            [self._marks[vertex] for vertex in w[pinned].tolist()],
            super()._backward(w[~pinned]),
        )
        return z


def rectilinear_map(
    domain: Any,
    corners: ArrayLike | Sequence[complex | Infinity],
    turns: ArrayLike | None = None,
    *,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> RectilinearMap:
    """Map a domain without holes conformally onto a polygon whose angles are all right angles.

    You choose where the polygon turns, and which way. The domain decides the lengths of its sides.
    Long channels and arms lose no accuracy, if each has its own corners.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
    corners : array_like
        Points of the boundary, counter-clockwise. The first two go to 0 and 1.
    turns : array_like, optional
        For each corner 1, a turn to the left, or -1, a turn to the right. They add up to 4. The default
        is -1 at a re-entrant corner of the domain, and 1 elsewhere.
    tol : float, default 1e-8
        The error sought.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap
        It also has `vertices`, the images of the corners, which its `error` covers. Its `grid` has a
        row and a column through each of them.

    Raises
    ------
    GeometryError
        If the corners are out of order, the turns do not add up, or the polygon overlaps itself.

    Examples
    --------
    >>> import conformap as cm
    >>> bend = [0, 3, 3 + 1j, 1 + 1.2j, 1.2 + 2j, 2j]
    >>> print(cm.rectilinear_map(bend, bend).vertices[2:4].round(4))
    [1.   +0.3802j 0.291+0.3802j]
    """
    domain, tol = simply_connected(domain, "rectilinear_map"), as_tolerance(tol)
    points = named_points(corners, None, "corners")
    if len(points) % 2 or not 4 <= len(points) <= _MOST_CORNERS:
        raise GeometryError(
            f"corners must be an even number of points of the boundary, from 4 to {_MOST_CORNERS}, since "
            f"the turns add up to 4; there are {len(points)}"
        )
    marked = Marked.at(domain, points)
    signs = checked_turns(marked, turns)
    found, vertices = _solved(marked, signs, tol, progress)
    field, error = found.field, _GAIN * found.error
    formula = field.formula(KIND.LINEAR, 1, -1j * field.on_edge(marked.arcs[0][0]).imag)
    target = Rectilinear(as_domain(vertices), tuple(vertices.tolist()))
    marks, slopes = {}, {}
    for k, (vertex, (_, _, mark)) in enumerate(zip(target.vertices, marked.marks)):
        # A point of a slit has two images, and only one of them is its own.
        if (
            cmath.isinf(mark)
            or not marked.boundary.has_banks
            or abs(formula.at_point(mark) - vertex) <= error
        ):
            marks[vertex] = mark
            if signs[k] < 0 and cmath.isfinite(mark):
                slopes[mark] = _slope_at_right_turn(marked, k, formula, error)
    converged = met(error, tol, field.shortfall)
    return RectilinearMap(domain, error, converged, target, field, formula, marks, slopes)


def _solved(
    marked: Marked, turns: list[int], tol: float, progress: bool | None
) -> tuple[Levelled, Complexes]:
    """A rough batch shows how many digits the next one needs, and most overlaps."""
    goal = tol / _GAIN
    accuracy = _ROUGH if min(turns) < 0 else min(goal, _ROUGH)
    best = last = levelled(marked, turns, None, accuracy, progress)
    for batch in count(1):
        vertices = _vertices(marked, best)
        gap, doubt = Gap.of(vertices), max(_DISTINCT * best.error, _NARROWEST * np.abs(vertices).max())
        if abs(gap.width) <= doubt:  # more digits may tell whether the sides cross
            goal = min(goal, max(0.1 * abs(gap.width) / _DISTINCT, 1e-4 * best.error))
        at_floor = accuracy <= _FINEST or (accuracy < _ROUGH and last.field.shortfall.reason)
        if gap.width < -doubt or best.error <= goal or at_floor or batch == _MOST_BATCHES:
            break
        accuracy = max(min(0.7 * goal / best.gain, accuracy / 2), _FINEST)
        last = levelled(marked, turns, best, accuracy, progress)
        best = min(last, best, key=attrgetter("error"))
    if not gap.width > doubt:
        raise gap.fault(marked, vertices, doubt)
    return best, vertices


def _vertices(marked: Marked, found: Levelled) -> Complexes:
    """With sides that are exactly level or upright, and in one line if they are so within the error."""
    heights = np.array([found.field.on_edge(arc[0]).imag for arc in marked.arcs[::2]])

    def aligned(values: Floats) -> Floats:
        same = np.abs(values[:, None] - values) <= min(found.error / 4, 1e-3)
        return np.asarray(values[same.argmax(axis=1)])

    x, y = aligned(np.roll(found.levels, 1)), aligned(heights - heights[0])
    return np.asarray(np.roll(x.repeat(2), -1) + 1j * y.repeat(2))


def _slope_at_right_turn(marked: Marked, k: int, formula: Formula, error: float) -> complex:
    """There g is like the offset to the power 3π / 2α. If that is 1, a slope close by has a few digits."""
    after, before = marked.arcs[k][0], marked.arcs[k - 1][-1]
    if abs(excess := after.angle - 1.5 * math.pi) > STRAIGHT:
        return math.inf if excess > 0 else 0
    step = max(error**0.6 * min(after.piece.length, before.piece.length), 100 * marked.boundary.rounding)
    beside = after.piece.start + step * after.piece.tangents[0] * cmath.exp(0.5j * after.angle)
    return complex(formula(np.array([beside]), 1)[1, 0])
