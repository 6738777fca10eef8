"""Numbers and functions of position, as users give them."""

import inspect
import math
import numbers
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.exceptions import ComplexWarning

from conformap.common import Array, Complexes, Floats, place, unmasked, warn
from conformap.problems.scipy_functions import of_points

Value = float | Callable[..., Any]

_FILTERS = threading.Lock()


def checked_value(value: Any, name: str, expected: str = "a number or a function of z") -> Value:
    if np.ma.is_masked(value):
        raise ValueError(f"{name} is masked; it must be finite")
    if callable(value):
        return value  # type: ignore[no-any-return]
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Complex):
        raise TypeError(f"{name} must be {expected}, not {value!r:.60}")
    if value.imag:
        raise ValueError(f"{name} is complex ({value}); it must be real")
    if not math.isfinite(value.real):
        raise ValueError(f"{name} is {value}; it must be finite")
    return float(value.real)


def checked_number(value: Any, name: str) -> float:
    if callable(number := checked_value(value, name, "a number")):
        raise TypeError(f"{name} must be a number, not a function")
    return number


class DataFunction:
    """A user's function, made to take arrays and to return checked real values."""

    def __init__(self, given: Value, name: str = "data") -> None:
        function: Callable[..., Any] = given if callable(given) else lambda z: np.full_like(z, given)
        self._function: Callable[[Any], Any] = of_points(function, name) or (
            (lambda z: function(z.real, z.imag)) if _takes_coordinates(function, name) else function
        )
        self._vectorized, self._unchecked, self._name = True, callable(given), name
        self._subject = name if name == "data" else f"the values of {name}"

    def __call__(self, z: Complexes, allow_nan: bool = False) -> Floats:
        with np.errstate(all="ignore"):
            # Python's filters for warnings are global, so only one thread may change them.
            if self._unchecked and _FILTERS.acquire(blocking=False):
                try:
                    self._unchecked = False
                    self._check_argument(z)
                finally:
                    _FILTERS.release()
            values = self._raw(z, allow_nan)
        if values.dtype.kind not in "biufc" or values.shape != z.shape:
            raise TypeError(f"a function in {self._name} must return one real number for each point")
        bad = np.isinf(values) if allow_nan else ~np.isfinite(values)
        if bad.any():
            raise ValueError(
                f"{self._subject} are {values[bad][0]} at {place(z[bad][0])}; they must be finite, and not "
                "masked"
            )
        if values.dtype.kind == "c":
            unreal = np.abs(values.imag) > 1e-14 * np.abs(values)
            if unreal.any():
                raise ValueError(
                    f"{self._subject} are complex at {place(z[unreal][0])}; they must be real, so take "
                    ".real or abs"
                )
        return np.asarray(values.real, float)

    def _check_argument(self, z: Complexes) -> None:
        """Warn if it casts its points to real numbers, as an interpolator in one variable does."""
        with warnings.catch_warnings():
            warnings.simplefilter("error", ComplexWarning)
            with suppress(ComplexWarning):
                self._raw(z[:3], True)
                return
            self._vectorized = True
            warnings.simplefilter("ignore", ComplexWarning)
            function, values = self._function, self._raw(z, True)
            self._function = lambda z: function(z.real)  # which spares the user NumPy's warning at every call
            if not np.array_equal(values, self._raw(z, True)):
                self._function = function
        warn(
            f"a function in {self._name} throws away the imaginary part of its argument, which is the point "
            "x + iy; for values along a side write Interpolated(values), or pass it z.real or z.imag",
            UserWarning,
        )

    def _raw(self, z: Complexes, allow_nan: bool) -> Array:
        if self._vectorized and len(z) > 1:
            # A function of scalars can fail on an array in any way. A real fault recurs point by point.
            try:
                values = np.asarray(unmasked(self._function(z.copy())))
                if values.shape == z.shape and values.dtype != object:
                    return values
            except Exception:
                pass
            self._vectorized = False
        values = np.array([self._at(point, allow_nan) for point in z])
        numeric = values.dtype == object and all(isinstance(value, numbers.Number) for value in values.flat)
        return values.astype(complex) if numeric else values

    def _at(self, z: np.complex128, allow_nan: bool) -> Any:
        try:
            return unmasked(self._function(z))
        except (ArithmeticError, ValueError) as error:
            if allow_nan:
                return math.nan
            raise ValueError(f"the function in {self._name} fails at {place(complex(z))}: {error}") from error


def _takes_coordinates(function: Callable[..., Any], name: str) -> bool:
    """Whether it needs two arguments, which are then x and y."""
    if isinstance(function, np.ufunc):
        return function.nin == 2
    try:
        signature = inspect.signature(function.pyfunc if isinstance(function, np.vectorize) else function)
    except (TypeError, ValueError):
        return False
    for count in (1, 2):
        with suppress(TypeError):
            signature.bind(*range(count))
            return count == 2
    raise TypeError(f"a function in {name} must take z, or x and y, but this one takes {signature}")
