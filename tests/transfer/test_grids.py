import numpy as np
import pytest
from map_examples import BAR, KINDS, L, example, gaps

import conformap as cm

WHOLE = [kind for kind in KINDS if kind != "rectilinear"]  # with no node missing


@pytest.mark.parametrize("kind", WHOLE)
def test_default_mesh_is_finite_and_ends_on_the_boundary(kind):
    g = example(kind)
    mesh = g.grid()
    assert mesh.ndim == 2 and min(mesh.shape) >= 5 and g.domain.contains(mesh).all()
    rims = {
        "exterior": [mesh[0]],
        "annulus": [mesh[0], mesh[-1]],
        "rectangle": [mesh[0], mesh[-1], mesh[:, 0], mesh[:, -1]],
        "strip": [mesh[0], mesh[-1]],
        "half-plane": [mesh[:, 0], mesh[:, -1]],
    }.get(kind, [mesh[-1]])
    assert gaps(g.domain, np.concatenate(rims)).max() < 1e-14


@pytest.mark.parametrize("kind", WHOLE)
def test_fine_mesh_is_orthogonal(kind):
    mesh = example(kind).grid(161)
    turns = np.angle((mesh[2:, 1:-1] - mesh[:-2, 1:-1]) / (mesh[1:-1, 2:] - mesh[1:-1, :-2]))
    assert abs(np.sign(turns).mean()) == 1
    assert np.quantile(np.abs(np.abs(turns) - np.pi / 2), 0.9) < 2e-3


def test_given_coordinates_against_joukowski():
    radii, angles = np.array([1, 1.01, 1.5, 40]), np.linspace(0, 3, 7)
    w = radii[:, None] * np.exp(1j * angles)
    assert np.abs(example("exterior").grid(radii, angles) - (1.5 * w + 0.5 / w)).max() < 1e-6


def test_counts_and_the_closing_column():
    mesh = example("annulus").grid(4, 13)
    assert mesh.shape == (4, 13) and (mesh[:, 0] == mesh[:, -1]).all()
    radii = np.geomspace(example("annulus").inner_radius, 1, 4)
    assert np.abs(np.abs(example("annulus")(mesh)) - radii[:, None]).max() < 1e-7


def test_mesh_of_a_long_bar_is_uniform():
    mesh = cm.rectangle_map(BAR, BAR).grid(3, 201)
    assert np.abs(mesh - (np.linspace(0, 100, 201) + 1j * np.array([[0], [0.5], [1]]))).max() < 1e-6


def test_cartesian_nodes_outside_the_disk_are_nan():
    g = example("disk")
    images = g(g.grid(3, 3, kind="cartesian"))
    expected = [[np.nan, -1j, np.nan], [-1, 0, 1], [np.nan, 1j, np.nan]]
    np.testing.assert_allclose(images, expected, atol=1e-7)


def test_strip_grid_spans_a_spiral():
    g = cm.strip_map(cm.shapes.spiral(1), 0.75, 1.75, tol=1e-5)
    mesh = g.grid()
    assert np.abs(mesh[:, 0] - 0.75).max() < 0.1 and np.abs(mesh[:, -1] - 1.75).max() < 0.1


def test_extents():
    assert example("exterior").domain_extent == pytest.approx((-4, 4, -3, 3))
    assert example("exterior").target_extent == (-3, 3, -3, 3)
    assert example("rectangle").target_extent == (0, 1, 0, example("rectangle").modulus)
    assert example("between").target_extent == (0, 2, 0, 2)
    assert cm.disk_map(L + 5j).domain_extent == (0, 2, 5, 7)


@pytest.mark.parametrize(
    ("kind", "options", "error", "name"),
    [
        ("disk", {"rows": 1}, ValueError, "rows"),
        ("disk", {"rows": 2.5}, TypeError, "rows"),
        ("disk", {"rows": [-1, 0.5]}, ValueError, "radii"),
        ("disk", {"columns": [2, 1]}, ValueError, "columns"),
        ("disk", {"columns": [[1, 2]]}, ValueError, "columns"),
        ("disk", {"kind": "hexagonal"}, ValueError, "kind"),
        ("strip", {"kind": "polar"}, ValueError, "kind"),
    ],
)
def test_bad_arguments(kind, options, error, name):
    with pytest.raises(error, match=name):
        example(kind).grid(**options)
