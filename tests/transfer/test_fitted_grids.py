"""Meshes whose lines are placed to suit the domain."""

import numpy as np
import pytest
from map_examples import KINDS, SQUARE, L, cell_areas, example, gaps

import conformap as cm
from conformap.transfer import fitted_grids
from conformap.transfer.mesh_cells import Quality, blocks_of


def fills(mesh, domain, within):
    areas = cell_areas(mesh)
    return np.nanmin(areas) > 0 and abs(np.nansum(areas) / domain.area - 1) < within


def misses(nodes, corners):
    return np.nanmin(abs(nodes.ravel() - corners[:, None]), axis=1)


@pytest.mark.parametrize(
    "shape",
    [cm.shapes.comb(), cm.shapes.star(), cm.Polygon(1e3 * L + 5e5 + 6e6j)],
    ids=["comb", "star", "far"],
)
def test_polygon_is_filled_in_even_steps(shape):
    mesh, step = cm.disk_map(shape).grid(50, 181, fit=True), shape.length / 180
    assert mesh.shape == (50, 181) and (mesh[:, 0] == mesh[:, -1]).all() and fills(mesh, shape, 1e-9)
    assert misses(mesh[-1], shape.corners).max() == 0 and abs(np.diff(mesh, axis=0)).max() < step
    assert step / 2 < np.quantile(abs(np.diff(mesh[-1])), 0.1) and abs(np.diff(mesh[-1])).max() < 1.5 * step


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "exterior"])
def test_every_target(kind):
    g = example(kind)
    assert fills(g.grid(fit=True), g.domain, 0.01) and g.grid(31, 42, fit=True).shape == (31, 42)


def test_corners_that_face_each_other_share_a_line():
    g = cm.annulus_map(cm.Domain(SQUARE, [SQUARE / 3]))
    mesh = g.grid(6, 41, fit=True)
    assert misses(mesh[0], SQUARE / 3).max() == misses(mesh[-1], SQUARE).max() == 0
    assert abs(np.diff(mesh[-1])).min() > 0.1


def test_arms_off_a_rectangle_and_both_banks_of_a_slit():
    comb = cm.shapes.comb()
    for turn in range(2):  # the teeth open off a row, and then off a column
        g = cm.rectangle_map(comb, np.roll([1 + 4j, 4j, 7 + 4j, 6 + 4j], turn))
        assert fills(mesh := g.grid(fit=True), comb, 1e-9) and misses(mesh, comb.corners).max() == 0
    g = cm.disk_map(cm.Domain(SQUARE, [cm.Slit([1, 0.2 + 0.2j, -0.2])]), -0.5j)
    mesh = g.grid(fit=True)
    assert fills(mesh, g.domain, 1e-9) and np.sum(abs(mesh[-1, :-1] - 0.2 - 0.2j) < 1e-12) == 2


def test_more_corners_than_columns():
    mesh = cm.disk_map(koch := cm.shapes.koch(3), tol=1e-6).grid(12, 100, fit=True)
    assert mesh.shape == (12, 100) and fills(mesh, koch, 0.08)
    assert np.sum(misses(mesh[-1], koch.corners) == 0) > 50


def test_outside_a_wing_the_nose_is_resolved():
    g = cm.exterior_map(wing := cm.shapes.naca("2412"), tol=1e-6)
    mesh = g.grid(fit=True)
    assert cell_areas(mesh).min() > 0 and mesh[0, 0] == wing.corners[0]
    assert gaps(g.domain, (mesh[0, 1:] + mesh[0, :-1]) / 2).max() < 1e-3  # even steps would sag by 3e-3


def test_given_coordinates_stay_and_one_count_leads_the_other():
    g = example("disk")
    assert abs(abs(g(g.grid([0.2, 0.9, 1], 50, fit=True))).T - [0.2, 0.9, 1]).max() < 1e-7
    assert abs(g.grid(columns=401, fit=True).shape[0] / g.grid(columns=201, fit=True).shape[0] - 2) < 0.1
    assert len(g.grid_lines(5, 13, fit=True, refine=False)[0]) == 3 + 12


def test_lines_that_the_map_cannot_place_are_given_up(monkeypatch):
    """The rings that would reach the ends of the teeth are far finer than this map's error."""
    tries, fitted = [], fitted_grids._fitted
    monkeypatch.setattr(fitted_grids, "_fitted", lambda *arguments: tries.append(1) or fitted(*arguments))
    with pytest.warns(cm.CrowdingWarning, match="smaller tol"):
        mesh = cm.disk_map(cm.shapes.comb(), tol=1e-3).grid(60, 200, fit=True)
    assert len(tries) > 1 and cell_areas(mesh).min() >= 0


def test_an_arm_too_deep_for_the_disk_warns():
    with pytest.warns(cm.CrowdingWarning, match="rectangle_map"):
        cm.disk_map(cm.shapes.spiral()).grid(fit=True)


def test_a_mesh_that_folds_warns():
    g = cm.rectangle_map(cm.shapes.spiral(), tol=1e-4)
    with pytest.warns(UserWarning, match="turned over"):
        g.grid(3, 4, fit=True)


def test_refusals():
    with pytest.raises(ValueError, match="Cartesian"):
        example("disk").grid(kind="cartesian", fit=True)
    with pytest.raises(ValueError, match="bounded"):
        cm.disk_map(cm.shapes.half_plane(), 1j).grid(fit=True)


def test_quality_and_blocks():
    z = np.arange(5) / 2 + 0.25j * np.arange(9)[:, None]
    z[5:, 3:] = np.nan
    assert sorted(block.shape for block in blocks_of(z)) == [(5, 3), (5, 5)]
    quality = Quality.of(z, cm.as_domain(L))
    assert quality[:3] == (1, 0, 0) and quality.skew == 0 and quality.aspect == 2
    assert Quality.of(z + 0.5, cm.as_domain(L))[:2] == pytest.approx((2 / 3, 1 / 3))
    assert Quality.of(z[:3], cm.as_domain(L)).covered == pytest.approx(1 / 3)
    z[1, 1:3] += 0.6j
    quality = Quality.of(z, cm.as_domain(L))
    assert quality.folded == 3 and abs(quality.worst - 0.75 - 0.675j) < 1e-12
