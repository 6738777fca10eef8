"""Carry a grid's lines on into arms, where the map can no longer tell points apart.

Let ω be column + i row, or for a polar grid -i log w. An arm goes to a speck beside the target's boundary,
and on that scale the target is a half-plane. If G is the disk map of the arm alone, about a point c, then

    ω = foot + (ω(c) - foot) (1 + s G) / (1 - s G),

where the foot is the point of the boundary nearest to ω(c), and the turn s gives ω its direction at c. The
whole map still knows those to three digits, and G resolves some ten more decades of ω. Then the same is
done again further on.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, GeometryError, Indices
from conformap.geometry import Domain, boundary_of
from conformap.transfer.bending import Nodes, traced
from conformap.transfer.crowds import Box, boxes_of, halved, joined
from conformap.transfer.grids import Grid
from conformap.transfer.view import MapView

HANDOVER = 300  # a box that is smaller than so many resolutions gets a map of its own
_REACH = 60  # of that box's sizes: the arm is cut off no nearer
_ROUGHEST = 1e-3  # a map with a larger error cannot place a close-up
_MOST_VERTICES, _OVERHEAD = 30_000, 200  # in all the close-ups of a picture, and what each counts besides
_FAN = np.exp(1j * np.linspace(-1.4, 1.4, 7))
Tolerance = Callable[[Complexes], Floats]


class Chart(NamedTuple):
    """ω, shifted and scaled, on a part of the domain. The whole grid's ω is origin + unit × this one."""

    g: MapView
    outer: Callable[[Complexes], tuple[Complexes, Complexes]]  # from w = g(z) to ω and dω/dw
    inner: Callable[[Complexes], Complexes]  # from ω to w
    foot: Callable[[Complexes], Complexes]
    period: float = math.inf
    origin: complex = 0j
    unit: float = 1.0

    @classmethod
    def of(cls, grid: Grid, region: Domain) -> "Chart":
        nearest = boundary_of(region).nearest
        if not grid.polar:
            return cls(grid.map, lambda w: (w, np.ones_like(w)), np.asarray, nearest)

        def foot(omega: Complexes) -> Complexes:
            return omega - 1j * np.log(nearest(w := np.exp(1j * omega)) / w)

        return cls(
            grid.map, lambda w: (-1j * np.log(w), -1j / w), lambda omega: np.exp(1j * omega), foot, math.tau
        )

    def at(self, z: Complexes) -> tuple[Complexes, Complexes]:
        w, slope = self.g.forward(z, 1)
        omega, rate = self.outer(w)
        return omega, rate * slope

    def beside(self, omega: Complexes, other: complex) -> Complexes:
        """Its offset from another, the short way round."""
        offset = omega - other
        return (
            offset if self.period == math.inf else offset - self.period * np.rint(offset.real / self.period)
        )


class Speck(NamedTuple):
    """A crowded box of a chart, by its lower left corner."""

    corner: complex
    diagonal: complex
    members: Indices


class ArmLine(NamedTuple):
    is_row: bool
    ends: Complexes  # in the whole grid's ω, where they may round to one point
    path: Complexes  # in the domain


def specks_of(boxes: list[Box], polar: bool) -> list[Speck]:
    specks = []
    for (rows, columns), members in boxes:
        low, high = columns + 1j * (-np.log(rows[::-1] + 1e-300) if polar else rows)
        specks.append(Speck(low, high - low, members))
    return specks


def arm_lines(
    chart: Chart, specks: list[Speck], limit: float, tolerance: Tolerance
) -> tuple[list[ArmLine], Indices]:
    """The lines, and the members of the crowd that they serve."""
    crowd = chart.g.crowd[0]
    pending, lines, served = (
        [(chart, cluster) for cluster in _clusters(chart, specks)],
        [],
        [np.empty(0, np.intp)],
    )
    budget = _MOST_VERTICES if chart.g.error < _ROUGHEST else 0
    while pending and budget > 0:
        pending.sort(key=lambda job: len(job[1].members))
        parent, speck = pending.pop()
        close_up = _close_up(parent, speck, crowd)
        budget -= _OVERHEAD + len(boundary_of((close_up or parent).g.domain).edges)
        if close_up:
            found, further = _divide(close_up, speck, crowd, limit, tolerance)
            lines += found
            served.append(speck.members)
            pending += [(close_up, cluster) for cluster in _clusters(close_up, further)]
    return lines, np.concatenate(served)


def _clusters(chart: Chart, specks: list[Speck]) -> Iterator[Speck]:
    """The error may put a point in the wrong one of two neighbours, so the fuller takes both."""
    specks = sorted(specks, key=lambda speck: len(speck.members))
    while specks:
        first = specks.pop()
        gaps = chart.beside(np.array([speck.corner for speck in specks], complex), first.corner)
        near = (np.abs(gaps.real) < 1.1 * first.diagonal.real) & (
            np.abs(gaps.imag) < 1.1 * first.diagonal.imag
        )
        yield first._replace(
            members=np.concatenate([first.members, *(specks[k].members for k in near.nonzero()[0])])
        )
        specks = [specks[k] for k in (~near).nonzero()[0]]


