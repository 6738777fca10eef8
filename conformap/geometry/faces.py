"""Domains from the faces of a planar graph, with their curved sides still exact."""

import math
from collections.abc import Callable, Iterator, Mapping

from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.elementary import Polygon
from conformap.geometry.domain import Domain
from conformap.geometry.graph.planar import Dart, Face, PlanarGraph, joint_between
from conformap.geometry.pieces.piece import Piece


def domains_of(
    graph: PlanarGraph, keeps: Callable[[Face], bool], whole: Mapping[frozenset[Piece], Curve] | None = None
) -> list[Domain]:
    """The connected parts of the chosen faces, the largest first. Curves in `whole` may be reused."""
    domains = []
    for area in graph.areas(lambda face: keeps(face) or None):
        # Holes that touch each other come as one chain, but a curve's inside must be connected.
        chains = [area.chains[0], *(part for chain in area.chains[1:] for part in _simple_chains(chain))]
        outer, *holes = (_curve(chain, whole or {}) for chain in chains)
        domains.append(Domain(outer, holes))
    return sorted(domains, key=lambda domain: -domain.area)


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
