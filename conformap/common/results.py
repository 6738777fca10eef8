"""What maps and solutions share: infinite slopes, and the warning of a missed tolerance."""

from typing import NamedTuple

import numpy as np

from conformap.common.arrays import Complexes
from conformap.common.errors import ConvergenceWarning, place, warn


def infinite_where_undefined(values: Complexes, slopes: Complexes) -> Complexes:
    """At a corner of the domain a derivative may be unbounded. NaN is kept for points outside."""
    return np.where(np.isnan(slopes) & ~np.isnan(values), np.inf, slopes)


class Shortfall(NamedTuple):
    """What to say if a solve misses its tolerance."""

    where: complex  # the fit is worst
    reason: str = ""  # why refinement stopped, unless it met its own goal


def met(error: float, tol: float, shortfall: Shortfall, of: str = "") -> bool:
    """Whether the error meets the tolerance. If not, warn, from the line that called into the package."""
    if error <= tol:
        return True
    reason = shortfall.reason or "the rest comes from the rounding of the data or of the result"
    if error < 2e-13:
        reason = "that is near the limit of floating point"
    message = (
        f"tol = {tol:.1e} was not met{of}: the best is {error:.1e}, and the fit is worst near "
        f"{place(shortfall.where)}; refinement stopped because {reason}"
    )
    warn(message, ConvergenceWarning)
    return False
