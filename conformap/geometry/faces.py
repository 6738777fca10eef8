"""Domains from the faces of a planar graph, with their curved sides still exact."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping

from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.elementary import Polygon
from conformap.geometry.curves.sides import Side, side_of
from conformap.geometry.curves.slit import Slit
from conformap.geometry.domain import Domain
from conformap.geometry.graph.planar import Area, Dart, Face, PlanarGraph, Strand, joint_between
from conformap.geometry.pieces.piece import Piece


def domains_of(
    graph: PlanarGraph, keeps: Callable[[Face], bool], whole: Mapping[frozenset[Piece], Curve] | None = None
) -> list[Domain]:
    """The connected parts of the chosen faces, the largest first. Curves in `whole` may be reused."""
    domains = [domain_of(area, whole or {}) for area in graph.areas(lambda face: keeps(face) or None)]
    return sorted(domains, key=lambda domain: -domain.area)


def domain_of(area: Area, whole: Mapping[frozenset[Piece], Curve]) -> Domain:
    """A wall within the area becomes a crack of the outer curve, or a slit if it hangs on a hole."""
    # Holes that touch each other come as one chain, but a curve's inside must be connected.
    inner = [part for chain in area.chains[1:] for part in _simple_chains(chain)]
    holes = [slit_along(chain[0]) if chain[-1] is chain[0].twin else _curve(chain, whole) for chain in inner]
    return Domain(_curve(area.chains[0], whole), holes)


def slit_along(dart: Dart) -> Slit:
    return Slit(side_of([dart.piece]))


def strands_of(sides: Iterable[Side], owner: int) -> list[Strand]:
    return [Strand(piece, owner, k) for k, side in enumerate(sides) for piece in side._pieces]


def _simple_chains(chain: list[Dart]) -> Iterator[list[Dart]]:
    path: list[Dart] = []
    position: dict[complex, int] = {}
    for dart in chain:
        position[dart.piece.start] = len(path)
        path.append(dart)
        if (k := position.get(dart.piece.end)) is not None:
            yield path[k:]
            for done in path[k:]:
                del position[done.piece.start]
            del path[k:]


def _curve(chain: list[Dart], whole: Mapping[frozenset[Piece], Curve]) -> Curve:
    for darts in chain, [dart.twin for dart in chain]:
        if curve := whole.get(frozenset(dart.piece for dart in darts)):
            return curve
    joints = list(map(joint_between, [chain[-1], *chain], chain))
    sides = [{(strand.owner, strand.side) for strand, _ in dart.strands} for dart in chain]
    # A side goes on through the points where another shape met it, and through the other's side in line.
    starts = [
        k
        for k, joint in enumerate(joints)
        if not joint.smoothness
        or (
            not sides[k] & sides[k - 1]
            and (joint.smoothness < math.inf or _owners(sides[k]) == _owners(sides[k - 1]))
        )
    ]
    if all(dart.piece.straight for dart in chain):
        return Polygon([chain[k].piece.start for k in starts])
    first = starts[0] if starts else 0
    pieces = [dart.piece for dart in chain[first:] + chain[:first]]
    return Curve(pieces, [k - first for k in starts], joints[first:] + joints[:first])


def _owners(sides: set[tuple[int, int]]) -> set[int]:
    return {owner for owner, _ in sides}
