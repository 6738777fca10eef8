"""Solve a Laplace problem."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from conformap.common import EPSILON, Floats, as_tolerance, met
from conformap.geometry import as_domain, boundary_of
from conformap.problems.boundary_data import BoundaryData, posed
from conformap.problems.data import Data, conditions_by_side
from conformap.problems.solution import HarmonicFunction
from conformap.solver import Field, Problem, solve
from conformap.solver.conditions import GivenValue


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
    domain, tol = as_domain(domain), as_tolerance(tol)
    given = BoundaryData(domain, conditions_by_side(domain, data), tol)
    problem = posed(boundary_of(domain), [given])
    unanchored = GivenValue not in given.kinds.values()
    doubt, wild = given.doubt
    if unanchored:
        _check_net_flux(problem, tol, given)
    steps = _steps_in_values(problem)
    rounding = given.rounding + steps.max(initial=0, where=steps <= given.noise)
    # Next to a jump, rounding its position shows in u. This allowance makes the error hold very close to it.
    blur = min(0.1 * tol, 1e-9) * bool((steps > given.noise).any())
    # The rounding of the data is a floor under what can be asked.
    floor = min(4 * rounding / tol, given.largest + abs(given.level))

    def measure(field: Field) -> tuple[float, float, float]:
        """The field's mean if that is to be taken off, its error, and its largest value."""
        mean = field.atlas.integrals.mean(field.index) if unanchored else 0.0
        largest = max(given.largest, float(np.abs(field.samples[1].real - mean).max(initial=0)))
        return mean, field.error * (1 + unanchored) + doubt + blur * largest, largest

    def relative_error(field: Field) -> float:
        _, error, largest = measure(field)
        return error / (max(largest, floor) or 1.0)

    scale = math.nan if given.throughput else max(given.largest, floor)
    goal = max(tol, 2 * doubt / (given.largest + given.throughput or 1.0))
    (field,) = solve(problem, goal, judge=relative_error, scales=scale, progress=progress)
    mean, error, largest = measure(field)
    error += float(rounding) + EPSILON * abs(given.level)
    where = field.worst_place if wild is None or field.error > doubt else wild
    converged = met(error / (largest + abs(given.level) or 1.0), tol, where)
    return HarmonicFunction(domain, error, converged, field, given.level - mean)


def _steps_in_values(problem: Problem) -> Floats:
    pairs = (
        map(problem.conditions.get, pair) for loop in problem.loops for pair in pairwise([loop[-1], *loop])
    )
    jumps = (after.jump_from(before, 0.0) for before, after in pairs if after and before)
    return np.abs([jump[0] for jump in jumps if jump is not None])


def _check_net_flux(problem: Problem, tol: float, given: BoundaryData) -> None:
    net = math.fsum(condition.ends[0, 1] for condition in problem.conditions.values())
    if abs(net) > max(1e-13, min(0.02 * tol, 1e-6)) * given.throughput + given.doubt[0]:
        raise ValueError(
            f"with Neumann data alone the net flux must vanish, but it is {net:.6g}; "
            "balance the data, or give the values on some side"
        )
