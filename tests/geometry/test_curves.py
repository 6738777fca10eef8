"""Each kind of curve: its measures, its sides and its arguments."""

import math
import pickle

import numpy as np
import pytest
from map_examples import loops_of
from scipy.special import ellipe, gamma

import conformap as cm
from conformap.io.vertex_corners import pixel_size, sharp_corners

L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
T = np.linspace(0, 2 * np.pi, 1001)


def superellipse(n):
    def power(x):
        return np.sign(x) * np.abs(x) ** (2 / n)

    return lambda t: power(np.cos(t)) + 1j * power(np.sin(t))


def airfoil_points(x, thickness=0.12):
    y = 5 * thickness * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
    return np.r_[(x + 1j * y)[:0:-1], (x - 1j * y)[:-1]]


# Curve, length and area, from the closed forms.
EXACT = {
    "polygon": (cm.Polygon(L[::-1]), 8, 3),
    "circle": (cm.Circle((1, 2), 3), 6 * np.pi, 9 * np.pi),
    "ellipse": (cm.Ellipse(1j, 100, 1, 0.3), 400 * ellipe(1 - 1e-4), 100 * np.pi),
    "half disk": (cm.PiecewiseCurve([cm.Line(1, -1), cm.Arc(-1, 1j, 1)]), 2 + np.pi, np.pi / 2),
    "parabola": (
        cm.PiecewiseCurve([cm.Line(0, 2), cm.Bezier(2, 1 + 2j, 0)]),
        2 + math.sqrt(5) + math.asinh(2) / 2,
        4 / 3,
    ),
    "astroid": (cm.ParametricCurve(lambda t: np.cos(t) ** 3 + 1j * np.sin(t) ** 3), 6, 3 * np.pi / 8),
    "cardioid": (cm.ParametricCurve(lambda t: (1 + np.cos(t)) * np.exp(1j * t)), 8, 1.5 * np.pi),
}


@pytest.mark.parametrize("curve, length, area", EXACT.values(), ids=EXACT)
def test_measures(curve, length, area):
    assert (curve.length, curve.area) == pytest.approx((length, area), rel=1e-13)
    assert sum(side.length for side in curve.sides) == pytest.approx(length, rel=1e-13)
    assert curve.to_shapely().is_valid and curve.to_shapely().area == pytest.approx(area, rel=1e-3)
    assert curve.to_shapely().bounds == pytest.approx(curve.bounds, abs=1e-12)
    points = curve.sample(2000)
    steps = np.abs(np.roll(points, -1) - points) * 2000 / length
    assert points[0] == curve._first_point and steps.max() < 1 + 1e-6 and np.median(steps) > 1 - 1e-5
    assert curve.contains(points).all()


@pytest.mark.parametrize("curve", [row[0] for row in EXACT.values()], ids=EXACT)
def test_curves_are_frozen_and_can_be_pickled(curve):
    copy = pickle.loads(pickle.dumps(curve))
    assert (copy.sample(7) == curve.sample(7)).all() and repr(copy) == repr(curve) and "\n" not in repr(curve)
    for thing, name in (copy, "area"), (copy, "sides"), (copy.sides[0], "start"), (cm.Domain(copy), "curves"):
        with pytest.raises(AttributeError):
            setattr(thing, name, 1)
    assert not copy.corners.flags.writeable


def test_repeated_vertices_make_no_side_but_collinear_ones_do():
    given = np.array([0, 0, 1, 2, 2, 2j, 0])
    polygon = cm.Polygon(given)
    given[:] = 7
    assert polygon.vertices.tolist() == [side.start for side in polygon.sides] == [0, 1, 2, 2j]
    assert len(cm.Polygon(np.exp(1j * T)).sides) == 1000


def test_sides_are_callable():
    arc, bezier = cm.Arc(1, -1, -1j), cm.Bezier(0, 1 + 1j, 1j, 1)
    assert arc([0, 1 / 3, 1]) == pytest.approx([1, 1j, -1j]) and np.ndim(arc(0.5)) == 0
    assert bezier(0.5) == 0.5 + 0.75j and bezier(np.zeros((2, 3))).shape == (2, 3)
    assert cm.Arc(0, 1, 3).length == 3
    with pytest.raises(ValueError, match="from 0 to 1"):
        arc(2)


