"""Points all round one loop of the boundary, at which a map's image of that loop is studied."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from conformap.common import Array, Complexes, Floats
from conformap.geometry import Edge
from conformap.solver import Field, Formula


class Rim(NamedTuple):
    loop: list[Edge]
    places: list[Floats]  # values of t on each edge

    @classmethod
    def of(cls, field: Field, loop: list[Edge], count: int = 16) -> "Rim":
        """With about so many points in each of the field's cells."""
        return cls(loop, [field.atlas.integrals.places(edge, count) for edge in loop])

    def values(self, field: Field, formula: Formula | None = None) -> Complexes:
        return np.concatenate([field.along(edge, t, formula) for edge, t in zip(self.loop, self.places)])

    def points(self) -> Complexes:
        return np.concatenate([edge.piece(t) for edge, t in zip(self.loop, self.places)])

    def split(self, values: Array) -> list[Array]:
        return np.split(values, np.cumsum([len(t) for t in self.places[:-1]]) if self.places[1:] else [])

    def peak(self, height: Callable[[Edge, Floats], Floats], near: int, precision: float) -> float:
        """The largest value of a function of the edge and t, which lies next to point number `near`."""
        owners = np.repeat(np.arange(len(self.loop)), [len(t) for t in self.places])
        k, places = owners[near], self.places[owners[near]]
        j, padded = near - int(np.searchsorted(owners, k)), np.concatenate([[0], places, [1]])
        brackets = [(self.loop[k], padded[j], padded[j + 2])]
        if j == 0:
            brackets.append((self.loop[k - 1], self.places[k - 1][-1], 1.0))
        if j == len(places) - 1:
            brackets.append((self.loop[after := (k + 1) % len(self.loop)], 0.0, self.places[after][0]))
        best = -math.inf
        for edge, low, high in brackets:
            for _ in range(12):
                values = height(edge, t := np.linspace(low, high, 49))
                around = slice(max(values.argmax() - 1, 0), values.argmax() + 2)
                best, low, high = max(best, float(values.max())), t[around][0], t[around][-1]
                if np.ptp(values[around]) <= precision:
                    break
        return best


def unwound(angles: Floats) -> Floats:
    """The rises from each angle to the next, and from the last to the first."""
    return np.asarray((np.roll(angles, -1) - angles + np.pi) % math.tau - np.pi)
