"""The small pictures that a notebook shows. They use no pyplot, so they leave no figure behind."""

import io
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from conformap.common import Floats
from conformap.plotting.colours import INK
from conformap.plotting.map_plot import plot_map
from conformap.plotting.profile_plot import plot_profile
from conformap.plotting.shape_plot import plot_shape
from conformap.plotting.solution_plot import plot_potential
from conformap.transfer.grid_lines import pictured
from conformap.transfer.grids import natural_grid
from conformap.transfer.solution_view import SolutionView
from conformap.transfer.view import MapView

_HEIGHT, _WIDEST = 2.1, 4.5  # inches, of one panel


def of_shape(shape: Any, caption: str) -> bytes:
    left, bottom, right, top = shape.bounds
    (ax,) = _panels([(right - left) / (top - bottom) if top > bottom and right > left else 1])
    plot_shape(shape, ax)
    ax.set_axis_off()
    return _png(ax, caption)


def of_map(g: MapView, caption: str) -> bytes:
    panels = _panels([window.proportion for window in g.windows])
    grid = natural_grid(g, None, None, None)
    axes = plot_map(g, panels, grid, pictured(g, grid, refine=False))
    for ax in axes:
        ax.set_axis_off()
    return _png(axes[0], caption)


def of_solution(u: SolutionView, caption: str) -> bytes:
    (ax,) = _panels([(view := u.window(None)).proportion])
    plot_potential(u, ax, 12, 0, "viridis", True, view, 60_000)
    ax.set_axis_off()
    return _png(ax, caption)


def of_profile(s: Floats, u: Floats, density: Floats, error: float, caption: str) -> bytes:
    axes = Figure((_WIDEST, 1.5 * _HEIGHT), layout="constrained").subplots(2, 1, sharex=True)
    return _png(plot_profile(s, u, density, error, axes)[0], caption)


def _panels(proportions: list[float]) -> list[Axes]:
    widths = [min(max(_HEIGHT * ratio, 1.0), _WIDEST) for ratio in proportions]
    figure = Figure((sum(widths) + 0.6, _HEIGHT + 0.4), layout="compressed")
    return list(figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0])


def _png(ax: Axes, caption: str) -> bytes:
    figure = cast(Figure, ax.figure)
    figure.suptitle(caption, fontsize=8, color=INK, parse_math=False, usetex=False)
    figure.savefig(file := io.BytesIO(), format="png", dpi=100, bbox_inches="tight", facecolor="white")
    return file.getvalue()
