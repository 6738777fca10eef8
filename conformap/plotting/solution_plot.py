"""Draw a harmonic function: filled contours, field lines and a colour bar."""

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, to_rgba
from matplotlib.contour import ContourSet
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from conformap.common import Complexes, Floats, as_count, as_pairs
from conformap.geometry import RayPiece, StraightPiece, flatten
from conformap.plotting.colours import INK, PAPER
from conformap.plotting.frames import add_note, frame, is_wide, new_axes, quieten, unswamped
from conformap.transfer.field_lines import field_lines, outflow
from conformap.transfer.flow_net import FlowNet
from conformap.transfer.solution_view import SAMPLES, Raster, SolutionView, checked_levels, sampled
from conformap.transfer.windows import Window


def plot_potential(
    u: SolutionView,
    ax: Axes | None,
    levels: ArrayLike,
    lines: int | None,
    cmap: str | Colormap,
    colorbar: bool,
    view: Window,
    samples: int = SAMPLES,
    gradient: bool = False,
) -> Axes:
    wanted, palette = checked_levels(levels), matplotlib.colormaps.get_cmap(cmap)
    lines = None if lines is None else as_count(lines, "lines", 0)
    raster = sampled(u, view, samples // 10 if gradient else samples)
    step, flat = (raster.high - raster.low) / 20, raster.constant  # in u, between field lines
    z, values, low, high, noise, constant = _steepness(u, view, samples, flat) if gradient else raster
    if isinstance(wanted, int):
        wanted = _one_band(low, high, u.error) if constant else _bands(low + noise, high - noise, wanted)
    for level in wanted:  # or a plateau at a level would be speckled
        values[np.abs(values - level) <= noise] = level
    below = bool((values < wanted[0]).any() or low < wanted[0] - 2 * noise)
    above = bool((values > wanted[-1]).any() or high > wanted[-1] + 2 * noise)

    ax = _checked(ax) or new_axes(view, colorbar)
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    filled = ax.contourf(z.real, z.imag, values, wanted, cmap=palette, extend=extend)
    # A hairline in each band's own colour closes the seams that smoothing leaves between bands.
    filled.set(edgecolor="face", linewidth=0.3, antialiased=True)
    inside = frame(ax, u.domain, view, "none")
    filled.set_clip_path(inside)
    if u.potential and lines != 0 and not flat:
        out = outflow(u, u.potential, view)
        spacing = out.spacing(lines, step if gradient else float(np.median(np.diff(wanted))))
        paths = field_lines(u, out, spacing, False) if out.total else []
        colour, halo = _line_colours(palette)
        drawn = LineCollection(list(map(as_pairs, paths)), colors=[colour], linewidths=0.6)
        drawn.set_path_effects([withStroke(linewidth=1.5, foreground=halo)])
        ax.add_collection(drawn, autolim=False).set_clip_path(inside)
    _mark_contents(ax, u, view)
    if colorbar:
        _add_bar(ax, filled, view, constant and len(wanted) == 2, "size of the gradient" * gradient)
    return ax


def _steepness(u: SolutionView, view: Window, samples: int, flat: bool) -> Raster:
    """The size of the gradient. Its range leaves out the peaks at singular points."""

    def size(z: Complexes) -> Floats:
        return np.asarray(np.minimum(np.abs(u.gradient(z)), 1e300) * (not flat))

    raster = sampled(u._replace(values=size, sources=[]), view, samples)
    low, high = unswamped(raster.values.ravel())
    noise = min(100 * u.error / view.size, 1e-3 * high) + 1e-11 * high
    values = np.minimum(raster.values, 2 * high)
    return Raster(raster.z, values, max(raster.low, 0), high, noise, high - low <= 2 * noise)


def plot_net(u: SolutionView, ax: Axes | None, net: FlowNet, view: Window) -> Axes:
    ax = _checked(ax) or new_axes(view, False)
    inside = frame(ax, u.domain, view, PAPER)
    for paths, colour, width in (net.level_lines, "#d1495b", 0.7), (net.field_lines, "#1f6fb5", 0.9):
        drawn = LineCollection(list(map(as_pairs, paths)), colors=colour, linewidths=width)
        ax.add_collection(drawn, autolim=False).set_clip_path(inside)
    _mark_contents(ax, u, view)
    if 0 < net.channels <= len(net.field_lines) + 1:  # round a jump there is no end of them
        add_note(ax, f"{net.channels} channel{'s' * (net.channels > 1)}")
    if net.drop > 0:
        add_note(ax, f"u drops by {net.drop:.4g} from line to line")
    return ax


def _checked(ax: Axes | None) -> Axes | None:
    if not isinstance(ax, Axes | None):
        raise TypeError(f"ax must be a matplotlib Axes, not {type(ax).__name__}")
    return ax


def _mark_contents(ax: Axes, u: SolutionView, view: Window) -> None:
    pieces = [edge.piece for edge in u.zoned.interfaces]
    for k, ray in enumerate(pieces):
        if isinstance(ray, RayPiece):
            pieces[k] = StraightPiece(
                ray.start, ray.start + 2 * ray.bearing * max(abs(z - ray.start) for z in view.corners)
            )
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


def _line_colours(palette: Colormap) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """White, unless the colormap is mostly pale, and an edge that shows where the colours are like that."""
    lightness = palette(np.linspace(0, 1, 32))[:, :3] @ [0.3, 0.59, 0.11]
    if np.median(lightness) > 0.58:
        return to_rgba(INK, 0.7), to_rgba("white", 0.35)
    return to_rgba("white", 0.9), to_rgba(INK, 0.4)


def _bands(low: float, high: float, count: int) -> Floats:
    return np.asarray(MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))


def _one_band(low: float, high: float, error: float) -> Floats:
    value = float(f"{(low + high) / 2:.7g}") if max(high, -low) > error else 0.0
    margin = (abs(value) or 1) / 2
    return np.array([value - margin, value + margin])


def _add_bar(ax: Axes, filled: ContourSet, view: Window, constant: bool, label: str) -> None:
    levels, wide = np.asarray(filled.levels), is_wide(view)
    ticks = np.asarray(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(*(ends := levels[[0, -1]])))
    bar = ax.figure.colorbar(
        filled,
        ax=ax,
        location="bottom" if wide else "right",
        aspect=45 if wide else 26,
        fraction=0.5 if wide and ax.figure.get_constrained_layout() else 0.15,
        ticks=[levels.mean()] if constant else ticks[np.abs(ticks - ends.mean()) <= 0.500001 * np.ptp(ends)],
        format="%.7g" if constant else None,
        label=label,
    )
    quieten(bar.ax)
