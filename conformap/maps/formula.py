"""A map as a function of the solver's field."""

from typing import NamedTuple

import numpy as np

from conformap._typing import Complexes
from conformap.solver import Field


class Formula(NamedTuple):
    """w = factor f + shift, or the exponential of that, where f is the field."""

    field: Field
    factor: complex = 1
    shift: complex = 0
    exponential: bool = False

    def __call__(self, z: Complexes, rows: int = 1) -> Complexes:
        return self.applied(self.field(z, rows))

    def applied(self, f: Complexes) -> Complexes:
        """Overwrite a row of values of the field, and any row of derivatives, with those of w."""
        f *= self.factor
        if self.shift:
            f[0] += self.shift
        if self.exponential:
            f[0] = np.exp(f[0])
            f[1:] *= f[0]
        return f
