"""Find the true corners of an outline that was traced from pixels, which round off every corner."""

from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats

NOISE = 0.33  # pixels: how far, in root mean square, the steps of a straight edge lie from it
ROUNDED = 2  # points either side of a corner that are rounded off

# How many points each arm of a corner is fitted to, and the least turn that this many can tell.
_ARMS = ((30, np.radians(12)), (14, np.radians(25)), (8, np.radians(42)), (5, np.radians(65)))
_SHARPEST = np.radians(172)


class Approach(NamedTuple):
    point: complex
    direction: complex


class PixelCorner(NamedTuple):
    """The position along the outline, and the two edges that meet there."""

    position: int
    arriving: Approach
    leaving: Approach


def find_pixel_corners(points: Complexes) -> list[PixelCorner]:
    """`points` go round an outline, one pixel apart. A corner is where two lines fit and no arc does."""
    count = len(points)
    free, corners = np.ones(count, bool), []
    for arm, least_turn in _ARMS:
        reach = arm + ROUNDED
        if 2 * reach >= count:
            continue
        span = (arm + 1) // 2 + ROUNDED
        turns = np.abs(np.angle((np.roll(points, -span) - points) * (points - np.roll(points, span)).conj()))
        neighbours = np.max([np.roll(turns, shift) for shift in (-3, -2, -1, 1, 2, 3)], axis=0)
        peaks = np.flatnonzero((turns >= neighbours) & (turns > 0.7 * least_turn))
        for peak in peaks[np.argsort(-turns[peaks], kind="stable")].tolist():
            window = np.arange(peak - reach, peak + reach + 1) % count
            if free[window[ROUNDED:-ROUNDED]].all() and (edges := _edges(points[window], least_turn)):
                corners.append(PixelCorner(peak, *edges))
                free[peak] = False
    return sorted(corners, key=lambda corner: corner.position)


def fit_line(points: Complexes) -> tuple[Approach, Floats]:
    """The nearest line, directed as the points run, and their distances from it."""
    middle = points.mean()
    direction = np.exp(0.5j * np.angle(np.sum((points - middle) ** 2)))
    direction *= np.copysign(1, ((points[-1] - points[0]) / direction).real)
    return Approach(complex(middle), complex(direction)), ((points - middle) / direction).imag


def crossing(a: Approach, b: Approach) -> complex:
    return a.point + a.direction * ((b.point - a.point) / b.direction).imag / (a.direction / b.direction).imag


def rms(distances: Floats) -> float:
    return float(np.sqrt(np.mean(distances**2)))


def _edges(window: Complexes, least_turn: float) -> tuple[Approach, Approach] | None:
    middle = len(window) // 2
    (arriving, first), (leaving, second) = map(
        fit_line, (window[: middle - ROUNDED], window[middle + ROUNDED + 1 :])
    )
    turn = abs(np.angle(leaving.direction / arriving.direction))
    misfit = max(rms(first), rms(second))
    if not least_turn <= turn <= _SHARPEST or misfit > NOISE:
        return None
    # The sharper the corner, the more of its tip the pixels lose.
    apex, bisector = (
        crossing(arriving, leaving),
        (arriving.direction - leaving.direction) / (2 * np.sin(turn / 2)),
    )
    offset = (apex - window[middle]) / bisector
    if not -0.7 <= offset.real <= 0.2 + 0.8 / np.cos(turn / 2) or abs(offset.imag) > ROUNDED + 0.5:
        return None
    return (arriving, leaving) if _misfit_of_arc(window) > 1.5 * misfit + 0.1 else None


def _misfit_of_arc(points: Complexes) -> float:
    """Taubin's fit of a circle, which is free of bias towards small ones and takes a line in its stride."""
    z = points - points.mean()
    squares = np.abs(z) ** 2
    design = np.c_[(squares - squares.mean()) / (2 * np.sqrt(squares.mean())), z.real, z.imag]
    return float(np.linalg.svd(design, compute_uv=False)[-1] / np.sqrt(len(z)))
