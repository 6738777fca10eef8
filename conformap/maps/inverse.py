"""The inverse of a solved map, by Newton's method, up to the boundary and into the corners."""

import cmath
import math
from functools import cached_property
from typing import Any

import numpy as np

from conformap.common import (
    EPSILON,
    Complexes,
    ConvergenceWarning,
    Floats,
    Indices,
    as_pairs,
    one_blas_thread,
    place,
    warn,
)
from conformap.maps.formula import Formula
from conformap.solver.field.field import FEW_POINTS
from conformap.transfer.view import Target

_BATCH = 1 << 20
_MANY = 20_000  # from here on, points start from a neighbour's preimage
_NEIGHBOURS = 24
_MOST_STEPS = 60
_SEARCHED = 4000  # samples, for one point's start
_NOWHERE = complex(math.nan, math.nan)
# Where to start, until it succeeds: at the nearest sample to the target, the second nearest, and so on.
# Deep in an inlet the nearest samples have no useful slope, so later starts aim beside the target.
_STARTS = [(1, 0j), (2, 0j), (5, 0j), *((1, miss * 1j**k) for miss in (1e-4, 1e-2, 0.3) for k in range(4))]


class Inverse:
    _one_by_one = FEW_POINTS

    def __init__(self, formula: Formula, target: Target, error: float) -> None:
        self._formula, self._target, self._error = formula, target, error
        self._walker = formula.field.atlas.walker
        self._boundary = self._walker.locator.boundary
        points, h, cells = formula.field.samples
        images = formula.applied(h[None].copy())[0]
        usable = np.isfinite(images)
        self._points, self._images, self._cells = points[usable], images[usable], cells[usable]
        self._largest_image = np.abs(self._images).max(initial=0)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(as_pairs(self._images), balanced_tree=False)

    def __call__(self, w: Complexes) -> Complexes:
        """For points of the closed target, or NaN."""
        few = len(w) <= self._one_by_one
        z = np.array(list(map(self._by_itself, w.tolist())), complex) if few else np.full(len(w), _NOWHERE)
        if not len(wanted := (np.isfinite(w) & np.isnan(z)).nonzero()[0]):
            return z
        with one_blas_thread():
            for start in range(0, len(wanted), _BATCH):
                some = wanted[start : start + _BATCH]
                z[some] = self._solve(w[some])
                if self._boundary.has_banks:
                    z[some] = self._on_right_side(z[some], w[some])
        lost = wanted[np.isnan(z[wanted])]
        if len(lost):
            message = (
                f"no preimage was found for {len(lost)} points, such as {place(w[lost[0]])}; they give NaN"
            )
            warn(message, ConvergenceWarning)
        return z

    def _by_itself(self, w: complex) -> complex:
        """Newton's method in plain Python. It gives NaN where it is slow, as at the boundary."""
        if not (cmath.isfinite(w) and len(self._images)):
            return _NOWHERE
        stride = 1 + len(self._images) // _SEARCHED
        nearest = stride * int(np.abs(self._images[::stride] - w).argmin())
        z = start = self._points.item(nearest)
        step, goal = 0j, float(self._close_enough(np.array(w)))
        found, least = self._formula.at_point(z, self._cells.item(nearest)), math.inf
        for _ in range(_MOST_STEPS // 2):
            if not (found and (misfit := abs(w - found[0])) < least):
                if least < 50 * goal and least <= self._good_enough(np.array(w)) and z != start:
                    return complex(z)
                step /= 2
            elif misfit <= goal:
                return complex(z + step) if step else _NOWHERE  # a sample may lie on a slit
            elif found[1]:
                z, step, least = z + step, (w - found[0]) / found[1], misfit
            found = self._formula.at_point(z + step)
        return _NOWHERE

    def _solve(self, w: Complexes) -> Complexes:
        z = self._from_neighbours(w) if len(w) > _MANY else np.full(len(w), _NOWHERE)
        for rank, miss in _STARTS:
            missing = np.flatnonzero(np.isnan(z))
            if not len(missing):
                break
            z[missing] = self._descend(w[missing], *self._start(w[missing] + miss, rank))
        return z

    def _on_right_side(self, z: Complexes, w: Complexes) -> Complexes:
        """Where slits meet, one point has several images. Move it a hair, to where it has the one sought."""
        misfits = np.abs(self._formula(z)[0] - w)
        if len(wrong := np.flatnonzero(misfits > 2 * self._allowed(w))):
            hairs = np.outer(
                self._boundary.rounding * 8.0 ** np.arange(4), np.exp(2j * np.pi * np.arange(97) / 97)
            )
            for some in np.array_split(wrong, len(wrong) // 1000 + 1):
                trials = z[some, None] + hairs.ravel()
                others = np.abs(self._formula(trials.ravel())[0].reshape(trials.shape) - w[some, None])
                best = np.arange(len(some)), np.nan_to_num(others, nan=np.inf).argmin(axis=1)
                z[some] = np.where(others[best] < 0.1 * misfits[some], trials[best], z[some])
        return z

    def _start(self, w: Complexes, rank: int) -> tuple[Complexes, Indices]:
        """Samples whose images are near w, and their cells."""
        beyond = np.maximum(1, np.abs(w) / (4 * self._largest_image))
        nearest = self._tree.query(as_pairs(w / beyond), [rank], eps=0.5 if rank == 1 else 0)[1][:, 0]
        z, cells = self._points[nearest], self._cells[nearest]
        if self._target.relative:  # far out, the map is nearly linear
            far = beyond > 1
            z[far], cells[far] = self._walker.further_out(z[far], w[far] / self._images[nearest[far]])
        return z, cells

    def _close_enough(self, w: Complexes) -> Floats:
        return np.asarray(min(0.02 * self._error, 1e-10) + 8 * EPSILON * np.maximum(1, np.abs(w)))

    def _good_enough(self, w: Complexes) -> Floats:
        """For a search that has stalled, on rounding or at a seam."""
        return np.asarray(np.minimum(0.4 * self._allowed(w), 1e-7))

    def _allowed(self, w: Complexes) -> Floats:
        size = np.maximum(1, np.abs(w))
        return np.asarray(
            np.maximum(self._error * (size if self._target.relative else 1), 16 * EPSILON * size)
        )

    def _from_neighbours(self, w: Complexes) -> Complexes:
        """Solve for one point in each square of a grid, and take undamped steps from there to the rest."""
        x, y = w.real - w.real.min(), w.imag - w.imag.min()
        width, height, count = float(x.max()), float(y.max()), len(w) / _NEIGHBOURS
        spacing = max((width / count) ** 0.5 * height**0.5, (width + height) / count, 1e-300)
        squares = (x / spacing).astype(np.intp) * (int(height / spacing) + 1) + (y / spacing).astype(np.intp)
        leaders = np.full(squares.max() + 1, -1)
        leaders[squares] = np.arange(len(w))
        occupied = leaders >= 0
        leaders, squares = leaders[occupied], (np.cumsum(occupied) - 1)[squares]
        solved = self._solve(w[leaders])
        rates = 1 / self._formula(solved, 2)[1]
        # With z'' / 2z' from a second point, one step usually reaches full accuracy.
        nudge = -0.01 * spacing
        bends = np.nan_to_num((1 / (self._formula(solved + nudge * rates, 2)[1] * rates) - 1) / (2 * nudge))
        bends[np.abs(bends) * spacing > 0.3] = 0
        bends, gaps = bends[squares], w - w[leaders][squares]
        trial = solved[squares] + rates[squares] * gaps * (1 + bends * gaps)
        z, active = np.full(len(w), _NOWHERE), np.arange(len(w))
        for _ in range(5):
            positions, trials = [np.empty(0, np.intp)], [np.empty(0, complex)]
            for cell, chosen, points, _ in self._walker.locator.groups(trial):
                chosen = active[chosen]
                sought = w[chosen]
                image, slope = self._formula.in_cell(cell, points, 2)
                sought -= image
                done = np.abs(sought) <= self._close_enough(image)
                z[chosen[done]] = points[done]
                positions.append(chosen[~done])
                trials.append((points + sought / slope * (1 + bends[chosen] * sought))[~done])
            active, trial = np.concatenate(positions), np.concatenate(trials)
        return z

    def _descend(self, w: Complexes, z: Complexes, cells: Indices) -> Complexes:
        """Damped Newton steps that never leave the domain. Gives NaN where they fail."""
        image, slope = self._evaluate(z, cells)
        misfit, damping = w - image, np.ones(len(w))
        goal, tolerable, allowed = self._close_enough(w), self._good_enough(w), self._allowed(w)
        active, settled = np.arange(len(w)), np.zeros(len(w), bool)
        wedged = np.ones(len(w), bool)  # a wedge is a poor model of curved sides, so a poor step switches it
        for _ in range(_MOST_STEPS):
            active = active[np.abs(misfit[active]) > goal[active]]
            if not len(active):
                break
            here, before = z[active], np.abs(misfit[active])
            change = misfit[active]
            if self._target.ringed:  # a straight step could cut through the hole, so take it in log w
                change = (w[active] - change) * np.log(w[active] / (w[active] - change))
            step = damping[active] * change / slope[active]
            aim, trial, trial_cells = self._walker.advance(
                here, np.where(np.isfinite(step), step, 0), cells[active], wedged[active]
            )
            image, trial_slope = self._evaluate(trial, trial_cells)
            after = np.abs(w[active] - image)
            # From a corner itself there is no way on, so it is taken only as the answer.
            onward = np.isfinite(trial_slope) & (np.abs(trial_slope) > 1e-14 * np.abs(slope[active]))
            better = (after < before) & (onward | (after <= 0.5 * allowed[active]))
            moved = active[better]
            z[moved], cells[moved], slope[moved] = trial[better], trial_cells[better], trial_slope[better]
            misfit[moved] = w[moved] - image[better]
            # Next to a logarithm, Newton's step may be some hundred times the distance to the corner.
            reach = np.maximum(np.abs(aim - here), 1e-3 * np.abs(step))
            reach -= 4 * EPSILON * np.abs(here) * bool(self._boundary.ends)
            at_rounding = (reach <= self._boundary.rounding) & (damping[active] == 1)
            settled[active] |= at_rounding
            stalled = (after > 0.5 * before) & (
                (at_rounding & (reach <= 16 * EPSILON * self._boundary.magnitude))
                | (before <= tolerable[active])
            )
            wedged[active] ^= ~(after < 0.7 * before)
            damping[active] = np.where(better, np.minimum(1, 4 * damping[active]), damping[active] / 4)
            active = active[~stalled & (damping[active] > 1e-7)]
        return np.where(settled | (np.abs(misfit) <= allowed), z, np.nan)

    def _evaluate(self, z: Complexes, cells: Indices) -> Complexes:
        values = np.empty((2, len(z)), complex)
        for cell, group in self._walker.locator.crowds(cells):
            values[:, group] = self._formula.in_cell(cell, z[group], 2)
        return values
