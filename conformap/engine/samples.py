"""Check the points, values and weights of a fit against each other."""

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Array, Floats, as_finite, as_numbers, as_reals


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
    w = as_reals(as_finite(weights, "weights"), "weights")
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
