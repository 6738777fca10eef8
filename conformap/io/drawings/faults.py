"""Outlines that cannot be used. Each spoils only the shapes that it lies in or round."""

from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import shapely

from conformap.common import GeometryError, as_pairs
from conformap.io.drawings.strokes import Strokes, flattened
from conformap.io.parts import Part


class Fault(NamedTuple):
    region: Any  # a shapely geometry: roughly what the outline was meant to enclose
    message: str

    def refuse(self) -> NoReturn:
        raise GeometryError(self.message)


def rough_region(chain: Strokes) -> Any:
    """Roughly what a chain encloses, even if it crosses itself."""
    polygon = _polygon(chain)
    if polygon.is_valid:
        return polygon
    return shapely.make_valid(polygon) if can_make_valid(polygon) else polygon.convex_hull


def simple_region(chain: Strokes) -> Any:
    """Roughly what a chain encloses, or nothing if it meets itself."""
    polygon = _polygon(chain)
    return polygon if polygon.is_valid else shapely.Polygon()


def can_make_valid(polygon: Any) -> bool:
    """Shapely would take hours over a long scribble."""
    return bool(shapely.count_coordinates(polygon) <= 500)


def _polygon(chain: Strokes) -> Any:
    points = flattened(chain)
    return shapely.Polygon(as_pairs(points) if len(points) > 2 else None)


def lies_in(inner: Any, outer: Any) -> bool:
    """Whether most of one region is in another."""
    return bool(inner.intersects(outer) and inner.intersection(outer).area > inner.area / 2)


def with_faults(parts: Sequence[Part], faults: Sequence[Fault], notes: list[str]) -> list[Part]:
    """A faulty outline counts as a shape, so that a small sound one is never taken in its stead."""

    def checked(part: Part) -> Part:
        def build() -> Any:
            domain = part.build()
            region = shapely.make_valid(domain.to_shapely())
            for fault in faults:
                if lies_in(fault.region, region) or lies_in(region, fault.region):
                    fault.refuse()
            notes.append(f"a faulty shape beside this one was left out: {faults[0].message}")
            return domain

        return Part(part.area, build)

    if not faults:
        return list(parts)
    return [*map(checked, parts), *(Part(fault.region.area, fault.refuse) for fault in faults)]
