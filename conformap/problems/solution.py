"""The solution of a Laplace problem."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import (
    Caching,
    Complexes,
    as_integer,
    infinite_where_undefined,
    one_blas_thread,
    pointwise,
)
from conformap.geometry import Domain, boundary_of
from conformap.solver import Field

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap


@dataclass(frozen=True, eq=False, repr=False)
class HarmonicFunction(Caching):
    """The solution `u` of a Laplace problem, as `solve_laplace` returns it.

    Call it with a point or an array of points, or with real coordinates as ``u(x, y)``; so too its
    methods. Outside the domain the value is NaN.

    Attributes
    ----------
    domain : Domain
    error : float
        An estimate, on the high side, of the largest absolute error in `u`.
    converged : bool
        Whether the error met the tolerance.

    Examples
    --------
    >>> import conformap as cm
    >>> u = cm.solve_laplace(cm.Circle(), lambda z: z.real * z.imag)
    >>> print(u([0.5 + 0.5j, 2]).round(6), u.converged)
    [0.25  nan] True
    """

    domain: Domain
    error: float
    converged: bool
    _field: Field
    _level: float  # added to the field's real part

    def __repr__(self) -> str:
        return f"<HarmonicFunction, error {self.error:.1e}{'' if self.converged else ', not converged'}>"

    def __call__(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The values of `u`."""
        return pointwise(lambda points: self._values(points).real + self._level, z, y)

    def conjugate(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The harmonic conjugate `v`, whose level lines are the field lines of `u`.

        It is zero at the domain's default centre, or at infinity if the domain is unbounded.
        A hole with a net flux brings a cut, across which `v` steps by that flux.

        Examples
        --------
        >>> import conformap as cm
        >>> u = cm.solve_laplace(cm.Circle(), lambda z: z.real)
        >>> print(round(u.conjugate(0.3 + 0.4j), 6))
        0.4
        """
        return pointwise(lambda points: self._values(points).imag - self._conjugate_level, z, y)

    def analytic(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The complex potential ``u + iv``.

        Examples
        --------
        >>> import conformap as cm
        >>> u = cm.solve_laplace(cm.Circle(), lambda z: z.real)
        >>> print(f"{u.analytic(0.3 + 0.4j):.4f}")
        0.3000+0.4000j
        """
        return pointwise(
            lambda points: self._values(points) + complex(self._level, -self._conjugate_level), z, y
        )

    def gradient(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The gradient as ``u_x + i u_y``. It is infinite at a re-entrant corner or a jump.

        Examples
        --------
        >>> import conformap as cm
        >>> u = cm.solve_laplace(cm.Circle(), lambda z: z.real + 2 * z.imag)
        >>> print(f"{u.gradient(0.5):.4f}")
        1.0000+2.0000j
        """
        return pointwise(lambda points: infinite_where_undefined(*self._field(points, 2)).conj(), z, y)

    def flux(self, curve: int = 0, side: int | None = None) -> float:
        """The integral of the outward normal derivative over a boundary curve, or one side of it.

        Parameters
        ----------
        curve : int, default 0
            An index into ``domain.curves``.
        side : int, optional
            An index into that curve's sides. The flux is infinite if the data jump at an end of
            the side, and NaN if they do so at both ends with opposite effect.

        Examples
        --------
        The conductance of a bar 2 long and 1 wide:

        >>> import conformap as cm
        >>> u = cm.solve_laplace([0, 2, 2 + 1j, 1j], [cm.Neumann(), 1, cm.Neumann(), 0])
        >>> print(round(u.flux(side=1), 6))
        0.5
        """
        curve = _index(curve, len(self.domain.curves), "curve")
        if side is not None:
            side = _index(side, len(self.domain.curves[curve].sides), "side")
        return self._field.flux(lambda edge: edge.curve == curve and side in (None, edge.side))

    @cached_property
    def energy(self) -> float:
        """The integral of the squared gradient over the domain. It is infinite if the data jump.

        Examples
        --------
        The capacitance of a coaxial cable is ``2 pi / log 2``:

        >>> import conformap as cm
        >>> u = cm.solve_laplace(cm.Domain(cm.Circle(0, 2), [cm.Circle(0, 1)]), [0, 1])
        >>> print(round(u.energy, 6))
        9.06472
        """
        integrals, index = self._field.atlas.integrals, self._field.index
        with one_blas_thread():
            return math.inf if integrals.has_jump(index) else max(0.0, integrals.energy(index))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        levels: ArrayLike = 20,
        lines: int | None = None,
        cmap: "str | Colormap" = "viridis",
        colorbar: bool = True,
        window: ArrayLike | None = None,
    ) -> "Axes":
        """Draw filled contours of `u`, its field lines and a colour bar.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a figure is made to suit the shape.
        levels : int or array_like, default 20
            The most bands of colour, or the increasing values between them.
        lines : int, optional
            About how many field lines to draw, at equal steps of flux. By default
            they make squares with the contours, unless that needs very few or very many.
        cmap : str or matplotlib.colors.Colormap, default "viridis"
        colorbar : bool, default True
        window : (left, right, bottom, top), optional
            The part of the plane to show. Use it to look closely, or further into an unbounded domain.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import conformap as cm
        >>> ax = cm.solve_laplace([0, 1, 1 + 1j, 1j], [0, 0, 1, 0]).plot(cmap="magma")
        """
        from conformap.plotting.field_lines import SolutionView
        from conformap.plotting.solution_plot import plot_potential

        return plot_potential(
            SolutionView(self.domain, self.error, self, self._field),
            ax,
            levels,
            lines,
            cmap,
            colorbar,
            window,
        )

    def _values(self, z: Complexes) -> Complexes:
        values: Complexes = self._field(z)[0]
        boundary = boundary_of(self.domain)
        if boundary.exterior:
            values[np.isinf(z)] = self._field.fitted_at(math.inf)
        elif len(boundary.ends) == 1 and np.isinf(z).any():
            values[np.isinf(z)] = self._field.on_edge(self._field.atlas.locator.boundary.ends[0].after)
        return values

    @cached_property
    def _conjugate_level(self) -> float:
        boundary = boundary_of(self.domain)
        return self._field.fitted_at(math.inf if boundary.exterior else boundary.center).imag


def _index(value: int, count: int, name: str) -> int:
    return as_integer(value, name, -count, count - 1) % count
