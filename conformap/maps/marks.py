"""Check the domain and the points that a map is given, and mark points on the boundary."""

import math
import operator
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from conformap.common import GeometryError, as_point, labelled_points, place
from conformap.geometry import (
    Boundary,
    Domain,
    Edge,
    Infinity,
    Outline,
    Zone,
    as_domain,
    boundary_of,
    has_infinity,
)
from conformap.solver.conditions import Condition
from conformap.solver.problem import Problem

_SNAP = 2e-3  # of the domain's size: a point typed with three or four digits is this near the boundary


def simply_connected(domain: Any, function: str) -> Domain:
    shape = as_domain(domain)
    boundary = boundary_of(shape)
    if boundary.exterior:
        raise GeometryError(
            f"{function} needs a bounded domain, or one with sides that run to infinity; "
            "use exterior_map outside one curve, or circle_map outside several"
        )
    if count := len(boundary.loops) - 1:
        instead = "annulus_map or circle_map" if count == 1 else "circle_map or slit_map"
        raise GeometryError(
            f"{function} needs a domain without holes, but this one has {count}, the first near "
            f"{place(boundary.loops[1][0].piece.start)}; use {instead}, or map domain.curves[0] alone"
        )
    return shape


def named_points(values: Any, count: int | None, name: str) -> dict[str, Any]:
    values = (
        values if has_infinity(values) or (located := labelled_points(values)) is None else located.ravel()
    )
    values = values if hasattr(values, "__len__") else [values]
    if count not in (None, len(values)):
        raise GeometryError(f"{name} must be {count} points of the boundary, not {len(values)}")
    return {f"{name}[{k}]": value for k, value in enumerate(values)}


def interior_point(domain: Domain, center: Any, name: str = "center") -> complex:
    if center is None:
        return boundary_of(domain).center
    point = as_point(center, name)
    if not domain.contains(point):
        raise GeometryError(f"{name} {place(point)} lies outside the domain")
    boundary = boundary_of(domain, [point])
    if boundary.outline.touches(np.array([point]), 64 * boundary.rounding + boundary.slack)[0]:
        raise GeometryError(f"{name} {place(point)} lies on the boundary; it must be inside the domain")
    return point


class Mark(NamedTuple):
    """A point of the outer loop. Marks sort counter-clockwise."""

    edge: int
    t: float
    point: complex


def _is_cyclic(places: list[tuple[int, float]]) -> bool:
    return sum(b < a for a, b in pairwise([*places, places[0]])) <= 1


def _in_order(choices: list[list[Mark]]) -> list[Mark] | None:
    """The likeliest mark of each list with which they all run counter-clockwise, if there is such a way."""
    for first in choices[0]:

        def along(mark: Mark, first: Mark = first) -> tuple[bool, int, float]:
            return mark[:2] < first[:2], mark.edge, mark.t

        # From the last list back, keep the marks that some mark of the next list follows.
        possible = choices[-1:]
        for marks in choices[-2:0:-1]:
            possible.append([m for m in marks if any(along(m) < along(after) for after in possible[-1])])
        chosen = [first]
        for marks in possible[::-1][: len(choices) - 1]:
            chosen += [m for m in marks if along(m) > along(chosen[-1])][:1]
        if len(chosen) == len(choices):
            return chosen
    return None


