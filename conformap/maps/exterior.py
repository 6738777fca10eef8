"""The map from outside a curve to outside the unit disk, and the logarithmic capacity."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from conformap.common import GeometryError, as_integer, as_tolerance, met, place
from conformap.geometry import Curve, Domain, Slit, as_domain, boundary_of
from conformap.kernel import KIND
from conformap.maps.series import RoundMap
from conformap.maps.targets import Round
from conformap.solver import Problem, solve

if TYPE_CHECKING:
    from conformap.engine.polynomial import ArnoldiPolynomial

_MOST_DEGREE = 1000


@dataclass(frozen=True, eq=False, repr=False)
class ExteriorMap(RoundMap):
    """A `ConformalMap` that also has `capacity`, `inverse_series` and `faber`."""

    capacity: float

    def faber(self, n: int) -> ArnoldiPolynomial:
        """The Faber polynomial of degree `n`: the polynomial part of ``g(z)**n`` at infinity.

        Examples
        --------
        Those of a segment are twice Chebyshev's:

        >>> import conformap as cm
        >>> print(round(cm.exterior_map(cm.Slit([-1, 1])).faber(3)(0.5).real, 6))
        -2.0
        """
        from conformap.engine.polynomial_fit import polyfit

        n = as_integer(n, "n", 0, _MOST_DEGREE)
        c = self.inverse_series(n)[1][1:]
        z = self.inverse(np.exp(2j * np.pi * (np.arange(3 * n + 6) + 0.3) / (3 * n + 6)))
        # capacity F(k+1) = z F(k) - Σ c(j) F(k-j) - k c(k), in values on the curve, where all are bounded.
        values = np.ones((n + 1, len(z)), complex)
        for k in range(n):
            values[k + 1] = (z * values[k] - c[k::-1] @ values[: k + 1] - k * c[k]) / self.capacity
        return polyfit(z, values[n], n)

    @property
    def _at_infinity(self) -> tuple[complex, complex] | None:
        return math.inf, 1 / self.capacity


def exterior_map(curve: Any, *, tol: float = 1e-8, progress: bool | None = None) -> ExteriorMap:
    """Map the outside of a curve conformally onto ``abs(w) > 1``.

    Infinity stays in place, and the derivative there is positive.

    Parameters
    ----------
    curve : curve, or anything that `as_domain` takes
        One closed curve or `Slit`, or the `Domain.outside` of curves that all meet.
    tol : float, default 1e-8
        The error sought, relative to ``abs(w)``.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap
        It also has `capacity`: far away, ``g(z)`` is about ``z / capacity``. Its methods
        ``inverse_series(n)`` and ``faber(n)`` give the inverse's Laurent series and the Faber polynomials.

    Examples
    --------
    >>> import conformap as cm
    >>> g = cm.exterior_map(cm.Ellipse(0, 2, 1))
    >>> print(round(g.capacity, 6), round(abs(g(1j)), 6))
    1.5 1.0
    """
    shape = curve if isinstance(curve, Slit) else as_domain(curve)
    domain, tol, given = outside_of(shape), as_tolerance(tol), getattr(shape, "curves", ())
    if (count := len(boundary_of(domain).loops)) != 1 or len(given) > len(domain.curves):
        raise GeometryError(
            f"exterior_map needs one curve and no holes, but this shape has {max(count, len(given))} curves; "
            "map one of its curves, or use circle_map, slit_map or capacity for several"
        )
    (field,) = solve(Problem.green(boundary_of(domain), math.inf), tol, progress=progress)
    at_infinity = field.fitted_at(math.inf)
    formula = field.formula(KIND.EXPONENTIAL, 1, -1j * at_infinity.imag)
    converged = met(field.error, tol, field.shortfall)
    return ExteriorMap(
        domain, field.error, converged, Round(1, math.inf), field, formula, math.exp(-at_infinity.real)
    )


def capacity(*curves: Any, tol: float = 1e-8, progress: bool | None = None) -> float:
    """The logarithmic capacity of one shape, or of several together.

    Parameters
    ----------
    *curves : curve, or anything that `as_domain` takes
        Shapes and slits. Closed ones must not overlap. Their holes make no difference.
    tol : float, default 1e-8
        The relative error sought.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    float

    Examples
    --------
    >>> import conformap as cm
    >>> print(round(cm.capacity([0, 1, 1 + 1j, 1j]), 7))
    0.5901703
    """
    tol = as_tolerance(tol)
    domain = outside_of(*curves)
    problem = Problem.green(boundary_of(domain), math.inf, conjugate_counts=False)
    (field,) = solve(problem, tol, progress=progress)
    met(field.error, tol, field.shortfall)
    return math.exp(-field.fitted_at(math.inf).real)


def outside_of(*shapes: Any) -> Domain:
    curves: list[Curve] = []
    for shape in shapes:
        domain = Domain.outside(shape) if isinstance(shape, Slit) else as_domain(shape)
        curves += domain.curves[:1] if domain.bounded else domain.curves
    if not curves:
        raise GeometryError("there is no curve; give at least one")
    if ends := boundary_of(outside := Domain.outside(*curves)).ends:
        raise GeometryError(
            f"the shape runs to infinity through {place(ends[0].path[0])}, so it has no exterior map and no "
            "capacity; use disk_map or half_plane_map"
        )
    return outside
