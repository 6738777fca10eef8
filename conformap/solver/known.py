"""Terms of h that are known in advance. A cell near one fits only what is left of h."""

import cmath
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats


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
        """A row of values, and if `rows` is 2, a row of derivatives. Its v may have a cut."""

    @abstractmethod
    def along(self, start: complex, points: Points) -> Complexes:
        """Its values on a path from `start`, with v continued along that path."""


@dataclass(frozen=True, eq=False)
class Source(KnownTerm):
    """strength × log(z - position). A position at infinity means that h grows like strength × log z."""

    position: complex
    strength: float = 1.0
    depth: float = math.inf  # the distance to the boundary

    def at(self, z: Complexes, rows: int) -> Complexes:
        w = z - self.position
        values = np.empty((rows, len(z)), complex)
        values[0].real, values[0].imag = self.strength * np.log(np.abs(w)), self.strength * np.angle(w)
        values[1:] = self.strength / w
        return values

    def along(self, start: complex, points: Points) -> Complexes:
        w = points.base - self.position + points.offset
        arg = np.angle(w)
        before = np.concatenate([[cmath.phase(start - self.position)], arg[:-1]])
        arg -= math.tau * np.rint((arg - before) / math.tau).cumsum()
        return np.asarray(self.strength * (np.log(np.abs(w)) + 1j * arg))
