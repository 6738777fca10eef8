"""The regions that maps go to."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import astuple, dataclass

import numpy as np

from conformap._typing import Complexes, Floats
from conformap.geometry import Circle, Domain
from conformap.maps.windows import Window

# Gives the images of points spread evenly over the domain. Only unbounded targets need to call it.
Images = Callable[[], Complexes]


class Target(ABC):
    @property
    @abstractmethod
    def name(self) -> str:
        """As in "a map to ..."."""

    @abstractmethod
    def nearest(self, w: Complexes) -> Complexes:
        """The points themselves if they lie in the region, and otherwise the nearest of its boundary."""

    @abstractmethod
    def window(self, images: Images) -> Window:
        """The bounding box, or the part of an unbounded region that is worth showing."""

    @abstractmethod
    def region(self, window: Window) -> Domain:
        """A domain that looks the same in and around the window."""

    @abstractmethod
    def scale(self, w: Complexes) -> Floats | float:
        """The length against which a distance near these points is large or small."""


@dataclass(frozen=True)
class Round(Target):
    """inner <= |w| <= outer: the disk, an annulus, or the outside of the disk."""

    inner: float = 0.0
    outer: float = 1.0

    @property
    def name(self) -> str:
        return "the exterior" if self.outer == math.inf else "an annulus" if self.inner else "the disk"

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


@dataclass(frozen=True, eq=False)
class Shape(Target):
    """Another domain."""

    domain: Domain

    @property
    def name(self) -> str:
        return "another domain"

    def nearest(self, w: Complexes) -> Complexes:
        beyond = ~self.domain.contains(w) & np.isfinite(w)
        nearest = w.copy()
        nearest[beyond] = self.domain._outline.nearest(w[beyond])[0]
        return nearest

    def window(self, images: Images) -> Window:
        return Window.of(self.domain)

    def region(self, window: Window) -> Domain:
        return self.domain

    def scale(self, w: Complexes) -> Floats | float:
        return math.sqrt(self.domain.area)
