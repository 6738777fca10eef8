"""The functions in which one cell expands h, and the expansion once its coefficients are known."""

import math
from typing import NamedTuple

import numpy as np

from conformap._typing import Complexes, Floats
from conformap.engine.arnoldi import ArnoldiBasis, orthogonalize
from conformap.engine.least_squares import coefficients
from conformap.solver import exponents
from conformap.solver.partition import Node
from conformap.solver.polynomials import Polynomial
from conformap.solver.sites import Bay
from conformap.solver.terms import Branch, Family, polar_exp

DEGREE_SLOPE = 4.0  # for each digit
DEGREE_OFFSET = 1.7
FOREIGN_DIGITS = 0.65  # a site outside the cell needs terms for this fraction of the digits
TERM_ORDER = 0.14  # for the density of samples, a singular column counts as this much degree


class Frame(NamedTuple):
    """The variable of a cell's polynomial: z centred and scaled, and inverted for the outer cell."""

    center: complex
    radius: float
    inverted: bool

    def variable(self, offset: Complexes) -> Complexes:
        return self.radius / offset if self.inverted else offset * (1 / self.radius)


class Singular(NamedTuple):
    """The terms at one site."""

    branch: Branch
    families: tuple[Family, ...]
    phase: complex | None  # each coefficient is a real multiple of this, or else any complex number
    known_log: complex

    @property
    def size(self) -> int:
        return sum(len(family.rungs) for family in self.families)


class Basis:
    def __init__(self, node: Node, degree: int | None = None) -> None:
        region, (_, carried, source, flat) = node.region, node.survey
        self.frame = Frame(region.center, region.radius / (math.sqrt(2) if node.outer else 1), node.outer)
        self.source = source.position if source else None
        self.chosen_for = node.digits, node.oversampling
        digits = round(4 * node.digits) / 4  # so that the choice of terms can be cached
        self.degree = int(DEGREE_SLOPE * digits + DEGREE_OFFSET) if degree is None else degree
        if flat:
            self.degree = 0
        self.singular = []
        for site, branch, own in carried:
            if isinstance(site, Bay):
                self.singular.append(Singular(branch, exponents.bay(digits), None, 0j))
            else:
                families = site.families(digits if own else FOREIGN_DIGITS * digits)
                if families or site.known_log:
                    self.singular.append(Singular(branch, families, site.phase, site.known_log))
        self.singular.sort(key=lambda singular: singular.phase is not None)
        columns = sum(s.size * (2 if s.phase is None else 1) for s in self.singular)
        # In a sliver, opposite edges see the same function, so each needs the points for a whole polynomial.
        sliver = max(1.0, 1.4 - region.depth / region.radius)
        order = self.degree + TERM_ORDER * columns if degree is None else 3.0 * degree + 30
        self.order = order * sliver * node.oversampling  # what the edges are sampled for

    def sample(self, base: Complexes, offset: Complexes) -> tuple["Sampled", Complexes, Complexes, Complexes]:
        """Orthogonalize on these points, and return the free rows, the tied rows and the known logarithms."""
        count, size = len(base), self.degree + 1
        s = self.frame.variable(base - self.frame.center + offset)
        # The roots of unity ride along, so that an FFT can give the monomial coefficients.
        circle = np.exp(np.arange(size) * (2j * np.pi / size))
        passes = 1 if size < 80 else 2
        rows, polynomials = orthogonalize(
            np.concatenate([s, circle]), self.degree, fitted=count, passes=passes
        )
        free, tied = [rows[:, :count]], [np.empty((0, count), complex)]
        known = np.zeros(count, complex)
        for branch, families, phase, known_log in self.singular:
            log_size, arg = branch.log(base - branch.position + offset)
            if known_log:
                known += known_log * (log_size + 1j * arg)
            for family in families:
                if phase is None:
                    free.append(family.rows(log_size, arg))
                else:
                    tied.append(phase * family.rows(log_size, arg))
        sampled = Sampled(self, polynomials, s, rows[:, count:].copy(), sum(map(len, free)))
        return sampled, np.concatenate(free) if len(free) > 1 else free[0], np.concatenate(tied), known


class Sampled(NamedTuple):
    """A basis with its Arnoldi recurrence."""

    basis: Basis
    polynomials: ArnoldiBasis
    points: Complexes  # in the frame's variable
    on_circle: Complexes
    free_count: int

    def expansion(self, x: Floats, noise: float) -> "Expansion":
        """The function with these real unknowns, to be evaluated with rounding errors below `noise`."""
        free, tied = coefficients(x, self.free_count)
        size = self.basis.degree + 1
        values = free[:size] @ self.on_circle
        if size == 1 or 4e-16 * np.abs(values).max() < max(noise, 2e-15 * np.abs(x).max()):
            polynomial = Polynomial.from_circle(values)
        else:
            polynomial = Polynomial.from_arnoldi(self.polynomials, free[:size], self.points)
        rest, series = np.concatenate([free[size:], tied]), []
        for branch, families, phase, known_log in self.basis.singular:
            sums = []
            for family in families:
                count = len(family.rungs)
                sums.append((family, family.spread(rest[:count] * (phase or 1))))
                rest = rest[count:]
            series.append((branch, known_log, sums))
        return Expansion(self.basis.frame, self.basis.source, polynomial, series)


class Expansion(NamedTuple):
    """h in one cell, apart from the logarithm of the source."""

    frame: Frame
    source: complex | None
    polynomial: Polynomial
    series: list[tuple[Branch, complex, list[tuple[Family, Complexes]]]]

    def regular(self, z: Complexes, rows: int = 1, offset: Complexes | None = None) -> Complexes:
        """A row of values at z + offset, and if `rows` is 2, a row of derivatives."""

        def seen_from(point: complex) -> Complexes:
            return z - point if offset is None else z - point + offset

        frame = self.frame
        s = frame.variable(seen_from(frame.center))
        total = self.polynomial(s, rows)
        if rows > 1:
            total[1] *= s * s / -frame.radius if frame.inverted else 1 / frame.radius
        for branch, known_log, sums in self.series:
            w = seen_from(branch.position)
            log_size, arg = branch.log(w)
            parts = [family.sum(spread[:rows], log_size, arg) for family, spread in sums]
            if known_log:
                parts.append(known_log * np.array([log_size + 1j * arg, np.ones(len(w))][:rows]))
            part = sum(parts[1:], parts[0])
            if rows > 1:
                at_site = w == 0
                if at_site.any():
                    w[at_site] = branch.smallest_offset
                    if known_log or any(family.start < 1 - 1e-9 for family, _ in sums):
                        part[1, at_site] = np.nan
                part[1] /= w
            total += part
        return total

    def exponential(self, z: Complexes, rows: int = 1) -> Complexes:
        """exp h with its source, in rows as for `regular`."""
        total = self.regular(z, rows)
        total[0] = growth = polar_exp(total[0].real, total[0].imag)
        total[1:] *= growth
        if self.source is not None:
            total *= z - self.source
            total[1:] += growth
        return total
