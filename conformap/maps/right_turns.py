"""The field whose image is a polygon with right angles.

The arcs between the marks are in turn insulated, and held at a level of u. For any levels, h maps each arc
into a level or an upright line, and turns left at each mark. It turns right there if its first term vanishes.
Two levels are 0 and 1, and there is one more for each right turn, so the levels solve a small linear system.
h is linear in them, so one batch serves: a guess at the answer, and for each upright arc, u = 1 on it alone.

The first term is read in a conformal coordinate, in which the angle and the curvature of the domain's own
corner play no part. Let s be the field of the upright arc at the mark, less its value there. It maps the
domain one-to-one onto a slit rectangle, with the mark at a corner. By reflection in both sides, any of the
fields is its value at the mark plus an odd series b s + b' s³ + ... with real coefficients. So b is the mean
of Re(Δh / s) on a quarter circle about the corner, for which the midpoint rule converges geometrically.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.maps.inverse import Inverse
from conformap.maps.marks import Marked
from conformap.maps.rims import Rim
from conformap.solver import Field, GivenFlux, GivenValue, Profile, solve
from conformap.solver.field.combination import combined

_REACH = 0.7  # of the distance from the corner to the other arcs, in s
_AVERAGED = 0.2  # a term is a mean of errors that oscillate; on exact maps it keeps under 0.05 of their bound
_QUARTER = np.exp(0.5j * np.pi * (np.arange(32) + 0.5) / 32)  # its rule is good to _REACH ** 128


class Levelled(NamedTuple):
    field: Field
    levels: Floats  # of u on the arcs 1, 3, 5, ...
    error: float  # of h, with what the doubt in the levels adds
    gain: float  # about what that will be in the next batch, in units of its tolerance
    stretch: float  # the most by which h magnifies any s


def levelled(
    marked: Marked, turns: Sequence[int], before: Levelled | None, tol: float, progress: bool | None
) -> Levelled:
    """From one batch, solved to this tolerance. It starts from what any batch before it has found."""
    # The levels on each side of arc 0 are 1 and 0 for good.
    guess, stretch = (before.levels, before.stretch) if before else (np.eye(len(turns) // 2)[0], 1.0)
    rights = [k for k, turn in enumerate(turns) if turn < 0]
    data = np.column_stack([guess, np.eye(len(guess))] if rights else [guess])
    insulated = GivenFlux(*[Profile()] * data.shape[1])
    uprights = [GivenValue(*(Profile((value, value)) for value in row)) for row in data.tolist()]
    problem = marked.problem([condition for upright in uprights for condition in (insulated, upright)])
    scales = [1.0] + [1 / stretch] * (data.shape[1] - 1)
    fields = solve(problem, tol, scales=scales, progress=progress)
    if not rights:
        return Levelled(fields[0], guess, fields[0].error, 1.0, stretch)

    radii, rises = zip(*(_quarter_circle(marked, fields, k) for k in rights))
    terms = (np.array(rises) / _QUARTER).real.mean(axis=2)  # b times the radius, by turn and by field
    if not np.isfinite(terms).all():
        return Levelled(fields[0], guess, math.inf, 1.0, stretch)
    free = slice(2, -1)
    remedies = -np.linalg.pinv(terms[:, free], 0)  # the change in the levels that cancels each term
    weights = np.eye(len(fields))[0]
    weights[free] = remedies @ terms[:, 0]

    stretches = np.abs(weights @ np.array(rises)).max(axis=1) / radii
    effects = _AVERAGED * np.abs(remedies.T @ fields[0].atlas.samples.values[free]).max(axis=1)
    coordinate_error, field = fields[1].error, combined(fields, weights)
    # The terms' errors are independent.
    doubt = float(np.linalg.norm(effects * (field.error + stretches * coordinate_error)))
    stretch = max(1.0, float(stretches.max()))
    gain = 1 + float(np.linalg.norm(effects * (1 + stretches / stretch)))
    return Levelled(field, data @ weights, field.error + doubt, gain, stretch)


def _quarter_circle(marked: Marked, fields: Sequence[Field], k: int) -> tuple[float, Complexes]:
    """Its radius in s about mark k, and each field's rise from the mark to its points.

    The rises are turned as s is, so that the circle lies in the first quadrant.
    """
    arcs, own = marked.arcs, fields[1 + (k - 1) % len(marked.arcs) // 2]
    at_mark = np.array([field.on_edge(arcs[k][0]) for field in fields])
    others = [edge for arc in (arcs + arcs)[k + 1 : k + len(arcs) - 1] for edge in arc]
    radius = _REACH * float(np.abs(Rim.of(own, others, 8).values(own) - at_mark[own.index]).min())
    turn = 1j if k % 2 else -1  # u falls into the domain, and v rises along the upright arc
    z = Inverse(own, own.h, own.error).found(at_mark[own.index] + turn * radius * _QUARTER)
    return radius, (np.array([field.h(z)[0] for field in fields]) - at_mark[:, None]) / turn
