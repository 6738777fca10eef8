"""Evaluate points that are too few in any one cell to pay for a visit to it.

Both ways here give what `Expansion.fitted` gives, for cells whose cuts are all straight. NumPy costs a
microsecond a call, and a visit to a cell makes a hundred calls.
"""

import cmath
from typing import Any, cast

import numpy as np

from conformap.common import Complexes, Indices, ranges
from conformap.engine.horner import Polynomial, products
from conformap.solver.basis.expansion import Expansion
from conformap.solver.basis.families import Ladders
from conformap.solver.basis.logarithms import plain_log
from conformap.solver.basis.singular import stretched


class Stack:
    """The coefficients of all the cells, padded into arrays from which each point gathers its own."""

    def __init__(self, expansions: list[Expansion], index: int) -> None:
        polynomials, terms = (
            [cast(Polynomial, e.polynomial) for e in expansions],
            [e.terms for e in expansions],
        )
        self._centers = np.array([e.chart.center for e in expansions])
        self._scales = 1 / np.array([e.chart.radius for e in expansions])
        self._units = np.array([p.unit for p in polynomials])
        self._newton = np.array([p.nodes is not None for p in polynomials])
        self._sizes = np.array([p.coefficients.shape[2] for p in polynomials])
        self._polynomials = np.zeros((3, self._sizes.max(), len(expansions)), complex)  # p, p' and the nodes
        for k, (coefficients, nodes, _) in enumerate(polynomials):
            self._polynomials[:2, : self._sizes[k], k] = coefficients[:, index]
            if nodes is not None:
                self._polynomials[2, : len(nodes), k] = nodes

        families = [family for each in terms for family in each.families]
        self._counts = np.array([len(each.families) for each in terms])
        self._firsts = np.cumsum(self._counts) - self._counts
        self._heights = np.array([family.rungs[-1] + 1 for family in families], np.int16)
        self._ladders = np.array([(f.start, f.step, f.logs, f.excess) for f in families]).T
        self._frames = np.concatenate([each.frames[:, each.sites, 0] for each in terms], axis=1)
        widths = np.array([width for each in terms for width in each.ladders.widths], np.intp)
        tallest = np.array([len(each.ladders.widths) for each in terms])
        rungs, owners = (
            ranges(0 * tallest, tallest).repeat(widths),
            ranges(self._firsts.repeat(tallest), widths),
        )
        self._rungs = np.zeros((tallest.max(), len(families)), complex)
        self._rungs[rungs, owners] = np.concatenate([e.coefficients[index] for e in expansions])

    def fitted(self, cells: Indices, z: Complexes, rows: int) -> Complexes:
        table, scales = self._polynomials[:, : self._sizes[cells].max()], self._scales[cells]
        s = (z - self._centers[cells]) * (scales / self._units[cells])
        terms = table[:rows].take(cells, axis=2)
        terms *= products(
            s, table.shape[1], table[2].take(cells, axis=1) if self._newton[cells].any() else None
        )
        total: Complexes = terms.sum(axis=1)
        total[1:] *= scales
        if (counts := self._counts[cells]).any():
            points, families = np.arange(len(z)).repeat(counts), ranges(self._firsts[cells], counts)
            order = np.argsort(-self._heights[families], kind="stable")
            points, families = points[order], families[order]
            for row, part in zip(total, self._singular(families, z[points], rows)):
                np.add.at(row, points, part)
        return total

    def _singular(self, families: Indices, z: Complexes, rows: int) -> list[Complexes]:
        widths = (len(families) - np.bincount(self._heights[families]).cumsum()[:-1]).tolist()
        start, step, logs, excess = self._ladders.take(families, axis=1)
        positions, factors, middles = self._frames.take(families, axis=1)
        log_size, arg = plain_log((seen := z - positions) * factors, middles.real)
        ladders = Ladders(start, step, logs, excess, widths)
        parts = ladders.sums(lambda j: self._rungs[j].take(families[: widths[j]]), log_size, arg, rows)
        if rows > 1:
            parts[1] /= stretched(seen, factors, start)
        return parts


class PointSum:
    """One cell's coefficients in lists, for one point at a time in plain Python."""

    def __init__(self, expansion: Expansion, index: int) -> None:
        self._chart, terms = expansion.chart, expansion.terms
        coefficients, nodes, self._unit = cast(Polynomial, expansion.polynomial)
        values = coefficients[0, index].tolist()
        self._polynomial = list(zip(values, [0j] * len(values) if nodes is None else nodes.tolist()))[::-1]
        slots = expansion.coefficients[index].tolist()
        self._families: list[tuple[Any, ...]] = [
            (
                *terms.branches[site].frame,
                *family,
                [slots[terms.firsts[j] + n] for j in range(family.rungs[-1], -1, -1)],
            )
            for n, (family, site) in enumerate(zip(terms.families, terms.sites))
        ]

    def __call__(self, z: complex) -> tuple[complex, complex] | None:
        """The value and the derivative. None at a site."""
        center, radius, inverted = self._chart
        s = (radius / (z - center) if inverted else (z - center) / radius) / self._unit
        value = slope = 0j
        for coefficient, node in self._polynomial:
            slope = slope * (factor := s - node) + value
            value = value * factor + coefficient
        slope *= -s / (z - center) if inverted else 1 / (radius * self._unit)
        for position, factor, middle, start, step, _, logs, excess, rungs in self._families:
            if not (turned := (seen := z - position) * factor):
                return None
            log = cmath.log(turned) + 1j * middle
            first, ratio, total, rate = cmath.exp(start * log), cmath.exp(step * log), 0j, 0j
            for coefficient in rungs:
                rate = rate * ratio + total
                total = total * ratio + coefficient
            rate = start * total + step * ratio * rate
            if logs:
                logarithm = (
                    2 * cmath.sinh(half := excess * log / 2) * cmath.exp(half) / excess if excess else log
                )
                first *= logarithm ** (logs - 1)
                total, rate = total * logarithm, rate * logarithm + total * logs * (1 + excess * logarithm)
            value += first * total
            slope += first * rate / seen
        return value, slope