def _close_up(parent: Chart, speck: Speck, crowd: Complexes) -> Chart | None:
    """A chart in which the speck is of size 1 at 0. None if the arm has a hole, or the two disagree."""
    size = abs(speck.diagonal)
    # The box may lie mostly outside the target, so try its middle and a point to each side of the boundary.
    feet = parent.foot(middle := np.array([speck.corner + complex(0.5, 0.01) * speck.diagonal])).repeat(3)
    trials = np.append(middle, feet[1:] + (middle - feet[0]) * (size / 3 / abs(middle - feet[0])) * [1, -1])
    z = parent.g.inverse(parent.inner(trials))
    k = int(np.where(np.isnan(z), -1, np.abs(trials - feet)).argmax())
    center, foot, rise = z[k : k + 1], (feet[k] - speck.corner) / size, (trials[k] - feet[k]) / size
    if not (cmath.isfinite(z[k]) and rise):
        return None
    probes = feet[k] + size * rise / abs(rise) * np.append(2 * _FAN[2:5], _REACH * _FAN)
    around = parent.g.inverse(parent.inner(probes))
    near = crowd[np.abs(parent.beside(parent.at(crowd)[0], feet[k])) < _REACH * size]
    try:
        g = parent.g.close_up(parent.g.domain, np.concatenate([center, around, near]))
    except GeometryError:
        return None
    turn = np.exp(1j * np.angle(parent.at(center)[1] / g.forward(center, 1)[1] / rise)).item()
    chart = Chart(
        g,
        lambda w: (foot + rise * (1 + turn * w) / (1 - turn * w), 2 * rise * turn / (1 - turn * w) ** 2),
        lambda omega: (omega - foot - rise) / (omega - foot + rise) / turn,
        lambda omega: foot + 1j * rise * ((omega - foot) / rise).imag,
        math.inf,
        parent.origin + parent.unit * speck.corner,
        parent.unit * size,
    )
    misses = np.abs(chart.at(around[:3])[0] - (probes[:3] - speck.corner) / size)
    return chart if misses.max() < 0.2 and g.error < 1e-2 / HANDOVER else None


def _divide(
    chart: Chart, speck: Speck, crowd: Complexes, limit: float, tolerance: Tolerance
) -> tuple[list[ArmLine], list[Speck]]:
    """The lines that halve the speck and its neighbours, and the specks that are left."""
    omega, points = chart.at(crowd[speck.members])[0], np.full((2, len(crowd)), np.nan)
    # The error puts the far end of the arm on either side of the boundary.
    inward, depths = _depths(chart, omega)
    omega += inward * np.maximum(5 * chart.g.resolution - depths, 0)
    points[:, speck.members] = omega.imag, omega.real
    diagonal = speck.diagonal / abs(speck.diagonal)
    rows, columns = diagonal.imag * np.arange(-1.0, 3.0), diagonal.real * np.arange(-1.0, 3.0)
    least = 3 * HANDOVER * (chart.g.resolution + 1e-14)
    boxes = boxes_of(rows, columns, points, speck.members)
    cuts, stalled = halved(boxes, points, limit, lambda limits: np.diff(limits)[:, 0] / least)
    # A line between two of the boxes may run down the arm too, and its own map loses it on the way.
    for is_row, levels, (across, along) in (True, rows, points), (False, columns, points[::-1]):
        for level in levels:
            if (close := np.abs(across - level) < 0.01).sum() > limit:
                cuts.append((is_row, level, (middle := np.median(along[close])) - 0.04, middle + 0.04))
    if not (cuts := joined(cuts)):
        return [], specks_of(stalled, False)
    is_rows, levels, *stops = map(np.array, zip(*cuts))
    ends = _within_target(chart, np.where(is_rows, stops + 1j * levels, levels + 1j * np.array(stops)))
    kept = np.abs(ends[1] - ends[0]) > 0.01 * least
    paths = _paths(chart, ends[:, kept], tolerance) if kept.any() else []
    lines = map(ArmLine, is_rows[kept].tolist(), chart.origin + chart.unit * ends.T[kept], paths)
    return list(lines), specks_of(stalled, False)


def _depths(chart: Chart, omega: Complexes) -> tuple[Complexes, Floats]:
    """The inward normal of a close-up's half-plane, and how far within it the points lie."""
    foot = chart.foot(middle := chart.outer(np.zeros(1, complex))[0])
    inward = (middle - foot) / np.abs(middle - foot)
    return inward, ((omega - foot) / inward).real


def _within_target(chart: Chart, ends: Complexes) -> Complexes:
    """Segments, as a row of starts and a row of stops, cut off at the edge of the half-plane."""
    depths = _depths(chart, ends)[1]
    crossing = ends[0] + (ends[1] - ends[0]) * (depths[0] / (depths[0] - depths[1]))
    return np.where(depths < 0, crossing, ends)


def _paths(chart: Chart, ends: Complexes, tolerance: Tolerance) -> list[Complexes]:
    def image_of(k: Indices, t: Floats) -> Complexes:
        w = chart.inner(ends[0, k] * (1 - t) + ends[1, k] * t)
        return chart.g.sure_inverse(chart.g.target.nearest(w), tolerance)

    k, t = np.arange(ends.shape[1]).repeat(2), np.tile([0.0, 1.0], ends.shape[1])
    return traced(
        image_of, Nodes(k, t, image_of(k, t)), tolerance, chart.g.resolution / np.abs(ends[1] - ends[0])
    )
