"""Loops as shapes with holes: a loop inside another is a hole."""

from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np
import shapely

from conformap.common import GeometryError, place
from conformap.geometry import Curve, Domain
from conformap.io.drawings.faults import Fault, rough_region, with_faults
from conformap.io.drawings.notches import Family, families, notched_families
from conformap.io.drawings.overlaps import with_holes_united
from conformap.io.drawings.repairs import Repair, repaired
from conformap.io.drawings.slits import runs_inside
from conformap.io.drawings.strokes import Strokes
from conformap.io.parts import Part, largest_first


def nested_parts(
    loops: Sequence[Strokes],
    size: float,
    notes: list[str],
    keep_cracks: bool,
    faults: Sequence[Fault] = (),
    notched: bool = False,
) -> list[Part]:
    sound, faults = [], list(faults)
    for loop in loops:
        try:
            sound.append((loop, repaired(loop, size, keep_cracks)))
        except GeometryError as error:
            faults.append(Fault(rough_region(loop), str(error)))
    repairs = with_holes_united(sound, size) if len(sound) > 2 else [repair for _, repair in sound]
    origins = {curve: repair for repair in repairs for curve in repair.curves}
    shapes = (notched_families if notched else families)(list(origins))
    parts = [Part(shape.area, partial(_domain, shape, origins, shapes, notes)) for shape in shapes]
    return largest_first(with_faults(parts, faults, notes))


def _domain(shape: Family, origins: dict[Curve, Repair], shapes: list[Family], notes: list[str]) -> Domain:
    outer, *holes = shape.cut_out(notes)
    domain = Domain(outer, holes)
    _note_overlap(domain, [[s.outer, *s.holes, *s.notches] for s in shapes if s is not shape], notes)
    repairs = [origins[curve] for curve in (shape.outer, *shape.holes, *shape.notches)]
    dropped = list(dict.fromkeys(note for repair in repairs for note in repair.notes))
    notes += [dropped[0] + ", and more on other outlines" * (len(dropped) > 1)] if dropped else []
    spurs = dict.fromkeys(spur for repair in repairs[1:] for spur in repair.spurs)
    cracks = [spur for spur in spurs if runs_inside(spur, domain)]
    return Domain(outer, [*holes, *cracks]) if cracks else domain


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
