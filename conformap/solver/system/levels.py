"""The level of u in each good conductor.

Where k is 1e12, u is a constant plus a part that rounding would swamp, although that part carries all the
flux. So the cells there fit u less a level. Zones, floating conductors and the ground form a graph, whose
links are as strong as the weights of the rows between them. Along its strongest spanning tree, each takes
its parent's level. One that is tied more weakly than it hangs together adds an unknown to that, and pins
its own u instead. Across a strong link the levels then cancel exactly, as in a hierarchical basis.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from conformap.solver.periods import Known, Network, Step, spanning_tree
from conformap.solver.system.cells import Cell, Seam

_GROUND = "ground"


class Levels:
    def __init__(self, cells: list[Cell], seams: list[Seam], zones: Sequence[int], network: Network) -> None:
        """`zones` has the number of each cell's zone. The unknowns are entered in the network."""
        self._cells, self._seams, self._zones, self._network = cells, seams, zones, network
        links: list[tuple[Hashable, Hashable, float, Known]] = [
            (zones[seam.left], zones[seam.right], seam.weight, seam.jump) for seam in seams if seam.wall
        ]
        for cell, zone in zip(cells, zones):
            for wall, condition in zip(cell.walls, cell.conditions):
                ends = wall.end_values(condition)
                if condition.body:
                    contact = min(1.0, wall.length / condition.plain_length(cell.k))
                    links.append((condition.body, zone, cell.weight * (contact or 1.0), ends[0]))
                elif conductance := condition.lumped(ends, wall.length, cell.k)[0]:
                    links.append((_GROUND, zone, cell.weight * conductance / cell.k, ends[0]))
        weights: dict[Hashable, float] = {zone: cell.weight for cell, zone in zip(cells, zones)}
        root = zones[0] if network.free_constants[0] else _GROUND
        tree = spanning_tree(root, [(a, b, k) for k, (a, b, _, _) in enumerate(links)], lambda k: links[k][2])
        self._tree = [
            (node, parent, links[k][3] * (1 if links[k][0] == parent else -1))
            for node, parent, k in tree
            if weights.get(node) != 1
        ]
        self.loose = {node for node, _, k in tree if max(2 * links[k][2], 1) < weights.get(node, 0)}
        self._unknowns = {
            node: network.unknown(node) for node, _, _ in tree if node in self.loose or node not in weights
        }

    def subtract(self) -> None:
        """From the values on walls and across interfaces, once the network has numbered the unknowns."""
        levels: dict[Hashable, Step] = defaultdict(Step)
        for node, parent, given in self._tree:
            levels[node] = levels[parent] + Step(given) + self._unknowns.get(node, Step())
        for cell, zone in zip(self._cells, self._zones):
            cell.level = levels[zone]
            for condition, steps in zip(cell.conditions, cell.steps):
                steps[0] = levels[condition.body] - cell.level
        for seam in self._seams:
            seam.rise = self._cells[seam.left].level - self._cells[seam.right].level + Step(seam.jump)
