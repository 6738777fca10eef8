"""Sites and their families, written as the kernel's tables."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from conformap.common import Complexes
from conformap.geometry import CurveTables
from conformap.kernel import Record, run
from conformap.solver.basis.families import LOGARITHM, Family


class HasRow(Protocol):
    def row(self, curves: CurveTables) -> tuple[Any, ...]:
        """The kernel's `Site`, but for its families."""


Sites = Sequence[tuple[HasRow, Sequence[Family]]]


class TermTables:
    def __init__(self) -> None:
        self._sites: list[Any] = []
        self._families: list[Any] = []
        self._curves = CurveTables()

    def add(self, sites: Sites, slot: int) -> tuple[int, int]:
        """With coefficients from this slot on, family by family. Returns the range of the sites."""
        for branch, families in sites:
            self._sites.append((*branch.row(self._curves), (len(self._families), len(families))))
            for family in families:
                self._families.append(
                    (family.start, family.step, family.excess, family.spin, family.logs, (slot, family.slots))
                )
                slot += family.slots
        return len(self._sites) - len(sites), len(sites)

    def record(self) -> Record:
        return Record("Terms", sites=self._sites, families=self._families, curves=self._curves.record())


def columns(
    sites: Sites, z: Complexes, offset: Complexes | None = None, inward: Complexes | None = None
) -> Complexes:
    """The function in each slot, as a row of values at z + offset. A point on a bank needs `inward`."""
    values = np.empty((sum(family.slots for _, families in sites for family in families), len(z)), complex)
    if sites:
        (tables := TermTables()).add(sites, 0)
        run("basis_columns", len(z), tables.record(), len(sites), len(z), z, offset, inward, values)
    return values


def logarithm(branch: HasRow, z: Complexes, inward: Complexes | None = None) -> Complexes:
    """log w."""
    return np.asarray(columns([(branch, [LOGARITHM])], z, None, inward)[0])
