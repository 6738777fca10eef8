"""A file's shapes, each built only if it is the one chosen."""

from collections.abc import Callable, Sequence
from functools import partial

import shapely

from conformap.common import place
from conformap.geometry import Curve, Domain, nest

Part = Callable[[], Domain]


def nested(curves: Sequence[Curve], notes: list[str]) -> list[Part]:
    """Closed curves as shapes with holes, largest first."""
    domains = nest(curves)
    return [partial(_chosen, domain, domains, notes) for domain in domains]


def _chosen(domain: Domain, everything: list[Domain], notes: list[str]) -> Domain:
    """Shapes that overlap look like one, so the user must hear that they are not united."""
    box = shapely.box(*domain.bounds)
    near = [
        other for other in everything if other is not domain and box.intersects(shapely.box(*other.bounds))
    ]
    if near:
        shape = shapely.make_valid(domain.to_shapely())
        for other in near:
            common = shape.intersection(shapely.make_valid(other.to_shapely()))
            if common.area > 1e-3 * min(domain.area, other.area):
                where = place(complex(*common.representative_point().coords[0]))
                notes.append(f"another shape overlaps this one at {where} and was left out; unite them first")
                break
    return domain
