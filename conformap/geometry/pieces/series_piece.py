"""A curved piece of any shape, held as a piecewise Chebyshev series."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from conformap.common import EPSILON, Complexes, Floats, Indices
from conformap.geometry.approximation.panels import DEGREE, PanelSeries, chebyshev_rows, end_taylor
from conformap.geometry.approximation.roots import sign_changes, solve_bracketed
from conformap.geometry.pieces.affine import Affine
from conformap.geometry.pieces.piece import STANDSTILL, Definition, Piece
from conformap.kernel import KIND

_GRID = np.arange(32) / 32
_ON_GRID = chebyshev_rows(_GRID)
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(DEGREE + 2)
_AT_GAUSS_POINTS = chebyshev_rows((_GAUSS_POINTS + 1) / 2)
_TERMS = 6


class SeriesPiece(Piece):
    """The arc with the shape of `series`, moved and stretched to join start to end.

    `errors` says how far each panel may lie from the user's function. A function can be far noisier where
    it is fast than elsewhere, and that should cost no digits elsewhere.
    """

    def __init__(
        self, start: complex, end: complex, series: PanelSeries, noise: float, errors: Floats | float = 0.0
    ) -> None:
        self.start, self.end, self.noise = complex(start), complex(end), noise
        first = complex(series.starts[0])
        shape, moved = pinned(series, first, first + (self.end - self.start), noise)
        shape.coefficients[:, 0] -= first
        self._offset = PanelSeries(shape.breaks, shape.coefficients, shape.starts - first)
        self._velocity = self._offset.derivative()
        self._errors: Floats = errors + moved

    @property
    def definition(self) -> Definition:
        return Definition(KIND.SERIES, series=self._offset)

    def doubt(self, t: ArrayLike) -> Floats:
        return np.asarray(self._errors[self._panel(np.asarray(t))] + self.rounding / 8)

    def joined_to(self, end: complex) -> Piece:
        return SeriesPiece(self.start, end, self._offset, self.noise, self._errors).strayed(self.stray)

    def _errors_at(self, breaks: Floats) -> Floats:
        return self._errors[self._panel((breaks[:-1] + breaks[1:]) / 2)]

    def offset(self, t: ArrayLike) -> Complexes:
        return self._offset(t)

    def derivative(self, t: ArrayLike) -> Complexes:
        return self._velocity(t)

    def _offset_at(self, t: float) -> complex:
        return self._offset.at(t)

    def _derivative_at(self, t: float) -> complex:
        return self._velocity.at(t)

    @cached_property
    def area(self) -> float:
        z, velocity = (series.in_panels(_AT_GAUSS_POINTS) for series in (self._offset, self._velocity))
        return float(self._offset.widths @ (z.conj() * velocity).imag @ _GAUSS_WEIGHTS / 4)

    @property
    def panel_breaks(self) -> Floats:
        return self._offset.breaks

    def reversed(self) -> Piece:
        shape = self._offset.reversed()
        piece = SeriesPiece(self.end, self.start, shape, self.noise, self._errors_at(1 - shape.breaks))
        if "nodes" in vars(self):
            piece.nodes = 1 - self.nodes[::-1]
            piece.nodes.flags.writeable = False
        return piece.strayed(self.stray)

    def portion(self, t0: float, t1: float, start: complex, end: complex) -> Piece:
        # By way of the derivative, a short portion keeps its relative accuracy.
        velocity = self._velocity.restricted(t0, t1)
        shape = PanelSeries(velocity.breaks, velocity.coefficients * (t1 - t0)).integral()
        share = min(1.0, (t1 - t0) / float(self._offset.widths[self._panel(np.array((t0 + t1) / 2))]))
        noise, errors = (
            max(self.noise * share, self.rounding / 100),
            self._errors_at(t0 + (t1 - t0) * shape.breaks),
        )
        return SeriesPiece(start, end, shape, noise, errors).strayed(self.stray)

    def mapped(self, affine: Affine) -> Piece:
        start, end, scale, old = affine(self.start), affine(self.end), affine.norm, self._offset
        shape = PanelSeries(old.breaks, affine.linear(old.coefficients), affine.linear(old.starts))
        noise = max(scale * self.noise, 4 * EPSILON * max(abs(start), abs(end)))
        return SeriesPiece(start, end, shape, noise, scale * self._errors).strayed(scale * self.stray)

    def _panel(self, t: Floats) -> Indices:
        return self.panel_breaks[1:-1].searchsorted(t, "right")

    @cached_property
    def _degrees(self) -> Floats:
        coefficients = self._offset.coefficients
        degrees: Floats = ((coefficients != 0) * np.arange(coefficients.shape[1])).max(axis=1).clip(1)
        return degrees

    def _taylor(self, at_end: bool) -> tuple[Sequence[complex], Sequence[float]]:
        panel = self._panel(np.array(1 - 1e-14 if at_end else 1e-14))  # a narrower one holds only rounding
        row = self._offset.coefficients[panel]
        table = end_taylor(len(row), _TERMS)
        signs = 1 if at_end else (-1.0) ** np.add.outer(np.arange(len(row)), np.arange(_TERMS))
        count = max(2, min(int(self._degrees[panel]), _TERMS - 1))
        doubts = max(self.noise, self._errors[panel]) * table[int(self._degrees[panel])]
        return (row @ (table * signs))[1 : count + 1].tolist(), doubts[1 : count + 1].tolist()

    @cached_property
    def _acceleration(self) -> PanelSeries:
        return self._velocity.derivative()

    def _magnification(self, t: Floats) -> Floats:
        """The factor by which differentiation amplifies noise."""
        panel = self._panel(t)
        factor: Floats = self._degrees[panel] ** 2 / self._offset.widths[panel]
        return factor

    def _speed_noise(self, t: Floats) -> Floats:
        return np.maximum(self.noise, self._errors[self._panel(t)]) * self._magnification(t)

    @cached_property
    def _grid(self) -> Floats:
        return np.append(self.panel_breaks[:-1, None] + self._offset.widths[:, None] * _GRID, 1.0)

    @cached_property
    def _motion_on_grid(self) -> Complexes:
        both = self._velocity, self._acceleration
        return np.array([np.append(each.in_panels(_ON_GRID), each.at(1.0)) for each in both])

    @cached_property
    def _slow_points(self) -> Floats:
        """The deep minima of the speed, round which the piece may turn faster than the grid can see."""
        grid, (speed, acceleration) = self._grid, np.abs(self._motion_on_grid)
        reach = acceleration * np.gradient(grid)
        padded = np.r_[np.inf, speed, np.inf]
        deep = np.flatnonzero((speed <= padded[:-2]) & (speed < padded[2:]) & (speed <= 4 * reach))
        return solve_bracketed(
            lambda _, t: (self._velocity(t).conj() * self._acceleration(t)).real,
            grid[np.maximum(deep - 1, 0)],
            grid[np.minimum(deep + 1, len(grid) - 1)],
        )

    def stops(self) -> Floats:
        """Where, away from its ends, the speed vanishes. A piece must be split there before use."""
        if not len(t := self._slow_points):
            return t
        widths = self._offset.widths[self._panel(t)]
        slowest = self._speed_noise(t) + STANDSTILL * widths * np.abs(self._acceleration(t))
        margins = [1e-4 if stationary else 0 for stationary in self.stationary]
        return t[(np.abs(self._velocity(t)) <= slowest) & (t > margins[0]) & (t < 1 - margins[1])]

    def _landmarks(self) -> Iterable[float]:
        # Two close extrema have an inflection between them, and two close inflections a slow point.
        more = [self._slow_points]
        # At a standstill the velocity has no sign, so a change just after it shows only from closer by.
        more += [np.abs(end - np.geomspace(1e-6, 1e-2, 9)) for end in np.flatnonzero(self.stationary)]
        grid, (velocity, acceleration) = self._with(self._grid, self._motion_on_grid, np.concatenate(more))
        doubt = np.abs(velocity) * self._magnification(grid) / 3 + np.abs(acceleration)
        before, after = sign_changes((velocity.conj() * acceleration).imag, self._speed_noise(grid) * doubt)
        inflections = solve_bracketed(
            lambda _, t: (self._velocity(t).conj() * self._acceleration(t)).imag,
            grid[before],
            grid[after],
            1e-14,
        )
        grid, (velocity, _) = self._with(grid, np.array([velocity, acceleration]), inflections)
        noise = self._speed_noise(grid)
        in_x, in_y = sign_changes(velocity.real, noise), sign_changes(velocity.imag, noise)
        turns, (low, high) = np.repeat([1, -1j], [len(in_x[0]), len(in_y[0])]), grid[np.hstack([in_x, in_y])]
        extrema = solve_bracketed(lambda k, t: (turns[k] * self._velocity(t)).real, low, high, 1e-14)
        return [*inflections.tolist(), *extrema.tolist()]

    def _with(self, grid: Floats, motion: Complexes, more: Floats) -> tuple[Floats, Complexes]:
        """The grid with more values of t, and the velocity and the acceleration on it."""
        if not len(more):
            return grid, motion
        grid, order = np.unique(np.append(grid, more), return_index=True)
        return grid, np.hstack([motion, [self._velocity(more), self._acceleration(more)]])[:, order]

    def _critical_pairs(self) -> Iterable[tuple[complex, complex]]:
        found = sorted(
            (root for panel in range(len(self._degrees)) for root in self._panel_roots(panel)),
            key=lambda root: root[0],
        )
        periods = (-1, 0, 1) if self.start == self.end else (0,)
        kept: list[tuple[complex, complex]] = []
        for _, radius, t, offset in found:
            if all(abs(t + period - other) > radius for other, _ in kept for period in periods):
                kept.append((t, offset))
        return sorted(kept, key=lambda pair: pair[0].real)

    def _panel_roots(self, panel: int) -> Iterable[tuple[float, float, complex, complex]]:
        """The zeros of one panel's derivative that noise cannot have made: (error, radius, t, offset)."""
        degree, width = int(self._degrees[panel]), self._offset.widths[panel]
        row = self._offset.coefficients[panel, : degree + 1]
        slope = chebyshev.chebder(row)
        x = chebyshev.chebroots(slope).astype(complex)
        growth = np.abs(x + np.sqrt(x - 1) * np.sqrt(x + 1))
        x, growth = x[growth < 8], growth[growth < 8]
        error = self.noise / 16 * growth ** (degree + 1)
        bend = np.abs(chebyshev.chebval(x, chebyshev.chebder(slope)))
        # Truncation rings the panel with false roots, at which the last term is as large as the sum.
        last = abs(row[-1]) * degree * growth**degree
        exact = abs(row[-1]) > 1e6 * self.noise
        sure = ((degree + 1) * error < 1e-3 * bend) & (exact | (last < 2e-3 * bend))
        x, error = x[sure], error[sure]
        t = self.panel_breaks[panel] + width * (x + 1) / 2
        return zip(error.tolist(), [1e-2 * width] * len(x), t.tolist(), chebyshev.chebval(x, row).tolist())


