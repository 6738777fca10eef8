"""One smooth curve as a single cell, against exact answers."""

import pickle

import numpy as np
import pytest

import conformap as cm
from conformap.kernel import KIND
from conformap.solver.basis.expansion import Chart, Expansion, tabulated
from conformap.solver.field.formula import Formula, Tables


def limacon(w):
    return w + 0.3 * w**2


def cells(result):
    field = result._field if isinstance(result, cm.ConformalMap) else result._sum.first
    return len(field.atlas.rings)


@pytest.mark.parametrize("tol", [1e-3, 1e-7, 1e-12])
@pytest.mark.parametrize("count", [1, 50, 40_000])
def test_map_of_a_limacon(tol, count):
    g = cm.disk_map(lambda t: limacon(np.exp(-1j * t)), 0, tol=tol)
    rng = np.random.default_rng(0)
    w = (1 - 10 ** rng.uniform(-16, 0, count)) * np.exp(2j * np.pi * rng.random(count))
    assert cells(g) == 1 and g.error <= tol and abs(g(limacon(w)) - w).max() <= g.error
    assert abs(g.derivative(limacon(w)) * (1 + 0.6 * w) - 1).max() <= 1000 * g.error
    assert abs(pickle.loads(pickle.dumps(g)).inverse(w) - limacon(w)).max() <= 4 * g.error


def test_value_and_derivatives_at_and_beside_the_nodes():
    nodes, nothing = np.exp(2j * np.pi * np.arange(64) / 64), np.empty((1, 0))
    charges = (nodes / 64 * np.exp(nodes))[None]
    cell = Expansion(KIND.CAUCHY, Chart(0j, 1, False), np.append(nodes, nodes / 64), charges, (), nothing, ())
    s = np.outer(1 - np.array([0, 1e-15, 1e-10, 1e-5, 1e-3]), nodes).ravel()
    h = Formula(Tables(*tabulated([cell], [1], np.zeros((1, 1)))), 0, KIND.PLAIN).in_cells(0, s, 2)
    assert (abs(h - np.exp(s)).max(axis=1) < [5e-14, 1e-11, 5e-8]).all()


def test_sets_of_data_with_their_integrals():
    ellipse, z = cm.Ellipse(3, 2, 1), np.array([3.5 + 0.2j, 5, 3 - 1j])
    u, v = cm.solve_laplace_batch(ellipse, [lambda z: z.real, lambda z: np.exp(z).imag], tol=1e-11)
    assert cells(u) == 1 and abs(v(z) - np.exp(z).imag).max() <= v.error
    assert (u.energy, u.integral, u.flux()) == pytest.approx((2 * np.pi, 6 * np.pi, 0), abs=1e-9)


def test_a_source_near_the_wall():
    """Green's function of the disk, whose integral is the torsion function at the source."""
    u, z = cm.solve_laplace(cm.Circle(), 0, sources={0.9j: 1}, tol=1e-10), np.array([0, 0.95j, -0.5])
    assert (
        cells(u) == 1 and abs(u(z) + np.log(abs((z - 0.9j) / (1 + 0.9j * z))) / (2 * np.pi)).max() <= u.error
    )
    assert (u.integral, u.flux()) == pytest.approx(((1 - 0.81) / 4, -1), abs=1e-10)


def test_a_curve_that_needs_many_nodes_gets_cells():
    g = cm.disk_map(cm.Circle(), 0.999)
    assert cells(g) > 1 and abs(g(0.5j) - (0.5j - 0.999) / (1 - 0.4995j)) <= g.error < 1e-8


@pytest.mark.parametrize("distance", [1e-2, 2e-3, 2e-4])
def test_a_faint_narrow_pulse_in_the_data(distance):
    def exact(z):
        return (z + 1e-4 * distance / (z - (1 + distance) * np.exp(2j))).real

    u, z = (
        cm.solve_laplace(cm.Circle(), exact, tol=1e-3),
        np.exp(1j * (2 + distance * np.linspace(-3, 3, 61))),
    )
    assert abs(u(z) - exact(z)).max() <= u.error
