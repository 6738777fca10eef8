"""Where v may step, and by how much.

Each cell's own v is single-valued. But round a hole or a source the true v does not return to its first
value, and along an edge with a given flux it is known only up to a constant. Both are steps across the
links of one network, whose links are the seams and such walls.

Let the link from a to b have the step s. At its ends, the cells' own v then differ by s + k_a and s + k_b,
where k is known. Going round a vertex brings v back to where it started, which is Kirchhoff's law:

    sum of (s + k_a) over the links that leave  =  sum of (s + k_b) over the links that arrive.

Where u is given there is no way round, so all such vertices count as one, the ground, which has no law.
Those of one floating conductor count as one too, and its law has its given flux. All of this is reckoned in
the stream function k v, which is continuous from one material to the next.

A constant may be added to v in each cell, so a tree of seams can join a group of cells with no step. Most
meshes are one group. A second tree joins the vertices along the remaining links, and the law gives its steps.
Each link that is in neither brings one unknown, a period. So no flux is lost to the misfits, however many
cells there are. The second tree prefers the links that carry most, so that the tiny steps in a poor conductor
are never differences of large ones.

This is the tree-cotree decomposition: D. Eppstein, Dynamic generators of topologically embedded graphs.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple, TypeVar

from conformap.common import Floats

Known = Floats | float  # one value for each set of data, or one for all
Name = TypeVar("Name", bound=Hashable)
_GROUND = "ground"


@dataclass(eq=False, slots=True)
class Step:
    """A constant plus multiples of unknown periods."""

    constant: Known = 0.0
    periods: dict[int, int] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(
            self.periods or (self.constant if isinstance(self.constant, float) else self.constant.any())
        )

    def value(self, periods: Floats) -> Known:
        return self.constant + self.unknown_part(periods)

    def unknown_part(self, periods: Floats) -> Known:
        return sum((multiple * periods[k] for k, multiple in self.periods.items()), 0.0)

    def __add__(self, other: "Step") -> "Step":
        (total := Step(self.constant, dict(self.periods))).add(other, 1)
        return total

    def __sub__(self, other: "Step") -> "Step":
        (rest := Step(self.constant, dict(self.periods))).add(other, -1)
        return rest

    def add(self, other: "Step", sign: int) -> None:
        self.constant = self.constant + sign * other.constant
        for period, multiple in other.periods.items():
            if value := self.periods.pop(period, 0) + sign * multiple:
                self.periods[period] = value


class _Link(NamedTuple):
    a: Hashable
    b: Hashable
    at_a: Known
    at_b: Known
    step: Step


class Network:
    def __init__(self) -> None:
        self._links: list[_Link] = []
        self._merged: dict[
            Hashable, Hashable
        ] = {}  # vertices, under the ground or the conductor that they are on
        self._unknowns: dict[Hashable, Step] = defaultdict(Step)
        self._outflows: dict[Hashable, Step] = {}  # the known ones, of conductors and of sources at vertices
        self._between_cells: list[tuple[Hashable, Hashable, int]] = []
        self._on_walls: list[int] = []

    @property
    def free_constants(self) -> tuple[bool, bool]:
        """Whether nothing fixes the constant in u, and that in v."""
        return _GROUND not in self._merged.values(), not self._on_walls

    def ground(self, *vertices: Hashable) -> None:
        self._merged.update(dict.fromkeys(vertices, _GROUND))

    def supply(self, vertex: Hashable, conductor: Hashable | None) -> Step:
        """An unknown flux into a vertex, from a conductor or else from the ground."""
        if not conductor:
            self.ground(_GROUND)
        self._links.append(_Link(conductor or _GROUND, vertex, 0.0, 0.0, step := Step()))
        return step

    def feed(self, vertex: Hashable, flux: Known) -> None:
        """A known flux enters there."""
        self._outflows.setdefault(vertex, Step(-flux))

    def conductor(self, conductor: Hashable, flux: Known) -> Step:
        """The unknown value of a conductor with this total flux."""
        self.feed(conductor, flux)
        return self.unknown(conductor)

    def conduct(self, conductor: Hashable, flux: Known, a: Hashable, b: Hashable, known_rise: Known) -> Step:
        """Add a wall to a conductor, and return the conductor's value."""
        value = self.conductor(conductor, flux)
        self._outflows[conductor].constant = self._outflows[conductor].constant + known_rise
        self._merged.update({a: conductor, b: conductor})
        return value

    def unknown(self, name: Hashable) -> Step:
        """One that no law of the network constrains."""
        return self._unknowns[name]

    def link(
        self, a: Hashable, b: Hashable, at_a: Known, at_b: Known, cells: tuple[int, int] | None = None
    ) -> Step:
        """Add a seam between two cells of one group, or else any other link.

        Its step is filled in by `resolve`.
        """
        if cells:
            self._between_cells.append((*cells, len(self._links)))
        else:
            self._on_walls.append(len(self._links))
        self._links.append(_Link(a, b, at_a, at_b, step := Step()))
        return step

    def resolve(self, roots: Sequence[int] = (0,), sizes: Mapping[Step, float] | None = None) -> int:
        """Fill in every step, and return the number of periods.

        `roots` has a cell of each group. If there are twins, `sizes` has the order of magnitude of each step,
        and the caller fixes the constant in each group's v.
        """
        merged = self._merged
        links = [
            _Link(merged.get(a, a), merged.get(b, b), at_a, at_b, step)
            for a, b, at_a, at_b, step in self._links
        ]
        for period, value in enumerate(self._unknowns.values()):
            value.periods[period] = 1
        if not links:
            return len(self._unknowns)
        used = {k for root in roots for _, _, k in spanning_tree(root, self._between_cells)}
        used.update(() if sizes else self._on_walls[:1])  # it fixes the constant in v
        root = links[0].a if self.free_constants[0] else _GROUND
        free = ((link.a, link.b, k) for k, link in enumerate(links) if k not in used)
        tree = spanning_tree(root, free, lambda k: sizes[links[k].step] if sizes else 0)
        used |= {k for _, _, k in tree}
        unknown = [link for k, link in enumerate(links) if k not in used]

        outflow: dict[Hashable, Step] = defaultdict(Step, self._outflows)
        for link in links:
            outflow[link.a].constant = outflow[link.a].constant + link.at_a
            outflow[link.b].constant = outflow[link.b].constant - link.at_b
        for period, link in enumerate(unknown, len(self._unknowns)):
            link.step.periods[period] = 1
            outflow[link.a].add(link.step, 1)
            outflow[link.b].add(link.step, -1)
        for vertex, parent, k in reversed(tree):
            links[k].step.add(outflow[vertex], -1 if links[k].a == vertex else 1)
            outflow[parent].add(outflow[vertex], 1)
        return len(self._unknowns) + len(unknown)


def spanning_tree(
    root: Name, links: Iterable[tuple[Name, Name, int]], strength: Callable[[int], float] = lambda k: 0
) -> list[tuple[Name, Name, int]]:
    """(vertex, parent, link) of the strongest tree, by Prim's method.

    Among equal links it goes breadth first, which keeps the cuts short.
    """
    neighbours = defaultdict(list)
    for a, b, k in links:
        neighbours[a].append((b, k))
        neighbours[b].append((a, k))
    tree, seen, arrivals = [], set(), count(1)
    queue = [(0.0, 0, (root, root, -1))]
    while queue:
        if (parent := (branch := heapq.heappop(queue)[2])[0]) not in seen:
            seen.add(parent)
            tree.append(branch)
            for vertex, k in neighbours[parent]:
                if vertex not in seen:
                    heapq.heappush(queue, (-strength(k), next(arrivals), (vertex, parent, k)))
    return tree[1:]
