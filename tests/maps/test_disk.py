"""The disk map, against exact maps and published numbers."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import shapely
from scipy.special import gamma

import conformap as cm

L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
L_RADIUS = 0.6535794382423704
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])

# Vertices, centre and conformal radius, from Driscoll's Schwarz-Christoffel Toolbox, good to 5e-12.
POLYGONS = {
    "L": (L, 0.5 + 0.5j, L_RADIUS),
    "U": ([0, 3, 3 + 3j, 2 + 3j, 2 + 1j, 1 + 1j, 1 + 3j, 3j], 1.5 + 0.5j, 0.6412631432009528),
    "drum": ([1 + 2j, 1 + 3j, 2j, 1 + 1j, 2 + 1j, 2, 3 + 1j, 3 + 2j], 1.5 + 1.5j, 0.6330830559115697),
    "slit": ([0, 2, 2 + 2j, 1.01 + 2j, 1.01 + 1j, 0.99 + 1j, 0.99 + 2j, 2j], 1 + 0.5j, 0.7092083416752107),
    "triangle": ([0, 3, 0.5 + 2j], 1.1 + 0.7j, 0.8154100803742804),
    "off centre": (SQUARE, 0.9 + 0.6j, 0.19393641554828667),
}


def disk_points(count, radius=1.0):
    rng = np.random.default_rng(0)
    return radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))


def flower(depth, petals):
    return lambda t: np.exp(1j * t) * (1 + depth * np.cos(petals * t))


@pytest.mark.parametrize("tol", [1e-3, 1e-7, 1e-11])
@pytest.mark.parametrize("name", POLYGONS)
def test_polygon(name, tol):
    vertices, center, radius = POLYGONS[name]
    g = cm.disk_map(vertices, center, tol=tol)
    assert g.converged and g.error <= tol
    assert abs(g.conformal_radius / radius - 1) <= g.error + 5e-12
    assert np.max(abs(abs(g(vertices)) - 1)) <= g.error
    w = np.r_[disk_points(200), np.exp(1j * np.arange(50))]
    assert np.max(abs(g(g.inverse(w)) - w)) <= g.error


@pytest.mark.parametrize("n", [3, 4, 7, 100])
def test_regular_polygon(n):
    """The radius is that of the Schwarz-Christoffel integral of (1 - w^n)^(-2/n)."""
    vertices = np.exp(2j * np.pi * np.arange(n) / n)
    g = cm.disk_map(vertices, 0, tol=1e-11)
    assert abs(g.conformal_radius - gamma(1 - 1 / n) / gamma(1 + 1 / n) / gamma(1 - 2 / n)) <= g.error
    assert np.max(abs(g(vertices) - vertices)) <= g.error


def test_thirteen_digits():
    g = cm.disk_map(L, 0.5 + 0.5j, tol=1e-13)
    assert g.converged and abs(g.conformal_radius - L_RADIUS) < 1e-13


@pytest.mark.parametrize(
    "inverse, slope",
    [
        (lambda w: np.tanh(1.2 * w), lambda w: 1.2 / np.cosh(1.2 * w) ** 2),
        (lambda w: w + 0.19 * w**5, lambda w: 1 + 0.95 * w**4),  # four deep bays
        (lambda w: w + w**2 / 2, lambda w: 1 + w),  # the cardioid, with an inward cusp
        (lambda w: np.expm1(3.1 * w), lambda w: 3.1 * np.exp(3.1 * w)),  # its two ends nearly meet
    ],
)
def test_exact_map(inverse, slope):
    g = cm.disk_map(lambda t: inverse(np.exp(1j * t)), 0, tol=1e-10)
    w = np.r_[disk_points(500), np.exp(1j * np.arange(100))]
    assert g.converged and np.max(abs(g(inverse(w)) - w)) <= g.error + 1e-13
    assert np.max(abs(g.inverse(w) - inverse(w)) / abs(slope(w))) <= 2 * g.error + 1e-13
    assert np.max(abs(g.derivative(inverse(0.9 * w)) * slope(0.9 * w) - 1)) < 1e-7


@pytest.mark.parametrize("turn", [0.1, 0.5, 1, 1.5, 1.99])
def test_circular_sector(turn):
    end, center = np.exp(1j * np.pi * turn), 0.5 * np.exp(0.5j * np.pi * turn)
    sector = cm.PiecewiseCurve([cm.Line(0, 1), cm.Arc(1, 2 * center, end), cm.Line(end, 0)])
    g = cm.disk_map(sector, center, boundary_point=1, tol=1e-10)

    def to_half_plane(z):
        s = 1j * abs(center) ** (1 / turn) * (z / center) ** (1 / turn)
        return ((1 + s) / (1 - s)) ** 2

    z = np.outer([1e-12, 1e-3, 0.3, 0.9999], np.exp(1j * np.pi * turn * np.linspace(0.001, 0.999, 9)))
    w, w0 = to_half_plane(z), to_half_plane(center)
    assert np.max(abs(g(z) - (w - w0) / (w - np.conj(w0)))) <= g.error <= 1e-10


def test_tip_of_an_outward_cusp():
    """1/z opens the horn between two tangent circles into a strip, so its tip has a known image."""
    horn = cm.PiecewiseCurve([cm.Arc(0, 1 - 1j, 2), cm.Line(2, 1), cm.Arc(1, 0.5 - 0.5j, 0)])
    center = 1.2 - 0.5j

    def to_half_plane(z):
        return np.sin(2 * np.pi * (1 / z - 0.75))

    g = cm.disk_map(horn, center, boundary_point=0)
    z = np.concatenate([side(np.linspace(0.01, 0.99, 99)) for side in horn.sides])
    w, w0 = to_half_plane(z), to_half_plane(center)
    assert np.max(abs(g(z) - (w - w0) / (w - np.conj(w0)))) <= g.error <= 1e-8
    assert np.max(abs(g(horn.sides[0](np.geomspace(1e-7, 1e-2, 20))) - 1)) <= g.error


def test_heart_with_two_stationary_cusps():
    g = cm.disk_map(
        lambda t: 16 * np.sin(t) ** 3 + 1j * (np.cos(np.outer(t, [1, 2, 3, 4])) @ [13, -5, -2, -1]), 0
    )
    assert g.converged and np.max(abs(g([5j, -17j]) - [1j, -1j])) <= g.error


@pytest.mark.parametrize(
    "shape",
    [
        L[::-1],
        np.r_[L, 0],
        np.repeat(L, 2),
        np.r_[0, 0.5, 1.5, L[1:]],
        shapely.Polygon(np.c_[L.real, L.imag]),
    ],
)
def test_spellings_of_one_polygon(shape):
    assert abs(cm.disk_map(shape, (0.5, 0.5)).conformal_radius - L_RADIUS) < 1e-8


@pytest.mark.parametrize("scale, shift", [(1e-80, 0), (1e80, 0), (100 * np.exp(1j), 5e5 + 6e6j)])
def test_units_do_not_matter(scale, shift):
    g = cm.disk_map(scale * L + shift, scale * (0.5 + 0.5j) + shift)
    assert g.converged and abs(g.conformal_radius / abs(scale) - L_RADIUS) < 1e-8
    assert abs(g(g.inverse(0.7j)) - 0.7j) < 1e-8


def test_centre_next_to_the_boundary():
    center = 0.999999
    g = cm.disk_map(cm.Circle(), center)
    z = np.r_[disk_points(100), 1 - np.geomspace(1e-7, 1, 20)]
    assert np.max(abs(g(z) - (z - center) / (1 - center * z))) <= g.error <= 1e-8


def test_default_centre_of_a_slender_shape_is_inside():
    g = cm.disk_map(np.array([0, 1000, 1000 + 1j, 1j]) * np.exp(-0.3j))
    assert abs(g.conformal_radius - 2 / np.pi) < 1e-8


def test_evaluation_conventions():
    g = cm.disk_map(L)
    assert g(g.center) == 0 and abs(g.derivative(g.center) * g.conformal_radius - 1) < 1e-12
    assert np.ndim(g(0.5j)) == 0 and g(np.full((2, 3), 0.5j)).shape == (2, 3) and g([]).shape == (0,)
    assert g.inverse(np.zeros((0, 2))).shape == (0, 2)
    with pytest.warns(UserWarning, match="just outside"):
        assert np.isnan(g([1.5 + 1.5j, -1e-11, np.nan, np.inf])).all()
    assert np.isnan(g.inverse([1.001, np.nan, np.inf])).all()
    assert np.isinf(g.derivative(1 + 1j)) and abs(g.derivative(0)) < 1e-5 and np.isnan(g.derivative(5))
    assert np.max(abs(g.inverse(g(L)) - L)) < 1e-3


def test_many_points_agree_with_few():
    g = cm.disk_map(L, tol=1e-10)
    w = np.r_[disk_points(60_000), np.exp(1j * np.arange(3000)), 2]
    z = g.inverse(w)
    assert np.isnan(z[-1]) and np.max(abs(g(z) - w)[:-1]) <= g.error
    assert np.max(abs(g(z[:50]) - g(z)[:50])) < 1e-12
    assert np.max(abs(g.inverse(np.full(30_000, 0.5j)) - g.inverse(0.5j))) < 1e-10


def test_result_is_immutable_and_pickles():
    g = cm.disk_map(flower(0.3, 5), 0)
    g.inverse(0.5)
    copy = pickle.loads(pickle.dumps(g))
    assert copy(0.3j) == g(0.3j) and copy.inverse(0.9) == g.inverse(0.9)
    assert "\n" not in repr(g) and "disk" in repr(g)
    with pytest.raises(AttributeError):
        g.error = 0


def test_unreachable_tolerance_warns_at_the_callers_line():
    with pytest.warns(cm.ConvergenceWarning, match="near") as caught:
        g = cm.disk_map(L, 0.5 + 0.5j, tol=1e-18)
    assert caught[0].filename == __file__
    assert not g.converged and g.error < 1e-12 and abs(g.conformal_radius - L_RADIUS) < 1e-13


@pytest.mark.parametrize("shape, center, degree", [(flower(0.15, 5), 0, 100), (L, 0.5 + 0.5j, 30)])
def test_single_polynomial_has_an_honest_error(shape, center, degree):
    g = cm.disk_map(shape, center, degree=degree)
    z = np.r_[g.domain.curves[0].sample(3000), g.domain.curves[0].corners]
    true_error = np.max(abs(g(z) - cm.disk_map(shape, center)(z)))
    assert not g.converged and true_error <= g.error < 3 * true_error


@pytest.mark.parametrize(
    "arguments, kind, words",
    [
        ({"center": 1.5 + 1.5j}, cm.GeometryError, r"center \(1.5, 1.5\) lies outside"),
        ({"center": 1}, cm.GeometryError, "on the boundary"),
        ({"center": np.nan}, cm.GeometryError, "finite"),
        ({"center": "middle"}, TypeError, "center"),
        ({"center": [1, 2, 3]}, ValueError, "center"),
        ({"boundary_point": 0.5 + 0.5j}, cm.GeometryError, "boundary_point"),
        ({"tol": 0}, ValueError, "tol"),
        ({"tol": np.nan}, ValueError, "tol"),
        ({"tol": "fine"}, TypeError, "tol"),
        ({"degree": -1}, ValueError, "degree"),
        ({"degree": 2.5}, TypeError, "degree"),
        ({"progress": "yes"}, TypeError, "progress"),
    ],
)
def test_bad_arguments(arguments, kind, words):
    with pytest.raises(kind, match=words):
        cm.disk_map(L, **arguments)


def test_wrong_kind_of_domain_names_the_right_function():
    with pytest.raises(cm.GeometryError, match="annulus_map"):
        cm.disk_map(cm.Domain(SQUARE, [SQUARE / 2]))
    with pytest.raises(cm.GeometryError, match="exterior_map"):
        cm.disk_map(cm.Domain.outside(SQUARE))


def test_progress_bar(capsys):
    cm.disk_map(L)
    assert capsys.readouterr().err == ""
    cm.disk_map(L, progress=True)
    assert "solving" in capsys.readouterr().err
    cm.disk_map(L).warp(np.ones((9, 9)), (0, 2, 0, 2), size=20, progress=True)
    assert "warping" in capsys.readouterr().err


def test_import_leaves_matplotlib_alone():
    code = "import conformap, sys; conformap.disk_map([0, 1, 1j]); sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