class Marked:
    """Points of the outer loop, distinct and counter-clockwise."""

    def __init__(self, boundary: Boundary, marks: Sequence[Mark]) -> None:
        self.boundary, self.marks, self._loop = boundary, marks, boundary.loops[0]

    @classmethod
    def at(cls, domain: Domain, points: dict[str, Any], around: Sequence[complex] = ()) -> "Marked":
        """The user's points, moved onto the loop. Any frame is well clear of the points `around` too."""
        given = {name: p if isinstance(p, Infinity) else as_point(p, name) for name, p in points.items()}
        finite = [z for z in given.values() if not isinstance(z, Infinity)]
        bare = cls(boundary_of(domain, [*finite, *around]), [])
        choices = [
            bare._ends(z, name) if isinstance(z, Infinity) else bare._feet(z, name)
            for name, z in given.items()
        ]
        # A point of a slit may mean either bank, and the order of the points says which.
        marks = _in_order(choices) or [each[0] for each in choices]
        if fault := bare._fault(dict(zip(given, marks))):
            raise GeometryError(fault)
        return cls(bare.boundary, marks)

    def _ends(self, infinity: Infinity, name: str) -> list[Mark]:
        for matches in (operator.is_, operator.eq):
            ends = [
                end for end in self.boundary.ends if any(matches(ray.infinity, infinity) for ray in end.rays)
            ]
            if ends:
                return [Mark(self._loop.index(end.after), 0.0, complex(math.inf)) for end in ends]
        raise GeometryError(f"{name} is {infinity}, which is not a vertex of this domain")

    def _feet(self, z: complex, name: str) -> list[Mark]:
        """The places that the point may mean, the likeliest first."""
        boundary, loop = self.boundary, self._loop
        limit, rounding = _SNAP * boundary.size, 4 * boundary.rounding
        foot = complex(boundary.outline.nearest(np.array([z]))[0][0])
        if (miss := abs(foot - z)) > limit:
            raise GeometryError(
                f"{name} {place(z)} is not on the boundary; the nearest point of it is {place(foot)}"
            )
        found: dict[object, tuple[bool, bool, int, Mark]] = {}
        for span, edge in zip(boundary.outline.spans, boundary.edge_of_span):
            if abs(span.a - foot) + abs(span.b - foot) > 1.1 * abs(span.b - span.a) + rounding:
                continue
            (point,), _, (t,) = Outline([span]).nearest(np.array([foot]))
            if abs(point - foot) > boundary.slack:
                continue
            k = loop.index(edge)
            mark = Mark(k, float(t), z if miss <= boundary.rounding else foot)
            # A point that misses the boundary by about as much as it misses a vertex means that vertex.
            end = min((k, (k + 1) % len(loop)), key=lambda j: abs(loop[j].piece.start - foot))
            if abs(loop[end].piece.start - foot) <= max(rounding, min(limit, 10 * miss)):
                mark = Mark(end, 0.0, loop[end].piece.start)
            behind = miss > boundary.rounding and ((z - foot) / edge.piece.direction(t)).imag < 0
            found.setdefault(
                mark[:2] if mark.t == 0 else k, (bool(edge.bank) and behind, edge.bank < 0, k, mark)
            )
        return [mark for *_, mark in sorted(found.values(), key=lambda entry: entry[:3])]

    def _fault(self, marks: dict[str, Mark]) -> str:
        for (first, a), (second, b) in combinations(marks.items(), 2):
            if a.edge == b.edge and (a.t == b.t or abs(a.point - b.point) <= 4 * self.boundary.rounding):
                return f"{second} repeats {first}: both are {place(b.point)}"
        keys = [mark[:2] for mark in marks.values()]
        if _is_cyclic(keys):
            return ""
        names = sorted(marks, key=lambda name: (marks[name][:2] < keys[0], marks[name][:2]))
        fault = f"the points must be in counter-clockwise order, but that order is {', '.join(names)}"
        if _is_cyclic(keys[::-1]):
            return f"{fault}: they run clockwise"
        # One whose absence mends the order, or else the first that is not where it should be.
        strays = [name for k, name in enumerate(marks) if _is_cyclic(keys[:k] + keys[k + 1 :])]
        stray = (strays or [name for name, due in zip(marks, names) if name != due])[0]
        return f"{fault}: {stray} {place(marks[stray].point)} is out of turn"

    @cached_property
    def arcs(self) -> list[list[Edge]]:
        """The edges from each mark to the next."""
        loop: list[Edge] = []
        starts: dict[Mark, int] = {}
        for k, edge in enumerate(self._loop):
            here = sorted((mark for mark in self.marks if mark.edge == k), key=lambda mark: mark.t)
            inside = [mark for mark in here if mark.t]
            starts |= {mark: len(loop) + (inside.index(mark) + 1 if mark.t else 0) for mark in here}
            loop += edge.divided([(mark.t, mark.point) for mark in inside])
        stops = [starts[mark] for mark in self.marks]
        return [(loop + loop)[a : b if b > a else b + len(loop)] for a, b in pairwise([*stops, stops[0]])]

    def problem(self, conditions: Sequence[Condition]) -> Problem:
        """With a condition for each arc."""
        chosen = {edge: condition for arc, condition in zip(self.arcs, conditions) for edge in arc}
        zones = [Zone([list(chosen)], False)]
        return Problem(self.boundary, zones, chosen, data_sets=len(conditions[0].profiles))
