"""Holes that overlap or share an edge are one hole, as they are once both are cut."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import shapely

from conformap.common import place
from conformap.io.drawings.overlay import Overlay
from conformap.io.drawings.repairs import Repair
from conformap.io.drawings.strokes import Strokes


def with_holes_united(repairs: Sequence[tuple[Strokes, Repair]], size: float) -> list[Repair]:
    """Takes each loop with its repair. Shapes that overlap, and are no holes, stay as they are."""
    from scipy.cluster.hierarchy import DisjointSet

    sound = [(loop, repair.curves[0]) for loop, repair in repairs if len(repair.curves) == 1]
    boxes = shapely.box(*np.reshape([curve.bounds for _, curve in sound], (-1, 4)).T)
    tree = shapely.STRtree(boxes)
    inner = np.flatnonzero(np.bincount(tree.query(boxes, "within")[0], minlength=len(boxes)) > 1)

    @cache
    def region(k: int) -> Any:
        return shapely.make_valid(sound[k][1].to_shapely())

    def is_hole(group: set[int]) -> bool:
        around = set.intersection(*(set(tree.query(boxes[k], "within").tolist()) for k in group)) - group
        return sum(all(region(j).covers(region(k)) for k in group) for j in around) % 2 == 1

    groups = DisjointSet(inner.tolist())
    for j, k in inner[shapely.STRtree(boxes[inner]).query(boxes[inner], "intersects")].T.tolist():
        if j < k and _overlap(region(j), region(k)):
            groups.merge(j, k)
    holes = [sorted(group) for group in groups.subsets() if len(group) > 1 and is_hole(group)]
    united = {id(sound[k][0]) for group in holes for k in group}
    return [repair for loop, repair in repairs if id(loop) not in united] + [
        _union([sound[k][0] for k in group], size) for group in holes
    ]


def _overlap(a: Any, b: Any) -> bool:
    """Whether neither lies in the other, and they have an area or an edge in common."""
    relation = shapely.relate(a, b)
    return "F" not in (relation[2], relation[6]) and (relation[0] == "2" or relation[4] == "1")


def _union(loops: list[Strokes], size: float) -> Repair:
    overlay = Overlay(loops, size)
    parts = overlay.parts({face for face in overlay.graph.faces if face.winding})
    note = f"{len(loops)} holes that overlap or share an edge were united, as at {place(loops[0][0].start)}"
    return Repair([curve for part in parts for curve in part.build().curves], notes=[note])
