"""Terms of h that are known in advance. A cell that has one fits only what is left of h."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, Floats, slices_of
from conformap.geometry import Span
from conformap.kernel import KIND


class Points(NamedTuple):
    """Points base + offset in order along a wall or a seam, at the parameters t.

    Left unsummed, they stay on their wall however near to a corner they lie.
    """

    base: Complexes
    offset: Complexes
    t: Floats

    @property
    def z(self) -> Complexes:
        return self.base + self.offset


class Paths(NamedTuple):
    """The points of several walls or seams, one after another."""

    points: Points
    places: list[slice]

    @classmethod
    def of(cls, parts: Sequence[tuple[Complexes, Complexes, Floats]]) -> "Paths":
        return cls(Points(*map(np.concatenate, zip(*parts))), slices_of(len(t) for _, _, t in parts))

    def part(self, k: int) -> Points:
        (base, offset, t), at = self.points, self.places[k]
        return Points(base[at], offset[at], t[at])


class Definition(NamedTuple):
    """A term, in the words of the kernel's `Known`."""

    kind: int
    position: complex
    half_width: float
    half_height: float
    size: int
    coefficients: ArrayLike  # in one row, or in one for each set of data


class KnownTerm(ABC):
    @property
    @abstractmethod
    def definition(self) -> Definition: ...

    @abstractmethod
    def along(self, spans: Sequence[Span], paths: Paths) -> Complexes:
        """Its values along paths, with v continued from the start of each as the integral of its flux."""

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

    @property
    def definition(self) -> Definition:
        return Definition(KIND.SOURCE, self.position, 0, 0, 1, self.strength)

    def along(self, spans: Sequence[Span], paths: Paths) -> Complexes:
        w, starts = paths.points.base - self.position + paths.points.offset, [at.start for at in paths.places]
        arg = np.arctan2(w.imag, w.real)
        before = np.concatenate([arg[:1], arg[:-1]])
        before[starts] = [cmath.phase(span.a - self.position) for span in spans]
        if (jumps := np.rint((arg - before) / math.tau)).any():
            for at in paths.places:
                arg[at] -= math.tau * jumps[at].cumsum()
        return np.asarray(self.strength * (np.log(np.abs(w)) + 1j * arg))

    def of_set(self, index: int) -> "Source":
        return (
            replace(self, strength=self.strength[index, 0]) if isinstance(self.strength, np.ndarray) else self
        )


class Pole(Source):
    """strength / (z - position)."""

    @property
    def definition(self) -> Definition:
        return super().definition._replace(kind=KIND.POLE)

    def along(self, spans: Sequence[Span], paths: Paths) -> Complexes:
        return np.asarray(self.strength / (paths.points.base - self.position + paths.points.offset))


@dataclass(frozen=True, eq=False)
class Stream(KnownTerm):
    """A uniform gradient, which only the cells that reach infinity need to be told of."""

    gradient: complex | Complexes  # or a row for each set of data

    @property
    def definition(self) -> Definition:
        return Definition(KIND.STREAM, 0j, 0, 0, 1, self.gradient.conjugate())

    def along(self, spans: Sequence[Span], paths: Paths) -> Complexes:
        """Its growth along a ray meets the conditions there, so it is left out, and its rounding with it."""
        z = paths.points.z
        for span, at in zip(spans, paths.places):
            if span.piece and span.piece.endless:
                z[at] = span.a
        return np.asarray(self.gradient.conjugate() * z)

    def of_set(self, index: int) -> "Stream":
        return Stream(self.gradient[index, 0]) if isinstance(self.gradient, np.ndarray) else self


def known_along(terms: Sequence[KnownTerm], spans: Sequence[Span], paths: Paths) -> Complexes:
    """Their sum, in one row, or in one for each set of data."""
    return sum((term.along(spans, paths) for term in terms), np.zeros((1, len(paths.points.t)), complex))
