"""Points in all the forms that users hand to an evaluator."""

import numbers
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from conformap._errors import warn
from conformap._typing import Array, Complexes


def pointwise(function: Callable[[Complexes], Array], z: Any, y: Any = None, name: str = "z") -> Any:
    """Apply a function of flat arrays to one point, or to points in any shape."""
    points = as_points(z, y, name)
    with np.errstate(all="ignore"):
        values = function(points.reshape(-1))
    return values.reshape(points.shape + values.shape[1:])[()]


def as_points(z: Any, y: Any = None, name: str = "z") -> Complexes:
    """Complex points, with NaN for masked ones. With `y`, the two arguments are real coordinates."""
    if y is not None:
        return from_coordinates(_numbers(z, "x"), _numbers(y, "y"))
    if (located := labelled_points(z)) is not None:
        return located
    array = _numbers(z, name)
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
    return array.astype(complex, copy=False)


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
    names = getattr(value, "columns", None)
    names = getattr(getattr(value, "dtype", None), "names", None) if names is None else names
    found = {str(name).strip().lower(): name for name in (() if names is None else names)}
    found |= {name: name for name in "xy" if names is not None and name in list(names)}
    if "x" in found and "y" in found:
        return from_coordinates(_numbers(value[found["x"]], "x"), _numbers(value[found["y"]], "y"))
    return None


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


def _numbers(value: Any, name: str) -> Array:
    array = np.asarray(value)
    if array.dtype == object and all(isinstance(p, numbers.Number) for p in array.flat):
        array = array.astype(complex)
        array = array if array.imag.any() else array.real
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be a complex number or an array of them, not {type(value).__name__}")
    return np.asarray(unmasked(value)) if np.ma.is_masked(value) else array


def unmasked(value: Any) -> Any:
    """The value, with NaN for its masked entries."""
    return np.where(np.ma.getmaskarray(value), np.nan, value) if np.ma.is_masked(value) else value
