"""The map to a rectangle: g = h, where u is 0 and 1 on two opposite arcs and the other two are insulated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from conformap.common import as_tolerance, met
from conformap.geometry import Infinity
from conformap.kernel import KIND
from conformap.maps.marks import Marked, named_points, simply_connected
from conformap.maps.solved import SolvedMap
from conformap.maps.targets import Box
from conformap.solver import solve
from conformap.solver.conditions import GivenFlux, GivenValue

_GAIN = 1.5  # fixing the first corner adds its error to every other point's


@dataclass(frozen=True, eq=False, repr=False)
class RectangleMap(SolvedMap):
    """A `ConformalMap` that also has `modulus`."""

    modulus: float


def rectangle_map(
    domain: Any,
    corners: ArrayLike | Sequence[complex | Infinity] | None = None,
    *,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> RectangleMap:
    """Map a domain without holes conformally onto a rectangle of width 1.

    The domain and the corners decide the height. Long channels lose no accuracy.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
    corners : array_like, optional
        Four points of the boundary, counter-clockwise. They go to ``0, 1, 1 + iM, iM``. By default the
        shape's two far ends are found, and become the left and the right side of the rectangle.
    tol : float, default 1e-8
        The error sought.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap
        It also has `modulus`, the height ``M``.

    Examples
    --------
    >>> import conformap as cm
    >>> corners = [0, 1, 7 + 5j, -1 + 2j]
    >>> print(round(cm.rectangle_map(corners, corners).modulus, 6))
    1.173366
    """
    from conformap.maps.ends import find_ends

    domain, tol = simply_connected(domain, "rectangle_map"), as_tolerance(tol)
    marked = Marked.at(
        domain, named_points(find_ends(domain).corners if corners is None else corners, 4, "corners")
    )
    conditions = [GivenFlux.constant(), GivenValue.constant(1), GivenFlux.constant(), GivenValue.constant(0)]
    (field,) = solve(marked.problem(conditions), tol / _GAIN, progress=progress)
    low, high = (field.on_edge(marked.arcs[k][0]).imag for k in (0, 3))
    error, modulus = _GAIN * field.error, high - low
    converged = met(error, tol, field.shortfall)
    formula = field.formula(KIND.LINEAR, 1, -1j * low)
    return RectangleMap(domain, error, converged, Box(0, 1, modulus), field, formula, modulus)
