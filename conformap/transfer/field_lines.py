"""Choose the field lines that show a harmonic function.

They are level lines of the conjugate, but contouring that would break them at its cuts.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from conformap.common import Complexes, Floats, as_complex
from conformap.geometry import Bounds, boundary_of
from conformap.transfer.solution_view import Potential, SolutionView
from conformap.transfer.windows import Window, area_within

_FEWEST, _MOST = 8, 64  # lines, by default
_SAMPLES = 400  # of the flux, along a stretch of boundary as long as the view is large


class Outflow(NamedTuple):
    """Where field lines enter a view."""

    frame: Bounds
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
                min(2e-3 * view.size, u.zoned.clearance(source) / 2)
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
    return Outflow(frame.bounds, rims, fluxes, sum(flux.sum() for flux in fluxes), rise, size, breadth)


def field_lines(u: SolutionView, out: Outflow, spacing: float, whole: bool) -> list[Complexes]:
    """At these steps of flux. If `whole`, the steps are exact and start from the walls."""
    smallest = min(1e-5 * out.size, 1e-3 * out.breadth)
    seeds = np.concatenate([_seeds(z, flux, spacing, whole) for z, flux in zip(out.rims, out.fluxes)])
    starts = boundary_of(u.domain).pulled_inside(seeds[:, 0]) + 4j * smallest * seeds[:, 1]
    limits = smallest / 100, 5 * smallest, out.frame
    lines, at_rest = u.downhill(starts, *limits)
    # A line that runs into a saddle point is turned aside, and so finds its way on.
    if stopped := [k for k in np.flatnonzero(at_rest) if len(lines[k]) > 1]:
        before, last = np.array([lines[k][-2:] for k in stopped]).T
        for k, rest in zip(
            stopped, u.downhill(last + 1j * smallest * np.exp(1j * np.angle(last - before)), *limits)[0]
        ):
            lines[k] = np.append(lines[k], rest[1:])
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
    for run in np.split(order, np.flatnonzero(np.diff(flux[order] == 0)) + 1):
        sums = np.cumsum(flux[run])
        if count := round(sums[-1] / spacing):
            shares = (np.arange(count) + 0.5) / count * sums[-1]
            if whole and not flux.all():
                shares = spacing * np.arange(1, sums[-1] / spacing - 0.1)
            k = np.searchsorted(sums, shares)
            a, b = z[2 * run[k]], z[2 * run[k] + 2]
            points = b + (a - b) * (sums[k] - shares) / flux[run[k]]
            found.append(np.column_stack([points, (b - a) / np.abs(b - a)]))
    return np.concatenate(found)
