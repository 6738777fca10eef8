"""Trace the field lines of a harmonic function, all at once.

They are level lines of the conjugate, but contouring that would break them at its cuts.
"""

import math

import numpy as np
import shapely

from conformap._typing import Complexes, Floats
from conformap.geometry.loops import Loop
from conformap.laplace import HarmonicFunction
from conformap.maps.windows import Window, as_pairs, boundary_lines

_FEWEST, _MOST = 8, 64  # lines, by default
_SAMPLES = 400  # of the flux, along a stretch of boundary as long as the domain is large
_MOST_CHANGE = 0.25  # of the logarithm of the gradient, in one step
_MOST_STEPS = 3000


def field_lines(u: HarmonicFunction, count: int | None, step: float, view: Window) -> list[Floats]:
    """About `count` lines, or by default one for each `step` of flux, as arrays of rows (x, y)."""
    domain, size = u.domain, Window.of(u.domain).size
    breadth = domain.area / sum(curve.length for curve in domain.curves)
    smallest = min(1e-5 * size, 1e-4 * view.size, 1e-3 * breadth)
    rims = [_rim(loop, size) for loop in domain._loops]
    values = np.split(_potential(u, np.concatenate(rims)), np.cumsum([len(z) for z in rims])[:-1], axis=1)
    fluxes = [_outflow(z, f[0], f[1], u.error) for z, f in zip(rims, values)]
    total = sum(flux.sum() for flux in fluxes)
    if not total:
        return []
    spacing = total / (count or np.clip(total / step, _FEWEST, _MOST))
    seeds = np.concatenate([_seeds(z, flux, spacing) for z, flux in zip(rims, fluxes)])
    if not len(seeds):
        return []
    # The seeds are on chords, so move them onto the boundary, and from there just inside.
    starts = domain._outline.nearest(seeds[:, 0])[0] + 4j * smallest * seeds[:, 1]
    return _traced(u, starts, smallest, size)


def _potential(u: HarmonicFunction, z: Complexes) -> Complexes:
    """A row of u + iv, up to a constant, and a row of its derivative."""
    with np.errstate(all="ignore"):
        return u._field(z, 2)


def _rim(loop: Loop, size: float) -> Complexes:
    """The ends and the middles of short arcs in turn, with the first point again at the end."""
    length = sum(piece.length for piece in loop.pieces)
    spacing = max(min(size, length / 2) / _SAMPLES, length / 50_000)
    counts = [2 * math.ceil(piece.length / spacing) for piece in loop.pieces]
    points = [piece(np.arange(count) / count) for piece, count in zip(loop.pieces, counts)]
    return np.concatenate([*points, points[0][:1]])


def _outflow(z: Complexes, f: Complexes, slope: Complexes, error: float) -> Floats:
    """The flux through each arc on which u rises outwards, and zero for the others."""
    with np.errstate(invalid="ignore"):
        rises, estimates = np.diff(f[::2].imag), slope[1::2] * np.diff(z[::2])
        # The rise of v is exact, even at a corner, but not across a cut or at a jump in the data.
        flux = np.where(np.abs(rises) <= 4 * np.abs(estimates), rises, estimates.imag)
        flux = np.where(np.isfinite(flux), flux, 0)
    return np.where(flux > 1e-6 * np.abs(flux).max() + min(error, 1e-3 * np.abs(flux).max()), flux, 0)


def _seeds(z: Complexes, flux: Floats, spacing: float) -> Complexes:
    """Rows of a point and the unit tangent there. Each unbroken run of outflow is shared out evenly."""
    order = np.roll(np.arange(len(flux)), 0 if flux.all() else -int(flux.argmin()))
    found = [np.empty((0, 2), complex)]
    for run in np.split(order, np.flatnonzero(flux[order] == 0)):
        sums = np.cumsum(flux[run])
        if len(run) and (count := round(sums[-1] / spacing)):
            shares = (np.arange(count) + 0.5) / count * sums[-1]
            k = np.searchsorted(sums, shares)
            a, b = z[2 * run[k]], z[2 * run[k] + 2]
            points = b + (a - b) * (sums[k] - shares) / flux[run[k]]
            found.append(np.column_stack([points, (b - a) / np.abs(b - a)]))
    return np.concatenate(found)


def _traced(u: HarmonicFunction, starts: Complexes, smallest: float, size: float) -> list[Floats]:
    """Step downhill, and after each step move sideways back to the line's own level of v."""
    walls = boundary_lines(u.domain, smallest)
    shapely.prepare(walls)
    f, slope = _potential(u, starts)
    z, level, lengths = starts.copy(), f.imag.copy(), np.full(len(starts), size / 300)
    active = np.flatnonzero(np.isfinite(slope) & (slope != 0))
    paths = [[(point, rate)] for point, rate in zip(z, slope)]
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        here, before, length = z[active], slope[active], lengths[active]
        # A line that runs into a saddle point is turned aside, and so finds its way on.
        forced = length <= smallest
        step = -length * before.conj() / np.abs(before) * np.where(forced, np.exp(0.5j), 1)
        f, after = _potential(u, here + step)
        with np.errstate(all="ignore"):
            change = np.abs(np.log(after / before))
            drift, expected = f.imag - level[active], ((before + after) / 2 * step).imag
            drift = np.where(np.abs(drift - expected) < 0.03 * np.abs(after * step), drift, expected)
            drift[forced] = 0
            there = here + step - 1j * drift / after
        free = np.isfinite(there)
        chords = shapely.linestrings(as_pairs(np.column_stack([here, there])[free]))
        free[free] = ~shapely.intersects(walls, chords)
        taken = free & ((change <= _MOST_CHANGE) | forced)
        moved = active[taken]
        z[moved], slope[moved], level[moved] = there[taken], after[taken], (f.imag - drift)[taken]
        for k in moved:
            paths[k].append((z[k], slope[k]))
        growth = np.where(free, np.clip(0.7 * _MOST_CHANGE / np.maximum(change, 1e-9), 0.2, 2), 0.3)
        away = np.abs(z[active] - starts[active])
        lengths[active] = np.clip(length * growth, smallest, np.maximum(size, 4 * away - 4 * size) / 20)
        active = active[(free | ~forced) & (away < 1e4 * size)]
    return [_smooth(*np.array(path).T) for path in paths if len(path) > 1]


def _smooth(z: Complexes, slopes: Complexes) -> Floats:
    """Points of the cubic Hermite curve that passes through z, against the gradient."""
    chords, tangents = np.diff(z)[:, None], -(slopes.conj() / np.abs(slopes))[:, None]
    leaving, arriving = (np.abs(chords) * ends - chords for ends in (tangents[:-1], tangents[1:]))
    t = np.arange(4) / 4
    points = z[:-1, None] + t * (chords + (1 - t) * ((1 - t) * leaving - t * arriving))
    return as_pairs(np.append(points, z[-1]))
