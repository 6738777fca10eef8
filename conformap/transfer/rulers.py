"""One family of grid lines, equidistributed in the domain.

The distance between two close lines is the longest step that any crossing line takes from one to the other,
in the domain. A ruler measures it between knots, which it halves until the steps are short. Lines are then
spaced evenly in that distance, between stops at the corners of the target and of the domain.
"""

import math

import numpy as np

from conformap.common import Complexes, Floats
from conformap.transfer.grid_corners import COLUMNS, ROWS, SHARP, Corners, least_gap, near
from conformap.transfer.grids import Grid
from conformap.transfer.spacing import through

_WIDEST_SECTOR = 0.4  # radians; the chords of a wider one may pass through the rings inside them


class Ruler:
    def __init__(self, plain: Grid, axis: int, corners: Corners, seeds: Floats) -> None:
        """The seeds are coordinates of boundary points, so that no inlet hides between two knots."""
        self._grid, self._axis, reach = plain, axis, plain.ranges[axis]
        self._stops, self._fewest, start = reach.stops, reach.fewest, 0.0
        self._corners, self._turns = corners.along(plain, axis)
        if plain.closed and axis == COLUMNS:
            if len(self._corners):  # the first column passes through one too
                first = int((self._turns > SHARP).argmax())
                start = self._corners[first]
                self._corners, self._turns = np.roll(self._corners, -first), np.roll(self._turns, -first)
            self._corners, seeds = (start + (angles - start) % math.tau for angles in (self._corners, seeds))
            self._stops = start + self._stops
        else:
            seeds = seeds[(reach.low < seeds) & (seeds < reach.high) & ~near(plain, axis, seeds, self._stops)]
        self._knots = np.union1d(start + (plain.rows, plain.columns)[axis], seeds)
        self._steps, self._crossing = np.empty(0), np.empty(0)

    def measure(self, step: float, crossing: Floats | None = None) -> None:
        """Finely enough for lines this far apart. It measures along the crossing lines last given."""
        self._crossing = self._crossing if crossing is None else crossing
        knots, z = self._knots, self._preimages(self._knots)
        while True:
            steps = np.fmax.reduce(np.abs(np.diff(z, axis=0)), axis=1, initial=0)
            if self._grid.map.target.relative and self._axis == ROWS:  # far from a curve, cells may be large
                steps /= knots[1:]
            wide = np.diff(knots) > self._least_gap(knots[1:])
            if not len(long := np.flatnonzero((steps > step / 2) & wide)):
                break
            middles = (knots[long] + knots[long + 1]) / 2
            knots, z = (
                np.insert(knots, long + 1, middles),
                np.insert(z, long + 1, self._preimages(middles), 0),
            )
        self._knots, self._steps = knots, steps

    def cells_for(self, step: float) -> float:
        return float(self._shares(step).sum())

    def step_for(self, cells: int) -> float:
        step = plain = float(self._steps.sum()) / cells
        for _ in range(4):
            step = min(step * self.cells_for(step) / cells, 2 * plain)
        return step

    def lines(self, cells: int) -> Floats:
        distances = np.append(0, self._shares(self.step_for(cells)).cumsum())
        stops = np.union1d(self._stops, self._corner_stops(distances, cells - sum(self._fewest)))
        fewest, firsts = np.ones(len(stops) - 1, int), stops.searchsorted(self._stops)
        fewest[firsts[:-1]] = np.where(np.diff(firsts) == 1, self._fewest, 1)
        marks = np.interp(stops, self._knots, distances)
        spread = through(marks, cells, fewest)
        lines: Floats = np.interp(spread, distances, self._knots)
        lines[spread.searchsorted(marks)] = stops
        return lines

    def _preimages(self, levels: Floats) -> Complexes:
        pair = levels[:, None], self._crossing
        return self._grid.map.inverse(self._grid.point(*(pair if self._axis == ROWS else pair[::-1])))

    def _least_gap(self, levels: Floats) -> Floats | float:
        return least_gap(self._grid, self._axis, levels)

    def _shares(self, step: float) -> Floats:
        """The cells between each two knots: one a step, but none too wide or too narrow in the target."""
        widths, widest = np.diff(self._knots), math.inf
        if self._grid.polar and self._axis == COLUMNS:
            widest = _WIDEST_SECTOR
            if self._grid.map.target.relative:  # outside a curve, even angles are what resolves its noses
                widest = min(widest, 1.5 * math.tau * step / self._steps.sum())
        return np.clip(
            self._steps / step, widths / widest + 1e-9, widths / self._least_gap(self._knots[1:]) + 1e-9
        )

    def _corner_stops(self, distances: Floats, spare: int) -> Floats:
        """All the corners if they are few, or else the sharp ones, or else some that are evenly spread."""
        levels, least = self._corners, self._least_gap(self._corners)
        apart = (np.diff(levels, prepend=self._stops[0]) > least) & (self._stops[-1] - levels > least)
        if 2 * apart.sum() <= spare:
            return np.extract(apart, levels)
        if (sharp := apart & (self._turns > SHARP)).sum() <= spare:
            return np.extract(sharp, levels)
        places = np.interp(levels[sharp], self._knots, distances) / distances[-1] * (2 * spare // 3)
        order = np.argsort(np.abs(places - places.round()))
        return np.take(levels[sharp][order], np.unique(places[order].round(), return_index=True)[1][:spare])
