"""Trace the field lines of a harmonic function, all at once.

They are level lines of the conjugate, but contouring that would break them at its cuts.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from conformap.common import Complexes, Floats, as_complex, as_pairs
from conformap.geometry import boundary_of
from conformap.transfer.solution_view import Potential, SolutionView
from conformap.transfer.windows import Window, area_within

_FEWEST, _MOST = 8, 64  # lines, by default
_SAMPLES = 400  # of the flux, along a stretch of boundary as long as the view is large
_MOST_CHANGE = 0.18  # of the logarithm of the gradient, in one step
_MOST_STEPS = 3000


class Outflow(NamedTuple):
    """Where field lines enter a view."""

    rings: Any  # of shapely, round the part of the domain that is seen
    rims: list[Complexes]
    fluxes: list[Floats]
    total: float  # of k v
    rise: float  # of v
    size: float
    breadth: float

    def spacing(self, count: int | None, step: float) -> float:
        """For `count` lines, or by default one for each `step` of v."""
        return self.total / (count or float(np.clip(self.rise / step, _FEWEST, _MOST)))


def outflow(u: SolutionView, potential: Potential, view: Window) -> Outflow:
    # Lines start where they enter the view, which is widened so that its edges lie along no side.
    frame = shapely.box(*view.widened(0.01 * min(view.width, view.height)).bounds)
    area = shapely.intersection(area_within(u.domain, view), frame)
    for source in u.sources:  # lines start or end on a small circle round each
        area = area.difference(
            shapely.Point(source.real, source.imag).buffer(
                min(2e-3 * view.size, u.zoned.distance(source) / 2)
            )
        )
    parts = shapely.get_parts(area)
    parts = [orient(part) for part in parts if part.area]
    rings = shapely.get_rings(parts)
    perimeter = shapely.length(rings).sum()
    size, breadth = min(view.size, perimeter / 2), shapely.area(parts).sum() / perimeter
    rims = [
        boundary_of(u.domain).pulled_inside(_rim(ring, max(size / _SAMPLES, perimeter / 50_000)))
        for ring in rings
    ]
    values = np.split(potential(np.concatenate(rims)), np.cumsum([len(z) for z in rims])[:-1], axis=1)
    fluxes = [
        _outflow(z, f[0], f[1], u.error * np.nanmin(f[2].real, initial=1)) for z, f in zip(rims, values)
    ]
    rise = sum(np.nansum(flux / f[2, 1::2].real) for flux, f in zip(fluxes, values))
    return Outflow(rings, rims, fluxes, sum(flux.sum() for flux in fluxes), rise, size, breadth)


def field_lines(
    u: SolutionView, potential: Potential, out: Outflow, spacing: float, whole: bool
) -> list[Complexes]:
    """At these steps of flux. If `whole`, the steps are exact and start from the walls."""
    smallest = min(1e-5 * out.size, 1e-3 * out.breadth)
    seeds = np.concatenate([_seeds(z, flux, spacing, whole) for z, flux in zip(out.rims, out.fluxes)])
    starts = boundary_of(u.domain).pulled_inside(seeds[:, 0]) + 4j * smallest * seeds[:, 1]
    lines = _traced(potential, starts, shapely.multilinestrings(out.rings), smallest, out.size)
    # Round a jump in the data, ever shorter lines would merge into a blot.
    return [z for z in lines if np.abs(z - z[0]).max() > min(0.015 * out.size, out.breadth / 2)]


def _rim(ring: Any, spacing: float) -> Complexes:
    """The ends and the middles of short chords in turn, with the first point again at the end."""
    ends = as_complex(shapely.get_coordinates(shapely.segmentize(ring, min(spacing, ring.length / 200))))
    return np.append(np.column_stack([ends[:-1], (ends[:-1] + ends[1:]) / 2]), ends[0])


def _outflow(z: Complexes, f: Complexes, slope: Complexes, error: float) -> Floats:
    """The flux through each arc on which u rises outwards, and zero for the others."""
    with np.errstate(invalid="ignore"):
        rises, estimates = np.diff(f[::2].imag), slope[1::2] * np.diff(z[::2])
        # The rise of v is exact, even at a corner, but not across a cut or at a jump in the data.
        flux = np.where(np.abs(rises) <= 4 * np.abs(estimates), rises, estimates.imag)
        flux = np.where(np.isfinite(flux), flux, 0)
    flux = np.where(flux > 1e-6 * np.abs(flux).max() + min(error, 1e-3 * np.abs(flux).max()), flux, 0)
    # The rim passes the tip of a slit a hair away, where a trickle crosses it and comes back.
    runs = np.cumsum(flux == 0) % max(1, np.sum(flux == 0))
    sums = np.bincount(runs, flux)
    return np.where(sums[runs] > 5e-3 * sums.max(), flux, 0)


def _seeds(z: Complexes, flux: Floats, spacing: float, whole: bool) -> Complexes:
    """Rows of a point and the unit tangent there. Each unbroken run of outflow is shared out by itself."""
    order = np.roll(np.arange(len(flux)), 0 if flux.all() else -int(flux.argmin()))
    found = [np.empty((0, 2), complex)]
    for run in np.split(order, np.flatnonzero(flux[order] == 0)):
        sums = np.cumsum(flux[run])
        if len(run) and (count := round(sums[-1] / spacing)):
            shares = (np.arange(count) + 0.5) / count * sums[-1]
            if whole and not flux.all():
                shares = spacing * np.arange(1, sums[-1] / spacing - 0.1)
            k = np.searchsorted(sums, shares)
            a, b = z[2 * run[k]], z[2 * run[k] + 2]
            points = b + (a - b) * (sums[k] - shares) / flux[run[k]]
            found.append(np.column_stack([points, (b - a) / np.abs(b - a)]))
    return np.concatenate(found)


def _traced(
    potential: Potential, starts: Complexes, walls: Any, smallest: float, size: float
) -> list[Complexes]:
    """Step downhill, and after each step move sideways back to the line's own level of v."""
    shapely.prepare(walls)
    f, slope, k = potential(starts)
    at_interface = np.zeros(len(starts), bool)
    z, level, lengths = starts.copy(), f.imag.copy(), np.full(len(starts), size / 300)
    active = np.flatnonzero(np.isfinite(slope) & (slope != 0))
    paths = [[(point, rate)] for point, rate in zip(z, slope)]
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        here, before, length = z[active], slope[active], lengths[active]
        # A line that runs into a saddle point is turned aside, and so finds its way on.
        forced = length <= smallest
        step = (
            -length
            * before.conj()
            / np.abs(before)
            * np.where(forced & ~at_interface[active], np.exp(0.5j), 1)
        )
        f, after, beyond = potential(here + step)
        at_interface[active] = beyond != k[active]
        with np.errstate(all="ignore"):
            change = np.abs(np.log(after / before))
            drift, expected = f.imag - level[active], ((before + after) / 2 * step).imag
            # Across a cut, v says nothing, so take a short step and trust the gradient.
            cut = np.abs(drift - expected) > 0.03 * np.abs(after * step)
            drift[cut], change[cut] = expected[cut], 4 * change[cut]
            drift[forced] = 0
            there = here + step - 1j * drift / after
        free = np.isfinite(there)
        chords = shapely.linestrings(as_pairs(np.column_stack([here, there])[free]))
        free[free] = ~shapely.intersects(walls, chords)
        taken = free & ((change <= _MOST_CHANGE) | forced)
        moved = active[taken]
        z[moved], slope[moved], level[moved] = there[taken], after[taken], (f.imag - drift)[taken]
        k[moved] = beyond[taken]
        for line in moved:
            paths[line].append((z[line], slope[line]))
        growth = np.where(free, np.clip(0.7 * _MOST_CHANGE / np.maximum(change, 1e-9), 0.2, 2), 0.3)
        lengths[active] = np.clip(length * growth, smallest, size / 20)
        lengths[moved[at_interface[moved]]] *= 8
        active = active[free | (length > 4 * smallest)]
    return [_smooth(*np.array(path).T) for path in paths if len(path) > 1]


def _smooth(z: Complexes, slopes: Complexes) -> Complexes:
    """Points of the cubic Hermite curve that passes through z, against the gradient."""
    chords, tangents = np.diff(z)[:, None], -(slopes.conj() / np.abs(slopes))[:, None]
    leaving, arriving = (np.abs(chords) * ends - chords for ends in (tangents[:-1], tangents[1:]))
    t = np.arange(4) / 4
    points = z[:-1, None] + t * (chords + (1 - t) * ((1 - t) * leaving - t * arriving))
    return np.append(points, z[-1])
