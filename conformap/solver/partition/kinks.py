"""Kinks of known size in the data along a wall. They cost no unknowns, and do not divide the wall.

Let the data after a kink exceed those before it by the polynomial J(s) of arc length, and let w be the offset
from the kink, with arg w = 0 along the wall. Then h less

    (i / π) J log w     for given values,       -(1 / πk) J log w     for a given k v,

is analytic there. On a straight wall s = w. On a curved one ds/dw is the reciprocal of the unit tangent,
and a fit to that gives the series of s in w.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from conformap.common import Complexes, Floats, Mask
from conformap.geometry import MOST_BULGE, Edge
from conformap.solver import tuning
from conformap.solver.basis.families import Family
from conformap.solver.basis.logarithms import AnyBranch, Branch
from conformap.solver.basis.singular import SiteTerms
from conformap.solver.conditions import Condition
from conformap.solver.partition.regions import Ring

_TURN = 0.07  # radians to either side of a kink, over which the series is fitted
_FRACTIONS = np.sin((np.arange(20) + 0.5) * np.pi / 40) ** 2
_TERMS = 14
_DAMPING = 1e-14


@dataclass(eq=False, slots=True)
class Kink:
    position: complex
    tangent: complex
    edge: Edge
    foot: float  # its t
    unit: float  # of w
    coefficients: Complexes  # of w log w, w² log w, ..., in a row for each set of data
    extent: float  # the radius of the largest cell that its term serves
    weight: ClassVar[float] = 0.0

    @property
    def branch(self) -> Branch:
        """The cut leaves along the outward normal."""
        return Branch(self.position, self.tangent, math.pi / 2, self.unit)

    def terms(self, branch: AnyBranch, digits: float, own: bool) -> SiteTerms:
        family = Family(1, 1, tuple(range(self.coefficients.shape[1])), 1)
        return SiteTerms(branch, (), None, (family, self.coefficients))


def find_kinks(edge: Edge, condition: Condition, k: float, digits: float) -> list[Kink]:
    """In order along the edge."""
    piece, t = edge.piece, condition.kinks
    given = [(n, profile.kinks) for n, profile in enumerate(condition.profiles) if profile.kinks]
    jumps = np.zeros((len(t), len(condition.profiles), max(own.jumps.shape[1] for _, own in given)))
    extents = np.full(len(t), np.inf)
    for n, own in given:
        jumps[(at := t.searchsorted(own.t)), n, : own.jumps.shape[1]] = own.jumps
        extents[at] = np.minimum(extents[at], own.extents)
    z, velocities = piece(t), piece.derivative(t)
    tangents = velocities / np.abs(velocities)
    rates = np.abs(
        edge.in_plane.piece.derivative(t) / velocities
    )  # of the user's s, if the wall is stretched
    powers = 1 + np.arange(jumps.shape[2])
    jumps, extents = jumps * (rates[:, None] ** powers)[:, None], extents / rates
    if edge.start is not edge.end or edge.smoothness < math.inf:  # the next wall mirrors the kink
        extents = np.minimum(
            extents, tuning.KINK_RATIO * np.minimum(abs(z - piece.start), abs(z - piece.end))
        )
    if piece.straight:
        units = np.minimum(extents, piece.length)
        series = jumps * (units[:, None] ** powers)[:, None]
    else:
        units, bends, s = _arc_length_series(edge, t, tangents, rates)
        series, power = np.zeros((*jumps.shape[:2], _TERMS), complex), s
        for m in range(len(powers)):
            series += (jumps[..., m] * units[:, None] ** (m + 1))[..., None] * power[:, None]
            power = _product(power, s)
        series = series[..., : int(tuning.TOP_CURVED_POWER * digits) + 1 + len(powers)]
        extents = np.minimum(extents, tuning.KINK_BEND * bends)
    series = series * (1j / np.pi if condition.phase == 1j else -1 / (np.pi * k))
    rows = zip(z.tolist(), tangents.tolist(), t.tolist(), units.tolist(), series, extents.tolist())
    return [Kink(position, tangent, edge, *rest) for position, tangent, *rest in rows]


def _arc_length_series(
    edge: Edge, t: Floats, tangents: Complexes, rates: Floats
) -> tuple[Floats, Floats, Complexes]:
    """At each t: a unit of length, about the radius within which s is analytic in w, and its series.

    The coefficients are those of w, w², ..., with s and w in that unit.
    """
    piece = edge.piece
    nodes = np.union1d(piece.nodes, piece.panel_breaks)
    directions = np.array([piece.direction(node) for node in nodes.tolist()])
    measure = np.append(0, np.cumsum(np.abs(np.angle(directions[1:] / directions[:-1])))) / _TURN
    measure += 2 * np.interp(nodes, piece.panel_breaks, np.arange(len(piece.panel_breaks)))
    here = np.interp(t, nodes, measure)
    low, high = (np.interp(here + step, measure, nodes) for step in (-1, 1))
    near = low[:, None] + (high - low)[:, None] * _FRACTIONS
    w = (piece.offset(near) - piece.offset(t)[:, None]) / tangents[:, None]
    units, velocities = np.abs(w).max(axis=1) / _TURN, piece.derivative(near) / tangents[:, None]
    powers = np.arange(1, _TERMS)
    # Tikhonov's damping keeps the rounding of the tangents out of the high coefficients.
    damping = np.broadcast_to(_DAMPING * np.eye(len(powers)), (len(t), len(powers), len(powers)))
    q, r = np.linalg.qr(np.hstack([(w / units[:, None])[..., None] ** powers, damping]))
    bending = (np.abs(edge.in_plane.piece.derivative(near)) / (rates[:, None] * velocities) - 1)[..., None]
    slopes = np.linalg.solve(r, q[:, : len(_FRACTIONS)].conj().swapaxes(1, 2) @ bending)[..., 0]
    growth = (np.abs(slopes) ** (1 / powers)).max(axis=1)
    return units, units / np.maximum(growth, 1), np.column_stack([np.ones(len(t)), slopes / (powers + 1)])


def _product(a: Complexes, b: Complexes) -> Complexes:
    """Of such series, row by row."""
    product = np.zeros_like(a)
    for j in range(1, _TERMS):
        product[:, j:] += a[:, j - 1, None] * b[:, : _TERMS - j]
    return product


def cuts_miss(kinks: Sequence[Kink], ring: Ring) -> Mask:
    """Whether the cut of each stays out of the ring."""
    positions, tangents, feet = np.array([(k.position, k.tangent, k.foot) for k in kinks]).T[:, :, None]
    a, b, t0, t1 = np.array([(leg.a, leg.b, leg.t0, leg.t1) for leg in ring]).T
    curved = np.array([isinstance(leg.owner, Edge) and not leg.owner.piece.straight for leg in ring])
    own = np.array([[leg.owner is kink.edge for leg in ring] for kink in kinks])
    # In this frame the cut is the positive real axis.
    a, b = ((ends - positions) * 1j / tangents for ends in (a, b))
    lengths = np.abs(b - a)
    margin = MOST_BULGE * lengths * (curved & (np.abs((b - a).imag) < 0.4 * lengths))
    meets = (np.minimum(a.imag, b.imag) <= margin) & (np.maximum(a.imag, b.imag) >= -margin)
    with np.errstate(invalid="ignore", divide="ignore"):
        crossing = a.real + (b - a).real * np.nan_to_num(a.imag / (a - b).imag).clip(0, 1)
    ahead = np.where(margin > 0, np.maximum(a.real, b.real), crossing) > -lengths * (
        MOST_BULGE * curved + 1e-9
    )
    return np.asarray(
        ~(meets & ahead & ~(own & (t0.real <= feet.real + 1e-9) & (feet.real <= t1.real + 1e-9))).any(axis=1)
    )
