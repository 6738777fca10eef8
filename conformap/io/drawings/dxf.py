"""DXF through ezdxf: the lines and curves of the model space, seen from above."""

import io
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import pi, radians
from typing import Any

import numpy as np

from conformap.common import Complexes, Floats
from conformap.io.drawings.drawing import drawing_parts
from conformap.io.drawings.strokes import (
    Stroke,
    Strokes,
    approximate,
    check_stroke_count,
    elliptical_arc,
    polyline,
)
from conformap.io.input_file import MAX_NESTING, InputFile, quoted
from conformap.io.parts import Part

BINARY_START = b"AutoCAD Binary DXF"

_CURVES = frozenset({"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"})
_ANNOTATIONS = re.compile(r".*(TEXT|DIMENSION|LEADER)|POINT|HATCH|ATT(DEF|RIB)|TOLERANCE|VIEWPORT|XLINE|RAY")
_GUIDE_LINETYPES = ("CENTER", "HIDDEN", "PHANTOM", "DASHDOT")

# Without a handler, logging would print ezdxf's remarks on a file's tables to stderr.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def read_dxf(source: InputFile) -> list[Part]:
    try:
        from ezdxf.lldxf.const import DXFError
    except ImportError:
        raise ImportError("reading DXF needs the package ezdxf: pip install ezdxf") from None
    try:
        with np.errstate(all="ignore"):  # coordinates that are not finite are refused later
            closed, loose = _chains(_load(source), source.notes)
    except (DXFError, ArithmeticError, LookupError, AttributeError, TypeError, StopIteration) as error:
        raise ValueError(f"broken DXF: {str(error) or 'it ends too early'}") from None
    return drawing_parts(closed, loose, source.notes)


def _load(source: InputFile) -> Any:
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader

    if source.data.startswith(BINARY_START):
        return Drawing.load(binary_tags_loader(source.data))
    return Drawing.read(io.StringIO(source.text.lstrip("\n")))


def _chains(document: Any, notes: list[str]) -> tuple[list[Strokes], list[Strokes]]:
    entities, others = [], set()
    check_stroke_count(_expanded_count(document.modelspace(), {}))
    for entity in _visible(document, document.modelspace()):
        kind = entity.dxftype()
        if kind in _CURVES and not (
            kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)
        ):
            entities.append(entity)
        elif not _ANNOTATIONS.fullmatch(kind):
            others.add(kind)
    if others:
        notes.append(f"entities of the types {', '.join(sorted(others))} are not outlines and were left out")
    outlines = [entity for entity in entities if not _is_guide(document, entity)] or entities
    if len(outlines) < len(entities):
        notes.append("centre lines and hidden lines were left out")
    closed: list[Strokes] = []
    loose: list[Strokes] = []
    for entity in outlines:
        if entity.dxftype().endswith("POLYLINE") and not entity.is_closed:
            loose += _polyline(entity)  # piece by piece, so that it may share a line with another
        elif entity.dxftype().endswith("POLYLINE"):
            closed.append([piece for chain in _polyline(entity) for piece in chain])
        else:
            (closed if entity.dxftype() == "CIRCLE" else loose).append(_chain(entity))
    return closed, loose


def _expanded_count(layout: Any, known: dict[str, int], depth: int = 0) -> int:
    """How many entities there are once blocks are expanded, found without expanding them."""
    if depth > MAX_NESTING:
        raise ValueError(f"blocks contain themselves, or are nested deeper than the limit of {MAX_NESTING}")
    count = len(layout)
    for insert in layout.query("INSERT"):
        name = insert.dxf.name
        if name not in known:
            if insert.block() is None:
                raise ValueError(f"the block {quoted(name)} is used but not defined")
            known[name] = _expanded_count(insert.block(), known, depth + 1)
        count += insert.mcount * (known[name] + 1)
    return count


