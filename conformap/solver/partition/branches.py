"""Place the cut of a site's logarithm so that it misses a cell. There may be no such place."""

import cmath
import math
from itertools import accumulate
from operator import truediv

import numpy as np

from conformap.geometry import Edge
from conformap.solver.basis.logarithms import Branch
from conformap.solver.basis.term_tables import logarithm
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.regions import Leg, Ring, starting_at
from conformap.solver.partition.sites import Bay, Hole


def outside_branch(site: Corner | Bay | Hole, ring: Ring, arg: float | None = None) -> Branch | None:
    """For a site off the ring. The nearest point of the ring gets about this arg."""
    branch = _branch(site.position, site.tangent, [leg.a for leg in ring], arg, closed=True)
    rim = site.edge if isinstance(site, Hole) else None
    curved = any(isinstance(leg.owner, Edge) and not leg.owner.piece.straight for leg in ring)
    if (
        branch
        and curved
        and len(
            points := [
                z for leg in ring for z in (leg.a, *(() if leg.owner is rim else _grazed(leg, branch)))
            ]
        )
        > len(ring)
    ):
        return _branch(site.position, site.tangent, points, arg, closed=True)
    return branch


def _grazed(leg: Leg, branch: Branch) -> list[complex]:
    """Where a curved leg near the cut turns back, as seen from the site. It could cross and recross there."""
    a, b, owner, t0, t1 = leg
    if not isinstance(owner, Edge) or owner.piece.straight:
        return []
    away = -branch.tangent * cmath.exp(1j * branch.middle)
    if min(abs(cmath.phase((z - branch.position) / away)) for z in (a, b)) > 0.3:
        return []
    for _ in range(4):
        z = owner.piece(t := np.linspace(t0, t1, 33))
        onward = ((z - branch.position).conj() * owner.piece.derivative(t)).imag > 0
        if not (k := int((onward != onward[0]).argmax())):
            return []
        t0, t1 = t[k - 1], t[k]
    return [complex(z[k])]


def own_branch(corner: Corner, ring: Ring, radius: float) -> Branch | None:
    """For a corner on the ring."""
    points = [leg.a for leg in starting_at(corner.after, ring)[1:]]
    if corner.is_tip:
        # A lean into the ring says which bank a point is on. If the args jump, the cut crosses the ring.
        z = np.array([corner.position, *points, corner.position])
        branch, along = (
            Branch.at_tip(corner.after.piece, np.abs(z - z[0]).max()),
            np.exp(1j * np.angle(np.diff(z))),
        )
        found = logarithm(branch, z[1:-1], 1j * (along[1:] + along[:-1])).imag
        return (
            branch
            if np.abs(found - _args(corner.position, corner.tangent, points, 0.0)).max() < math.pi
            else None
        )
    if corner.junction.straight or corner.angle < 1.8 * math.pi:
        return _branch(corner.position, corner.tangent, points, 0.0, wedge=corner.angle)
    # At a cusp the cut has no room: it must leave along the tangent and then bend with the banks.
    bend = corner.bend(min(radius, corner.reach) / 2)
    args = _args(corner.position, corner.tangent, points, 0.0)
    lengths = [abs(z - corner.position) for z in points]
    middle = corner.angle / 2
    if any(abs(arg - bend * length - middle) >= math.pi for arg, length in zip(args, lengths)):
        return None
    return Branch(corner.position, corner.tangent, middle, max(lengths), bend)


def _args(position: complex, tangent: complex, points: list[complex], first: float) -> list[float]:
    """The continuous arg of the points, starting within pi of `first`."""
    offsets = [z - position for z in points]
    previous = tangent * cmath.exp(1j * first)
    if not all(offsets):  # the site itself counts as the point before it
        offsets = list(accumulate(offsets, lambda before, offset: offset or before, initial=previous))[1:]
    return list(accumulate(map(cmath.phase, map(truediv, offsets, [previous, *offsets])), initial=first))[1:]


def _branch(
    position: complex,
    tangent: complex,
    points: list[complex],
    arg: float | None,
    *,
    closed: bool = False,
    wedge: float | None = None,
) -> Branch | None:
    """A branch whose straight cut misses the points, on the sheet where the nearest has about this arg."""
    args = _args(position, tangent, [*points, points[0]] if closed else points, 0.0)
    lengths = [abs(z - position) for z in points]
    if wedge is not None:
        args += [0.0, wedge]
    elif arg is not None:
        shift = math.tau * round((arg - args[lengths.index(min(lengths))]) / math.tau)
        args = [value + shift for value in args]
    low, high = min(args), max(args)
    return (
        Branch(position, tangent, (low + high) / 2, max(lengths)) if high - low < math.tau - 1e-11 else None
    )
