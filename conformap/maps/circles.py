"""The map to a circle domain, by Newton's method on the solver's linear problems.

Let F be analytic but for one pole, at the centre or at infinity, and send every loop to a circle. Then g is
F, or a Möbius map of it. Given a guess at the normal n to the circle at the image of each boundary point,
`OnTangents` gives the next F. If the normals were off by δ, it misses the circles by r δ² / 2.

The first normals come from the mean of two slit maps, which sends each hole to a convex curve: M. Schiffer,
The span of multiply connected domains, Duke Math. J. 10 (1943).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, as_tolerance, met, one_blas_thread
from conformap.geometry import Boundary, Circle, Edge, Piece
from conformap.kernel import KIND
from conformap.maps.perforated import Perforated, PerforatedMap, centered, unit_of
from conformap.maps.rims import Rim, unwound
from conformap.maps.slits import slit_formula, slit_problem
from conformap.solver.adapt.loop import solve
from conformap.solver.conditions import OnTangents
from conformap.solver.field.field import Field
from conformap.solver.known import Pole
from conformap.solver.problem import Problem

_ROUGH = 3e-3  # the tolerance of the first solves
_MOST_STEPS = 30
_GAIN = 3.0  # the normalization adds to the error of F
_SMALLEST = 2.5e-13  # radius, relative to the coordinates
_TRUSTED = 0.8  # radians; normals that turn by less are taken as they come

Normals = Callable[[Piece, Floats], Complexes]


def _tabulated(rim: Rim, angles: Floats) -> Normals:
    """Normals that turn once clockwise and never back, as near to these angles as that allows."""
    falls = np.maximum(-unwound(angles), 1e-9)
    steady = -np.cumsum(np.append(0, falls[:-1])) * math.tau / falls.sum()
    steady += np.angle(falls @ np.exp(1j * (angles - steady)))
    parts = rim.split(steady)
    befores, afters = (
        [steady[-1] + math.tau, *(p[-1] for p in parts)],
        [*(p[0] for p in parts), steady[0] - math.tau],
    )
    joints = np.mean([befores, afters], axis=0).tolist()
    tables = {
        id(edge.piece): (np.concatenate([[0], t, [1]]), np.concatenate([[first], part, [last]]))
        for edge, t, part, (first, last) in zip(rim.loop, rim.places, parts, pairwise(joints))
    }
    return lambda piece, t: np.exp(1j * np.interp(t, *tables[id(piece)]))


def _first_normals(floating: Field, insulated: Field, loop: list[Edge], outer: bool) -> Normals:
    rim = Rim.of(floating, loop)
    v = rim.values(floating).imag
    if outer:
        return _tabulated(rim, -v)
    parts = rim.values(insulated).real, v if floating.atlas.boundary.exterior else np.unwrap(v)
    x, y = ((part - (part.min() + part.max()) / 2) / (np.ptp(part) or 1) for part in parts)
    angles = np.arctan2(y, x)
    if not 0.9 < np.maximum(-unwound(angles), 0).sum() / math.tau < 1.5:  # a tiny hole is lost in the error
        steps = np.nan_to_num(np.abs(np.diff(z := rim.points(), append=z[0])), posinf=0)
        angles = -math.tau * steps.cumsum() / steps.sum()
    return _tabulated(rim, angles)


class _Round(NamedTuple):
    """What one step has made of one loop."""

    center: complex
    radius: float
    misfit: float  # the largest distance from the tangents
    bulge: float  # and from them to the circle
    normals: Normals  # for the next step

    @classmethod
    def of(cls, field: Field, loop: list[Edge], normals: Normals) -> _Round:
        rim = Rim.of(field, loop)
        w, n = rim.values(field), np.concatenate([normals(e.piece, t) for e, t in zip(loop, rim.places)])
        falls = np.abs(unwound(np.angle(n)))
        weights, origin = np.sqrt(falls + np.roll(falls, 1)), w[0]
        rows = np.column_stack([n.real, n.imag, np.ones(len(n))]) * weights[:, None]
        x, y, _ = np.linalg.lstsq(rows, ((w - origin) / n).real * weights)[0]
        center = origin + complex(x, y)
        # A turn of all the normals by one angle does no harm.
        mean = np.average((w - center) / n, weights=weights**2)
        seen = (w - center) / n * np.exp(-1j * np.angle(mean))
        sizes, edges = np.abs(seen), {id(edge.piece): edge for edge in loop}

        def outward(piece: Piece, t: Floats) -> Complexes:
            return np.asarray(np.exp(1j * np.angle(field.along(edges[id(piece)], t) - center)))

        turns = np.arctan2(seen.imag, np.maximum(seen.real, 0.3 * abs(mean)))
        trusted = np.abs(turns).max() < _TRUSTED and seen.real.min() > 0.5 * abs(mean)
        following = outward if trusted else _tabulated(rim, np.angle(n * mean) + turns)
        along = ((w - center) / n).real * np.copysign(1, mean.real)
        misfit, bulge = float(np.ptp(along)) / 2, float(np.ptp(sizes - along))
        return cls(center, float(sizes.min() + sizes.max()) / 2, misfit, bulge, following)


def _start(boundary: Boundary, center: complex, progress: bool | None) -> tuple[list[Normals], list[Pole]]:
    """The normals of each loop for the first step, and the known terms of every step."""
    problems = (slit_problem(boundary, center, floating) for floating in (True, False))
    slits = [
        solve(each, _ROUGH, scales=unit_of(boundary), progress=progress, passes=2)[0] for each in problems
    ]
    normals = [
        _first_normals(slits[0], slits[1], loop, not (k or boundary.exterior))
        for k, loop in enumerate(boundary.loops)
    ]
    # This strength makes the outer circle's radius about 1.
    return normals, [] if boundary.exterior else [Pole(center, math.exp(-slits[0].fitted_at(center).real))]


def _next_bulge(bulges: list[float], rounds: list[_Round], before: float) -> float:
    """What the next step should leave, given the largest bulge of the step before this one."""
    quadratic = max(bulge**2 / (r.radius + bulge or 1) for bulge, r in zip(bulges, rounds))
    return max(quadratic, max(bulges) * min(1, max(bulges) / (before or 1)) ** 2)


def _newton(
    boundary: Boundary, center: complex, tol: float, progress: bool | None
) -> tuple[Field, list[_Round], float]:
    """The best F, its circles, and the error of g."""
    size = unit_of(boundary)
    normals, poles = _start(boundary, center, progress)
    accuracy, goal, lowest, stalled = _ROUGH, 0.0, math.inf, 0
    before = math.inf  # the largest bulge of the last step
    best: tuple[Field, list[_Round], float] | None = None
    for _ in range(_MOST_STEPS):
        conditions = {edge: c for loop, c in zip(boundary.loops, map(OnTangents, normals)) for edge in loop}
        problem = Problem(boundary, boundary.zones, conditions, poles, stream=complex(boundary.exterior))
        # Rough normals leave misfits that are not worth refining for.
        passes = 12 if accuracy <= goal else 1 + 2 * min(stalled, 2)
        (field,) = solve(problem, accuracy, scales=size, progress=progress, passes=passes)
        rounds = [_Round.of(field, *pair) for pair in zip(boundary.loops, normals)]
        unit = 1.0 if boundary.exterior else rounds[0].radius
        # Inversion shrinks the circles that are far out, which are those near the centre.
        bulges = [
            r.bulge / (max(1, (abs(r.center - rounds[0].center) - r.radius) / unit) ** 2 if poles else 1)
            for r in rounds
        ]
        # A bulge moves the map as much as a misfit of its size does.
        gain = min(max(field.error / (max(r.misfit for r in rounds) or 1), 2), 300)
        excess = gain * max(bulges)
        error = _GAIN * (field.error + excess) / unit
        if not best or error < best[2]:
            best = field, rounds, error
        lowest, stalled = (error, 0) if error < 0.7 * lowest else (lowest, stalled + 1)
        at_floor = accuracy <= goal and field.error > max(goal * size, 10 * excess)
        if error <= tol * size or at_floor or stalled > (2 if accuracy <= goal else 6):
            break
        normals, goal = [r.normals for r in rounds], 0.7 * tol / _GAIN * unit
        expected, before = _next_bulge(bulges, rounds, before) / size, max(bulges)
        accuracy = max(goal, min(gain * expected, 0.6 * accuracy))
        accuracy = goal if accuracy < 2 * goal else accuracy
    assert best
    return best


@dataclass(frozen=True, eq=False, repr=False)
class CircleMap(PerforatedMap):
    """A `ConformalMap` that also has `center` and `circles`."""

    circles: tuple[Circle, ...]


def circle_map(
    domain: Any, center: complex | None = None, *, tol: float = 1e-8, progress: bool | None = None
) -> CircleMap:
    """Map a domain with any number of holes conformally onto one whose curves are all circles.

    A domain with an outer curve goes to the unit disk less some disks. The outside of curves goes to
    the outside of circles, with ``g(z) = z + O(1/z)``.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
    center : complex, optional
        The point that goes to 0, with a positive derivative, as in `disk_map`.
    tol : float, default 1e-8
        The error sought. Outside curves it is relative to their size.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap
        It also has `center`, and `circles`, with a `Circle` for each hole. Its `error` covers their
        centres and radii.

    Examples
    --------
    >>> import conformap as cm
    >>> g = cm.circle_map(cm.Domain.outside(cm.Slit([-2, 2])))
    >>> print(round(g.circles[0].radius, 6), round(g(2.5).real, 6))
    1.0 2.0
    """
    (domain, boundary, center), tol = centered(domain, center, "circle_map"), as_tolerance(tol)
    size, disks = unit_of(boundary), []
    if not boundary.exterior and len(boundary.loops) == 1:
        (field,) = solve(Problem.green(boundary, center), tol, progress=progress)
        formula, error = slit_formula(field, center), field.error
    else:
        with one_blas_thread():
            field, rounds, error = _newton(boundary, center, tol, progress)
        if boundary.exterior:
            formula = slit_formula(field, center)
            disks = [(r.center + formula.record["shift"], r.radius) for r in rounds]
        else:
            origin, unit, *_ = rounds[0]
            formula = field.formula(KIND.RECIPROCAL, 1 / unit, -origin / unit)
            for c, r in (((each.center - origin) / unit, each.radius / unit) for each in rounds[1:]):
                disks.append((c.conjugate() / (abs(c) ** 2 - r**2), r / abs(abs(c) ** 2 - r**2)))
    # A hole far down an arm has an image that rounding cannot show, and gets the smallest circle that it can.
    circles = tuple(Circle(c, max(r, _SMALLEST * max(size, abs(c)))) for c, r in disks)
    error += max((circle.radius - r for circle, (_, r) in zip(circles, disks)), default=0)
    target, converged = (
        Perforated(not boundary.exterior, circles, error),
        met(error / size, tol, field.shortfall),
    )
    return CircleMap(domain, error, converged, target, field, formula, center, circles)
