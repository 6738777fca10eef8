"""A map as a function of the solver's field."""

import cmath
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes
from conformap.solver.basis.families import polar_exp
from conformap.solver.field.field import Field
from conformap.solver.field.locate import Cells
from conformap.solver.known import Source


class Formula(NamedTuple):
    """w = factor h + shift, or the exponential or the reciprocal of that."""

    field: Field
    factor: complex = 1
    shift: complex = 0
    exponential: bool = False
    reciprocal: bool = False

    def __call__(self, z: Complexes, rows: int = 1) -> Complexes:
        """A row of values, and if `rows` is 2, a row of derivatives."""
        if len(z) == 1 and z.item() not in self.field.atlas.blunted and (found := self.at_point(z.item())):
            return np.array(found[:rows])[:, None]
        return self.field(z, rows, self.in_cell)

    def at_point(self, z: complex, cell: int | None = None) -> tuple[complex, complex] | None:
        """The value and the derivative in plain Python. None if the point needs the care that arrays get."""
        if cell is None and (cell := self.field.atlas.locator.cell_of(z)) is None:
            return None
        (value, slope), known = self.field.fitted_point(cell, z), self.field.known(cell)
        try:
            for term in known:
                more, steeper = term.at_point(z)
                value, slope = value + more, slope + steeper
            value, slope = self.factor * value + self.shift, self.factor * slope
            if self.exponential:
                slope *= (value := cmath.exp(value))
            return (1 / value, -slope / value**2) if self.reciprocal else (value, slope)
        except (ArithmeticError, ValueError):  # at a source or a pole
            return None

    def in_cell(self, cells: Cells, z: Complexes, rows: int, inward: Complexes | None = None) -> Complexes:
        if not (self.reciprocal or (self.exponential and self.factor == 1)):
            return self.applied(self.field.in_cell(cells, z, rows, inward))
        h = self.field.fitted(cells, z, rows, inward)
        w = self.applied(h.copy() if self.reciprocal else h)
        for source, at in self.field.known_among(cells):
            assert isinstance(source, Source)
            offset = z[at] - source.position
            if self.reciprocal:  # cleared of fractions, it holds at the pole too
                rest, strength = self.factor * h[:, at], self.factor * source.strength
                below = strength + offset * (rest[0] + self.shift)
                w[0, at], w[1:, at] = offset / below, (strength - offset**2 * rest[1:]) / below**2
            else:  # the exponential of a unit source is the offset, which has a derivative at 0
                w[1:, at] = w[1:, at] * offset + w[0, at]
                w[0, at] *= offset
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
