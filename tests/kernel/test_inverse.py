"""Points go through a map and come back."""

import warnings

import numpy as np
import pytest

import conformap as cm
from conformap.transfer.windows import scattered

E = [0, 6, 6 + 1j, 1 + 1j, 1 + 3j, 6 + 3j, 6 + 4j, 1 + 4j, 1 + 6j, 6 + 6j, 6 + 7j, 7j]
CHANNEL = [0, 30, 30 + 1j, 1j]
SHAPES = {
    "E": lambda: E,
    "star": cm.shapes.star,
    "channel": lambda: CHANNEL,
    "spiral": cm.shapes.spiral,
    "a long ellipse": lambda: cm.Ellipse(0, 20, 1),
    "crescent": lambda: lambda t: (1 + 0.25 * np.cos(t)) * np.exp(2.7j * np.sin(t)),
}
RIM = np.exp(2j * np.pi * (np.arange(200) + 0.3) / 200)


@pytest.mark.parametrize("name", SHAPES)
def test_there_and_back_wherever_double_precision_tells_images_apart(name):
    g = cm.disk_map(SHAPES[name]())
    z, size = scattered(g.domain, 2000), np.ptp(np.reshape(g.domain.bounds, (2, 2)), axis=0).max()
    z = z[abs(g.derivative(z)) * size > 1e-10]
    with warnings.catch_warnings(action="error"):
        assert len(z) > 300 and abs(g.inverse(g(z)) - z).max() < 2e-4 * size


@pytest.mark.parametrize("tol", [1e-2, 1e-6])
def test_it_solves_to_rounding_whatever_the_tolerance(tol):
    g, w = cm.disk_map(cm.shapes.l_shape(), tol=tol), np.outer([0, 0.3, 0.9], RIM)
    assert np.quantile(abs(g(g.inverse(w)) - w), 0.95) < 1e-12 and abs(g(g.inverse(w)) - w).max() <= g.error


def test_lost_points_are_reported_once_with_their_number_and_place():
    g = cm.disk_map(CHANNEL, 0.5 + 0.5j)
    with pytest.warns(cm.CrowdingWarning, match=r"2 points.*\((1\d|2\d|30)[.,].*strip_map") as caught:
        z = g.inverse(w := g([25 + 0.5j, 2 + 0.5j, 18 + 0.2j]))
    assert len(caught) == 1 and caught[0].filename == __file__ and abs(g(z) - w).max() <= g.error
    with pytest.warns(cm.CrowdingWarning, match="one point"):
        g.inverse(complex(w[0]))


def test_maps_that_pass_through_another_report_them_too():
    there = cm.map_between(CHANNEL, CHANNEL, (0.5 + 0.5j, 0.5 + 0.5j))
    plane = cm.half_plane_map(CHANNEL, [0.75j, 0.5j, 0.25j])
    for call in (
        lambda: there(25 + 0.5j),
        lambda: there.inverse(25 + 0.5j),
        lambda: plane.inverse(plane(25 + 0.5j)),
    ):
        with pytest.warns(cm.CrowdingWarning):
            call()


def test_corners_meshes_and_lines_are_not_reported():
    g, long = cm.disk_map(E[:3] + E[3:4] + [1 + 2j, 2j]), cm.disk_map(CHANNEL, 0.5 + 0.5j)
    corners = np.array([0, 1 + 1j, 1 + 2j, 2j])
    with warnings.catch_warnings(action="error"):
        assert abs(g.inverse(g(corners)) - corners).max() < 1e-5
        assert long.grid().size and long.grid_lines()[0]


@pytest.mark.parametrize("turn", [1, 1j, np.exp(0.7j)])
@pytest.mark.parametrize("count", [3, 4, 6])
def test_a_straight_slit_with_vertices_on_the_way(turn, count):
    """Joukowski's map, and Chebyshev's polynomials."""
    g, half = cm.exterior_map(cm.Slit(turn * np.arange(count))), (count - 1) / 2
    z = g.inverse(RIM)
    assert abs(z - turn * half * (1 + (RIM / turn).real)).max() < 1e-6 and abs(g(z) - RIM).max() <= g.error
    assert abs(g.faber(10)(turn * 2 * half) - 2 * turn**10) < 1e-5


def test_a_last_step_does_not_cross_a_slit():
    g = cm.disk_map(cm.Domain(cm.Circle(), [cm.Slit([1, 0.5 + 0.1j, 0.2])]), -0.3, tol=1e-6)
    w = np.outer(1 + g.error * np.array([-0.5, -0.01, 0, 0.01]), np.exp(1j * np.linspace(-1, 1, 500)))
    assert abs(g(g.inverse(w)) - w).max() <= g.error


def test_far_out_in_an_exterior():
    g, w = cm.exterior_map(cm.Ellipse(1, 2, 1)), np.outer(10.0 ** np.array([1, 3, 20, 150, 300]), RIM[::40])
    assert abs(g.inverse(w) / (1 + 1.5 * w + 0.5 / w) - 1).max() < 1e-8
