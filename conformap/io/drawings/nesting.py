"""Loops as shapes with holes: a loop inside another is a hole."""

from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np
import shapely

from conformap.common import GeometryError, place
from conformap.geometry import Curve, Domain, holes_by_outer
from conformap.io.drawings.faults import Fault, rough_region, with_faults
from conformap.io.drawings.overlaps import with_holes_united
from conformap.io.drawings.repairs import Repair, repaired
from conformap.io.drawings.slits import runs_inside
from conformap.io.drawings.strokes import Strokes
from conformap.io.parts import Part, largest_first


def nested_parts(
    loops: Sequence[Strokes], size: float, notes: list[str], keep_cracks: bool, faults: Sequence[Fault] = ()
) -> list[Part]:
    sound, faults = [], list(faults)
    for loop in loops:
        try:
            sound.append((loop, repaired(loop, size, keep_cracks)))
        except GeometryError as error:
            faults.append(Fault(rough_region(loop), str(error)))
    repairs = with_holes_united(sound, size) if len(sound) > 2 else [repair for _, repair in sound]
    curves = [curve for repair in repairs for curve in repair.curves]
    origins = [repair for repair in repairs for _ in repair.curves]
    families = [[outer, *holes] for outer, holes in holes_by_outer(curves).items()]
    shapes = [[curves[k] for k in family] for family in families]
    parts = [
        Part(
            shape[0].area - sum(hole.area for hole in shape[1:]),
            partial(_domain, shape, [origins[k] for k in family], shapes, notes),
        )
        for family, shape in zip(families, shapes)
    ]
    return largest_first(with_faults(parts, faults, notes))


def _domain(shape: list[Curve], origins: list[Repair], shapes: list[list[Curve]], notes: list[str]) -> Domain:
    domain = Domain(shape[0], shape[1:])
    _note_overlap(domain, [other for other in shapes if other is not shape], notes)
    dropped = list(dict.fromkeys(note for repair in origins for note in repair.notes))
    notes += [dropped[0] + ", and more on other outlines" * (len(dropped) > 1)] if dropped else []
    spurs = dict.fromkeys(spur for repair in origins[1:] for spur in repair.spurs)
    cracks = [spur for spur in spurs if runs_inside(spur, domain)]
    return Domain(shape[0], [*shape[1:], *cracks]) if cracks else domain


def _note_overlap(domain: Domain, others: list[list[Curve]], notes: list[str]) -> None:
    """Shapes that overlap look like one, so the user must hear that they are not united."""
    boxes = shapely.box(*np.reshape([other[0].bounds for other in others], (-1, 4)).T)
    near = list(compress(others, shapely.intersects(boxes, shapely.box(*domain.bounds))))
    if near:
        region = shapely.make_valid(domain.to_shapely())
        for other in near:
            outer, *holes = (shapely.make_valid(curve.to_shapely()) for curve in other)
            common = region.intersection(outer).difference(
                shapely.union_all(holes) if holes else shapely.Polygon()
            )
            if common.area > 1e-3 * min(domain.area, outer.area):
                where = place(complex(*common.representative_point().coords[0]))
                notes.append(f"another shape overlaps this one at {where}, and they were not united")
                break
