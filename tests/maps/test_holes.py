"""Maps of domains with several holes."""

import pickle

import numpy as np
import pytest
import shapely

import conformap as cm

SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
PLATE = cm.Domain(3 * SQUARE, [SQUARE / 2 + 1.5, cm.Slit([-2 - 1j, -1, -2 + 1j])])
OUTSIDE = cm.Domain.outside(SQUARE, cm.Circle(3 + 1j))


def test_one_hole_has_the_modulus_of_its_annulus():
    """That of a square in a square is known by elliptic integrals."""
    (circle,) = cm.circle_map(cm.Domain(SQUARE, [SQUARE / 2]), 0.75, tol=1e-10).circles
    inversive = (1 + circle.radius**2 - abs(circle.center) ** 2) / (2 * circle.radius)
    assert abs(2 * np.pi / np.arccosh(inversive) - 10.23409256936805) < 1e-7


def test_no_hole_gives_the_disk_map_or_the_exterior_map():
    z, disk = np.array([0.3, 1 + 1j]), cm.disk_map(SQUARE, 0.2j)
    for g in cm.circle_map(SQUARE, 0.2j), cm.slit_map(SQUARE, 0.2j, kind="radial"):
        assert abs(g(z) - disk(z)).max() <= g.error + disk.error
    g = cm.circle_map(cm.Domain.outside(cm.Ellipse(5, 2, 1)))
    assert abs(g(7) - 6.5) <= g.error and abs(g.circles[0].radius - 1.5) <= g.error
    assert g(np.inf) == g.inverse(np.inf) == np.inf and abs(g.inverse(1e6) - 1e6 - 0.75 / (1e6 - 5)) < 1e-7


@pytest.mark.parametrize(
    "domain",
    [
        cm.Domain.outside(cm.Slit([0, 1]), cm.Slit([0.02j, 1 + 0.02j])),
        cm.Domain(
            [0, cm.Infinity(1), 1j, cm.Infinity(-1)], [cm.Circle(0.5j, 0.2), cm.Slit([1 + 0.3j, 2 + 0.6j])]
        ),
        PLATE,
    ],
)
def test_holes_become_their_circles_and_keep_their_capacitance(domain):
    g = pickle.loads(pickle.dumps(cm.circle_map(domain)))
    for hole, circle in zip(domain.holes, g.circles, strict=True):
        assert g.converged and abs(abs(g(hole.sample(60)) - circle.center) - circle.radius).max() <= g.error
        w = circle.sample(60)
        assert abs(g(g.inverse(w)) - w).max() < 1e-7 and np.isnan(g.inverse(circle.center))
    image = cm.Domain.outside(*g.circles) if np.isinf(g.center) else cm.Domain(cm.Circle(), g.circles)
    assert np.allclose(cm.capacitance_matrix(image), cm.capacitance_matrix(domain), rtol=1e-5, atol=1e-7)


def test_normalization_and_derivative_at_the_centre():
    g = cm.circle_map(PLATE, 0.5j)
    assert g(0.5j) == 0 and abs(np.angle(g.derivative(0.5j))) < 1e-12
    for z in 0.5j, 0.6j, 2.5 + 2j:
        assert abs((g(z + 1e-4) - g(z - 1e-4)) / 2e-4 - g.derivative(z)) < 1e-6


def test_inverse_tells_the_banks_of_a_slit_apart():
    g, x = cm.slit_map(cm.Domain.outside(cm.Circle())), np.linspace(-1.99, 1.99, 41)
    upper = np.exp(1j * np.arccos(x / 2))
    for offset, right in (0, upper), (1e-12j, upper), (-1e-12j, upper.conj()):
        assert abs(g.inverse(x + 1j * g.slits[0].bounds[1] + offset) - right).max() < 1e-6


@pytest.mark.parametrize("make", [cm.circle_map, cm.slit_map])
@pytest.mark.parametrize("domain", [PLATE, OUTSIDE])
def test_grids_geometry_and_pictures(make, domain):
    g = make(domain, tol=1e-5)
    mesh = g.grid()
    assert np.isfinite(mesh).mean() > 0.7 and domain.contains(mesh[np.isfinite(mesh)]).all()
    line = g.transform(shapely.LineString([(-2.5, -2), (2.5, -2)]))
    assert abs(complex(*line.coords[-1]) - g(2.5 - 2j)) < 1e-12
    for inverse, extent in (False, g.domain_extent), (True, g.target_extent):
        assert 0.5 < g.warp(np.ones((8, 8)), extent, inverse=inverse, size=40)[..., 3].mean() <= 1


def test_annulus_outside_two_circles():
    g = cm.annulus_map(cm.Domain.outside(cm.Circle(-2), cm.Circle(2)))
    ratio = 2 - np.sqrt(3)
    assert abs(g.inner_radius - ratio**2) <= g.error and abs(g(np.inf) + ratio) <= g.error
    z = np.array([0, 5j, -300 + 40j])
    assert np.allclose(g.inverse(g(z)), z, rtol=1e-5, atol=1e-7)


def test_refusals():
    with pytest.raises(ValueError, match="'parallel'"):
        cm.slit_map(OUTSIDE, kind="radial")
    with pytest.raises(ValueError, match="'circular' or 'radial'"):
        cm.slit_map(PLATE, kind="parallel")
    with pytest.raises(ValueError, match="leave center out"):
        cm.circle_map(OUTSIDE, 5)
    with pytest.raises(cm.GeometryError, match="outside"):
        cm.circle_map(PLATE, 1.5)
    for make in cm.disk_map, cm.annulus_map:
        with pytest.raises(cm.GeometryError, match="circle_map"):
            make(PLATE)
