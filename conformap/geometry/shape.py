"""What a closed curve and a domain have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Frozen, GeometryError, Mask, as_points
from conformap.geometry.boundary import Boundary
from conformap.geometry.pieces.chains import Chain, bounds_of_chains, rounding_of_chains
from conformap.geometry.pieces.spacing import flatten
from conformap.geometry.scales import Bounds, extent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Shape(Frozen, ABC):
    """A part of the plane that closed chains of pieces mark off."""

    @property
    @abstractmethod
    def _chains(self) -> Sequence[Chain]:
        """The pieces of each curve as the user gave it, the outer one first."""

    @property
    @abstractmethod
    def _boundary(self) -> Boundary: ...

    @cached_property
    def bounds(self) -> Bounds:
        """``(xmin, ymin, xmax, ymax)`` of the boundary."""
        return bounds_of_chains(self._chains)

    @cached_property
    def _rounding(self) -> float:
        return rounding_of_chains(self._chains, self.bounds)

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
        result: Mask = self._boundary.contains(points.ravel()).reshape(points.shape)[()]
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

        if not self._boundary.bounded:
            raise GeometryError("shapely has no unbounded polygon; convert the domain's curves instead")
        rings = [flatten(chain, 1e-6 * extent(bounds_of_chains([chain]))) for chain in self._chains]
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
        from conformap.plotting.shape_plot import plot_shape

        return plot_shape(self._boundary, ax)


def boundary_of(shape: Shape) -> Boundary:
    return shape._boundary
