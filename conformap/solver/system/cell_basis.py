"""The functions in which one cell expands h."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.engine.arnoldi import ArnoldiBasis, orthogonalize
from conformap.engine.horner import Polynomial, roots_of_unity
from conformap.engine.least_squares import coefficients, real_terms
from conformap.kernel import KIND
from conformap.solver import tuning
from conformap.solver.basis.expansion import Chart, Expansion
from conformap.solver.basis.singular import SingularTerms
from conformap.solver.basis.term_tables import columns
from conformap.solver.known import KnownTerm, Points
from conformap.solver.partition.sites import Hole
from conformap.solver.partition.tree import Node


class CellBasis:
    def __init__(self, node: Node, degree: int | None = None) -> None:
        region, survey = node.region, node.survey
        inverted = node.outer and not node.end
        self.chart = Chart(
            region.center, region.radius / math.sqrt(2) if inverted else 1 / region.radius, inverted
        )
        self.chosen_for = node.digits, node.oversampling, node.needed
        digits = round(4 * node.digits) / 4  # so that the choice of terms can be cached
        self.degree = (
            int(max(tuning.DEGREE_SLOPE * digits + tuning.DEGREE_OFFSET, tuning.FEWEST_DEGREE))
            if degree is None
            else degree
        )
        if survey.flat or node.end:
            self.degree = 0
        sites = (site.terms(branch, digits, own) for site, branch, own in survey.carried)
        self.terms = terms = SingularTerms([site for site in sites if site.families or site.known])
        # In a sliver, opposite walls see the same function, so each needs the points for a whole polynomial.
        sliver = max(1.0, 1.4 - region.depth / region.radius)
        singular = 2 * len(terms.free) + len(terms.tied)
        self.columns = singular + 2 * self.degree + 2
        order = self.degree + tuning.TERM_ORDER * singular if degree is None else 3.0 * degree + 30
        self.constants = [0, self.degree + 1 + len(terms.free)]  # the columns of 1 and i
        self.holes = [site.position for site, _, _ in survey.carried if isinstance(site, Hole)]
        self.two_faced = any(branch.two_faced for branch in terms.branches)
        # What its walls and seams are sampled for.
        self.order = (1.3 * singular if node.end else order * sliver) * node.oversampling

    def sample(
        self, points: Points, inward: Complexes | None
    ) -> tuple["Sampled", Complexes, list[Complexes]]:
        """Orthogonalize on these points. Also returns the `real_terms` there, and any terms of known size."""
        count, terms = len(points.t), self.terms
        s = self.chart.variable(points.base, points.offset)
        # The roots of unity ride along, so that an FFT can give the monomial coefficients.
        rows, polynomials = orthogonalize(
            np.concatenate([s, roots_of_unity(self.degree + 1)]),
            self.degree,
            fitted=count,
            passes=1 + (self.degree > 78),
        )
        slots = columns(terms.sites, points.base, points.offset, inward)
        free, sizes = slots.take(terms.free, 0), None
        if terms.spins:  # a complex power grows exponentially with the angle
            free /= (sizes := np.abs(free).max(axis=1, keepdims=True))
        real = real_terms([rows[:, :count], free], slots.take(terms.tied, 0) * terms.phases)
        given = [] if terms.given is None else [terms.given @ slots.take(terms.known, 0)]
        return Sampled(self, polynomials, s, rows[:, count:].copy(), sizes), real, given


class Sampled(NamedTuple):
    """A basis with its Arnoldi recurrence."""

    basis: CellBasis
    polynomials: ArnoldiBasis
    points: Complexes  # in the chart's variable
    on_circle: Complexes
    sizes: Floats | None  # by which its free terms were divided

    def expansion(self, x: Floats, allowed: Floats, known: Sequence[KnownTerm]) -> Expansion:
        """For a column of real unknowns for each set of data, and the rounding errors allowed in each."""
        size, terms = self.basis.degree + 1, self.basis.terms
        free, tied = coefficients(x, size + len(terms.free))
        # The constant is set aside, or its rounding would swamp a cell in which h hardly varies.
        constant, free[0] = free[0].copy(), 0
        values = free[:size].T @ self.on_circle
        if size == 1 or (4e-16 * np.abs(values.T) < allowed).all():
            kind, (smooth, nodes, unit) = KIND.MONOMIALS, Polynomial.from_circle(values)
        else:
            kind, (smooth, nodes, unit) = (
                KIND.NEWTON,
                Polynomial.from_arnoldi(self.polynomials, free[:size].T, self.points),
            )
        smooth[:, 0] += constant
        slots = np.zeros((terms.slots, x.shape[1]), complex)
        if terms.slots:
            slots[terms.free] = free[size:] if self.sizes is None else free[size:] / self.sizes
            slots[terms.tied] = tied * terms.phases
            if terms.given is not None:
                slots[terms.known] = terms.given.T
        center, scale, inverted = self.basis.chart
        return Expansion(
            kind, Chart(center, scale / unit, inverted), nodes, smooth, terms.sites, slots.T, known
        )
