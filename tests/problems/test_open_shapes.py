"""Slits and sides that run to infinity. The values are closed forms, by elliptic integrals where need be."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from scipy.special import ellipk

import conformap as cm

WEST, EAST, WALL = cm.Infinity(-1), cm.Infinity(1), cm.Neumann()
CHANNEL = cm.Polygon([-0.5j, EAST, 0.5j, WEST])
SQUARE = [-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]


def ratio(k):
    return ellipk(k * k) / ellipk(1 - k * k)


def test_stripline():
    u = cm.solve_laplace(cm.Domain(CHANNEL, [cm.Slit([-0.5, 0.5])]), [0, 1], tol=1e-11)
    u = pickle.loads(pickle.dumps(u))
    assert u.energy == pytest.approx(4 * ratio(np.tanh(np.pi / 2)), rel=1e-10)
    assert u.flux(1, 0) == pytest.approx(u.energy / 2, rel=1e-9) and u.flux(0) == pytest.approx(-u.energy)
    assert abs(u(1e6)) <= u.error and np.isnan(u([1j, 1e6 + 0.6j, np.inf])).all()


def test_coplanar_waveguide():
    slits = cm.Slit([-1, 1]), cm.Slit([3, EAST]), cm.Slit([WEST, -3])
    u = cm.solve_laplace(cm.Domain.outside(*slits), [1, 0, 0], tol=1e-11)
    assert u.energy == pytest.approx(4 * ratio(1 / 3), rel=1e-10)


def test_sheet_pile():
    u = cm.solve_laplace([-1j, EAST, 0, -0.3j, 0, WEST], [WALL, 0, WALL, WALL, 1, WALL], tol=1e-11)
    assert u.flux(side=4) == pytest.approx(0.5 / ratio(np.sin(0.15 * np.pi)), rel=1e-10)


def test_wire_over_a_ground_plane():
    u = cm.solve_laplace(cm.Domain(cm.shapes.half_plane(), [cm.Circle(2j)]), [0, 1], tol=1e-11)
    assert u.energy == pytest.approx(2 * np.pi / np.arccosh(2), rel=1e-10) and abs(u(np.inf)) <= u.error


def test_a_jump_at_infinity():
    u, z = cm.solve_laplace(CHANNEL, [0, 1, 1, 0]), np.array([0.2j, 1e6 - 0.1j, -1e9 + 0.5j])
    assert np.max(abs(u(z) - z.imag - 0.5)) <= u.error and abs(u.gradient(1e6) - 1j) < 1e-8
    assert u.energy == np.inf and u.flux(side=0) == -np.inf


@pytest.mark.parametrize("slit", [cm.Slit([-1, 1]), cm.Slit(cm.Arc(-1, 0.7j, 1)), cm.Slit([-1, 0.3j, 1])])
def test_each_bank_has_its_own_values(slit):
    count = len(slit.sides) // 2
    u = cm.solve_laplace(cm.Domain.outside(slit), [1] * count + [-1] * count)
    on = slit.sides[0](np.array([0.2, 0.5, 0.7]))
    assert np.max(abs(u([on, on + 1e-11j, on - 1e-11j]).T - [1, 1, -1])) <= u.error


def test_a_hole_that_meets_the_wall_at_a_vertex_is_no_hole():
    domain = cm.Domain(SQUARE, [[1, 0.3j, -0.3j]])
    g = cm.disk_map(domain, -0.5)
    assert len(domain.holes) == 1 and abs(g(0.9 + 0.5j) - g(0.9 - 0.5j).conj()) <= 2 * g.error


def test_capacities():
    assert cm.capacity(cm.Slit([-2, 2]), cm.Slit([-1j, 1j]), tol=1e-11) == pytest.approx(
        5**0.5 / 2, rel=1e-11
    )
    assert cm.capacity(cm.Slit(cm.Arc(1, 1j, -1)), tol=1e-11) == pytest.approx(0.5**0.5, rel=1e-11)


def test_grotzsch_ring():
    g = cm.annulus_map(cm.Domain(cm.Circle(), [cm.Slit([0, 0.5])]), tol=1e-11)
    assert -np.log(g.inner_radius) == pytest.approx(np.pi / 2 / ratio(0.5), rel=1e-10)


def test_strip_and_its_inverse_far_along_a_channel():
    g, w = cm.strip_map(CHANNEL, WEST, EAST, 50, tol=1e-11), np.add.outer([-1e6, -3, 0, 1e4], [0, 0.3j, 1j])
    assert np.max(abs(g.inverse(w) - (w + 50 - 0.5j)) / (1 + abs(w))) < 1e-10 and np.isinf(g.inverse(np.inf))


def test_marks_at_infinity_and_far_out():
    half_strip = [1j, 0, EAST]
    g = cm.half_plane_map(half_strip, [0, 40, EAST])
    assert abs(g(39 + 0.5j) * np.sinh(20 * np.pi) ** 2 / np.sinh(np.pi / 2 * (39 + 0.5j)) ** 2 - 1) < 1e-7
    g = cm.rectangle_map(cm.shapes.half_plane(), [0, 1, 4, cm.Infinity(1, -1)])
    assert g.modulus == pytest.approx(1 / ratio(0.5), abs=g.error)
    g = cm.disk_map(cm.shapes.half_plane(), 1j, boundary_point=cm.Infinity(1, -1))
    assert abs(g(3 + 1e6j) - (3 + 1e6j - 1j) / (3 + 1e6j + 1j)) <= g.error


def test_the_order_of_the_marks_chooses_their_banks():
    cracked = [0, 1, 1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1]
    g = cm.strip_map(cracked, 0.5, 0.5, -0.5)
    assert g(0.5 + 1e-6j).real < -3 and abs(g(0.5 + 1e-6j).real + g(0.5 - 1e-6j).real) < 1e-6


@pytest.mark.parametrize(
    "solve",
    [
        lambda: cm.disk_map(cm.Domain(cm.Circle(), [cm.Slit([0.2, 1])]), -0.3),
        lambda: cm.exterior_map(cm.Slit(cm.Arc(1, 0.5j, -1))),
        lambda: cm.strip_map([0, EAST, 2j, 1j, WEST], WEST, EAST),
        lambda: cm.map_between(cm.shapes.half_plane(), cm.Domain.outside(cm.Slit([0, WEST])), (1j, 1)),
    ],
)
def test_pictures_of_maps(solve):
    g = solve()
    mesh = g.grid(5, 9)
    assert (
        len(g.plot()) == 2
        and g.domain.contains(mesh[np.isfinite(mesh)]).all()
        and np.isfinite(mesh).sum() > 35
    )
    assert g.warp(np.ones((9, 9)), g.domain_extent, size=40)[..., 3].max() == 1
    plt.close("all")


def test_a_mesh_reaches_both_banks():
    g = cm.exterior_map(cm.Slit([-1, 1]))
    angles = np.linspace(0.1, 6, 12)
    assert np.max(abs(g(g.grid([1], angles)) - np.exp(1j * angles))) <= g.error


def test_a_line_that_crosses_a_slit_is_refused_or_cut():
    g, line = cm.exterior_map(cm.Slit([-1, 1])), shapely.LineString([(0.3, -1), (0.3, 1)])
    with pytest.raises(cm.GeometryError, match=r"crosses a slit at \(0.3"):
        g.transform(line)
    assert len(g.transform(line, clip=True).geoms) == 2


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: cm.Domain(SQUARE, [cm.Slit([-1, 1])]), r"hole 0 cuts the domain in two at \(0, 0\)"),
        (lambda: cm.Domain.outside(cm.Slit([WEST, 0, EAST])), "in two"),
        (lambda: cm.Domain(SQUARE, [cm.Slit([2, 3])]), r"at \(2, 0\), lies outside"),
        (lambda: cm.Polygon([0, cm.Infinity(1 + 1j, 1), 1j]), r"crosses itself at \(1, 1\)"),
        (lambda: cm.Polygon([0.5j, EAST, -0.5j, WEST]), "on the left"),
        (lambda: cm.Polygon([0, EAST, WEST]), "finite one between"),
        (lambda: cm.Slit([0, EAST, 1]), "only an end"),
        (lambda: cm.Slit([1, 1]), "2 distinct"),
        (lambda: cm.Infinity(0), "direction"),
        (lambda: cm.Domain(SQUARE, [[0, 0.5]]), "use Slit"),
        (lambda: cm.Domain(SQUARE, [cm.Arc(0, 0.2j, 0.5)]), "use Slit"),
        (lambda: cm.as_domain(shapely.LineString([(0, 0), (1, 0), (1, 1)])), "use Slit"),
        (lambda: cm.disk_map(cm.Slit([0, 1])), "no inside"),
        (lambda: cm.capacity(cm.Slit([0, EAST])), "runs to infinity"),
        (lambda: cm.strip_map(CHANNEL, WEST, cm.Infinity(1j)), "not a vertex"),
        (lambda: cm.solve_laplace(CHANNEL, lambda z: z.real), "side 0 of curve 0.*a number or Neumann"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(ValueError, match=words):
        make()
