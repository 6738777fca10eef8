"""Maps that are a short formula in one solved field."""

from dataclasses import dataclass
from functools import cached_property

from conformap.common import Complexes
from conformap.maps.conformal_map import ConformalMap
from conformap.maps.formula import Formula
from conformap.maps.inverse import Inverse


@dataclass(frozen=True, eq=False, repr=False)
class SolvedMap(ConformalMap):
    _formula: Formula

    def _forward(self, z: Complexes, rows: int) -> Complexes:
        return self._formula(z, rows)

    def _backward(self, w: Complexes) -> Complexes:
        return self._inverse(self._admitted(w))

    @cached_property
    def _inverse(self) -> Inverse:
        return Inverse(self._formula, self._target, self.error)
