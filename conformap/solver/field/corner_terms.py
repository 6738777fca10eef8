"""What a field must remember of a corner to give the first term of u there."""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import Edge, Outline, spans_of
from conformap.kernel import KIND, rows_in
from conformap.solver.basis.junctions import Sectors
from conformap.solver.field.formula import Tables
from conformap.solver.partition.corners import Corner


class CornerRecord(NamedTuple):
    position: complex
    cell: int
    before: Edge
    after: Edge
    sectors: Sectors
    power: float
    phase: complex | None  # of the wall that leaves it, if the corner is on a wall and the data do not jump
    plain: bool  # whether u is a plain series of the sectors' eigenfunctions round it
    source: bool  # whether there is one at it
    isotropic: bool  # whether all its sectors are, and lie side by side

    @classmethod
    def of(cls, corner: Corner, cell: int) -> "CornerRecord":
        junction = corner.junction
        phase = (
            junction.walls[0].phase
            if junction.walls and not corner.logarithmic and not corner.after.twin
            else None
        )
        plain = junction.straight and not junction.forced
        before, after = corner.before.in_plane, corner.after.in_plane
        return cls(
            after.piece.start,
            cell,
            before,
            after,
            junction.sectors,
            corner.power,
            phase,
            plain,
            bool(junction.source),
            junction.isotropic,
        )

    @property
    def angle(self) -> float:
        return sum(angle for angle, _ in self.sectors)

    @property
    def bisector(self) -> complex:
        """Of the part of the domain between its own two edges."""
        return self.after.piece.tangents[0] * cmath.exp(0.5j * self.after.angle)

    def coefficient(self, tables: Tables, index: int) -> float | None:
        """From the cell's own terms.

        None if the power is nearly whole, and so hides among the polynomials.
        """
        if abs(self.power - round(self.power)) < 0.05 or not self.phase:
            return None
        terms, parts = tables.basis["terms"], []
        for site in rows_in(terms["sites"], tables.basis["expansions"][self.cell]["sites"]):
            if site["kind"] != KIND.FAR_END and site["position"] == self.position:
                for start, _, excess, _, logs, (first, _) in rows_in(
                    terms["families"], site["families"]
                ).tolist():
                    if share := _share(start, excess, logs, self.power):
                        parts.append(
                            share * tables.coefficients[index][first] * abs(site["factor"]) ** self.power
                        )
        # Re(c w^p) is Re c cos - Im c sin.
        return float((sum(parts) * self.phase).real) if parts else None

    def clearance(self, edges: Iterable[Edge], sources: Sequence[complex]) -> float:
        """How far it is from any source, any other edge, or the other end of those that meet there."""
        ends, spans = list(sources), []
        for edge in (edge for edge in edges if not edge.piece.endless):
            if self.after.start in (edge.start, edge.end):
                ends.append(edge.piece.end if edge.start is self.after.start else edge.piece.start)
            else:
                spans += spans_of(edge.piece)
        # The far bank of a slit passes through the corner, but cannot be seen from it.
        seen = [span for span in spans if self.position not in (span.a, span.b) or not self.after.bank]
        to_edges = Outline(seen).distances(np.array([self.position])) if seen else ()
        return float(min([*(abs(end - self.position) for end in ends), *to_edges]))

    def projection(self, u: Callable[[Complexes], Floats], radius: float) -> float:
        """On an arc, where the eigenfunctions are orthogonal with the weight k. It is as good as u itself."""
        nodes, weights = np.polynomial.legendre.leggauss(48)
        value, flux = (1.0, 0.0) if self.phase == 1 else (0.0, self.sectors[0][1])  # f, and k f' / power
        start, product, norm = radius * self.after.piece.tangents[0], 0.0, 0.0
        for angle, k in self.sectors:
            angles = angle * np.append((nodes + 1) / 2, 1)
            cos, sin = np.cos(self.power * angles), np.sin(self.power * angles)
            wave = value * cos + flux / k * sin
            values = u(self.position + np.append(start * np.exp(1j * angles[:-1]), 0))
            product += k * angle * weights @ ((values[:-1] - values[-1]) * wave[:-1])
            norm += k * angle * weights @ wave[:-1] ** 2
            value, flux, start = wave[-1], flux * cos[-1] - k * value * sin[-1], start * np.exp(1j * angle)
        return float(product / norm / radius**self.power)


def _share(start: float, excess: float, logs: int, power: float) -> float:
    """The multiple of w^power in a family's first function."""
    if logs and not excess:
        return 0.0
    matches = (m for m in range(logs + 1) if abs(start + m * excess - power) < 1e-9)
    return float(sum(math.comb(logs, m) * (-1) ** (logs - m) / excess**logs for m in matches))
