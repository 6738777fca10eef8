"""Maps of exact shapes. The answer at z = f(w) is a known function of w, so nothing is inverted."""

from typing import NamedTuple

import numpy as np

import conformap as cm

from . import targets
from .formulas import automorphism
from .measures import compare, note_error, note_inverse
from .precision import POINT_ROUNDING, VALUE_ROUNDING, cis, long, rounded
from .probes import model_probes, rounding_reach
from .problem import Case


class Anchor(NamedTuple):
    """A point that normalizes a map. It is rounded, like a probe."""

    z: complex
    w: complex
    nudged: tuple  # w, moved in each way that it can move


def _center(shape, depth, angle):
    w = (1 - np.longdouble(depth)) * cis(angle)
    z = rounded(shape.formula.value(w))
    step = POINT_ROUNDING * max(abs(z), shape.grain) / abs(shape.formula.slope(w)) + shape.model_rounding
    return Anchor(z, w, (w + step, w + 1j * step))


def _wall_anchor(shape, w):
    z = rounded(shape.formula.value(w))
    return Anchor(z, w, (w * cis(rounding_reach(shape, long([w]), np.array([z]))[0]),))


def _mark(shape, angle):
    """The vertex with this model angle, which is exact, or else the point of the wall."""
    for corner, vertex in zip(shape.formula.corners, shape.vertices):
        if abs(corner - cis(angle)) < 1e-12:
            return Anchor(vertex, corner, ())
    return _wall_anchor(shape, cis(angle))


def _with_allowance(function, anchors):
    """A function of the anchors' model points, and the sum of what their roundings do to it."""
    points = [anchor.w for anchor in anchors]
    exact, allowance = function(*points), 0
    for k, anchor in enumerate(anchors):
        changes = [abs(function(*points[:k], w, *points[k + 1 :]) - exact) for w in anchor.nudged]
        allowance = allowance + np.max(changes, axis=0, initial=0)
    return exact, allowance


def _map_case(shape, solve, target, anchors, constant=None, singular=(), far=()):
    """`target(w, *anchors)` is the exact map, and `constant` the name and formula of its invariant.

    The inverse is also tried at the points `far`, whose preimages round to the points `singular`.
    """

    def measure(g, tol):
        rng = np.random.default_rng(0)
        probes = model_probes(shape, rng, [anchor.w for anchor in anchors], singular)
        exact, allowance = _with_allowance(lambda *points: target(probes.w, *points), anchors)
        allowance += abs(target(probes.nudged, *(anchor.w for anchor in anchors)) - exact)
        outcome = compare(g, probes.z, exact, allowance)
        if constant:
            name, function = constant
            value, slack = _with_allowance(function, anchors)
            scale = value if name in ("conformal_radius", "capacity") else 1
            note_error(
                outcome, (abs(getattr(g, name) - value) - slack - VALUE_ROUNDING * value) / scale, name
            )
        note_inverse(outcome, g, np.r_[rounded(exact[::3]), far], singular)
        return outcome

    return Case(shape.domain, solve, measure)


def to_disk(shape, depth=1, angle=0):
    """The centre's model point lies `depth` inside the circle, at `angle`."""
    center, slope = _center(shape, depth, angle), shape.formula.slope
    return _map_case(
        shape,
        lambda tol: cm.disk_map(shape.domain, center.z, tol=tol),
        lambda w, c: automorphism(w, c) * slope(c) / abs(slope(c)),
        [center],
        ("conformal_radius", lambda c: abs(slope(c)) * (1 - abs(c) ** 2)),
    )


def to_exterior(shape):
    lead = long(shape.formula.lead)
    return _map_case(
        shape,
        lambda tol: cm.exterior_map(shape.domain, tol=tol),
        lambda w: w * lead / abs(lead),
        [],
        ("capacity", lambda: abs(lead)),
    )


def to_annulus(shape):
    return _map_case(
        shape,
        lambda tol: cm.annulus_map(shape.domain, tol=tol),
        lambda w, start: w / start,
        [_wall_anchor(shape, shape.start)],
        ("inner_radius", lambda start: np.longdouble(shape.formula.inner) / shape.formula.outer),
    )


def to_strip(shape, marks):
    """Here and below, `marks` are model angles."""
    left, right, center = *(_mark(shape, angle) for angle in marks), _center(shape, 1, 0)
    return _map_case(
        shape,
        lambda tol: cm.strip_map(shape.domain, left.z, right.z, center.z, tol=tol),
        targets.strip,
        [left, right, center],
        singular=[left.z, right.z],
        far=np.array([-40, -15, 15, 40]) + 0.5j,
    )


def to_half_plane(shape, marks):
    anchors = [_mark(shape, angle) for angle in marks]
    points = [anchor.z for anchor in anchors]
    return _map_case(
        shape,
        lambda tol: cm.half_plane_map(shape.domain, points, tol=tol),
        targets.half_plane,
        anchors,
        singular=points[2:],
        far=[0, 1, 1e20j],
    )


def to_rectangle(shape, marks):
    anchors = [_mark(shape, angle) for angle in marks]
    points = [anchor.z for anchor in anchors]
    return _map_case(
        shape,
        lambda tol: cm.rectangle_map(shape.domain, points, tol=tol),
        targets.rectangle,
        anchors,
        ("modulus", targets.modulus),
        singular=points[3:],  # the formula passes through infinity there
    )
