"""Maps that are a short formula in one solved field."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from conformap.common import Complexes
from conformap.maps.conformal_map import ConformalMap
from conformap.maps.formula import Formula
from conformap.maps.inverse import Inverse


@dataclass(frozen=True, eq=False, repr=False)
class SolvedMap(ConformalMap):
    _formula: Formula

    @property
    def _at_infinity(self) -> tuple[complex, complex] | None:
        """The value and the derivative there, if the domain holds that point."""
        return None

    def _forward(self, z: Complexes, rows: int) -> Complexes:
        values = self._formula(z, rows)
        if far := self._at_infinity:
            values[:, np.isinf(z)] = np.array(far)[:rows, None]
        return values

    def _backward(self, w: Complexes) -> Complexes:
        z, far = self._inverse(self._admitted(w)), self._at_infinity
        return np.where(np.isinf(w), math.inf, z) if far and np.isinf(far[0]) else z

    @cached_property
    def _inverse(self) -> Inverse:
        return Inverse(self._formula, self._target, self.error)
