"""Find the few spans that matter to each point, in batches of bounded size."""

from collections.abc import Iterator

import numpy as np

from conformap.common import Complexes, Floats, Indices

BATCH = 1 << 15
_BRANCHES = 8

Pairs = Iterator[tuple[Indices, Indices]]


def within_ranges(values: Floats, low: Floats, high: Floats) -> Pairs:
    """Indices (value, range) of all the cases of low <= value < high."""
    if len(values) * len(low) <= BATCH:
        ranges, points = np.nonzero((low[:, None] <= values) & (values < high[:, None]))
        yield points, ranges
        return
    order = np.argsort(values)
    ordered = values[order]
    first = ordered.searchsorted(low)
    counts = ordered.searchsorted(high) - first
    ends = np.cumsum(counts)
    starts = ends - counts
    for begin in range(0, int(ends[-1]), 4 * BATCH):
        stop = min(begin + 4 * BATCH, int(ends[-1]))
        used = np.arange(ends.searchsorted(begin, "right"), starts.searchsorted(stop))
        ranges = np.repeat(used, np.minimum(ends[used], stop) - np.maximum(starts[used], begin))
        yield order[np.arange(begin, stop) + (first - starts)[ranges]], ranges


class BoxTree:
    """Nested bounding boxes over spans, each of which lies in the box of its two ends."""

    def __init__(self, a: Complexes, b: Complexes) -> None:
        self._order = z_order((a + b) / 2)
        a, b = a[self._order], b[self._order]
        low = np.array([np.minimum(a.real, b.real), np.minimum(a.imag, b.imag)])
        high = np.array([np.maximum(a.real, b.real), np.maximum(a.imag, b.imag)])
        self._levels = [(low, high, a)]
        while len(a) > _BRANCHES:
            groups = np.arange(0, len(a), _BRANCHES)
            low, high = np.minimum.reduceat(low, groups, axis=1), np.maximum.reduceat(high, groups, axis=1)
            a = a[np.minimum(groups + _BRANCHES // 2, len(a) - 1)]
            self._levels.append((low, high, a))

    def contenders(self, z: Complexes, bound: Floats) -> Pairs:
        """Indices (point, span) that include each point's nearest span.

        `bound` is an upper bound on each point's distance. It is lowered here; the caller may do so too.
        """
        stack = [(len(self._levels) - 1, np.arange(len(z)), np.zeros(len(z), dtype=np.intp))]
        while stack:
            level, points, parents = stack.pop()
            if len(points) > BATCH // 2:
                half = len(points) // 2
                stack += [(level, points[half:], parents[half:]), (level, points[:half], parents[:half])]
                continue
            low, high, samples = self._levels[level]
            boxes = parents[:, None] * _BRANCHES + np.arange(_BRANCHES)
            real = boxes < len(samples)
            boxes = np.minimum(boxes, len(samples) - 1)
            p = z[points, None]
            np.minimum.at(bound, points, np.abs(samples[boxes] - p).min(axis=1))
            dx = np.maximum(np.maximum(low[0][boxes] - p.real, p.real - high[0][boxes]), 0)
            dy = np.maximum(np.maximum(low[1][boxes] - p.imag, p.imag - high[1][boxes]), 0)
            rows, columns = np.nonzero(real & (dx * dx + dy * dy <= (bound[points, None] * (1 + 1e-14)) ** 2))
            if level:
                stack.append((level - 1, points[rows], boxes[rows, columns]))
            else:
                yield points[rows], self._order[boxes[rows, columns]]


def z_order(points: Complexes) -> Indices:
    """An order in which points that are close in the plane tend to be close in the list."""
    xy = np.array([points.real - points.real.min(), points.imag - points.imag.min()])
    cells = (xy / (xy.max() or 1) * (2**30 - 1)).astype(np.int64)
    code = np.zeros(len(points), dtype=np.int64)
    for bit in range(30):
        code |= ((cells[0] >> bit & 1) | (cells[1] >> bit & 1) << 1) << 2 * bit
    return np.argsort(code, kind="stable")
