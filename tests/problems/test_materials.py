"""Materials, Robin walls, floating conductors and sources, against exact and published values."""

import pickle

import numpy as np
import pytest

import conformap as cm

WALL = cm.Neumann()
UNIT = np.array([0, 1, 1 + 1j, 1j])
CABLE = cm.Domain(cm.Circle(0, 2), [cm.Circle()])
CHANNEL = cm.Polygon([0, cm.Infinity(1), 1j, cm.Infinity(-1)])


def holds(u, z, exact):
    return u.converged and np.max(abs(u(z) - exact)) <= u.error + 1e-15


@pytest.mark.parametrize("k", [1e-6, 0.2, 1e6])
@pytest.mark.parametrize("thickness", [0.3, 1e-3])
def test_layers_in_series(k, thickness):
    layer = cm.Material([0.4 - 1j, 0.4 + thickness - 1j, 0.4 + thickness + 2j, 0.4 + 2j], k)
    u, flux = (
        cm.solve_laplace(UNIT, [WALL, 1, WALL, 0], materials=[layer]),
        1 / (1 - thickness + thickness / k),
    )
    assert holds(u, [0.2 + 0.5j, 0.9 + 0.1j], [0.2 * flux, 1 - 0.1 * flux])
    assert np.allclose([u.energy, u.flux(side=1), -u.flux(side=3)], flux, rtol=1e-6, atol=0)
    assert np.allclose(
        u.conjugate(np.array([0.1, 0.4 + thickness / 2, 0.9]) + 1j), flux / 2, rtol=1e-6, atol=1e-8
    )


def test_checkerboard_has_the_geometric_mean():
    """Dykhne, 1971."""
    tiles = [cm.Material((UNIT + corner) / 2, 100) for corner in UNIT[::2]]
    assert abs(cm.solve_laplace(UNIT, [WALL, 1, WALL, 0], materials=tiles, tol=1e-10).energy - 10) < 1e-8


def test_later_materials_lie_on_top_and_one_that_misses_warns():
    layers = [
        cm.Material(cm.Circle(0, 3), 5),
        cm.Material(cm.Circle(0, 1.5), 2),
        cm.Material(cm.Circle(0, 0.5), 9),
    ]
    with pytest.warns(UserWarning, match="material 2 does not overlap"):
        u = cm.solve_laplace(CABLE, [0, 1], materials=layers)
    assert abs(u.energy - 2 * np.pi / (np.log(1.5) / 2 + np.log(2 / 1.5) / 5)) < 1e-7


def test_strip_on_an_interface_has_the_mean_permittivity():
    """The stripline is symmetric, so its field is that in a vacuum, and Cohn's formula holds."""
    line = cm.Domain(CHANNEL, [cm.Slit([-0.5 + 0.5j, 0.5 + 0.5j])])
    matrix = cm.capacitance_matrix(
        line, materials=[cm.Material([-12, 12, 12 + 0.5j, -12 + 0.5j], 7)], tol=1e-10
    )
    assert abs(matrix[0, 0] - 4 * 5.76448992428) < 1e-9


def test_jump_where_an_interface_meets_the_wall():
    lower = cm.Material([-2, 2, 2 - 2j, -2 - 2j], 3)
    u = cm.solve_laplace(cm.Circle(), lambda z: np.where(z.imag > 0, 1, 0), materials=[lower])
    assert holds(u, [0, 0.7, -0.99], 0.25) and u.energy == np.inf


def test_elliptic_inclusion_has_a_uniform_field():
    u = cm.solve_laplace(
        cm.Domain.outside(), [], materials=[cm.Material(cm.Ellipse(0, 2, 1), 5)], stream=1 + 1j
    )
    assert np.allclose(u.gradient([0, 1.5 + 0.3j]), 3 / (2 + 5) + 3j / (1 + 2 * 5), rtol=0, atol=1e-7)
    assert u.energy == np.inf and np.isnan(u(np.inf))


@pytest.mark.parametrize("coefficient", [1e-6, 1, 1e6])
def test_cooled_pipe(coefficient):
    u = cm.solve_laplace(CABLE, [cm.Robin(coefficient, 20), cm.Neumann(3)], tol=1e-9)
    r = np.linspace(1, 2, 9)
    assert holds(u, r * np.exp(1j * r), 20 + 1.5 / coefficient + 3 * np.log(2 / r))
    assert abs(u.gradient(1.5) + 2) < 1e-7 and abs(u.flux(0) + 6 * np.pi) < 1e-7


def test_convection_benchmark():
    """NAFEMS T4, by its eigenfunction series."""
    air = cm.Robin(750 / 52)
    assert holds(
        cm.solve_laplace([0, 0.6, 0.6 + 1j, 1j], [100, air, air, WALL]), 0.6 + 0.2j, 18.2537565371342
    )


def test_coefficient_that_varies_and_vanishes():
    def coefficient(z):
        return np.maximum(z.real - 0.5, 0)

    u = cm.solve_laplace(UNIT, [cm.Robin(coefficient, lambda z: z.real), 1, cm.Robin(0, 99), 0])
    assert holds(u, [0.3, 0.8, 0.5 + 0.5j], [0.3, 0.8, 0.5])


