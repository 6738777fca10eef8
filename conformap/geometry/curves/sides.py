"""Sides: the parts of a curve from one corner to the next."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import (
    EPSILON,
    Complexes,
    Floats,
    Frozen,
    GeometryError,
    as_numbers,
    as_point,
    groups,
    place,
)
from conformap.geometry.pieces.bezier import bezier_pieces
from conformap.geometry.pieces.chains import Chain
from conformap.geometry.pieces.closed_forms import EllipticPiece
from conformap.geometry.pieces.piece import Piece, StraightPiece
from conformap.geometry.pieces.rays import RayPiece

_MOST_CONTROLS = 25


def _as_parameter(t: ArrayLike) -> Floats:
    values = as_numbers(t, "t")
    if values.dtype.kind == "c" or ((values < -1e-12) | (values > 1 + 1e-12)).any():
        raise ValueError("t must be real, from 0 to 1")
    return np.asarray(values.clip(0, 1))


class Side(Frozen):
    """A part of a curve from one corner to the next. Call it with ``t`` in [0, 1] for its points.

    Attributes
    ----------
    start, end : complex
    length : float

    Examples
    --------
    >>> import conformap as cm
    >>> side = cm.Polygon([0, 2, 2j]).sides[0]
    >>> side.start, complex(side(0.25)), side.end, side.length
    (0j, (0.5+0j), (2+0j), 2.0)
    """

    start: complex
    end: complex
    _pieces: tuple[Piece, ...]  # none if the side has no length

    def __init__(self, start: complex, end: complex, pieces: Sequence[Piece]) -> None:
        self._set(start=start, end=end, _pieces=tuple(pieces))

    @cached_property
    def length(self) -> float:
        return math.fsum(piece.length for piece in self._pieces)

    @cached_property
    def _breaks(self) -> Floats:
        """The values of t at which the pieces meet."""
        distances = np.cumsum([0, *(piece.length for piece in self._pieces)])
        breaks: Floats = distances / distances[-1]
        return breaks

    def __call__(self, t: ArrayLike) -> Complexes:
        values = _as_parameter(t)
        flat = values.ravel()
        points = np.full(flat.shape, self.start)
        if self._pieces:
            for k, at in groups(self._breaks[1:-1].searchsorted(flat, "right")):
                low, high = self._breaks[k : k + 2]
                points[at] = self._pieces[k]((flat[at] - low) / (high - low))
        return points.reshape(values.shape)[()]

    def _moved(self, factor: complex, shift: complex) -> Self:
        side = type(self).__new__(type(self))
        pieces = [piece.moved(factor, shift) for piece in self._pieces]
        Side.__init__(side, factor * self.start + shift, factor * self.end + shift, pieces)
        return side

    def __repr__(self) -> str:
        return f"<{type(self).__name__} from {place(self.start)} to {place(self.end)}>"


class Line(Side):
    """A straight side.

    Parameters
    ----------
    a, b : complex
        Its start and its end.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.Line(0, 3 + 4j).length
    5.0
    """

    def __init__(self, a: Any, b: Any) -> None:
        start, end = as_point(a, "a"), as_point(b, "b")
        super().__init__(start, end, [StraightPiece(start, end)] if start != end else [])


class Arc(Side):
    """A circular arc through three points. If they lie in order on a line, it is straight.

    Parameters
    ----------
    a, through, b : complex
        Its start, any point on the way, and its end.

    Examples
    --------
    >>> import conformap as cm
    >>> round(cm.Arc(1, 1j, -1).length, 10)
    3.1415926536
    """

    def __init__(self, a: Any, through: Any, b: Any) -> None:
        start, middle, end = as_point(a, "a"), as_point(through, "through"), as_point(b, "b")
        if len({start, middle, end}) < 3:
            raise GeometryError(
                f"the arc from {place(start)} needs three distinct points; for a whole circle use Circle"
            )
        # The path by way of any point of an arc turns by half the arc's angle.
        turn = (end - middle) / (middle - start)
        turn /= abs(turn)
        shortest = min(abs(middle - start), abs(end - middle))
        piece: Piece = StraightPiece(start, end)
        if abs(turn.imag) * shortest > 2 * EPSILON * max(abs(start), abs(middle), abs(end)):
            piece = EllipticPiece(
                start, end, (end - start) / (2j * turn.imag * turn), 0, 2 * cmath.phase(turn)
            )
        elif turn.real < 0:
            raise GeometryError(f"no arc runs from {place(start)} through {place(middle)} to {place(end)}")
        super().__init__(start, end, [piece])


class Bezier(Side):
    """A Bézier curve.

    Parameters
    ----------
    *controls : complex
        Its start, its inner control points (one for a quadratic, two for a cubic) and its end.

    Examples
    --------
    >>> import conformap as cm
    >>> complex(cm.Bezier(0, 1 + 2j, 2)(0.5))
    (1+1j)
    """

    _controls: tuple[complex, ...]

    def __init__(self, *controls: Any) -> None:
        if not 2 <= len(controls) <= _MOST_CONTROLS:
            raise GeometryError(
                f"a Bezier takes 2 to {_MOST_CONTROLS} controls, as separate arguments, not {len(controls)}"
            )
        points = tuple(as_point(control, f"controls[{k}]") for k, control in enumerate(controls))
        super().__init__(points[0], points[-1], bezier_pieces(points))
        self._set(_controls=points)

    def __call__(self, t: ArrayLike) -> Complexes:
        """By de Casteljau's rule, since the pieces need not keep the curve's own parameter."""
        values = _as_parameter(t)
        points: list[Any] = list(self._controls)
        while len(points) > 1:
            points = [(1 - values) * a + values * b for a, b in pairwise(points)]
        return np.asarray(points[0], dtype=complex)[()]

    def _moved(self, factor: complex, shift: complex) -> Self:
        return type(self)(*(factor * control + shift for control in self._controls))


class Ray(Side):
    """A side between a vertex and infinity. Its point t is t / (1 - t) from the vertex, or the reverse."""

    def __init__(self, piece: RayPiece) -> None:
        super().__init__(start_of(piece), start_of(piece.reversed()), [piece])

    def _moved(self, factor: complex, shift: complex) -> Self:
        (ray,) = self._pieces
        assert isinstance(ray, RayPiece)
        turn = factor / abs(factor)
        return type(self)(RayPiece(factor * ray.start + shift, turn * ray.bearing, ray.leaving, ray.infinity))

    def __call__(self, t: ArrayLike) -> Complexes:
        (piece,), values = self._pieces, _as_parameter(t)
        assert isinstance(piece, RayPiece)
        near, far = (values, 1 - values) if piece.leaving else (1 - values, values)
        return np.where(
            far == 0, math.inf, piece.start + piece.bearing * (near / np.where(far == 0, 1, far))
        )[()]


def start_of(piece: Piece) -> complex:
    return complex(math.inf) if isinstance(piece, RayPiece) and not piece.leaving else piece.start


def side_of(pieces: Chain) -> Side:
    first = pieces[0]
    if isinstance(first, RayPiece):
        return Ray(first)
    return (
        Line(first.start, first.end)
        if len(pieces) == 1 and first.straight
        else Side(first.start, pieces[-1].end, pieces)
    )
