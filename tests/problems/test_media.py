"""Endless, anisotropic and periodic media. The random problems hold many more with exact answers."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.special import ellipk

import conformap as cm

WALL, EAST, WEST, TOL = cm.Neumann(), cm.Infinity(1), cm.Infinity(-1), 1e-10
UNIT = np.array([0, 1, 1 + 1j, 1j])
LOWER = [0, cm.Infinity(-1, 1)]
STRIPS = cm.Domain.outside(cm.Slit([-3, -1]), cm.Slit([1, 3]))
CHANNEL = cm.Polygon([-0.5j, EAST, 0.5j, WEST])
Z = np.array([0.3 + 0.2j, 0.7 + 0.9j, 0.05 + 0.5j])


def near(right, tolerance=1e-9):
    return pytest.approx(right, rel=tolerance, abs=tolerance, nan_ok=True)


def cell(across=0, along=-1):
    return [cm.Periodic(across), cm.Periodic(along)] * 2


@pytest.mark.parametrize("k", [4, 1e-9, (8, 2)])
def test_strips_on_a_half_space(k):
    """The field is that of free space, stretched below, so the elliptic integrals hold."""
    u = cm.solve_laplace(STRIPS, [0, 1], materials=[cm.Material(LOWER, k)], tol=TOL)
    half, mean = ellipk(8 / 9) / ellipk(1 / 9) / 2, np.sqrt(np.prod(np.broadcast_to(k, 2)))
    assert u.converged and u.energies == near([mean * half, half]) and u.flux(1) == near((1 + mean) * half)
    assert u([-1e9j, 1e15 + 1e3j, np.inf]) == near([0.5] * 3)
    assert u.along([-1e7j, 0, 1e7j]).flux == near((1 + mean) * half, 1e-6)


def test_open_microstrip_and_strips_on_a_slab():
    """Both values are from a Galerkin method in Fourier space."""
    air = cm.Domain(cm.shapes.half_plane(), [cm.Slit([-0.5 + 1j, 0.5 + 1j])])
    substrate = [cm.Material([0, EAST, 1j, WEST], 9.8)]
    u = cm.solve_laplace(air, [0, 1], materials=substrate, tol=TOL)
    assert u.converged and [u.energy, -u.flux(0), u.energies.sum()] == near([19.59130271526] * 3)
    assert cm.capacitance_matrix(air, materials=substrate, tol=1e-6) == near(19.5913027, 1e-6)
    u = pickle.loads(
        pickle.dumps(cm.solve_laplace(STRIPS, [0, 1], materials=[cm.Material([-1j, EAST, 0, WEST], 4)]))
    )
    assert u.energy == near(2.890599616, 1e-8) and u(1e12 - 0.5j) == near(0.5, 1e-7)


def test_the_share_of_a_layer_is_the_derivative_of_the_energy_by_its_k():
    def solved(k):
        return cm.solve_laplace(STRIPS, [0, 1], materials=[cm.Material([-1j, EAST, 0, WEST], k)], tol=TOL)

    assert solved(4).energies[0] == near(4 * (solved(4.001).energy - solved(3.999).energy) / 0.002, 1e-6)


def test_a_net_flux_spreads_over_the_sectors():
    u = cm.solve_laplace(
        cm.Domain.outside(), [], k=2, materials=[cm.Material(LOWER, 6)], sources={0: 8 * np.pi}, tol=TOL
    )
    assert u([np.e, -3j, 1e9j]) == near(-np.log([np.e, 3, 1e9])) and u([0, np.inf]).tolist() == [
        np.inf,
        -np.inf,
    ]
    well = cm.solve_laplace(cm.shapes.half_plane(), WALL, sources={1j: 2 * np.pi}, tol=TOL)
    assert well(2) - well(5j) == near(np.log(24 / 5)) and well.flux() == near(0)
    charged = cm.solve_laplace(cm.Domain.outside(cm.Circle()), cm.Floating(2 * np.pi), k=(4, 1), tol=TOL)
    assert charged.flux() == near(2 * np.pi) and charged(2e6) == near(charged(1e6j), 1e-8)


def test_a_layer_on_one_side_only_and_a_wall_with_a_jump():
    """There is no closed form, but the conjugate problem has the reciprocal k."""
    soil, clay = cm.Polygon([-1, 1, cm.Infinity(1, -1)]), [2, EAST, 2 + 1j]
    u = cm.solve_laplace(soil, [WALL, 0, 1], materials=[cm.Material(clay, 0.1)], tol=1e-9)
    dual = cm.solve_laplace(soil, [cm.Floating(1), WALL, WALL], materials=[cm.Material(clay, 10)], tol=1e-9)
    z = np.array([0.5j, 3 + 0.5j, 400 + 0.3j, -70 + 9j])
    assert u.converged and np.abs(dual.gradient(z)) == near(np.abs(u.gradient(z)) * [1, 0.1, 0.1, 1], 1e-7)
    assert np.isnan(u(np.inf)) and u.energy == np.inf and np.isfinite(u.energies[0])


def test_layers_across_a_channel_with_a_fall():
    lower = cm.Material([-0.5j, EAST, 0, WEST], 3)
    u = cm.solve_laplace(CHANNEL, [0, 1, 1, 0], materials=[lower], tol=TOL)
    assert u([0, 1e6 + 0.25j, -40 - 0.25j]) == near([0.25, 0.625, 0.125]) and u.flux(side=1) == np.inf
    assert u.along([0, 10]).flux == near(-15)


def test_a_material_that_holds_infinity():
    around = cm.Material(cm.Domain.outside(cm.Circle()), 1 / 3)
    u = cm.solve_laplace(cm.Domain.outside(), [], materials=[around], stream=1, tol=TOL)
    assert u.gradient(0.2j) == near(0.5) and u.energies == near([np.inf, np.pi / 4])


def test_two_anisotropic_soils():
    """NGSolve's hp elements of orders 8 and 11 agree to 1e-9, and to 1e-7 at the points."""
    lens = cm.Material(UNIT / 2 + 1, (0.2, 0.05), angle=0.5)
    u = cm.solve_laplace([0, 2, 2 + 1j, 1j], [WALL, 0, WALL, 1], k=(4, 1), materials=[lens])
    assert u.converged and [u.energy, u.flux(side=3), u.energies.sum()] == near([1.30507911] * 3, 5e-8)
    assert u([1.25 + 0.25j, 0.5 + 0.75j]) == near([0.43565136, 0.78975596], 2e-7)
    assert u.along([1.2, 1.3 + 1j]).flux == near(-1.30507911, 5e-8)
    line = u.field_line(1.25 + 0.25j)
    assert np.ptp(u.conjugate(line.points(np.linspace(0, line.length, 30)))) < 1e-7
    with pytest.raises(ValueError, match="anisotropic"):
        u.corner_term(1)


