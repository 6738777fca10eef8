"""Turn outlines that follow a picture's pixels into smooth curves with few knots and sharp corners."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, GeometryError
from conformap.geometry import Curve, Domain, Line, Polygon, Spline
from conformap.io.images.pixel_corners import (
    NOISE,
    ROUNDED,
    Approach,
    PixelCorner,
    crossing,
    find_pixel_corners,
    fit_line,
    rms,
)

_LEAST_SMOOTHING = 0.08  # pixels
_NOISE_WINDOW = 31


class Placement(NamedTuple):
    """From pixels to the plane: the width and the height of one, which may be negative, and the origin."""

    across: float
    up: float
    origin: complex = 0j

    def __call__(self, z: Complexes) -> Complexes:
        return self.origin + self.across * z.real + 1j * self.up * z.imag


def traced_domain(rings: Sequence[Complexes], placement: Placement, stepped: bool = False) -> Domain:
    """The domain inside the first ring and outside the rest. Each is in pixels, and repeats its first point.

    `stepped` rings go from pixel to pixel, rather than along a level line of a slightly blurred picture.
    """
    outlines = [_evenly_spaced(ring) for ring in rings]
    if stepped:
        outlines = [(np.roll(points, 1) + points + np.roll(points, -1)) / 3 for points in outlines]
    # Where an outline nearly touches itself or another, it has to follow the pixels more closely.
    for looseness in (1, 0.5, 0.25):
        try:
            outer, *holes = (_curve(points, placement, looseness) for points in outlines)
            return Domain(outer, holes)
        except GeometryError:
            continue
    return Domain(placement(rings[0]), [placement(ring) for ring in rings[1:]])


def _evenly_spaced(ring: Complexes) -> Complexes:
    distances = np.append(0, np.cumsum(np.abs(np.diff(ring))))
    stations = np.linspace(0, distances[-1], max(round(distances[-1]), 8), endpoint=False)
    return np.asarray(np.interp(stations, distances, ring), complex)


def _curve(points: Complexes, placement: Placement, looseness: float) -> Curve:
    pixel = abs(placement.across)
    if not math.isclose(pixel, abs(placement.up), rel_tol=0.01):
        return _stretched(_curve(points, Placement(1, 1), looseness), placement)
    corners = find_pixel_corners(points) if looseness >= 0.5 else []
    if not corners:
        return Spline(placement(points), smoothing=pixel * looseness * _noise([np.tile(points, 2)]))
    runs = [_run(points, a, b) for a, b in zip(corners, corners[1:] + corners[:1])]
    lines = [_line(run) if len(corners) > 1 else None for run in runs]
    apexes = [_apex(corner, lines[k - 1], lines[k]) for k, corner in enumerate(corners)]
    if all(lines) and len(lines) > 2:
        return Polygon(placement(np.array(apexes)))
    sides = [np.append(apex, [] if line else run) for apex, line, run in zip(apexes, lines, runs)]
    starts = np.cumsum([0, *map(len, sides[:-1])])
    smoothing = looseness * _noise([run for run, line in zip(runs, lines) if not line])
    return Spline(placement(np.concatenate(sides)), starts, pixel * smoothing)


def _stretched(curve: Curve, placement: Placement) -> Curve:
    """The noise is alike in every direction only in pixels, so a curve is smoothed there and fitted anew."""
    if isinstance(curve, Polygon):
        return Polygon(placement(curve.corners))
    counts = [1 if isinstance(side, Line) else math.ceil(2 * side.length) for side in curve.sides]
    points = np.concatenate([side(np.arange(count) / count) for side, count in zip(curve.sides, counts)])
    starts = np.cumsum([0, *counts[:-1]])[: len(curve.corners)]
    return Spline(placement(points), starts, _LEAST_SMOOTHING * min(map(abs, placement[:2])))


def _run(points: Complexes, first: PixelCorner, second: PixelCorner) -> Complexes:
    """The points from one corner to the next, less those that the pixels have rounded off."""
    count = (second.position - first.position - 1) % len(points) + 1
    return points.take(first.position + np.arange(ROUNDED + 1, count - ROUNDED), mode="wrap")


def _line(run: Complexes) -> Approach | None:
    """The line along the run, if it is straight to within the pixels."""
    line, distances = fit_line(run)
    bow = np.polynomial.Chebyshev.fit(np.arange(len(run)), distances, min(3, len(run) - 1)).coef[2:]
    straight = rms(distances) <= NOISE and np.abs(distances).max() <= 0.8 and np.abs(bow).sum() <= 0.3
    return line if straight else None


def _apex(corner: PixelCorner, before: Approach | None, after: Approach | None) -> complex:
    """A straight side fixes a corner better than the few points next to it do."""
    rough = crossing(corner.arriving, corner.leaving)
    before, after = before or corner.arriving, after or corner.leaving
    sine = abs((after.direction / before.direction).imag)
    if sine > 0.05 and abs(crossing(before, after) - rough) * sine < 2:
        return crossing(before, after)
    return rough


def _noise(runs: list[Complexes]) -> float:
    """A little more than the pixels' own scatter, so that the spline spends no knots on following it."""
    offsets = np.arange(_NOISE_WINDOW) - _NOISE_WINDOW // 2
    local_fit = np.linalg.pinv(np.vander(offsets, 5))[-1]
    scatter = [
        np.convolve(run, local_fit, "valid") - run[offsets[-1] : offsets[0]]
        for run in runs
        if len(run) >= _NOISE_WINDOW
    ]
    level = rms(np.abs(np.concatenate(scatter))) if scatter else 0.15
    return float(np.clip(1.4 * level, _LEAST_SMOOTHING, NOISE))
