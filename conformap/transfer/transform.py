"""Carry shapely geometry through a map."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely

from conformap.common import Array, Floats, GeometryError, as_measure, place
from conformap.geometry import Domain, Slit, boundary_of
from conformap.transfer.polylines import ADVICE, carry
from conformap.transfer.view import MapView
from conformap.transfer.windows import Window, area_within


def transform(view_for: Callable[[Window], MapView], given: Any, tolerance: float | None, clip: bool) -> Any:
    """`view_for` gives the map, as it is needed in the window round the geometries."""
    geometries = _as_array(given)
    if tolerance is not None:
        tolerance = as_measure(tolerance, "tolerance")
        if tolerance <= 0:
            raise ValueError(f"tolerance must be positive, not {tolerance:g}")
    if not np.isfinite(shapely.get_coordinates(geometries)).all():
        raise GeometryError("geometry has coordinates that are not finite")
    if (present := shapely.get_num_coordinates(geometries) > 0).any():
        window = Window.spanning(shapely.total_bounds(geometries).tolist())
        g, chosen = view_for(window), geometries[present].tolist()
        if clip:
            area = area_within(g.domain, window)
            chosen = [_clipped(geometry, g.domain, area) for geometry in chosen]
        simple = [part for geometry in chosen for part in _simple_parts(geometry)]
        _check_holes(g.domain, [part for part in simple if isinstance(part, shapely.Polygon)])
        lines = [shapely.get_coordinates(line, include_z=True) for part in simple for line in _lines(part)]
        images = iter(carry(g, lines, tolerance) if lines else ())
        geometries[present] = [_rebuilt(geometry, images) for geometry in chosen]
    if hasattr(given, "iloc"):
        return type(given)(geometries, index=given.index, name=given.name)
    return geometries[()]


def _as_array(given: Any) -> Array:
    """A copy, with None for what is missing."""
    if hasattr(given, "columns"):
        raise TypeError(
            "geometry must be a shapely geometry or a series of them; of a table, pass its column"
        )
    geometries: Array = np.array(given, object)
    for k, item in enumerate(geometries.flat):
        if geometries.ndim and (item is None or (isinstance(item, float) and math.isnan(item))):
            geometries.flat[k] = None
        elif not isinstance(item, shapely.Geometry):
            raise TypeError(
                f"geometry must be a shapely geometry, or an array of them, not {type(item).__name__}"
            )
    return geometries


def _simple_parts(geometry: Any) -> Iterator[Any]:
    """The points, lines and polygons, in the order in which `_rebuilt` meets them."""
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from _simple_parts(part)
    elif not geometry.is_empty:
        yield geometry


def _lines(part: Any) -> list[Any]:
    return [part.exterior, *part.interiors] if isinstance(part, shapely.Polygon) else [part]


def _rebuilt(geometry: Any, images: Iterator[Floats]) -> Any:
    if geometry.is_empty:
        return geometry
    if hasattr(geometry, "geoms"):
        parts = [_rebuilt(part, images) for part in geometry.geoms]
        if isinstance(geometry, shapely.GeometryCollection):
            return shapely.GeometryCollection(parts)
        return type(geometry)([simple for part in parts for simple in _simple_parts(part)])
    first, *holes = (next(images)[:, : 2 + geometry.has_z] for _ in _lines(geometry))
    if not isinstance(geometry, shapely.Polygon):
        return type(geometry)(first)
    image = shapely.Polygon(first, holes)
    return image if image.is_valid or not geometry.is_valid else _mended(image)


def _mended(image: Any) -> Any:
    """Edges that the map brings closer than the tolerance may cross. Keep the area that they enclose."""
    parts = [part for part in _simple_parts(shapely.make_valid(image)) if isinstance(part, shapely.Polygon)]
    total = math.fsum(part.area for part in parts)
    parts = [part for part in parts if part.area > 1e-9 * total]
    return shapely.MultiPolygon(parts) if len(parts) > 1 else parts[0] if parts else image


def _clipped(geometry: Any, domain: Domain, area: Any) -> Any:
    """What lies in the domain, less any scraps of lower dimension where it only touches."""
    if isinstance(geometry, shapely.GeometryCollection):
        return shapely.GeometryCollection([_clipped(part, domain, area) for part in geometry.geoms])
    dimension = shapely.get_dimensions(geometry)
    if dimension == 2 and not geometry.is_valid:
        raise GeometryError(f"geometry cannot be clipped: {shapely.is_valid_reason(geometry)}")
    parts = []
    for part in _simple_parts(geometry):
        if dimension == 0:
            parts += [part] if domain.contains(complex(part.x, part.y)) else []
        else:
            inside = part if area.covers(part) else part.intersection(area)
            parts += [piece for piece in _simple_parts(inside) if shapely.get_dimensions(piece) == dimension]
    if not parts:
        return type(geometry)()
    if len(parts) == 1 and not hasattr(geometry, "geoms"):
        return parts[0]
    return (shapely.MultiPoint, shapely.MultiLineString, shapely.MultiPolygon)[dimension](parts)


def _check_holes(domain: Domain, polygons: list[Any]) -> None:
    """A polygon can cover a hole although its rings stay in the domain."""
    boundary = boundary_of(domain)
    for loop in boundary.loops[not boundary.exterior :] if polygons else ():
        hole = domain.curves[loop[0].curve]
        point = loop[0].piece.point_at(0.5) if isinstance(hole, Slit) else boundary_of(hole).center
        if shapely.contains_xy(polygons, point.real, point.imag).any():
            raise GeometryError(f"geometry covers {place(point)}, which is outside the domain; {ADVICE}")
