"""Which curves lie inside which."""

from collections.abc import Sequence

import numpy as np

from conformap.common import Complexes
from conformap.geometry.curves.curve import Curve


def enclosing_curves(curves: Sequence[Curve], probes: Complexes) -> list[list[int]]:
    """For each curve, the larger ones that enclose most of its row of probes, which are points on it."""
    areas = np.array([curve.area for curve in curves])
    x, y = probes.real, probes.imag
    left, low, right, high = x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)
    around: list[list[int]] = [[] for _ in curves]
    for k, curve in enumerate(curves):
        xmin, ymin, xmax, ymax = curve.bounds
        near = np.flatnonzero(
            (areas < areas[k]) & (left <= xmax) & (right >= xmin) & (low <= ymax) & (high >= ymin)
        )
        if len(near):
            share = curve._outline.encloses(probes[near].ravel()).reshape(len(near), -1).mean(axis=1)
            for inner in near[share > 0.5].tolist():
                around[inner].append(k)
    return around
