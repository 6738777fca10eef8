"""Terms of h that are known in advance. A cell that has one fits only what is left of h."""

import cmath
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import Span


class Points(NamedTuple):
    """Points base + offset in order along a wall or a seam, at the parameters t.

    Left unsummed, they stay on their wall however near to a corner they lie.
    """

    base: Complexes
    offset: Complexes
    t: Floats


class KnownTerm(ABC):
    @abstractmethod
    def at(self, z: Complexes, rows: int) -> Complexes:
        """A row of values, and if `rows` is 2, a row of u_x - i u_y. Its v may have a cut."""

    @abstractmethod
    def along(self, path: Span, points: Points) -> Complexes:
        """Its values along a path, with v continued from the start as the integral of its flux."""

    def of_set(self, index: int) -> "KnownTerm":
        """For one set of data."""
        return self


@dataclass(frozen=True, eq=False)
class Source(KnownTerm):
    """strength × log(z - position). A position at infinity means that h grows like strength × log z.

    In a problem the strength is that of k h, and it may have a row for each set of data.
    """

    position: complex
    strength: float | Floats = 1.0
    depth: float = math.inf  # the distance to the nearest wall or interface

    def at(self, z: Complexes, rows: int) -> Complexes:
        w = z - self.position
        values = np.empty((rows, len(z)), complex)
        values[0].real, values[0].imag = self.strength * np.log(np.abs(w)), self.strength * np.angle(w)
        values[1:] = self.strength / w
        return values

    def along(self, path: Span, points: Points) -> Complexes:
        w = points.base - self.position + points.offset
        arg = np.angle(w)
        before = np.concatenate([[cmath.phase(path.a - self.position)], arg[:-1]])
        arg -= math.tau * np.rint((arg - before) / math.tau).cumsum()
        return np.asarray(self.strength * (np.log(np.abs(w)) + 1j * arg))

    def of_set(self, index: int) -> "Source":
        return (
            replace(self, strength=self.strength[index, 0]) if isinstance(self.strength, np.ndarray) else self
        )


class Pole(Source):
    """strength / (z - position)."""

    def at(self, z: Complexes, rows: int) -> Complexes:
        w = z - self.position
        return np.array([self.strength / w, -self.strength / w**2][:rows])

    def along(self, path: Span, points: Points) -> Complexes:
        return np.asarray(self.strength / (points.base - self.position + points.offset))


@dataclass(frozen=True, eq=False)
class Stream(KnownTerm):
    """A uniform gradient, which only the cell round infinity needs to be told of."""

    gradient: complex

    def at(self, z: Complexes, rows: int) -> Complexes:
        return np.array([z * self.gradient.conjugate(), np.full(len(z), self.gradient.conjugate())][:rows])

    def along(self, path: Span, points: Points) -> Complexes:
        return self.gradient.conjugate() * (points.base + points.offset)