TENSOR = np.array([[3.0, 1], [1, 2]])


def test_every_condition_in_an_anisotropic_background():
    """u = x² - 3xy + x solves div(K grad u) = 0."""

    def exact(z):
        return z.real**2 - 3 * z.real * z.imag + z.real

    def flux(z):
        return np.array([1, 1j]) @ TENSOR @ [2 * z.real - 3 * z.imag + 1, -3 * z.real]

    def outward(z):
        return (flux(z) * z.conj()).real

    quarter = cm.PiecewiseCurve([cm.Line(0, 1), cm.Arc(1, 1j**0.5, 1j), cm.Line(1j, 0)])
    left = cm.Neumann(cm.Interpolated(-flux(np.array([1j, 0])).real))
    data = [exact, cm.Robin(2, lambda z: exact(z) + outward(z) / 2), left]
    u, z = cm.solve_laplace(quarter, data, k=TENSOR, tol=TOL), Z / 1.2
    assert (
        u.converged
        and u(z) == near(exact(z))
        and u.gradient(z) == near(2 * z.real - 3 * z.imag + 1 - 3j * z.real, 1e-8)
    )
    assert u.along(quarter.sides[1]).flux_density(0.3) == near(outward(np.exp(0.3j)), 1e-8)


@pytest.mark.parametrize("smooth", [False, True])
def test_measured_values_on_an_anisotropic_wall(smooth):
    z, values = cm.Circle().sample(12), np.random.default_rng(0).random(12)
    u = cm.solve_laplace(cm.Circle(), cm.Interpolated(values, z, smooth=smooth), k=TENSOR, tol=TOL)
    assert u.converged and u(z) == near(values) and len(u._sum.first.atlas.rings) < 40


