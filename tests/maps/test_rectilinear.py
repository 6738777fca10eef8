"""Maps to polygons with right angles."""

import pickle

import numpy as np
import pytest
import shapely
from map_examples import SQUARE, L, cell_areas
from random_problems.schwarz_christoffel import schwarz_christoffel

import conformap as cm
from conformap.maps.inverse import Inverse

U = np.array([0, 5, 5 + 3j, 3.1 + 3j, 3.1 + 1j, 3 + 1j, 3 + 3j, 3j])  # its notch is narrower than a cell


def is_simple(z):
    return shapely.LinearRing(np.c_[z.real, z.imag]).is_simple


def bent(f, vertices):
    return cm.ParametricCurve(
        lambda t: f(np.interp(t, np.arange(len(vertices) + 1), np.r_[vertices, vertices[0]])),
        (0, len(vertices)),
    )


@pytest.mark.parametrize("seed", range(16))
def test_error_covers_two_schwarz_christoffel_maps_with_the_same_prevertices(seed):
    """So the turns have nothing to do with the angles, and some corners have no mark."""
    rng, tol = np.random.default_rng(seed), 10.0 ** -(3 + seed % 7)
    count = 6 + 2 * (seed % 3)
    while True:
        angles = np.cumsum(10 ** rng.uniform(-1, 0, count + 2))
        angles, bends = 2 * np.pi * angles / angles[-1], rng.uniform(-0.6, 0.6, count + 2)
        marked = np.sort(rng.choice(count + 2, count, replace=False))
        turns = rng.permutation([1] * (count // 2 + 2) + [-1] * (count // 2 - 2))
        domain, corners = schwarz_christoffel(angles, (bends + (2 - bends.sum()) / len(bends))[:-1])
        target, vertices = schwarz_christoffel(angles[marked], turns[:-1] / 2)
        corners, vertices = corners.astype(complex), vertices.astype(complex)
        if is_simple(corners) and is_simple(vertices):
            break
    g = cm.rectilinear_map(corners, corners[marked], turns, tol=tol)
    in_disk = (1 - 10 ** rng.uniform(-3, 0, 60)) * np.exp(7j * rng.random(60))
    z, w = domain.value(in_disk).astype(complex), target.value(in_disk).astype(complex)
    exact = (np.r_[w, vertices] - vertices[0]) / (vertices[1] - vertices[0])
    assert g.converged and abs(np.r_[g(z), g.vertices] - exact).max() <= g.error <= tol


def test_curved_sides_and_the_inverse_next_to_every_vertex():
    g = cm.rectilinear_map(bent(lambda w: np.exp(0.3 * w), U), np.exp(0.3 * U), tol=1e-9)
    assert abs(g.vertices - U / 5).max() <= g.error
    inward = (np.roll(U, -1) - U) / abs(np.roll(U, -1) - U) * np.exp(0.7j)
    w = (U + np.outer(np.geomspace(1e-12, 0.05, 12), inward)).ravel() / 5
    assert abs(g.inverse(w) - np.exp(1.5 * w)).max() < 20 * g.error
    assert abs(g.inverse(g.vertices) - np.exp(0.3 * U)).max() < 1e-12
    assert np.isnan([*g.inverse([0.61 + 0.4j, np.inf]), g(0)]).all()
    right_turns = g.inverse(g.vertices[4:6])
    assert abs(g.derivative(right_turns) * 1.5 * right_turns - 1).max() < 1e-3


def test_a_long_winding_channel_keeps_its_digits():
    path = shapely.LineString([(0, 0), (0, 30), (2, 30), (2, 0), (4, 0), (4, 30)])
    ring = path.buffer(0.5, join_style="mitre", cap_style="flat").normalize().exterior
    z = cm.as_complex(shapely.get_coordinates(ring))[:0:-1]
    g = cm.rectilinear_map(z, z)
    assert g.converged and abs(g.vertices - (z - z[0]) / (z[1] - z[0])).max() <= g.error


def test_four_turns_make_the_rectangle():
    """The modulus is from arXiv 2103.10237, table 1."""
    corners = [0, 1, 7 + 5j, -1 + 2j]
    assert abs(cm.rectilinear_map(corners, corners).vertices[2] - 1 - 1.17336589158553j) < 1e-8


def test_right_turns_at_infinity_and_on_both_banks_of_a_slit():
    east, west = cm.Infinity(1), cm.Infinity(-1)
    g = cm.rectilinear_map(
        cm.Polygon([0, east, 1j, west]), [0, 1, east, 1 + 1j, 1j, west], [1, 1, -1, 1, 1, 1]
    )
    v = g.vertices  # the mirror image of the channel is that of the polygon in its diagonal
    assert abs(abs(v[2] - v[1]) - abs(v[3] - v[2])) < 1e-8 and abs(v[5] - 1j * v[4].real) < 1e-8
    assert np.isinf(g.inverse(v[2]))
    marks = [-1 - 1j, 1 - 1j, 1, 0.2, 0.2, 1, 1 + 1j, -1 + 1j]
    g = cm.rectilinear_map(cm.Domain(SQUARE, [cm.Slit([1, 0])]), marks, [1, 1, 1, -1, -1, 1, 1, 1])
    v = g.vertices
    assert abs(v[::-1] - v.conj() - v[-1]).max() < 1e-8 and abs(g(g.inverse(v)) - v).max() < 1e-6


def test_many_marks_on_slits_find_their_banks():
    teeth = np.linspace(0.1, 0.9, 14)
    marks = [-1 - 1j, *teeth[::-1], *teeth[:-1] + 0.01]
    with pytest.raises(cm.GeometryError, match="add up to 28"):  # and so they were found to be in order
        cm.rectilinear_map(cm.Domain(SQUARE, [cm.Slit([1, 0])]), marks)


@pytest.mark.parametrize("fit", [False, True])
@pytest.mark.parametrize("counts", [(), (4, 5), (17, 30)])
def test_grid_has_a_line_through_each_vertex_and_no_cell_in_a_notch(counts, fit):
    mesh = cm.rectilinear_map(U, U).grid(*counts, fit=fit)
    assert (
        mesh.shape == (counts or mesh.shape) and np.nanmin(abs(mesh.ravel() - U[:, None]), axis=1).max() == 0
    )
    # The arms are equally high, which the rounding of their heights must not turn into a sliver.
    assert np.nanmin(cell_areas(mesh)) > 1e-3 and abs(np.nansum(cell_areas(mesh)) - 14.8) < 1e-7


def test_too_few_lines_for_the_vertices():
    with pytest.raises(ValueError, match="columns must be at least 5"):
        cm.rectilinear_map(U, U).grid(9, 4)


def test_it_pickles_and_cannot_be_changed():
    g = pickle.loads(pickle.dumps(cm.rectilinear_map(L, np.c_[L.real, L.imag])))
    g.vertices[2] = 9
    assert abs(g.vertices - L / 2).max() <= g.error and abs(g(1.5, 0.5) - 0.75 - 0.25j) <= g.error
    assert abs(g.transform(g.domain.to_shapely()).area - 0.75) < 1e-6


def test_a_tolerance_out_of_reach_warns():
    with pytest.warns(cm.ConvergenceWarning):
        g = cm.rectilinear_map(L, L, tol=1e-17)
    assert not g.converged and abs(g.vertices - L / 2).max() <= g.error < 1e-11


@pytest.mark.parametrize(
    ("corners", "turns", "words"),
    [
        (L[:5], None, "even number.*there are 5"),
        (L[::-1], None, "they run clockwise"),
        (L[[0, 4, 1, 2, 3, 5]], None, r"corners\[1\] \(1, 2\) is out of turn"),
        (L[:4], None, r"add up to 2.*corners\[3\] \(1, 1\).*give the turns"),
        (L, [1] * 6, r"add up to 6.*other way at corners\[3\] \(1, 1\)"),
        (L, [1, 1, 1, -1, -1, 1], r"add up to 2.*other way at corners\[4\]"),
        (L, [1, 1, 0, 0, 1, 1], r"corners\[2\] \(2, 1\) is 0"),
        (L, [1, 1, 1, 1], "6 numbers"),
    ],
)
def test_faults_name_the_mark(corners, turns, words):
    with pytest.raises(cm.GeometryError, match=words):
        cm.rectilinear_map(L, corners, turns)


def test_an_image_that_overlaps_itself_or_has_a_side_of_no_length():
    with pytest.raises(cm.GeometryError, match=r"overlaps itself.*corners\[\d\] \("):
        cm.rectilinear_map(cm.Circle(), np.exp(0.2j * np.pi * np.arange(10)), [1] * 7 + [-1] * 3)
    with pytest.raises(cm.GeometryError, match=r"corners\[\d\].*same image"):
        cm.rectilinear_map([0, 40, 40 + 1j, 1j], [0, 1, 39, 40 + 0.5j, 39 + 1j, 1j], [1, 1, 1, -1, 1, 1])


def test_a_mark_is_the_preimage_of_all_that_its_rounding_reaches(monkeypatch):
    """Whether Newton's method fails there hangs on rounding, so here it is made to."""
    marks = 0.7 * SQUARE + 0.3 * np.roll(SQUARE, -1)
    g = cm.rectilinear_map(SQUARE, marks, tol=1e-11)
    monkeypatch.setattr(Inverse, "_solved", lambda _, w, guesses: w * np.nan)
    inward = 0.5 + 0.5j - g.vertices
    assert abs(g.inverse(g.vertices + 1e-9 * inward) - marks).max() < 1e-15
    with pytest.warns(cm.ConvergenceWarning, match="no preimage"):
        assert np.isnan(g.inverse(g.vertices + 1e-5 * inward)).all()
