"""The map to the unit disk: g(z) = (z - center) exp(h(z)), with |g| = 1 on the boundary."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from conformap.common import GeometryError, as_integer, as_tolerance, met
from conformap.geometry import Edge, Infinity, boundary_of
from conformap.kernel import KIND
from conformap.maps.marks import Marked, interior_point, simply_connected
from conformap.maps.series import RoundMap
from conformap.maps.targets import Round
from conformap.solver import Field, Formula, Problem, solve

_MOST_DEGREE = 1000


@dataclass(frozen=True, eq=False, repr=False)
class DiskMap(RoundMap):
    """A `ConformalMap` that also has `center`, `conformal_radius` and `inverse_series`."""

    center: complex
    conformal_radius: float

    @property
    def _hot_spots(self) -> Sequence[tuple[complex, bool]]:
        return [(self.center, False)]


def disk_map(
    domain: Any,
    center: complex | None = None,
    *,
    boundary_point: complex | Infinity | None = None,
    degree: int | None = None,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> DiskMap:
    """Map a domain without holes conformally onto the unit disk.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
    center : complex, optional
        The point that goes to 0. The default is the centroid if that lies well inside, and
        otherwise the centre of the largest inscribed circle.
    boundary_point : complex, optional
        A point of the boundary that goes to 1. Without it, the derivative at the centre is positive.
    degree : int, optional
        Fit one polynomial of this degree, as Brubeck, Nakatsukasa and Trefethen do, with no
        adaptation and no warning. Its `error` is measured against the adaptive map.
    tol : float, default 1e-8
        The error sought.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap
        It also has `center`, and `conformal_radius`, which is ``1 / abs(g'(center))``. Its method
        ``inverse_series(n)`` gives the Taylor series of the inverse.

    Raises
    ------
    GeometryError
        If the outline is faulty, the domain has holes, or the centre is not inside.

    Warns
    -----
    ConvergenceWarning
        If `tol` is not met. The best map found is returned.

    Examples
    --------
    >>> import conformap as cm
    >>> g = cm.disk_map([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j], center=0.5 + 0.5j, tol=1e-12)
    >>> print(f"{g.conformal_radius:.10f}")
    0.6535794382
    """
    domain, tol = simply_connected(domain, "disk_map"), as_tolerance(tol)
    center = interior_point(domain, center)
    boundary, anchor = boundary_of(domain, [center]), None
    if boundary_point is not None:
        marked = Marked.at(domain, {"boundary_point": boundary_point}, [center])
        boundary, anchor = (
            marked.boundary,
            (marked.boundary.loops[0][marked.marks[0].edge], marked.marks[0].t),
        )
    if degree is not None and (boundary.ends or boundary.has_banks):
        raise GeometryError("one polynomial cannot serve a domain with a slit or a ray; leave degree out")
    problem = Problem.green(boundary, center)
    if degree is None:
        # Turning the disk to suit a boundary point adds that point's error to every other.
        gain = 1.0 if boundary_point is None else 1.5
        (field,) = solve(problem, tol / gain, progress=progress)
        formula, error = _normalized(field, center, anchor), gain * field.error
        converged = met(error, tol, field.shortfall)
    else:
        (field,) = solve(
            problem, tol, progress=progress, degree=as_integer(degree, "degree", 0, _MOST_DEGREE)
        )
        formula = _normalized(field, center, anchor)
        (reference,) = solve(problem, min(1e-6, max(1e-13, 1e-3 * field.error)), progress=progress)
        # The difference at the corners and at both maps' samples, with a margin for what lies between.
        z = np.concatenate(
            [[edge.piece.start for edge in boundary.edges], field.samples[0], reference.samples[0]]
        )
        difference = float(np.nanmax(np.abs(formula(z) - _normalized(reference, center, anchor)(z))))
        error = 1.25 * difference + 1.5 * reference.error
        converged = error <= tol
    return DiskMap(
        domain, error, converged, Round(), field, formula, center, math.exp(-field.fitted_at(center).real)
    )


def _normalized(field: Field, center: complex, anchor: tuple[Edge, float] | None) -> Formula:
    turn = field.on_edge(*anchor) if anchor else field.fitted_at(center)
    return field.formula(KIND.EXPONENTIAL, 1, -1j * turn.imag)
