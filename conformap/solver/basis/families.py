"""Singular functions about one point: powers and logarithms of the offset w from it."""

import math
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.solver.basis.horner import FEW, horner
from conformap.solver.basis.logarithms import TINY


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


class Powers(NamedTuple):
    """The functions w^p for any powers at all. It serves wherever a `Family` does."""

    rungs: tuple[float, ...]  # the powers, increasing
    logs: int = 0

    @property
    def start(self) -> float:
        return self.rungs[0]

    def rows(self, log_size: Floats, arg: Floats) -> Complexes:
        rows = polar_exp(np.outer(self.rungs, log_size).ravel(), np.outer(self.rungs, arg).ravel())
        # A power may be so small that the stand-in for w = 0 would not do.
        return np.asarray(rows.reshape(len(self.rungs), -1) * (log_size > math.log(TINY) + 1))

    def spread(self, coefficients: Complexes) -> Complexes:
        return np.array([coefficients, coefficients * self.rungs])

    def sum(self, spread: Complexes, log_size: Floats, arg: Floats) -> Complexes:
        return spread @ self.rows(log_size, arg)


Terms = Family | Powers
