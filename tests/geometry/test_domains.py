"""Domains: conversion, validation, the default centre and the outline's picture."""

import string

import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from matplotlib.path import Path
from matplotlib.textpath import TextPath

import conformap as cm
from conformap.geometry import MOST_VERTICES
from conformap.geometry.nesting import nest
from conformap.geometry.shape import boundary_of
from conformap.plotting.shape_plot import domain_paths
from conformap.transfer.windows import Window

L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


def xy(z):
    return np.column_stack([z.real, z.imag])


def accepted(make, *arguments):
    try:
        make(*arguments)
    except cm.GeometryError:
        return False
    return True


@pytest.mark.parametrize(
    "shape",
    [
        L.tolist(),
        xy(L).astype(int),
        Path(xy(L)),
        Path(np.r_[xy(L), [[np.nan, np.nan]]], closed=True),
        shapely.Polygon(xy(L)),
        shapely.LinearRing(xy(L)),
        shapely.MultiPolygon([shapely.force_3d(shapely.Polygon(xy(L)), 5)]),
        {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [xy(L).tolist()]}},
        cm.Polygon(L).sides,
        lambda t: np.interp(t, np.linspace(0, 2 * np.pi, 7), np.r_[L, 0]),
    ],
)
def test_spellings_of_one_domain(shape):
    domain = cm.as_domain(shape)
    assert domain.curves[0].corners == pytest.approx(L, abs=1e-13) and domain.holes == () and domain.bounded
    assert cm.as_domain(domain) is domain
    assert cm.Domain(cm.Circle(1 + 1j, 2), [shape]).area == pytest.approx(4 * np.pi - 3)


def test_holes_and_exteriors():
    frame = cm.as_domain(shapely.Polygon(xy(SQUARE), [xy(SQUARE / 2)]))
    assert frame.area == frame.to_shapely().area == 3 and frame.bounds == (-1, -1, 1, 1)
    assert frame.contains([[0, 0.5], [0.7j, 1.1]]).tolist() == [[False, True], [True, False]]
    assert np.ndim(frame.contains(1)) == 0 and frame.contains([]).shape == (0,)
    outside = cm.Domain.outside(SQUARE, cm.Circle(3))
    assert outside.holes == outside.curves and outside.area == np.inf and not outside.bounded
    assert outside.contains([0, 1, 1.5, 3, 1e50]).tolist() == [False, True, True, False, True]


def test_every_letter_keeps_its_curves_and_its_holes():
    for letter in sorted(set(string.ascii_letters + string.digits) - set("ij")):
        path = TextPath((0, 0), letter, size=1)
        domain = cm.as_domain(path)
        assert len(domain.holes) == (2 if letter in "B8" else letter in "ADOPQRabdegopq0469")
        edge = [side(np.linspace(0, 1, 5)) for side, code in path.iter_bezier() if code != Path.MOVETO]
        edge = [points for points in edge if np.ptp(points, axis=0).any()]  # the font's u has a stray point
        assert (
            boundary_of(domain)
            .outline.touches(cm.as_complex(edge).ravel(), boundary_of(domain).rounding)
            .all()
        )


def test_nesting_is_even_odd_and_largest_first():
    found = nest([SQUARE, 9 + SQUARE / 2, 3 * SQUARE, 2 * SQUARE, cm.Circle(2.5, 0.1), 4 + 4j + 0.9 * SQUARE])
    assert [domain.area for domain in found] == pytest.approx([20 - 0.01 * np.pi, 4, 3.24, 1])
    assert [len(domain.holes) for domain in found] == [2, 0, 0, 0]
    assert len(nest([SQUARE + 1 + 1j, 2 * SQUARE - 2 - 2j])) == 2  # they share a corner


