"""The regions that maps go to."""

import math
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from conformap.common import Complexes, Floats
from conformap.geometry import Circle, Domain, boundary_of
from conformap.transfer.view import FEWEST_GRID_CELLS, MOST_GRID_CELLS, Images, Range, Target
from conformap.transfer.windows import Window

_RAYS = 32  # of a polar grid, round a full turn


@dataclass(frozen=True)
class Round(Target):
    """inner <= |w| <= outer: the disk, an annulus, or the outside of the disk."""

    inner: float = 0.0
    outer: float = 1.0

    @property
    def name(self) -> str:
        return "the exterior" if self.outer == math.inf else "an annulus" if self.inner else "the disk"

    @property
    def relative(self) -> bool:
        return self.outer == math.inf

    @property
    def ringed(self) -> bool:
        return self.inner > 0

    def holds(self, w: complex) -> bool:
        return self.inner <= math.hypot(w.real, w.imag) <= self.outer

    def nearest(self, w: Complexes) -> Complexes:
        size = np.abs(w)
        beyond = (size < self.inner) | (size > self.outer)
        nearest = w.copy()
        nearest[beyond] = np.clip(size[beyond], self.inner, self.outer) * np.exp(1j * np.angle(w[beyond]))
        return nearest

    def window(self, images: Images) -> Window:
        radius = min(self.outer, 3.0)
        return Window(-radius, radius, -radius, radius)

    def region(self, window: Window) -> Domain:
        if self.outer == math.inf:
            return Domain.outside(Circle(0, self.inner))
        return Domain(Circle(0, self.outer), [Circle(0, self.inner)] if self.inner > 1e-9 else [])

    def scale(self, w: Complexes) -> Floats | float:
        return np.abs(w) if self.outer == math.inf else min(2.0, 10 * (self.outer - self.inner))

    def polar_ranges(self, images: Images) -> tuple[Range, Range]:
        if not self.inner:
            return Range(0, self.outer, 8), Range(0, math.tau, _RAYS)
        outer = self.outer if self.outer < math.inf else max(1.1 * np.abs(images()).max(), 4.5)
        turns = (math.log(outer) - math.log(self.inner)) / math.tau
        rays = 8 * round(np.clip(6 / turns, 1.5 * _RAYS, MOST_GRID_CELLS) / 8)
        rings = np.clip(rays * turns, FEWEST_GRID_CELLS, MOST_GRID_CELLS)
        return Range(self.inner, outer, rings, True), Range(0, math.tau, rays)

    def grid_window(self, images: Images) -> Window:
        window = self.window(images)
        return (
            window.widened(max(0, math.ceil(np.abs(images()).max() - window.right)))
            if self.relative
            else window
        )


