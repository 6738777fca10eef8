"""A function on the domain, as the kernel reads it from a result's tables."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Array, Complexes, Indices
from conformap.kernel import KIND, Record, library, run

_NONE: Complexes = np.empty(0, complex)


class Tables(NamedTuple):
    basis: Record
    coefficients: list[Complexes]  # for each set of data
    layout: Record | None = None  # without it, each point must come with its cell
    blunted: Complexes = _NONE  # in order, the corners that have no terms although the slope is infinite
    stretches: Array | None = None  # of the cells, if any is anisotropic

    def panels(self, cell: int, width: float) -> int:
        """The further Gauss rules that so much of a wall's parameter needs, if the cell is a whole curve."""
        row = self.basis["expansions"][cell]
        return int(width * row["coefficients"]["count"] / 20) if row["kind"] == KIND.CAUCHY else 0


class Formula:
    """h, or a function of factor h + shift, for one set of data. The kernel's interface lists the kinds.

    Values come with a row for each derivative up to `order`. Points and slopes are those of each cell's own
    plane, unless it is `in_plane`, the user's.
    """

    def __init__(
        self,
        tables: Tables,
        index: int,
        kind: int,
        factor: complex = 1,
        shift: complex = 0,
        in_plane: bool = False,
    ) -> None:
        basis, coefficients, layout, self._blunted, stretches = tables
        self.record = Record(
            "Formula",
            layout=layout,
            basis=basis,
            coefficients=coefficients[index],
            stretches=stretches if in_plane else None,
            kind=kind,
            factor=factor,
            shift=shift,
        )

    def __call__(self, z: Complexes, order: int = 0, cells: Indices | None = None) -> Complexes:
        """NaN outside the domain. `cells` is filled with the cell of each point, or -1."""
        values = np.empty((order + 1, len(z)), complex)
        run("evaluate", len(z), self.record, order, len(z), z, values, cells)
        if order and len(corners := self._blunted):
            values[1:, corners.take(corners.searchsorted(z), mode="clip") == z] = np.nan
        return values

    def at_point(self, z: complex) -> complex:
        found = library().evaluate_point(self.record.address, z.real, z.imag)
        return complex(found.x, found.y)

    def in_cells(
        self,
        cells: ArrayLike,
        z: Complexes,
        order: int = 0,
        offset: Complexes | None = None,
        inward: Complexes | None = None,
    ) -> Complexes:
        """At z + offset, with one cell for all the points or one for each.

        A point on a bank needs the direction `inward`. At infinity the known terms are left out.
        """
        values = np.empty((order + 1, len(z)), complex)
        run(
            "evaluate_in",
            len(z),
            self.record,
            order,
            len(z),
            np.full(len(z), cells),
            z,
            offset,
            inward,
            values,
        )
        return values
