"""What the solver relies on: pieces, loops and point queries."""

import math
import pickle

import numpy as np
import pytest
import shapely
from map_examples import loops_of

import conformap as cm
from conformap.geometry.pieces.spans import Span, spans_of
from conformap.geometry.queries.outline import Outline
from conformap.geometry.shape import boundary_of

L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
T = np.linspace(0, 1, 101)


def flower(t):
    return np.exp(1j * t) * (1 + 0.3 * np.cos(6 * t))


def joukowski(t):
    zeta = -0.1 + 0.1j + (1.1 - 0.1j) * np.exp(1j * t)
    return zeta + 1 / zeta


def loop_of(shape):
    return loops_of(shape)[0]


PIECES = {
    "line": cm.Line(1j, 3)._pieces[0],
    "arc": cm.Arc(1, -1, -1j)._pieces[0],
    "far arc": cm.Arc(1e6 + 1, 1e6 + 1j, 1e6 - 1)._pieces[0],
    "ellipse": cm.Ellipse(1j, 5, 1, 0.4)._pieces[0],
    "parabola": cm.Bezier(0, 1 + 2j, 2)._pieces[0],
    "s-bend": cm.Bezier(0, 2 + 2j, -1 - 2j, 2)._pieces[0],
    "standing start": cm.Bezier(0, 0, 1 + 1j, 2)._pieces[0],
    "quintic": cm.Bezier(0, 1j, 1 + 2j, 2 - 2j, 3 + 1j, 4)._pieces[0],
    "flower": loop_of(flower).pieces[0],
    "airfoil": loop_of(joukowski).pieces[0],
}
each_piece = pytest.mark.parametrize("piece", PIECES.values(), ids=PIECES)


@each_piece
def test_ends_derivative_and_length(piece):
    assert piece(0) == piece.start and piece(1) == piece.end and piece.offset(0) == 0
    assert abs(piece.offset(1) - (piece.end - piece.start)) < 1e-14 * piece.length
    t, h = T[1:-1], 1e-6
    assert np.abs((piece.offset(t + h) - piece.offset(t - h)) / (2 * h) - piece.derivative(t)).max() < 1e-6
    assert np.abs(np.diff(piece.offset(np.linspace(0, 1, 20001)))).sum() == pytest.approx(piece.length, 1e-6)


@each_piece
def test_reversed_and_portion(piece):
    back = piece.reversed()
    assert np.abs(back.offset(T) - (piece.offset(1 - T) - piece.offset(1))).max() < 1e-13
    assert back.tangents == pytest.approx((-piece.tangents[1], -piece.tangents[0]), abs=1e-9)
    for t0, t1 in (0, 0.4), (0.3, 1), (0.5, 0.5001):
        part = piece.portion(t0, t1, complex(piece(t0)), complex(piece(t1)))
        assert np.abs(part(T) - piece(t0 + (t1 - t0) * T)).max() < 1e-13 + 4 * piece.rounding
        assert part.stationary == (piece.stationary[0] and t0 == 0, piece.stationary[1] and t1 == 1)


@each_piece
def test_spans_are_monotone_convex_and_short(piece):
    assert piece.nodes[0] == 0 and piece.nodes[-1] == 1 and np.diff(piece.nodes).min() > 1e-6
    for a, b, _, t0, t1 in spans_of(piece):
        steps = np.diff(piece.offset(t0 + (t1 - t0) * T))
        turns = np.angle(steps[1:] / steps[:-1])
        for values in steps.real, steps.imag, turns:
            assert values.min() > -1e-9 or values.max() < 1e-9
        assert abs(turns.sum()) <= 0.25
        level = 0.3 * a + 0.7 * b
        x, y = (
            piece(piece.crossing(t0, t1, 0, level.real)).real,
            piece(piece.crossing(t0, t1, 1, level.imag)).imag,
        )
        assert abs(complex(x, y) - level) < 1e-14 + 4 * piece.rounding


def test_tangent_at_a_repeated_control_point():
    piece = PIECES["standing start"]
    assert piece.stationary == (True, False) and piece.tangents[0] == pytest.approx((1 + 1j) / math.sqrt(2))
    assert piece.critical_points().shape == (1, 2)


def test_critical_points_of_conics_are_their_foci():
    foci = 1j + math.sqrt(24) * np.exp(0.4j) * np.array([-1, 1])
    traced = loop_of(lambda t: 1j + np.exp(0.4j) * (5 * np.cos(t) + 1j * np.sin(t))).pieces[0]
    for piece in PIECES["ellipse"], traced:
        assert np.sort(piece.critical_points()[:, 1]) == pytest.approx(foci, abs=1e-11)
    assert PIECES["parabola"].critical_points()[:, 1] == pytest.approx([1 + 0.75j])
    assert not len(loop_of(lambda t: np.exp(1j * t)).pieces[0].critical_points())


def test_critical_points_of_a_flower():
    """With w = exp(6it), the derivative vanishes where 1.05 w² + w - 0.75 = 0."""
    t = (np.log(np.roots([1.05, 1, -0.75]) + 0j)[:, None] + 2j * np.pi * np.arange(6)).ravel() / 6j
    found = PIECES["flower"].critical_points()[:, 1]
    assert len(found) == 12 and np.abs(found[:, None] - flower(t)).min(axis=0).max() < 1e-9


