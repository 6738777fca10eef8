"""Solve a Laplace problem."""

import math
from typing import Any

import numpy as np

from conformap._results import checked_tol, met
from conformap.geometry import as_domain
from conformap.geometry.points import EPSILON
from conformap.laplace.boundary import Boundary, boundary_of
from conformap.laplace.conditions import Data, conditions_by_side
from conformap.laplace.harmonic import HarmonicFunction
from conformap.solver import Field, Problem, solve


def solve_laplace(
    domain: Any, data: Data, *, tol: float = 1e-8, progress: bool | None = None
) -> HarmonicFunction:
    """Find the harmonic function with given boundary values or normal derivatives.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
        It may have holes, or be unbounded; the solution is then the bounded one.
    data : condition or list
        A condition is a number or a function of ``z`` or ``(x, y)``, which gives the values, or a `Neumann`.
        One condition serves the whole boundary. With one boundary curve a list has an entry a
        side. With several it has an entry a curve, each a condition or a list by side. Jumps
        and kinks in a function are found.
    tol : float, default 1e-8
        The error sought, relative to the largest ``abs(u)``, or to the range of `u` if that is less
        and rounding allows.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on a terminal after a second.

    Returns
    -------
    HarmonicFunction
        With Neumann data alone, it has mean zero on the boundary.

    Raises
    ------
    ValueError
        If a list has the wrong length, the data are not real and finite, or Neumann data alone
        have a net flux.

    Warns
    -----
    ConvergenceWarning
        If `tol` is not met. The best solution found is returned.

    Examples
    --------
    >>> import conformap as cm
    >>> L = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]
    >>> u = cm.solve_laplace(L, lambda z: z.real**2, tol=1e-12)
    >>> print(f"{u(0.99 + 0.99j):.10f}")
    1.0267919261
    """
    domain, tol = as_domain(domain), checked_tol(tol)
    boundary = boundary_of(domain, conditions_by_side(domain, data), tol)
    neumann = [stretch.neumann for loop in boundary.loops for stretch in loop]
    floating = all(neumann)
    if floating:
        _check_net_flux(boundary, tol)

    # Next to a jump, rounding its position shows in u. This allowance makes the error hold very close to it.
    jumps = any(stretch.jump for loop in boundary.loops for stretch in loop)
    blur = min(0.1 * tol, 1e-9) * jumps

    def measure(field: Field) -> tuple[float, float, float]:
        """The field's mean if that is to be taken off, its error, and its largest value."""
        mean = field.rim.mean() if floating else 0.0
        largest = max(boundary.largest, *(np.abs(p.values.real - mean).max(initial=0) for p in field.patches))
        return mean, float(field.error * (1 + floating) + boundary.doubt + blur * largest), float(largest)

    # The rounding of the data is a floor under what can be asked.
    floor = min(4 * boundary.rounding / tol, boundary.largest + abs(boundary.level))

    def relative_error(field: Field) -> float:
        _, error, largest = measure(field)
        return error / (max(largest, floor) or 1.0)

    scale = None if boundary.throughput else max(boundary.largest, floor)
    problem = Problem(domain, boundary.loops, conjugate_counts=False)
    goal = max(tol, 2 * boundary.doubt / (boundary.largest + boundary.throughput or 1.0))
    field = solve(problem, goal, judge=relative_error, scale=scale, progress=progress)
    mean, error, largest = measure(field)
    error += boundary.rounding + EPSILON * abs(boundary.level)
    wild = boundary.doubtful_place
    where = field.worst_place if wild is None or field.error > boundary.doubt else wild
    converged = met(error / (largest + abs(boundary.level) or 1.0), tol, where)
    return HarmonicFunction(domain, error, converged, field, boundary.level - mean)


def _check_net_flux(boundary: Boundary, tol: float) -> None:
    net = math.fsum(stretch.ends[1] for loop in boundary.loops for stretch in loop)
    if abs(net) > max(1e-13, min(0.02 * tol, 1e-6)) * boundary.throughput + boundary.doubt:
        raise ValueError(
            f"with Neumann data alone the net flux must vanish, but it is {net:.6g}; "
            "balance the data, or give the values on some side"
        )