def test_bezier_with_a_cusp_or_with_collinear_controls():
    sides = [cm.Bezier(0, 1 + 1j, 1j, 1), cm.Bezier(1, 1, 1 - 1j, 1 - 1j), cm.Bezier(1 - 1j, 0.1 - 0.1j, 0)]
    (loop,) = loops_of(cm.Domain(sides))
    assert loop.sides == (2, 1, 0, 0) and loop.angles[3] == 0
    assert [piece.straight for piece in loop.pieces] == [True, True, False, False]


def test_gaps_between_sides():
    def triangle(gap):
        return cm.PiecewiseCurve(
            [cm.Line(0, 1), cm.Line(1, 1), cm.Arc(1, 0.8 + 0.8j, 1j + gap), cm.Line(1j, 0)]
        )

    (loop,) = loops_of(cm.Domain(triangle(1e-14)))
    assert len(loop.pieces) == 3 and loop.pieces[1].end == loop.pieces[2].start
    with pytest.raises(cm.GeometryError, match=r"side 2 ends at \(1e-06, 1\), but side 3"):
        triangle(1e-6)


@pytest.mark.parametrize(
    "f",
    [
        lambda t: complex(2 * math.cos(t), math.sin(t)),
        lambda t: (2 * math.cos(t), math.sin(t)),
        lambda t: (2 * np.cos(t), np.sin(t)),
        lambda t: np.column_stack([2 * np.cos(t), np.sin(t)]),
        lambda t: 2 * np.cos(t) + 1j * np.sin(t) if t < 7 else 0,
    ],
)
def test_spellings_of_a_function(f):
    curve = cm.ParametricCurve(f)
    assert curve.area == pytest.approx(2 * np.pi, rel=1e-14) and not len(curve.corners)
    assert curve.sides[0](0.25) == pytest.approx(1j)


@pytest.mark.parametrize(
    "f, corners",
    [
        (
            lambda t: np.exp(1j * t) / np.maximum(abs(np.cos(t)), abs(np.sin(t))),
            [1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j],
        ),
        (
            lambda t: np.clip(2 * np.cos(t), -1, 1) + 1j * np.clip(2 * np.sin(t), -1, 1),
            [1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j],
        ),
        (lambda t: np.cos(t) + 1j * np.maximum(np.sin(t), 0), [1, -1]),
        (lambda t: np.exp(1j * t) * (1 + abs(np.sin(t - 0.3))), [np.exp(0.3j), -np.exp(0.3j)]),
        (lambda t: 3 * np.exp(1j * (t - 1)) - np.exp(3j * (t - 1)), [2, -2]),
        (lambda t: np.cos(t) + 1j * np.sin(t) * np.sin(t / 2) ** 5, [1]),
        (lambda t: np.exp(1j * (t - np.sin(t - 1))), []),
        (lambda t: np.exp(1j * t) * (1 + 0.2 * np.maximum(np.sin(t - 1), 0) ** 2), []),
        (lambda t: np.exp(1j * t) + 0.49999 * np.exp(2j * t), []),
        (lambda t: 1e9 + np.exp(1j * t), []),
        (lambda t: np.exp(1j * t + 1e3j), []),
        (lambda t: np.exp(1j * t) + 1e-12 * t, []),
    ],
)
def test_corners_are_found_and_the_function_lies_on_its_curve(f, corners):
    curve = cm.ParametricCurve(f)
    assert curve.corners == pytest.approx(np.array(corners), abs=1e-13)
    assert len(curve.sides) == max(1, len(corners)) and curve.contains(f(T)).all()


@pytest.mark.parametrize("n", [3, 4, 8])
def test_superellipse_whose_speed_is_infinite(n):
    curve = cm.ParametricCurve(superellipse(n))
    assert curve.area == pytest.approx(4 * gamma(1 + 1 / n) ** 2 / gamma(1 + 2 / n), rel=1e-13)
    assert not len(curve.corners) and curve.contains(superellipse(n)(T)).all()


def test_named_corners():
    circle = cm.ParametricCurve(lambda t: np.exp(2j * np.pi * t), (0, 1), corners=[0.75, 0.25])
    assert circle.corners == pytest.approx([1j, -1j]) and circle.sides[1](0.5) == pytest.approx(1)
    assert loops_of(cm.Domain(circle))[0].smoothness == (math.inf,) * 3
    rounded = cm.ParametricCurve(lambda t: np.cos(t) + 1j * np.maximum(np.sin(t), 0), corners=[0, 3.14159])
    assert rounded.corners == pytest.approx([1, -1], abs=1e-14)


