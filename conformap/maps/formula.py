"""A map as a function of the solver's field."""

from typing import NamedTuple

import numpy as np

from conformap.common import Complexes
from conformap.solver.basis.families import polar_exp
from conformap.solver.field.field import Field
from conformap.solver.known import Pole, Source


class Formula(NamedTuple):
    """w = factor h + shift, or the exponential or the reciprocal of that."""

    field: Field
    factor: complex = 1
    shift: complex = 0
    exponential: bool = False
    reciprocal: bool = False

    def __call__(self, z: Complexes, rows: int = 1) -> Complexes:
        """A row of values, and if `rows` is 2, a row of derivatives."""
        return self.field(z, rows, self.in_cell)

    def in_cell(self, cell: int, z: Complexes, rows: int, inward: Complexes | None = None) -> Complexes:
        if self.reciprocal and (
            poles := self.field.known(cell)
        ):  # cleared of fractions, it holds at the pole too
            (pole,) = poles
            assert isinstance(pole, Pole)
            rest, offset = self.factor * self.field.fitted(cell, z, rows, inward), z - pole.position
            below = self.factor * pole.strength + offset * (rest[0] + self.shift)
            return np.array(
                [offset / below, *((self.factor * pole.strength - offset**2 * rest[1:]) / below**2)]
            )
        if not self.exponential or self.factor != 1:
            return self.applied(self.field.in_cell(cell, z, rows, inward))
        # The exponential of a unit source is z - position, which is quicker and has a derivative there.
        w = self.applied(self.field.fitted(cell, z, rows, inward))
        for source in self.field.known(cell):
            assert isinstance(source, Source) and source.strength == 1
            w[1:] = w[1:] * (z - source.position) + w[0]
            w[0] *= z - source.position
        return w

    def applied(self, h: Complexes) -> Complexes:
        """Overwrite a row of values of h, and any row of derivatives, with those of w."""
        if self.factor != 1:
            h *= self.factor
        h[0] += self.shift
        if self.exponential:
            h[0] = polar_exp(h[0].real, h[0].imag)
            h[1:] *= h[0]
        if self.reciprocal:
            h[0] = 1 / h[0]
            h[1:] *= -(h[0] ** 2)
        return h
