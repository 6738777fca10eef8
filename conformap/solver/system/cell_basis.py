"""The functions in which one cell expands h."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.engine.arnoldi import ArnoldiBasis, orthogonalize
from conformap.engine.least_squares import coefficients, real_terms
from conformap.solver import tuning
from conformap.solver.basis import exponents
from conformap.solver.basis.expansion import Chart, Expansion, SiteSum
from conformap.solver.basis.families import Terms
from conformap.solver.basis.horner import Polynomial
from conformap.solver.basis.logarithms import AnyBranch
from conformap.solver.known import KnownTerm, Points
from conformap.solver.partition.sites import Bay
from conformap.solver.partition.tree import Node


class SiteTerms(NamedTuple):
    branch: AnyBranch
    families: tuple[Terms, ...]
    phase: complex | None  # each coefficient is a real multiple of this, or else any complex number
    known_log: Complexes | None

    @property
    def columns(self) -> int:
        return sum(len(family.rungs) for family in self.families) * (2 if self.phase is None else 1)


class CellBasis:
    def __init__(self, node: Node, degree: int | None = None) -> None:
        region, survey = node.region, node.survey
        inverted = node.outer and not node.end
        self.chart = Chart(region.center, region.radius / (math.sqrt(2) if inverted else 1), inverted)
        self.chosen_for = node.digits, node.oversampling
        digits = round(4 * node.digits) / 4  # so that the choice of terms can be cached
        self.degree = int(tuning.DEGREE_SLOPE * digits + tuning.DEGREE_OFFSET) if degree is None else degree
        if survey.flat or node.end:
            self.degree = 0
        self.sites = []
        for site, branch, own in survey.carried:
            if isinstance(site, Bay):
                self.sites.append(SiteTerms(branch, exponents.bay(digits), None, None))
            elif (
                families := site.families(digits if own else tuning.FOREIGN_DIGITS * digits)
            ) or site.known_log is not None:
                self.sites.append(SiteTerms(branch, families, site.phase, site.known_log))
        self.sites.sort(key=lambda terms: terms.phase is not None)
        # In a sliver, opposite walls see the same function, so each needs the points for a whole polynomial.
        sliver = max(1.0, 1.4 - region.depth / region.radius)
        columns = sum(terms.columns for terms in self.sites)
        order = self.degree + tuning.TERM_ORDER * columns if degree is None else 3.0 * degree + 30
        self.two_faced = any(terms.branch.two_faced for terms in self.sites)
        self.order = (
            1.3 * columns if node.end else order * sliver
        ) * node.oversampling  # what its walls and seams are sampled for

    def sample(
        self, points: Points, inward: Complexes | None
    ) -> tuple["Sampled", Complexes, list[Complexes]]:
        """Orthogonalize on these points. Also returns the `real_terms` there, and the jumps' logarithms."""
        base, offset = points.base, points.offset
        count, size = len(base), self.degree + 1
        s = self.chart.variable(base - self.chart.center + offset)
        # The roots of unity ride along, so that an FFT can give the monomial coefficients.
        circle = np.exp(np.arange(size) * (2j * np.pi / size))
        passes = 1 if size < 80 else 2
        rows, polynomials = orthogonalize(
            np.concatenate([s, circle]), self.degree, fitted=count, passes=passes
        )
        free, tied, jumps = [rows[:, :count]], [np.empty((0, count), complex)], []
        for branch, families, phase, known_log in self.sites:
            log_size, arg = branch.log(base - branch.position + offset, inward)
            if known_log is not None:
                jumps.append(known_log[:, None] * (log_size + 1j * arg))
            for family in families:
                if phase is None:
                    free.append(family.rows(log_size, arg))
                else:
                    tied.append(phase * family.rows(log_size, arg))
        sampled = Sampled(self, polynomials, s, rows[:, count:].copy(), sum(map(len, free)))
        return sampled, real_terms(np.concatenate(free) if free[1:] else free[0], np.concatenate(tied)), jumps


class Sampled(NamedTuple):
    """A basis with its Arnoldi recurrence."""

    basis: CellBasis
    polynomials: ArnoldiBasis
    points: Complexes  # in the chart's variable
    on_circle: Complexes
    free_count: int

    def expansion(self, x: Floats, noise: Floats, known: Sequence[KnownTerm]) -> Expansion:
        """For a column of real unknowns for each set of data, with rounding errors below `noise`."""
        free, tied = coefficients(x, self.free_count)
        size = self.basis.degree + 1
        values = free[:size].T @ self.on_circle
        allowed = np.maximum(noise, 2e-15 * np.abs(x).max(axis=0))
        if size == 1 or (4e-16 * np.abs(values).max(axis=1) < allowed).all():
            polynomial = Polynomial.from_circle(values)
        else:
            polynomial = Polynomial.from_arnoldi(self.polynomials, free[:size].T, self.points)
        rest, sums = np.concatenate([free[size:], tied]).T, []
        for branch, families, phase, known_log in self.basis.sites:
            sums.append(SiteSum(branch, known_log, []))
            for family in families:
                count = len(family.rungs)
                sums[-1].families.append((family, family.spread(rest[:, :count] * (phase or 1))))
                rest = rest[:, count:]
        return Expansion(self.basis.chart, polynomial, sums, known)
