"""Draw curves and domains, and give their outlines to other plots as paths."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from conformap.common import Complexes
from conformap.geometry import Boundary, Bounds, extent

_FINENESS = 2e-5  # of the shape's size: a tenth of a dot on a page-wide figure at 600 dpi


def default_frame(boundary: Boundary) -> Bounds:
    """The part of an unbounded domain that is shown."""
    xmin, ymin, xmax, ymax = boundary.bounds
    margin = extent(boundary.bounds) / 2
    return xmin - margin, ymin - margin, xmax + margin, ymax + margin


def domain_path(boundary: Boundary, frame: Bounds | None = None) -> Path:
    """A path to fill or to clip with. An unbounded domain ends at the frame (xmin, ymin, xmax, ymax)."""
    rings = boundary.polylines(_FINENESS * extent(boundary.bounds))
    if not boundary.bounded:
        xmin, ymin, xmax, ymax = default_frame(boundary) if frame is None else frame
        rings.insert(0, np.array([xmin, xmax, xmax, xmin]) + 1j * np.array([ymin, ymin, ymax, ymax]))
    # matplotlib fills by winding number, so holes must run against the outer ring.
    return _path(
        [ring if _counter_clockwise(ring) == (k == 0) else ring[::-1] for k, ring in enumerate(rings)]
    )


def _counter_clockwise(ring: Complexes) -> bool:
    offsets = ring - ring[0]
    return bool((offsets[:-1].conj() * offsets[1:]).imag.sum() > 0)


def _path(rings: list[Complexes]) -> Path:
    closed = [np.append(ring, ring[0]) for ring in rings]
    return Path.make_compound_path(*(Path(np.column_stack([z.real, z.imag]), closed=True) for z in closed))


def plot_shape(boundary: Boundary, ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    fill = ax.add_patch(PathPatch(domain_path(boundary), facecolor="#dce8f4", edgecolor="none"))
    edge = _path(boundary.polylines(_FINENESS * extent(boundary.bounds)))
    ax.add_patch(PathPatch(edge, fill=False, edgecolor="#1b2a3a", linewidth=1.2, joinstyle="round"))
    if not boundary.bounded:  # no margin, or the frame would look like a boundary
        frame = default_frame(boundary)
        fill.sticky_edges.x.extend(frame[::2])
        fill.sticky_edges.y.extend(frame[1::2])
    ax.set_aspect("equal")
    ax.autoscale_view()
    return ax
