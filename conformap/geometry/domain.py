"""The domain: the region inside one curve and outside any others."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from conformap.common import GeometryError, place
from conformap.geometry.boundary import Boundary
from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.enclosure import enclosing_curves
from conformap.geometry.curves.foreign import curves_of
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.queries.contacts import find_contact
from conformap.geometry.scales import check_count
from conformap.geometry.shape import Shape


class Domain(Shape):
    """The region inside a curve, less its holes.

    Parameters
    ----------
    outer : curve
        A curve, or anything that `as_domain` takes for one: vertices, a function, a path, a shapely ring.
    holes : sequence of curves, optional
        They must lie inside `outer`, and touch neither it nor each other.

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

    Examples
    --------
    >>> import conformap as cm
    >>> cm.Domain([0, 4, 4 + 4j, 4j], holes=[cm.Circle(2 + 2j, 1)])
    <Domain with 5 sides and 1 hole, area 12.8584>
    """

    curves: tuple[Curve, ...]
    _bounded: bool

    def __init__(self, outer: Any, holes: Iterable[Any] = ()) -> None:
        if not isinstance(holes, Iterable) or isinstance(holes, str):
            raise TypeError(
                f"holes must be a list of curves, not a {type(holes).__name__}; write holes=[...]"
            )
        self._enclose([outer, *holes], bounded=True)

    @classmethod
    def outside(cls, *curves: Any) -> "Domain":
        """The unbounded region outside one or several curves.

        Its ``curves`` and its ``holes`` are both all the curves, and its area is infinite.

        Parameters
        ----------
        *curves : curve
            They must neither touch nor enclose each other.

        Examples
        --------
        >>> import conformap as cm
        >>> cm.Domain.outside(cm.Circle(-2), cm.Circle(2)).contains([0, 2, 1e9]).tolist()
        [True, False, True]
        """
        if not curves:
            raise GeometryError("Domain.outside needs at least one curve")
        domain = cls.__new__(cls)
        domain._enclose(curves, bounded=False)
        return domain

    def _enclose(self, shapes: Sequence[Any], bounded: bool) -> None:
        self._set(_bounded=bounded)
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
        self._set(curves=tuple(curves))
        if len(curves) > 1:
            self._check_layout()

    def _name(self, k: int) -> str:
        if not self._bounded:
            return f"curve {k}"
        return f"hole {k - 1}" if k else "the outer curve"

    def _check_layout(self) -> None:
        if contact := find_contact([curve._spans for curve in self.curves], self._rounding / 2):
            first, second = map(self._name, contact.rings)
            raise GeometryError(f"{second} crosses or touches {first} at {place(contact.place)}")
        probes = np.array([[curve._first_point] for curve in self.curves])
        expected = [0] if self._bounded else []
        for k, around in list(enumerate(enclosing_curves(self.curves, probes)))[len(expected) :]:
            if around != expected:
                other = [j for j in around if j not in expected]
                fault = f"inside {self._name(other[0])}" if other else "outside the outer curve"
                raise GeometryError(f"{self._name(k)}, at {place(probes[k, 0])}, lies {fault}")

    @property
    def bounded(self) -> bool:
        return self._bounded

    @property
    def holes(self) -> tuple[Curve, ...]:
        return self.curves[1:] if self._bounded else self.curves

    @property
    def area(self) -> float:
        return (
            self.curves[0].area - math.fsum(hole.area for hole in self.holes) if self._bounded else math.inf
        )

    @property
    def _chains(self) -> Sequence[Sequence[Piece]]:
        return [curve._pieces for curve in self.curves]

    @cached_property
    def _boundary(self) -> Boundary:
        loops = [curve._loop(k, self._bounded and k == 0) for k, curve in enumerate(self.curves)]
        return Boundary(loops, self._bounded, self.bounds)

    def __repr__(self) -> str:
        if not self._bounded:
            return f"<Domain outside {_counted(len(self.curves), 'curve')}>"
        sides = sum(max(1, len(curve._corner_pieces)) for curve in self.curves)
        holes = f" and {_counted(len(self.holes), 'hole')}" if self.holes else ""
        return f"<Domain with {_counted(sides, 'side')}{holes}, area {self.area:.6g}>"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def as_curve(shape: Any) -> Curve:
    """The one curve of anything that `as_domain` takes."""
    if isinstance(shape, Domain) and not shape.bounded:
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