def test_poisson_with_anisotropy_and_with_periodic_sides():
    u = cm.solve_poisson(cm.Circle(), 10, k=TENSOR, tol=TOL)
    assert [u(0.5j), u.integral, u.energy, u.flux()] == near([0.75, np.pi / 2, 5 * np.pi, -10 * np.pi])
    wave = cm.solve_poisson(UNIT, lambda x, y: 12 * np.pi**2 * np.sin(2 * np.pi * x), cell(0, 0), k=TENSOR)
    assert wave(Z) == near(np.sin(2 * np.pi * Z.real), 1e-8) and wave.energies == near([6 * np.pi**2], 1e-7)
    with pytest.raises(ValueError, match="net flux"):
        cm.solve_poisson(UNIT, 1, cell(0, 0))


def test_a_source_and_a_slit_in_an_anisotropic_background():
    """Against the stretched shapes, which are isotropic."""
    shapes = [cm.Domain(cm.Ellipse(0, 2 * s, 1.5), [cm.Slit([-s, s + 0.5j])]) for s in (1, 0.5)]
    u, plain = (
        cm.solve_laplace(d, [0, 1], k=k, sources={s - 0.5j: 1}, tol=TOL)
        for d, k, s in zip(shapes, ((4, 1), 2), (1, 0.5))
    )
    assert u([1 + 0.5j, 0.25j, -0.4 - 1j]) == near(plain([0.5 + 0.5j, 0.25j, -0.2 - 1j]))
    assert [u.flux(1, 0), u.along([-1.5 - 0.7j, 1.2 - 0.7j]).flux] == near(
        [plain.flux(1, 0), plain.along([-0.75 - 0.7j, 0.6 - 0.7j]).flux]
    )


def test_a_plate_across_an_interface_needs_few_cells():
    """It lies along the flow, which it leaves uniform."""
    plate = cm.Domain(UNIT, [cm.Slit([0.2 + 0.4j, 0.8 + 0.4j])])
    u = cm.solve_laplace(plate, [[WALL, 1, WALL, 0], WALL], materials=[cm.Material(UNIT + 0.5, 3)], tol=TOL)
    assert u.converged and u.energies == near([0.375, 1.125]) and len(u._sum.first.atlas.rings) < 60


def test_energies_round_a_corner_with_a_feeble_power():
    """Kellogg's chessboard, whose first power is 0.04. Turning it by a half changes nothing."""
    squares = [cm.Material(UNIT / 2 + shift, 1000) for shift in (0, 0.5 + 0.5j)]
    u = cm.solve_laplace(UNIT, [WALL, 1, WALL, 0], materials=squares, tol=TOL)
    assert [u.energy, u.energies.sum(), u.energies[0]] == near([1000**0.5] * 2 + [u.energies[1]])


def test_slanted_cell():
    u = cm.solve_laplace([0, 1, 1.3 + 1j, 0.3 + 1j], cell(), tol=TOL)
    assert [u.energy, u.gradient(0.6 + 0.5j), u.flux(), u.flux(side=2), u(0.65 + 0.5j)] == near(
        [1.09, 1 - 0.3j, 0, -0.3, 0]
    )
    assert u.along(u.domain.curves[0].sides[1]).flux == near(1.09) and u.thickness(0.6 + 0.5j) == near(
        1.09**-0.5, 1e-7
    )