def test_loops_have_the_domain_on_their_left_and_keep_the_users_sides():
    outer, hole = loops_of(cm.Domain(L[::-1], [0.2 + 0.2j + L / 4]))
    assert [piece.start for piece in outer.pieces] == [2j, *L[:-1]] and outer.sides == (5, 4, 3, 2, 1, 0)
    assert np.array(outer.angles) / np.pi == pytest.approx([0.5, 0.5, 0.5, 0.5, 1.5, 0.5])
    assert np.array(hole.angles) / np.pi == pytest.approx([1.5, 1.5, 1.5, 0.5, 1.5, 1.5])
    assert all(piece.end == after.start for piece, after in zip(hole.pieces, hole.pieces[1:]))


def test_smoothness_of_joints():
    sides = [
        cm.Line(-1j, 1 - 1j),
        cm.Line(1 - 1j, 2 - 1j),
        cm.Arc(2 - 1j, 2.6 - 0.8j, 3),
        cm.Arc(3, 2.8 + 0.6j, 2 + 1j),
    ]
    loop = loop_of([*sides, cm.Line(2 + 1j, -1j)])
    assert loop.smoothness == (0, math.inf, 1, math.inf, 0) and loop.angles[1:4] == (math.pi,) * 3
    assert set(loop_of(cm.Spline(flower(T * 2 * np.pi))).smoothness) == {2}
    for smooth in loop_of(flower), loop_of(cm.Circle()):
        assert (smooth.angles, smooth.smoothness) == ((math.pi,), (math.inf,))


@pytest.mark.parametrize("scale, shift", [(1, 0), (1e-90j, 0), (1e90, 0), (100 + 30j, 5e5 + 6e6j)])
@pytest.mark.parametrize("way", [1, -1])
def test_cusps_point_the_right_way(scale, shift, way):
    def corner_angles(domain):
        return [a for a, s in zip(loop_of(domain).angles, loop_of(domain).smoothness) if s == 0]

    def moved(f):
        return lambda t: shift + scale * f(way * t + 1)

    assert corner_angles(cm.Domain(moved(joukowski))) == [0]
    assert corner_angles(cm.Domain.outside(moved(joukowski))) == [2 * math.pi]
    assert corner_angles(cm.Domain(moved(lambda t: (1 + np.cos(t)) * np.exp(1j * t)))) == [2 * math.pi]
    arbelos = shift + scale * np.array([[1, 1j, -1], [-1, -0.5 + 0.5j, 0], [0, 0.5 + 0.5j, 1]])
    assert corner_angles(cm.Domain([cm.Arc(*row) for row in arbelos[::way, ::way]])) == [0, 0, 0]


@pytest.mark.parametrize("count", [5, 20_000])
@pytest.mark.parametrize(
    "polygon", [cm.Polygon(L - 1), cm.shapes.koch(3), cm.Polygon(0.1j * cm.shapes.comb(9).corners)]
)
def test_queries_agree_with_shapely(polygon, count):
    x, y = np.random.default_rng(1).uniform(-1.5, 1.5, (2, count))
    z, outline, reference = x + 1j * y, pickle.loads(pickle.dumps(polygon._outline)), polygon.to_shapely()
    assert (outline.encloses(z) == shapely.contains_xy(reference, x, y)).all()
    points, index, t = outline.nearest(z)
    assert (
        np.abs(np.abs(points - z) - shapely.distance(reference.exterior, shapely.points(x, y))).max() < 1e-14
    )
    a, b = polygon.corners[index], np.roll(polygon.corners, -1)[index]
    assert np.abs(a + t * (b - a) - points).max() < 1e-15 and outline.touches(points, 1e-15).all()


@pytest.mark.parametrize("count", [3, 5000])
def test_queries_are_exact_on_curves(count):
    outline = boundary_of(cm.as_domain(flower)).outline
    t = np.random.default_rng(2).uniform(0, 2 * np.pi, count)
    z = flower(t)
    assert outline.encloses(z * (1 - 1e-13)).all() and not outline.encloses(z * (1 + 1e-13)).any()
    assert outline.touches(z, 2e-14).all() and not outline.touches(z * (1 + 1e-12), 2e-14).any()
    normal = 1j * PIECES["flower"].derivative(t / (2 * np.pi))
    points, _, found = outline.nearest(z + 0.01 * normal / np.abs(normal))
    assert np.abs(points - z).max() < 1e-13 and np.abs(2 * np.pi * found - t).max() < 1e-12


def test_segments_may_come_in_any_order_and_direction():
    segments = [*spans_of(cm.Arc(1, 1j, -1)._pieces[0]), Span(1, -1, None, 0, 1)][::-1]
    outline = Outline(segments)
    assert outline.encloses(np.array([0.5j, -0.1j, 0.999 * np.exp(0.1j), 1.001j])).tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize("shape", [L, flower, cm.shapes.koch(5)])
def test_points_that_are_not_finite_are_nowhere(shape):
    z = np.tile([np.nan, np.inf, -np.inf, complex(0.5, np.inf), complex(-np.inf, 0.5), 1e308 + 1e308j], 9)
    domain = cm.as_domain(shape)
    assert (
        not boundary_of(domain).outline.encloses(z).any()
        and not boundary_of(domain).outline.touches(z, 1e-9).any()
    )
    assert np.isnan(boundary_of(domain).outline.nearest(z[:5])[0]).all()
    assert cm.Domain.outside(shape).contains(z[:6]).tolist() == [False] * 5 + [True]
