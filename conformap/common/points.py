"""Points in all the forms that users give them."""

from __future__ import annotations

import cmath
import numbers
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap.common.arguments import LARGEST_COORDINATE, as_numbers
from conformap.common.arrays import EPSILON, Array, Complexes
from conformap.common.errors import FormError, GeometryError, place, warn


def pointwise(function: Callable[[Complexes], Array], z: Any, y: Any = None, name: str = "z") -> Any:
    """Apply a function of flat arrays to one point, or to points in any shape."""
    points = np.array(z) if y is None and type(z) is complex else as_points(z, y, name)
    with np.errstate(all="ignore"):
        values = function(points.reshape(-1))
    return values.reshape(points.shape + values.shape[1:])[()]


def as_points(z: Any, y: Any = None, name: str = "z") -> Complexes:
    """Complex points, with NaN for masked ones. With `y`, the two arguments are real coordinates."""
    if y is not None:
        return from_coordinates(as_numbers(unmasked(z), "x"), as_numbers(unmasked(y), "y"))
    if (located := labelled_points(z)) is not None:
        return located
    array = as_numbers(unmasked(z), name)
    if (
        array.dtype.kind != "c"
        and array.shape[-1:] == (2,)
        and (array.ndim > 1 or type(z) is tuple)
        and array.size
    ):
        warn(
            f"{name} is real, with shape {array.shape}, so it is read as points of the real axis; if it "
            "holds pairs, pass the coordinates as two arguments (x, y), or convert it with as_complex",
            UserWarning,
        )
    return np.asarray(array, complex)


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


def as_point(value: Any, name: str) -> complex:
    """One finite point, from a number, a pair (x, y) or a shapely point."""
    if not isinstance(value, complex):
        array = as_numbers(value, name) if (located := labelled_points(value)) is None else located
        if array.shape != () and (array.shape != (2,) or array.dtype.kind == "c"):
            raise FormError(f"{name} must be one point: a complex number or a pair (x, y)")
        value = complex(*array) if array.shape else array
    point = complex(value)
    if not cmath.isfinite(point):
        raise GeometryError(f"{name} must be finite, not {place(point)}")
    if max(abs(point.real), abs(point.imag)) > LARGEST_COORDINATE:
        raise GeometryError(f"{name} is at {place(point)}, but coordinates must stay below 1e100")
    return point


def from_coordinates(x: Array, y: Array) -> Complexes:
    if np.iscomplexobj(x) or np.iscomplexobj(y):
        raise TypeError("with two arguments, x and y must both be real")
    try:
        points = np.empty(np.broadcast_shapes(x.shape, y.shape), complex)
    except ValueError:
        raise ValueError(f"x and y must broadcast, but have shapes {x.shape} and {y.shape}") from None
    points.real, points.imag = x, y
    return points


def labelled_points(value: Any) -> Complexes | None:
    """The points of a table with columns x and y, or of shapely points. Anything else gives None."""
    if isinstance(value, complex | float) or (type(value) is np.ndarray and value.dtype.kind in "biufc"):
        return None
    if (points := _shapely_points(value)) is not None:
        return points
    if columns := _coordinate_columns(value):
        return from_coordinates(*(as_numbers(unmasked(column), name) for column, name in zip(columns, "xy")))
    return None


def _coordinate_columns(value: Any) -> list[Any]:
    names = getattr(value, "columns", None)
    names = getattr(getattr(value, "dtype", None), "names", None) if names is None else names
    found = {str(name).strip().lower(): name for name in (() if names is None else names)}
    found |= {name: name for name in "xy" if names is not None and name in list(names)}
    return [value[found["x"]], value[found["y"]]] if "x" in found and "y" in found else []


def precision_of(z: Any, y: Any = None) -> float:
    """The relative rounding of points as they were given, if they have less than double precision."""
    dtypes = [np.asarray(part).dtype for part in _coordinate_columns(z) or (z, y)]
    coarsest = max((float(np.finfo(dtype).eps) for dtype in dtypes if dtype.kind in "fc"), default=0.0)
    return coarsest if coarsest > EPSILON else 0.0


def _shapely_points(value: Any) -> Complexes | None:
    shapely = sys.modules.get("shapely")  # whoever holds a geometry has imported it
    if shapely is None or isinstance(value, str | bytes):
        return None
    if hasattr(value, "_geometry_column_name"):  # a GeoDataFrame
        value = value.geometry
    first = value[0] if isinstance(value, list | tuple) and value else 0
    if isinstance(value, list | tuple) and isinstance(first, numbers.Number):
        return None
    try:
        array = np.asarray(shapely.get_parts(value) if isinstance(value, shapely.MultiPoint) else value)
    except (TypeError, ValueError):
        return None
    if array.dtype != object or not shapely.is_geometry(array).any():
        return None
    for other in (item for item in array.flat if item is not None and not isinstance(item, shapely.Point)):
        raise TypeError(f"points are needed here, not a shapely {type(other).__name__}")
    array = np.where(shapely.is_empty(array), np.array(None), array)
    return from_coordinates(np.asarray(shapely.get_x(array)), np.asarray(shapely.get_y(array)))


def unmasked(value: Any) -> Any:
    """The value, with NaN for its masked entries."""
    return np.where(np.ma.getmaskarray(value), np.nan, value) if np.ma.is_masked(value) else value
