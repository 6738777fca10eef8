"""Figures that suit a shape, and the axes and outline that every picture has."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import PathPatch
from matplotlib.ticker import MaxNLocator

from conformap.common import Floats
from conformap.geometry import Domain, boundary_of
from conformap.plotting.colours import GREY, INK
from conformap.plotting.shape_plot import domain_paths, sides_cut_off
from conformap.transfer.windows import Window

_PAGE = 8.0, 5.6  # inches, for the panels without their labels
_LABELS = 0.65, 0.8


def _panel(window: Window, area: float) -> tuple[float, float]:
    ratio = window.proportion
    height = min(math.sqrt(area / ratio), _PAGE[1], _PAGE[0] / ratio)
    return ratio * height, height


def new_axes(window: Window, colorbar: bool) -> Axes:
    import matplotlib.pyplot as plt

    width, height = _panel(window, 21)
    bar = (0, 0) if not colorbar else (0, 0.55) if is_wide(window) else (0.85, 0)
    size = width + _LABELS[0] + bar[0], height + _LABELS[1] + bar[1]
    return plt.subplots(figsize=size, layout="compressed")[1]


def is_wide(window: Window) -> bool:
    return window.proportion > 2.4


def new_pair(windows: Sequence[Window]) -> tuple[Axes, Axes]:
    """Side by side, unless the shapes are so wide that they belong one above the other."""
    import matplotlib.pyplot as plt

    layout = ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1)
    widths, heights = zip(*(_panel(window, 14) for window in windows))
    if math.prod(window.proportion for window in windows) > 6:
        scale = min(1, _PAGE[1] / sum(heights))
        size = max(widths) + _LABELS[0], scale * sum(heights) + 2.4 * _LABELS[1]
        axes = plt.subplots(2, 1, figsize=size, height_ratios=heights, layout=layout)[1]
    else:
        if max(heights) < 1.6 * min(heights):  # panels of nearly one height look best with exactly one
            widths, heights = tuple(window.proportion * max(heights) for window in windows), (max(heights),)
        widths = tuple(max(width, 1.0) for width in widths)  # room for a title
        scale = min(1, _PAGE[0] / sum(widths))
        size = scale * sum(widths) + 2 * _LABELS[0], scale * max(heights) + _LABELS[1]
        axes = plt.subplots(1, 2, figsize=size, width_ratios=widths, layout=layout)[1]
    return axes[0], axes[1]


def pen(domain: Domain, window: Window) -> float:
    """A factor on line widths, so that the lines of a thin channel do not fill it."""
    breadth = 2 * domain.area / (boundary_of(domain).length or 1)
    aspect = window.magnification
    return min(1.0, max(0.5, 20 * breadth * max(aspect, 1 / aspect) / window.size))


def frame(ax: Axes, domain: Domain, window: Window, fill: str) -> PathPatch:
    """Draw the domain and set the view. Returns the patch to clip with."""
    path, edge = domain_paths(domain, window)
    inside = PathPatch(path, facecolor=fill, edgecolor="none", zorder=0.5)
    ax.add_patch(inside)
    width = 1.1 * pen(domain, window)
    ax.add_patch(PathPatch(edge, fill=False, edgecolor=INK, linewidth=width, joinstyle="round", zorder=2.5))
    _set_view(ax, domain, window)
    return inside


def _set_view(ax: Axes, domain: Domain, window: Window) -> None:
    # Only where the domain ends is there a margin. Elsewhere the frame would look like a boundary.
    aspect = window.magnification
    across = 0.035 * math.sqrt(window.width * window.height * aspect)
    margins = [-across, across, -across / aspect, across / aspect]
    view = [
        side + margin * (not cut) for side, margin, cut in zip(window, margins, sides_cut_off(domain, window))
    ]
    ax.set(xlim=view[:2], ylim=view[2:], aspect=aspect)
    ratio = window.proportion
    for axis, share in ((ax.xaxis, ratio), (ax.yaxis, 1 / ratio)):
        bins = min(8, max(1, round(5 * math.sqrt(share))))
        axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10]))
    quieten(ax)
    ax.spines[["top", "right"]].set_visible(False)
    if aspect != 1:
        note = f"heights ×{aspect:g}" if aspect > 1 else f"widths ×{1 / aspect:g}"
        add_note(ax, note, "right" if aspect > 1 else "center")


def add_note(ax: Axes, note: str, place: Literal["right", "center"] = "right") -> None:
    ax.set_xlabel("; ".join(filter(None, [ax.get_xlabel(), note])), color=GREY, fontsize="small", loc=place)


def unswamped(values: Floats, weights: Floats | None = None) -> tuple[float, float]:
    """The range of the values, less the peaks that a singular point has over a tiny part of the picture."""
    finite = np.isfinite(values)
    if not finite.any():
        return 0.0, 0.0
    order = values[finite].argsort()
    values, shares = (
        values[finite][order],
        np.cumsum(np.ones(len(order)) if weights is None else weights[finite][order]),
    )
    low, high = np.interp(shares[-1] * np.array([0.015, 0.985]), shares, values).tolist()
    room = 0.4 * (high - low)
    # The bulk may be constant, as on a wall that is insulated but for a small contact.
    if room <= 1e-6 * max(
        abs(low), abs(high), *np.abs(np.interp(shares[-1] * np.array([1e-3, 0.999]), shares, values))
    ):
        low, high = np.interp(shares[-1] * np.array([1e-3, 0.999]), shares, values).tolist()
        room = 0.4 * (high - low)
    least, most, far = float(values[0]), float(values[-1]), 12 * room
    return least if least > low - far else low - room, most if most < high + far else high + room


def quieten(ax: Axes) -> None:
    """Scales are there to be looked up, not looked at."""
    ax.tick_params(colors=GREY, labelsize="small", length=3, width=0.6)
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set_fontsize("small")
    ax.spines[:].set(edgecolor=GREY, linewidth=0.6)
