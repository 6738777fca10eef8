"""A solution along a path."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Array, Floats, Frozen, Indices, as_numbers, as_reals, unmasked
from conformap.geometry import Path
from conformap.problems.sums import Sum
from conformap.solver.field.rules import TANH_SINH
from conformap.solver.field.section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAMPLES = np.sin(np.linspace(0, np.pi / 2, 33)) ** 2  # of a stretch, in the search for extremes
_MOST_HALVINGS = 40


class Extreme(NamedTuple):
    """The lowest or the highest value along a path, and its place."""

    value: float
    point: complex


class PathProfile(Frozen):
    """A solution along a path, as `along` and `field_line` return it.

    Its parameter ``s`` is the arc length from the path's start. Call it with ``s`` for the values of `u`.
    Beyond either end the results are NaN.

    Attributes
    ----------
    length : float
    error : float
        That of the solution, in `u`.

    Examples
    --------
    >>> import conformap as cm
    >>> u = cm.solve_laplace([0, 2, 2 + 1j, 1j], lambda z: z.real * z.imag)
    >>> top = u.along([1j, 2 + 1j])
    >>> print(round(top(0.5), 6), round(top.integral, 6), round(top.highest.value, 6))
    0.5 2.0 2.0
    """

    length: float
    error: float
    _sum: Sum
    _path: Path
    _strict: bool

    def __init__(self, terms: Sum, error: float, path: Path, strict: bool = True) -> None:
        self._set(_sum=terms, error=error, _path=path, _strict=strict, length=path.chain.length)
        if strict:
            self._section  # noqa: B018  a path that leaves the domain is refused at once

    def __repr__(self) -> str:
        return f"<profile along a path of length {self.length:.6g}, error {self.error:.1e}>"

    @cached_property
    def _section(self) -> Section:
        return Section(self._path, [term.field for term in self._sum.terms], self._strict)

    def __call__(self, s: ArrayLike) -> Any:
        """The values of `u`. Where it jumps, the value is that of the path ahead."""
        return self._at(s, lambda inner: self._values(*self._section.places(inner)))

    def points(self, s: ArrayLike) -> Any:
        """The points of the path, as complex numbers.

        Examples
        --------
        >>> import conformap as cm
        >>> cm.solve_laplace(cm.Circle(), 0).along([0, 0.5, 0.5 + 0.5j]).points([0.25, 0.75]).tolist()
        [(0.25+0j), (0.5+0.25j)]
        """
        chain = self._path.chain
        return self._at(s, lambda inner: chain.points(*chain.places(inner)))

    def flux_density(self, s: ArrayLike) -> Any:
        """``k du/dn``. The normal points outwards on a side of the domain, and otherwise to the path's right.

        At a singular point it is infinite, or NaN if only the gradient along the path is.

        Examples
        --------
        >>> import conformap as cm
        >>> disk = cm.Circle()
        >>> print(round(cm.solve_laplace(disk, lambda z: z.real).along(disk).flux_density(0), 6))
        1.0
        """
        return self._at(s, lambda inner: self._flux_densities(*self._section.places(inner)))

    @cached_property
    def flux(self) -> float:
        """The integral of `flux_density`. It is infinite if the path ends at a jump in the data."""
        if sides := set(self._path.sides):
            return self._sum.flux(lambda edge: (edge.curve, edge.side) in sides)
        section, jumps = self._section, self._sum.net(lambda term: term.jumps)
        last = np.array([len(section.t0) - 1])
        ends = section.points(np.append(0, last), np.append(0.0, 1.0)).tolist()
        parts = self._sum.total(lambda term: section.fluxes(term.field))
        # There the flux of the stretch at that end outgrows all else.
        infinite = [part * math.inf for z, part in zip(ends, parts[[0, -1]].tolist()) if z in jumps]
        return float(sum(infinite) if infinite and ends[0] != ends[1] else math.fsum(parts))

    @cached_property
    def integral(self) -> float:
        """Of `u`, by arc length."""
        section, parts = self._section, []
        at, low, high = np.arange(len(section.t0)), section.t0, section.t1
        most = 4 * len(at) + 1000
        for halvings in range(_MOST_HALVINGS + 1):
            t, each = (
                (low[:, None] + np.outer(high - low, TANH_SINH[0])).ravel(),
                at.repeat(TANH_SINH.shape[1]),
            )
            weights = np.outer(high - low, TANH_SINH[1]) * section.speeds(each, t).reshape(len(at), -1)
            terms = weights * self._values(each, t, aside=True).reshape(weights.shape)
            gaps = np.abs(terms.sum(axis=1) - 2 * terms[:, ::2].sum(axis=1))
            rough = gaps > 0.1 * self.error * weights.sum(axis=1) + 1e-13 * np.abs(terms).sum(axis=1)
            rough &= halvings < _MOST_HALVINGS and len(at) < most
            parts += terms[~rough].sum(axis=1).tolist()
            if not rough.any():
                break
            at, low, high = np.tile(at[rough], 2), low[rough], high[rough]
            low, high = np.append(low, middle := (low + high) / 2), np.append(middle, high)
        return math.fsum(parts)

    @cached_property
    def lowest(self) -> Extreme:
        """The least `u` on the path, as ``value``, and the ``point`` where it has it."""
        return self._extreme(-1)

    @cached_property
    def highest(self) -> Extreme:
        """The greatest `u` on the path, as ``value``, and the ``point`` where it has it."""
        return self._extreme(1)

    def plot(self, axes: Any = None) -> tuple[Axes, Axes]:
        """Draw `u` and the flux density against ``s``.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
            By default a figure is made, with one above the other.

        Returns
        -------
        tuple of two matplotlib.axes.Axes

        Examples
        --------
        >>> import conformap as cm
        >>> above, below = cm.solve_laplace([0, 1, 1 + 1j, 1j], [0, 0, 1, 0]).along([0.5, 0.5 + 1j]).plot()
        """
        from conformap.plotting.profile_plot import plot_profile

        return plot_profile(*self._samples(), self.error, axes)

    def _repr_png_(self) -> bytes:
        from conformap.plotting.thumbnails import of_profile

        return of_profile(*self._samples(), self.error, repr(self))

    def _samples(self) -> tuple[Floats, Floats, Floats]:
        """s, u and the flux density, with both sides of every break."""
        section = self._section
        counts = (
            2 + np.ceil(np.diff(section.starts) / self.length * 1000).astype(int) + 200 // len(section.t0)
        )
        shares = np.concatenate([np.sin(np.linspace(0, np.pi / 2, count)) ** 2 for count in counts])
        at = np.arange(len(counts)).repeat(counts)
        t = section.t0[at] * (1 - shares) + section.t1[at] * shares
        return (
            self._path.chain.distances(section.pieces[at], t),
            self._values(at, t),
            self._flux_densities(at, t),
        )

    def _at(self, s: ArrayLike, function: Callable[[Floats], Array]) -> Any:
        distances = as_reals(as_numbers(unmasked(s), "s"), "s, the distance along the path,")
        # A length that was worked out another way may differ in its last digits.
        within = np.abs(distances - self.length / 2) <= self.length * (0.5 + 1e-9)
        found = function(np.where(within, distances, 0).clip(0, self.length).ravel()).reshape(distances.shape)
        return np.where(within, found, complex(np.nan, np.nan) if found.dtype.kind == "c" else np.nan)[()]

    def _values(self, at: Indices, t: Floats, aside: bool = False) -> Floats:
        def of(term: Any) -> Floats:
            return np.asarray(
                self._section.values(term.field, term.field.h, at, t, 0, aside)[0].real + term.level
            )

        values: Floats = self._sum.total(of)
        # Sources that cancel in a sum leave no value at their own place.
        return (
            values
            if aside or not np.isnan(values).any()
            else np.where(np.isnan(values), self._values(at, t, True), values)
        )

    def _flux_densities(self, at: Indices, t: Floats) -> Floats:
        section = self._section
        factors = section.tangents(at, t) * section.sense[at]

        def slopes(aside: bool) -> Array:
            """k times the derivative of u along the path, and across it as the imaginary part."""
            return np.asarray(
                self._sum.total(
                    lambda term: (
                        section.values(term.field, term.field.flow, at, t, 1, aside)[1]
                        * (factors * section.conductivities(term.field, at))
                    )
                )
            )

        with np.errstate(all="ignore"):
            found = slopes(False)
            if not (singular := ~(np.abs(found) < 1e80 / self.length)).any():
                return np.asarray(found.imag)
            near = slopes(True)
            limits = np.where(np.abs(near.imag) > 1e-6 * np.abs(near), near.imag * np.inf, np.nan)
        return np.where(singular, limits, found.imag)

    def _extreme(self, sign: int) -> Extreme:
        """Each local extreme among the samples is followed up, by ever finer samples round it."""
        section = self._section
        at, low, high, shares = np.arange(len(section.t0)), section.t0, section.t1, _SAMPLES
        for step in range(14):
            t = np.outer(low, 1 - shares) + np.outer(high, shares)
            values = sign * self._values(at.repeat(len(shares)), t.ravel()).reshape(t.shape)
            rows, columns = np.arange(len(at)), values.argmax(axis=1)
            if not step:
                fenced = np.pad(values, ((0, 0), (1, 1)), constant_values=-np.inf)
                rows, columns = np.nonzero((values > fenced[:, :-2]) & (values >= fenced[:, 2:]))
            at, best, peaks = at[rows], t[rows, columns], values[rows, columns]
            low, high = (t[rows, (columns + side).clip(0, len(shares) - 1)] for side in (-1, 1))
            shares = np.linspace(0, 1, 9)
        k = slice(first := int(peaks.argmax()), first + 1)
        return Extreme(sign * float(peaks[first]), complex(section.points(at[k], best[k])[0]))