def pinned(series: PanelSeries, first: complex, last: complex, noise: float) -> tuple[PanelSeries, Floats]:
    """The series with these values at its ends, and how far that has moved each panel.

    A gap above the noise is taken up near its own end, so that the rest of the curve stays where it is.
    """
    coefficients = np.zeros((len(series.widths), max(2, series.coefficients.shape[1])), dtype=complex)
    coefficients[:, : series.coefficients.shape[1]] = series.coefficients
    points = np.append(series.starts, coefficients[-1].sum())
    along = np.append(0, np.cumsum(np.abs(np.diff(points))))
    shifts = np.zeros(len(points), complex)
    for gap, distance, share in (
        (first - points[0], along, 1 - series.breaks),
        (last - points[-1], along[-1] - along, series.breaks),
    ):
        if abs(gap) > noise and (far := distance[distance >= 1e8 * abs(gap)]).size:
            share = np.maximum(1 - distance / far.min(), 0)
        shifts += gap * share
    coefficients[:, 0] += (shifts[:-1] + shifts[1:]) / 2
    coefficients[:, 1] += np.diff(shifts) / 2
    starts = np.append(first, (series.starts + shifts[:-1])[1:])
    return PanelSeries(series.breaks, coefficients, starts), np.maximum(
        np.abs(shifts[:-1]), np.abs(shifts[1:])
    )
