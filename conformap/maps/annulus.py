"""The map to an annulus: g = exp(2 pi h / flux), where u is 0 on the outer curve and -1 on the hole."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from conformap.common import GeometryError, as_tolerance, met
from conformap.geometry import as_domain, boundary_of
from conformap.kernel import KIND
from conformap.maps.series import RoundMap
from conformap.maps.targets import Round
from conformap.solver import Field, Problem, solve
from conformap.solver.conditions import GivenValue


@dataclass(frozen=True, eq=False, repr=False)
class AnnulusMap(RoundMap):
    """A `ConformalMap` that also has `inner_radius` and `inverse_series`."""

    inner_radius: float

    @cached_property
    def _at_infinity(self) -> tuple[complex, complex] | None:
        if not boundary_of(self.domain).exterior:
            return None
        return self._field.at_infinity(self._formula), 0


def annulus_map(domain: Any, *, tol: float = 1e-8, progress: bool | None = None) -> AnnulusMap:
    """Map a domain with one hole, or the outside of two curves, onto ``inner_radius < abs(w) < 1``.

    The first curve goes to the unit circle, and its first point to 1. The domain decides the inner radius.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
    tol : float, default 1e-8
        The error sought.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap
        It also has `inner_radius`. Its method ``inverse_series(n)`` gives the Laurent series of the inverse.

    Examples
    --------
    >>> import conformap as cm
    >>> square = [-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]
    >>> g = cm.annulus_map(cm.Domain(square, [[z / 2 for z in square]]))
    >>> print(round(g.inner_radius, 5))
    0.54121
    """
    domain, tol = as_domain(domain), as_tolerance(tol)
    boundary = boundary_of(domain)
    if len(boundary.loops) != 2:
        count = len(boundary.loops)
        instead = (
            "circle_map or slit_map" if count > 2 else "exterior_map" if boundary.exterior else "disk_map"
        )
        has = f"this is the outside of {count}" if boundary.exterior else f"the domain has {count - 1}"
        raise GeometryError(
            f"annulus_map needs {'two curves' if boundary.exterior else 'one hole'}, but {has}; use {instead}"
        )
    outer, inner = boundary.loops
    conditions = dict.fromkeys(outer, GivenValue.constant(0)) | dict.fromkeys(inner, GivenValue.constant(-1))

    def rate(field: Field) -> float:
        return math.tau / field.flux(set(outer).__contains__)

    def error(field: Field) -> float:
        """The error in the flux adds as much again as that in h."""
        return 2 * abs(rate(field)) * field.error + 4e-15

    (field,) = solve(Problem(boundary, boundary.zones, conditions), tol, judge=error, progress=progress)
    start = field.on_edge(outer[0])
    formula = field.formula(KIND.EXPONENTIAL, rate(field), -1j * rate(field) * start.imag)
    radius, converged = math.exp(-rate(field)), met(error(field), tol, field.shortfall)
    return AnnulusMap(domain, error(field), converged, Round(radius), field, formula, radius)
