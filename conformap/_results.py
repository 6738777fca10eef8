"""Conventions that maps and harmonic functions share: arguments, shapes of values, and the warning."""

import math
import numbers
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap._errors import ConvergenceWarning, place
from conformap._typing import Array, Complexes


def checked_tol(tol: float) -> float:
    if isinstance(tol, bool) or not isinstance(tol, numbers.Real):
        raise TypeError(f"tol must be a number, not {tol!r}")
    if not 0 < tol < math.inf:
        raise ValueError(f"tol must be positive and finite, not {tol!r}")
    return float(tol)


def as_points(z: ArrayLike, name: str) -> Complexes:
    points = np.asarray(z)
    if points.dtype.kind in "iufc" or (
        points.dtype == object and all(isinstance(p, numbers.Number) for p in points.flat)
    ):
        return points.astype(complex, copy=False)
    raise TypeError(f"{name} must be a complex number or an array of them, not {type(z).__name__}")


def pointwise(function: Callable[[Complexes], Array], z: ArrayLike, name: str = "z") -> Any:
    """Apply a function of flat arrays to a scalar or an array of any shape."""
    points = as_points(z, name)
    with np.errstate(all="ignore"):
        return function(points.reshape(-1)).reshape(points.shape)[()]


def infinite_where_undefined(values: Complexes, slopes: Complexes) -> Complexes:
    """At a corner of the domain a derivative may be unbounded. NaN is kept for points outside."""
    return np.where(np.isnan(slopes) & ~np.isnan(values), np.inf, slopes)


def met(error: float, tol: float, where: complex) -> bool:
    """Whether the error meets the tolerance. If not, warn, from the line that called into the package."""
    if error <= tol:
        return True
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        frame, level = frame.f_back, level + 1
    cause = "; that is near the limit of floating point" if error < 2e-13 else ""
    message = (
        f"tol = {tol:.1e} was not met: the best is {error:.1e}, and the fit is worst near {place(where)}"
    )
    warnings.warn(message + cause, ConvergenceWarning, stacklevel=level)
    return False
