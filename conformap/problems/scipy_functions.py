"""SciPy's interpolators in two variables, as functions of z.

A point of the boundary may miss the region that one covers by rounding alone. It is then moved onto it.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from conformap.common import Complexes, Floats, as_complex, as_pairs, place, warn
from conformap.geometry import Outline, Span

_NEAR = 1e-6  # of the region's size


def of_points(function: Any, name: str) -> Callable[[Any], Any] | None:
    """None if it is none of those."""
    if not (interpolate := sys.modules.get("scipy.interpolate")):  # whoever holds one has imported it
        return None
    evaluate: Callable[[Complexes], Floats]
    if isinstance(function, interpolate.LinearNDInterpolator | interpolate.CloughTocher2DInterpolator):
        variables, evaluate = function.points.shape[1], _Triangulated(function)
    elif isinstance(function, interpolate.RegularGridInterpolator):
        variables, evaluate = len(function.grid), partial(_on_grid, function)
    elif isinstance(function, interpolate.BivariateSpline):
        variables, evaluate = 2, _Spline(function, name)
    elif isinstance(function, interpolate.RBFInterpolator | interpolate.NearestNDInterpolator):
        data = function.y if isinstance(function, interpolate.RBFInterpolator) else function.points
        variables, evaluate = data.shape[1], lambda z: function(as_pairs(z))
    elif isinstance(function, interpolate.NdBSpline):
        variables, evaluate = len(function.k), lambda z: function(as_pairs(z))
    else:
        return None
    if variables != 2:
        raise TypeError(f"an interpolator in {name} must have the two variables x and y, not {variables}")
    return lambda z: _shaped(evaluate(np.ravel(z)), z)


def _shaped(values: Floats, z: Any) -> Floats:
    return values.reshape(np.shape(z)) if values.size == np.size(z) else values


def _on_grid(function: Any, z: Complexes) -> Floats:
    low, high = (np.array([bound(axis) for axis in function.grid], float) for bound in (np.min, np.max))
    xy = as_pairs(z)
    clipped = xy.clip(low, high)
    return np.asarray(function(np.where(np.abs(clipped - xy) <= _NEAR * (high - low), clipped, xy)))


class _Spline:
    """Beyond its knots SciPy repeats the values on their edge, in silence."""

    def __init__(self, function: Any, name: str) -> None:
        self._function, self._name, self._warned = function, name, False
        self._low, self._high = np.array([knots[[0, -1]] for knots in function.get_knots()]).T

    def __call__(self, z: Complexes) -> Floats:
        xy = as_pairs(z)
        beyond = (np.abs(xy.clip(self._low, self._high) - xy) > _NEAR * (self._high - self._low)).any(axis=1)
        if beyond.any() and not self._warned:
            self._warned = True
            warn(
                f"{place(z[beyond][0])} lies beyond the knots of the spline in {self._name}, "
                "so it gets the value on their edge",
                UserWarning,
            )
        return np.asarray(self._function.ev(z.real, z.imag))


class _Triangulated:
    def __init__(self, function: Any) -> None:
        self._function = function

    def _scaled(self, z: Complexes) -> Floats:
        function = self._function
        return as_pairs(z) if function.scale is None else (as_pairs(z) - function.offset) / function.scale

    def _outside(self, z: Complexes) -> Any:
        return self._function.tri.find_simplex(self._scaled(z)) < 0

    def __call__(self, z: Complexes) -> Floats:
        function, z = self._function, z.copy()
        if len(missed := np.flatnonzero(self._outside(z))):
            xy = (
                function.points
                if function.scale is None
                else function.points * function.scale + function.offset
            )
            chords = as_complex(xy)[function.tri.convex_hull]
            middle, size = chords.mean(), np.abs(chords - chords.mean()).max()
            feet = Outline(Span(a, b, None, 0.0, 1.0) for a, b in chords.tolist()).nearest(
                z[missed], _NEAR * size
            )[0]
            if np.isnan(feet).any() and np.isnan(function.fill_value):
                raise ValueError(
                    f"{place(z[missed[np.isnan(feet)][0]])} lies outside the hull of the interpolator's "
                    "points; for values on the boundary, write Interpolated(values, points)"
                )
            missed, feet = missed[np.isfinite(feet)], feet[np.isfinite(feet)]
            for share in np.geomspace(1e-16, _NEAR, 21):
                z[missed] = feet + share * (middle - feet)
                still = self._outside(z[missed])
                if not len(missed := missed[still]):
                    break
                feet = feet[still]
        return np.asarray(function(as_pairs(z)))
