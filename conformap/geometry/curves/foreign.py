"""Curves from other libraries' objects, and from plain vertices and functions."""

import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from conformap.common import GeometryError, as_numbers, place
from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.elementary import PiecewiseCurve, Polygon
from conformap.geometry.curves.parametric import ParametricCurve
from conformap.geometry.curves.sides import Bezier, Line, Side
from conformap.geometry.scales import SLIT_HINT, as_vertices, check_count

_MOVETO, _LINETO, _CURVE3, _CURVE4, _CLOSEPOLY = 1, 2, 3, 4, 79  # matplotlib's path codes


def curves_of(shape: Any) -> tuple[list[Curve], bool]:
    """At least one closed curve, and whether the first is known to be the outer one and the rest holes."""
    if isinstance(shape, Curve):
        return [shape], True
    if isinstance(shape, Side):
        return [PiecewiseCurve([shape])], True
    if is_path(shape):
        return [_closed(chain) for chain in path_chains(shape)], False
    if isinstance(shape, Mapping) or hasattr(shape, "__geo_interface__"):
        return _geo_curves(shape), True
    if callable(shape):
        return [ParametricCurve(shape)], True
    if isinstance(shape, str | bytes | os.PathLike):
        raise TypeError("a shape cannot be text or a file name; open a file with read_domain")
    if not hasattr(shape, "__iter__") and not hasattr(shape, "__array__"):
        raise TypeError(
            "a shape must be a Domain, a curve, a list of vertices, a function, a matplotlib Path "
            f"or a shapely polygon, not {type(shape).__name__}"
        )
    if isinstance(shape, list | tuple) and any(isinstance(entry, Side) for entry in shape[:2]):
        return [PiecewiseCurve(shape)], True
    if isinstance(shape, list | tuple) and shape and isinstance(shape[0], Curve):
        raise TypeError(
            "a list of curves is not a shape; use Domain(outer, holes) or Domain.outside(*curves)"
        )
    return [Polygon(shape)], True


def is_path(shape: Any) -> bool:
    """Whoever holds a Path has imported its module."""
    return isinstance(shape, getattr(sys.modules.get("matplotlib.path"), "Path", ()))


def path_chains(path: Any) -> list[list[Side]]:
    """As when matplotlib fills a path, a part that is left open is closed by a line."""
    if path.codes is None:
        corners = as_vertices(path.vertices, "the path's vertices").tolist()
        return [list(map(Line, corners, corners[1:] + corners[:1]))]
    used = (path.codes != _CLOSEPOLY) & (path.codes != 0)  # the others' vertices mean nothing
    check_count(int(np.count_nonzero(path.codes == _LINETO) + np.count_nonzero(path.codes > _LINETO) // 4))
    points = as_vertices(np.where(used[:, None], path.vertices, 0), "the path's vertices").tolist()
    codes = path.codes.tolist()
    chains: list[list[Side]] = []
    start = here = 0j
    k = 0
    while k < len(codes) and codes[k]:
        count = {_CURVE3: 2, _CURVE4: 3}.get(codes[k], 1)
        if codes[k] in (_MOVETO, _CLOSEPOLY) or not chains:
            start = here = start if codes[k] == _CLOSEPOLY else points[k]
            chains.append([])
        else:
            controls = points[k : k + count]
            chains[-1].append(Bezier(here, *controls) if count > 1 else Line(here, controls[0]))
            here = controls[-1]
        k += count
    chains = [[*c, Line(c[-1].end, c[0].start)] for c in chains if any(side._pieces for side in c)]
    if not chains:
        raise GeometryError("the path has no outline")
    return chains


def _closed(chain: list[Side]) -> Curve:
    if all(isinstance(side, Line) for side in chain):
        return Polygon([side.start for side in chain])
    return PiecewiseCurve(chain)


def _geo_curves(shape: Any) -> list[Curve]:
    polygons = _geo_polygons(shape)
    if not polygons:
        raise GeometryError("the geometry is empty")
    if len(polygons) > 1:
        raise several_shapes([complex(_geo_ring(rings[0])[0]) for rings in polygons])
    rings = [_geo_ring(ring) for ring in polygons[0]]
    check_count(sum(len(ring) - 1 for ring in rings if len(rings) > 1))
    return [Polygon(ring) for ring in rings]


def _geo_polygons(shape: Any) -> list[Any]:
    """The lists of rings in a geometry, a feature or a collection."""
    geometry = getattr(shape, "__geo_interface__", shape)
    if geometry is None:
        return []
    if not isinstance(geometry, Mapping) or "type" not in geometry:
        raise TypeError("a mapping must be a GeoJSON geometry or feature, with a 'type'")
    kind, coordinates = geometry["type"], geometry.get("coordinates", ())
    if kind == "Feature":
        return _geo_polygons(geometry.get("geometry"))
    if kind in ("FeatureCollection", "GeometryCollection"):
        members = geometry.get("features", geometry.get("geometries", ()))
        return [polygon for member in members for polygon in _geo_polygons(member)]
    if kind in ("LinearRing", "LineString"):
        ring = _geo_ring(coordinates)
        if kind == "LineString" and len(ring) and ring[0] != ring[-1]:
            raise GeometryError(
                f"the line does not close: it runs from {place(ring[0])} to {place(ring[-1])}; {SLIT_HINT}"
            )
        polygons = [[coordinates]]
    elif kind in ("Polygon", "MultiPolygon"):
        polygons = [coordinates] if kind == "Polygon" else coordinates
    else:
        raise GeometryError(f"a {kind} encloses no area; a polygon or a ring is needed")
    return [rings for rings in polygons if len(rings) and len(rings[0])]


def _geo_ring(coordinates: Any) -> Any:
    """Heights and measures are dropped."""
    array = as_numbers(coordinates, "coordinates")
    return as_vertices(array[:, :2] if array.ndim == 2 else array, "coordinates")


def several_shapes(places: list[complex], subject: str = "there are") -> GeometryError:
    return GeometryError(
        f"{subject} {len(places)} separate shapes, at {', '.join(map(place, places[:3]))}"
        f"{' and elsewhere' * (len(places) > 3)}, but a domain is connected"
        + "; pass one of them"
        * (subject == "there are")
    )
