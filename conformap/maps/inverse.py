"""The inverse of a solved map, by Newton's method, up to the boundary and into the corners."""

from collections.abc import Iterator

import numpy as np

from conformap._errors import ConvergenceWarning, place, warn
from conformap._threads import one_blas_thread
from conformap._typing import Complexes, Floats, Indices, Mask
from conformap.geometry import Domain
from conformap.geometry.points import EPSILON, rounding_of
from conformap.geometry.spans import groups
from conformap.maps.formula import Formula
from conformap.maps.windows import as_pairs
from conformap.solver.field import Patch
from conformap.solver.locate import CHUNK

_BATCH = 1 << 20
_MANY = 20_000  # from here on, points start from a neighbour's preimage
_NEIGHBOURS = 24
_MOST_STEPS = 60
# Where to start, until it succeeds: at the nearest sample to the target, the second nearest, and so on.
# Deep in an inlet the nearest samples have no useful slope, so later starts aim beside the target.
_STARTS = [(1, 0j), (2, 0j), (5, 0j), *((1, miss * 1j**k) for miss in (1e-4, 1e-2, 0.3) for k in range(4))]


class Inverse:
    def __init__(self, formula: Formula, domain: Domain, error: float) -> None:
        from scipy.spatial import cKDTree

        self._formula, self._field, self._domain, self._error = formula, formula.field, domain, error
        # A straight step in w could cut through the hole, so steps are then taken in log w.
        self._round_a_hole = bool(domain.holes)
        patches = self._field.patches
        h = np.concatenate([patch.values for patch in patches])
        images = formula.applied((np.exp(h) if self._field.has_source else h)[None])[0]
        usable = np.isfinite(images)
        self._points = np.concatenate([patch.points for patch in patches])[usable]
        self._cells = np.repeat(np.arange(len(patches)), [len(patch.points) for patch in patches])[usable]
        self._images = images[usable]
        self._largest_image = np.abs(self._images).max(initial=0)
        self._tree = cKDTree(as_pairs(self._images), balanced_tree=False)

    def __call__(self, w: Complexes) -> Complexes:
        """For points of the closed target, or NaN."""
        z = np.full(len(w), complex(np.nan, np.nan))
        wanted = np.flatnonzero(np.isfinite(w))
        with one_blas_thread():
            for start in range(0, len(wanted), _BATCH):
                some = wanted[start : start + _BATCH]
                z[some] = self._solve(w[some])
        lost = wanted[np.isnan(z[wanted])]
        if len(lost):
            message = (
                f"no preimage was found for {len(lost)} points, such as {place(w[lost[0]])}; they give NaN"
            )
            warn(message, ConvergenceWarning)
        return z

    def _solve(self, w: Complexes) -> Complexes:
        z = self._from_neighbours(w) if len(w) > _MANY else np.full(len(w), complex(np.nan, np.nan))
        for rank, miss in _STARTS:
            missing = np.flatnonzero(np.isnan(z))
            if not len(missing):
                break
            z[missing] = self._descend(w[missing], *self._start(w[missing] + miss, rank))
        return z

    def _start(self, w: Complexes, rank: int) -> tuple[Complexes, Indices]:
        """Samples whose images are near w, and their cells."""
        beyond = np.maximum(1, np.abs(w) / (4 * self._largest_image))
        nearest = self._tree.query(as_pairs(w / beyond), [rank], eps=0.5 if rank == 1 else 0)[1][:, 0]
        z, cells = self._points[nearest], self._cells[nearest]
        if (outer := self._field.locator.outer) is not None:
            # Far out, the exterior map is nearly linear.
            center, far = self._field.expansions[outer].frame.center, beyond > 1
            z[far] = center + (z[far] - center) * (w[far] / self._images[nearest[far]])
            cells[far] = outer
        return z, cells

    def _close_enough(self, w: Complexes) -> Floats:
        return np.asarray(min(0.02 * self._error, 1e-10) + 8 * EPSILON * np.maximum(1, np.abs(w)))

    def _allowed(self, w: Complexes) -> Floats:
        size = np.maximum(1, np.abs(w))
        return np.asarray(
            np.maximum(self._error * (1 if self._domain.bounded else size), 16 * EPSILON * size)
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
        z, active = np.full(len(w), complex(np.nan, np.nan)), np.arange(len(w))
        for _ in range(5):
            positions, trials = [np.empty(0, np.intp)], [np.empty(0, complex)]
            for cell, chosen, points in self._field.locator.groups(trial):
                chosen = active[chosen]
                sought = w[chosen]
                image, slope = self._formula.applied(self._field.in_cell(cell, points, 2))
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
        goal, allowed = self._close_enough(w), self._allowed(w)
        active, settled = np.arange(len(w)), np.zeros(len(w), bool)
        wedged = np.ones(len(w), bool)  # a wedge is a poor model of curved sides, so a poor step switches it
        for _ in range(_MOST_STEPS):
            active = active[np.abs(misfit[active]) > goal[active]]
            if not len(active):
                break
            here, before = z[active], np.abs(misfit[active])
            change = misfit[active]
            if self._round_a_hole:
                change = (w[active] - change) * np.log(w[active] / (w[active] - change))
            step = damping[active] * change / slope[active]
            aim, trial, trial_cells = self._advance(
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
            at_rounding = (reach <= self._domain._rounding) & (damping[active] == 1)
            settled[active] |= at_rounding
            stalled = (after > 0.5 * before) & (
                (at_rounding & (reach <= 4 * rounding_of(self._domain.bounds)))
                | (before <= np.minimum(0.4 * allowed[active], 1e-7))
            )
            wedged[active] ^= ~(after < 0.7 * before)
            damping[active] = np.where(better, np.minimum(1, 4 * damping[active]), damping[active] / 4)
            active = active[~stalled & (damping[active] > 1e-7)]
        return np.where(settled | (np.abs(misfit) <= allowed), z, np.nan)

    def _advance(
        self, z: Complexes, step: Complexes, cells: Indices, wedged: Mask
    ) -> tuple[Complexes, Complexes, Indices]:
        """Where the steps aim, where they end within the domain, and in which cells."""
        locator = self._field.locator
        aim, trial, crossing = np.empty_like(z), np.empty_like(z), np.zeros(len(z), bool)
        for cell, group in _by_cell(cells):
            patch = self._field.patches[cell]
            aim[group] = trial[group] = points = _aim(patch, z[group], step[group], wedged[group])
            strayed = group[~locator.holds(cell, points)]
            if len(strayed):
                # Stopping at the cell's own wall keeps a step from leaping a narrow inlet.
                outline = locator.outlines[cell]
                trial[strayed], segments, _ = outline.nearest(aim[strayed])
                ends = [end for k in np.flatnonzero(patch.is_seam) for end in outline.segments[k][:2]]
                crossing[strayed] = patch.is_seam[segments] | (trial[strayed, None] == ends).any(axis=1)
        if crossing.any():
            points = aim[crossing]
            found = locator.cells_of(points)
            if (outside := found < 0).any():
                points[outside] = self._domain._outline.nearest(points[outside])[0]
                found[outside] = locator.cells_of(points[outside])
            arrived = np.flatnonzero(crossing)[found >= 0]
            trial[arrived], cells[arrived] = points[found >= 0], found[found >= 0]
        return aim, trial, cells

    def _evaluate(self, z: Complexes, cells: Indices) -> Complexes:
        values = np.empty((2, len(z)), complex)
        for cell, group in _by_cell(cells):
            values[:, group] = self._field.in_cell(cell, z[group], 2)
        return self._formula.applied(values)


def _aim(patch: Patch, z: Complexes, step: Complexes, wedged: Mask) -> Complexes:
    """Take Newton's step in the power of z that straightens the nearest corner, if the step feels it."""
    aim = z + step / np.maximum(1, np.abs(step) / (2 * patch.radius))
    if not patch.corners:
        return aim
    distances = np.abs(z - np.array([[corner.position] for corner in patch.corners]))
    distance, nearest = distances.min(axis=0), distances.argmin(axis=0)
    feels: Mask = wedged & (np.abs(step) > 0.02 * distance) & (distance > 0)
    for k, (position, tangent, angle, power, reach) in enumerate(patch.corners) if feels.any() else ():
        chosen = np.flatnonzero(feels & (nearest == k) & (distance < 0.7 * reach))
        if len(chosen):
            offset = z[chosen] - position
            ratio = step[chosen] / offset
            change = np.log(1 + power * ratio) / power if power else ratio
            arg = np.angle(offset / tangent * np.exp(-0.5j * angle)) + angle / 2
            turn = change.imag
            if power:  # of the turns that the power cannot tell apart, take the one nearest the wedge
                turn = turn - np.rint((arg + turn - angle / 2) * power / (2 * np.pi)) * (2 * np.pi / power)
            if angle > 1.8 * np.pi:  # on the wedge's very edge, the other bank might be the nearer
                turn = np.clip(turn, 0.01 - arg, angle - 0.01 - arg)
            else:
                turn = np.clip(turn, np.minimum(-arg, 0), np.maximum(angle - arg, 0))
            growth = np.clip(change.real, -700, np.log(1 + 2 * patch.radius / distance[chosen]))
            aim[chosen] = position + offset * np.exp(growth + 1j * turn)
    return aim


def _by_cell(cells: Indices) -> Iterator[tuple[int, Indices]]:
    for cell, group in groups(cells):
        for start in range(0, len(group), CHUNK):
            yield cell, group[start : start + CHUNK]
