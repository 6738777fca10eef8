"""Closed curves given by a function."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import GeometryError, as_numbers
from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.tracing import trace
from conformap.geometry.curves.user_function import UserFunction


class ParametricCurve(Curve):
    """The closed curve that a function traces.

    The function is sampled to rounding accuracy and then dropped, so the curve can be pickled. No
    derivative is needed.

    Parameters
    ----------
    f : callable
        Maps an array of parameter values to complex points, or to a pair ``(x, y)``. A function that takes
        only scalars works too, more slowly.
    interval : (float, float), optional
        The range of the parameter; ``f`` must have the same value at both ends.
    corners : sequence of float, optional
        Parameter values at which a side starts. Corners and cusps that are not named are found. Sides are
        numbered along the curve, from the first corner in the interval.

    Examples
    --------
    >>> import numpy as np
    >>> import conformap as cm
    >>> cm.ParametricCurve(lambda t: np.exp(1j * t) * (1 + 0.2 * np.cos(5 * t)))
    <ParametricCurve with 1 side, area 3.20442>
    >>> len(cm.ParametricCurve(lambda t: np.cos(t) ** 3 + 1j * np.sin(t) ** 3).corners)
    4
    """

    def __init__(
        self, f: Callable[[Any], Any], interval: ArrayLike = (0, 2 * math.pi), corners: ArrayLike = ()
    ) -> None:
        if not callable(f):
            raise TypeError(f"f must be a function of the parameter, not {type(f).__name__}")
        ends = as_numbers(interval, "interval")
        if ends.shape != (2,) or ends.dtype.kind == "c" or not np.isfinite(ends).all() or ends[0] == ends[1]:
            raise ValueError(f"interval must be two different finite real numbers, not {interval!r}")
        named = as_numbers(corners, "corners").ravel()
        if named.dtype.kind == "c":
            raise TypeError("corners must be values of the parameter, not points")
        fractions = (named - ends[0]) / (ends[1] - ends[0])
        outside = ~(np.abs(fractions - 0.5) <= 0.5 + 1e-12)
        if outside.any():
            raise GeometryError(
                f"corners must lie in the interval from {ends[0]:g} to {ends[1]:g}, "
                f"but one is {named[outside][0]:g}"
            )
        function = UserFunction(f, float(ends[0]), float(ends[1]))
        super().__init__(*trace(function, fractions))
