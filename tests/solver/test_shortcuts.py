"""What a solve leaves out or does more cheaply must not show in its answer."""

from math import gamma

import numpy as np
import pytest
from random_problems import draw
from threadpoolctl import threadpool_limits

import conformap as cm
from conformap.engine import lapack
from conformap.solver.adapt import passes
from conformap.solver.system import frontal

CIRCLE = np.exp(2j * np.pi * np.arange(500) / 500)


def cells(g):
    return len(g._field.atlas.rings)


@pytest.mark.parametrize("radius", [0.5, 1e-3, 1e-6])
def test_two_wires(radius):
    """Their capacitance is π / arcosh(d / 2r)."""
    u = cm.solve_laplace(cm.Domain.outside(cm.Circle(-1, radius), cm.Circle(1, radius)), [0, 1])
    assert u.energy == pytest.approx(np.pi / np.arccosh(1 / radius), abs=1e-8)
    assert len(u._sum.first.atlas.rings) < 20


def test_a_loose_tolerance_ignores_weak_corners():
    """The conformal radius of a regular n-gon is Γ(1 - 1/n) / (Γ(1 + 1/n) Γ(1 - 2/n))."""
    g = cm.disk_map(CIRCLE, 0, tol=1e-3)
    assert cells(g) < 5 and abs(g.conformal_radius - gamma(0.998) / gamma(1.002) / gamma(0.996)) <= g.error
    assert abs(g(CIRCLE) - CIRCLE).max() <= g.error


def test_the_slope_at_an_ignored_reentrant_corner_is_infinite():
    dented = CIRCLE * np.where(np.arange(500) == 7, 1 - 2e-4, 1)
    g = cm.disk_map(dented, 0, tol=1e-2)
    assert cells(g) < 5 and np.isinf(g.derivative(dented[7])) and np.isinf(g.derivative(dented)).sum() == 1


@pytest.mark.parametrize("many_entries", [0, 10**9], ids=["single", "double"])
def test_threads_and_precision(monkeypatch, many_entries):
    """By symmetry, each tip of the snowflake goes to its own direction."""
    monkeypatch.setattr(passes, "_MANY_ENTRIES", many_entries)
    monkeypatch.setattr(passes, "_WORTHWHILE", 0)
    monkeypatch.setattr(frontal, "_WORTHWHILE", 0)
    results, tips = [], 1j * np.exp(1j * np.pi * np.arange(6) / 3)
    for threads in 1, 2:
        with threadpool_limits(threads, "blas"):
            g = cm.disk_map(cm.shapes.koch(2), 0, tol=1e-9)
            results.append(g(tips))
    assert np.array_equal(*results) and abs(results[0] - tips).max() <= g.error <= 1e-9


def test_single_precision_gives_way_where_it_does_not_converge(monkeypatch):
    monkeypatch.setattr(passes, "_MANY_ENTRIES", 0)
    bar = [0, 1000, 1000 + 1j, 1j]
    g = cm.rectangle_map(bar, bar, tol=1e-9)
    assert abs(g.modulus - 1e-3) <= g.error <= 1e-9


@pytest.mark.parametrize("n", [100, 105, 200])
def test_single_precision_leaves_no_misfit_where_v_is_pinned(monkeypatch, n):
    """Rounding in ten thousand rows must not add up there. By symmetry, each vertex stays in place."""
    monkeypatch.setattr(passes, "_MANY_ENTRIES", 0)
    vertices = np.exp(2j * np.pi * np.arange(n) / n)
    g = cm.disk_map(vertices, 0, tol=1e-11)
    assert abs(g(vertices) - vertices).max() <= g.error < 2e-12


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_lapack_works_in_place_on_a_block(dtype):
    a = np.asfortranarray(np.random.default_rng(0).normal(size=(5, 9)), dtype)
    block = (whole := np.zeros((8, 8), dtype, order="F"))[2:7, 1:6]
    lapack.add_square(block, 1.0, a)
    assert lapack.cholesky(block) and np.count_nonzero(whole) == 15
    np.testing.assert_allclose(block, np.linalg.cholesky(a @ a.T), atol=1e-5)
    with pytest.raises(TypeError, match="Fortran"):
        lapack.cholesky(np.ascontiguousarray(block))


FOUND_BY_CHANCE = {
    "the inverse in a cell with the tips of two slits": (40186, "cracks"),
    "another such cell": (40438, "cracks"),
    "the inverse along a slit of the target": (60409, "slit_domain"),
    "the inverse along a ray that is a slit": (90322, "unbounded_polygon"),
    "the inverse among many slits": (76, "slit_domain"),
    "rounded fluxes that leave through a poor conductor": (60885, "strata"),
    "a thin layer against a cooled wall": (61431, "strata"),
    "a curve that is noisy in one place": (81148, "logarithm"),
}


@pytest.mark.parametrize("name", FOUND_BY_CHANCE)
def test_hard_random_problems(name):
    problem = draw(*FOUND_BY_CHANCE[name])
    case = problem.recipe()
    assert not case.measure(case.solve(problem.tol), problem.tol).faults
