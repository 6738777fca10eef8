"""Thin parts and high contrasts: their fluxes and energies, against exact values."""

import numpy as np
import pytest
from random_problems import exact_maps, exact_shapes, sections
from random_problems.precision import HAS_LONG_DOUBLE
from scipy.special import ellipk

import conformap as cm
from conformap.solver.adapt import guess, plan

WALL = cm.Neumann()
needs_long_double = pytest.mark.skipif(not HAS_LONG_DOUBLE, reason="the exact answers need a long double")


def box(left, bottom, right, top):
    return [complex(left, bottom), complex(right, bottom), complex(right, top), complex(left, top)]


def holds(case, tol):
    outcome = case.measure(case.solve(tol), tol)
    assert outcome.converged and not outcome.faults


@needs_long_double
@pytest.mark.parametrize("tol", [1e-2, 1e-9])
@pytest.mark.parametrize(
    "ks", [(1e12, 1, 1e12), (1, 1e12, 1), (1, 1e-12, 1), (1e-6, 1e6, 1), (1, 1e12, 1e11, 1e6, 1)]
)
def test_resistances_in_series(ks, tol):
    widths = [0.4, 0.01, 0.3, 0.2, 0.1][: len(ks)]
    for core in "held", "floating":
        holds(sections.sleeves(widths, ks, 0.3, core), tol)
    for coefficient in 0, 3 * min(ks), 1e8 * min(ks):
        holds(sections.bend(widths, ks, 0.4, coefficient), tol)


@pytest.mark.parametrize("k", [1e-12, 1e-6, 1e6, 1e12])
def test_the_field_inside_a_rod_of_any_conductivity(k):
    """Maxwell's 2 / (1 + k), to tol relative to the flux that it drives outside."""
    u = cm.solve_laplace(cm.Domain.outside(), [], materials=[cm.Material(cm.Circle(), k)], stream=1)
    inside = u.gradient([0, 0.3 + 0.8j]) * (1 + k) / 2
    assert abs(inside - 1).max() < 1e-7 and abs(u.conjugate(0.5j) - u.conjugate(0) - k / (1 + k)) < 1e-7


def test_a_batch_whose_sets_drive_unlike_flows():
    """The first set short-circuits the good half, and the second must cross the poor one."""
    square, good = [0, 1, 2, 2 + 1j, 1 + 1j, 1j], [cm.Material(box(0, 0, 1, 1), 1e12)]
    datasets = [[lambda z: z.imag] * 6, [1, lambda z: 2 - z.real, 0, lambda z: 2 - z.real, 1, 1]]
    first, second = cm.solve_laplace_batch(square, datasets, materials=good, tol=1e-4)
    assert first.converged and second.converged
    assert [first.flux(0, 4) / 1e12, second.flux(0, 2), second.energy] == pytest.approx([1, -1, 1], 2e-4)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_a_wrong_guess_of_the_flow_is_corrected(factor, monkeypatch, caplog):
    monkeypatch.setattr(plan, "guess", lambda *a: (g := guess.guess(*a))._replace(flows=factor * g.flows))
    caplog.set_level("DEBUG", "conformap")
    # The good wedge is a short circuit in the first case, and a mere contact in the second.
    data, conductance = ([0, WALL, 1, WALL], 1e9) if factor < 1 else ([WALL, 1, WALL, 0], 1)
    u = cm.solve_laplace(box(0, 0, 2, 1), data, materials=[cm.Material(box(0, 0, 1, 1), 1e9)], tol=1e-9)
    assert u.converged and u.energy == pytest.approx(conductance, 1e-8) and "new weights" in caplog.text


@pytest.mark.parametrize("tol", [1e-2, 1e-6])
def test_the_flux_along_a_long_bend_is_relative_to_itself(tol):
    turn, radius = np.exp([0, 1j, 2j]), 0.9999
    bar = [
        cm.Line(radius, 1),
        cm.Arc(*turn),
        cm.Line(turn[2], radius * turn[2]),
        cm.Arc(*radius * turn[::-1]),
    ]
    u = cm.solve_laplace(cm.PiecewiseCurve(bar), [0, WALL, 1, WALL], tol=tol)
    assert u.converged and u.flux(0, 2) == pytest.approx(-np.log(radius) / 2, tol)


def test_fluxes_that_rounding_spoils_get_a_warning():
    with pytest.warns(cm.ConvergenceWarning, match="not met"):
        u = cm.solve_laplace(np.exp(0.3j) * np.array(box(0, 0, 1, 1e-7)), [WALL, 1, WALL, 0], tol=1e-12)
    assert not u.converged and u.flux(0, 1) == pytest.approx(1e-7, 1e-6)