@pytest.mark.parametrize("center", [0.5 + 0.5j, 0.2 + 0.1j, 0])
def test_square_array_of_fibres_wherever_the_cell_is_cut(center):
    """Perrins, McKenzie and McPhedran's formula, which is good to 1e-5 at this density."""
    f, t = np.pi * 0.3**2, -11 / 9
    right = 1 - 2 * f / (t + f - 0.305827 * f**4 * t / (t**2 - 1.402958 * f**8) - 0.013362 * f**8 / t)
    disks = [cm.Circle(center + z, 0.3) for z in (UNIT if center.real < 0.5 else [0])]
    u = cm.solve_laplace(UNIT, cell(), materials=[cm.Material(disks, 10)])
    assert u.converged and [u.energy, u.flux(side=1)] == near([right] * 2, 1e-7)
    assert len(u._sum.first.atlas.rings) < 120


@pytest.mark.parametrize("kind", ["insulated", "floating", "contact", "good conductor"])
def test_holes_that_the_cell_cuts(kind):
    def condition():
        return {"insulated": WALL, "contact": cm.Robin(3, cm.Floating())}.get(kind, cm.Floating())

    whole = cm.solve_laplace(cm.Domain(UNIT, [cm.Circle(0.5 + 0.5j, 0.3)]), [cell(), condition()], tol=TOL)
    if kind == "good conductor":
        u = cm.solve_laplace(
            UNIT, cell(), materials=[cm.Material([cm.Circle(z, 0.3) for z in UNIT], 1e12)], tol=TOL
        )
        assert u.converged and u.energy == near(whole.energy)
        return
    arcs = [
        cm.Arc(z + 0.3 * 1j**n, z + 0.3 * 1j ** (n - 0.5), z + 0.3 * 1j ** (n - 1))
        for n, z in enumerate(UNIT, 1)
    ]
    sides = [
        side
        for arc, after in zip(arcs, arcs[1:] + arcs[:1])
        for side in (cm.Line(arc.end, after.start), after)
    ]
    hole = condition()
    u = cm.solve_laplace(
        cm.PiecewiseCurve(sides), [each for pair in cell() for each in (pair, hole)], tol=TOL
    )
    assert u.converged and [u.energy, u.flux(0, 2) + u.flux(0, [1, 3])] == near(
        [whole.energy, whole.flux(0, 1)]
    )
    assert u.gradient(0.4 + 0.3j) == near(whole.gradient(0.9 + 0.8j), 1e-8)


def test_a_batch_with_different_jumps_and_a_sum():
    layer = cm.Material([-1, 2, 2 + 0.5j, -1 + 0.5j], 3)
    along, across = cm.solve_laplace_batch(UNIT, [cell(0, -1), cell(1, 0)], materials=[layer], tol=TOL)
    assert [along.energy, across.energy, (along + across).energy] == near([2, 1.5, 3.5])
    assert (along - across).energies == near([1.5 + 0.375, 0.5 + 1.125])


def test_sector_of_a_machine():
    turn, hole = np.exp(1j * np.pi / 3), cm.Circle(1.5 * np.exp(0.3j), 0.2)
    whole = cm.Domain(cm.Circle(0, 2), [cm.Circle(), *(hole.moved(turn=k * np.pi / 3) for k in range(6))])
    sides = [
        cm.Line(1, 2),
        cm.Arc(2, 2 * turn**0.5, 2 * turn),
        cm.Line(2 * turn, turn),
        cm.Arc(turn, turn**0.5, 1),
    ]
    pair = cm.Periodic()
    u = cm.solve_laplace(cm.Domain(cm.PiecewiseCurve(sides), [hole]), [[pair, 0, pair, 0], 1], tol=TOL)
    assert u.converged and 6 * u.energy == near(cm.solve_laplace(whole, [0, 0, *[1] * 6], tol=TOL).energy)


