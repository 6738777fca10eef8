"""The map to an annulus: g = exp(2 pi h / flux), where u is 0 on the outer curve and -1 on the hole."""

import math
from dataclasses import dataclass
from typing import Any

from conformap.common import GeometryError, as_tolerance, met
from conformap.geometry import as_domain, boundary_of
from conformap.maps.formula import Formula
from conformap.maps.solved import SolvedMap
from conformap.maps.targets import Round
from conformap.solver import Field, Problem, solve
from conformap.solver.conditions import GivenValue


@dataclass(frozen=True, eq=False, repr=False)
class AnnulusMap(SolvedMap):
    """A `ConformalMap` that also has `inner_radius`."""

    inner_radius: float


def annulus_map(domain: Any, *, tol: float = 1e-8, progress: bool | None = None) -> AnnulusMap:
    """Map a domain with one hole conformally onto ``inner_radius < abs(w) < 1``.

    The first point of the outer curve goes to 1. The domain decides the inner radius.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
    tol : float, default 1e-8
        The error sought.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on a terminal after a second.

    Returns
    -------
    ConformalMap
        It also has `inner_radius`.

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
    if boundary.exterior:
        raise GeometryError("annulus_map needs a bounded domain with one hole, but this one is unbounded")
    if (holes := len(boundary.loops) - 1) != 1:
        instead = "solve_laplace" if holes else "disk_map"
        raise GeometryError(f"annulus_map needs one hole, but the domain has {holes}; use {instead}")
    outer, inner = boundary.loops
    conditions = dict.fromkeys(outer, GivenValue.constant(0)) | dict.fromkeys(inner, GivenValue.constant(-1))

    def rate(field: Field) -> float:
        return math.tau / field.flux(set(outer).__contains__)

    def error(field: Field) -> float:
        """The error in the flux adds as much again as that in h."""
        return 2 * abs(rate(field)) * field.error + 4e-15

    (field,) = solve(Problem(boundary, boundary.zones, conditions), tol, judge=error, progress=progress)
    start = field.on_edge(outer[0])
    formula = Formula(field, rate(field), -1j * rate(field) * start.imag, exponential=True)
    radius, converged = math.exp(-rate(field)), met(error(field), tol, field.worst_place)
    return AnnulusMap(domain, error(field), converged, Round(radius), formula, radius)
