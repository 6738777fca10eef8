"""The solution of a Laplace or Poisson problem."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from operator import add, attrgetter, eq
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import (
    Caching,
    Complexes,
    Floats,
    Mask,
    as_integer,
    as_point,
    infinite_where_undefined,
    one_blas_thread,
)
from conformap.geometry import Domain, as_path, boundary_of, fans_of, on_domain
from conformap.kernel import KIND
from conformap.problems.flow_lines import FlowLines
from conformap.problems.functions import checked_number
from conformap.problems.path_profile import PathProfile
from conformap.problems.sums import Sum, Term
from conformap.solver.field.areas import weighted_integral
from conformap.solver.field.lines import Follower
from conformap.transfer.solution_view import SolutionView
from conformap.transfer.windows import as_window

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Caching):
    """The solution of `solve_poisson`. See `HarmonicFunction`, which also has a conjugate."""

    domain: Domain
    error: float
    converged: bool
    _sum: Sum

    __array_ufunc__ = None  # so that a NumPy number times a solution is a solution

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, error {self.error:.1e}{'' if self.converged else ', not converged'}>"

    def __call__(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The values of `u`."""
        if y is None and isinstance(z, complex | float) and z not in self._sources:
            parts = [
                a * (term.field.flow.at_point(z).real + term.level) for term, a in self._sum.terms.items()
            ]
            if math.isfinite(value := reduce(add, parts)):
                return np.float64(value)
        return on_domain(self.domain, self._real_values, z, y)

    def __add__(self, other: Solution | float) -> Any:
        if isinstance(other, numbers.Real) and other == 0:  # where `sum` starts
            return self
        if not isinstance(other, Solution):
            return NotImplemented
        kind = type(self) if type(self) is type(other) else Solution
        return kind(
            self.domain,
            self.error + other.error,
            self.converged and other.converged,
            self._sum.plus(other._sum),
        )

    __radd__ = __add__

    def __mul__(self, factor: float) -> Self:
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        a = checked_number(factor, "the factor")
        return type(self)(self.domain, abs(a) * self.error, self.converged, self._sum.times(a))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Self:
        return self * (1 / divisor)

    def __neg__(self) -> Self:
        return self * -1

    def __sub__(self, other: Solution) -> Any:
        return self + -other if isinstance(other, Solution) else NotImplemented

    def gradient(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The gradient as ``u_x + i u_y``. It is infinite at a re-entrant corner or a jump.

        Examples
        --------
        >>> import conformap as cm
        >>> u = cm.solve_laplace(cm.Circle(), lambda z: z.real + 2 * z.imag)
        >>> print(f"{u.gradient(0.5):.4f}")
        1.0000+2.0000j
        """
        return on_domain(self.domain, self._gradient, z, y)

    def flux(self, curve: int = 0, side: int | Iterable[int] | None = None) -> float:
        """The integral of ``k du/dn``, outwards, over a boundary curve, or some sides of it.

        Parameters
        ----------
        curve : int, default 0
            An index into ``domain.curves``.
        side : int or list of int, optional
            Indices into that curve's sides. The flux is infinite if the data jump where those sides
            end, and NaN if they do so at both ends with opposite effect.

        Examples
        --------
        The conductance of a bar 2 long and 1 wide:

        >>> import conformap as cm
        >>> u = cm.solve_laplace([0, 2, 2 + 1j, 1j], [cm.Neumann(), 1, cm.Neumann(), 0])
        >>> print(round(u.flux(side=1), 6))
        0.5
        """
        curve = _index(curve, len(self.domain.curves), "curve")
        count = len(self.domain.curves[curve].sides)
        listed = range(count) if side is None else side if np.iterable(side) else [side]
        sides = {_index(each, count, "side") for each in listed}
        return self._sum.flux(lambda edge: edge.curve == curve and edge.side in sides)

    def along(self, where: Any) -> PathProfile:
        """The profile of `u` and of its flux along a side or a section.

        Parameters
        ----------
        where : side, list of sides, curve, or array_like of points
            A side or a curve of the domain, or consecutive sides; on a slit each side is one bank. Or any
            path in the domain or on its boundary: the vertices of a polyline, a `Line`, an `Arc`, a
            `Bezier`, a list of those, or a curve.

        Returns
        -------
        profile
            Call it with the arc length ``s`` for `u`. It has ``points(s)``, ``flux_density(s)``,
            ``length``, ``flux``, ``integral``, ``lowest``, ``highest`` and ``plot()``.

        Raises
        ------
        GeometryError
            If the path leaves the domain, is endless, or has a gap.

        Examples
        --------
        The uplift under a dam on deep soil:

        >>> import conformap as cm
        >>> soil = cm.Polygon([-1, 1, cm.Infinity(1, -1)])
        >>> base = cm.solve_laplace(soil, [cm.Neumann(), 0, 1]).along(soil.sides[0])
        >>> print(round(base.integral, 6), round(base(1.5), 6))
        1.0 0.333333
        """
        return PathProfile(self._sum, self.error, as_path(self.domain, where))

    def field_line(self, point: Any, *, window: ArrayLike | None = None) -> PathProfile:
        """The profile along the field line through a point, from end to end, as `u` rises.

        A line ends on the boundary, at a source, or at a stagnation point. Through a corner, it is the one
        that leaves along the bisector.

        Parameters
        ----------
        point : complex
        window : (left, right, bottom, top), optional
            The line ends where it leaves this. One that runs off to infinity needs it.

        Returns
        -------
        profile
            As from `along`.

        Raises
        ------
        ValueError
            If the point lies outside, or `u` is flat there to within its error.

        Examples
        --------
        >>> import conformap as cm
        >>> u = cm.solve_laplace(cm.Domain(cm.Circle(0, 3), [cm.Circle(0, 1)]), [1, 0])
        >>> line = u.field_line(2j)
        >>> print(round(line.length, 6), round(line.points(0).imag, 6))
        2.0 1.0
        """
        bounds = None if window is None else as_window(window, "window").bounds
        path = FlowLines(self._sum, self.domain.area).path(as_point(point, "point"), bounds)
        return PathProfile(self._sum, self.error, path, strict=False)

    def thickness(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The length of the field line through each point: the Laplace thickness of a wall.

        It is infinite for a line that runs off to infinity. Where `u` is flat to within its error it is
        NaN, with a warning.

        Examples
        --------
        >>> import conformap as cm
        >>> u = cm.solve_laplace(cm.Domain(cm.Circle(0, 2), [cm.Circle(0.5, 1)]), [1, 0])
        >>> print(u.thickness([1.7, -1]).round(6))
        [0.5 1.5]
        """
        return on_domain(self.domain, FlowLines(self._sum, self.domain.area).lengths, z, y)

    @cached_property
    def energy(self) -> float:
        """The integral of ``k abs(grad u)**2`` over the domain.

        It is infinite if the data jump, or with a point source, a stream or a net flux to infinity.
        In a sum these may cancel. It is NaN if they do so only with a jump at infinity, or with a jump
        in a solution whose source is a function.

        Examples
        --------
        The capacitance of a coaxial cable is ``2 pi / log 2``:

        >>> import conformap as cm
        >>> u = cm.solve_laplace(cm.Domain(cm.Circle(0, 2), [cm.Circle(0, 1)]), [0, 1])
        >>> print(round(u.energy, 6))
        9.06472
        """
        with one_blas_thread():
            return self._sum.energy()

    @cached_property
    def energies(self) -> Floats:
        """The energy in each material in turn, and last in the rest of the domain. They add up to `energy`.

        One is infinite only if its own material holds a jump, a source or a stream.

        Examples
        --------
        Of two layers in series, the poorer conductor takes the larger share:

        >>> import conformap as cm
        >>> layer = cm.Material([1, 2, 2 + 1j, 1 + 1j], 4)
        >>> u = cm.solve_laplace([0, 2, 2 + 1j, 1j], [cm.Neumann(), 1, cm.Neumann(), 0], materials=[layer])
        >>> print(u.energies.round(6))
        [0.16 0.64]
        """
        with one_blas_thread():
            parts = [partial(eq, number) for number in (*range(self._sum.materials), None)]
            shares = np.array([self._sum.energy(part) for part in parts] if parts[1:] else [self.energy])
        shares.flags.writeable = False
        return shares

    @cached_property
    def integral(self) -> float:
        """The integral of `u` over a bounded domain.

        Examples
        --------
        >>> import conformap as cm
        >>> print(round(cm.solve_laplace([0, 1, 1 + 1j, 1j], [0, 0, 1, 0]).integral, 6))
        0.25
        """
        if not self.domain.bounded:
            raise ValueError("the integral of u needs a bounded domain")

        def of(term: Term) -> float:
            return (
                weighted_integral(term.field, [1.0] * len(term.field.atlas.rings))
                + term.level * self.domain.area
            )

        with one_blas_thread():
            return float(self._sum.total(of))

    def corner_term(self, point: complex) -> tuple[float, float]:
        """The first term ``c * r**power * sin(power * theta)`` of `u` at a corner, as ``(power, c)``.

        The angle turns counter-clockwise through the domain from one of the two sides. If that side
        is insulated, or has a `Neumann` or `Robin` condition, the term has ``cos`` for ``sin``. With
        several materials at the corner, it is the term in the one along that side.

        Parameters
        ----------
        point : complex
            A corner, the tip of a slit, or a point where the kind of condition changes.

        Examples
        --------
        The strength of the singularity in Motz's problem:

        >>> import conformap as cm
        >>> wall = cm.Neumann()
        >>> u = cm.solve_laplace([-1, 0, 1, 1 + 1j, -1 + 1j], [0, wall, 500, wall, wall])
        >>> print("{:.1f} {:.4f}".format(*u.corner_term(0)))
        0.5 401.1625
        """
        return self._sum.corner_term(as_point(point, "point"))

    def plot(
        self,
        ax: Axes | None = None,
        *,
        levels: ArrayLike = 20,
        lines: int | None = None,
        cmap: str | Colormap = "viridis",
        colorbar: bool = True,
        window: ArrayLike | None = None,
        net: bool = False,
        show: Literal["u", "gradient"] = "u",
    ) -> Axes:
        """Draw filled contours of `u`, its field lines, any interfaces and sources, and a colour bar.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a figure is made to suit the shape.
        levels : int or array_like, default 20
            The most bands of colour, or the increasing values between them.
        lines : int, optional
            About how many field lines to draw, at equal steps of flux. By default
            they make squares with the contours, unless that needs very few or very many. A solution
            of Poisson's equation has none.
        cmap : str or matplotlib.colors.Colormap, default "viridis"
        colorbar : bool, default True
        window : (left, right, bottom, top), optional
            The part of the plane to show. Use it to look closely, or further into an unbounded domain.
        net : bool, default False
            Whether to draw the lines of `flow_net` alone, with no colours. `lines` is then the number
            of channels.
        show : {"u", "gradient"}, default "u"
            What the colours show. For the size of the gradient, their range leaves out the peaks at
            singular points, and the colour bar then ends in an arrow.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import conformap as cm
        >>> ax = cm.solve_laplace([0, 1, 1 + 1j, 1j], [0, 0, 1, 0]).plot(cmap="magma")
        """
        from conformap.plotting.solution_plot import plot_net, plot_potential
        from conformap.transfer.flow_net import flow_net

        if show not in ("u", "gradient") or (net and show != "u"):
            raise ValueError(f'show must be "u" or "gradient", and "u" in a flow net; it is {show!r:.60}')
        view = (u := self._view).window(window)
        if net:
            return plot_net(u, ax, flow_net(u, view, levels, lines), view)
        return plot_potential(u, ax, levels, lines, cmap, colorbar, view, gradient=show == "gradient")

    def flow_net(
        self, *, levels: ArrayLike = 20, lines: int | None = None, window: ArrayLike | None = None
    ) -> tuple[list[Complexes], list[Complexes]]:
        """Level lines and field lines that make curvilinear squares, as ``plot(net=True)`` draws them.

        The field lines divide the flow into whole channels, so the last drop in `u` may be a fraction.
        With materials, the squares are in the one that covers most of the window.

        Parameters
        ----------
        levels : int or array_like, default 20
            About how many drops in `u`, or the increasing values of the level lines.
        lines : int, optional
            The number of channels. Unless `levels` lists values, it decides the drops too.
        window : (left, right, bottom, top), optional
            As in `plot`.

        Returns
        -------
        level_lines, field_lines : list of ndarray of complex
            Polylines. A solution of Poisson's equation has no field lines.

        Examples
        --------
        >>> import conformap as cm
        >>> bar = cm.solve_laplace([0, 2, 2 + 1j, 1j], [cm.Neumann(), 1, cm.Neumann(), 0])
        >>> print(*map(len, bar.flow_net(lines=4)))
        7 3
        """
        from conformap.transfer.flow_net import flow_net

        return flow_net(self._view, self._view.window(window), levels, lines)[:2]

    def _repr_png_(self) -> bytes:
        from conformap.plotting.thumbnails import of_solution

        return of_solution(self._view, repr(self))

    @property
    def _view(self) -> SolutionView:
        def potential(z: Complexes) -> Complexes:
            cells = np.empty(len(z), np.int64)
            f, slope = self._sum.total(
                lambda term: term.field.flow(z, 1, cells if term.field is first else None)
            )
            k = np.where(cells < 0, np.nan, first.atlas.conductivities[cells])
            with np.errstate(invalid="ignore"):
                return np.array([f, k * slope, k])

        first, sources = self._sum.first, list(self._sources)
        harmonic = all(term.harmonic for term in self._sum.terms)

        def downhill(starts: Complexes, *limits: Any) -> tuple[list[Complexes], Mask]:
            lines, states = Follower(
                [(term.field, -a) for term, a in self._sum.terms.items()], *limits
            ).paths(starts)
            return lines, states == KIND.AT_REST

        return SolutionView(
            self.domain,
            first.atlas.boundary,
            sources,
            self.error,
            self._real_values,
            self._gradient,
            potential if harmonic else None,
            downhill,
        )

    @cached_property
    def _sources(self) -> dict[complex, float]:
        return self._sum.net(attrgetter("sources"))

    def _gradient(self, z: Complexes) -> Complexes:
        return infinite_where_undefined(*self._sum.total(lambda term: term.field.h(z, 1))).conj()

    def _real_values(self, z: Complexes) -> Floats:
        return self._values(z).real.copy()

    def _values(self, z: Complexes) -> Complexes:
        """u + i k v, where v has no particular level."""
        far = np.isinf(z)
        values: Complexes = self._sum.total(lambda term: _values(term, z, far))
        for source, strength in self._sources.items():  # one on a wall has a term that stays finite
            values.real[z == source] = strength * math.inf
        if far.any() and not self.domain.bounded:
            net = self._sum.net(Term.singularities)
            in_ends = any(term.singularities(in_ends=True).keys() - {"growth"} for term in self._sum.terms)
            if in_ends or any(key[0] == "stream" for key in net):
                values[far] = math.nan
            elif "growth" in net:
                values.real[far], values.imag[far] = (
                    values.real[far] + net["growth"].real * math.inf,
                    math.nan,
                )
        return values


@dataclass(frozen=True, eq=False, repr=False)
class HarmonicFunction(Solution):
    """The solution `u` of a Laplace problem, as `solve_laplace` returns it.

    Call it with a point or an array of points, or with real coordinates as ``u(x, y)``; so too its
    methods. Outside the domain the value is NaN. Solutions on one domain can be added and
    subtracted, and multiplied by numbers.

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

    def conjugate(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The harmonic conjugate `v`, whose level lines are the field lines of `u`.

        It is zero at the domain's default centre, or at infinity if the domain is unbounded.
        A source, or a hole with a net flux, brings a cut, across which `v` steps by that flux. With
        materials it is the stream function: `k` times the conjugate, which is continuous across them.

        Examples
        --------
        >>> import conformap as cm
        >>> u = cm.solve_laplace(cm.Circle(), lambda z: z.real)
        >>> print(round(u.conjugate(0.3 + 0.4j), 6))
        0.4
        """
        return on_domain(self.domain, lambda points: self._values(points).imag - self._conjugate_level, z, y)

    def analytic(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The complex potential ``u + iv``.

        Examples
        --------
        >>> import conformap as cm
        >>> u = cm.solve_laplace(cm.Circle(), lambda z: z.real)
        >>> print(f"{u.analytic(0.3 + 0.4j):.4f}")
        0.3000+0.4000j
        """
        return on_domain(
            self.domain, lambda points: self._values(points) - complex(0, self._conjugate_level), z, y
        )

    @cached_property
    def _conjugate_level(self) -> float:
        boundary = boundary_of(self.domain)
        origin = np.array([math.inf if boundary.exterior else boundary.center], complex)
        return float(self._sum.total(lambda term: _values(term, origin, np.isinf(origin)))[0].imag)


def _values(term: Term, z: Complexes, far: Mask) -> Complexes:
    field, boundary = term.field, term.field.atlas.boundary
    values: Complexes = field.flow(z)[0]
    if far.any() and (boundary.exterior or len(fans_of(boundary.ends)) == 1):
        values[far] = field.at_infinity(field.flow)
    return values + term.level


def _index(value: int, count: int, name: str) -> int:
    return as_integer(value, name, -count, count - 1) % count
