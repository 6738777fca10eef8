"""Lists of vertices, their boxes, and how finely floating point can tell points apart."""

from typing import Any

import numpy as np

from conformap.common import (
    EPSILON,
    LARGEST_COORDINATE,
    Complexes,
    GeometryError,
    Indices,
    as_complex,
    as_numbers,
    labelled_points,
    place,
)

SLIT_HINT = "for an open line use Slit"
MOST_VERTICES = 200_000

Bounds = tuple[float, float, float, float]


def as_vertices(values: Any, name: str) -> Complexes:
    """A list of finite points, from complex numbers or from an (n, 2) array."""
    values = list(values) if hasattr(values, "__next__") else values
    array = (
        as_numbers(values, name, GeometryError) if (located := labelled_points(values)) is None else located
    )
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
        raise GeometryError(
            f"an outline needs at least 3 distinct points, but this one has {len(kept)}"
            + f"; {SLIT_HINT}" * (len(kept) == 2)
        )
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
_SMALLEST = 1e-102


def check_scale(bounds: Bounds) -> None:
    largest = max(map(abs, bounds))
    if not largest <= LARGEST_COORDINATE:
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
