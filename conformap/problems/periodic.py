"""Periodic sides: which go together, and what their jumps mean for conductors that they cut."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from conformap.common import Floats, place
from conformap.geometry import Boundary, Domain, Edge, SideIndex, Vertex
from conformap.problems.data import Given, Periodic
from conformap.solver.periods import Known


class Pair(NamedTuple):
    earlier: SideIndex
    later: SideIndex


def periodic_pairs(domain: Domain, datasets: list[list[list[Given]]]) -> dict[Pair, Floats]:
    """With the jump in each set of data."""
    found = [_pairs(domain, by_side) for by_side in datasets]
    for k, pairs in enumerate(found):
        if pairs.keys() != found[0].keys():
            raise ValueError(f"datasets[{k}] and datasets[0] differ in which sides are Periodic together")
    return {pair: np.array([pairs[pair] for pairs in found], float) for pair in found[0]}


def _pairs(domain: Domain, by_side: list[list[Given]]) -> dict[Pair, float]:
    sharing: dict[Periodic, list[SideIndex]] = defaultdict(list)
    for curve, conditions in enumerate(by_side):
        for side, given in enumerate(conditions):
            if isinstance(given, Periodic):
                sharing[given].append((curve, side))
    pairs = {}
    for given, sides in sharing.items():
        rays = [k for curve, k in sides if not curve and domain.curves[0].sides[k].length == np.inf]
        if len(sides) == 2:
            pairs[Pair(*sides)] = given.jump
        elif len(sides) == len(rays) == 4:
            # A ray that leaves is followed by its partner. The first and the last ray lie on one wall.
            a, b, c, d = sides
            leaves = np.isinf(domain.curves[0].sides[rays[0]].end)
            pairs |= dict.fromkeys(
                [Pair(a, b), Pair(d, c)] if leaves else [Pair(a, d), Pair(b, c)], given.jump
            )
        else:
            curve, side = sides[0]
            raise ValueError(
                f"the Periodic on side {side} of curve {curve} is given to {len(sides)} "
                f"side{'s' * (len(sides) > 1)}; give one object to exactly two sides, or to the four "
                "rays of a strip"
            )
    return pairs


def rises_of(boundary: Boundary, pairs: Mapping[Pair, Floats]) -> dict[Edge, Floats]:
    """Of u, from each periodic edge to its twin."""
    jumps = {side: sign * jump for pair, jump in pairs.items() for side, sign in zip(pair, (1, -1))}
    return {edge: jumps[edge.curve, edge.side] for edge in boundary.periodic_edges}


def offsets_on(edges: list[Edge], gains: Mapping[Vertex, Known], sets: int) -> dict[Edge, Floats]:
    """How much higher u is on each wall of one conductor than on the first that it is joined to.

    `gains` has what u gains round a vertex, from the wall that leaves it to the one that arrives.
    """
    leaving, arriving = {edge.start: edge for edge in edges}, {edge.end: edge for edge in edges}
    offsets: dict[Edge, Floats] = {}
    for first in (edge for edge in edges if edge not in offsets):
        offsets[first], pending = np.zeros(sets), [first]
        for edge in pending:
            steps = (
                (arriving.get(edge.start), gains.get(edge.start, 0.0)),
                (leaving.get(edge.end), -gains.get(edge.end, 0.0)),
            )
            for other, gain in steps:
                if other and other not in offsets:
                    offsets[other] = offsets[edge] + gain
                    pending.append(other)
                elif other and not np.allclose(
                    offsets[other], offsets[edge] + gain, 1e-12, 1e-12 * np.abs(gain).max()
                ):
                    raise ValueError(
                        f"the Floating conductor at {place(edge.piece.start)} runs on through the periodic "
                        "cell, so u cannot have a jump along it"
                    )
    return offsets
