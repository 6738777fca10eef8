"""Seeded properties on random domains. benchmarks/stress.py runs many more of the same."""

import numpy as np
import pytest
import random_domains as rd

import conformap as cm
from conformap.solver import discretization, partition, refinement

TOLERANCES = [1e-8, 1e-4]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", rd.FAMILIES)
def test_error_covers_the_true_error_and_the_inverse_returns(family, seed):
    rng, tol = np.random.default_rng(seed), TOLERANCES[seed]
    domain = cm.as_domain(family(rng))
    result, reference = rd.natural_solution(domain, tol), rd.natural_solution(domain, tol / 100)
    z = rd.probe_points(domain, rng)
    assert result.converged and rd.distance(result, reference, z) <= result.error
    if isinstance(result, cm.ConformalMap):
        assert rd.round_trip_excess(result, z) <= 1


@pytest.mark.parametrize("neumann_share", [0, 0.6])
@pytest.mark.parametrize("family", rd.FAMILIES)
def test_laplace_error_covers_the_true_error(family, neumann_share):
    rng = np.random.default_rng(2 + bool(neumann_share))
    u, true_error = rd.known_laplace(cm.as_domain(family(rng)), rng, 1e-7, neumann_share)
    assert u.converged and true_error <= u.error


@pytest.mark.parametrize(
    "family, seed, tol",
    [
        (rd.cusped, 43, 1e-3),  # a cusp that points nearly along an axis
        (rd.cusped, 44, 1e-8),
        (rd.cusped, 76, 1e-10),  # v at the very tip of an inward cusp
        (rd.outside, 103, 1e-3),  # a misfit that hides in a tight bend
        (rd.outside, 5, 1e-8),  # the inverse beside a curved cusp
        (rd.tangled, 18, 1e-3),  # the inverse where a corner is a poor guide
        (rd.tiny_edge, 16, 1e-10),  # the inverse where a wall meets a seam
        (rd.buffered, 0, 1e-8),  # the inverse in a pocket of a tall rectangle
        (rd.slender, 6, 1e-8),  # marks on a thin ellipse
    ],
)
def test_rare_difficulties(family, seed, tol):
    rng = np.random.default_rng(seed)
    domain = cm.as_domain(family(rng))
    for solve in (lambda tol: rd.natural_solution(domain, tol), lambda tol: rd.marked_map(domain, seed, tol)):
        g = solve(tol)
        z = rd.probe_points(g.domain, rng)
        assert rd.distance(g, solve(max(tol / 100, 1e-11)), z) <= g.error
        assert rd.round_trip_excess(g, z) <= 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", [rd.spiky, rd.blob, rd.bulged, rd.letter])
def test_maps_with_marked_points(family, seed):
    rng = np.random.default_rng(seed)
    domain = cm.as_domain(family(rng))
    g = rd.marked_map(domain, seed, 1e-7)
    z = rd.probe_points(g.domain, rng)
    assert rd.distance(g, rd.marked_map(domain, seed, 1e-9), z) <= g.error and rd.round_trip_excess(g, z) <= 1


def test_misfit_at_the_tip_of_an_insulated_wedge():
    """It acts as a source, and the wedge magnifies it."""
    given, flux = (lambda z: np.exp(z).real), cm.Neumann(lambda z: (np.exp(z) * 1j * np.exp(0.1j)).real)
    wedge = [2e-9, 1, np.exp(0.1j), 2e-9 * np.exp(0.1j)]
    u = cm.solve_laplace(wedge, [cm.Neumann(), given, flux, given])
    z = np.geomspace(2e-9, 1, 50)
    assert np.max(abs(u(z) - np.exp(z))) <= u.error


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", [rd.spiky, rd.tangled, rd.blob])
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
    curve = rd.bulged(rng)
    corners = curve.sample(40)[np.sort(rng.choice(40, 4, replace=False))]
    g, h = cm.rectangle_map(curve, corners), cm.rectangle_map(curve, np.roll(corners, 1))
    assert abs(g.modulus * h.modulus - 1) <= g.error * h.modulus + h.error * g.modulus


def test_lack_of_memory_costs_digits_and_warns(monkeypatch):
    snowflake = cm.shapes.koch(2)
    reference = cm.disk_map(snowflake, tol=1e-10)
    for module in (discretization, refinement):
        monkeypatch.setattr(module, "MOST_BYTES", 3e6)
    with pytest.warns(cm.ConvergenceWarning):
        g = cm.disk_map(snowflake, tol=1e-12)
    assert rd.distance(g, reference, snowflake.sample(999)) <= g.error < 1e-2


def test_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setattr(partition, "MOST_CELLS", 5)
    with pytest.raises(cm.GeometryError, match="simplify"):
        cm.disk_map(cm.shapes.koch(4))
