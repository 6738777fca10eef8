"""Users' points that lie only just outside a domain."""

from collections.abc import Callable
from typing import Any

import numpy as np

from conformap.common import Array, Complexes, place, pointwise, precision_of, warn
from conformap.geometry.shape import Shape, boundary_of

_NEAR = 1e-6  # of the shape's size


def on_domain(
    domain: Shape, function: Callable[[Complexes], Array], z: Any, y: Any = None, name: str = "z"
) -> Any:
    """As `pointwise`, for a function that is NaN outside the domain.

    A point that misses the domain by its own rounding is moved onto it. Other near misses earn a warning.
    """

    def forgiving(points: Complexes) -> Array:
        values = function(points)
        if not len(missed := np.flatnonzero(np.isnan(values))):
            return values
        boundary, missed = boundary_of(domain), missed[np.isfinite(points[missed])]
        rounding, near = precision_of(z, y) * np.abs(points[missed]), _NEAR * boundary.size
        feet = boundary.nearest(points[missed], rounding.max(initial=near))
        gaps = np.abs(feet - points[missed])
        if (rounded := gaps <= rounding).any():
            values[missed[rounded]] = function(feet[rounded])
        close = missed[~rounded & (gaps > boundary.slack / 2) & (gaps <= near)]
        if len(close) and 10 * len(close) >= np.sum(~rounded):
            count = f"{len(close):,} points lie" if len(close) > 1 else "a point lies"
            message = (
                f"{count} just outside the domain, as at {place(points[close[0]])}, and got NaN; "
                "domain.nearest, or --snap in the command, moves such points onto the boundary"
            )
            warn(message, UserWarning)
        return values

    return pointwise(forgiving, z, y, name)
