"""The disk map of an arm by itself, with which pictures reach where a whole map cannot."""

import numpy as np
import shapely

from conformap.common import Complexes, GeometryError
from conformap.geometry import Domain, as_domain, boundary_of, bounds_of, part_within
from conformap.kernel import KIND
from conformap.maps.inverse import Inverse
from conformap.maps.targets import Round
from conformap.solver import Problem, solve
from conformap.solver.adapt.sharpness import LOOSEST_SHARP
from conformap.transfer.view import MapView
from conformap.transfer.windows import Window, area_within

_MOST_VERTICES = 2500
_FEW_VERTICES = 40  # up to here, mapping the whole domain again is quicker than cutting the arm off


def close_up(domain: Domain, points: Complexes) -> MapView:
    """For about as much of the domain as holds the points. The first of them goes to 0."""
    center, window = complex(points[0]), Window.spanning(bounds_of(points[np.isfinite(points)]))
    boundary, window = boundary_of(domain), window.widened(0.0517 * window.size)
    plain = len(boundary.edges) <= _FEW_VERTICES and len(boundary.loops) == 1 and not boundary.exterior
    if len(boundary.edges) > _MOST_VERTICES:
        domain = _simplified(domain, window, center)
    elif not (boundary.ends or boundary.has_banks or plain):
        domain = part_within(domain, window.bounds, center)
    boundary = boundary_of(domain, [center])
    if boundary.exterior or boundary.loops[1:]:
        raise GeometryError("the arm has a hole")
    (field,) = solve(Problem.green(boundary, center), LOOSEST_SHARP, progress=False)
    formula = field.formula(KIND.EXPONENTIAL)
    inverse = Inverse(field, formula, field.error)

    def backward(w: Complexes) -> Complexes:
        return inverse(np.where(np.abs(w) < 1 + 1e-12, w, np.nan))

    return MapView(domain, Round(), field.error, field.resolution, formula, backward, close_up)


def _simplified(domain: Domain, window: Window, center: complex) -> Domain:
    """Its part in the window that holds the centre, without the detail that a picture hardly shows."""
    parts = shapely.get_parts(area_within(domain, window).intersection(shapely.box(*window.bounds)))
    part = min(parts, key=shapely.Point(center.real, center.imag).distance)
    for tolerance in boundary_of(domain).size * 2e-4 * 1.5 ** np.arange(12):
        if shapely.get_num_coordinates(simple := part.simplify(tolerance)) <= _MOST_VERTICES:
            break
    if not (shape := as_domain(simple)).contains(center) or len(boundary_of(shape).edges) > _MOST_VERTICES:
        raise GeometryError("the arm has too much detail")
    return shape
