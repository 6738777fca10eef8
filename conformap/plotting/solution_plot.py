"""Draw a harmonic function: filled contours, field lines and a colour bar."""

import math

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, to_rgba
from matplotlib.contour import ContourSet
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from conformap.common import Complexes, Floats, as_count, as_numbers, as_pairs
from conformap.geometry import boundary_of, flatten
from conformap.plotting.field_lines import SolutionView, field_lines
from conformap.plotting.frames import frame, is_wide, new_axes, proportion, quieten
from conformap.plotting.shape_plot import INK
from conformap.transfer.windows import Window, as_window, boundary_points

# With so many, the outline's stroke hides the one row of samples that straddles a wall or a slit.
_SAMPLES = 600_000


def plot_potential(
    u: SolutionView,
    ax: Axes | None,
    levels: ArrayLike,
    lines: int | None,
    cmap: str | Colormap,
    colorbar: bool,
    window: ArrayLike | None,
) -> Axes:
    if not isinstance(ax, Axes | None):
        raise TypeError(f"ax must be a matplotlib Axes, not {type(ax).__name__}")
    view = u.default_window() if window is None else as_window(window, "window")
    wanted, palette = _checked_levels(levels), matplotlib.colormaps.get_cmap(cmap)
    lines = None if lines is None else as_count(lines, "lines", 0)
    z, values = _sampled(u, view)
    away = np.ones(z.shape, bool)  # from the sources, next to which u would use up the colours
    for source in u.sources:
        away &= np.abs(z - source) > min(0.012 * view.size, u.zoned.distance(source) / 2)
    low, high = float(np.nanmin(values[away])), float(np.nanmax(values[away]))
    values = values.clip(2 * low - high, 2 * high - low)
    noise = min(u.error, 1e-3 * max(high, -low)) + 1e-13 * max(high, -low)
    constant = high - low <= 2 * noise or max(high, -low) <= min(u.error, 1e-12)
    if isinstance(wanted, int):
        wanted = _one_band(low, high, u.error) if constant else _bands(low + noise, high - noise, wanted)
    for level in wanted:  # or a plateau at a level would be speckled
        values[np.abs(values - level) <= noise] = level
    below, above = bool((values < wanted[0]).any()), bool((values > wanted[-1]).any())

    ax = ax or new_axes(view, colorbar)
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    filled = ax.contourf(z.real, z.imag, values, wanted, cmap=palette, extend=extend)
    # A hairline in each band's own colour closes the seams that smoothing leaves between bands.
    filled.set(edgecolor="face", linewidth=0.3, antialiased=True)
    inside = frame(ax, u.domain, view, "none")
    filled.set_clip_path(inside)
    if u.potential and lines != 0 and not constant:
        paths = field_lines(u, u.potential, lines, float(np.median(np.diff(wanted))), view)
        drawn = LineCollection(paths, colors=[_line_colour(palette)], linewidths=0.6)
        ax.add_collection(drawn, autolim=False).set_clip_path(inside)
    _mark_contents(ax, u, view)
    if colorbar:
        _add_bar(ax, filled, view, constant and len(wanted) == 2)
    return ax


def _mark_contents(ax: Axes, u: SolutionView, view: Window) -> None:
    pieces = [edge.piece for edge in u.zoned.interfaces]
    if lines := [as_pairs(np.append(flatten([piece], 1e-4 * view.size), piece.end)) for piece in pieces]:
        for colour, style in ("white", "solid"), (INK, "dashed"):
            ax.add_collection(
                LineCollection(lines, colors=colour, linestyles=style, linewidths=0.9, zorder=2.2),
                autolim=False,
            )
    if u.sources:
        x, y = as_pairs(np.array(u.sources)).T
        ax.plot(
            x,
            y,
            "o",
            markersize=4.5,
            color=INK,
            markerfacecolor="white",
            scalex=False,
            scaley=False,
            zorder=2.6,
        )


def _line_colour(palette: Colormap) -> tuple[float, float, float, float]:
    """White, unless the colormap is mostly pale, as diverging ones are."""
    lightness = palette(np.linspace(0, 1, 32))[:, :3] @ [0.3, 0.59, 0.11]
    return to_rgba(INK, 0.55) if np.median(lightness) > 0.58 else to_rgba("white", 0.75)


def _checked_levels(levels: ArrayLike) -> int | Floats:
    values: Floats = as_numbers(levels, "levels")
    if not values.ndim:
        return as_count(np.asarray(levels).item(), "levels", 1)
    real = values.ndim == 1 and len(values) > 1 and values.dtype.kind != "c"
    if not (real and np.isfinite(values).all() and (np.diff(values) > 0).all()):
        raise ValueError("levels must be a count, or at least two finite and increasing values")
    return values


def _bands(low: float, high: float, count: int) -> Floats:
    return np.asarray(MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))


def _one_band(low: float, high: float, error: float) -> Floats:
    value = float(f"{(low + high) / 2:.7g}") if max(high, -low) > error else 0.0
    margin = (abs(value) or 1) / 2
    return np.array([value - margin, value + margin])


def _sampled(u: SolutionView, view: Window) -> tuple[Complexes, Floats]:
    """A raster of u that reaches a little beyond the boundary, so that clipping leaves no gap."""
    from scipy.ndimage import distance_transform_edt

    ratio = proportion(view)
    rows, columns = round(math.sqrt(_SAMPLES / ratio)), round(math.sqrt(_SAMPLES * ratio))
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
    index = at.imag.astype(int).clip(0, rows - 1), at.real.astype(int).clip(0, columns - 1)
    values[index] = np.where(np.isnan(values[index]), on_rim, values[index])
    if np.isnan(values).all():
        raise ValueError(f"window {tuple(view)} shows nothing of the domain")
    gaps, nearest = distance_transform_edt(np.isnan(values), return_indices=True)
    return z, np.where(gaps < 3, values[tuple(nearest)], np.nan)


def _add_bar(ax: Axes, filled: ContourSet, view: Window, constant: bool) -> None:
    levels, wide = np.asarray(filled.levels), is_wide(view)
    bar = ax.figure.colorbar(
        filled,
        ax=ax,
        location="bottom" if wide else "right",
        aspect=45 if wide else 26,
        fraction=0.5 if wide and ax.figure.get_constrained_layout() else 0.15,
        ticks=[levels.mean()] if constant else MaxNLocator(7, steps=[1, 2, 5, 10]),
        format="%.7g" if constant else None,
    )
    quieten(bar.ax)
