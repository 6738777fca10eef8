"""Integrals over the domain, as integrals round each cell.

If the weight is f = -ΔW, Green's identity gives ∫∫ f Re h = -Im ∮ h (W_x - i W_y) dz.
"""

import math
from collections.abc import Sequence

import numpy as np

from conformap.common import Complexes
from conformap.geometry import Edge
from conformap.kernel import KIND
from conformap.solver.field.energy import Part
from conformap.solver.field.field import Atlas, Field
from conformap.solver.field.formula import Formula
from conformap.solver.field.rules import half_rule
from conformap.solver.known import Source
from conformap.solver.particular import Particular
from conformap.solver.partition.regions import Leg
from conformap.solver.system.walls import normals


def weighted_integral(field: Field, densities: Sequence[float] | None, part: Part = None) -> float:
    """Of u times a density that is constant in each cell, or else times the field's own source."""
    terms, fitted = [], Formula(field.atlas.tables, field.index, KIND.FITTED)
    for cell, ring in enumerate(field.atlas.rings):
        corners = np.array([leg.a for leg in ring])
        center, factor = (
            complex(corners.mean()),
            densities[cell] if densities else field.atlas.conductivities[cell],
        )
        weights = (
            [Particular.uniform(center, float(np.abs(corners - center).max()), 1.0)]
            if densities
            else field.known(cell)
        )
        weight = next((term for term in weights if isinstance(term, Particular)), None)
        if not (weight and factor) or (part and not part(field.atlas.materials[cell])):
            continue
        rules = (_rule(leg, field.atlas, cell) for leg in ring)
        z, dz, inward = map(np.concatenate, zip(*rules))
        total = -(fitted.in_cells(cell, z, inward=inward)[0] * weight.slope(z) @ dz).imag
        for term in field.known(cell):
            if isinstance(term, Particular):
                total += term.weighted_area(weight, z, dz)
            elif isinstance(term, Source):  # which comes only with a constant weight
                w = z - term.position
                total += term.strength * (np.log(np.abs(w)) / 2 - 0.25) @ (w.conj() * dz).imag
        terms.append(factor * total)
    return math.fsum(terms)


def _rule(leg: Leg, atlas: Atlas, cell: int) -> tuple[Complexes, Complexes, Complexes]:
    """Nodes, weights times dz, and inward normals. Only a corner needs nodes that crowd towards it."""
    a, b, owner, t0, t1 = leg
    edge = owner if isinstance(owner, Edge) else None
    piece = edge.piece if edge and not edge.piece.straight else None
    panels = 2 if piece is None else 1 + atlas.tables.panels(cell, t1 - t0)
    kinks = (atlas.integrals.kinks_near(edge, t0, t1) - t0) / ((t1 - t0) or 1) if edge else np.empty(0)
    halves = [half_rule(panels, bool(edge) and t in (0, 1), own) for t, own in ((t0, kinks), (t1, 1 - kinks))]
    s, weights = (
        np.concatenate([halves[0][0], 1 - halves[1][0]]),
        np.concatenate([halves[0][1], halves[1][1]]),
    )
    if piece is None:
        return (
            a + (b - a) * s,
            (b - a) * weights,
            np.full(len(s), 1j * (b - a) / (abs(b - a) or 1) * bool(edge)),
        )
    t = t0 + (t1 - t0) * s
    return piece(t), (t1 - t0) * weights * piece.derivative(t), normals(piece, t)
