"""Lines in steps as even as they can be, if some must pass through given places."""

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Floats


def through(stops: Floats, cells: int, fewest: ArrayLike = 1) -> Floats:
    """The stops, and lines between them, which make so many cells with the longest as short as it can be.

    Each gap between two stops gets its `fewest` cells, even if that makes more in all.
    """
    gaps = np.diff(stops)
    counts = np.broadcast_to(fewest, len(gaps))
    counts = np.maximum(counts, (gaps / gaps.sum() * (cells - counts.sum())).astype(int))
    for _ in range(cells - counts.sum()):
        counts[(gaps / counts).argmax()] += 1
    return np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), stops)
