"""Choose the lines that show a map, and find their images."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from conformap.common import Complexes, Floats, Indices, Mask, as_complex, as_pairs, groups
from conformap.geometry import Domain, boundary_of, bounds_of
from conformap.transfer.bending import Nodes, follow
from conformap.transfer.grids import Grid
from conformap.transfer.windows import Window, area_within

_RESOLVED = 10  # times the map's error: lines that are closer than this would wobble
_LARGEST_SHARE = 1 / 150  # of the domain's area, for one cell


class Lines(NamedTuple):
    """Parts of grid lines. On a row the column runs from `start` to `stop`, and the other way round."""

    is_row: Mask
    level: Floats
    start: Floats
    stop: Floats
    is_fine: Mask

    def only(self, chosen: Mask | Indices) -> "Lines":
        return Lines(*(array[chosen] for array in self))  # type: ignore[arg-type]

    def points(self, grid: Grid, k: Indices, t: Floats) -> Complexes:
        along = self.start[k] * (1 - t) + self.stop[k] * t
        row, column = np.where(self.is_row[k], [self.level[k], along], [along, self.level[k]])
        return grid.point(row, column)


def chosen_lines(grid: Grid, region: Domain, crowds: list[Complexes]) -> Lines:
    """The grid's lines, and finer ones in each cell that holds too large a share of one of the crowds."""
    rows, columns = grid.rows, grid.columns
    found = [(True, row, columns[0], columns[-1], False) for row in rows]
    found += [(False, column, rows[0], rows[-1], False) for column in columns[: -1 if grid.closed else None]]
    finer = {cut for crowd in crowds for cut in _cuts(grid, crowd)}
    found += [(*run, True) for run in _joined(sorted(finer))]
    lines = Lines(*map(np.array, zip(*found)))
    lines = lines.only(lines.stop > lines.start)
    if not grid.polar or (region.holes and not grid.map.target.ringed):
        lines = _clipped(grid, lines, region)
    # The outline is drawn anyway, and the centre of a polar grid is no line.
    every = np.arange(len(lines.level))
    first, second = (lines.points(grid, every, np.full(len(every), t)) for t in (0.382, 0.707))
    gaps = np.maximum(*(np.abs(boundary_of(region).nearest(w) - w) for w in (first, second)))
    return lines.only((gaps > 1e-13 * np.abs(first)) & (first != second))


def _cuts(grid: Grid, crowd: Complexes) -> list[tuple[bool, float, float, float]]:
    """Halve crowded cells again and again. The crowd is the image of points spread evenly over a domain."""
    points = np.array(grid.coordinates(crowd))
    rows, columns = (np.searchsorted(lines, x) for lines, x in zip((grid.rows, grid.columns), points))
    held = (rows > 0) & (rows < len(grid.rows)) & (columns > 0) & (columns < len(grid.columns))
    keys, cells = np.unique((rows + 1j * columns)[held], return_inverse=True)
    limit = max(
        20, len(crowd) * max(_LARGEST_SHARE, 1.5 / max(1, (len(grid.rows) - 1) * (len(grid.columns) - 1)))
    )
    points, pending = points[:, held], []
    for k, members in groups(cells):
        i, j = int(keys[k].real), int(keys[k].imag)
        box = np.array([grid.rows[i - 1 : i + 1], grid.columns[j - 1 : j + 1]])
        if len(members) > 2 * limit:  # a cell that is only a little large looks better whole
            pending.append((box, points[:, members]))
    cuts = []
    while pending:
        box, inside = pending.pop()
        if inside.shape[1] <= limit:
            continue
        middle = box.mean(axis=1)
        sides = np.diff(box)[:, 0] * [1, middle[0] if grid.polar else 1]
        doubt = (grid.map.error + 1e-15) * grid.map.target.scale(grid.point(*middle[:, None]))
        if sides.max() < _RESOLVED * doubt:
            continue
        parts = [(box, inside)]
        for axis in np.flatnonzero(sides > sides.max() / 1.7).tolist():
            cuts.append((axis == 0, middle[axis], box[1 - axis, 0], box[1 - axis, 1]))
            parts = [half for part in parts for half in _halves(*part, axis, middle[axis])]
        pending += parts
    return cuts


