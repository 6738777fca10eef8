"""Batches, sums of solutions, and the terms at corners."""

import numpy as np
import pytest

import conformap as cm

WALL = cm.Neumann()
UNIT = np.array([0, 1, 1 + 1j, 1j])
L = [0, 1, 1 + 1j, -1 + 1j, -1 - 1j, -1j]


def test_each_set_of_a_batch_has_its_own_scale_and_jumps():
    def step(angle):
        return lambda z: 1.0 * (abs(np.angle(z)) < angle)

    sets = [lambda z: 1e-9 * z.real, lambda z: 300 + z.imag, step(1), step(2), step(1), 0]
    solutions = cm.solve_laplace_batch(cm.Circle(), sets)
    for u, exact in zip(solutions, [0, 300, 1 / np.pi, 2 / np.pi, 1 / np.pi, 0], strict=True):
        assert u.converged and abs(u(0) - exact) <= u.error
    assert solutions[0].error < 1e-17 and cm.solve_laplace_batch(UNIT, []) == []


def test_sum_of_separate_solves():
    u, v = cm.solve_laplace(UNIT, lambda x, y: x * y), cm.solve_laplace(UNIT, [WALL, 1, WALL, 0])
    w = np.float64(2) * u - v / 2
    assert isinstance(w, cm.HarmonicFunction) and w.error == 2 * u.error + v.error / 2
    assert abs(w.analytic(0.25 + 1j) - (0.375 + 0.6875j)) < 1e-8 and abs(w.gradient(0.5j) - 0.5) < 1e-7
    assert np.allclose(
        [w.energy, w.integral, w.flux(side=1)], [8 / 3 - 1 + 0.25, 0.25, 0.5], rtol=0, atol=1e-8
    )
    assert (u - u).energy == 0 and sum([u, u])(1 + 1j) == 2 * u(1 + 1j)


def test_energy_of_sums_with_sources():
    bowl, tilt = cm.solve_poisson(cm.Circle(), 4), cm.solve_laplace(cm.Circle(), lambda z: z.real)
    wave = cm.solve_poisson(cm.Circle(), lambda z: -16 * abs(z) ** 2, 1)
    assert abs((bowl + tilt).energy - 3 * np.pi) < 1e-8 and not hasattr(bowl + tilt, "conjugate")
    assert abs((bowl + wave).energy - 2 * np.pi * (2 - 8 / 3 + 1)) < 1e-8
    with pytest.raises(ValueError, match="two source functions"):
        _ = (wave + cm.solve_poisson(cm.Circle(), lambda z: z.real)).energy


def test_sums_need_one_domain_and_the_same_materials():
    u = cm.solve_laplace(UNIT, 1)
    for other in (
        cm.solve_laplace(2 * UNIT, 1),
        cm.solve_laplace(UNIT, 1, materials=[cm.Material(UNIT / 2, 2)]),
    ):
        with pytest.raises(ValueError, match="same domain"):
            u + other
    with pytest.raises(TypeError):
        u * u


def corner_wave(power, kind):
    def wave(z):
        return abs(z) ** power * kind(power * ((np.angle(z) + 0.1) % (2 * np.pi) - 0.1))

    return wave


@pytest.mark.parametrize(
    ("first", "last", "power", "kind"),
    [(0, 0, 2 / 3, np.sin), (WALL, WALL, 2 / 3, np.cos), (0, WALL, 1 / 3, np.sin), (WALL, 0, 1 / 3, np.cos)],
)
def test_corner_term_of_the_l(first, last, power, kind):
    u = cm.solve_laplace(L, [first, *[corner_wave(power, kind)] * 4, last], tol=1e-10)
    assert np.allclose((-3 * u).corner_term(0), [power, -3], rtol=0, atol=1e-9)


def test_corner_term_beside_data_that_vary():
    wave = corner_wave(2 / 3, np.sin)
    u = cm.solve_laplace(L, lambda z: 2 * wave(z) + np.exp(z).real, tol=1e-10)
    assert np.allclose(u.corner_term(0), [2 / 3, 2], rtol=0, atol=1e-7)


def test_corner_term_at_a_right_angle_and_on_both_banks():
    assert np.allclose(
        cm.solve_laplace(UNIT, [0, lambda z: z.imag, lambda z: z.real, 0]).corner_term(0), [2, 0.5]
    )
    plate = cm.solve_laplace(cm.Domain.outside(cm.Slit([-1, 1])), cm.Floating(2 * np.pi))
    assert np.allclose(plate.corner_term(1), [0.5, -np.sqrt(2)], rtol=0, atol=1e-7)
    lower = cm.Material([-9, 9, 9 - 9j, -9 - 9j], 5)
    slit = cm.Domain(cm.Circle(), [cm.Slit([0, 1])])
    u = cm.solve_laplace(slit, [lambda z: np.sqrt(-z + 0j).real, 0], materials=[lower], tol=1e-10)
    assert np.allclose(u.corner_term(0), [0.5, 1], rtol=0, atol=1e-7)


def test_corner_term_refusals():
    u = cm.solve_laplace(UNIT, [0, 1, 0, 0])
    with pytest.raises(ValueError, match="not a corner"):
        u.corner_term(0.5)
    with pytest.raises(ValueError, match="jump"):
        u.corner_term(1)
