"""Curves made of lines, arcs and Béziers."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

from conformap.common import Complexes, GeometryError, as_measure, as_point, place
from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.entries import (
    Entry,
    as_entries,
    has_infinity,
    joined,
    moved_entries,
    sides_along,
)
from conformap.geometry.curves.sides import Side
from conformap.geometry.pieces.closed_forms import EllipticPiece
from conformap.geometry.pieces.joints import Joint
from conformap.geometry.pieces.piece import StraightPiece
from conformap.geometry.pieces.rays import Infinity
from conformap.geometry.scales import (
    Bounds,
    as_vertices,
    check_count,
    check_scale,
    distinct,
    roughly_closed,
)


class Polygon(Curve):
    """A polygon.

    Parameters
    ----------
    vertices : array_like
        Complex numbers or an ``(n, 2)`` array, in either direction. Side ``k`` starts at vertex ``k``.
        A repeated vertex, the closing one included, makes no side; a collinear one does. A list may
        hold vertices at `Infinity`; the domain is then on the left.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.Polygon([(0, 0), (2, 0), (2, 1), (0, 1), (0, 0)])
    <Polygon with 4 sides, area 2>
    """

    _entries: tuple[Entry, ...] = ()  # if some are at infinity

    def __init__(self, vertices: Any) -> None:
        if has_infinity(vertices):
            self._set(_entries=as_entries(vertices, "vertices"))
            super().__init__(*joined(sides_along(self._entries, closed=True), closed=True)[1:])
            return
        points = as_vertices(vertices, "vertices")
        corners = points[distinct(points)]
        check_count(len(corners))
        try:
            self._join(corners.tolist())
        except GeometryError:
            if not roughly_closed(corners):
                raise
            vars(self).clear()
            self._join(corners[:-1].tolist())
        if len(points) > len(self._pieces):
            self._set(_listed=points)

    def _moved(self, factor: complex, shift: complex) -> Self:
        listed = self.corners if self._listed is None else self._listed
        return type(self)(moved_entries(self._entries or listed.tolist(), factor, shift))

    def _join(self, corners: list[complex]) -> None:
        super().__init__(list(map(StraightPiece, corners, corners[1:] + corners[:1])), range(len(corners)))

    @property
    def vertices(self) -> Complexes:
        """The distinct vertices, in the order given. They are the same as ``corners``."""
        return self.corners


class Ellipse(Curve):
    """An ellipse, traced counter-clockwise from the end of the semi-axis `a`.

    Parameters
    ----------
    center : complex
    a, b : float
        The semi-axes.
    angle : float, optional
        The direction of the semi-axis `a`, in radians.

    Examples
    --------
    >>> import conformap as cm
    >>> round(cm.Ellipse(0, 2, 1).length, 8)
    9.68844822
    """

    center: complex
    a: float
    b: float
    angle: float

    def __init__(self, center: Any, a: float, b: float, angle: float = 0) -> None:
        self._set(center=as_point(center, "center"), a=_as_radius(a, "a"), b=_as_radius(b, "b"))
        self._set(angle=as_measure(angle, "angle"))
        super().__init__([_whole_ellipse(self.center, self.a, self.b, self.angle)], (), _SEAMLESS)

    def _moved(self, factor: complex, shift: complex) -> Self:
        scale = abs(factor)
        return type(self)(
            factor * self.center + shift, scale * self.a, scale * self.b, self.angle + cmath.phase(factor)
        )


class Circle(Curve):
    """A circle, traced counter-clockwise from its rightmost point.

    Parameters
    ----------
    center : complex, optional
    radius : float, optional

    Examples
    --------
    >>> import conformap as cm
    >>> cm.Circle(1j, 2).bounds
    (-2.0, -1.0, 2.0, 3.0)
    """

    center: complex
    radius: float

    def __init__(self, center: Any = 0, radius: float = 1) -> None:
        self._set(center=as_point(center, "center"), radius=_as_radius(radius, "radius"))
        super().__init__([_whole_ellipse(self.center, self.radius, self.radius, 0)], (), _SEAMLESS)

    def _moved(self, factor: complex, shift: complex) -> Self:
        return type(self)(factor * self.center + shift, abs(factor) * self.radius)

    @cached_property
    def bounds(self) -> Bounds:
        """``(xmin, ymin, xmax, ymax)``."""
        x, y, r = self.center.real, self.center.imag, self.radius
        return x - r, y - r, x + r, y + r


_SEAMLESS = (Joint(math.pi, math.inf),)


def _as_radius(value: Any, name: str) -> float:
    radius = as_measure(value, name)
    if radius <= 0:
        raise GeometryError(f"{name} must be positive, not {radius:g}")
    check_scale((0, 0, radius, radius))
    return radius


def _whole_ellipse(center: complex, a: float, b: float, angle: float) -> EllipticPiece:
    if min(a, b) < 2e-7 * max(a, b):
        raise GeometryError(f"the ellipse at {place(center)} is too thin, with semi-axes {a:g} and {b:g}")
    axis = cmath.exp(1j * angle)
    start = center + a * axis
    return EllipticPiece(start, start, axis * (a + b) / 2, axis * (a - b) / 2, 2 * math.pi)


class PiecewiseCurve(Curve):
    """A closed chain of sides.

    Parameters
    ----------
    sides : sequence of Line, Arc or Bezier
        Each starts where the one before ends, and the last ends where the first starts. Sides taken from
        other curves serve too. A side with no length is dropped. An `Infinity` in the list joins its two
        neighbours by way of rays, which are sides too.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.PiecewiseCurve([cm.Line(-1, 1), cm.Arc(1, 1j, -1)])
    <PiecewiseCurve with 2 sides, area 1.5708>
    """

    _entries: tuple[Entry, ...]
    _given: tuple[Side, ...]

    def __init__(self, sides: Iterable[Side | Infinity]) -> None:
        if not isinstance(sides, Iterable):
            raise TypeError(f"sides must be a list of Line, Arc and Bezier, not {type(sides).__name__}")
        entries = tuple(sides)
        for k, side in enumerate(entries):
            if not isinstance(side, Side | Infinity):
                raise TypeError(f"sides[{k}] must be a Line, an Arc or a Bezier, not {type(side).__name__}")
        kept, pieces, starts = joined(sides_along(entries, closed=True) if entries else [], closed=True)
        super().__init__(pieces, starts)
        self._set(_entries=entries, _given=tuple(kept))

    @cached_property
    def sides(self) -> tuple[Side, ...]:
        return self._given

    def _moved(self, factor: complex, shift: complex) -> Self:
        entries = moved_entries(self._entries, factor, shift)
        return type(self)(entry for entry in entries if isinstance(entry, Side | Infinity))
