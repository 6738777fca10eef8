"""Choose the lines that show a map, and find their images."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from conformap.common import Complexes, Floats, Indices, Mask, as_complex, as_pairs
from conformap.geometry import Domain, boundary_of, bounds_of
from conformap.transfer.arms import HANDOVER, ArmLine, Chart, Tolerance, arm_lines, specks_of
from conformap.transfer.bending import Nodes, traced
from conformap.transfer.crowds import Cut, boxes_of, halved, joined
from conformap.transfer.grids import Grid
from conformap.transfer.view import MapView
from conformap.transfer.windows import Window, area_within

_FINENESS = 1e-4  # of a picture's size
_RESOLVED = 10  # times the map's resolution: lines that are closer than this would wobble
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


Picture = tuple[Lines, list[list[Complexes]]]  # with their paths in the domain, and their paths in the target


def pictured(g: MapView, grid: Grid, refine: bool) -> Picture:
    planes = [grid.map, *(g.halves[1:] if grid.polar else ())]  # the maps from each picture to the grid
    tolerances = [_tolerance(window) for window in g.windows]
    reach = float(np.abs(grid.point(grid.rows[:, None], grid.columns)).max())
    region = grid.map.target.region(Window(-reach, reach, -reach, reach))
    finer = [
        _finer(grid._replace(map=plane), region, each)
        for plane, each in zip(planes if refine else (), tolerances)
    ]
    sets = [_chosen(grid, region, {cut for cuts, _ in finer for cut in cuts})]
    arms = {k: found for k, (_, found) in enumerate(finer) if found}
    sets += [_in_grid(grid, found) for found in arms.values()]
    carriers: list[Callable[[Complexes], Complexes]] = [
        partial(plane.sure_inverse, tolerance=each) for plane, each in zip(planes, tolerances)
    ]
    paths: list[list[Complexes]] = [[], []]
    for k, (carried, tolerance) in enumerate(zip([*carriers, lambda w: w], tolerances)):
        for owner, lines in zip([None, *arms], sets):
            paths[k] += (
                [line.path for line in arms[k]] if owner == k else _drawn(grid, lines, carried, tolerance)
            )
    return Lines(*map(np.concatenate, zip(*sets))), paths


def sketched(grid: Grid) -> Picture:
    """As `pictured`, but from a few points of each of the grid's own lines, in one call."""
    lines = _whole(grid, [])
    lines = lines.only(~lines.is_row | ((lines.level > grid.rows[0]) & (lines.level < grid.rows[-1])))
    t = np.where(lines.is_row[:, None], np.linspace(0, 1, 65), np.sin(np.linspace(0, 1.56, 65)))
    kept = np.arange(65) % np.where(lines.is_row[:, None], 1, 4) == 0
    w = lines.points(grid, kept.nonzero()[0], t[kept])
    z = grid.map.inverse(w)
    stops = kept.sum(axis=1).cumsum()[:-1]
    return lines, [np.split(z, stops), np.split(np.where(np.isnan(z), z, w), stops)]


def _tolerance(window: Window) -> Tolerance:
    """A small part of the picture, or far outside it, of the distance."""
    size = window.size / max(window.magnification, 1 / window.magnification)
    return lambda z: _FINENESS * np.maximum(size, np.abs(z - window.corners[0]) - 2 * window.size)


def _finer(grid: Grid, region: Domain, tolerance: Tolerance) -> tuple[list[Cut], list[ArmLine]]:
    """The cuts in crowded cells that the map itself can place, and the lines in the arms beyond."""
    g, cells = grid.map, max(1, (len(grid.rows) - 1) * (len(grid.columns) - 1))
    points = np.array(grid.coordinates(g.images()))
    for row, levels in zip(points, (grid.rows, grid.columns)):  # the error may put a whole arm just outside
        within = row.clip(np.nextafter(levels[0], math.inf), levels[-1])
        np.copyto(row, within, where=np.abs(within - row) <= 2 * g.error + 1e-15)
    limit = max(20, points.shape[1] * max(_LARGEST_SHARE, 1.5 / cells))

    def sides_over(errors: float, limits: Floats) -> Floats:
        middle = limits.mean(axis=1)
        scale = g.target.scale(grid.point(*middle[:, None]))
        least = max(min(errors * (g.resolution + 1e-15), 0.01), _RESOLVED * g.resolution)
        return np.asarray(np.diff(limits)[:, 0] * [1, middle[0] if grid.polar else 1] / (least * scale))

    boxes = boxes_of(grid.rows, grid.columns, points, np.arange(points.shape[1]))
    # A cell that is only a little large looks better whole.
    boxes = [box for box in boxes if len(box.members) > 2 * limit]
    cuts, stalled = halved(boxes, points, limit, partial(sides_over, HANDOVER))
    with np.errstate(all="ignore"):
        lines, served = arm_lines(Chart.of(grid, region), specks_of(stalled, grid.polar), limit, tolerance)
    left = [box for box in stalled if box.members[0] not in served]
    return cuts + halved(left, points, limit, partial(sides_over, _RESOLVED))[0], lines


def _in_grid(grid: Grid, lines: Sequence[ArmLine]) -> Lines:
    is_row, ends = np.array([line.is_row for line in lines]), np.array([line.ends for line in lines]).T
    rows, columns = np.exp(-ends.imag) if grid.polar else ends.imag, ends.real
    start, stop = np.sort(np.where(is_row, columns, rows), axis=0)
    return Lines(is_row, np.where(is_row, rows[0], columns[0]), start, stop, np.ones(len(lines), bool))


def _whole(grid: Grid, finer: list[Cut]) -> Lines:
    rows, columns = grid.rows, grid.columns
    found = [(True, row, columns[0], columns[-1], False) for row in rows]
    found += [(False, column, rows[0], rows[-1], False) for column in columns[: -1 if grid.closed else None]]
    found += [(*run, True) for run in finer]
    lines = Lines(*map(np.array, zip(*found)))
    return lines.only(lines.stop > lines.start)


def _chosen(grid: Grid, region: Domain, finer: set[Cut]) -> Lines:
    """The grid's lines and the finer ones, as far as they lie within the target."""
    lines = _whole(grid, joined(finer))
    if not grid.polar or (region.holes and not grid.map.target.ringed):
        lines = _clipped(grid, lines, region)
    # The outline is drawn anyway, and the centre of a polar grid is no line.
    every = np.arange(len(lines.level))
    first, second = (lines.points(grid, every, np.full(len(every), t)) for t in (0.382, 0.707))
    gaps = np.maximum(*(np.abs(boundary_of(region).nearest(w) - w) for w in (first, second)))
    return lines.only((gaps > 1e-13 * np.abs(first)) & (first != second))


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


def _drawn(
    grid: Grid, lines: Lines, carried: Callable[[Complexes], Complexes], tolerance: Tolerance
) -> list[Complexes]:
    """Each line, once it has been carried to the plane of a picture."""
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
    shortest = min(grid.map.resolution, 1e-4) / 2 / (lengths + 1e-100)
    return traced(image_of, Nodes(k, t, image_of(k, t)), tolerance, shortest)
