"""Where to look for the worst error, and how much of it the rounding of each point explains."""

from typing import NamedTuple

import numpy as np

import conformap as cm

from .domains import size_of
from .precision import LONG_EPSILON, POINT_ROUNDING, cis, long, rounded

_SKIN = 16 * LONG_EPSILON  # keeps a model point of the wall on the right side of the formula's cuts


def wall_points(domain, rng):
    """The corners, and points on every side that crowd towards them."""
    t = np.r_[0, 1e-6, 1e-3, rng.random(max(4, 600 // sum(len(c.sides) for c in domain.curves))), 1 - 1e-4]
    z = np.concatenate([side(t) for curve in domain.curves for side in curve.sides])
    has_slits = any(isinstance(curve, cm.Slit) for curve in domain.curves)
    return z[domain.contains(z)] if has_slits else z  # a slit may stick out


def probe_points(domain, rng):
    """Points of the wall, and points inside at all distances from it."""
    edge = wall_points(domain, rng)
    moves = rng.normal(size=len(edge)) + 1j * rng.normal(size=len(edge))
    near = edge + moves * size_of(domain) * 10 ** rng.uniform(-5, 0, len(edge))
    return np.r_[edge, near[domain.contains(near)]]


def tight_bends(domain):
    """Points of the wall about the sharpest bend of each side, and ever nearer to its ends."""
    sides = [side for curve in domain.curves for side in curve.sides][:40]
    t, ladder, points = np.linspace(0, 1, 400), np.geomspace(1e-9, 1e-2, 8), []
    for side in sides:
        chords = np.diff(side(t))
        bend = t[1 + abs(np.angle(chords[1:] * chords[:-1].conj())).argmax()]
        points.append(side(np.r_[ladder, 1 - ladder, bend + np.linspace(-1, 1, 9) / 400]))
    return np.concatenate(points)


def sharp_places(formula, radius):
    """The angles of the corners, or else of the wall's tips and dents, where it is fastest and slowest."""
    if formula.corners and radius == 1:
        return np.angle(formula.corners)
    step, places = 2 * np.pi / 1024, []
    grid = step * np.arange(1024)
    for sign in (1, -1):
        speed = sign * abs(formula.slope(radius * np.exp(1j * grid)))
        peaks = np.flatnonzero((speed >= np.roll(speed, 1)) & (speed >= np.roll(speed, -1)))
        angles = grid[peaks[np.argsort(-speed[peaks])[:4]]]
        for width in step / 16.0 ** np.arange(5):
            trials = angles[:, None] + width * np.linspace(-1, 1, 33)
            best = (sign * abs(formula.slope(radius * np.exp(1j * trials)))).argmax(axis=1)
            angles = trials[np.arange(len(angles)), best]
        places.append(angles)
    return np.concatenate(places)


class Probes(NamedTuple):
    z: np.ndarray  # in double precision
    w: np.ndarray  # the model point of z before its rounding
    nudged: np.ndarray  # w, moved as far as a few ulps of z could move it


def model_probes(shape, rng, foci=(), singular=()):
    """Probes on the walls and inside, crowded towards sharp places and the model points `foci`.

    None lies at the points `singular` of the domain, where the answer has no value.
    """
    formula = shape.formula
    w = np.concatenate([_beside_wall(formula, radius, rng, foci) for radius in formula.walls])
    with np.errstate(
        divide="ignore", invalid="ignore"
    ):  # the formulas reach their corners by way of infinity
        z = rounded(formula.value(w))
    tips = shape.vertices or [
        rounded(formula.value(corner * _inward(formula, corner, _SKIN))) for corner in formula.corners
    ]
    clear = _clear_of(z, tips, formula.clearance * shape.grain)
    z, w = z[clear], w[clear]
    reach = rounding_reach(shape, w, z)
    if tips:
        corners = np.array(formula.corners)
        z, w, reach = np.r_[z, tips], np.r_[w, corners], np.r_[reach, _corner_reach(shape, corners, tips)]
    probes = Probes(z, w, w * _inward(formula, w, reach))
    clear = _clear_of(z, singular, 1e-12 * shape.grain)
    return Probes(*(part[clear] for part in probes))


def _beside_wall(formula, radius, rng, foci):
    places = np.r_[sharp_places(formula, radius), np.angle(long(foci))]
    offsets = 10 ** np.r_[rng.uniform(-12, -6, 50), rng.uniform(-6, 0, 200)]
    near = rng.choice(places, 250) + rng.choice([-1, 1], 250) * offsets
    angles = np.r_[near, rng.uniform(0, 2 * np.pi, 150)]
    deepest = 0.99 * np.log(formula.outer / formula.inner) if len(formula.walls) == 2 else 6
    depths = np.r_[offsets * 10 ** rng.uniform(-2, 1, 250), deepest * 10 ** rng.uniform(-3, 0, 150)]
    depths = np.r_[np.zeros(len(places) + len(angles)), np.minimum(depths, deepest)] + _SKIN
    return (
        radius * cis(np.r_[places, angles, angles]) * np.exp(depths if radius == formula.inner else -depths)
    )


def _clear_of(z, points, distance):
    return np.all(abs(z[:, None] - np.array(points, complex)) > distance, axis=1)


def _inward(formula, w, step):
    """The factor that moves w by the relative `step` away from the nearer wall."""
    outward = formula.outer == np.inf or abs(w) ** 2 < formula.inner * formula.outer
    return np.exp(np.where(outward, 1, -1) * np.asarray(step, np.longdouble))


def rounding_reach(shape, w, z):
    """The relative change of w for a few ulps of z: that rounding over the exact |w f'|."""
    formula, rounding = shape.formula, POINT_ROUNDING * np.maximum(abs(z), shape.grain)
    reach = rounding / abs(w * formula.slope(w * _inward(formula, w, _SKIN)))
    # Where f' vanishes, a short step finds a slope that is steep enough.
    for step in np.geomspace(1e-12, 1e-4, 17):
        far = reach > step
        slope = abs(w[far] * formula.slope(w[far] * _inward(formula, w[far], step)))
        reach[far] = np.minimum(reach[far], np.maximum(step, rounding[far] / slope))
    return reach + shape.model_rounding


def _corner_reach(shape, corners, tips):
    """A given vertex is exact, and only the rounding of the sides about it moves its model point."""
    if not shape.vertices:
        return rounding_reach(shape, corners, np.array(tips))
    spacing = np.sort(abs(corners[:, None] - corners), axis=1)[:, 1]
    return rounding_reach(shape, corners * (1 - spacing / 4), np.array(tips))