@pytest.mark.parametrize(
    "shape, message",
    [
        ([0, 1 + 1j, 1, 1j], r"crosses or touches itself at \(0.5, 0.5\)"),
        ([0, 2, 2 + 1j, 1, 1j], r"itself at \(1, 0\)"),
        ([0, 2, 1, 1j], "itself"),
        ([0, 1, 2], "no area"),
        ([0, 0.1 + 0.3j, 0.7 + 2.1j], "no area"),
        ([0, 1, 1, 0], "at least 3"),
        ([], "at least 3"),
        ([0, 1, np.nan, 1j], "number 2"),
        (1e120 * L, "1e100"),
        (1e-120 * L, "1e-100"),
        (np.exp(1j * np.linspace(0, 6, MOST_VERTICES + 1)), "200,000"),
        (lambda t: np.sin(t) + 1j * np.sin(2 * t), r"itself at \(0, 0\)"),
        (lambda t: np.exp(1j * t) + 0.5001 * np.exp(2j * t), r"itself at \(-0.5001, 0\)"),
        (lambda t: np.cos(t) + 1j * np.sin(t) * np.cos(t) ** 2, "itself"),
        (lambda t: np.exp(2j * t), "itself"),
        (lambda t: np.exp(1j * np.sin(t)), "itself"),
        (np.cos, "no area"),
        (lambda t: np.exp(0.5j * t), r"does not close.*\(-1, "),
        (lambda t: np.exp(1j * t) * (1 + (abs(t - 2) < 1)), "at t = 1 f jumps"),
        (lambda t: np.exp(1j * t) + 1e-3 * np.sin(1e9 * t), "noisy"),
        (lambda t: np.sqrt(np.cos(t)) + 1j * np.sin(t), "finite"),
        ([cm.Line(0, 1), cm.Bezier(1, 1 + 1j, 0.5 - 1e-4j, 0)], "itself"),
        (TextPath((0, 0), "i"), "2 separate shapes"),
        (shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(2, 0, 3, 1)]), "2 separate shapes"),
        (shapely.LineString(xy(L)), "does not close"),
        (shapely.Point(0, 0), "no area"),
        (shapely.Polygon(), "empty"),
    ],
)
def test_bad_outlines(shape, message):
    with pytest.raises(cm.GeometryError, match=message):
        cm.as_domain(shape)


@pytest.mark.parametrize("shape", [None, 3, "shape.svg", [cm.Circle(), cm.Circle(3)], ["a", "b", "c"]])
def test_things_that_are_no_shapes(shape):
    with pytest.raises(TypeError):
        cm.as_domain(shape)


@pytest.mark.parametrize(
    "holes, message",
    [
        ([cm.Circle(0.75, 0.5)], r"hole 0 crosses or overlaps the outer curve at \(1, "),
        ([SQUARE / 4, SQUARE / 4 + 0.5], r"hole 1 crosses or overlaps hole 0 at \(0.25, "),
        ([cm.Circle()], "hole 0 cuts the domain in 4 parts"),
        ([cm.Circle(0, 0.5), cm.Ellipse(0, 0.5, 0.5, 1)], "hole 1 crosses or overlaps hole 0"),
        ([SQUARE / 4, SQUARE / 2], "hole 0, at .*, lies inside hole 1"),
        ([cm.Circle(5)], r"hole 0, at \(6, 0\), lies outside"),
        ([2 * SQUARE], "lies outside"),
        ([SQUARE / 2, [0, 1]], "hole 1: an outline needs"),
    ],
)
def test_bad_holes(holes, message):
    with pytest.raises(cm.GeometryError, match=message):
        cm.Domain(SQUARE, holes)


def test_bad_exteriors():
    with pytest.raises(cm.GeometryError, match="lies inside curve 1"):
        cm.Domain.outside(SQUARE, 2 * SQUARE)
    with pytest.raises(cm.GeometryError, match="unbounded"):
        cm.Domain.outside(SQUARE).to_shapely()


@pytest.mark.parametrize("scale", [1, 1e-100, 1e100j])
def test_near_misses_are_told_from_contacts(scale):
    for gap in 1e-12, -1e-11:
        hole = cm.Circle(scale * (0.5 - gap) * np.exp(0.3j), abs(scale) / 2)
        assert accepted(cm.Domain, cm.Circle(0, abs(scale)), [hole]) == (gap > 0)
        assert accepted(cm.Polygon, scale * np.array([0, 2, 2 + 1j, 1 + 1j * gap, 1j])) == (gap > 0)
    assert len(cm.Polygon(scale * np.array([0, 1, 1 + 1e-9j, 1 + 1e-9 + 1e-9j, 1 + 1j])).sides) == 5


