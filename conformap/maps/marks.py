"""Check the domain and the points that a map is given, and mark points on the boundary."""

from typing import Any, NamedTuple

import numpy as np

from conformap.common import GeometryError, as_point, labelled_points, place
from conformap.geometry import Domain, Edge, as_domain, boundary_of
from conformap.solver.conditions import Condition
from conformap.solver.problem import Problem

_SNAP = 2e-3  # of the domain's size: a point typed with three or four digits is this near the boundary


def simply_connected(domain: Any, function: str) -> Domain:
    shape = as_domain(domain)
    if not shape.bounded:
        raise GeometryError(
            f"{function} needs a bounded domain; use exterior_map or solve_laplace outside a curve"
        )
    if count := len(shape.holes):
        instead = "annulus_map or solve_laplace" if count == 1 else "solve_laplace"
        raise GeometryError(
            f"{function} needs a domain without holes, but this one has {count}, the first near "
            f"{place(shape.holes[0].sides[0].start)}; use {instead}, or map domain.curves[0] alone"
        )
    return shape


def named_points(values: Any, count: int, name: str) -> dict[str, Any]:
    values = values if (located := labelled_points(values)) is None else located.ravel()
    given = len(values) if hasattr(values, "__len__") else 1
    if given != count:
        raise GeometryError(f"{name} must be {count} points of the boundary, not {given}")
    return {f"{name}[{k}]": value for k, value in enumerate(values)}


def interior_point(domain: Domain, center: Any, name: str = "center") -> complex:
    if center is None:
        return boundary_of(domain).center
    point = as_point(center, name)
    if not domain.contains(point):
        raise GeometryError(f"{name} {place(point)} lies outside the domain")
    boundary = boundary_of(domain)
    if boundary.outline.touches(np.array([point]), 64 * boundary.rounding + boundary.slack)[0]:
        raise GeometryError(f"{name} {place(point)} lies on the boundary; it must be inside the domain")
    return point


class Mark(NamedTuple):
    """A point of the boundary. Marks sort counter-clockwise."""

    piece: int
    t: float
    point: complex


def boundary_marks(domain: Domain, points: dict[str, Any]) -> list[Mark]:
    """Move each point onto the outer curve, and check that they are distinct and counter-clockwise."""
    boundary = boundary_of(domain)
    loop = boundary.loops[0]
    pieces = [edge.piece for edge in loop]
    given = np.array([as_point(value, name) for name, value in points.items()])
    limit, rounding = _SNAP * boundary.size, 4 * boundary.rounding
    marks: dict[str, Mark] = {}
    for name, z, foot, index, t in zip(points, given, *boundary.outline.nearest(given)):
        miss = abs(foot - z)
        if miss > limit:
            raise GeometryError(
                f"{name} {place(z)} is not on the boundary; the nearest point of it is {place(foot)}"
            )
        k = loop.index(boundary.edge_of_span[index])
        mark = Mark(k, float(t), complex(z if miss <= boundary.rounding else foot))
        # A point that misses the boundary by about as much as it misses a vertex means that vertex.
        end = min((k, (k + 1) % len(pieces)), key=lambda j: abs(pieces[j].start - foot))
        if abs(pieces[end].start - foot) <= max(rounding, min(limit, 10 * miss)):
            mark = Mark(end, 0.0, pieces[end].start)
        for other, earlier in marks.items():
            if abs(earlier.point - mark.point) <= rounding:
                raise GeometryError(f"{name} repeats {other}: both are {place(mark.point)}")
        marks[name] = mark
    ordered = list(marks.values())
    if sum(b[:2] < a[:2] for a, b in zip(ordered, ordered[1:] + ordered[:1])) > 1:
        names = sorted(marks, key=lambda name: (marks[name][:2] < ordered[0][:2], marks[name][:2]))
        raise GeometryError(
            f"the points must be in counter-clockwise order, but that order is {', '.join(names)}"
        )
    return ordered


def arcs_between(domain: Domain, marks: list[Mark]) -> list[list[Edge]]:
    """The edges from each mark to the next."""
    loop: list[Edge] = []
    starts: dict[Mark, int] = {}
    for k, edge in enumerate(boundary_of(domain).loops[0]):
        here = sorted((mark for mark in marks if mark.piece == k), key=lambda mark: mark.t)
        inside = [mark for mark in here if mark.t]
        starts |= {mark: len(loop) + (inside.index(mark) + 1 if mark.t else 0) for mark in here}
        loop += edge.divided([(mark.t, mark.point) for mark in inside])
    stops = [starts[mark] for mark in marks]
    return [(loop + loop)[a : b if b > a else b + len(loop)] for a, b in zip(stops, stops[1:] + stops[:1])]


def problem_on_arcs(domain: Domain, arcs: list[list[Edge]], conditions: list[Condition]) -> Problem:
    chosen = {edge: condition for arc, condition in zip(arcs, conditions) for edge in arc}
    return Problem(boundary_of(domain), [list(chosen)], chosen)
