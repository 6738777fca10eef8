"""Draw a map: the domain beside the target, with matching grid lines."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from conformap.common import Complexes, Floats, as_pairs
from conformap.plotting.colours import INK, PAPER
from conformap.plotting.frames import frame, new_pair, pen
from conformap.transfer.grid_lines import Lines, Picture
from conformap.transfer.grids import Grid
from conformap.transfer.view import MapView

# Hues of about one lightness, so that no line stands out or fades away.
_HUES = ["#d1495b", "#d9772b", "#b39a16", "#5aa346", "#12a08f", "#1f8fcf", "#5b6fd6", "#a958b8"]
_WHEEL = LinearSegmentedColormap.from_list("wheel", [*_HUES, _HUES[0]])
_RAINBOW = LinearSegmentedColormap.from_list("rainbow", _HUES[::-1])
_SLATE = LinearSegmentedColormap.from_list("slate", ["#24364b", "#8595a8"])


def plot_map(g: MapView, ax: Any, grid: Grid, picture: Picture) -> tuple[Axes, Axes]:
    given, windows = None if ax is None else _pair(ax), g.windows
    lines, paths = picture
    axes, regions = given or new_pair(windows), (g.domain, g.target.region(windows[1]))
    for panel, shape, window, own in zip(axes, regions, windows, paths):
        collection = line_collection(grid, lines, own, pen(shape, window))
        panel.add_collection(collection, autolim=False).set_clip_path(frame(panel, shape, window, PAPER))
    if given is None:
        for panel, title in zip(axes, ("z", "w = g(z)")):
            panel.set_title(
                title, color=INK, style="italic"
            )  # mathtext would take a tenth of a second to start
        # With fixed aspects the layout takes a second pass to settle.
        cast(Figure, axes[0].figure).draw_without_rendering()
    return axes


def _pair(ax: Any) -> tuple[Axes, Axes]:
    axes = list(np.ravel(ax)) if isinstance(ax, Sequence | np.ndarray) else [ax]
    if len(axes) != 2 or not all(isinstance(panel, Axes) for panel in axes):
        raise TypeError("ax must be a pair of axes, one for the domain and one for the target")
    return axes[0], axes[1]


def line_collection(grid: Grid, lines: Lines, paths: list[Complexes], width: float = 1.0) -> LineCollection:
    widths = np.where(lines.is_fine, 0.55, 0.8) * width
    return LineCollection(list(map(as_pairs, paths)), colors=_colours(grid, lines), linewidths=widths)


def _colours(grid: Grid, lines: Lines) -> Floats:
    """Hues for the rays, or for the more numerous family of a Cartesian grid, and greys for the other."""
    hued_rows = len(grid.rows) > len(grid.columns) and not grid.polar
    colours = np.empty((len(lines.level), 4))
    for is_row, levels in ((True, grid.rows), (False, grid.columns)):
        family = lines.is_row == is_row
        palette = _SLATE if is_row != hued_rows else _WHEEL if grid.closed else _RAINBOW
        colours[family] = palette(np.interp(lines.level[family], levels, np.linspace(0, 1, len(levels))))
    return colours