def _visible(document: Any, entities: Iterable[Any]) -> Iterator[Any]:
    """The entities that are shown, with blocks expanded."""
    for entity in entities:
        layer = _layer(document, entity)
        hidden = layer is not None and (
            layer.is_off() or layer.is_frozen() or layer.dxf.name.lower() == "defpoints"
        )
        if entity.dxf.is_supported("invisible") and (hidden or entity.dxf.invisible):
            continue
        if entity.dxftype() != "INSERT":
            yield entity
            continue
        for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
            yield from _visible(document, insert.virtual_entities())


def _layer(document: Any, entity: Any) -> Any:
    name = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
    return document.layers.get(name) if name in document.layers else None


def _is_guide(document: Any, entity: Any) -> bool:
    linetype, layer = entity.dxf.linetype.upper(), _layer(document, entity)
    if linetype == "BYLAYER" and layer is not None:
        linetype = layer.dxf.linetype.upper()
    return bool(linetype.startswith(_GUIDE_LINETYPES))


def _flat(vector: Any) -> complex:
    return complex(vector[0], vector[1])


def _polyline(entity: Any) -> list[Strokes]:
    """A chain for each segment. A bulge is the arc's height over half its chord."""
    if entity.dxftype() == "LWPOLYLINE":
        vertices = [(complex(x, y), bulge) for x, y, bulge in entity.get_points("xyb")]
    else:
        drawn = (
            vertex for vertex in entity.vertices if not vertex.dxf.flags & vertex.SPLINE_FRAME_CONTROL_POINT
        )
        vertices = [(_flat(vertex.dxf.location), vertex.dxf.bulge) for vertex in drawn]
    check_stroke_count(len(vertices))
    frame, chains = entity.ocs(), []
    for (a, bulge), (b, _) in pairwise(vertices + vertices[: int(entity.is_closed)]):
        points = (a, (a + b) / 2 - 0.5j * bulge * (b - a), b) if abs(bulge) > 1e-12 else (a, b)
        if a != b:
            placed = tuple(_flat(frame.to_wcs((z.real, z.imag, 0))) for z in points)
            chains.append([Stroke(placed, circular=len(points) == 3)])
    return chains


def _chain(entity: Any) -> Strokes:
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return polyline([_flat(dxf.start), _flat(dxf.end)])
    if kind == "SPLINE":
        try:
            return _spline(entity.construction_tool())
        except ValueError as error:
            raise ValueError(f"the spline with handle {dxf.handle} is broken: {error}") from None
    if kind == "ELLIPSE":
        center, u, v = dxf.center, dxf.major_axis, entity.minor_axis
        start, end = dxf.start_param, dxf.end_param
    else:
        # Arcs lie in their own frame, which is mirrored in drawings that were flipped.
        frame = entity.ocs()
        center, u, v = frame.to_wcs(dxf.center), frame.ux * dxf.radius, frame.uy * dxf.radius
        start, end = (radians(dxf.start_angle), radians(dxf.end_angle)) if kind == "ARC" else (0, 2 * pi)
    if start == end or not _flat(u):
        return []
    sweep = (end - start) % (2 * pi)
    whole = abs(end - start) > pi and min(sweep, 2 * pi - sweep) < 1e-6
    return elliptical_arc(_flat(center), _flat(u), _flat(v), start, 2 * pi if whole else sweep)


def _spline(spline: Any) -> Strokes:
    """A Bézier for each span: the span itself, or a close match if the spline is rational."""
    from scipy.interpolate import BSpline

    controls = np.array([_flat(point) for point in spline.control_points])
    check_stroke_count(len(controls))
    weights = np.array(spline.weights() or np.ones(len(controls)))
    if not np.all(weights > 0):
        raise ValueError("its weights must be positive")
    knots, degree, origin = np.array(spline.knots()), spline.degree, complex(controls[0])
    offsets = weights * (controls - origin)
    homogeneous = BSpline(knots, np.c_[offsets.real, offsets.imag, weights], degree)

    def offset(t: Floats) -> Complexes:
        x, y, weight = homogeneous(t).T
        points: Complexes = (x + 1j * y) / weight
        return points

    spans = pairwise(np.unique(knots[degree : len(knots) - degree]))
    exact = degree if np.ptp(weights) == 0 else None
    return [piece for t0, t1 in spans for piece in approximate(offset, t0, t1, origin, exact)]
