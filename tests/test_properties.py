"""Seeded properties on random domains. benchmarks/stress.py runs many more of the same."""

from itertools import count

import numpy as np
import pytest
from random_problems import FAMILIES, domains, draw
from random_problems.potentials import analytic_data
from random_problems.precision import HAS_LONG_DOUBLE
from random_problems.probes import probe_points
from random_problems.tighter_solves import (
    against_tighter,
    distance,
    marked_map,
    round_trip_excess,
)

import conformap as cm

needs_long_double = pytest.mark.skipif(
    not HAS_LONG_DOUBLE, reason="the exact answers need more than a double"
)


def quick_problem(family):
    """The first whose `tol` is loose enough to be quick."""
    return next(problem for seed in count() if (problem := draw(seed, family)).tol >= 1e-8)


@needs_long_double
@pytest.mark.parametrize("family", FAMILIES)
def test_random_problem_converges_without_a_fault(family):
    problem = quick_problem(family)
    case = problem.recipe()
    outcome = case.measure(case.solve(problem.tol), problem.tol)
    assert outcome.converged and not outcome.faults, problem.description


def test_a_seed_always_gives_the_same_problem():
    first, second = ([(draw(seed).description, draw(seed).tol) for seed in range(40)] for _ in range(2))
    assert first == second and len(set(first)) == 40


@pytest.mark.parametrize("family", domains.AWKWARD)
def test_map_of_an_awkward_domain_agrees_with_a_tighter_solve(family):
    case = against_tighter(domains.awkward(family.__name__, 0))
    outcome = case.measure(case.solve(1e-8), 1e-8)
    assert outcome.converged and not outcome.faults


@pytest.mark.parametrize("seed, neumann_share", [(2, 0), (3, 0.6)])
@pytest.mark.parametrize("family", domains.AWKWARD)
def test_laplace_error_covers_the_true_error(family, seed, neumann_share):
    case = analytic_data(domains.awkward(family.__name__, seed), neumann_share=neumann_share)
    outcome = case.measure(case.solve(1e-7), 1e-7)
    assert outcome.converged and not outcome.faults


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", [domains.spiky, domains.blob, domains.bulged, domains.letter])
def test_maps_with_marked_points(family, seed):
    rng = np.random.default_rng(seed)
    domain = cm.as_domain(family(rng))
    g = marked_map(domain, seed, 1e-7)
    z = probe_points(g.domain, rng)
    assert distance(g, marked_map(domain, seed, 1e-9), z) <= g.error and round_trip_excess(g, z) <= 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", [domains.spiky, domains.tangled, domains.blob])
def test_similarity_invariance(family, seed):
    rng = np.random.default_rng(seed)
    curve = family(rng)
    factor = 10 ** rng.uniform(-6, 6) * np.exp(2j * np.pi * rng.random())
    shift = factor * complex(*rng.normal(size=2)) * 10
    if isinstance(curve, cm.Polygon):
        moved = factor * np.array(curve.corners) + shift
    else:
        moved = cm.ParametricCurve(lambda t: factor * curve.sides[0](t) + shift, (0, 1))
    g = cm.disk_map(curve)
    h = cm.disk_map(moved, factor * g.center + shift)
    z = g.inverse(0.99 * np.exp(1j * np.arange(60)))
    assert np.max(abs(h(factor * z + shift) - g(z) * factor / abs(factor))) <= g.error + h.error


@pytest.mark.parametrize("seed", range(3))
def test_swapping_a_quadrilaterals_sides_inverts_its_modulus(seed):
    rng = np.random.default_rng(seed)
    curve = domains.bulged(rng)
    corners = curve.sample(40)[np.sort(rng.choice(40, 4, replace=False))]
    g, h = cm.rectangle_map(curve, corners), cm.rectangle_map(curve, np.roll(corners, 1))
    assert abs(g.modulus * h.modulus - 1) <= g.error * h.modulus + h.error * g.modulus