def test_an_endless_periodic_wedge():
    pair = cm.Periodic()
    quarter = cm.PiecewiseCurve([cm.Arc(1j, 1j**0.5, 1), cm.Infinity(1, 1j)])
    u = cm.solve_laplace(quarter, [lambda z: (z**4).imag, pair, pair], tol=TOL)
    assert u([2 + 1j, 50 + 3j, np.inf]) == near([-((2 + 1j) ** -4).imag, -((50 + 3j) ** -4).imag, 0])
    assert [u.energy, u.flux(side=1)] == near([np.pi, -1])


@pytest.mark.parametrize("periodic", [False, True])
def test_plate_in_a_channel_or_a_grating(periodic):
    """Blocking half the width adds log(2) / π squares."""
    east, west = (cm.Periodic() if periodic else WALL for _ in range(2))
    channel = cm.Domain(CHANNEL, [cm.Slit([-0.25j, 0.25j]).moved(0.1j * periodic)])
    u = cm.solve_laplace(channel, [[east, east, west, west], WALL], stream=1, tol=TOL)
    assert u.converged and u(20) - u(-20) == near(40 + np.log(2) / np.pi) and u.energy == np.inf


def test_streams_over_a_wall_and_along_an_endless_plate():
    u = cm.solve_laplace(cm.PiecewiseCurve([cm.Arc(-1, 1j, 1), cm.Infinity(1, -1)]), 0, stream=1j, tol=TOL)
    assert [u.gradient(1j), u(2j), u.flux(side=0)] == near([2j, 1.5, -4], 1e-8) and u.flux(side=1) == -np.inf
    plate = cm.solve_laplace(cm.Domain.outside(cm.Slit([0, EAST])), WALL, stream=1, tol=TOL)
    assert plate([5 + 1e-9j, 1e3 - 1j]) - plate(-1) == near([6, 1001])


def test_contacts_on_a_rim_a_corner_and_a_slit():
    """Van der Pauw's ring, by its Fourier series, and his square."""
    n = np.arange(1, 60)
    right = (np.log(2) + np.sum(4 * (np.cos(n * np.pi / 2) - (-1.0) ** n) / (4.0**n - 1) / n)) / np.pi
    u = cm.solve_laplace(cm.Domain(cm.Circle(), [cm.Circle(0, 0.5)]), WALL, sources={1: 1, 1j: -1}, tol=TOL)
    assert u(-1j) - u(-1) == near(right) and [u(1.0), u(1j), u.energy] == [np.inf, -np.inf, np.inf]
    square = cm.solve_laplace(UNIT, WALL, sources={0: 1, 1: -1}, tol=TOL)
    assert [square(1j) - square(1 + 1j), square.flux(), square.along([0.5, 0.5 + 1j]).flux] == near(
        [np.log(2) / np.pi, 0, -1]
    )
    assert square.field_line(0.5 + 0.3j).points(0) == 1
    tip = cm.solve_laplace(
        cm.Domain(cm.Circle(), [cm.Slit([0, 1])]), [0, WALL], sources={0: 2 * np.pi}, tol=TOL
    )
    assert tip([0.5j, -0.1]) == near(-np.log([0.5, 0.1])) and tip.flux() == near(-2 * np.pi)


def test_electrodes_that_are_fed_a_current():
    u = cm.solve_laplace(
        UNIT, [WALL, cm.Robin(100, cm.Floating(1)), WALL, cm.Robin(1e-3, cm.Floating(-1))], tol=TOL
    )
    assert [u(1 + 0.5j), u.flux(side=1)] == near([0.5, 1])
    # A grounded plate across the middle. The resistances 1/2 + 1/2 and 1/2 + 3/2 share one current.
    lead, bar = cm.Floating(3), cm.Domain(UNIT, [cm.Slit([0.5 + 1e-3j, 0.5 + 1j])])
    u = cm.solve_laplace(bar, [[WALL, cm.Robin(2, lead), WALL, cm.Robin(2 / 3, lead)], 0])
    assert [u.flux(side=1), u.flux(side=3)] == near([2, 1], 1e-5) and u.flux() == near(3)


