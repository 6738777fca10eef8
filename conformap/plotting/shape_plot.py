"""Draw curves and domains, and give their outlines to other plots as paths."""

from itertools import compress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from conformap.common import Complexes, as_pairs
from conformap.geometry import Domain, Slit, as_domain, boundary_of
from conformap.plotting.colours import INK
from conformap.plotting.labels import add_labels
from conformap.transfer.windows import Window, area_within

_FINENESS = 2e-5  # of the shape's size: a tenth of a dot on a page-wide figure at 600 dpi


def domain_paths(domain: Domain, window: Window) -> tuple[Path, Path]:
    """One to fill or to clip with, and one to stroke. An unbounded domain ends well beyond the window."""
    boundary = boundary_of(domain, window.widened(2 * window.size).corners)
    rings = boundary.polylines(_FINENESS * boundary.size)
    far = window.joined(Window.of(domain)).widened(window.size)
    frame = np.array([far.left, far.right, far.right, far.left]) + 1j * np.repeat([far.bottom, far.top], 2)
    # matplotlib fills by winding number, and every ring has the domain on its left.
    return _path([frame] * boundary.exterior + rings), _path(rings)


def _path(rings: list[Complexes]) -> Path:
    return Path.make_compound_path(*(Path(as_pairs(np.append(ring, ring[0])), closed=True) for ring in rings))


def plot_shape(shape: Any, ax: Axes | None, labels: bool = False) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    is_slit = isinstance(shape, Slit)
    domain = Domain.outside(shape) if is_slit else as_domain(shape)
    inside, outline = domain_paths(domain, window := Window.of(domain))
    fill = PathPatch(inside, facecolor="none" if is_slit else "#dce8f4", edgecolor="none")
    for patch in fill, PathPatch(outline, fill=False, edgecolor=INK, linewidth=1.2, joinstyle="round"):
        ax.add_artist(patch)
    ax.update_datalim(as_pairs(np.array(window.corners)))
    # There is a margin only where the domain ends, or the frame would look like a boundary.
    open_sides = sides_cut_off(domain, window)
    fill.sticky_edges.x.extend(compress(window[:2], open_sides[:2]))
    fill.sticky_edges.y.extend(compress(window[2:], open_sides[2:]))
    ax.set_aspect("equal")
    if labels:
        room = window.size * (0.14 if domain.curves[1:] else 0.07)
        ax.margins(room / window.width, room / window.height)
        add_labels(ax, domain, window)
    ax.autoscale_view()
    return ax


def sides_cut_off(domain: Domain, window: Window) -> list[bool]:
    """For the left, right, bottom and top of the window, whether the domain goes on beyond it."""
    if boundary_of(domain).exterior:
        return [True] * 4
    left, bottom, right, top = domain.bounds if domain.bounded else area_within(domain, window).bounds
    return [left < window.left, right > window.right, bottom < window.bottom, top > window.top]
