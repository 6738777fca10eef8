"""Join loose strokes end to end into loops, and find the outlines that do not close."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import compress

import numpy as np
import shapely

from conformap.common import as_pairs, place
from conformap.io.drawings.faults import Fault, lies_in, rough_region
from conformap.io.drawings.mending import ROUNDING, SLACK, size_of
from conformap.io.drawings.strokes import Strokes, flattened, length, reverse

_NEIGHBOURS = 6
_NEAR_MISS = 0.4  # a gap below this share of a stroke's length suggests that it was meant to be closed

# The two ends of chain k have the numbers 2k and 2k + 1, so that `end ^ 1` is a chain's other end.
Junctions = list[list[int]]


def join(chains: list[Strokes], size: float) -> tuple[list[Strokes], list[Strokes]]:
    """The loops that the chains form, and the chains that are left over."""
    # Exact joints come first, so that detail finer than the slack is not taken for a flaw.
    loops, chains = _link(chains, _nodes(chains, lambda chain: ROUNDING * size))
    chains = [chain for chain in chains if length(chain) > SLACK * size]
    more_loops, rest = _link(chains, _through_nodes(chains, size))
    # Where loops meet in a pinch, each has both its ends there.
    pinched = [abs(chain[-1].end - chain[0].start) <= _reach(chain, size) for chain in rest]
    open_chains = [chain for chain, closes in zip(rest, pinched) if not closes]
    return [*loops, *more_loops, *compress(rest, pinched)], open_chains


def open_lines(rest: list[Strokes], size: float) -> list[Strokes]:
    """What `join` left over, run together as far as it goes."""
    loops, lines = _link(rest, _nodes(rest, partial(_reach, size=size)))
    return loops + lines


def unclosed_outlines(lines: list[Strokes], loops: list[Strokes], size: float) -> list[Fault]:
    """The open lines that look like outlines with a fork or a gap, unlike centre lines and the like."""
    near_loops, _ = _link(lines, _nearest_pairs(lines))
    suspects = [loop for loop in near_loops if len(loop) > 2 or not all(piece.straight for piece in loop)]
    largest = max(loops, key=lambda loop: size_of([loop]), default=None)
    if largest is None:
        suspects += lines
    elif bent := [line for line in lines if len(line) > 1]:
        inner = rough_region(largest)
        suspects += [line for line in bent if lies_in(inner, rough_region(line))]
    return _forks(lines, size) + [Fault(rough_region(chain), _gap_message(chain, size)) for chain in suspects]


def rims(lines: list[Strokes], size: float) -> tuple[list[Strokes], list[Strokes]]:
    """The loop round each web of lines, such as two rectangles with a common edge, and the other lines.

    A web stays as it is if its inner lines enclose something too, which may be a hole or may not.
    """
    loops, used = list[Strokes](), set[int]()
    for web, _ in _webs(lines, size):
        paths = {k: shapely.linestrings(as_pairs(flattened(lines[k]))) for k in web}
        # Widened, so that the gaps which are mended later do not let the outside in.
        band = shapely.union_all(shapely.buffer(list(paths.values()), SLACK * size, quad_segs=2))
        edge = shapely.get_exterior_ring(shapely.get_parts(band)[0]).buffer(3 * SLACK * size)
        outer = {k for k in web if edge.covers(paths[k])}
        rim, rest = join([lines[k] for k in outer], size)
        inner = [lines[k] for k in web - outer]
        if rim and not rest and not any(_through_nodes(inner, size)):
            loops, used = loops + rim, used | outer
    return loops, [line for k, line in enumerate(lines) if k not in used]


def _webs(lines: list[Strokes], size: float) -> list[tuple[set[int], list[int]]]:
    """Each group of connected lines that has a fork, and the ends that meet in its first."""
    from scipy.cluster.hierarchy import DisjointSet

    nodes = _through_nodes(lines, size)
    webs = DisjointSet(range(len(lines)))
    for node in nodes:
        for end in node[1:]:
            webs.merge(node[0] // 2, end // 2)
    forks = {webs[node[0] // 2]: node for node in nodes[::-1] if len(node) > 2}
    return [(webs.subset(web), node) for web, node in forks.items()]


def _forks(lines: list[Strokes], size: float) -> list[Fault]:
    faults = []
    for web, node in _webs(lines, size):
        points = np.concatenate([flattened(lines[k]) for k in web])
        message = (
            f"{len(node)} lines meet at {place(_point(lines, node[0]))}, so the outline is ambiguous; "
            "remove those that are not part of it"
        )
        faults.append(Fault(shapely.multipoints(as_pairs(points)).convex_hull, message))
    return faults


def _gap_message(loop: Strokes, size: float) -> str:
    before, after = max(zip(loop, loop[1:] + loop[:1]), key=lambda pair: abs(pair[0].end - pair[1].start))
    a, b = before.end, after.start
    return (
        f"the outline does not close: there is a gap or an overshoot of {abs(a - b):.3g} "
        f"between {place(a)} and {place(b)}, and only up to {SLACK * size:.3g} is mended"
    )


def _reach(chain: Strokes, size: float) -> float:
    return min(SLACK * size, length(chain) / 3)


def _through_nodes(chains: list[Strokes], size: float) -> Junctions:
    """The junctions, without the chains that lead to a dead end."""
    nodes = _nodes(chains, partial(_reach, size=size))
    dangling = _dangling(nodes)
    return [[end for end in node if end // 2 not in dangling] for node in nodes]


def _point(chains: list[Strokes], end: int) -> complex:
    return chains[end // 2][-1].end if end % 2 else chains[end // 2][0].start


def _neighbours(chains: list[Strokes]) -> list[tuple[float, int, int]]:
    """Pairs of ends that are each other's near neighbours, with their distance."""
    from scipy.spatial import KDTree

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
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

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
