"""Check and convert numbers. Each error names the argument."""

import math
import numbers
import operator
from contextlib import suppress
from typing import Any

import numpy as np

from conformap.common.arrays import Array, Floats
from conformap.common.errors import FormError, GeometryError

LARGEST_COORDINATE = 1e102  # cubes of lengths must not overflow


def as_numbers(value: Any, name: str, masked: type[ValueError] = ValueError) -> Any:
    """An array of doubles, real or complex."""
    if np.ma.is_masked(value) or (isinstance(value, list | tuple) and any(map(np.ma.is_masked, value))):
        raise masked(f"{name} has masked entries: leave them out")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        raise FormError(f"{name} must be an array of numbers, with rows of one length") from None
    if array.dtype.kind == "O":  # fractions, decimals and integers too large for NumPy
        with suppress(TypeError, ValueError):
            array = np.array([complex(entry + 0) for entry in array.flat]).reshape(array.shape)
            array = array if array.imag.any() else array.real
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be numbers, not {array.dtype if array.ndim else type(value).__name__}")
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)


def as_finite(value: Any, name: str) -> Array:
    array: Array = as_numbers(value, name)
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{name} must be finite, but {name}{index or ''} is {array[tuple(index)]}")
    return array


def as_reals(array: Array, name: str) -> Floats:
    if np.iscomplexobj(array) and array.imag.any():
        raise ValueError(f"{name} must be real, not complex")
    return array.real


def as_scalar(value: Any, name: str) -> Array:
    if (array := as_finite(value, name)).ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return array


def as_measure(value: Any, name: str) -> float:
    """One finite real number that describes a shape, such as a length or an angle."""
    array = as_numbers(value, name)
    if array.shape != () or array.dtype.kind == "c":
        raise TypeError(f"{name} must be one real number")
    if not np.isfinite(array):
        raise GeometryError(f"{name} must be finite, not {array}")
    return float(array)


def as_tolerance(tol: Any) -> float:
    if isinstance(tol, bool) or not isinstance(tol, numbers.Real):
        raise TypeError(f"tol must be a number, not {tol!r}")
    if not 0 < float(tol) < math.inf:
        raise ValueError(f"tol must be positive and finite, not {tol!r}")
    return float(tol)


def as_integer(value: Any, name: str, least: int = 0, most: float = math.inf) -> int:
    """A degree or an index: anything that could index a list."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r:.60}") from None
    if not least <= number <= most:
        allowed = (
            f"be from {max(least, 0)} to {most}"
            if most < math.inf
            else f"be at least {least}"
            if least
            else "not be negative"
        )
        raise ValueError(f"{name} must {allowed}, not {number}")
    return number


def as_count(value: Any, name: str, least: int) -> int:
    """How many. True is refused, since it would be meant as a switch."""
    if isinstance(value, bool):
        raise TypeError(f"{name} must be an integer, not bool")
    return as_integer(value, name, least)
