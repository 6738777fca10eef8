"""Join loose strokes end to end into loops, and refuse an outline that does not close."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from conformap.common import place
from conformap.io.drawings.mending import ROUNDING, SLACK, size_of
from conformap.io.drawings.strokes import Strokes, length, reverse

_NEIGHBOURS = 6
_NEAR_MISS = 0.4  # a gap below this share of a stroke's length suggests that it was meant to be closed

# The two ends of chain k have the numbers 2k and 2k + 1, so that `end ^ 1` is a chain's other end.
Junctions = list[list[int]]


def join(chains: list[Strokes], size: float) -> tuple[list[Strokes], list[Strokes]]:
    """The loops that the chains form, and the chains that are left over."""
    # Exact joints come first, so that detail finer than the slack is not taken for a flaw.
    loops, chains = _link(chains, _nodes(chains, lambda chain: ROUNDING * size))
    chains = [chain for chain in chains if length(chain) > SLACK * size]
    nodes = _nodes(chains, lambda chain: min(SLACK * size, length(chain) / 3))
    dangling = _dangling(nodes)
    for node in nodes:
        node[:] = [end for end in node if end // 2 not in dangling]
        if len(node) > 2:
            raise ValueError(
                f"{len(node)} lines meet at {place(_point(chains, node[0]))}, so the outline is ambiguous; "
                "remove those that are not part of it"
            )
    more_loops, rest = _link(chains, nodes)
    return loops + more_loops, rest


def check_loose(rest: list[Strokes], loops: list[Strokes], size: float, notes: list[str]) -> None:
    """Centre lines and the like are left out with a note. An outline or a hole with a gap is refused."""
    if not rest:
        return
    _, rest = _link(rest, _nodes(rest, lambda chain: min(SLACK * size, length(chain) / 3)))
    near_loops, _ = _link(rest, _nearest_pairs(rest))
    suspects = [loop for loop in near_loops if len(loop) > 2 or not all(piece.straight for piece in loop)]
    largest = max((size_of([loop]) for loop in loops), default=0)
    suspects += [chain for chain in rest if (len(chain) > 1 or not loops) and size_of([chain]) > largest]
    if suspects:
        loop = suspects[0]
        before, after = max(zip(loop, loop[1:] + loop[:1]), key=lambda pair: abs(pair[0].end - pair[1].start))
        a, b = before.end, after.start
        raise ValueError(
            f"the outline does not close: there is a gap or an overshoot of {abs(a - b):.3g} "
            f"between {place(a)} and {place(b)}, and only up to {SLACK * size:.3g} is mended"
        )
    count = "1 open line was" if len(rest) == 1 else f"{len(rest)} open lines were"
    notes.append(f"{count} left out, starting with the one from {place(rest[0][0].start)}")


def _point(chains: list[Strokes], end: int) -> complex:
    return chains[end // 2][-1].end if end % 2 else chains[end // 2][0].start


def _neighbours(chains: list[Strokes]) -> list[tuple[float, int, int]]:
    """Pairs of ends that are each other's near neighbours, with their distance."""
    if not chains:
        return []
    points = np.array([_point(chains, end) for end in range(2 * len(chains))])
    xy = np.c_[points.real, points.imag]
    distances, others = KDTree(xy).query(xy, min(_NEIGHBOURS, len(xy)))
    ends = np.broadcast_to(np.arange(len(xy))[:, None], others.shape)
    apart = ends != others
    return list(zip(distances[apart].tolist(), ends[apart].tolist(), others[apart].tolist()))


def _nodes(chains: list[Strokes], reach: Callable[[Strokes], float]) -> Junctions:
    """Groups of ends that lie within reach of each other."""
    reaches = [reach(chain) for chain in chains]
    pairs = [(a, b) for gap, a, b in _neighbours(chains) if gap <= min(reaches[a // 2], reaches[b // 2])]
    rows, columns = np.array(pairs, np.int32).reshape(-1, 2).T
    graph = coo_array((np.ones(len(pairs)), (rows, columns)), shape=(2 * len(chains),) * 2)
    nodes = defaultdict(list)
    for end, label in enumerate(connected_components(graph, directed=False)[1].tolist()):
        nodes[label].append(end)
    return list(nodes.values())


def _nearest_pairs(chains: list[Strokes]) -> Junctions:
    lengths, paired, pairs = [length(chain) for chain in chains], set[int](), []
    for gap, a, b in sorted(_neighbours(chains)):
        if not paired & {a, b} and gap <= _NEAR_MISS * max(lengths[a // 2], lengths[b // 2]):
            paired |= {a, b}
            pairs.append([a, b])
    return pairs


def _dangling(nodes: Junctions) -> set[int]:
    """The chains that lead to a dead end."""
    node_of = {end: ends for ends in map(set, nodes) for end in ends}
    dead, dangling = [node[0] for node in nodes if len(node) == 1], set[int]()
    while dead:
        end = dead.pop()
        dangling.add(end // 2)
        remaining = node_of[end ^ 1]
        remaining.discard(end ^ 1)
        if len(remaining) == 1 and min(remaining) // 2 not in dangling:
            dead.append(min(remaining))
    return dangling


def _link(chains: list[Strokes], nodes: Junctions) -> tuple[list[Strokes], list[Strokes]]:
    """Run chains together wherever exactly two ends meet. Returns the closed results and the open ones."""
    partner = {node[k]: node[1 - k] for node in nodes if len(node) == 2 for k in (0, 1)}
    loops: list[Strokes] = []
    rest: list[Strokes] = []
    free_ends = [end for end in range(2 * len(chains)) if end not in partner]
    used = set()
    for first in (*free_ends, *range(0, 2 * len(chains), 2)):
        linked: Strokes = []
        end: int | None = first
        while end is not None and end // 2 not in used:
            used.add(end // 2)
            linked += reverse(chains[end // 2]) if end % 2 else chains[end // 2]
            end = partner.get(end ^ 1)
        if linked:
            (rest if end is None else loops).append(linked)
    return loops, rest
