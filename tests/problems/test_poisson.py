"""Poisson's equation, against exact and published values."""

import numpy as np
import pytest

import conformap as cm

UNIT = np.array([0, 1, 1 + 1j, 1j])


@pytest.mark.parametrize(
    ("section", "constant"),
    [
        (cm.Ellipse(5j, 2, 1), 8 * np.pi / 5),
        (cm.Polygon([0, 1, np.exp(1j * np.pi / 3)]), np.sqrt(3) / 80),
        (cm.Domain(cm.Circle(), [cm.Slit([0, 1])]), np.pi - 64 / (9 * np.pi)),
    ],
)
def test_torsion_constants(section, constant):
    """Saint-Venant's. The energy is the same number."""
    u = cm.solve_poisson(section, 2, tol=1e-10)
    assert abs(2 * u.integral / constant - 1) < 1e-9 and abs(u.energy / constant - 1) < 1e-9
    assert abs(sum(map(u.flux, range(len(u.domain.curves)))) + 2 * u.domain.area) < 1e-9


def test_hollow_shaft():
    """The stress function floats on the hole, with twice its area as the flux."""
    u = cm.solve_poisson(cm.Domain(cm.Circle(0, 2), [cm.Circle()]), 2, [0, cm.Floating(2 * np.pi)])
    assert abs(u(1j) - 1.5) <= u.error and abs(u.energy - 7.5 * np.pi) < 1e-7


def test_source_function():
    u = cm.solve_poisson(UNIT, lambda x, y: 2 * np.pi**2 * np.sin(np.pi * x) * np.sin(np.pi * y), tol=1e-10)
    assert abs(u(0.25, 0.5) - np.sqrt(0.5)) <= u.error < 1e-10 and abs(u.gradient(0.5j) - np.pi) < 1e-8
    assert abs(u.integral - 4 / np.pi**2) < 1e-10 and abs(u.energy - np.pi**2 / 2) < 1e-9
    assert not hasattr(u, "conjugate") and not hasattr(u, "analytic")


def test_narrow_source():
    """At its centre u is an exponential integral."""
    u = cm.solve_poisson(cm.Circle(), lambda z: 2500 * np.exp(-2500 * abs(z) ** 2), tol=1e-5)
    assert u.converged and abs(u(0) - (np.log(2500) + np.euler_gamma) / 4) <= u.error


def test_insulated_body_whose_sources_balance():
    u = cm.solve_poisson(UNIT, lambda z: np.pi**2 * np.cos(np.pi * z.real), cm.Neumann())
    assert u.converged and abs(u(0.25 + 0.3j) - np.sqrt(0.5)) <= u.error


def test_materials_have_their_own_source_or_the_general_one():
    layers = [cm.Material(cm.Circle(0, 2), 4), cm.Material(cm.Circle(), 4, source=0)]
    u = cm.solve_poisson(cm.Circle(0, 2), 4, materials=layers)
    assert abs(u(0.3) - (0.75 - np.log(2) / 2)) <= u.error


def test_source_that_jumps_warns():
    with pytest.warns(cm.ConvergenceWarning):
        u = cm.solve_poisson(cm.Circle(), lambda z: 4.0 * (abs(z) < 0.5), tol=1e-3)
    assert abs(u(0) - 0.25 - np.log(2) / 2) <= u.error


def test_refusals():
    with pytest.raises(ValueError, match="net flux"):
        cm.solve_poisson(UNIT, 1, cm.Neumann())
    with pytest.raises(cm.GeometryError, match="bounded"):
        cm.solve_poisson(cm.Domain.outside(UNIT), 1)
    with pytest.raises(ValueError, match="source"):
        cm.solve_poisson(UNIT, lambda z: np.log(z.real - 0.5))
