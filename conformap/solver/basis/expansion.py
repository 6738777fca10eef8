"""h in each cell once its coefficients are known, and the tables from which the kernel sums it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Array, Complexes, Floats
from conformap.kernel import Record, appended
from conformap.solver.basis.term_tables import Sites, TermTables
from conformap.solver.known import KnownTerm


class Chart(NamedTuple):
    """The variable of a cell's smooth part: z centred and scaled, and inverted for the outer cell."""

    center: complex
    scale: float
    inverted: bool

    def variable(self, z: Complexes, offset: Complexes) -> Complexes:
        seen = z - self.center + offset
        return self.scale / seen if self.inverted else seen * self.scale


class Expansion(NamedTuple):
    """The coefficients have a row for each set of data."""

    kind: int  # of its smooth part, as the kernel names them
    chart: Chart
    nodes: Complexes
    smooth: Complexes
    sites: Sites
    singular: Complexes
    known: Sequence[KnownTerm]


def tabulated(
    expansions: Sequence[Expansion], conductivities: Sequence[float], levels: Floats
) -> tuple[Record, Complexes]:
    """The kernel's `Basis`, and its coefficients in a row for each set of data.

    `levels` has a row for each cell, with what makes k v continuous in each set.
    """
    rows, terms, node = [], TermTables(), 0
    blocks: list[Array] = [levels.T]
    known_rows: list[Any] = []
    slot, sets = levels.shape
    for cell, (kind, chart, nodes, smooth, sites, singular, known) in enumerate(expansions):
        own, site_range = (slot, smooth.shape[1]), terms.add(sites, slot + smooth.shape[1])
        blocks += smooth, singular
        slot, more = slot + smooth.shape[1] + singular.shape[1], []
        for term in known:
            *shape, size, coefficients = term.definition
            more.append((*shape, slot, size))
            blocks.append(np.broadcast_to(coefficients, (sets, size * size)))
            slot += size * size
        rows.append(
            (kind, *chart, own, node, site_range, appended(known_rows, more), conductivities[cell], cell)
        )
        node += len(nodes)
    every_node = np.concatenate([each.nodes for each in expansions])
    basis = Record("Basis", expansions=rows, nodes=every_node, terms=terms.record(), known=known_rows)
    return basis, np.concatenate(blocks, axis=1, dtype=complex)