@dataclass(frozen=True)
class Box(Target):
    """left <= Re w <= right and 0 <= Im w <= top: a rectangle, the strip, or the half-plane."""

    left: float = -math.inf
    right: float = math.inf
    top: float = math.inf

    @property
    def name(self) -> str:
        return (
            "a rectangle"
            if self.right < math.inf
            else "the strip"
            if self.top < math.inf
            else "the half-plane"
        )

    def holds(self, w: complex) -> bool:
        return self.left <= w.real <= self.right and 0 <= w.imag <= self.top

    def nearest(self, w: Complexes) -> Complexes:
        nearest = np.empty_like(w)
        nearest.real, nearest.imag = np.clip(w.real, self.left, self.right), np.clip(w.imag, 0, self.top)
        return nearest

    def window(self, images: Images) -> Window:
        if self.right < math.inf:
            return Window(float(self.left), float(self.right), 0.0, self.top)
        if self.top < math.inf:
            low, high = np.quantile(images().real, [0.002, 0.998])
            return Window(math.floor(2 * low) / 2, math.ceil(2 * high) / 2, 0.0, float(self.top))
        radius = 2.0 ** math.ceil(math.log2(np.clip(np.quantile(np.abs(images()), 0.8), 2, 1e90)))
        return Window(-radius, radius, 0.0, radius)

    def region(self, window: Window) -> Domain:
        far = 2 * max(1, *map(abs, window))
        left, right, top = (x if math.isfinite(x) else math.copysign(far, x) for x in astuple(self))
        return Domain([left, right, complex(right, top), complex(left, top)])

    def scale(self, w: Complexes) -> Floats | float:
        return np.maximum(1, np.abs(w)) if self.top == math.inf else min(1, self.top)

    def polar_ranges(self, images: Images) -> tuple[Range, Range] | None:
        if self.top < math.inf:
            return None
        # The rings pass through the image of the middle point, and cover nearly all of the domain.
        low, high = np.log2(np.quantile(np.abs(images()), [0.001, 0.999]).clip(1e-300, 1e300))
        low, high = math.floor(min(low, -2)), math.ceil(max(high, math.log2(self.window(images).right) + 0.5))
        per_octave = min(3, max(1, MOST_GRID_CELLS // (high - low)))
        rings = min(per_octave * (high - low), 2 * MOST_GRID_CELLS)
        return Range(2.0**low, 2.0**high, rings, True), Range(0, math.pi, 4.0 * per_octave)


@dataclass(frozen=True, eq=False)
class OtherDomain(Target):
    """Another domain."""

    domain: Domain

    @property
    def name(self) -> str:
        return "another domain"

    def nearest(self, w: Complexes) -> Complexes:
        return boundary_of(self.domain).pulled_inside(w)

    def window(self, images: Images) -> Window:
        return Window.of(self.domain)

    def region(self, window: Window) -> Domain:
        return self.domain

    def scale(self, w: Complexes) -> Floats | float:
        return math.sqrt(self.domain.area) if self.domain.bounded else boundary_of(self.domain).size


@dataclass(frozen=True, eq=False)
class Rectilinear(OtherDomain):
    """A polygon whose sides are level and upright."""

    vertices: tuple[complex, ...]

    @property
    def name(self) -> str:
        return "a rectilinear polygon"

    def nearest(self, w: Complexes) -> Complexes:
        outline, nearest = boundary_of(self.domain).outline, w.copy()
        outside = np.isfinite(w) & ~outline.encloses(w)
        nearest[outside] = outline.nearest(w[outside])[0]
        return nearest

    def scale(self, w: Complexes) -> Floats | float:
        return self._breadth

    @property
    def _breadth(self) -> float:
        return 2 * self.domain.area / boundary_of(self.domain).length

    def cartesian_ranges(self, images: Images) -> tuple[Range, Range]:
        """With a line through each vertex.

        Those lines make blocks. One that lies outside although its corners do not, as between two arms,
        needs a node within it, or it would pass for a cell.
        """
        y, x = np.unique(np.imag(self.vertices)), np.unique(np.real(self.vertices))
        middles = (x[1:] + x[:-1]) / 2 + 0.5j * (y[1:] + y[:-1])[:, None]
        inside = boundary_of(self.domain).outline.encloses(middles.ravel()).reshape(middles.shape)
        corners = sliding_window_view(np.pad(inside, 1), (2, 2)).any(axis=(2, 3))
        notches = sliding_window_view(corners, (2, 2)).all(axis=(2, 3)) & ~inside
        step = max(self._breadth / 6, max(np.ptp(x), np.ptp(y)) / (2 * MOST_GRID_CELLS))

        def reach(levels: Floats, split: Any) -> Range:
            cells = np.maximum(1 + split, np.round(np.diff(levels) / step)).sum()
            low, *between, high = levels.tolist()
            return Range(
                low, high, max(cells, FEWEST_GRID_CELLS), False, (*between,), (*(1 + split).tolist(),)
            )

        return reach(y, notches.any(axis=1)), reach(x, notches.any(axis=0))
