"""What a closed curve and a domain have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from conformap._errors import GeometryError
from conformap._points import as_points
from conformap._typing import Complexes, Mask
from conformap.geometry.frozen import Frozen
from conformap.geometry.outline import Outline, segments_of
from conformap.geometry.pieces import Piece
from conformap.geometry.points import Bounds, bounds_of, extent, rounding_of
from conformap.geometry.sampling import flatten

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Region(Frozen, ABC):
    """A part of the plane that closed chains of pieces mark off."""

    _bounded = True

    @property
    @abstractmethod
    def _chains(self) -> Sequence[Sequence[Piece]]:
        """The pieces of each boundary curve, the outer one first."""

    @cached_property
    def _outline(self) -> Outline:
        return Outline(segment for chain in self._chains for piece in chain for segment in segments_of(piece))

    @cached_property
    def bounds(self) -> Bounds:
        """``(xmin, ymin, xmax, ymax)`` of the boundary."""
        pieces = [piece for chain in self._chains for piece in chain]
        inner = [point for piece in pieces if not piece.straight for point in piece.node_points]
        return bounds_of(np.array([piece.start for piece in pieces] + inner))

    @cached_property
    def _rounding(self) -> float:
        """The distance within which points of the boundary cannot be told apart."""
        strays = [p.stray for chain in self._chains for p in chain if p.stray or not p.straight]
        return 4 * (rounding_of(self.bounds) + max(strays, default=0.0))

    @cached_property
    def _slack(self) -> float:
        """The distance within which a user's point counts as on the boundary. It may have just 15 digits."""
        doubt = max(
            p.largest_doubt if p.stray or not p.straight else 0 for chain in self._chains for p in chain
        )
        return self._rounding + 4 * doubt + 1e-12 * extent(self.bounds) + 8 * rounding_of(self.bounds)

    def _polylines(self, tolerance: float) -> list[Complexes]:
        """A ring of points within the tolerance of each curve, without a closing point."""
        return [flatten(chain, tolerance) for chain in self._chains]

    def contains(self, z: ArrayLike, y: ArrayLike | None = None) -> Mask:
        """Whether points lie inside. One on the boundary, to about 1e-12 of the shape's size, does.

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
        flat = points.ravel()
        inside = (self._outline.encloses(flat) == self._bounded) & np.isfinite(flat)
        if not inside.all():
            inside[~inside] = self._outline.touches(flat[~inside], self._slack)
        result: Mask = inside.reshape(points.shape)[()]
        return result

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

        if not self._bounded:
            raise GeometryError("shapely has no unbounded polygon; convert the domain's curves instead")
        rings = [flatten(chain, 1e-6 * _size(chain)) for chain in self._chains]
        shell, *holes = (np.column_stack([ring.real, ring.imag]) for ring in rings)
        return shapely.Polygon(shell, holes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the shape.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import conformap as cm
        >>> ax = cm.Ellipse(0, 2, 1).plot()
        """
        from conformap.plotting.outlines import plot_region

        return plot_region(self, ax)


def _size(chain: Sequence[Piece]) -> float:
    return extent(bounds_of(np.array([point for piece in chain for point in piece.node_points])))
