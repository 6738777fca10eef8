"""Singular functions about one point: powers and logarithms of the offset w from it."""

import cmath
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.solver.basis.horner import FEW, horner

_TINY = 1e-150  # stands in for |w| = 0, where every positive power vanishes to rounding


class Branch(NamedTuple):
    """A branch of log w that is continuous over one cell, with arg w = 0 along `tangent`.

    The cut leaves opposite to the angle `middle`. It turns by `bend` radians a unit of length,
    which lets it stay between the two banks of a curved cusp.
    """

    position: complex
    tangent: complex
    middle: float
    reach: float  # the unit of |w|
    bend: float = 0.0

    @property
    def smallest_offset(self) -> complex:
        """The offset that `log` puts in the place of zero."""
        return _TINY * self.reach * self.tangent * cmath.exp(1j * self.middle)

    def log(self, offset: Complexes) -> tuple[Floats, Floats]:
        """log |w| and arg w, from z - position."""
        w = offset * (cmath.exp(-1j * self.middle) / (self.tangent * self.reach))
        size = np.abs(w)
        turn: float | Floats = self.middle
        if self.bend:
            spiral = self.bend * self.reach * size
            w, turn = w * np.exp(-1j * spiral), turn + spiral
        # Adding zero clears a negative zero, so that w = 0 gets the middle angle.
        return np.log(np.maximum(size, _TINY)), np.arctan2(w.imag, w.real + 0.0) + turn


class Family(NamedTuple):
    """The functions w^(start + j step) E^logs for j in `rungs`, where E = (w^excess - 1) / excess.

    E passes smoothly into log w as the excess vanishes, so nearly equal powers stay independent.
    """

    start: float
    step: float
    rungs: tuple[int, ...]
    logs: int = 0
    excess: float = 0.0

    def rows(self, log_size: Floats, arg: Floats) -> Complexes:
        """One row a rung."""
        ratio, first = self._ratio_and_first(log_size, arg)
        rows = np.empty((self.rungs[-1] + 1, len(arg)), complex)
        rows[0] = first * self._logarithm(log_size, arg) ** self.logs if self.logs else first
        rows[1:] = ratio
        np.multiply.accumulate(rows, axis=0, out=rows)
        return rows if len(rows) == len(self.rungs) else rows[list(self.rungs)]

    def spread(self, coefficients: Complexes) -> Complexes:
        """The coefficients of all j, and stacked on them, those of the derivative by log w."""
        full = np.zeros((2, len(coefficients), self.rungs[-1] + 1), complex)
        full[0][:, list(self.rungs)] = coefficients
        full[1] = full[0] * (self.start + self.step * np.arange(full.shape[2]))
        return full

    def sum(self, spread: Complexes, log_size: Floats, arg: Floats) -> Complexes:
        """The values, and if `spread` is whole, the derivatives by log w stacked on them."""
        ratio, first = self._ratio_and_first(log_size, arg)
        total = horner(spread, ratio)
        total *= first
        if self.logs:
            logarithm = self._logarithm(log_size, arg)
            total *= logarithm ** (self.logs - 1)
            growth = self.logs * (1 + self.excess * logarithm) * total[0]
            total *= logarithm
            total[1:] += growth
        return total

    def _ratio_and_first(self, log_size: Floats, arg: Floats) -> tuple[Complexes, Complexes]:
        first = polar_exp(self.start * log_size, self.start * arg)
        if self.step == self.start or self.rungs == (0,):
            return first, first
        return polar_exp(self.step * log_size, self.step * arg), first

    def _logarithm(self, log_size: Floats, arg: Floats) -> Complexes:
        log = log_size + 1j * arg
        if not self.excess:
            return log
        return np.asarray(np.expm1(self.excess * log) / self.excess)


def polar_exp(x: Floats, y: Floats) -> Complexes:
    """exp(x + iy). NumPy vectorizes the real exp and tan, but not the complex exp, sin or cos."""
    result = np.empty(len(x), complex)
    if len(x) < FEW:
        result.real, result.imag = x, y
        return np.exp(result, out=result)
    half = np.tan(0.5 * y)
    square = half * half
    size = np.exp(x)
    size /= 1 + square
    np.multiply(1 - square, size, out=result.real)
    np.multiply(half + half, size, out=result.imag)
    return result
