"""Grid lines that are placed to suit the domain, so that a mesh fills it.

Columns make even steps along the boundary, and pass through its corners. Rows make even steps along the
columns that run furthest, and so are graded geometrically where an arm is crowded into a speck of the target.
"""

from dataclasses import replace
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, CrowdingWarning, place, warn
from conformap.geometry import boundary_of
from conformap.transfer.grid_corners import (
    COLUMNS,
    ROWS,
    SHARP,
    Corners,
    breadth_of,
    coordinates_of,
    least_gap,
)
from conformap.transfer.grids import MOST_NODES, Grid, mesh, natural_grid
from conformap.transfer.mesh_cells import WELL_COVERED, Quality, folds_of
from conformap.transfer.rulers import Ruler
from conformap.transfer.view import FEWEST_GRID_CELLS, MapView

# The default steps: across the shape's mean breadth, for each sharp corner, and round the whole boundary.
_STEPS_ACROSS, _STEPS_A_CORNER = 4, 2
_FEWEST_STEPS, _MOST_STEPS = 96, 600
_CROSSING = 128  # lines of the other family, along which a ruler measures
_MOST_SEEDS = 1000
_MOST_TRIES = 8
_FINEST_RULER = 2000  # cells; more are interpolated


def fitted_grid(g: MapView, rows: ArrayLike | None, columns: ArrayLike | None, kind: str | None) -> Grid:
    """A family that is given by its coordinates stays as it is."""
    natural, plain = natural_grid(g, rows, columns, kind), natural_grid(g, None, None, kind)
    if not (g.domain.bounded or g.target.relative):
        raise ValueError("fit needs a bounded domain, or a map that keeps infinity in place")
    if not plain.polar and (g.target.relative or natural_grid(g, None, None, None).closed):
        raise ValueError(
            f"a Cartesian grid does not follow the boundary of {g.target.name}, so it cannot fit"
        )
    # How closely a map can place lines in an arm shows only in the mesh. So start from the closest that
    # it might, and widen the gaps for as long as cells are turned over.
    tried, error = list[tuple[int, Grid]](), plain.map.error
    resolution = min(plain.map.resolution, max(error / 100, 1e-14))
    while True:
        grid = _fitted(
            plain._replace(map=replace(plain.map, resolution=resolution)), natural, (rows, columns)
        )
        if not tried and (_narrowest(grid) > 2 * error or len(grid.rows) * len(grid.columns) > MOST_NODES):
            return grid
        tried.append((int(np.count_nonzero(folds_of(grid.right_handed(mesh(grid))))), grid))
        if not tried[-1][0] or (resolution := 10 * resolution) > 10 * error or len(tried) == _MOST_TRIES:
            return min(tried, key=itemgetter(0))[1]


def _narrowest(grid: Grid) -> float:
    return float(np.append(np.diff(grid.rows), np.diff(grid.columns)).min(initial=1))


def _fitted(plain: Grid, natural: Grid, requests: tuple[ArrayLike | None, ArrayLike | None]) -> Grid:
    length, corners = boundary_of(plain.map.domain).length, Corners.of(plain)
    steps = max(
        _STEPS_ACROSS * length / breadth_of(plain), _STEPS_A_CORNER * int(np.sum(corners.turns > SHARP))
    )
    step = length / float(np.clip(steps, _FEWEST_STEPS, _MOST_STEPS))
    rulers = _rulers(plain, corners, step)

    lines = [natural.rows, natural.columns]
    counted = [axis for axis, asked in enumerate(requests) if asked is not None and not np.ndim(asked)]
    if counted:
        step = rulers[counted[0]].step_for(len(lines[counted[0]]) - 1)
    for axis, ruler in enumerate(rulers):
        if axis in counted or requests[axis] is None:
            cells = (
                len(lines[axis]) - 1
                if axis in counted
                else max(FEWEST_GRID_CELLS, round(ruler.cells_for(step)))
            )
            ruler.measure(ruler.step_for(min(cells, _FINEST_RULER)))
            lines[axis] = ruler.lines(cells)
    grid = natural._replace(rows=lines[ROWS], columns=lines[COLUMNS])
    return grid._replace(pins=corners.pins(grid))


def _rulers(plain: Grid, corners: Corners, step: float) -> list[Ruler]:
    outline = np.concatenate(boundary_of(plain.map.domain).polylines(step / 4))
    seeds = coordinates_of(plain, outline[:: 1 + len(outline) // _MOST_SEEDS])
    rows, columns = rulers = [Ruler(plain, axis, corners, seeds[axis]) for axis in (ROWS, COLUMNS)]
    walls = plain.rows[:1] if plain.map.target.relative else plain.rows[[0, -1]]
    columns.measure(step, walls if plain.closed else plain.rows)
    rows.measure(step, columns.lines(_CROSSING))
    if not plain.closed:  # the plain rows may miss an arm that opens off the first or the last column
        columns.measure(step, rows.lines(_CROSSING))
    return rulers


def crowded_points(grid: Grid) -> Complexes:
    """Some points of the domain round which no lines can be placed."""
    if not grid.map.domain.bounded:
        return np.empty(0, complex)
    points, images = grid.map.crowd
    spans = np.abs(grid.map.forward(points, 1)[1]) * breadth_of(grid) / _STEPS_ACROSS
    given_up = gap if (gap := _narrowest(grid)) < 20 * grid.map.error else 0.0
    return np.asarray(points[spans < np.maximum(least_gap(grid, ROWS, np.abs(images)), given_up)])


def fitted_mesh(grid: Grid) -> Complexes:
    """With a warning if it folds, or if crowding keeps it from filling the domain."""
    g, z = grid.map, mesh(grid)
    right_handed = grid.right_handed(z)
    lost = crowded_points(grid)
    if min(z.shape) < 2 or not (len(lost) or folds_of(right_handed).any()):
        return z
    quality = Quality.of(right_handed, g.domain)
    if len(lost) and (quality.covered < WELL_COVERED or quality.folded):
        message = (
            f"the mesh covers {quality.covered:.1%} of the domain{' and folds' * bool(quality.folded)}: the "
            f"map crowds the arm that holds {place(lost[len(lost) // 2])} too much for any lines; use "
            f"{'a smaller tol, or ' * (g.error > 1e-7)}rectangle_map or rectilinear_map with corners there"
        )
        warn(message, CrowdingWarning)
    elif quality.folded:
        message = f"cells of the mesh are turned over, as at {place(quality.worst)}; it needs more lines"
        warn(message, UserWarning)
    return z
