"""The conversion that every function applies to its `domain` argument."""

from __future__ import annotations

from typing import Any

from conformap.common import GeometryError
from conformap.geometry.curves.foreign import curves_of, is_path, path_chains, several_shapes
from conformap.geometry.curves.sides import Side
from conformap.geometry.domain import Domain
from conformap.geometry.faces import domains_of, strands_of
from conformap.geometry.graph.planar import PlanarGraph
from conformap.geometry.nesting import nest


def as_domain(x: Any) -> Domain:
    """Convert any description of a shape to a `Domain`.

    Parameters
    ----------
    x : object
        A `Domain`; a curve; a list of vertices; a list of sides; a function of ``t`` in [0, 2π]; a
        matplotlib ``Path``, whose Béziers stay curves and whose inner parts become holes and whose
        overlapping parts are united; or a GeoJSON
        mapping or anything with ``__geo_interface__``, such as a shapely polygon.

    Returns
    -------
    Domain

    Raises
    ------
    GeometryError
        If the outline is faulty, or if there are several separate shapes.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.as_domain([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
    <Domain with 6 sides, area 3>
    """
    if isinstance(x, Domain):
        return x
    try:
        return _nested(x)
    except GeometryError:
        # The contours of a letter may overlap. They are then united, as they are when they are filled.
        if is_path(x) and len(parts := _filled(path_chains(x))) == 1:
            return parts[0]
        raise


def _filled(chains: list[list[Side]]) -> list[Domain]:
    strands = strands_of((side for chain in chains for side in chain), 0)
    return domains_of(PlanarGraph(strands), lambda face: bool(face.winding)) if strands else []


def _nested(x: Any) -> Domain:
    curves, outer_first = curves_of(x)
    if outer_first or len(curves) == 1:
        return Domain(curves[0], curves[1:])
    domains = nest(curves)
    if len(domains) > 1:
        raise several_shapes([domain.curves[0]._first_point for domain in domains])
    return domains[0]