@pytest.mark.parametrize("corners", [[], [0], [3, 11], [-1, 5]])
def test_spline_passes_through_its_points(corners):
    points = 2 * np.cos(T[::25]) + 1j * np.sin(T[::25])
    spline = cm.Spline(points, corners)
    assert spline._outline.distances(points).max() < 1e-14 and spline._first_point == points[0]
    assert spline.corners == pytest.approx(points[sorted(k % 41 % 40 for k in corners)])
    assert spline.area == pytest.approx(2 * np.pi, rel=1e-4) and len(spline.sides) == max(1, len(corners))


def test_spline_with_every_corner_is_the_polygon():
    assert (
        all(piece.straight for piece in cm.Spline(L, range(6))._pieces) and cm.Spline(L, range(6)).area == 3
    )


@pytest.mark.parametrize("corners", [[], [100, 2000]])
def test_smoothing_a_trace_of_pixels(corners):
    t = np.linspace(0, 2 * np.pi, 6000)
    points = np.round(400 * np.exp(1j * t) * (1 + 0.2 * np.cos(3 * t)))
    spline = cm.Spline(points, corners, smoothing=0.5)
    misses = spline._outline.distances(np.unique(points))
    assert np.sqrt(np.mean(misses**2)) <= 0.5 and misses.max() <= 2 and len(spline._pieces) < 50
    assert spline.corners.tolist() == points[corners].tolist()
    assert spline.area == pytest.approx(400**2 * np.pi * 1.02, rel=1e-3)
    assert cm.Spline(points / 1024, corners, smoothing=0.5 / 1024).area * 1024**2 == pytest.approx(
        spline.area
    )


def test_sharp_corners():
    assert sharp_corners(L).tolist() == list(range(6))
    assert sharp_corners(cm.Polygon(np.exp(2j * np.pi * np.arange(8) / 8)).sample(80)).tolist() == [
        *range(0, 80, 10)
    ]
    assert not len(sharp_corners(np.exp(2j * np.pi * np.arange(8) / 8)))
    for x in np.linspace(0, 1, 11), np.linspace(0, 1, 9) ** 2, np.linspace(0, 1, 50) ** 2:
        for thickness in 0.06, 0.12, 0.24:
            assert sharp_corners(airfoil_points(x, thickness)).tolist() == [0]


def test_pixel_stairs_are_recognized():
    assert pixel_size(np.round(60 * np.cos(T) + 35j * np.sin(T)) / 4) == 0.25
    assert pixel_size(L) == pixel_size(cm.shapes.comb(20).corners) == 0


@pytest.mark.parametrize(
    "make, error, message",
    [
        (lambda: cm.Circle(0, -1), cm.GeometryError, "radius must be positive"),
        (lambda: cm.Circle("0"), TypeError, "center"),
        (lambda: cm.Circle(1e20, 1), cm.GeometryError, "too small for its coordinates"),
        (lambda: cm.Ellipse(0, 1, np.nan), cm.GeometryError, "b must be finite"),
        (lambda: cm.Circle().sample(2.5), TypeError, "n must be an integer"),
        (lambda: cm.Arc(0, 2, 1), cm.GeometryError, "no arc"),
        (lambda: cm.Arc(1, -1, 1), cm.GeometryError, "use Circle"),
        (lambda: cm.Bezier([0, 1, 1j]), cm.GeometryError, "separate arguments"),
        (lambda: cm.PiecewiseCurve([cm.Line(0, 1), 1j]), TypeError, r"sides\[1\]"),
        (lambda: cm.Polygon(np.zeros((2, 5))), cm.GeometryError, "transpose"),
        (lambda: cm.Polygon([(0, 0), (1,), (0, 1)]), TypeError, "vertices"),
        (lambda: cm.Spline(L, [6]), cm.GeometryError, "index 6"),
        (lambda: cm.Spline(L, [0.5]), TypeError, "corners"),
        (lambda: cm.Spline(L, smoothing=-1), ValueError, "smoothing"),
        (lambda: cm.ParametricCurve(np.exp, (1, 1)), ValueError, "interval"),
        (lambda: cm.ParametricCurve(np.exp, corners=[7]), cm.GeometryError, "corners must lie in"),
        (lambda: cm.ParametricCurve(lambda t: "z"), TypeError, "f must return"),
        (lambda: cm.as_complex([1, 2, 3]), ValueError, "xy"),
    ],
)
def test_bad_arguments(make, error, message):
    with pytest.raises(error, match=message):
        make()
