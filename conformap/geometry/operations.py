"""Unions, intersections and differences of shapes."""

import operator
from collections.abc import Callable
from typing import Any

from conformap.common import GeometryError, place
from conformap.geometry.boundary import Boundary
from conformap.geometry.conversion import as_domain
from conformap.geometry.curves.foreign import several_shapes
from conformap.geometry.curves.sides import Side, side_of
from conformap.geometry.curves.slit import Slit
from conformap.geometry.domain import Domain
from conformap.geometry.faces import domains_of
from conformap.geometry.graph.layout import strands_round
from conformap.geometry.graph.planar import Dart, Face, PlanarGraph
from conformap.geometry.scales import Bounds
from conformap.geometry.shape import boundary_of

_KEEPS: dict[str, Callable[[bool, bool], bool]] = {"|": operator.or_, "&": operator.and_, "-": operator.gt}
_NAMES = {"|": "union", "&": "intersection", "-": "difference"}


def combined(first: Any, symbol: str, second: Any) -> Domain:
    cutting = symbol == "-" and isinstance(second, Slit)
    shapes = [as_domain(first), Domain.outside(second) if cutting else as_domain(second)]
    if not (shapes[0].bounded and (shapes[1].bounded or (cutting and not second._endless))):
        raise GeometryError(f"the {_NAMES[symbol]} takes bounded shapes; for an unbounded one use holes")
    boundaries = [boundary_of(shape) for shape in shapes]
    graph = _overlaid(boundaries)

    def keeps(face: Face) -> bool:
        return _KEEPS[symbol](0 in face.winding, 1 in face.winding)

    def is_crack(dart: Dart) -> bool:
        """A crack stays, unless the other shape of a union covers it, or it is taken away with its shape."""
        owners = [strand.owner for strand, _ in dart.strands]
        cracked = {k for k in (0, 1) if owners.count(k) > 1}
        if symbol == "|":
            return bool(cracked) and all(k in owners or k not in dart.face.winding for k in (0, 1))
        return bool(cracked) and keeps(dart.face) and keeps(dart.twin.face)

    whole = {frozenset(curve._pieces): curve for shape in shapes for curve in shape.curves}
    parts = domains_of(graph, keeps, whole)
    if not parts:
        where = " and ".join(place(boundary.edges[0].piece.start) for boundary in boundaries)
        raise GeometryError(f"the {_NAMES[symbol]} of the shapes at {where} is empty")
    if len(parts) > 1:
        raise several_shapes(
            [part.curves[0]._first_point for part in parts], f"the {_NAMES[symbol]} falls into"
        )
    slits = _slits([dart for dart in graph.darts[::2] if is_crack(dart)])
    return Domain(parts[0].curves[0], [*parts[0].holes, *slits]) if slits else parts[0]


def part_within(domain: Domain, box: Bounds, point: complex) -> Domain:
    """The connected part in the box that holds the point, of a domain with no slit and no ray."""
    (left, bottom, right, top), boundary = box, boundary_of(domain)
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    graph = _overlaid([boundary, boundary_of(as_domain(corners))])
    for part in domains_of(
        graph, lambda face: 1 in face.winding and (0 in face.winding) != boundary.exterior
    ):
        if part.contains(point):
            return part
    raise GeometryError(f"{place(point)} lies outside the domain")


def _overlaid(boundaries: list[Boundary]) -> PlanarGraph:
    loops = ((loop, k) for k, boundary in enumerate(boundaries) for loop in boundary.loops)
    return PlanarGraph([strand for loop, k in loops for strand in strands_round(loop, k)])


def _slits(darts: list[Dart]) -> list[Slit]:
    runs: list[list[Side]] = []
    for dart in darts:
        if not runs or runs[-1][-1].end != dart.piece.start:
            runs.append([])
        runs[-1].append(side_of([dart.piece]))
    return [Slit(run) for run in runs]
