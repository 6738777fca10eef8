"""h in one cell, once its coefficients are known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes
from conformap.solver.basis.families import Terms
from conformap.solver.basis.horner import Polynomial
from conformap.solver.basis.logarithms import AnyBranch, Branch
from conformap.solver.known import KnownTerm


class Chart(NamedTuple):
    """The variable of a cell's polynomial: z centred and scaled, and inverted for the outer cell."""

    center: complex
    radius: float
    inverted: bool

    def variable(self, offset: Complexes) -> Complexes:
        return self.radius / offset if self.inverted else offset * (1 / self.radius)


class SiteSum(NamedTuple):
    """The terms at one site."""

    branch: AnyBranch
    known_log: Complexes | None
    families: list[tuple[Terms, Complexes]]  # with their coefficients, spread


class Expansion(NamedTuple):
    chart: Chart
    polynomial: Polynomial
    sums: list[SiteSum]
    known: Sequence[KnownTerm]

    def fitted(
        self,
        z: Complexes,
        rows: int,
        sets: slice,
        offset: Complexes | None = None,
        inward: Complexes | None = None,
    ) -> Complexes:
        """h less the known terms at z + offset, and if `rows` is 2, h' too: an array (rows, sets, points)."""

        def seen_from(point: complex) -> Complexes:
            return z - point if offset is None else z - point + offset

        chart = self.chart
        s = chart.variable(seen_from(chart.center))
        total = self.polynomial(s, rows, sets)
        if rows > 1:
            total[1] *= s * s / -chart.radius if chart.inverted else 1 / chart.radius
        for branch, known_log, families in self.sums:
            w = seen_from(branch.position)
            log_size, arg = branch.log(w, inward)
            parts = [family.sum(spread[:rows, sets], log_size, arg) for family, spread in families]
            if known_log is not None:
                logs = np.array([log_size + 1j * arg, np.ones(len(w))][:rows])
                parts.append(known_log[sets, None] * logs[:, None])
            part = sum(parts[1:], parts[0])
            if rows > 1:
                singular = known_log is not None or any(family.start < 1 - 1e-9 for family, _ in families)
                if singular and isinstance(branch, Branch):
                    part[1][:, w == 0] = np.nan
                part[1] /= branch.stretch(w, log_size + 1j * arg)
            total += part
        return total
