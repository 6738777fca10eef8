"""Rectangular views of the plane, in the order that imshow uses, and what they show of a domain."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Complexes, as_complex, as_numbers, as_pairs
from conformap.geometry import Bounds, Domain, boundary_of, bounds_of

_MOST_TRIED = 2_000_000
_TRUE_UP_TO = 25  # a longer shape is drawn with its short side magnified,
_STRETCHED = 10  # to about this proportion


class Window(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float

    @classmethod
    def of(cls, domain: Domain, marks: Sequence[complex] = ()) -> "Window":
        """The bounding box, or for an unbounded domain, the part of it round everything finite."""
        import shapely

        window, boundary = cls.spanning(domain.bounds), boundary_of(domain)
        if len(marks):
            window = cls.spanning(bounds_of(np.array([*marks, *window.corners * bool(domain.curves)])))
        size = max(window.size, boundary.size * bool(domain.curves)) or 1.0
        if not boundary.ends:
            return window.widened(0 if domain.bounded else size / 2)
        window = window.widened(size)
        return cls.spanning(area_within(domain, window).intersection(shapely.box(*window.bounds)).bounds)

    @classmethod
    def spanning(cls, bounds: Bounds) -> "Window":
        left, bottom, right, top = bounds
        return cls(left, right, bottom, top)

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def size(self) -> float:
        return max(self.width, self.height)

    @property
    def bounds(self) -> Bounds:
        return self.left, self.bottom, self.right, self.top

    @property
    def corners(self) -> list[complex]:
        return [complex(self.left, self.bottom), complex(self.right, self.top)]

    @property
    def magnification(self) -> float:
        """Of y against x, as it is drawn."""
        ratio = self.size / min(self.width, self.height)
        if ratio <= _TRUE_UP_TO:
            return 1.0
        factor = float(f"{ratio / _STRETCHED:.1g}")
        return factor if self.width > self.height else 1 / factor

    @property
    def proportion(self) -> float:
        """Width over height, as drawn."""
        return self.width / self.height / self.magnification

    def widened(self, margin: float) -> "Window":
        return Window(self.left - margin, self.right + margin, self.bottom - margin, self.top + margin)

    def joined(self, other: "Window") -> "Window":
        (left, _, bottom, _), (_, right, _, top) = map(min, self, other), map(max, self, other)
        return Window(left, right, bottom, top)

    def pixels(self, rows: int, columns: int) -> Complexes:
        """The centres of the pixels of a picture that fills the window, with row 0 at the top."""
        x = self.left + (np.arange(columns) + 0.5) * (self.width / columns)
        y = self.top - (np.arange(rows) + 0.5) * (self.height / rows)
        return np.asarray(x + 1j * y[:, None])

    def in_pixels(self, z: Complexes, rows: int, columns: int) -> Complexes:
        """Points as column + i row, measured from the top left corner of such a picture."""
        return np.asarray(
            (z.real - self.left) * (columns / self.width) + 1j * ((self.top - z.imag) * (rows / self.height))
        )


def as_window(value: Any, name: str, flips: bool = False) -> Window:
    numbers = as_numbers(value, name)
    if numbers.shape != (4,) or numbers.dtype.kind == "c" or not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be four finite numbers, (left, right, bottom, top), not {value!r:.80}")
    window = Window(*numbers.tolist())
    if not all(side > 0 or (flips and side < 0) for side in (window.width, window.height)):
        raise ValueError(f"{name} is (left, right, bottom, top), so {tuple(window)} encloses nothing")
    return window


def scattered(domain: Domain, count: int) -> Complexes:
    """About so many points spread evenly over the domain, or over its default window."""
    window = Window.of(domain)
    tried = min(_MOST_TRIED, math.ceil(count * max(1, window.width * window.height / domain.area)))
    # A Fibonacci lattice has no rows between which a thin channel could hide.
    k = np.arange(tried) + 0.5
    along, across = k / tried, k * (math.sqrt(5) - 1) / 2 % 1
    z = window.left + window.width * along + 1j * (window.bottom + window.height * across)
    inside: Complexes = z[domain.contains(z)]
    return inside if len(inside) else np.array([boundary_of(domain).center])


def boundary_points(domain: Domain, spacing: float, window: Window) -> Complexes:
    """Points along the part of the boundary that crosses the window, at most `spacing` apart."""
    import shapely

    lines = shapely.intersection(boundary_lines(domain, spacing / 50, window), shapely.box(*window.bounds))
    return as_complex(shapely.get_coordinates(shapely.segmentize(lines, spacing)))


def boundary_lines(domain: Domain, tolerance: float, window: Window) -> Any:
    """The boundary as a MultiLineString, within the tolerance. Rays end far beyond the window."""
    import shapely

    boundary = boundary_of(domain, window.corners)
    rings = boundary.polylines(max(tolerance, 1e-9 * boundary.size))
    return shapely.MultiLineString([as_pairs(np.append(ring, ring[0])) for ring in rings])


def area_within(domain: Domain, window: Window) -> Any:
    """The domain as a shapely polygon, with a hair's width for each slit, cut off well beyond the window."""
    import shapely

    boundary = boundary_of(domain, window.corners)
    fineness = 1e-6 * boundary.size
    beyond = window.joined(Window.spanning(domain.bounds)).widened(window.size + boundary.size)
    area = boundary.polygon(fineness, beyond.bounds)
    if banks := [as_pairs(line) for line in boundary.banks(fineness / 10)]:
        return area.difference(shapely.MultiLineString(banks).buffer(fineness / 2, quad_segs=1))
    return area
