"""The regions that maps go to."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from conformap._typing import Complexes
from conformap.geometry import Domain


class Target(ABC):
    @property
    @abstractmethod
    def name(self) -> str:
        """As in "a map to ..."."""

    @abstractmethod
    def nearest(self, w: Complexes) -> Complexes:
        """The points themselves if they lie in the region, and otherwise the nearest of its boundary."""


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
