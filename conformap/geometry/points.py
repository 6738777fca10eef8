"""Points as users give them, and how finely floating point can tell them apart."""

import cmath
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap._errors import GeometryError, place
from conformap._points import labelled_points, unmasked
from conformap._typing import Complexes, Indices

EPSILON = 2.0**-52
MOST_VERTICES = 20_000

Bounds = tuple[float, float, float, float]


def as_complex(xy: ArrayLike) -> Complexes:
    """Turn coordinate pairs into points.

    Parameters
    ----------
    xy : array_like, shape (..., 2)
        Real pairs ``(x, y)``, a table with columns ``x`` and ``y``, or shapely points. An array
        that is complex already comes back as a copy.

    Returns
    -------
    ndarray of complex, shape (...)

    Examples
    --------
    >>> import conformap as cm
    >>> cm.as_complex([[0, 1], [2, 3]]).tolist()
    [1j, (2+3j)]
    """
    xy = unmasked(xy)
    array = as_numbers(xy, "xy") if (located := labelled_points(xy)) is None else located
    if array.dtype.kind != "c":
        if array.shape[-1:] != (2,):
            raise ValueError(f"xy must have shape (..., 2), not {array.shape}")
        array = np.ascontiguousarray(array).view(complex)[..., 0]
    points: Complexes = array.copy()[()]
    return points


def as_numbers(values: Any, name: str) -> Any:
    """A float or complex array, or an error that names the argument."""
    if np.ma.is_masked(values) or (isinstance(values, list | tuple) and any(map(np.ma.is_masked, values))):
        raise GeometryError(f"{name} has masked entries; leave them out")
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = np.array([complex(value + 0) for value in array.flat]).reshape(array.shape)
            array = array if array.imag.any() else array.real
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be numbers in an array of regular shape") from None
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be numbers, not {type(values).__name__}")
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)


def as_point(value: Any, name: str) -> complex:
    """One finite point, from a number or an (x, y) pair."""
    if not isinstance(value, complex):
        array = as_numbers(value, name) if (located := labelled_points(value)) is None else located
        if array.shape != () and (array.shape != (2,) or array.dtype.kind == "c"):
            raise TypeError(f"{name} must be one point: a complex number or an (x, y) pair")
        value = complex(*array) if array.shape else array
    point = complex(value)
    if not cmath.isfinite(point):
        raise GeometryError(f"{name} must be finite, not {place(point)}")
    if max(abs(point.real), abs(point.imag)) > _LARGEST:
        raise GeometryError(f"{name} is at {place(point)}, but coordinates must stay below 1e100")
    return point


def as_real(value: Any, name: str) -> float:
    array = as_numbers(value, name)
    if array.shape != () or array.dtype.kind == "c":
        raise TypeError(f"{name} must be one real number")
    if not np.isfinite(array):
        raise GeometryError(f"{name} must be finite, not {array}")
    return float(array)


def as_count(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def as_vertices(values: Any, name: str) -> Complexes:
    """A list of finite points, from complex numbers or from an (n, 2) array."""
    values = list(values) if hasattr(values, "__next__") else values
    array = as_numbers(values, name) if (located := labelled_points(values)) is None else located
    if array.ndim == 2 and array.shape[1] == 2 and array.dtype.kind != "c":
        array = as_complex(array)
    if array.ndim != 1:
        hint = "; transpose it" if array.ndim == 2 and len(array) == 2 else ""
        raise GeometryError(
            f"{name} must be complex numbers or an (n, 2) array, not of shape {array.shape}{hint}"
        )
    points: Complexes = array.astype(complex)
    bad = np.flatnonzero(~np.isfinite(points))
    if len(bad):
        raise GeometryError(f"{name} must be finite, but number {bad[0]} is {place(points[bad[0]])}")
    return points


def distinct(points: Complexes) -> Indices:
    """The indices of a ring's vertices, less those that repeat the one before up to rounding."""
    kept = np.arange(len(points))
    if len(points):
        bounds = bounds_of(points)
        check_scale(bounds)
        close = repeat_distance(bounds)
        kept = kept[np.append(True, np.abs(np.diff(points)) > close)]
        if abs(points[kept[-1]] - points[0]) <= close:
            kept = kept[: max(1, len(kept) - 1)]
    if len(kept) < 3:
        raise GeometryError(f"an outline needs at least 3 distinct points, but this one has {len(kept)}")
    return kept


def roughly_closed(points: Complexes) -> bool:
    """Whether the last point repeats the first to single precision, or to six printed digits."""
    if len(points) < 4:
        return False
    neighbours = min(abs(points[1] - points[0]), abs(points[-2] - points[-1]))
    return bool(abs(points[-1] - points[0]) <= min(3e-6 * np.abs(points).max(), 0.02 * neighbours))


def bounds_of(points: Complexes) -> Bounds:
    x, y = points.real, points.imag
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def extent(bounds: Bounds) -> float:
    return max(bounds[2] - bounds[0], bounds[3] - bounds[1])


def rounding_of(bounds: Bounds) -> float:
    """A few units in the last place of the largest coordinate."""
    return 4 * EPSILON * max(map(abs, bounds))


def repeat_distance(bounds: Bounds) -> float:
    """Two vertices in a row are one if they are this close."""
    return 2 * rounding_of(bounds) + 32 * EPSILON * extent(bounds)


def widest_gap(bounds: Bounds) -> float:
    """The widest gap in an outline that counts as rounding, and is closed."""
    return 16 * rounding_of(bounds) + 1e-11 * extent(bounds)


# A shape of ordinary size may be scaled by 1e-100 or 1e100. Cubes of lengths must not overflow.
_SMALLEST, _LARGEST = 1e-102, 1e102


def check_scale(bounds: Bounds) -> None:
    largest = max(map(abs, bounds))
    if not largest <= _LARGEST:
        raise GeometryError(f"coordinates reach {largest:.3g}, but must stay below 1e100; use other units")
    if 0 < extent(bounds) < _SMALLEST:
        raise GeometryError(
            f"the shape is {extent(bounds):.3g} across, but must exceed 1e-100; use other units"
        )


def check_count(count: int) -> None:
    if count > MOST_VERTICES:
        raise GeometryError(
            f"the boundary has {count:,} vertices, and the limit is {MOST_VERTICES:,}; "
            "simplify it, or fit a Spline with enough smoothing"
        )
