"""The default reading: outlines that nest cleanly are holes, and those that meet are united as painted.

Loops that meet form a cluster. Each cluster has its own rule for what is solid, and the boundary of that
parts the shape from its surroundings, or a hole from the shape.
"""

from collections.abc import Callable
from itertools import combinations

from conformap.common import GeometryError
from conformap.geometry import Face
from conformap.io.drawings.curves import curve_of
from conformap.io.drawings.faults import Fault, rough_region
from conformap.io.drawings.overlay import LARGEST_LOBE, Overlay
from conformap.io.svg.layers import Painting, stands_out
from conformap.io.svg.values import Colour

Rule = Callable[[Face], bool]


class Clusters:
    """`drawn` counts the loops that are outlines. The painting's further loops are clips."""

    def __init__(self, painting: Painting, overlay: Overlay, drawn: int, paper: Colour | None) -> None:
        self._painting, self._overlay, self._drawn, self._paper = painting, overlay, drawn, paper
        self._inked = painting.inked(overlay.graph.faces, paper)
        self.faults: list[Fault] = []
        self.dropped: set[Face] = set()
        self.unites_lines = False  # whether outlines with no fill were united, which no viewer shows
        rules = {k: rule for cluster in self._clusters() for rule in [self._rule(cluster)] for k in cluster}
        reached, solid = [overlay.graph.outside], {overlay.graph.outside: False}
        for face in reached:
            for dart in overlay.neighbours[face]:
                if dart.face not in solid:
                    rule = rules[dart.strands[0][0].owner]
                    solid[dart.face] = solid[face] != (rule(face) != rule(dart.face))
                    reached.append(dart.face)
        found = {face for face in reached if solid[face]}
        self.kept = overlay.without_slivers(found)
        self.dropped |= self.kept ^ found

    def differs_from(self, seen: set[Face]) -> bool:
        """Whether a viewer shows other faces. What a mere outline encloses need not be painted."""
        outlined = {face for face in self.kept - seen if any(map(self._is_outline, face.winding))}
        others = (self.kept ^ seen) - outlined - self.dropped
        return self.unites_lines or bool(others and others - self._overlay.slivers(others))

    def _clusters(self) -> list[set[int]]:
        from scipy.cluster.hierarchy import DisjointSet

        clusters, first_at = DisjointSet(range(len(self._painting.loops))), dict[complex, int]()
        for dart in self._overlay.graph.darts:
            for strand, _ in dart.strands:
                if (other := first_at.setdefault(dart.piece.start, strand.owner)) != strand.owner:
                    clusters.merge(other, strand.owner)
        return list(clusters.subsets())

    def _rule(self, cluster: set[int]) -> Rule:
        drawn = {k for k in cluster if k < self._drawn}
        if len(cluster) == 1 and drawn and (rule := self._lone_rule(*cluster)):
            return rule
        if not drawn or any(map(self._has_ink, drawn)):
            outlines = set(filter(self._is_outline, drawn))
            self.unites_lines |= bool(outlines)
            return lambda face: face in self._inked or self._count(outlines, face) > 0
        if self._merely_touch(drawn):
            return lambda face: self._count(drawn, face) % 2 == 1
        self.unites_lines |= any(map(self._is_outline, drawn))
        return lambda face: self._count(drawn, face) > 0

    def _lone_rule(self, k: int) -> Rule | None:
        """For a loop that meets no other. A bow tie has none, and stands alone only as a fault."""
        overlay = self._overlay
        body, lobes = overlay.body_and_lobes(k)
        if lobes and overlay.area_of(lobes) > LARGEST_LOBE * overlay.area_of(body):
            if all(len(face.winding) > 1 for face in body) and self._has_ink(k):
                return None
            try:
                curve_of(self._painting.loops[k])
            except GeometryError as error:
                self.faults.append(Fault(rough_region(self._painting.loops[k]), str(error)))
                self.dropped |= body | lobes
                return lambda face: False
        self.dropped |= lobes
        if any(layer.region.even_odd and layer.colour for layer in self._painting.layers_of(k)):
            body = {face for face in body if face.winding[k] % 2}
        return lambda face: face in body and self._shows(k, face)

    def _merely_touch(self, loops: set[int]) -> bool:
        """Whether any two lie apart or one in the other, and share no edge."""
        faces = {face for k in loops for face in self._overlay.faces_in[k]}
        darts = (dart for face in faces for dart in self._overlay.neighbours[face])
        if any(len({strand.owner for strand, _ in dart.strands} & loops) > 1 for dart in darts):
            return False
        pairs = {pair for face in faces for pair in combinations(sorted(loops & face.winding.keys()), 2)}
        insides = self._overlay.faces_in
        return all(insides[j] <= insides[k] or insides[k] <= insides[j] for j, k in pairs)

    def _count(self, loops: set[int], face: Face) -> int:
        return sum(k in loops and self._shows(k, face) for k in face.winding)

    def _shows(self, k: int, face: Face) -> bool:
        layers = self._painting.layers_of(k)
        return not layers or any(layer.shows(face) for layer in layers)

    def _has_ink(self, k: int) -> bool:
        colours = [layer.colour for layer in self._painting.layers_of(k) if layer.colour]
        return any(self._paper is None or stands_out([colour], self._paper) for colour in colours)

    def _is_outline(self, k: int) -> bool:
        """Whether the loop is seen by its stroke alone, or was joined from several lines."""
        layers = self._painting.layers_of(k)
        stroked = not layers or any(layer.colour is None for layer in layers)
        return k < self._drawn and stroked and not self._has_ink(k)
