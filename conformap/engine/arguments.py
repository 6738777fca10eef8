"""Check and convert what users pass to the fits."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from conformap._typing import Array, Floats


def as_numbers(value: ArrayLike, name: str) -> Array:
    """An array of doubles, real or complex."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries: leave them out")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be an array of numbers, with rows of one length") from error
    if array.dtype.kind in "biufc":
        return array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    if array.dtype.kind != "O":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    try:  # fractions, decimals and integers too large for NumPy
        array = np.reshape([complex(entry + 0) for entry in array.flat], array.shape)
    except TypeError as error:
        raise TypeError(f"{name} must hold only numbers") from error
    return array if array.imag.any() else array.real


def as_real(array: Array, name: str) -> Floats:
    if np.iscomplexobj(array) and array.imag.any():
        raise ValueError(f"{name} must be real, not complex")
    return array.real


def as_finite(value: ArrayLike, name: str) -> Array:
    array = as_numbers(value, name)
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{name} must be finite, but {name}{index or ''} is {array[tuple(index)]}")
    return array


def as_scalar(value: ArrayLike, name: str) -> Array:
    array = as_finite(value, name)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return array


def as_count(value: int, name: str) -> int:
    try:
        count = operator.index(value)
    except TypeError as error:
        raise TypeError(f"{name} must be an integer, not {value!r}") from error
    if count < 0:
        raise ValueError(f"{name} must not be negative, but is {count}")
    return count


def as_samples(points: ArrayLike, values: ArrayLike, names: tuple[str, str]) -> tuple[Array, Array]:
    """Finite points of shape (m,) and values of shape (m,) or (m, k), with m and k at least 1."""
    x, y = as_finite(points, names[0]), as_finite(values, names[1])
    _require_shapes(x, y, names)
    return x, y


def as_weighted_samples(
    points: ArrayLike, values: ArrayLike, weights: ArrayLike
) -> tuple[Array, Array, Floats]:
    """Samples x and y, and their weights. Whatever a sample of weight 0 holds is replaced by 0."""
    x, y = (
        as_numbers(value.filled(0) if isinstance(value, np.ma.MaskedArray) else value, name)
        for value, name in [(points, "x"), (values, "y")]
    )
    _require_shapes(x, y, ("x", "y"))
    w = as_weights(weights, len(x))

    def blanked(array: Array, given: ArrayLike, name: str) -> Array:
        used = np.broadcast_to(w > 0, array.T.shape).T
        return as_finite(np.ma.array(np.where(used, array, 0), mask=used & np.ma.getmask(given)), name)

    return blanked(x, points, "x"), blanked(y, values, "y"), w


def _require_shapes(x: Array, y: Array, names: tuple[str, str]) -> None:
    if x.ndim != 1:
        hint = "; as_complex turns (x, y) pairs into points" if x.shape[1:] == (2,) else ""
        raise ValueError(f"{names[0]} must be one-dimensional, not of shape {x.shape}{hint}")
    if len(x) == 0:
        raise ValueError(f"{names[0]} is empty: there are 0 points to fit")
    if y.ndim not in (1, 2) or 0 in y.shape[1:]:
        raise ValueError(f"{names[1]} must have shape ({len(x)},) or ({len(x)}, k), not {y.shape}")
    if len(y) != len(x):
        raise ValueError(f"{names[0]} and {names[1]} must have the same length, not {len(x)} and {len(y)}")


def as_weights(weights: ArrayLike, count: int) -> Floats:
    """One weight a point, scaled so that the largest is 1."""
    w = as_real(as_finite(weights, "weights"), "weights")
    if w.shape != (count,):
        raise ValueError(f"weights must have shape ({count},), one for each point, not {w.shape}")
    if w.min() < 0:
        raise ValueError(f"weights must not be negative, but weights[{w.argmin()}] is {w.min()}")
    if not w.any():
        raise ValueError("weights are all zero: there are 0 points to fit")
    return np.asarray(w / w.max())


def require_points(distinct: int, needed: int, degree: int, holder: str) -> None:
    if distinct < needed:
        raise ValueError(f"degree {degree} needs {needed} distinct points, but {holder} has only {distinct}")
