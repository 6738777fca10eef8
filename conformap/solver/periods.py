"""Where v may step, and by how much.

Round a hole or a source v does not return to its first value, and along a Neumann wall it is
known only up to a constant. Both are steps across the edges of one graph, whose edges are the
seams and the Neumann walls. The steps round each vertex must cancel, except on a Dirichlet wall,
so all such vertices count as one, the ground. One tree of seams joins the cells without any step.
A second tree, along the remaining edges, joins the vertices, and Kirchhoff's law gives its steps.
Each edge that is in neither tree brings one unknown period.
"""

import cmath
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from conformap.solver.mesh import Cell, Seam, Step

_GROUND = "ground"


class _Link(NamedTuple):
    a: Hashable
    b: Hashable
    at_a: float  # the known part of the difference in v, at each end
    at_b: float
    step: Step


def assign_steps(cells: list[Cell], seams: list[Seam]) -> int:
    """Fill in every step, and return the number of unknown periods."""
    links = _links(cells, seams)
    if not links:
        return 0
    root = _GROUND if any(cell.walls for cell in cells) else links[0].a
    used = {k for _, _, k in _spanning_tree(0, ((seam.left, seam.right, seam.index) for seam in seams))}
    used.add(len(seams))  # the first Neumann wall, if there is one, fixes the constant in v
    tree = _spanning_tree(root, ((link.a, link.b, k) for k, link in enumerate(links) if k not in used))
    used |= {k for _, _, k in tree}
    unknown = [link for k, link in enumerate(links) if k not in used]
    outflow: dict[Hashable, Step] = defaultdict(Step)
    for link in links:
        outflow[link.a].constant += link.at_a
        outflow[link.b].constant -= link.at_b
    for period, link in enumerate(unknown):
        link.step.periods[period] = 1
        _add(outflow[link.a], link.step, 1)
        _add(outflow[link.b], link.step, -1)
    for vertex, parent, k in reversed(tree):
        _add(links[k].step, outflow[vertex], -1 if links[k].a == vertex else 1)
        _add(outflow[parent], outflow[vertex], 1)
    if any(cell.basis.source is not None for cell in cells):
        for seam in seams:
            seam.step.constant = cmath.tau * round(seam.step.constant / cmath.tau)
    return len(unknown)


def _links(cells: list[Cell], seams: list[Seam]) -> list[_Link]:
    grounded = {z for cell in cells for wall in cell.walls for z in (wall.edges[0].a, wall.edges[-1].b)}

    def vertex(z: complex) -> Hashable:
        return _GROUND if z in grounded else z

    links = []
    for seam in seams:
        at_a = at_b = 0.0
        for sign, index in ((-1, seam.left), (1, seam.right)):
            if (source := cells[index].basis.source) is not None:
                arg = cmath.phase(seam.a - source)
                at_a += sign * arg
                at_b += sign * (arg + cmath.phase((seam.b - source) / (seam.a - source)))
        links.append(_Link(vertex(seam.a), vertex(seam.b), at_a, at_b, seam.step))
    for cell in cells:
        for wall in cell.neumann_walls:
            first, last = wall.edges[0], wall.edges[-1]
            at_a, at_b = wall.end_values()
            cell.neumann_steps.append(step := Step())
            links.append(_Link(vertex(first.a), vertex(last.b), at_a, at_b, step))
    return links


def _spanning_tree(
    root: Hashable, edges: Iterable[tuple[Hashable, Hashable, int]]
) -> list[tuple[Hashable, Hashable, int]]:
    """(vertex, parent, edge) in breadth-first order, which keeps the cuts short."""
    neighbours = defaultdict(list)
    for a, b, k in edges:
        neighbours[a].append((b, k))
        neighbours[b].append((a, k))
    tree, seen, queue = [], {root}, deque([root])
    while queue:
        parent = queue.popleft()
        for vertex, k in neighbours[parent]:
            if vertex not in seen:
                seen.add(vertex)
                queue.append(vertex)
                tree.append((vertex, parent, k))
    return tree


def _add(total: Step, step: Step, sign: int) -> None:
    total.constant += sign * step.constant
    for period, multiple in step.periods.items():
        if value := total.periods.pop(period, 0) + sign * multiple:
            total.periods[period] = value