def test_a_thin_layer_costs_what_its_ends_cost():
    """Coplanar strips on a deep substrate see the mean of the two permittivities (Wen, 1969)."""
    air, cells = cm.Domain.outside(cm.Slit([-3, -1]), cm.Slit([1, 3])), []
    for half in 1e3, 1e6:
        u = cm.solve_laplace(
            air, [0, 1], materials=[cm.Material(box(-half, -1, half, 0), 1 + 1e-9)], tol=1e-6
        )
        assert u.converged and u.energy == pytest.approx(ellipk(8 / 9) / ellipk(1 / 9), 1e-6)
        cells.append(len(u._sum.first.atlas.rings))
    assert cells[1] < 3 * cells[0]


@needs_long_double
@pytest.mark.parametrize("part", [(1.1, 1e-4, 3e4), (3, 1e-4, 1e-4), (1.4, 0.9, 1e12)])
def test_kellers_duality(part):
    holds(sections.scattered_parts([part], 1), 1e-5)


@pytest.mark.parametrize("k", [3, 1e3])
def test_a_fibre_that_touches_its_cell(k):
    """Keller's duality, for a shape that a quarter turn leaves as it is."""
    good, poor = (
        cm.solve_laplace(box(-1, -1, 1, 1), [WALL, 1, WALL, 0], materials=[cm.Material(cm.Circle(), each)])
        for each in (k, 1 / k)
    )
    assert good.converged and poor.converged and good.energy * poor.energy == pytest.approx(1, 2e-8)


@pytest.mark.parametrize(("coefficient", "conductance"), [(1e-12, np.pi / 4 * 1e-12), (1e12, 1)])
def test_electrodes_with_any_contact_resistance(coefficient, conductance):
    """Opposite quarters of a circle: the two contacts alone in series, or else the square's 1."""
    points = np.exp(0.25j * np.pi * np.arange(9))
    disk = cm.PiecewiseCurve([cm.Arc(*points[k : k + 3]) for k in range(0, 8, 2)])
    u = cm.solve_laplace(disk, [cm.Robin(coefficient, 1), WALL, cm.Robin(coefficient), WALL], tol=1e-6)
    assert u.converged and u.flux(0, 0) == pytest.approx(conductance, 2e-6, 0)


@needs_long_double
@pytest.mark.parametrize("kind", ["source", "stream", "jump"])
def test_the_energy_of_a_sum_whose_singular_parts_cancel(kind):
    holds(sections.cancelling_sum(kind, 2, 0.4 + 0.3j, 5.0), 1e-9)


def test_charges_that_cancel_in_a_sum():
    """Two wires, whose capacitance is π / arccosh(d / 2r), with a regular term beside them."""
    wires = cm.Domain.outside(cm.Circle(-2), cm.Circle(2))
    u = sum(cm.solve_laplace(wires, [cm.Floating(a), cm.Floating(b)]) for a, b in [(1, 0), (0, -1), (1, -1)])
    assert u.energy == pytest.approx(4 * np.arccosh(2) / np.pi, 1e-8)


@pytest.mark.parametrize("k", [0.01, 3, 1000])
def test_a_corner_term_across_materials(k):
    """The first mode of two right-angled sectors, held on one side and insulated on the other."""
    power = 2 / np.pi * np.arctan(np.sqrt(1 / k))

    def mode(z):
        theta, scale = np.angle(z + 0j), np.tan(power * np.pi / 2)
        return abs(z) ** power * np.where(
            z.real > 0, np.sin(power * theta), scale * np.cos(power * (np.pi - theta))
        )

    shape, left = [0, 1, 1 + 1j, -1 + 1j, -1], [cm.Material(box(-1, 0, 0, 1), k)]
    u = cm.solve_laplace(shape, [0, mode, mode, mode, WALL], materials=left)
    assert u.corner_term(0) == pytest.approx((power, 1), 1e-7)


@pytest.mark.parametrize("height", [1e-7, 1e-9])
def test_a_faint_jump_is_placed_to_rounding(height):
    ends, wave = np.exp([-1.2345j, 2.3456j]), lambda z: (z**30).real
    u = cm.solve_laplace(
        cm.Circle(), lambda z: wave(z) + height * (abs(np.angle(z) - 0.55555) < 1.79005), tol=1e-12
    )
    near = np.outer(10.0 ** -np.arange(3, 13), np.exp(1j * np.linspace(-1.4, 1.4, 9)))
    z = ends[:, None, None] * (1 - near)
    seen = np.angle((ends[1] - z) / (ends[0] - z)) % (2 * np.pi) / np.pi - 1.79005 / np.pi
    assert (abs(u(z) - wave(z) - height * seen) <= u.error + height * 7e-16 / abs(near)).all()


@needs_long_double
def test_a_corner_that_is_found_in_a_function_is_where_its_sides_cross():
    holds(exact_maps.to_disk(exact_shapes.notched_circle(5.18, 0.0293, -2.384), 0.259, 5.602), 1e-9)
