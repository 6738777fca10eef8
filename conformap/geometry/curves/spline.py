"""Smooth curves through, or near, traced points."""

from __future__ import annotations

from contextlib import suppress
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, GeometryError, Indices, as_measure
from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.knots import smooth
from conformap.geometry.pieces.bezier import cubic_pieces
from conformap.geometry.pieces.joints import Joint, measure_joint
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.scales import as_vertices, bounds_of, check_count, distinct, extent, roughly_closed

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
        passes through them all. Otherwise it has few knots, which also makes solving faster, and misses no
        point by more than four times this. About 0.5 suits a trace of pixels.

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
        allowance = as_measure(smoothing, "smoothing")
        if allowance < 0:
            raise ValueError(f"smoothing must not be negative, but is {allowance:g}")
        kept = distinct(given)
        kept = kept[:-1] if roughly_closed(given[kept]) else kept
        if not allowance:
            check_count(len(kept))
        elif len(kept) > _MOST_SMOOTHED_POINTS:
            raise GeometryError(f"there are {len(kept):,} points, and the limit is {_MOST_SMOOTHED_POINTS:,}")
        marks = _corner_positions(corners, given, kept)
        # A loose fit may cut across a narrow neck, which a closer one will follow.
        for closer in [1, 0.6, 0.3] if allowance else []:
            fit = spline_pieces(given[kept], marks, closer * allowance)
            with suppress(GeometryError):
                super().__init__(*fit)
                break
            vars(self).clear()
        else:
            super().__init__(*spline_pieces(given[kept], marks, 0.1 * allowance))
        self._set(_listed=given)


def spline_pieces(
    z: Complexes, marks: list[int], allowance: float
) -> tuple[list[Piece], list[int], list[Joint]]:
    """The pieces, those among them that start a side, and the joints."""
    twice_round, stops = np.tile(z, 2), marks or [0]
    runs = [
        _fit(twice_round[a : b + 1], not marks, allowance) for a, b in pairwise([*stops, stops[0] + len(z)])
    ]
    if stops[0]:  # the last run passes the first point, at which the curve should begin
        first = int(np.abs(np.array([piece.start for piece in runs[-1]]) - z[0]).argmin()) or len(runs[-1])
        runs = [runs[-1][first:], *runs[:-1], runs[-1][:first]]
    starts = list(accumulate(map(len, runs[:-1]), initial=0))[bool(stops[0]) :] if marks else []
    pieces, corners = [piece for run in runs for piece in run], set(starts)
    check_count(len(pieces))
    joints = [measure_joint(pieces[k - 1], pieces[k], 0 if k in corners else 2) for k in range(len(pieces))]
    return pieces, starts, joints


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
    # Any more would let the shape collapse.
    allowance = min(allowance / size, 0.1 * float(z.std()))
    if allowance > 1e-12 and (smoothed := smooth(t, z, periodic, allowance)):
        t, z, slopes = smoothed
        knots = run[0] + size * z
        knots[[0, -1]] = knots[0] if periodic else run[[0, -1]]
    else:
        check_count(len(run) - 1)
        xy = np.column_stack([z.real, z.imag])
        slopes = CubicSpline(t, xy, bc_type="periodic" if periodic else "not-a-knot")(t, 1) @ [1, 1j]
        knots = run
    steps = size * np.diff(t)
    ends = knots[:-1], knots[1:], slopes[:-1] * steps, slopes[1:] * steps
    return [piece for cubic in zip(*(part.tolist() for part in ends)) for piece in cubic_pieces(*cubic)]
