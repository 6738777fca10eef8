"""Targets with holes: the unit disk or the whole plane, less some disks or slits."""

import cmath
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import attrgetter
from typing import Any

import numpy as np

from conformap.common import Complexes, Floats, GeometryError
from conformap.geometry import Boundary, Circle, Domain, Slit, as_domain, boundary_of
from conformap.maps.marks import interior_point
from conformap.maps.solved import SolvedMap
from conformap.maps.targets import Round
from conformap.transfer.view import Images, Range, Target
from conformap.transfer.windows import Window

_SMALLEST = 1e-9  # of a target's size: a smaller hole or gap is left out of pictures


@dataclass(frozen=True, eq=False)
class Perforated(Target):
    bounded: bool
    holes: Sequence[Circle | Slit]
    blur: float  # how far they may be from the true ones

    @property
    def name(self) -> str:
        kind = "slit" if self.holes and isinstance(self.holes[0], Slit) else "circle"
        return f"a {kind} domain" if self.bounded else f"the exterior of {kind}s"

    @property
    def relative(self) -> bool:
        return not self.bounded

    def nearest(self, w: Complexes) -> Complexes:
        nearest = Round().nearest(w) if self.bounded else w.copy()
        for hole in self.holes:
            if isinstance(hole, Circle):
                within = np.abs(nearest - hole.center) < hole.radius
                nearest[within] = hole.center + hole.radius * np.exp(
                    1j * np.angle(nearest[within] - hole.center)
                )
        return nearest

    @cached_property
    def _box(self) -> Window:
        if self.bounded:
            return Window(-1.0, 1.0, -1.0, 1.0)
        return reduce(Window.joined, (Window.spanning(hole.bounds) for hole in self.holes))

    def window(self, images: Images) -> Window:
        return self._box.widened(0 if self.bounded else self._box.size / 2)

    def region(self, window: Window) -> Domain:
        return self._region

    @cached_property
    def _region(self) -> Domain:
        least = _SMALLEST * self._box.size
        holes = [hole for hole in self.holes if hole.length > least]
        try:
            return self._with(holes)
        except GeometryError:  # crowding, or the map's error, has made some touch
            kept: list[Circle | Slit] = []
            for hole in sorted(holes, key=attrgetter("length"), reverse=True):
                with suppress(GeometryError):
                    shrunk = (
                        Circle(hole.center, hole.radius - 2 * self.blur - least)
                        if isinstance(hole, Circle)
                        else hole
                    )
                    self._with([*kept, shrunk])
                    kept.append(shrunk)
            return self._with(kept)

    def _with(self, holes: Sequence[Circle | Slit]) -> Domain:
        return Domain(Circle(), holes) if self.bounded else Domain.outside(*holes)

    def scale(self, w: Complexes) -> Floats | float:
        return 2.0 if self.bounded else np.maximum(self._box.size, np.abs(w - self._box.corners[0]))

    def polar_ranges(self, images: Images) -> tuple[Range, Range] | None:
        return Round().polar_ranges(images) if self.bounded else None


@dataclass(frozen=True, eq=False, repr=False)
class PerforatedMap(SolvedMap):
    """It also has `center`, which is infinity outside bounded curves."""

    center: complex

    @property
    def _hot_spots(self) -> Sequence[tuple[complex, bool]]:
        return [(self.center, False)]

    @property
    def _at_infinity(self) -> tuple[complex, complex] | None:
        return (math.inf, 1) if cmath.isinf(self.center) else None


def unit_of(boundary: Boundary) -> float:
    """The length in the target that `tol` is relative to."""
    return boundary.size / 2 if boundary.exterior else 1.0


def centered(domain: Any, center: Any, function: str) -> tuple[Domain, Boundary, complex]:
    """The domain, its boundary and the point that the map is normalized at."""
    shape = Domain.outside(domain) if isinstance(domain, Slit) else as_domain(domain)
    if not boundary_of(shape).exterior:
        point = interior_point(shape, center)
        return shape, boundary_of(shape, [point]), point
    if not shape.curves:
        raise GeometryError(f"{function} needs at least one curve")
    if center is not None and not (np.ndim(center) == 0 and cmath.isinf(center)):
        raise ValueError(f"outside bounded curves, {function} keeps infinity in place; leave center out")
    return shape, boundary_of(shape), complex(math.inf)
