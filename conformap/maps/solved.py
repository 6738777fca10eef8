"""Maps that are a short formula in one solved field."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from conformap.common import Complexes, Mask
from conformap.maps.conformal_map import ConformalMap
from conformap.maps.inverse import Inverse
from conformap.solver import Field, Formula


@dataclass(frozen=True, eq=False, repr=False)
class SolvedMap(ConformalMap):
    _field: Field
    _formula: Formula

    @property
    def _at_infinity(self) -> tuple[complex, complex] | None:
        """The value and the derivative there, if the domain holds that point."""
        return None

    @property
    def _resolution(self) -> float:
        return self.error * self._field.resolution / self._field.error if self._field.error else self.error

    def _forward(self, z: Complexes, order: int) -> Complexes:
        values = self._formula(z, order)
        if far := self._at_infinity:
            values[:, np.isinf(z)] = np.array([*far, 0])[: order + 1, None]
        return values

    def _backward(self, w: Complexes) -> Complexes:
        # A point beside the target is not moved onto it, since it may be the exact image of a point.
        admitted = np.where(np.isnan(self._admitted(w)), np.nan, w)
        z, far = self._inverse(admitted, self._guesses(admitted)), self._at_infinity
        return np.where(np.isinf(w), math.inf, z) if far and np.isinf(far[0]) else z

    def _guesses(self, w: Complexes) -> Complexes | None:
        """Where a point has two preimages, a point near the one that is meant."""
        return None

    def _forward_point(self, z: complex) -> complex:
        return self._formula.at_point(z)

    def _backward_point(self, w: complex) -> complex:
        return self._inverse.at_point(w) if self._target.holds(w) else math.nan

    def _lost(self, w: Complexes) -> Mask:
        return self._inverse.lost.holds(w)

    @cached_property
    def _inverse(self) -> Inverse:
        return Inverse(self._field, self._formula, self.error, self._target.relative)
