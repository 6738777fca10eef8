"""Draw a map: the domain beside the target, with matching grid lines."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from conformap.common import Complexes, Floats
from conformap.plotting.frames import frame, magnification, new_pair, pen
from conformap.plotting.grid_lines import Lines, chosen_lines, drawn
from conformap.plotting.shape_plot import INK
from conformap.transfer.grids import Grid, natural_grid
from conformap.transfer.view import MapView
from conformap.transfer.windows import Window

_FINENESS = 1e-4  # of a picture's size
_PAPER = "#f7f8fa"
# Hues of about one lightness, so that no line stands out or fades away.
_HUES = ["#d1495b", "#d9772b", "#b39a16", "#5aa346", "#12a08f", "#1f8fcf", "#5b6fd6", "#a958b8"]
_WHEEL = LinearSegmentedColormap.from_list("wheel", [*_HUES, _HUES[0]])
_RAINBOW = LinearSegmentedColormap.from_list("rainbow", _HUES[::-1])
_SLATE = LinearSegmentedColormap.from_list("slate", ["#24364b", "#8595a8"])


def plot_map(
    g: MapView,
    ax: Any,
    rows: ArrayLike | None,
    columns: ArrayLike | None,
    kind: str | None,
    refine: bool,
) -> tuple[Axes, Axes]:
    given = None if ax is None else _pair(ax)
    grid = natural_grid(g, rows, columns, kind)
    windows = g.windows
    planes = [grid.map]  # the maps that lead from each picture to the grid
    if grid.polar:
        planes += g.halves[1:]
    reach = float(np.abs(grid.point(grid.rows[:, None], grid.columns)).max())
    region = grid.map.target.region(Window(-reach, reach, -reach, reach))
    lines = chosen_lines(grid, region, [plane.images() for plane in planes] if refine else [])
    carriers = [partial(_sure_inverse, plane) for plane in planes] + [np.asarray]
    paths = [drawn(grid, lines, carry, _tolerance(window)) for carry, window in zip(carriers, windows)]

    axes = given or new_pair(windows)
    colours, widths = _colours(grid, lines), np.where(lines.is_fine, 0.55, 0.8)
    regions = g.domain, g.target.region(windows[1])
    for panel, shape, window, segments in zip(axes, regions, windows, paths):
        collection = LineCollection(segments, colors=colours, linewidths=widths * pen(shape, window))
        panel.add_collection(collection, autolim=False).set_clip_path(frame(panel, shape, window, _PAPER))
    if given is None:
        for panel, title in zip(axes, ("$z$", "$w = g(z)$")):
            panel.set_title(title, color=INK)
        # With fixed aspects the layout takes a second pass to settle.
        cast(Figure, axes[0].figure).draw_without_rendering()
    return axes


def _pair(ax: Any) -> tuple[Axes, Axes]:
    axes = list(np.ravel(ax)) if isinstance(ax, Sequence | np.ndarray) else [ax]
    if len(axes) != 2 or not all(isinstance(panel, Axes) for panel in axes):
        raise TypeError("ax must be a pair of axes, one for the domain and one for the target")
    return axes[0], axes[1]


def _sure_inverse(g: MapView, w: Complexes) -> Complexes:
    """Preimages, with NaN where a rough map or a deep inlet leaves their place visibly in doubt."""
    z: Complexes = g.inverse(w)
    with np.errstate(all="ignore"):
        image, slope = g.forward(z, 2)
        doubt = (np.abs(image - w) + np.spacing(np.abs(w))) / np.abs(slope)
    return np.where(doubt > 10 * _tolerance(Window.of(g.domain))(z), np.nan, z)


def _tolerance(window: Window) -> Callable[[Complexes], Floats]:
    """A small part of the picture, or far outside it, of the distance."""
    aspect = magnification(window)
    size, corner = window.size / max(aspect, 1 / aspect), complex(window.left, window.bottom)
    return lambda z: _FINENESS * np.maximum(size, np.abs(z - corner) - 2 * window.size)


def _colours(grid: Grid, lines: Lines) -> Floats:
    """Hues for the rays, or for the more numerous family of a Cartesian grid, and greys for the other."""
    hued_rows = len(grid.rows) > len(grid.columns) and not grid.polar
    colours = np.empty((len(lines.level), 4))
    for is_row, levels in ((True, grid.rows), (False, grid.columns)):
        family = lines.is_row == is_row
        palette = _SLATE if is_row != hued_rows else _WHEEL if grid.closed else _RAINBOW
        colours[family] = palette(np.interp(lines.level[family], levels, np.linspace(0, 1, len(levels))))
    return colours
