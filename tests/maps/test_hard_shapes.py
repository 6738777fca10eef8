"""Shapes at the edge of what the geometry and the partition can take, with exact answers."""

import numpy as np
import pytest

import conformap as cm

DISK = np.outer([0.3, 0.9, 0.999], np.exp(1j * np.arange(40))).ravel()


@pytest.mark.parametrize("place", [0.3, 4.1, 6.28])
@pytest.mark.parametrize("width", [0.05, 0.001])
def test_narrow_notch_is_found(place, width):
    """A triangle in polar coordinates takes width * (depth - depth² / 3) off the area."""

    def notched(t):
        return np.exp(1j * t) * (1 - 0.3 * np.maximum(0, 1 - abs(np.angle(np.exp(1j * (t - place)))) / width))

    curve = cm.ParametricCurve(notched)
    assert len(curve.corners) == 3 and abs(np.pi - curve.area - 0.27 * width) < 1e-12


@pytest.mark.parametrize("phase", [0, 1])
def test_curve_that_is_fast_where_it_closes(phase):
    q = 1 - 1e-5

    def f(w):
        return w / np.sqrt(1 - q * w * w)

    g = cm.disk_map(lambda t: f(np.exp(1j * (t + phase))), 0, tol=1e-10)
    assert g.converged and np.max(abs(g(f(DISK)) - DISK)) <= g.error


@pytest.mark.parametrize("jump", [5e-12, 1e-13])
def test_error_covers_a_tiny_jump_in_a_curve(jump):
    def stepped(t):
        return np.exp(1j * t) * (1 + jump * (abs(t - 2) < 1))

    g, t = cm.disk_map(stepped, 0, tol=1e-10), 1 + np.outer([-1, 1], np.geomspace(1e-13, 0.1, 30))
    assert np.max(abs(abs(g(stepped(t))) - 1)) <= g.error


def test_error_covers_the_rounding_of_nearly_touching_circles():
    """The exact map is Möbius', with its zero computed in extended precision."""
    g = cm.annulus_map(cm.Domain(cm.Circle(), [cm.Circle(0.9399997, 0.06)]), tol=1e-8)
    a, z = 0.9998043204502831, (1 - 1.5e-7) * np.exp(2e-4j * np.array([0.3, 1, 3]))
    assert np.max(abs(g(z) - (z - a) / (1 - a * z))) <= g.error and g.error > 1e-10


@pytest.mark.parametrize("power, rounding", [(1.1, 0), (1.6, 0), (1.75, 0), (1.99, 0), (1.9, 1e-3)])
def test_karman_trefftz_airfoil(power, rounding):
    radius = (1.1 - 0.1j) * (1 + rounding)

    def airfoil(w):
        s = -0.1 + 0.1j + radius * w
        q = ((s - 1) / (s + 1)) ** power
        return power * (1 + q) / (1 - q)

    g = cm.exterior_map(lambda t: airfoil(np.exp(1j * t)), tol=1e-7)
    assert g.converged and np.max(abs(g(airfoil(1 / DISK)) * DISK - radius / abs(radius))) <= g.error


@pytest.mark.parametrize(
    "f",
    [
        lambda w: w + (1 - 6e-5) * (w**-11 + w**-21) / 32,
        lambda w: w + (1 - 1e-6) * w**-3 / 3,
        lambda w: w + 1e-6 * w**-300,
    ],
    ids=["near-cusps", "nearer", "ripples"],
)
def test_near_cusps_and_ripples(f):
    g = cm.exterior_map(lambda t: f(np.exp(1j * t)), tol=1e-7)
    assert g.converged and np.max(abs(g(f(1 / DISK)) * DISK - 1)) <= g.error


@pytest.mark.parametrize(
    "handle, tol", [(1e-2, 1e-10), (1e-3, 1e-4), (1e-3, 1e-6), (1e-5, 1e-6), (1e-5, 1e-9)]
)
def test_beziers_with_short_handles(handle, tol):
    """The shape is symmetric about its diagonal, and so is the map."""
    hook = handle * (1 + 1j)
    sides = [cm.Bezier(-1j, -0.5j, -hook, 0), cm.Bezier(0, hook, 0.5, 1)]
    corners = [1, 1 + 1j, -1 + 1j, -1 - 1j, -1j]
    curve = cm.PiecewiseCurve([*sides, *map(cm.Line, corners, corners[1:])])
    g, z = cm.disk_map(curve, -0.4 + 0.4j, tol=tol), sides[1](np.geomspace(1e-6, 1, 50))
    assert g.converged and np.max(abs(g(-1j * z.conj()) + 1j * g(z).conj())) <= 2 * g.error


@pytest.mark.parametrize("columns, rows, radius", [(4, 4, 0.45), (8, 8, 0.3), (2, 6, 0.25)])
def test_regular_array_of_holes(columns, rows, radius):
    holes = [cm.Circle(complex(x, y) + 0.5 + 0.5j, radius) for x in range(columns) for y in range(rows)]
    plate = cm.Domain([0, columns, complex(columns, rows), 1j * rows], holes)
    u, z = cm.solve_laplace(plate, lambda z: z.real * z.imag, tol=1e-3), 0.02 + 1j * np.arange(rows)
    assert u.converged and np.max(abs(u(z) - z.real * z.imag)) <= u.error


@pytest.mark.parametrize("kind", [cm.Polygon, cm.Spline])
def test_ring_closed_in_single_precision(kind):
    t = np.linspace(0, 2 * np.pi, 41, dtype=np.float32)
    ring = np.c_[np.cos(t), np.sin(t)]
    assert kind(ring).area == kind(ring.astype(float)).area == kind(ring[:-1]).area


@pytest.mark.parametrize("shift", [0, 5 + 3j])
def test_strip_far_along(shift):
    """For the disk, the inverse is tanh(π (w - i/2) / 2)."""
    g = cm.strip_map(cm.Circle(shift), shift - 1, shift + 1)
    w = np.add.outer([-400, -40, -15, -11, -9, -7, 7, 9, 11, 15, 400], [0, 0.3j, 1j])
    assert np.max(abs(g.inverse(w) - shift - np.tanh(np.pi * (w - 0.5j) / 2))) < 1e-14
    assert g.inverse(complex(np.inf, -1e-17)) == shift + 1 and np.isnan(g.inverse(40 + 1.1j))


def test_no_cut_crosses_the_thin_tail_of_an_airfoil():
    """Joukowski's, blunted a little. Its tail bends, so that no straight cut stays inside it."""
    center, turn = -0.076 + 0.223j, np.exp(3.035j)

    def forward(w):
        return turn * ((s := center + (1 - center) * (1 + 1.98e-5) * w) + 1 / s)

    g, t = cm.exterior_map(lambda t: forward(np.exp(1j * t)), tol=1e-7), np.geomspace(1e-3, 1, 200)
    w = (1 + 1e-6) * np.exp(1j * np.r_[t, -t])
    assert g.converged and abs(g(forward(w)) - w * turn * np.exp(1j * np.angle(1 - center))).max() <= g.error
