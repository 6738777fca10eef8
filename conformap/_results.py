"""Conventions that maps and harmonic functions share: arguments, shapes of values, and the warning."""

import math
import numbers

import numpy as np

from conformap._errors import ConvergenceWarning, place, warn
from conformap._typing import Complexes


def checked_tol(tol: float) -> float:
    if isinstance(tol, bool) or not isinstance(tol, numbers.Real):
        raise TypeError(f"tol must be a number, not {tol!r}")
    if not 0 < tol < math.inf:
        raise ValueError(f"tol must be positive and finite, not {tol!r}")
    return float(tol)


def infinite_where_undefined(values: Complexes, slopes: Complexes) -> Complexes:
    """At a corner of the domain a derivative may be unbounded. NaN is kept for points outside."""
    return np.where(np.isnan(slopes) & ~np.isnan(values), np.inf, slopes)


def met(error: float, tol: float, where: complex) -> bool:
    """Whether the error meets the tolerance. If not, warn, from the line that called into the package."""
    if error <= tol:
        return True
    cause = "; that is near the limit of floating point" if error < 2e-13 else ""
    message = (
        f"tol = {tol:.1e} was not met: the best is {error:.1e}, and the fit is worst near {place(where)}"
    )
    warn(message + cause, ConvergenceWarning)
    return False
