"""What every map offers beyond its values: meshes, plots, and the images of geometry and of pictures."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from conformap.common import Array, Caching, Complexes
from conformap.transfer.grids import Grid, mesh, natural_grid
from conformap.transfer.view import MapView
from conformap.transfer.windows import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind = Literal["polar", "cartesian"]


class PicturedMap(Caching, ABC):
    """It knows the map only as a view."""

    def grid(
        self,
        rows: ArrayLike | None = None,
        columns: ArrayLike | None = None,
        *,
        kind: Kind | None = None,
        fit: bool = False,
    ) -> Complexes:
        """The target's grid, pulled back to the domain: a structured orthogonal mesh.

        Parameters
        ----------
        rows, columns : int or array_like, optional
            How many lines, the outermost included, or their increasing coordinates in the target.
            Polar rows are radii and columns are angles. Cartesian rows are values of ``Im w`` and
            columns are values of ``Re w``. By default the cells are roughly square.
        kind : {"polar", "cartesian"}, optional
            Rectangles, rectilinear polygons and the strip are always Cartesian. Other targets are polar
            by default; for `map_between` that is the grid of the disk in between.
        fit : bool, default False
            Whether to place the lines to suit the domain, so that the mesh fills it: one through each sharp
            corner as far as the count allows, even steps along the boundary, and rows graded into the arms.
            Lines that are given by their coordinates stay where they are.

        Returns
        -------
        ndarray of complex, shape (rows, columns)
            Each row and each column is a grid line. Round a full turn the last column repeats the
            first. A node outside the target is NaN.

        Warns
        -----
        CrowdingWarning
            If an arm is too deep for the lines of a fitted mesh.
        UserWarning
            If a fitted mesh has so few lines that cells are turned over.

        Examples
        --------
        >>> import conformap as cm
        >>> mesh = cm.disk_map(cm.Circle(0, 2)).grid(3, 9)
        >>> print(mesh.shape, abs(mesh[:, 0]).round(6))
        (3, 9) [0. 1. 2.]
        """
        from conformap.transfer.fitted_grids import fitted_mesh

        return (fitted_mesh if fit else mesh)(self._grid(rows, columns, kind, fit))

    def plot(
        self,
        ax: Sequence[Axes] | Array | None = None,
        *,
        rows: ArrayLike | None = None,
        columns: ArrayLike | None = None,
        kind: Kind | None = None,
        fit: bool = False,
        refine: bool = True,
    ) -> tuple[Axes, Axes]:
        """Draw the domain beside the target, with matching grid lines in matching colours.

        Parameters
        ----------
        ax : pair of matplotlib.axes.Axes, optional
            For the domain and the target. By default a figure is made to suit their shapes.
        rows, columns, kind, fit : optional
            The grid, as in `grid`.
        refine : bool, default True
            Whether finer lines divide the cells that are large in the domain, as in arms and inlets.

        Returns
        -------
        pair of matplotlib.axes.Axes

        Examples
        --------
        >>> import conformap as cm
        >>> domain_axes, disk_axes = cm.disk_map([0, 2, 1j]).plot()
        """
        from conformap.plotting.map_plot import plot_map
        from conformap.transfer.grid_lines import pictured

        grid = self._grid(rows, columns, kind, fit)
        return plot_map(self._view, ax, grid, pictured(self._view, grid, refine))

    def grid_lines(
        self,
        rows: ArrayLike | None = None,
        columns: ArrayLike | None = None,
        *,
        kind: Kind | None = None,
        fit: bool = False,
        refine: bool = True,
    ) -> tuple[list[Complexes], list[Complexes]]:
        """The lines that `plot` draws, as arrays of points.

        Parameters
        ----------
        rows, columns, kind, fit, refine : optional
            As in `plot`.

        Returns
        -------
        in_domain, in_target : list of ndarray of complex
            Polylines within about 1e-4 of the picture's size from the true lines, without the outline.
            A line that breaks off comes in parts, so the two lists need not match one by one.

        Examples
        --------
        >>> import conformap as cm
        >>> in_domain, _ = cm.disk_map(cm.Circle(0, 2)).grid_lines(rows=[0, 0.5, 1], columns=5)
        >>> print(len(in_domain), abs(in_domain[0]).mean().round(6))
        5 1.0
        """
        from conformap.transfer.bending import unbroken
        from conformap.transfer.grid_lines import pictured

        _, paths = pictured(self._view, self._grid(rows, columns, kind, fit), refine)
        return unbroken(paths[0]), unbroken(paths[1])

    def transform(
        self, geometry: Any, *, inverse: bool = False, tolerance: float | None = None, clip: bool = False
    ) -> Any:
        """The image of a shapely geometry, with points added where its lines bend.

        Parameters
        ----------
        geometry : shapely.Geometry, or a list, an array or a series of them
            Of any type. It may run along the boundary, and chords may stand for a curved side.
        inverse : bool, default False
            Whether to carry it from the target to the domain. The two then swap roles below.
        tolerance : float, optional
            How far the result may lie from the true image, in the target's units. The default is
            1e-4 of the size of each line's image, or of the target's breadth if that is less.
        clip : bool, default False
            Whether to cut off what lies outside the domain. Otherwise that is an error.

        Returns
        -------
        shapely.Geometry, or an array or a series of them
            Of the same type, unless clipping changes that. A third coordinate is carried along. A series
            keeps its index, and loses its coordinate system. Missing entries stay missing.

        Raises
        ------
        GeometryError
            If the geometry leaves the domain, or meets a point that goes to infinity.

        Examples
        --------
        >>> import conformap as cm
        >>> import shapely
        >>> g = cm.disk_map([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
        >>> round(g.transform(shapely.box(0, 0, 1, 1)).area, 3)
        0.785
        """
        from conformap.transfer.transform import transform

        return transform(self._inverse_view if inverse else lambda _: self._view, geometry, tolerance, clip)

    def warp(
        self,
        image: Any,
        extent: ArrayLike,
        *,
        inverse: bool = False,
        size: int | None = None,
        window: ArrayLike | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Resample a picture that lies over the domain on the target, or the other way.

        Parameters
        ----------
        image : array_like or PIL.Image.Image
            Of shape (h, w), (h, w, 3) or (h, w, 4), with row 0 at the top. Values are integers
            from 0 to 255, or floats from 0 to 1. NaN and masked pixels are transparent.
        extent : (left, right, bottom, top)
            Where the picture lies, as in ``imshow``: in the domain's plane, or if `inverse`, in
            the target's.
        inverse : bool, default False
            Whether to carry the picture from the target to the domain.
        size : int, optional
            The result's longer side, in pixels. The default is the picture's, but at least 256.
        window : (left, right, bottom, top), optional
            What the result covers. The default is `target_extent`, or if `inverse`, `domain_extent`.
        progress : bool, optional
            Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

        Returns
        -------
        ndarray, shape (H, W, 4)
            RGBA with row 0 at the top: uint8 for uint8 input, and otherwise floats from 0 to 1. It is
            transparent outside the region and where the picture does not reach.

        Examples
        --------
        >>> import conformap as cm
        >>> import numpy as np
        >>> g = cm.disk_map([0, 2, 2 + 1j, 1j])
        >>> disk = g.warp(np.full((50, 100), 200, np.uint8), (0, 2, 0, 1), size=64)
        >>> print(disk.shape, disk[32, 32], disk[0, 0])
        (64, 64, 4) [200 200 200 255] [0 0 0 0]
        """
        from conformap.transfer.warp import warp

        return warp(self._view, image, extent, inverse, size, window, progress)

    @property
    def domain_extent(self) -> tuple[float, float, float, float]:
        """``(left, right, bottom, top)`` of the domain, as ``imshow`` takes it.

        Outside a curve it is the curve's box, with a margin of half that box's longer side.

        Examples
        --------
        >>> import conformap as cm
        >>> cm.disk_map([0, 2, 1j]).domain_extent
        (0.0, 2.0, 0.0, 1.0)
        """
        return (*Window.of(self._view.domain),)

    @property
    def target_extent(self) -> tuple[float, float, float, float]:
        """``(left, right, bottom, top)`` of the target, as ``imshow`` takes it.

        The exterior is cut off at 3. Of the strip it holds the image of over 99% of the domain's
        area, and of the half-plane that of at least 80%.

        Examples
        --------
        >>> import conformap as cm
        >>> cm.disk_map([0, 2, 1j]).target_extent
        (-1.0, 1.0, -1.0, 1.0)
        """
        return (*self._view.windows[1],)

    def _grid(self, rows: ArrayLike | None, columns: ArrayLike | None, kind: Kind | None, fit: bool) -> Grid:
        from conformap.transfer.fitted_grids import fitted_grid

        return (fitted_grid if fit else natural_grid)(self._view, rows, columns, kind)

    def _repr_png_(self) -> bytes:
        from conformap.plotting.thumbnails import of_map

        return of_map(self._view, repr(self))

    @cached_property
    def _view(self) -> MapView:
        return self._new_view()

    @abstractmethod
    def _new_view(self) -> MapView: ...

    @abstractmethod
    def _inverse_view(self, window: Window) -> MapView: ...