def test_sides_that_share_a_floating_object_are_one_conductor():
    shared = cm.Floating(2)
    joined = cm.solve_laplace(cm.Polygon([0, 0.5, 1, 1 + 1j, 1j]), [shared, shared, WALL, 0, WALL])
    assert holds(joined, [0.1, 0.9, 0.5j], [2, 2, 1])
    wires = cm.Domain.outside(cm.Circle(-2), cm.Circle(2))
    assert abs(np.diff(cm.solve_laplace(wires, cm.Floating(), stream=1)([-1, 1]))) < 1e-8
    apart = cm.solve_laplace(wires, [cm.Floating(-1), cm.Floating(1)])
    assert holds(apart, [1, -3, np.inf], np.arccosh(2) / (2 * np.pi) * np.array([1, -1, 0]))
    assert abs(apart.energy - np.arccosh(2) / np.pi) < 1e-8
    assert np.allclose(cm.capacitance_matrix(wires), np.pi / np.arccosh(2) * np.array([[1, -1], [-1, 1]]))


def test_net_charge_grows_like_a_logarithm():
    u = cm.solve_laplace(cm.Domain.outside(cm.Circle(1j, 2)), cm.Floating(2 * np.pi))
    assert holds(u, [3j, 100 + 1j], -np.log([2, 100])) and u(np.inf) == -np.inf and u.energy == np.inf


def test_source_in_a_disk():
    u = cm.solve_laplace(cm.Circle(), 0, sources={0.5: 2}, materials=[cm.Material(cm.Circle(), 4)])
    z = np.array([0, 0.5 + 1e-9j, -0.9j])
    assert holds(u, z, np.log(abs((1 - z / 2) / (z - 0.5))) / (4 * np.pi)) and u(0.5) == np.inf
    assert abs(u.flux() + 2) < 1e-9 and abs(u.integral - 0.5 * 0.75 / 4) < 1e-9


def test_well_and_sink_between_insulated_walls():
    u = cm.solve_laplace(cm.Circle(), WALL, sources={0.5: 1, -0.5: -1})
    z = np.array([0.2 + 0.3j, 1, 1j])
    assert holds(u, z, np.log(abs((z + 0.5) * (z + 2) / (z - 0.5) / (z - 2))) / (2 * np.pi))


def test_source_beside_an_insulator():
    """Its image in the rod is as strong as itself."""
    u = cm.solve_laplace(
        cm.Domain.outside(), [], sources={1.01j: 1}, materials=[cm.Material(cm.Circle(), 1e-6)]
    )
    z, share = np.array([0, 0.99j, -0.5]), (1 - 1e-6) / (1 + 1e-6)
    assert holds(u, z, -(np.log(abs(z - 1.01j)) + share * np.log(abs(1 - z / 1.01j))) / (2 * np.pi))


def test_source_far_along_a_channel():
    u, z = cm.solve_laplace(CHANNEL, 0, sources={40 + 0.5j: 1}), np.array([40.3 + 0.2j, 38 + 0.9j])
    assert holds(u, z, -np.log(abs(np.tanh(np.pi / 2 * (z - 40 - 0.5j)))) / (2 * np.pi))


def test_solution_pickles_without_its_functions():
    u = cm.solve_laplace(CABLE, [cm.Robin(lambda z: 1, lambda z: z.real), cm.Floating(1)], sources={1.5: 1})
    assert pickle.loads(pickle.dumps(2 * u))(1.2j) == 2 * u(1.2j)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: cm.Material(UNIT, 0), ValueError, "greater than zero"),
        (lambda: cm.Material(UNIT, lambda z: 1), TypeError, "number"),
        (lambda: cm.Robin(-1), ValueError, "negative"),
        (lambda: cm.Floating(np.nan), ValueError, "finite"),
        (lambda: cm.solve_laplace(UNIT, cm.Floating), TypeError, "class"),
        (lambda: cm.solve_laplace(UNIT, cm.Robin(lambda z: z.real - 0.5)), ValueError, "negative"),
        (lambda: cm.solve_laplace(UNIT, 0, materials=[(UNIT, 2)]), TypeError, "Material"),
        (lambda: cm.solve_laplace(UNIT, 0, materials=[cm.Material(UNIT, 2, 1)]), ValueError, "solve_poisson"),
        (lambda: cm.solve_laplace(UNIT, 0, sources={2: 1}), ValueError, "outside"),
        (lambda: cm.solve_laplace(UNIT, 0, sources={0.5: 1}), ValueError, "on the boundary"),
        (lambda: cm.solve_laplace(UNIT, 0, sources=[0.5 + 0.5j]), TypeError, "dict"),
        (lambda: cm.solve_laplace(UNIT, 0, stream=1), ValueError, "stream"),
        (lambda: cm.solve_laplace(UNIT, WALL, sources={0.5 + 0.5j: 1}), ValueError, "net flux"),
        (lambda: cm.solve_laplace(CABLE, [WALL, cm.Floating(1)]), ValueError, "net flux"),
        (lambda: cm.solve_laplace(CABLE, [cm.Robin(0), cm.Neumann(1)]), ValueError, "net flux"),
        (lambda: cm.solve_laplace(UNIT, [cm.Floating(), cm.Floating(), WALL, 0]), ValueError, "touches"),
        (lambda: cm.solve_laplace(UNIT, [cm.Floating(), 0, WALL, WALL]), ValueError, "touches"),
        (lambda: cm.solve_laplace(CHANNEL, cm.Robin(1)), ValueError, "endless"),
        (lambda: cm.solve_laplace_batch(CABLE, [[0, 1], [0, WALL]]), ValueError, "kind of condition"),
        (lambda: cm.solve_laplace_batch(UNIT, [cm.Robin(1), cm.Robin(2)]), ValueError, "Robin coefficients"),
        (lambda: cm.capacitance_matrix(UNIT), cm.GeometryError, "no holes"),
        (lambda: cm.capacitance_matrix(cm.Domain(cm.Circle(), [cm.Slit([0, 1])])), cm.GeometryError, "meet"),
        (lambda: cm.capacity(cm.Domain.outside()), cm.GeometryError, "no curve"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()
