"""A solution as its pictures need it, and its values over a window."""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, Floats, Mask, as_count, as_numbers
from conformap.geometry import Boundary, Bounds, Domain, boundary_of, bounds_of
from conformap.transfer.windows import Window, as_window, boundary_points

# With so many, the outline's stroke hides the one row of samples that straddles a wall or a slit.
SAMPLES = 600_000
_NEARBY = 1.5  # times the size of the walls and sources: a material beyond this does not widen the picture
_AROUND = sorted(product(range(-2, 3), repeat=2), key=lambda step: math.hypot(*step))
Potential = Callable[
    [Complexes], Complexes
]  # rows of u + i k v up to a constant, of k (u_x - i u_y), and of k


class SolutionView(NamedTuple):
    domain: Domain
    zoned: Boundary  # with the interfaces
    sources: list[complex]
    error: float
    values: Callable[[Complexes], Floats]
    gradient: Callable[[Complexes], Complexes]
    potential: Potential | None
    # The field lines from some points, and whether each came to rest. It takes the tolerance of a step, the
    # flatness of a chord, and the box that they must stay in.
    downhill: Callable[[Complexes, float, float, Bounds], tuple[list[Complexes], Mask]]

    def window(self, given: ArrayLike | None) -> Window:
        if given is not None:
            return as_window(given, "window")
        if self.domain.bounded:
            return Window.of(self.domain)
        # The ends of an interface that runs to the frame say nothing of the shape.
        ends = {edge.ray.start for edge in self.zoned.interfaces if edge.piece.endless}
        marks = np.array(
            [z for edge in self.zoned.interfaces for z in edge.piece.node_points if z not in ends], complex
        )
        held = [*self.sources, *Window.spanning(self.domain.bounds).corners * bool(self.domain.curves)]
        if held and (near := Window.spanning(bounds_of(np.array(held)))).size:
            near = near.widened(_NEARBY * near.size)
            x, y = marks.real, marks.imag
            marks = marks[(x >= near.left) & (x <= near.right) & (y >= near.bottom) & (y <= near.top)]
        return Window.of(self.domain, [*self.sources, *marks.tolist()])


class Raster(NamedTuple):
    z: Complexes
    values: Floats
    low: float  # of u in the window, its walls included
    high: float
    noise: float
    constant: bool


def sampled(u: SolutionView, view: Window, count: int) -> Raster:
    """A raster of u that reaches a little beyond the boundary, so that clipping leaves no gap."""
    ratio = view.proportion
    rows, columns = round(math.sqrt(count / ratio)), round(math.sqrt(count * ratio))
    width, height = view.width / columns, view.height / rows
    padded = Window(view.left - width, view.right + width, view.bottom - height, view.top + height)
    rows, columns = rows + 2, columns + 2
    z = padded.pixels(rows, columns)
    spacing = max(min(width, height), max(width, height) / 20)
    rim = (
        boundary_of(u.domain).nearest(boundary_points(u.domain, spacing, view))
        if u.domain.curves
        else z[0, :0]
    )
    values, on_rim = np.split(u.values(np.append(z, rim)), [z.size])
    values = values.reshape(z.shape)
    # The boundary's values go to the samples just outside it. They alone show a very thin channel.
    at = padded.in_pixels(rim, rows, columns)
    for row, column in _AROUND:
        index = (
            (at.imag.astype(int) + row).clip(0, rows - 1),
            (at.real.astype(int) + column).clip(0, columns - 1),
        )
        values[index] = np.where(np.isnan(values[index]), on_rim, values[index])
    if np.isnan(values).all():
        raise ValueError(f"window {tuple(view)} shows nothing of the domain")
    z_all, u_all = np.append(z, rim), np.append(values, on_rim)
    for source in u.sources:  # next to which u would use up the colours
        u_all[np.abs(z_all - source) < min(0.012 * view.size, u.zoned.clearance(source) / 2)] = np.nan
    low, high = float(np.nanmin(u_all)), float(np.nanmax(u_all))
    values = values.clip(2 * low - high, 2 * high - low)
    noise = min(u.error, 1e-3 * max(high, -low)) + 1e-13 * max(high, -low)
    return Raster(
        z, values, low, high, noise, high - low <= 2 * noise or max(high, -low) <= min(u.error, 1e-12)
    )


def checked_levels(levels: ArrayLike) -> int | Floats:
    values: Floats = as_numbers(levels, "levels")
    if not values.ndim:
        return as_count(np.asarray(levels).item(), "levels", 1)
    real = values.ndim == 1 and len(values) > 1 and values.dtype.kind != "c"
    if not (real and np.isfinite(values).all() and (np.diff(values) > 0).all()):
        raise ValueError("levels must be a count, or at least two finite and increasing values")
    return values
