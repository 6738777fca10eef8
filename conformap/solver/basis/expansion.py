"""h in one cell, once its coefficients are known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes
from conformap.engine.horner import FEW, Polynomial
from conformap.solver.basis.cauchy import CauchySum
from conformap.solver.basis.singular import SingularTerms
from conformap.solver.known import KnownTerm

_CACHED = 12_000  # values of the singular terms at a time


class Chart(NamedTuple):
    """The variable of a cell's polynomial: z centred and scaled, and inverted for the outer cell."""

    center: complex
    radius: float
    inverted: bool

    def variable(self, z: Complexes, offset: Complexes | None = None) -> Complexes:
        seen = z - self.center if offset is None else z - self.center + offset
        return self.radius / seen if self.inverted else seen * (1 / self.radius)


class Expansion(NamedTuple):
    """Points are z + offset, and one on a bank of a slit needs the direction `inward`."""

    chart: Chart
    polynomial: Polynomial | CauchySum
    terms: SingularTerms
    coefficients: Complexes  # of the terms' slots, in a row for each set of data
    known: Sequence[KnownTerm]

    def constant(self, index: int) -> complex:
        """What is left of the polynomial at infinity, in a cell that reaches it."""
        return complex(self.polynomial(np.zeros(1, complex), 1, slice(index, index + 1))[0, 0, 0])

    def panels(self, width: float) -> int:
        """The further Gauss rules that so much of a wall's parameter needs, if the cell is a whole curve."""
        return int(width * len(self.polynomial.nodes) / 20) if isinstance(self.polynomial, CauchySum) else 0

    def values(
        self, z: Complexes, sets: slice, offset: Complexes | None, inward: Complexes | None
    ) -> Complexes:
        """h less the known terms, in a row for each of these sets of data. It suits few points."""
        total: Complexes = self.polynomial(self.chart.variable(z, offset), 1, sets)[0]
        if self.terms.families:
            total += self.coefficients[sets] @ self.terms.rows(z, offset, inward)
        return total

    def fitted(
        self,
        z: Complexes,
        rows: int,
        index: int,
        offset: Complexes | None = None,
        inward: Complexes | None = None,
    ) -> Complexes:
        """For one set of data: a row of h less the known terms, and if `rows` is 2, a row of its slope."""
        chart, sets = self.chart, slice(index, index + 1)
        if rows == 1 and len(z) < FEW:
            return self.values(z, sets, offset, inward)
        s = chart.variable(z, offset)
        total = self.polynomial(s, rows, sets)[:, 0]
        total[1:] *= s * s / -chart.radius if chart.inverted else 1 / chart.radius
        step = max(_CACHED // max(len(self.terms.families), 1), FEW)
        for start in range(0, len(z), step) if self.terms.families else ():
            at = slice(start, start + step)
            offsets, inwards = (None if array is None else array[at] for array in (offset, inward))
            for row, part in zip(
                total, self.terms.sum(self.coefficients[index], z[at], rows, offsets, inwards)
            ):
                row[at] += part
        return total
