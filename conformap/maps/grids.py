"""Each target's natural grid, and its preimage as a mesh."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap._typing import Complexes, Floats
from conformap.geometry.points import as_count, as_numbers
from conformap.maps.base import ConformalMap
from conformap.maps.between import MapBetween
from conformap.maps.targets import Box, Round
from conformap.maps.windows import Window

_CELLS = 400  # in a Cartesian grid, if that leaves enough across it
_FEWEST, _MOST = 4, 128  # cells in one direction
_RAYS = 32  # round a full turn


class Grid(NamedTuple):
    """Lines in the target of `map`. A row is a radius or an Im w, and a column an angle or a Re w."""

    map: ConformalMap
    polar: bool
    rows: Floats
    columns: Floats

    @property
    def closed(self) -> bool:
        """Whether the last column is the first."""
        return self.polar and math.isclose(self.columns[-1] - self.columns[0], math.tau, rel_tol=1e-14)

    def point(self, row: Floats, column: Floats) -> Complexes:
        return np.asarray(row * np.exp(1j * column) if self.polar else column + 1j * row)

    def coordinates(self, w: Complexes) -> tuple[Floats, Floats]:
        if self.polar:
            return np.abs(w), self.columns[0] + (np.angle(w) - self.columns[0]) % math.tau
        return w.imag, w.real


class _Span(NamedTuple):
    """The range of one coordinate."""

    low: float
    high: float
    geometric: bool = False

    @property
    def length(self) -> float:
        return math.log(self.high) - math.log(self.low) if self.geometric else self.high - self.low

    def lines(self, cells: float) -> Floats:
        spaced = np.geomspace if self.geometric else np.linspace
        return np.asarray(spaced(self.low, self.high, max(1, round(cells)) + 1))


def natural_grid(
    g: ConformalMap, rows: ArrayLike | None, columns: ArrayLike | None, kind: str | None
) -> Grid:
    if kind not in (None, "polar", "cartesian"):
        raise ValueError(f"kind must be 'polar' or 'cartesian', not {kind!r}")
    straight = isinstance(g._target, Box) and g._target.top < math.inf
    if straight and kind == "polar":
        raise ValueError(f"kind cannot be 'polar' for a map to {g._target.name}")
    polar = not straight and kind != "cartesian"
    if polar and isinstance(g, MapBetween):
        g = g._first
    spans, cells = _polar(g) if polar else _cartesian(g)
    given = [_given(*arguments) for arguments in zip((rows, columns), spans, ("rows", "columns"))]
    # A count in one direction refines the other in proportion.
    counted = [k for k, value in enumerate((rows, columns)) if value is not None and not np.ndim(value)]
    gain = next(((len(lines) - 1) / cells[k] for k in counted if (lines := given[k]) is not None), 1.0)
    row, column = (
        span.lines(gain * count) if lines is None else lines
        for lines, span, count in zip(given, spans, cells)
    )
    if polar and row[0] < 0:
        raise ValueError(f"rows are radii in a polar grid, so they cannot start at {row[0]:g}")
    return Grid(g, polar, row, column)


def _polar(g: ConformalMap) -> tuple[list[_Span], list[float]]:
    target, turn = g._target, _Span(0, math.tau)
    if not isinstance(target, Round):
        # The rings pass through the image of the middle point, and cover nearly all of the domain.
        low, high = np.log2(np.quantile(np.abs(g._images), [0.001, 0.999]).clip(1e-300, 1e300))
        low, high = math.floor(min(low, -2)), math.ceil(max(high, math.log2(g.target_extent[1]) + 0.5))
        per_octave = min(3, max(1, _MOST // (high - low)))
        cells = [min(per_octave * (high - low), 2 * _MOST), 4.0 * per_octave]
        return [_Span(2.0**low, 2.0**high, True), _Span(0, math.pi)], cells
    if not target.inner:
        return [_Span(0, target.outer), turn], [8, _RAYS]
    outer = target.outer if target.outer < math.inf else max(1.1 * np.abs(g._images).max(), 4.5)
    radii = _Span(target.inner, outer, True)
    rays = 8 * round(np.clip(6 * math.tau / radii.length, 1.5 * _RAYS, _MOST) / 8)
    return [radii, turn], [np.clip(rays * radii.length / math.tau, _FEWEST, _MOST), rays]


def _cartesian(g: ConformalMap) -> tuple[list[_Span], list[float]]:
    window = Window(*g.target_extent)
    if not g.domain.bounded:
        window = window.widened(max(0, math.ceil(np.abs(g._images).max() - window.right)))
    spans = [_Span(window.bottom, window.top), _Span(window.left, window.right)]
    short = min(window.width, window.height)
    across = max(_FEWEST, 2 * round(math.sqrt(_CELLS * short / window.size) / 2))
    return spans, [min(_MOST, across * span.length / short) for span in spans]


def _given(value: ArrayLike | None, span: _Span, name: str) -> Floats | None:
    if value is None:
        return None
    lines: Floats = as_numbers(value, name)
    if not lines.ndim:
        return span.lines(as_count(np.asarray(value).item(), name, 2) - 1)
    if lines.ndim > 1 or not lines.size or lines.dtype.kind == "c":
        raise ValueError(f"{name} must be a count, or a flat list of real coordinates")
    if not (np.isfinite(lines).all() and (np.diff(lines) > 0).all()):
        raise ValueError(f"{name} must be finite and increasing")
    return lines


def mesh(grid: Grid) -> Complexes:
    g, w = grid.map, grid.point(grid.rows[:, None], grid.columns)
    z: Complexes = g.inverse(w)
    # The inverse stops within the error of the boundary, but a mesh should end exactly on it.
    if isinstance(g._target, Round | Box):
        nudges = 8 * np.spacing(np.abs(w)) * np.array([1, 1j, -1, -1j])[:, None, None]
        probes = (w + nudges).ravel()
        rim = (g._target.nearest(probes) != probes).reshape(nudges.shape).any(axis=0) & np.isfinite(z)
        z[rim] = g.domain._outline.nearest(z[rim])[0]
    if grid.closed:
        z[:, -1] = z[:, 0]
    return z
