"""Values that were measured at points, and their places along the boundary."""

from collections.abc import Collection, Iterator
from dataclasses import KW_ONLY, dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, Indices, as_numbers, as_reals, place, unmasked
from conformap.geometry import Curve, Domain, SideIndex, SideRun, as_vertices, boundary_of, listed_points
from conformap.problems.interpolant import Interpolant

_FARTHEST = 0.02  # of the shape's size


@dataclass(frozen=True, eq=False, repr=False)
class Interpolated:
    """Boundary data from values at points. It stands wherever a function does, in `Neumann` and `Robin` too.

    Parameters
    ----------
    values : array_like of float
    points : array_like, optional
        Complex numbers or an ``(n, 2)`` array, in any order. Each goes to the nearest place on the sides
        that are given this object, and must lie within 2% of the shape's size from it. Beyond the last
        point on a run of sides, the last value holds. Without points, a curve has one value a vertex, and
        on a single side the values are evenly spaced from its start to its end.
    smooth : bool, default False
        By default the data are linear in arc length between the values. If true, they are a cubic spline
        that breaks at corners.

    Examples
    --------
    Heights at the four corners of a plot of land:

    >>> import conformap as cm
    >>> u = cm.solve_laplace([0, 1, 1 + 1j, 1j], cm.Interpolated([0, 1, 3, 2]))
    >>> print(round(u(0.9 + 0.1j), 6))
    1.1
    """

    values: Any
    points: Any = None
    _: KW_ONLY
    smooth: bool = False

    def __post_init__(self) -> None:
        values = np.array(as_reals(as_numbers(unmasked(self.values), "values"), "the values of Interpolated"))
        if values.ndim != 1 or not len(values):
            raise ValueError(
                f"the values of Interpolated must be a list of numbers, not of shape {values.shape}"
            )
        points = None if self.points is None else as_vertices(self.points, "points")
        if points is not None and len(points) != len(values):
            raise ValueError(f"Interpolated has {len(values)} values, but {len(points)} points")
        for k in np.flatnonzero(~np.isfinite(values))[:1]:
            where = "" if points is None else f", at {place(points[k])},"
            raise ValueError(
                f"value {k} of Interpolated{where} is {values[k]}; leave out what is missing, with its point"
            )
        for name, array in ("values", values), ("points", points):
            object.__setattr__(self, name, array)
            if array is not None:
                array.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Interpolated, {len(self.values)} value{'s' * (len(self.values) > 1)}>"


class _Knots(NamedTuple):
    s: Floats  # along a run of sides
    which: Indices  # of the user's values


def along_side(domain: Domain, curve: int, side: int, name: str, given: Interpolated) -> Interpolant:
    if (count := len(given.values)) < 2:
        raise ValueError(f"{name} needs a value at each end of its side, but has one in all")
    run = _run(domain, curve, [side], name, periodic=False)
    return _interpolant(given, domain, run, _Knots(np.linspace(0, run.length, count), np.arange(count)), name)


def at_vertices(domain: Domain, number: int, name: str, given: Interpolated) -> Interpolant:
    curve, count = domain.curves[number], len(given.values)
    run, listed, corners = _run(domain, number, _all_sides(curve), name), listed_points(curve), curve.corners
    slack = boundary_of(domain).slack
    if count == len(listed):
        moves = np.append(False, np.abs(np.diff(listed)) > slack).cumsum()
        closed = (
            moves[-1] == len(corners) and abs(listed[-1] - listed[0]) < abs(listed[-1] - listed[-2]) + slack
        )
        if moves[-1] + 1 - closed != len(corners) or np.abs(corners[moves % len(corners)] - listed).max() > (
            1e-5 * boundary_of(domain).size
        ):
            return _interpolant(given, domain, run, _feet(run, listed, np.arange(count), slack), name)
    elif len(corners) and count - len(corners) in (0, given.values[0] == given.values[-1]):
        moves = np.arange(count)
    elif not len(listed):
        raise ValueError(
            f"{name} has no points, and curve {number} has no vertices; "
            f"for evenly spaced values write Interpolated(values, curve.sample({count}))"
        )
    else:
        raise ValueError(f"{name} has {count} values, but curve {number} has {len(listed)} vertices")
    return _interpolant(given, domain, run, _Knots(run.side_starts[moves], np.arange(count)), name)


