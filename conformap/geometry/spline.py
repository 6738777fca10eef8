"""Smooth curves through, or near, traced points."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap._errors import GeometryError
from conformap._typing import Complexes, Floats, Indices
from conformap.geometry.bezier import cubic_pieces
from conformap.geometry.curves import Curve
from conformap.geometry.loops import measure_joint
from conformap.geometry.pieces import Piece
from conformap.geometry.points import as_real, as_vertices, bounds_of, check_count, distinct, extent

_MOST_SMOOTHED_POINTS = 500_000


class Spline(Curve):
    """A closed cubic spline through, or near, traced points.

    Parameters
    ----------
    points : array_like
        Complex numbers or an ``(n, 2)`` array, in order along the outline. Repeated points are dropped.
    corners : sequence of int, optional
        Indices of the points at which the curve may have a corner. It always passes through these. A side
        runs from each to the next, starting with the lowest index.
    smoothing : float, optional
        The root-mean-square distance by which the curve may miss the points, in their units. With 0 it
        passes through them all. Otherwise it has few knots, which also makes solving faster. About 0.5
        suits a trace of pixels.

    Examples
    --------
    >>> import numpy as np
    >>> import conformap as cm
    >>> points = np.exp(2j * np.pi * np.arange(40) / 40)
    >>> round(cm.Spline(points).area, 4)
    3.1416
    """

    def __init__(self, points: ArrayLike, corners: ArrayLike = (), smoothing: float = 0) -> None:
        given = as_vertices(points, "points")
        allowance = as_real(smoothing, "smoothing")
        if allowance < 0:
            raise ValueError(f"smoothing must not be negative, but is {allowance:g}")
        kept = distinct(given)
        if not allowance:
            check_count(len(kept))
        elif len(kept) > _MOST_SMOOTHED_POINTS:
            raise GeometryError(f"there are {len(kept):,} points, and the limit is {_MOST_SMOOTHED_POINTS:,}")
        marks = _corner_positions(corners, given, kept)
        z = given[kept]
        if marks:
            twice_round = np.tile(z, 2)
            runs = [twice_round[a : b + 1] for a, b in pairwise([*marks, marks[0] + len(z)])]
        else:
            runs = [np.append(z, z[0])]
        pieces: list[Piece] = []
        starts = []
        for run in runs:
            starts.append(len(pieces))
            pieces += _fit(run, not marks, allowance)
        check_count(len(pieces))
        starts = starts if marks else []
        # The pieces begin with the first corner, but the curve begins with the first point.
        first = int(np.abs(np.array([piece.start for piece in pieces]) - z[0]).argmin())
        if starts and first and first <= starts[-1]:
            first = 0
        pieces = pieces[first:] + pieces[:first]
        starts = [(start - first) % len(pieces) for start in starts]
        free = set(starts)
        joints = [measure_joint(pieces[k - 1], pieces[k], 0 if k in free else 2) for k in range(len(pieces))]
        super().__init__(pieces, starts, joints)


def _corner_positions(corners: ArrayLike, given: Complexes, kept: Indices) -> list[int]:
    """The user's indices, as positions among the distinct points."""
    indices = np.asarray(sorted(corners) if isinstance(corners, set | frozenset) else corners).ravel()
    if not len(indices):
        return []
    if indices.dtype.kind not in "iu":
        raise TypeError("corners must be indices of points, that is, integers")
    for index in indices[(indices < -len(given)) | (indices >= len(given))]:
        raise GeometryError(f"corners has the index {index}, but there are {len(given)} points")
    indices = indices.astype(np.intp) % len(given)
    positions = kept.searchsorted(indices, "right") - 1
    closing = np.abs(given[indices] - given[0]) < np.abs(given[indices] - given[kept[positions]])
    return sorted(set(np.where(closing, 0, positions).tolist()))


def _fit(run: Complexes, periodic: bool, allowance: float) -> list[Piece]:
    """The pieces of a spline from the first point of the run to the last."""
    from scipy.interpolate import CubicSpline

    size = extent(bounds_of(run))
    z = (run - run[0]) / size
    t = np.append(0, np.cumsum(np.abs(np.diff(z))))
    if allowance and len(run) > 4:
        t, z, slopes = _smoothed(t, z, periodic, allowance / size)
        knots = run[0] + size * z
        knots[[0, -1]] = knots[0] if periodic else run[[0, -1]]
    else:
        xy = np.column_stack([z.real, z.imag])
        slopes = CubicSpline(t, xy, bc_type="periodic" if periodic else "not-a-knot")(t, 1) @ [1, 1j]
        knots = run
    steps = size * np.diff(t)
    ends = knots[:-1], knots[1:], slopes[:-1] * steps, slopes[1:] * steps
    return [piece for cubic in zip(*(part.tolist() for part in ends)) for piece in cubic_pieces(*cubic)]


def _smoothed(
    t: Floats, z: Complexes, periodic: bool, allowance: float
) -> tuple[Floats, Complexes, Complexes]:
    """The knots of a smoothing spline, with its values and its derivatives there."""
    from scipy.interpolate import splev, splprep

    weights = np.ones(len(z))
    if not periodic:
        weights[[0, -1]] = 1e6  # pins the corners
    # FITPACK adds knots until the misfit is met, and then makes the spline as smooth as the misfit allows.
    misfit = (len(z) - 1) * allowance**2 * 0.998
    (spline, _), *_ = splprep([z.real, z.imag], w=weights, u=t, s=misfit, per=periodic, full_output=True)
    knots = spline[0][3:-3]

    def at(order: int) -> Any:
        x, y = splev(knots, spline, der=order)
        return x + 1j * y

    return knots, at(0), at(1)


def sharp_corners(points: ArrayLike) -> Indices:
    """The indices of the points at which a traced outline has a corner that a spline should keep."""
    given = as_vertices(points, "points")
    kept = distinct(given)
    z = given[kept]
    turns = np.abs(np.angle((np.roll(z, -1) - z) / (z - np.roll(z, 1))))
    return kept[turns > math.radians(75)]
