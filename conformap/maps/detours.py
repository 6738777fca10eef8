"""The strips that `map_between` takes near its marked points, and near sharp corners that match."""

import cmath
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from conformap.common import GeometryError
from conformap.geometry import Domain, Edge, Outline, spans_of
from conformap.maps.disk import DiskMap
from conformap.maps.marks import Mark, Marked
from conformap.maps.matched_corners import Match
from conformap.maps.routes import StripRoute
from conformap.maps.strip import StripMap, is_cusp, solve_strip
from conformap.solver.field.corner_terms import CornerRecord

MARKS_IN_DISK = [1j * cmath.exp(2j * math.pi * k / 3) for k in (1, 2, 3)]
_REACH = 0.1  # in the disk
_BLUNT = 2.8  # radians, of a mark's angle
_FLAT = 0.01  # of the slope at the centre
_SHARP = 1.4  # radians; at a right angle the disk keeps half the digits, and a corner's first term the rest
_MOST_CORNERS = 8  # each costs two solves
_DEPTH, _TRUE_DEPTH = 30, 25  # into a cusp, in widths


class Detour(NamedTuple):
    route: StripRoute
    end: complex  # in the disk
    reach: float  # from there

    @classmethod
    def of(cls, first: StripMap, second: StripMap, end: complex, error: float) -> "Detour":
        """It serves only where it is within `error` in the disk, which holds ever better towards its end."""
        doubt = 2 * math.pi * (first.error + second.error)
        return cls(StripRoute(first, second), end, min(_REACH, error / (doubt or 1)))


def strip_of_marks(domain: Domain, marked: Marked, left: int, tol: float, progress: bool | None) -> StripMap:
    """Of three marks, this one goes to the left end, the next to 0 and the last to the right end.

    The map grows too fast to follow into a cusp. But the tip and a point that is many widths deep differ by
    nothing that the rest of the domain can see, so that point stands for it.
    """
    marks, limits = zip(*(_stand_in(marked, k % 3) for k in range(left, left + 3)))
    moved = Marked(marked.boundary, marks)
    strip = solve_strip(domain, moved, 2, lambda field: field.on_edge(moved.arcs[1][0]), tol, progress)
    gates = [
        gate if limit is None else gate._replace(horizon=strip._formula.at_point(limit).real)
        for gate, limit in zip(strip._gates, limits[::2])
    ]
    return replace(strip, _gates=gates)


def _stand_in(marked: Marked, k: int) -> tuple[Mark, complex | None]:
    """For a mark, and if it is a cusp, the point up to which the map is still true."""
    mark, after, before = marked.marks[k], marked.arcs[k][0], marked.arcs[k - 1][-1]
    if not is_cusp(after):
        return mark, None
    t = np.geomspace(0.5, 1e-7, 2000)
    z = marked.boundary.loops[0][mark.edge].piece(t)
    within = np.abs(z - mark.point) < min(after.piece.length, before.piece.length) / 2
    t, z = t[within], z[within]
    widths = Outline(spans_of(before.piece)).distances(z[1:]) + marked.boundary.rounding
    true, deep = np.cumsum(np.abs(np.diff(z)) / widths)[:-1].searchsorted([_TRUE_DEPTH, _DEPTH])
    inward = 0.5j * widths[true] * marked.boundary.loops[0][mark.edge].piece.direction(t[true])
    return Mark(mark.edge, float(t[deep]), complex(z[deep])), complex(z[true] + inward)


def mark_detours(
    disks: Sequence[DiskMap],
    marked: Sequence[Marked],
    strips: Sequence[StripMap],
    error: float,
    tol: float,
    progress: bool | None,
) -> Iterator[Detour]:
    """For the marks at which either disk crowds. The first and the last are the ends of these strips."""
    for k in range(3):
        if any(_crowds(g, each.arcs[k][0]) for g, each in zip(disks, marked)):
            first, second = (
                strips
                if k != 1
                else (strip_of_marks(g.domain, each, 1, tol, progress) for g, each in zip(disks, marked))
            )
            yield Detour.of(first, second, MARKS_IN_DISK[k], error)


def _crowds(g: DiskMap, edge: Edge) -> bool:
    """At its start. Where it does not, the disk is the better way, since a strip is singular at its ends."""
    if edge.piece.endless or edge.angle < _BLUNT:
        return True
    beside = edge.piece.point_at(0.01) + 4j * g._field.atlas.boundary.rounding * edge.piece.direction(0.01)
    slopes = np.abs(g._forward(np.array([beside, g.center]), 1)[1])
    return not slopes[0] > _FLAT * slopes[1]


def corner_detours(
    disks: Sequence[DiskMap], matches: list[Match], error: float, tol: float, progress: bool | None
) -> Iterator[Detour]:
    """For the sharpest corners. Each strip runs from one to a point across the disk, with the centre at 0."""
    angles = [min(ours.angle, theirs.angle) for ours, theirs, _ in matches]
    sharp = [k for k in np.argsort(angles, kind="stable").tolist() if 1e-9 < angles[k] < _SHARP]
    for ours, theirs, in_disk in (matches[k] for k in sharp[:_MOST_CORNERS]):
        with suppress(GeometryError):  # no point over there is clear of crowding, so the disk must serve
            first, second = (
                _strip_from(*each, tol, progress)
                for each in zip(disks, (ours, theirs), _across(disks, in_disk))
            )
            yield Detour.of(first, second, in_disk, error)


def _strip_from(
    g: DiskMap, corner: CornerRecord, far: complex, tol: float, progress: bool | None
) -> StripMap:
    other = Marked.at(g.domain, {"far": far}, [g.center])
    own = Mark(g._field.atlas.boundary.loops[0].index(corner.after), 0.0, corner.position)
    marked = Marked(other.boundary, [own, *other.marks])
    return solve_strip(g.domain, marked, 1, lambda field: field.h.at_point(g.center), tol, progress)


def _across(disks: Sequence[DiskMap], in_disk: complex) -> list[complex]:
    """A point of each boundary, with one image on the far side of the disk, clear of corners and arms."""
    w = -in_disk * np.exp(1j * np.linspace(-1, 1, 24)) * (1 - 1e-7)  # a hair inside, to be on the right bank
    points, clearances = [g._backward(w) for g in disks], []
    for g, z in zip(disks, points):
        vertices = np.array([edge.piece.start for edge in g._field.atlas.boundary.edges])
        clearances.append(np.abs(z[:, None] - vertices).min(axis=1) * np.abs(g._forward(z, 1)[1]))
    best = np.nan_to_num(np.min(clearances, axis=0), posinf=0).argmax()
    return [complex(z[best]) for z in points]