def test_polygons_on_a_lattice_are_judged_as_shapely_judges_them():
    rng = np.random.default_rng(0)
    for _ in range(400):
        z = cm.as_complex(rng.integers(0, 4, (rng.integers(3, 8), 2)))
        z = z[z != np.roll(z, 1)]
        polygon = shapely.Polygon(xy(z) if len(z) > 2 else None)
        taken = accepted(cm.Polygon, z)
        assert taken == accepted(cm.Polygon, (z + 1e5) * np.exp(rng.normal() * (30 + 1j)))
        if polygon.is_valid:
            assert taken == (len(z) > 2)
        elif taken:  # it has a crack, or touches itself without falling apart
            (inside,) = shapely.get_parts(polygon.buffer(0))
            assert inside.covers(polygon.exterior) and inside.area == polygon.area


def test_a_crossing_is_found_among_many_sides():
    z = cm.shapes.koch(4).corners.copy()
    z[300] = 1.2 * z[700]
    assert not accepted(cm.Polygon, z)


def test_random_curved_outlines_are_judged_as_their_fine_polygons_are():
    rng, t, verdicts = np.random.default_rng(0), np.linspace(0, 1, 1000)[:-1], []
    for _ in range(60):
        corners = np.exp(2j * np.pi * np.arange(3) / 3) + cm.as_complex(rng.normal(0, 0.2, (3, 2)))
        sides = []
        for a, b in zip(corners, np.roll(corners, -1)):
            count = rng.integers(1, 5)
            inner = a + (b - a) * (np.arange(count) + 1 + cm.as_complex(rng.normal(size=(count, 2)))) / (
                count + 1
            )
            sides.append(cm.Arc(a, *inner, b) if count == 1 else cm.Bezier(a, *inner, b))
        verdicts.append(shapely.Polygon(xy(np.concatenate([side(t) for side in sides]))).is_valid)
        assert accepted(cm.PiecewiseCurve, sides) == verdicts[-1]
    assert 10 < sum(verdicts) < 50


@pytest.mark.parametrize(
    "shape, center",
    [
        ([0, 3, 3j], 1 + 1j),
        (cm.Ellipse(2 + 1j, 9, 1, 1), 2 + 1j),
        ([cm.Line(-1, 1), cm.Arc(1, 1j, -1)], 4j / (3 * np.pi)),
        (cm.Domain(3 * SQUARE, [SQUARE / 2 + 2]), -2 / 35),
    ],
)
def test_default_center_is_the_centroid_if_that_is_well_inside(shape, center):
    assert boundary_of(cm.as_domain(shape)).center == pytest.approx(center, abs=1e-13)


def test_default_center_is_otherwise_that_of_the_largest_circle():
    assert boundary_of(cm.Domain(L)).center == pytest.approx((2 - np.sqrt(2)) * (1 + 1j), abs=1e-4)
    comb = cm.shapes.comb().corners
    center = boundary_of(cm.Domain(comb)).center
    assert center.imag == pytest.approx(0.625, abs=1e-4)
    assert boundary_of(cm.Domain((3 + 4j) * comb + 7)).center == pytest.approx(
        (3 + 4j) * center + 7, abs=1e-9
    )
    sliver = cm.Domain([cm.Arc(1, 1j, -1), cm.Arc(-1, 0.9999j, 1)])
    assert abs(boundary_of(sliver).center) == pytest.approx(0.99995, abs=2e-6)


@pytest.mark.parametrize(
    "domain, shown",
    [
        (cm.Domain(SQUARE, [cm.Circle(0, 0.5)]), [False, True, False]),
        (cm.Domain(SQUARE[::-1], [SQUARE[::-1] / 2]), [False, True, False]),
        (cm.Domain.outside(cm.Circle(0, 0.9)), [False, False, True]),
    ],
)
def test_plot_fills_the_domain_and_not_its_holes(domain, shown):
    figure, ax = plt.subplots()
    assert domain.plot(ax=ax) is ax
    ax.set(xlim=(-1.5, 1.5), ylim=(-1.5, 1.5))
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1]
    columns, rows = ax.transData.transform([(0, 0), (0.75, 0), (1.2, 0)]).astype(int).T
    plt.close(figure)
    assert (pixels[rows, columns, 0] < 250).tolist() == shown


def test_an_unbounded_path_ends_beyond_the_window():
    inside, outline = domain_paths(cm.Domain.outside(cm.Circle()), Window(-5, 3, -4, 2))
    assert inside.get_extents().contains(-6, -5) and outline.get_extents().extents.tolist() == [-1, -1, 1, 1]