def at_points(
    given: Interpolated, domain: Domain, sides: Collection[SideIndex], name: str
) -> dict[SideIndex, Interpolant]:
    """For all the sides that share it."""
    boundary, runs = boundary_of(domain), list(_runs(domain, sides, name))
    gaps = np.array([np.abs(run.chain.nearest(given.points)[0] - given.points) for run in runs])
    if (least := gaps.min(axis=0)).max() > _FARTHEST * boundary.size:
        k, whole = int(least.argmax()), len(sides) == sum(len(curve.sides) for curve in domain.curves)
        raise ValueError(
            f"point {k} of {name}, at {place(given.points[k])}, is too far from "
            f"{'the boundary' if whole else 'the sides that it is given for'}: by {least[k]:.3g}, which is "
            f"over {_FARTHEST:.0%} of the shape's size"
        )
    found: dict[SideIndex, Interpolant] = {}
    for run, own in zip(runs, gaps):
        if not len(which := np.flatnonzero(own <= least + boundary.slack)):
            part = "" if run.periodic else f"side {run.sides[0]} of "
            raise ValueError(
                f"no point of {name} belongs to {part}curve {run.curve}, "
                f"at {place(run.chain.pieces[0].point_at(0.5))}; give it a point, or a condition of its own"
            )
        knots = _feet(run, given.points[which], which, boundary.slack)
        found |= dict.fromkeys(
            [(run.curve, k) for k in run.sides], _interpolant(given, domain, run, knots, name)
        )
    return found


def _all_sides(curve: Curve) -> list[int]:
    return list(range(len(curve.sides)))


def _run(domain: Domain, curve: int, sides: list[int], name: str, periodic: bool = True) -> SideRun:
    for side in sides:
        if domain.curves[curve].sides[side].length == np.inf:
            raise ValueError(
                f"{name} is Interpolated, but side {side} of curve {curve} is endless, "
                "so its condition must be a number or Neumann()"
            )
    return SideRun(domain, curve, sides, periodic and len(sides) == len(domain.curves[curve].sides))


def _runs(domain: Domain, sides: Collection[SideIndex], name: str) -> Iterator[SideRun]:
    for number in sorted({curve for curve, _ in sides}):
        every = _all_sides(domain.curves[number])
        first = next((k for k in every if (number, k) not in sides), 0)
        for chosen, run in groupby(every[first:] + every[:first], lambda k: (number, k) in sides):  # noqa: B023
            if chosen:
                yield _run(domain, number, list(run), name)


def _feet(run: SideRun, z: Complexes, which: Indices, slack: float) -> _Knots:
    """A point beside a slit or a crack goes to both its banks."""
    _, numbers, t = run.chain.nearest(z)
    s, twins = run.chain.distances(numbers, t), run.retracings(slack)[numbers]
    mirrored = run.chain.starts[twins + 1] - (s - run.chain.starts[numbers])
    return _Knots(np.append(s, mirrored[twins >= 0]), np.append(which, which[twins >= 0]))


def _interpolant(given: Interpolated, domain: Domain, run: SideRun, knots: _Knots, name: str) -> Interpolant:
    slack = boundary_of(domain).slack
    s = run.snapped(knots.s, slack)
    s = np.where(s < run.length, s, 0) if run.periodic else s
    s, which = s[order := s.argsort(kind="stable")], knots.which[order]
    values, repeats = given.values[which], np.diff(s) <= slack
    for k in np.flatnonzero(repeats & (np.abs(np.diff(values)) > 1e-13 * np.abs(values).max()))[:1]:
        raise ValueError(
            f"values {which[k]} and {which[k + 1]} of {name}, {values[k]:.10g} and {values[k + 1]:.10g}, "
            f"belong to one place, {place(run.chain.points(*run.chain.places(s[k : k + 1]))[0])}; keep one, "
            "or their mean, and for a jump give the two sides an Interpolated each"
        )
    kept = np.append(True, ~repeats)
    return Interpolant(run, s[kept], values[kept], given.smooth, slack)
