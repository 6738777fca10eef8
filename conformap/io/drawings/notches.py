"""Closed curves that lie inside an outline and share an edge with it."""

from collections.abc import Sequence
from functools import reduce
from operator import sub
from typing import Any, NamedTuple

import numpy as np
import shapely

from conformap.common import GeometryError, place
from conformap.geometry import Curve, Domain, extent, holes_by_outer
from conformap.io.drawings.mending import SLACK

_LEAST_LEFT = 0.01  # of the area: a notch that leaves less is a copy of the outline


class Family(NamedTuple):
    outer: Curve
    holes: list[Curve]
    notches: Sequence[Curve] = ()

    @property
    def area(self) -> float:
        return self.outer.area - sum(curve.area for curve in (*self.holes, *self.notches))

    def cut_out(self, notes: list[str]) -> list[Curve]:
        """The outer curve without its notches, and the holes."""
        if not self.notches:
            return [self.outer, *self.holes]
        where = place(self.notches[0].sides[0].start)
        notes.append(f"closed curves that share an edge with the outline were cut out of it, as at {where}")
        return [*reduce(sub, self.notches, Domain(self.outer)).curves, *self.holes]


def families(curves: Sequence[Curve]) -> list[Family]:
    return [Family(curves[k], [curves[j] for j in holes]) for k, holes in holes_by_outer(curves).items()]


def notched_families(curves: Sequence[Curve]) -> list[Family]:
    """Curves that would cut their shape in pieces, as studs do a wall, are shapes of their own."""
    boxes = shapely.box(*np.reshape([curve.bounds for curve in curves], (-1, 4)).T)
    tree, plain = shapely.STRtree(boxes), families(curves)

    def smaller_near(curve: Curve, region: Any) -> list[Curve]:
        near = np.sort(tree.query(region, "dwithin", SLACK * extent(curve.bounds)))
        return [curves[k] for k in near if curves[k].area < curve.area]

    notches: dict[Curve, list[Curve]] = {}
    apart: set[Curve] = set()  # the notches, and what lies in them
    for outer, _, _ in plain if len(curves) > 1 else ():
        near = [] if outer in apart else smaller_near(outer, outer.to_shapely().boundary)
        notches[outer] = [curve for curve in near if _is_within(curve, outer) and _meets(curve, outer)]
        for notch in notches[outer]:
            apart |= {notch, *(c for c in smaller_near(notch, notch.to_shapely()) if _is_within(c, notch))}
    if not apart:
        return plain
    found = []
    for family in families([curve for curve in curves if curve not in apart]):
        notched = family._replace(notches=notches.get(family.outer, []))
        found.append(notched if _leaves_one_shape(notched) else family)
        apart -= set(found[-1].notches)
    return found + notched_families([curve for curve in curves if curve in apart])


def _leaves_one_shape(family: Family) -> bool:
    try:
        family.cut_out([])
    except GeometryError:
        return False
    return family.area > _LEAST_LEFT * family.outer.area


def _meets(inner: Curve, outer: Curve) -> bool:
    """Whether it does so at more than points."""
    try:
        Domain(outer, [inner])
    except GeometryError:
        return True
    return False


def _is_within(inner: Curve, outer: Curve) -> bool:
    own, other = (shapely.make_valid(curve.to_shapely()) for curve in (inner, outer))
    return bool(own.difference(other).area <= SLACK * own.area)
