"""The closed curve, of which each kind of outline is a subclass."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from conformap.common import Complexes, GeometryError, as_count, place
from conformap.geometry.boundary import Boundary
from conformap.geometry.curves.sides import Side, side_of, start_of
from conformap.geometry.edges import Loop, loop_of
from conformap.geometry.graph.layout import Layout, Track, bounds_one_area
from conformap.geometry.pieces.chains import signed_area
from conformap.geometry.pieces.joints import Joint, measure_joint
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.pieces.spans import spans_of
from conformap.geometry.queries.arc_length import ArcLength
from conformap.geometry.queries.contacts import SpanTable, find_contact
from conformap.geometry.queries.outline import Outline
from conformap.geometry.scales import SLIT_HINT, check_count, check_scale, extent
from conformap.geometry.shape import Shape


class Curve(Shape):
    """A closed curve that does not cross itself. It may touch itself, or retrace itself inwards as a crack.

    This is the base class of `Polygon`, `Circle`, `Ellipse`, `ParametricCurve`, `Spline`,
    `PiecewiseCurve` and `Slit`. A curve keeps the direction and the order of sides that it was given.

    Attributes
    ----------
    sides : tuple
        Each is callable on [0, 1] and has ``start``, ``end`` and ``length``. A curve with no corner has one.
    corners : ndarray of complex
        The point at which each side starts; empty for a smooth closed curve.
    length, area : float
        The area is positive in either direction.
    bounds : tuple of float
        ``(xmin, ymin, xmax, ymax)``.

    Examples
    --------
    >>> import conformap as cm
    >>> triangle = cm.Polygon([0, 4, 3j])
    >>> triangle.length, triangle.area
    (12.0, 6.0)
    """

    _pieces: tuple[Piece, ...]
    _corner_pieces: tuple[int, ...]  # the piece with which each side starts
    _joints: tuple[Joint, ...]
    _spans: SpanTable
    _listed: Complexes | None = None  # the points that it was made from, unless those are its corners
    _plain = True  # whether it is bounded, and does not meet itself

    def __init__(
        self, pieces: Sequence[Piece], corner_pieces: Sequence[int], joints: Sequence[Joint] | None = None
    ) -> None:
        check_count(len(pieces))
        self._set(_pieces=tuple(pieces), _corner_pieces=tuple(corner_pieces))
        check_scale(self.bounds)
        if joints is None:
            joints = [measure_joint(pieces[k - 1], pieces[k]) for k in range(len(pieces))]
        self._set(_joints=tuple(joints))
        if self._endless:
            self._set(_plain=False)
            if (fault := bounds_one_area(self._track("", True))) is not None:
                raise GeometryError(
                    f"the outline crosses itself at {place(fault)}, counting its rays; the domain must be "
                    "on the left of every side"
                )
            return
        if extent(self.bounds) <= 100 * self._rounding:
            raise GeometryError(f"the outline at {place(self._first_point)} is too small for its coordinates")
        tolerance = self._rounding / 2
        self._set(_spans=SpanTable(pieces, [joint.fused for joint in joints], tolerance))
        if self.area <= tolerance * extent(self.bounds) and self._on_one_line():
            raise GeometryError(
                f"the outline has no area: it lies on one line through {place(pieces[0].start)}; {SLIT_HINT}"
            )
        if contact := find_contact([self._spans], tolerance):
            self._set(_plain=False)
            if bounds_one_area(self._track("", True)) is not None:
                closing = Outline(spans_of(pieces[-1])).touches(np.array([contact.place]), 8 * tolerance)[0]
                hint = f"; {SLIT_HINT}" if closing or self.area <= tolerance * extent(self.bounds) else ""
                raise GeometryError(f"the outline crosses or touches itself at {place(contact.place)}{hint}")

    @cached_property
    def _endless(self) -> bool:
        return any(piece.endless for piece in self._pieces)

    def _track(self, name: str, inside: bool) -> Track:
        facing = 1 if inside == (self._signed_area > 0) else -1
        smoothness = [joint.smoothness for joint in self._joints]
        return Track(name, self._pieces, self._side_of_piece, smoothness, facing, inside)

    def _moved(self, factor: complex, shift: complex) -> Self:
        curve = type(self).__new__(type(self))
        joints = [joint._replace(fused=abs(factor) * joint.fused) for joint in self._joints]
        Curve.__init__(
            curve, [piece.moved(factor, shift) for piece in self._pieces], self._corner_pieces, joints
        )
        curve._set(_listed=None if self._listed is None else factor * self._listed + shift)
        return curve

    def _on_one_line(self) -> bool:
        offsets = self._spans.spans["a"] - self._first_point
        longest = offsets[np.abs(offsets).argmax()]
        return bool(np.abs((offsets / longest).imag * longest).max() <= 4 * self._rounding)

    @property
    def _chains(self) -> Sequence[Sequence[Piece]]:
        return (self._pieces,)

    @property
    def _first_point(self) -> complex:
        return self._pieces[0].start

    @cached_property
    def _side_of_piece(self) -> tuple[int, ...]:
        """Pieces before the first corner belong to the last side."""
        sides = np.searchsorted(self._corner_pieces, np.arange(len(self._pieces)), "right") - 1
        return tuple((sides % max(1, len(self._corner_pieces))).tolist())

    def _loop(self, number: int, inside: bool) -> Loop:
        """With its inside on the left, or else its outside."""
        return loop_of(
            self._pieces, number, self._side_of_piece, self._joints, inside != (self._signed_area > 0)
        )

    def _boundary_around(self, points: Sequence[complex]) -> Boundary:
        if self._plain:
            return Boundary([self._loop(0, True)], True, self.bounds)
        return Layout([self._track("the outline", True)], points).boundary()

    @cached_property
    def _outline(self) -> Outline:
        return Outline(span for piece in self._pieces for span in spans_of(piece))

    @cached_property
    def sides(self) -> tuple[Side, ...]:
        starts, twice_round = self._corner_pieces or (0,), self._pieces * 2
        runs = [twice_round[a:b] for a, b in zip(starts, [*starts[1:], starts[0] + len(self._pieces)])]
        return tuple(map(side_of, runs))

    @property
    def corners(self) -> Complexes:
        corners = np.array([start_of(self._pieces[k]) for k in self._corner_pieces], dtype=complex)
        corners.flags.writeable = False
        return corners

    @cached_property
    def length(self) -> float:
        return math.fsum(piece.length for piece in self._pieces)

    @property
    def area(self) -> float:
        return abs(self._signed_area)

    @cached_property
    def _signed_area(self) -> float:
        return math.inf if self._endless else signed_area(self._pieces)

    def sample(self, n: int) -> Complexes:
        """Points at equal distances along the curve, from its first point, which is not repeated.

        Parameters
        ----------
        n : int
            How many.

        Returns
        -------
        ndarray of complex, shape (n,)

        Examples
        --------
        >>> import conformap as cm
        >>> cm.Polygon([0, 2, 2 + 2j, 2j]).sample(8)[:4].tolist()
        [0j, (1+0j), (2+0j), (2+1j)]
        """
        if self._endless:
            raise GeometryError(
                "a curve that runs to infinity has no points at equal distances; sample its sides"
            )
        chain, count = ArcLength(self._pieces), as_count(n, "n", 1)
        return chain.points(*chain.places(np.arange(count) / count * chain.length))

    def __repr__(self) -> str:
        count = max(1, len(self._corner_pieces))
        return f"<{type(self).__name__} with {count} side{'s' * (count > 1)}, area {self.area:.6g}>"
