"""Number the curves and the sides of a domain, as lists of data count them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from conformap.common import as_pairs
from conformap.geometry import Domain, Edge, boundary_of
from conformap.plotting.colours import INK
from conformap.transfer.windows import Window

_COLOURS = ["#b03a4a", "#1f6fb5", "#2e7d32", "#8e44ad", "#b35c00"]  # a curve shares one with its sides
_GAP = 8  # points, from a side to its number
_PICTURE = 300  # about the size of one, in points
_SAMPLES = np.linspace(0.02, 0.98, 49)


class _Place(NamedTuple):
    point: complex
    inward: complex


def add_labels(ax: Axes, domain: Domain, window: Window) -> None:
    """The numbers stand outside an outer curve. Elsewhere they are in the domain, beside their own bank."""
    edges: dict[tuple[int, int], list[Edge]] = defaultdict(list)
    for edge in boundary_of(domain).edges:
        if not edge.piece.endless:
            edges[edge.curve, edge.side].append(edge)
    several, unit = len(domain.curves) > 1, window.size / _PICTURE
    taken, hidden = np.empty(0, complex), 0
    for k in sorted({curve for curve, _ in edges}) if several else ():
        point, offset = _curve_place(domain, k, window)
        _write(ax, f"curve {k}", point, offset, k)
        taken = np.append(taken, point + unit * (offset + np.array([-10, 0, 10])))
    for (curve, side), own in sorted(edges.items()):
        if several and len(domain.curves[curve].sides) == 1:
            continue
        point, inward = _middle(own, window)
        inward *= 1 if own[0].bank or domain.curves[curve] in domain.holes else -1
        offset = inward * (_GAP + 2 * (len(str(side)) - 1) * abs(inward.real))
        for trial in (offset, offset * (2 if own[0].bank else -1)) if len(edges) < 100 else (offset,):
            gaps = (taken - point) / unit - trial
            if not ((np.abs(gaps.real) < 2 + 6 * len(str(side))) & (np.abs(gaps.imag) < 9)).any():
                _write(ax, str(side), point, trial, curve)
                taken = np.append(taken, point + unit * trial)
                break
        else:
            hidden += 1
    corners = np.concatenate([np.empty(0), *(curve.corners for curve in domain.curves)])
    if len(corners := corners[np.isfinite(corners)]) < 200:
        ax.plot(*as_pairs(corners).T, "o", color=INK, markersize=3, scalex=False, scaley=False)
    if hidden:
        ax.set_xlabel(f"there is no room to number {hidden} of the {len(edges)} sides", fontsize="small")


def _middle(edges: list[Edge], window: Window) -> _Place:
    """Halfway along as much of them as is in view."""
    t = _SAMPLES if len(edges) < 20 else _SAMPLES[24:25]
    z, velocity = np.hstack([[edge.piece(t), edge.piece.derivative(t)] for edge in edges])
    left, right, bottom, top = window.widened(1e-6 * window.size)
    seen = (z.real >= left) & (z.real <= right) & (z.imag >= bottom) & (z.imag <= top)
    lengths = np.cumsum(np.abs(velocity) * (seen | ~seen.any()))
    k = lengths.searchsorted(lengths[-1] / 2)
    return _Place(complex(z[k]), complex(1j * velocity[k] / abs(velocity[k])))


def _curve_place(domain: Domain, k: int, window: Window) -> tuple[complex, complex]:
    """A point and an offset in points: outside an outer curve, in a hole that has room, or above it."""
    curve = domain.curves[k]
    if curve not in domain.holes:
        return complex(window.left, window.top), 18 + 2.4j * _GAP
    if 0 < curve.area < np.inf:
        center = (inside := boundary_of(curve)).center
        if inside.distance(center) > 16 * window.size / _PICTURE:
            return center, 0j
    left, _, right, top = curve.bounds
    return complex((left + right) / 2, top), 1j * _GAP * (1 if len(curve.sides) == 1 else 2.4)


def _write(ax: Axes, text: str, point: complex, offset: complex, curve: int) -> None:
    ax.annotate(
        text,
        (point.real, point.imag),
        (offset.real, offset.imag),
        textcoords="offset points",
        color=_COLOURS[curve % len(_COLOURS)],
        fontsize="small",
        ha="center",
        va="center",
    )
