"""Loops laid over each other in one planar graph, from whose faces shapes are made."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cached_property, partial

from conformap.common import EPSILON, GeometryError, place
from conformap.geometry import (
    Area,
    Curve,
    Dart,
    Domain,
    Face,
    Piece,
    PlanarGraph,
    Side,
    domain_of,
    signed_area,
    strands_of,
)
from conformap.io.drawings.curves import as_side, circle_of, curve_of
from conformap.io.drawings.mending import ROUNDING, SLACK, without_tips
from conformap.io.drawings.strokes import Stroke, Strokes
from conformap.io.parts import Part, largest_first

LARGEST_LOBE = 0.1  # of the area: a loop with more than this on its wrong side is a bow tie
_HOOK = 20  # in tolerances


class Overlay:
    """A face's `winding` counts the turns of each loop round it, by the loop's number."""

    def __init__(self, loops: Sequence[Strokes], size: float, tolerance: float = ROUNDING) -> None:
        if tolerance > ROUNDING:
            reach = _HOOK * tolerance * size
            loops = [without_tips([_without_hooks(piece, reach) for piece in loop], reach) for loop in loops]
        self._loops, self._size = loops, size
        self._strands = [strands_of(_sides(loop), k) for k, loop in enumerate(loops)]
        rounding = 32 * EPSILON * max(abs(loop[0].start) for loop in loops)
        self.graph = PlanarGraph(
            [s for strands in self._strands for s in strands], tolerance * size + rounding
        )
        for dart in self.graph.darts[::2]:
            _check_windings(dart)

    @cached_property
    def _face_areas(self) -> dict[Face, Area]:
        return {area.label: area for area in self.graph.areas(lambda face: face) if area.bounded}

    @cached_property
    def faces_in(self) -> dict[int, set[Face]]:
        """The faces that each loop winds round."""
        faces = defaultdict(set)
        for face in self.graph.faces:
            for k in face.winding:
                faces[k].add(face)
        return faces

    @property
    def nothing_meets(self) -> bool:
        darts = self.graph.darts
        return len(darts) == 2 * len({dart.piece.start for dart in darts}) == 2 * sum(map(len, self._strands))

    def area_of(self, faces: Collection[Face]) -> float:
        return sum(_measure(self._face_areas[face]) for face in faces)

    def body_and_lobes(self, k: int) -> tuple[set[Face], set[Face]]:
        """The faces that a loop runs round in its main direction, and those on its wrong side."""
        left = {face for face in self.faces_in[k] if face.winding[k] > 0}
        right = self.faces_in[k] - left
        body_is_left = not right or self.area_of(left) >= self.area_of(right)
        return (left, right) if body_is_left else (right, left)

    def without_slivers(self, kept: set[Face]) -> set[Face]:
        """Fill the gaps and drop the scraps that are thinner than the slack, unless drawn as loops."""
        for inside in (False, True):
            slivers = self.slivers({face for face in self.graph.faces if (face in kept) == inside})
            if slivers != kept:
                kept = kept ^ slivers
        return kept

    def slivers(self, faces: set[Face]) -> set[Face]:
        thin = set()
        for area in self.graph.areas(lambda face: face in faces or None):
            darts = [dart for chain in area.chains for dart in chain]
            width = 2 * _measure(area) / sum(dart.piece.length for dart in darts) if area.bounded else None
            if width is not None and width < SLACK * self._size / 2 and not self._whole_loops(darts):
                thin |= _reached(darts[0].face, faces, self.neighbours)
        return thin

    @cached_property
    def neighbours(self) -> dict[Face, list[Dart]]:
        """The darts that have each face on their right, and so lead to the faces beside it."""
        darts = defaultdict(list)
        for dart in self.graph.darts:
            darts[dart.twin.face].append(dart)
        return darts

    def dead_ends(self) -> set[Dart]:
        """The darts along which a loop runs out to a tip and back."""
        leaving = defaultdict(set)
        for dart in self.graph.darts:
            leaving[dart.piece.start].add(dart)
        tips, found = [point for point, darts in leaving.items() if len(darts) == 1], set()
        for tip in tips:
            if leaving[tip]:
                dart = leaving[tip].pop()
                found |= {dart, dart.twin}
                leaving[dart.piece.end].remove(dart.twin)
                if len(leaving[dart.piece.end]) == 1:
                    tips.append(dart.piece.end)
        return found

    def dropped_note(self, faces: Collection[Face]) -> list[str]:
        """The one note on what was dropped, if that had an area."""
        if (area := self.area_of(faces)) <= ROUNDING * self._size**2:
            return []
        where = place(self._face_areas[max(faces, key=lambda f: self.area_of([f]))].chains[0][0].piece.start)
        what = (
            "1 small loop or sliver was" if len(faces) == 1 else f"{len(faces)} small loops or slivers were"
        )
        return [f"{what} dropped where the outline crosses itself, as at {where}, with an area of {area:.3g}"]

    def parts(self, kept: Collection[Face], is_crack: Callable[[Dart], bool] | None = None) -> list[Part]:
        areas = self.graph.areas(lambda face: face in kept or None, is_crack)
        return largest_first(Part(_measure(area), partial(self._domain, area)) for area in areas)

    def _domain(self, area: Area) -> Domain:
        """A loop that comes through untouched stays the curve that was drawn."""
        whole: dict[frozenset[Piece], Curve] = {}
        for k in self._whole_loops([dart for chain in area.chains for dart in chain]):
            with suppress(GeometryError):
                whole[frozenset(strand.piece for strand in self._strands[k])] = curve_of(self._loops[k])
        return domain_of(area, whole)

    def _whole_loops(self, darts: list[Dart]) -> list[int]:
        pieces = {side.piece for dart in darts for side in (dart, dart.twin)}
        owners = {strand.owner for dart in darts for strand, _ in dart.strands}
        return [k for k in owners if all(strand.piece in pieces for strand in self._strands[k])]


def _without_hooks(piece: Stroke, reach: float) -> Stroke:
    """A handle that just misses its end makes a hook there, far smaller than itself."""
    if piece.circular or abs(piece.end - piece.start) <= 4 * reach:
        return piece
    ends = piece.start, piece.end
    return Stroke(tuple(next((end for end in ends if abs(z - end) <= reach), z) for z in piece.points))


def _sides(loop: Strokes) -> Sequence[Side]:
    circle = circle_of(loop)
    if circle is None:
        return [as_side(piece) for piece in loop]
    # A circle runs counter-clockwise, and the direction matters to a fill rule.
    a, b, c = loop[0].points
    return circle.sides if ((c - b) / (b - a)).imag > 0 else [as_side(piece) for piece in loop]


def _measure(area: Area) -> float:
    return sum(signed_area([dart.piece for dart in chain]) for chain in area.chains)


def _reached(start: Face, within: set[Face], neighbours: dict[Face, list[Dart]]) -> set[Face]:
    found, ahead = {start}, [start]
    while ahead:
        beside = {dart.face for dart in neighbours[ahead.pop()] if dart.face in within} - found
        found |= beside
        ahead += beside
    return found


def _check_windings(dart: Dart) -> None:
    """Curves that run very close may be sorted wrongly at a vertex, and the counts then disagree."""
    steps: Counter[int] = Counter()
    for strand, forward in dart.strands:
        steps[strand.owner] += 1 if forward else -1
    left, right = dart.face.winding, dart.twin.face.winding
    if any(left[k] - right[k] != step for k, step in steps.items()):
        raise GeometryError(f"the outlines near {place(dart.piece.start)} run too close to be told apart")
