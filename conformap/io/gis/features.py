"""From named shapely geometries to shapes. Only the chosen polygon is built and checked."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, NoReturn

import numpy as np
import shapely

from conformap.common import Complexes, GeometryError
from conformap.geometry import MOST_VERTICES, Domain, check_count
from conformap.io.drawings.drawing import assemble
from conformap.io.drawings.faults import can_make_valid
from conformap.io.drawings.strokes import flattened, polyline
from conformap.io.gis.systems import Angles, Lengths, System
from conformap.io.parts import Part, Request, largest_first
from conformap.io.projection import are_degrees, check_degrees, import_pyproj, with_stretch_note
from conformap.io.rings import ring_parts

_NEAR_ANTIMERIDIAN = 1e-6  # degrees
_NUMBER = r"[-+]?(?:(?<!\d)\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d+)?"


class Feature(NamedTuple):
    geometry: Any
    properties: Mapping[str, Any]
    system: System
    fault: str = ""  # why it cannot be read; its geometry is then a box round it

    @property
    def names(self) -> list[str]:
        """Its texts and its id, with those first whose key says that they are names."""
        texts = {
            key: str(value)
            for key, value in self.properties.items()
            if (isinstance(value, str) and value.strip()) or (key.lower() == "id" and isinstance(value, int))
        }
        return [
            texts[key]
            for key in sorted(texts, key=lambda key: (key.lower() != "name", "name" not in key.lower()))
        ]


def rough_box(text: str, between: str) -> Any:
    """The box round what seem to be the positions of a broken geometry, or None."""
    pairs = re.findall(rf"({_NUMBER}){between}({_NUMBER})(?:{between}{_NUMBER})*+", text)
    xy = np.array(pairs, float).reshape(-1, 2)
    return shapely.box(*xy.min(axis=0), *xy.max(axis=0)) if len(xy) and np.isfinite(xy).all() else None


def feature_parts(features: Sequence[Feature], request: Request, notes: list[str]) -> list[Part]:
    """The polygons or, failing those, the closed lines. A broken feature matters only if it is chosen."""
    if request.project:
        features = list(map(_in_degrees, features))
    chosen = features if request.name is None else _named(features, request)
    for system in (f.system for f in chosen if request.project and isinstance(f.system, Lengths)):
        raise ValueError(f"{system.value}; read it without project")
    broken = [Part(_most_area(f, request), partial(_refuse, f)) for f in chosen if f.fault]
    if faults := [f.fault for f in (features if request.slits else chosen) if f.fault]:
        notes.append(f"a faulty feature was left out: {faults[0]}")
    polygons = [
        (shape, f) for f in chosen if not f.fault for shape in _polygons(f.geometry, bool(request.project))
    ]
    if not polygons:
        for part in broken:
            part.build()
        parts = _line_parts([line for feature in chosen for line in _lines(feature.geometry)], request, notes)
        return _noted(parts, chosen[0], request, notes)
    # A slit may be a feature with a name of its own.
    lines = [line for feature in (features if request.slits else chosen) for line in _lines(feature.geometry)]
    sound = (_noted(_polygon_parts(shape, lines, request, notes), f, request, notes) for shape, f in polygons)
    return largest_first(chain(broken, *sound))


def _in_degrees(feature: Feature) -> Feature:
    if not isinstance(feature.system, Angles) or feature.system == Angles():
        return feature
    return feature._replace(geometry=shapely.transform(feature.geometry, feature.system.in_degrees))


def _most_area(feature: Feature, request: Request) -> float:
    """So that a small sound shape is never taken in the stead of a large broken one."""
    if feature.geometry is None or (request.project and not are_degrees(_vertices(feature.geometry))):
        return np.inf
    return _area(feature.geometry, bool(request.project))


def _refuse(feature: Feature) -> NoReturn:
    raise GeometryError(feature.fault)


def _named(features: Sequence[Feature], request: Request) -> list[Feature]:
    """A feature's own name comes before another's mention of it, as its country for instance."""
    names = [feature.names for feature in features]
    for count in (1, None):
        if found := [feature for feature, own in zip(features, names) if request.is_among(own[:count])]:
            return found
    raise request.no_match("feature", (own[0] for own in names if own))


def _noted(parts: list[Part], feature: Feature, request: Request, notes: list[str]) -> list[Part]:
    if not isinstance(feature.system, Angles) or request.project is False:
        return parts
    if request.project is None:
        return with_stretch_note(parts, notes, feature.system.unit)
    if feature.system != Angles():
        notes.append("its angles were converted, so that the projection takes degrees east of Greenwich")
    return parts


def _simple_shapes(geometry: Any) -> list[Any]:
    simple = np.array([geometry], object)
    while np.any(shapely.get_type_id(simple) >= shapely.GeometryType.MULTIPOINT):
        simple = shapely.get_parts(simple)
    return list(simple[~shapely.is_empty(simple)])


def _lines(geometry: Any) -> list[Complexes]:
    return [_vertices(shape) for shape in _simple_shapes(geometry) if isinstance(shape, shapely.LineString)]


def _polygons(geometry: Any, on_globe: bool) -> list[Any]:
    """On the globe, the halves of a polygon that was cut at the antimeridian are put together again."""
    polygons = [shape for shape in _simple_shapes(geometry) if isinstance(shape, shapely.Polygon)]
    if not on_globe:
        return polygons
    at_edge = [
        (shape.bounds[0] < _NEAR_ANTIMERIDIAN - 180, shape.bounds[2] > 180 - _NEAR_ANTIMERIDIAN)
        for shape in polygons
    ]
    is_half = [west != east and shape.is_valid for shape, (west, east) in zip(polygons, at_edge)]
    halves = [
        shapely.transform(shape, partial(_about_antimeridian, shift=360 * west))
        for shape, (west, _), half in zip(polygons, at_edge, is_half)
        if half
    ]
    whole = [shape for shape, half in zip(polygons, is_half) if not half]
    return whole + _simple_shapes(shapely.union_all(shapely.make_valid(halves))) if halves else whole


def _about_antimeridian(xy: Any, shift: float) -> Any:
    lon = xy[:, 0] + shift
    return np.c_[np.where(np.abs(lon - 180) < _NEAR_ANTIMERIDIAN, 180, lon), xy[:, 1]]


def _polygon_parts(shape: Any, lines: list[Complexes], request: Request, notes: list[str]) -> list[Part]:
    def pieces(notes: list[str]) -> list[Part]:
        rings = [_vertices(ring) for ring in (shape.exterior, *shape.interiors)]
        return ring_parts(rings, lines, request, notes, keep_cracks=False)

    def piece(index: int, count: int) -> Domain:
        found = pieces(notes)
        if len(found) > count:
            notes.append(f"the polygon falls into {len(found)} pieces, and the largest was taken")
        return found[index].build()

    with np.errstate(all="ignore"):
        area, shares = _area(shape, bool(request.project)), [1.0]
        # Only a polygon that meets itself can fall into pieces.
        if np.isfinite(area) and not shape.is_valid and shapely.count_coordinates(shape) <= MOST_VERTICES:
            try:
                areas = [part.area for part in pieces([])]
                shares = [own / sum(areas) for own in areas] if sum(areas) else shares
            except ValueError:
                pass  # it is refused if it is chosen
    return [Part(area * share, partial(piece, k, len(shares))) for k, share in enumerate(shares)]


def _area(shape: Any, on_globe: bool) -> float:
    if not np.isfinite(shape.area):
        return np.inf
    if on_globe:
        rings, globe = (
            list(map(_vertices, (shape.exterior, *shape.interiors))),
            import_pyproj().Geod(ellps="WGS84"),
        )
        check_degrees(rings[0])
        outer, *holes = (abs(globe.polygon_area_perimeter(ring.real, ring.imag)[0]) for ring in rings)
        return float(outer - sum(holes))
    # The lobes of a ring that crosses itself cancel, which would hide it behind smaller shapes.
    return float((shapely.make_valid(shape) if can_make_valid(shape) and not shape.is_valid else shape).area)


def _line_parts(lines: list[Complexes], request: Request, notes: list[str]) -> list[Part]:
    if not lines:
        raise ValueError("the file holds no polygon and no closed line")
    check_count(sum(map(len, lines)))
    drawing = assemble([], [polyline(line.tolist()) for line in lines])
    if not request.project:
        return drawing.parts(notes, request.slits, keep_cracks=False)
    for fault in drawing.faults(request.slits):
        fault.refuse()
    rings, rest = (list(map(flattened, chains)) for chains in (drawing.loops, drawing.lines))
    return ring_parts(rings, rest, request, notes, keep_cracks=False)


def _vertices(line: Any) -> Complexes:
    points: Complexes = shapely.get_coordinates(line).view(complex).ravel()
    return points
