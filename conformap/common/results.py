"""What maps and solutions share: infinite slopes, and the warning of a missed tolerance."""

import numpy as np

from conformap.common.arrays import Complexes
from conformap.common.errors import ConvergenceWarning, place, warn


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