def test_shares_of_the_energy_in_si_units():
    vacuum, cable = 8.8541878e-12, cm.Domain(cm.Circle(0, 5e-3), [cm.Circle(0, 1e-3)])
    layers = [cm.Material(cm.Circle(0, r * 1e-3), k * vacuum) for r, k in ((4, 3), (2, 3), (1.001, 10))]
    u = cm.solve_laplace(cable, [0, 1], k=vacuum, materials=layers, tol=TOL)
    drops = np.log([2, 2 / 1.001, 1.001, 5 / 4]) / [3, 3, 10, 1]
    assert u.energies / vacuum == near(2 * np.pi * drops / drops.sum() ** 2)
    assert cm.capacitance_matrix(cable, k=vacuum, materials=layers) / u.energy == near(1, 1e-7)


def test_the_window_follows_the_conductors():
    for shape in [-300 - 300j, 300 - 300j, 300, -300], [-1j, EAST, 0, WEST]:
        ax = cm.solve_laplace(STRIPS, [0, 1], materials=[cm.Material(shape, 4)], tol=1e-4).plot(net=True)
        assert np.ptp(ax.get_xlim()) < 30
        plt.close(ax.figure)


PAIR = cm.Periodic(1)


@pytest.mark.parametrize(
    ("domain", "data", "options", "message"),
    [
        (UNIT, 0, {"k": (1, -1)}, "greater than zero in every direction"),
        (UNIT, 0, {"k": [[1, 2], [2, 1]]}, "least is -1"),
        (UNIT, 0, {"k": [[2, 1], [0, 2]]}, "symmetric"),
        (UNIT, 0, {"k": 0}, "greater than zero"),
        ([0, 2, 2 + 1j, 1j], [PAIR, PAIR, 0, 1], {}, "side 0 of curve 0 and side 1 .* misses by 1"),
        (UNIT, PAIR, {}, "given to 4 sides"),
        (UNIT, [PAIR, 0, cm.Periodic(), 0], {}, "given to 1 side;"),
        (cm.Domain(UNIT * 9 - 4 - 4j, [cm.Slit([0, 1])]), [0, PAIR], {}, "slit"),
        (cm.Domain.outside(cm.Circle(), cm.Circle(3)), PAIR, {}, "two ends"),
        (UNIT, [cm.Floating(), PAIR, WALL, PAIR], {}, "runs on through the periodic cell"),
        (UNIT, [0, WALL, WALL, WALL], {"sources": {0: 1}}, r"\(0, 0\) lies on the boundary"),
        (UNIT, [0, cm.Robin(0, cm.Floating(1)), WALL, WALL], {}, "no contact"),
        (CHANNEL, WALL, {"stream": 1j}, "along the channel"),
        (CHANNEL, 0, {"stream": 1}, "insulated"),
        (CHANNEL, WALL, {"sources": {0: 1}}, "net flux"),
        ([-0.5j, EAST, 0.5j, 1j, WEST], WALL, {"stream": 1}, "ends differ by 0.5"),
        (cm.shapes.half_plane(), 0, {"stream": 1}, "square to a wall"),
        (
            cm.Domain.outside(),
            [],
            {"stream": 1, "materials": [cm.Material([0, cm.Infinity(1, 1j)], 2)]},
            "wedges",
        ),
        (
            UNIT,
            0,
            {"sources": {0.5 + 0.5j: 1}, "materials": [cm.Material(UNIT / 2, (1, 9))]},
            "anisotropic wedges",
        ),
    ],
)
def test_what_cannot_be_solved_is_named(domain, data, options, message):
    with pytest.raises(ValueError, match=message):
        cm.solve_laplace(domain, data, **options)
