"""What a closed curve and a domain have in common."""

from __future__ import annotations

import cmath
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import (
    Complexes,
    Frozen,
    GeometryError,
    Mask,
    as_measure,
    as_pairs,
    as_point,
    as_points,
    pointwise,
    precision_of,
)
from conformap.geometry.boundary import Boundary
from conformap.geometry.pieces.chains import Chain, bounds_of_chains, rounding_of_chains
from conformap.geometry.pieces.spacing import flatten
from conformap.geometry.scales import Bounds, extent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from conformap.geometry.domain import Domain


class Shape(Frozen, ABC):
    """A part of the plane that closed chains of pieces mark off."""

    @property
    @abstractmethod
    def _chains(self) -> Sequence[Chain]:
        """The pieces of each curve as the user gave it, the outer one first."""

    @abstractmethod
    def _boundary_around(self, points: Sequence[complex]) -> Boundary: ...

    @abstractmethod
    def _moved(self, factor: complex, shift: complex) -> Self: ...

    @cached_property
    def _boundary(self) -> Boundary:
        return self._boundary_around(())

    @cached_property
    def bounds(self) -> Bounds:
        """``(xmin, ymin, xmax, ymax)`` of the boundary, without any rays."""
        return bounds_of_chains(self._chains)

    @cached_property
    def _rounding(self) -> float:
        return rounding_of_chains(self._chains, self.bounds)

    def contains(self, z: ArrayLike, y: ArrayLike | None = None) -> Mask:
        """Whether points lie inside. One on the boundary, to about 1e-12 of the shape's size, does.

        A point in single precision is allowed its own rounding.

        Parameters
        ----------
        z : complex or array_like of complex
            Points, or with `y`, their real parts.
        y : float or array_like of float, optional

        Returns
        -------
        bool or ndarray of bool, in the shape of `z`

        Examples
        --------
        >>> import conformap as cm
        >>> cm.Circle().contains([0, 1j, 2]).tolist()
        [True, True, False]
        """
        points = as_points(z, y)
        inside = self._holds(flat := points.ravel())
        if not inside.all() and (precision := precision_of(z, y)):
            outside = flat[missed := ~inside & np.isfinite(flat)]
            rounding = precision * np.abs(outside)
            inside[missed] = (
                np.abs(self._boundary.nearest(outside, rounding.max(initial=0)) - outside) <= rounding
            )
        result: Mask = inside.reshape(points.shape)[()]
        return result

    def _holds(self, z: Complexes) -> Mask:
        return self._boundary.contains(z)

    def nearest(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The points themselves if they lie inside, and otherwise the nearest points of the boundary.

        Use it on points that were meant to lie on the boundary, but have lost digits on their way.

        Parameters
        ----------
        z : complex or array_like of complex
            Points, or with `y`, their real parts.
        y : float or array_like of float, optional

        Returns
        -------
        complex or ndarray of complex, in the shape of `z`

        Examples
        --------
        >>> import conformap as cm
        >>> cm.as_domain([0, 2, 2 + 1j, 1j]).nearest([1 + 0.5j, 1 + 3j]).tolist()
        [(1+0.5j), (1+1j)]
        """

        def moved(points: Complexes) -> Complexes:
            kept = self._holds(points) | (np.isinf(points) & (not self._boundary.bounded))
            return np.where(kept, points, self._boundary.nearest(np.where(kept, np.nan, points)))

        return pointwise(moved, z, y)

    def moved(self, by: Any = 0, *, turn: float = 0, scale: float = 1, about: Any = 0) -> Self:
        """A copy that is scaled and turned about a point, and then shifted.

        Parameters
        ----------
        by : complex, optional
            The shift.
        turn : float, optional
            Counter-clockwise, in radians.
        scale : float, optional
            A positive factor.
        about : complex, optional

        Examples
        --------
        >>> import conformap as cm
        >>> cm.Circle(1, 1).moved(1j, scale=2).bounds
        (0.0, -1.0, 4.0, 3.0)
        """
        if (size := as_measure(scale, "scale")) <= 0:
            raise GeometryError(f"scale must be positive, not {size:g}")
        axis, pivot = cmath.exp(1j * as_measure(turn, "turn")), as_point(about, "about")
        # Quarter turns are exact, so that level sides stay level.
        factor = size * complex(*(part if abs(part) > 1e-15 else 0.0 for part in (axis.real, axis.imag)))
        return self._moved(factor, as_point(by, "by") + (pivot - factor * pivot))

    __array_ufunc__ = None  # so that an array of vertices may stand on the left of an operator

    def __or__(self, other: Any) -> Domain:
        """The union, as a `Domain`. Curved sides stay exact."""
        return _combined(self, "|", other)

    def __and__(self, other: Any) -> Domain:
        """The intersection."""
        return _combined(self, "&", other)

    def __sub__(self, other: Any) -> Domain:
        """The difference."""
        return _combined(self, "-", other)

    def __ror__(self, other: Any) -> Domain:
        return _combined(other, "|", self)

    def __rand__(self, other: Any) -> Domain:
        return _combined(other, "&", self)

    def __rsub__(self, other: Any) -> Domain:
        return _combined(other, "-", self)

    def to_shapely(self) -> Any:
        """A shapely polygon. Curved sides become chords that stay within a millionth of the shape's size.

        Returns
        -------
        shapely.Polygon

        Examples
        --------
        >>> import conformap as cm
        >>> round(cm.Circle().to_shapely().area, 4)
        3.1416
        """
        import shapely

        if not self._boundary.bounded:
            raise GeometryError("shapely has no unbounded polygon; convert the domain's curves instead")
        if self._boundary.has_banks or len(self._boundary.loops) != len(self._chains):
            return self._boundary.polygon(1e-6 * extent(self.bounds))
        shell, *holes = (
            as_pairs(flatten(chain, 1e-6 * extent(bounds_of_chains([chain])))) for chain in self._chains
        )
        return shapely.Polygon(shell, holes)

    def plot(self, ax: Axes | None = None, *, labels: bool = False) -> Axes:
        """Draw the shape.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure is made.
        labels : bool, default False
            Whether to number the curves and the sides, as lists of data and `flux` count them.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import conformap as cm
        >>> ax = cm.Ellipse(0, 2, 1).plot()
        """
        from conformap.plotting.shape_plot import plot_shape

        return plot_shape(self, ax, labels)

    def _repr_png_(self) -> bytes:
        from conformap.plotting.thumbnails import of_shape

        return of_shape(self, repr(self))


def boundary_of(shape: Shape, around: Sequence[complex] = ()) -> Boundary:
    """If the shape has rays, the frame is well clear of the points `around` too."""
    return shape._boundary_around(around) if len(around) and shape._boundary.ends else shape._boundary


def _combined(first: Any, operator: str, second: Any) -> Domain:
    from conformap.geometry.operations import combined

    return combined(first, operator, second)
