"""Singular functions about one point: powers and logarithms of the offset w from it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Array, Complexes, Floats
from conformap.solver.basis.logarithms import LOG_TINY

_FEEBLE = 0.2  # a power below this is too far from 0 at the stand-in for w = 0


class Family(NamedTuple):
    """The functions w^(start + j step) E^logs for j in `rungs`, where E = (w^excess - 1) / excess.

    E passes smoothly into log w as the excess vanishes, so nearly equal powers stay independent.
    """

    start: float
    step: float = 1.0
    rungs: tuple[int, ...] = (0,)
    logs: int = 0
    excess: float = 0.0


class Ladders(NamedTuple):
    """Families side by side along the first axis, the tallest first, each with its own values of log w.

    A cell's families have a row of points each. The families of scattered points have one point each.
    """

    start: Floats
    step: Floats
    logs: Floats
    excess: Floats
    widths: Sequence[int]  # for each j, how many of them reach it

    def rows(self, log_size: Floats, arg: Floats) -> Complexes:
        """All the functions with j = 0, then all with j = 1, and so on."""
        first, ratio, _ = self._factors(log_size, arg)
        rows = np.empty((sum(self.widths), *arg.shape[1:]), complex)
        rows[: len(first)] = below = first
        stop = len(first)
        for width in self.widths[1:]:
            below = np.multiply(below[:width], ratio[:width], rows[stop : stop + width])
            stop += width
        return rows

    def sums(
        self, rung: Callable[[int], Complexes], log_size: Floats, arg: Floats, rows: int
    ) -> list[Complexes]:
        """Each one's sum, and if `rows` is 2, its derivative by log w. `rung(j)` gives the coefficients."""
        first, ratio, growth = self._factors(log_size, arg)
        totals = np.zeros((rows, *arg.shape), complex)
        for j in range(len(self.widths) - 1, 0, -1):
            width = self.widths[j]
            part, coefficients = totals[:, :width], rung(j)
            part[0] += coefficients
            if rows > 1:
                part[1] += j * coefficients
            part *= ratio[:width]
        totals[0] += rung(0)
        if rows == 1:
            return [totals[0] * first]
        slopes = (self.start * totals[0] + self.step * totals[1]) * first
        return [totals[0] * first, slopes if growth is None else slopes + growth * totals[0]]

    def _factors(self, log_size: Floats, arg: Floats) -> tuple[Complexes, Complexes, Complexes | None]:
        """The first functions, the ratio of each to the next, and w^start times the slope of E^logs."""
        first = ratio = polar_exp(self.start * log_size, self.start * arg)
        tall = slice(self.widths[1] if len(self.widths) > 1 else 0)
        if (self.step[tall] != self.start[tall]).any():
            ratio = polar_exp(self.step[tall] * log_size[tall], self.step[tall] * arg[tall])
        if self.start.min() < _FEEBLE:
            first = first * ~((log_size < LOG_TINY + 1) & (self.start > 0) & (self.start < _FEEBLE))
        if not len(logged := self.logs.ravel().nonzero()[0]):
            return first, ratio, None
        logarithm, logs, excess = log_size[logged] + 1j * arg[logged], self.logs[logged], self.excess[logged]
        if len(near := excess.ravel().nonzero()[0]):
            logarithm[near] = np.expm1(excess[near] * logarithm[near]) / excess[near]
        lower = first[logged]
        for count in range(1, int(logs.max())):
            lower *= np.where(logs > count, logarithm, 1)
        first, growth = first.copy(), np.zeros_like(first)
        first[logged], growth[logged] = lower * logarithm, lower * logs * (1 + excess * logarithm)
        return first, ratio, growth


def polar_exp(x: Floats, y: Floats) -> Complexes:
    """exp(x + iy). NumPy vectorizes the real exp and tan, but not the complex exp, sin or cos."""
    result: Array = np.empty(x.shape, complex)
    if x.size < 300:
        result.real, result.imag = x, y
        return np.exp(result, out=result)
    half = np.tan(0.5 * y)
    square = half * half
    size = np.exp(x)
    size /= 1 + square
    np.multiply(1 - square, size, out=result.real)
    np.multiply(half + half, size, out=result.imag)
    return result
