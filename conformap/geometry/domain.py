"""The domain: the region inside one curve and outside any others."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from conformap.common import GeometryError, place
from conformap.geometry.boundary import Boundary
from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.enclosure import enclosing_curves
from conformap.geometry.curves.foreign import curves_of
from conformap.geometry.curves.slit import Slit
from conformap.geometry.graph.layout import Layout, Track, find_overlap
from conformap.geometry.pieces.chains import Chain
from conformap.geometry.queries.contacts import Contact, find_contact
from conformap.geometry.scales import check_count
from conformap.geometry.shape import Shape, boundary_of


class Domain(Shape):
    """The region inside a curve, less its holes.

    Parameters
    ----------
    outer : curve
        A curve, or anything that `as_domain` takes for one: vertices, a function, a path, a shapely ring.
    holes : sequence of curves, optional
        They lie inside `outer`, and may meet it or each other at points. A `Slit` may also cross them.
        The domain must stay connected.

    Attributes
    ----------
    curves : tuple of Curve
        All the boundary curves, the outer one first.
    holes : tuple of Curve
        The curves that the domain lies outside of.
    area : float
    bounded : bool
    bounds : tuple of float
        ``(xmin, ymin, xmax, ymax)`` of the boundary.
    projection : callable or None
        From `read_domain` with ``project=True``: it takes ``lon + 1j * lat`` to the plane of the domain,
        and has an ``inverse``.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.Domain([0, 4, 4 + 4j, 4j], holes=[cm.Circle(2 + 2j, 1)])
    <Domain with 5 sides and 1 hole, area 12.8584>
    """

    curves: tuple[Curve, ...]
    projection: Any = None
    _has_outer: bool
    _plain: bool  # whether each curve is one loop of the boundary

    def __init__(self, outer: Any, holes: Iterable[Any] = ()) -> None:
        if not isinstance(holes, Iterable) or isinstance(holes, str):
            raise TypeError(
                f"holes must be a list of curves, not a {type(holes).__name__}; write holes=[...]"
            )
        self._enclose([outer, *holes], has_outer=True)

    @classmethod
    def outside(cls, *curves: Any) -> Domain:
        """The unbounded region outside one or several curves.

        Its ``curves`` and its ``holes`` are both all the curves, and its area is infinite.

        Parameters
        ----------
        *curves : curve
            They may meet at points, but must not overlap. A `Slit` may cross the others. With no
            curve it is the whole plane.

        Examples
        --------
        >>> import conformap as cm
        >>> cm.Domain.outside(cm.Circle(-2), cm.Circle(2)).contains([0, 2, 1e9]).tolist()
        [True, False, True]
        """
        domain = cls.__new__(cls)
        domain._enclose(curves, has_outer=False)
        return domain

    def _enclose(self, shapes: Sequence[Any], has_outer: bool) -> None:
        self._set(_has_outer=has_outer)
        curves, count = [], 0
        for k, shape in enumerate(shapes):
            try:
                curves.append(as_curve(shape))
            except (GeometryError, TypeError) as error:
                if len(shapes) == 1 or type(error) not in (GeometryError, TypeError):
                    raise
                raise type(error)(f"{self._name(k)}: {error}") from error
            count += len(curves[-1]._pieces)
            check_count(count)
        if has_outer and isinstance(curves[0], Slit):
            raise GeometryError("a Slit has no inside; use it as a hole, or in Domain.outside")
        contact = None
        self._set(curves=tuple(curves), _plain=all(curve._plain for curve in curves))
        if self._plain and len(curves) > 1:
            contact = find_contact([curve._spans for curve in curves], self._rounding / 2)
            self._set(_plain=not contact)
        if not self._plain:
            self._check_meetings(contact)
        elif len(curves) > 1:
            self._check_nesting()

    def _name(self, k: int) -> str:
        if not self._has_outer:
            return f"curve {k}"
        return f"hole {k - 1}" if k else "the outer curve"

    def _layout(self, points: Sequence[complex] = (), patches: Sequence[Sequence[Boundary]] = ()) -> Layout:
        return Layout(self._tracks(), points, patches)

    def _tracks(self) -> list[Track]:
        return [curve._track(self._name(k), self._has_outer and not k) for k, curve in enumerate(self.curves)]

    def _check_meetings(self, contact: Contact | None) -> None:
        layout = self._layout()
        if overlap := find_overlap(layout):
            first, second, where = overlap
            where = contact.place if contact and contact.rings == (first, second) else where
            raise GeometryError(
                f"{self._name(second)} crosses or overlaps {self._name(first)} at {place(where)}; "
                "to combine shapes use |, & and -"
            )
        seen = {
            strand.owner
            for dart in layout.graph.darts
            if layout.in_domain(dart.face)
            for strand, _ in dart.strands
        }
        self._set(_boundary=layout.boundary())
        for k in set(range(len(self.curves))) - seen:
            raise GeometryError(
                f"{self._name(k)}, at {place(self.curves[k]._first_point)}, lies outside the domain"
            )

    def _check_nesting(self) -> None:
        probes = np.array([[curve._first_point] for curve in self.curves])
        expected = [0] if self._has_outer else []
        for k, around in list(enumerate(enclosing_curves(self.curves, probes)))[len(expected) :]:
            if around != expected:
                other = [j for j in around if j not in expected]
                fault = f"inside {self._name(other[0])}" if other else "outside the outer curve"
                raise GeometryError(f"{self._name(k)}, at {place(probes[k, 0])}, lies {fault}")

    @property
    def bounded(self) -> bool:
        return self._has_outer and not self.curves[0]._endless

    @property
    def holes(self) -> tuple[Curve, ...]:
        return self.curves[1:] if self._has_outer else self.curves

    @property
    def area(self) -> float:
        return self.curves[0].area - math.fsum(hole.area for hole in self.holes) if self.bounded else math.inf

    @property
    def _chains(self) -> Sequence[Chain]:
        return [curve._pieces for curve in self.curves]

    def _boundary_around(self, points: Sequence[complex]) -> Boundary:
        if not self._plain:
            return self._layout(points).boundary()
        loops = [curve._loop(k, self._has_outer and k == 0) for k, curve in enumerate(self.curves)]
        return Boundary(loops, self._has_outer, self.bounds)

    def _moved(self, factor: complex, shift: complex) -> Self:
        domain = type(self).__new__(type(self))
        domain._enclose([curve._moved(factor, shift) for curve in self.curves], self._has_outer)
        return domain

    def __repr__(self) -> str:
        if not self._has_outer:
            return f"<Domain outside {_counted(len(self.curves), 'curve')}>"
        sides = sum(max(1, len(curve._corner_pieces)) for curve in self.curves)
        holes = f" and {_counted(len(self.holes), 'hole')}" if self.holes else ""
        return f"<Domain with {_counted(sides, 'side')}{holes}, area {self.area:.6g}>"


def zoned_boundary(
    domain: Domain, patches: Sequence[Sequence[Domain]], around: Sequence[complex]
) -> tuple[Boundary, set[int]]:
    """The boundary with zones for the patches, and those of them that meet the domain at all.

    Later patches lie on top. The parts of one patch may overlap.
    """
    if not patches:
        return boundary_of(domain, around), set()
    layout = domain._layout(around, [list(map(boundary_of, parts)) for parts in patches])
    faces = filter(layout.in_domain, layout.graph.faces)
    return layout.boundary(zoned=True), {patch for face in faces for patch in layout.patches_on(face)}


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def as_curve(shape: Any) -> Curve:
    """The one curve of anything that `as_domain` takes."""
    if isinstance(shape, Domain) and not shape._has_outer:
        raise GeometryError(
            "one closed curve is needed here, not an unbounded domain; pass one of its curves"
        )
    curves = shape.curves if isinstance(shape, Domain) else curves_of(shape)[0]
    if len(curves) > 1:
        raise GeometryError(
            f"one closed curve is needed here, but the shape has {len(curves)}, "
            f"the second at {place(curves[1]._first_point)}"
        )
    return curves[0]