def _halves(box: Floats, points: Floats, axis: int, middle: float) -> list[tuple[Floats, Floats]]:
    lower, upper, below = box.copy(), box.copy(), points[axis] < middle
    lower[axis, 1] = upper[axis, 0] = middle
    return [(lower, points[:, below]), (upper, points[:, ~below])]


def _joined(cuts: list[tuple[bool, float, float, float]]) -> list[tuple[bool, float, float, float]]:
    """Sorted cuts, with those that continue each other made one."""
    runs: list[tuple[bool, float, float, float]] = []
    for cut in cuts:
        if runs and runs[-1][:2] == cut[:2] and cut[2] <= runs[-1][3]:
            runs[-1] = (*runs[-1][:3], max(cut[3], runs[-1][3]))
        else:
            runs.append(cut)
    return runs


def _clipped(grid: Grid, lines: Lines, region: Domain) -> Lines:
    """The parts of the lines that lie in the region. Those in a polar grid end at its holes."""
    every, t = np.arange(len(lines.level)), np.linspace(0, 1, 721 if grid.polar else 2)
    paths = lines.points(grid, every.repeat(len(t)), np.tile(t, len(every))).reshape(-1, len(t))
    window = Window.spanning(bounds_of(paths.ravel()))
    area = area_within(Domain.outside(*region.holes) if grid.polar else region, window)
    inside = shapely.intersection(shapely.linestrings(as_pairs(paths)), area)
    parts, owners = shapely.get_parts(inside, return_index=True)
    kept = shapely.length(parts) > 0
    lines, parts = lines.only(owners[kept]), parts[kept]
    coordinates = []
    for share in 0, 0.5, 1:
        w = as_complex(shapely.get_coordinates(shapely.line_interpolate_point(parts, share, normalized=True)))
        row, column = grid.coordinates(w)
        coordinates.append(np.where(lines.is_row, column, row))
    start, middle, stop = coordinates
    if grid.polar:  # an angle at the end of a full turn comes out as the first
        start, stop = (
            start - math.tau * (lines.is_row & (start > middle)),
            stop + math.tau * (lines.is_row & (stop < middle)),
        )
    return lines._replace(start=np.minimum(start, stop), stop=np.maximum(start, stop))


def drawn(
    grid: Grid,
    lines: Lines,
    carried: Callable[[Complexes], Complexes],
    tolerance: Callable[[Complexes], Floats],
) -> list[Floats]:
    """Each line as an array of rows (x, y), once it has been carried to the plane of a picture."""
    if not len(lines.level):
        return []

    def image_of(k: Indices, t: Floats) -> Complexes:
        return carried(grid.map.target.nearest(lines.points(grid, k, t)))

    # Start from the places where the main lines cross, which are spread as the grid is.
    seeds = []
    for is_row, start, stop in zip(lines.is_row, lines.start, lines.stop):
        crossings = (grid.columns if is_row else grid.rows) - start
        seeds.append(
            np.union1d(crossings[(crossings > 0) & (crossings < stop - start)] / (stop - start), [0, 1])
        )
    k, t = np.repeat(np.arange(len(seeds)), [len(seed) for seed in seeds]), np.concatenate(seeds)
    lengths = (lines.stop - lines.start) * np.where(grid.polar & lines.is_row, lines.level, 1)
    shortest = np.clip(min(grid.map.error, 1e-4) / 2 / lengths, 1e-14, 0.1)
    nodes = follow(image_of, Nodes(k, t, image_of(k, t)), lambda _, z: tolerance(z), shortest, parts=8)
    return np.split(as_pairs(_without_scraps(nodes)), np.flatnonzero(np.diff(nodes.line)) + 1)


def _without_scraps(nodes: Nodes) -> Complexes:
    """Where a line breaks off in doubt, it stays broken: the points that turn up beyond are flukes."""
    runs = nodes.line + np.cumsum(np.isnan(nodes.image))
    first, last = np.searchsorted(runs, runs), np.searchsorted(runs, runs, "right") - 1
    return np.where(nodes.t[last] - nodes.t[first] < 1e-3, np.nan, nodes.image)
