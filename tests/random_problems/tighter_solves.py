"""Maps with no exact answer, against a solve a hundred times tighter. A fault that both share goes unseen."""

import numpy as np

import conformap as cm
from conformap.geometry.shape import boundary_of

from .domains import domain_on_left
from .measures import any_preimage, compare, error_scale, inverse_excess, note_inverse
from .probes import probe_points
from .problem import Case


def natural_solution(domain, tol):
    """The domain's own map, or if it has none, the potential of its curves."""
    loops = boundary_of(domain).loops
    if len(loops) == 1:
        return cm.disk_map(domain, tol=tol) if domain.bounded else cm.exterior_map(domain, tol=tol)
    if len(loops) == 2 and domain.bounded:
        return cm.annulus_map(domain, tol=tol)
    levels = {edge.curve: np.cos(k) for k, loop in enumerate(loops) for edge in loop}
    return cm.solve_laplace(domain, [levels.get(k, 0) for k in range(len(domain.curves))], tol=tol)


def marked_map(domain, seed, tol):
    """The outer curve's map to the rectangle, the strip or the half-plane, with random marks."""
    rng, curve = np.random.default_rng(seed), domain.curves[0]
    marks = curve.sample(997)[np.sort(rng.choice(np.arange(1, 997), 4, replace=False))]
    marks = marks if domain_on_left(cm.as_domain(curve), curve) else marks[::-1]
    if seed % 3 == 0:
        return cm.rectangle_map(curve, marks, tol=tol)
    if seed % 3 == 1:
        return cm.strip_map(curve, *marks[:2], tol=tol)
    return cm.half_plane_map(curve, marks[:3], tol=tol)


def distance(result, reference, z):
    exact = reference(z)
    return np.max(abs(result(z) - exact) / error_scale(result, exact))


def round_trip_excess(g, z):
    w = g(z)
    return inverse_excess(g, w, any_preimage(g, w)).max()


def against_tighter(domain, marks_seed=None):
    def solve(tol):
        return natural_solution(domain, tol) if marks_seed is None else marked_map(domain, marks_seed, tol)

    def measure(result, tol):
        reference, z = solve(max(tol / 100, 1e-13)), probe_points(result.domain, np.random.default_rng(0))
        z = z[~np.isinf(result(z)) & ~np.isinf(reference(z))]  # down a long channel, the half-plane overflows
        values = reference(z)
        outcome = compare(result, z, values, reference.error * error_scale(reference, values))
        if isinstance(result, cm.ConformalMap):
            w = result(z)
            note_inverse(outcome, result, w[~np.isnan(w)])
        return outcome

    return Case(domain, solve, measure)
