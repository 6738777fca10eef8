"""The conversion that every function applies to its `domain` argument."""

from typing import Any

from conformap.geometry.curves.foreign import curves_of, several_shapes
from conformap.geometry.domain import Domain
from conformap.geometry.nesting import nest


def as_domain(x: Any) -> Domain:
    """Convert any description of a shape to a `Domain`.

    Parameters
    ----------
    x : object
        A `Domain`; a curve; a list of vertices; a list of sides; a function of ``t`` in [0, 2π]; a
        matplotlib ``Path``, whose Béziers stay curves and whose inner parts become holes; or a GeoJSON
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
    curves, outer_first = curves_of(x)
    if outer_first or len(curves) == 1:
        return Domain(curves[0], curves[1:])
    domains = nest(curves)
    if len(domains) > 1:
        raise several_shapes([domain.curves[0]._first_point for domain in domains])
    return domains[0]
