import numpy as np
import pytest
import shapely
from map_examples import SLIT, SQUARE, L, example
from shapely import LineString, Point, box

import conformap as cm


def points(geometry):
    return cm.as_complex(shapely.get_coordinates(geometry))


@pytest.mark.parametrize(
    "text",
    [
        "POINT (0.5 0.5)",
        "POINT EMPTY",
        "POLYGON EMPTY",
        "GEOMETRYCOLLECTION EMPTY",
        "MULTIPOINT (0 0, 1 1, 0.2 1.5)",
        "LINESTRING (0 0, 0 0, 2 1)",
        "LINEARRING (0.1 0.1, 1.9 0.1, 0.1 1.5, 0.1 0.1)",
        "MULTILINESTRING ((0 0, 1 1), (0 2, 2 0))",
        "POLYGON ((0 0, 2 0, 0 2, 0 0), (0.2 0.2, 0.2 0.9, 0.9 0.2, 0.2 0.2))",
        "MULTIPOLYGON (((0 0, 1 0, 0 1, 0 0)), ((1 1, 2 0, 2 1, 1 1)))",
        "GEOMETRYCOLLECTION (POINT (1 0), LINESTRING EMPTY, GEOMETRYCOLLECTION (LINESTRING (0 1, 1 0)))",
    ],
)
def test_every_type_keeps_its_type_and_its_vertices(text):
    g, geometry = example("disk"), shapely.from_wkt(text)
    image = g.transform(geometry)
    assert image.geom_type == geometry.geom_type and image.is_valid and not image.has_z
    assert shapely.get_num_geometries(image) == shapely.get_num_geometries(geometry)
    assert shapely.get_num_interior_rings(image) == shapely.get_num_interior_rings(geometry)
    assert all(np.abs(points(image) - w).min() < 1e-12 for w in g(points(geometry)))


@pytest.mark.parametrize("kind", ["disk", "rectangle", "between"])
@pytest.mark.parametrize("tolerance", [1e-2, 1e-5])
def test_random_lines_keep_the_tolerance(kind, tolerance):
    g = example(kind)
    for a, b in np.random.default_rng(1).random((4, 2, 2)) @ [1, 1j]:
        image = g.transform(LineString([(a.real, a.imag), (b.real, b.imag)]), tolerance=tolerance)
        w = g(np.linspace(a, b, 500))
        assert shapely.distance(image, shapely.points(w.real, w.imag)).max() < tolerance


def test_whole_domains_have_the_area_of_their_targets():
    areas = {
        "disk": np.pi,
        "annulus": np.pi * (1 - example("annulus").inner_radius ** 2),
        "rectangle": example("rectangle").modulus,
        "between": 3,
    }
    for kind, area in areas.items():
        image = example(kind).transform(example(kind).domain.to_shapely())
        assert image.is_valid and image.area == pytest.approx(area, rel=5e-4)


def test_crowded_outline_gives_a_valid_polygon():
    spiral = cm.shapes.spiral(1.5)
    image = cm.disk_map(spiral, tol=1e-6).transform(spiral.to_shapely())
    assert image.geom_type == "Polygon" and image.is_valid and image.area == pytest.approx(np.pi, rel=5e-4)


def test_an_inlet_too_deep_to_resolve_warns():
    g = cm.map_between(SQUARE, [0, 12, 12 + 1j, 1j], (0, 0.5 + 0.5j), tol=1e-4)
    with pytest.warns(cm.ConvergenceWarning, match="guess"):
        g.transform(box(-1, -1, 1, 1))


def test_side_that_passes_close_to_the_centre():
    image = cm.disk_map(SQUARE, 0.37 - 0.99999j).transform(box(-1, -1, 1, 1))
    assert image.area == pytest.approx(np.pi, rel=5e-4)


def test_coarse_chords_stand_for_a_curved_side():
    g = example("exterior")
    ring = g.domain.curves[0].sample(40)
    image = g.transform(shapely.LinearRing(np.column_stack([ring.real, ring.imag])))
    assert np.abs(np.abs(points(image)) - 1).max() < 1e-7
    assert image.length == pytest.approx(2 * np.pi, rel=5e-4)


def test_airfoil_outline_becomes_the_circle():
    foil = cm.shapes.naca()
    g, coarse = cm.exterior_map(foil, tol=1e-6), foil.sample(100)
    for ring in (foil.to_shapely().exterior, shapely.LinearRing(np.column_stack([coarse.real, coarse.imag]))):
        assert g.transform(ring).length == pytest.approx(2 * np.pi, rel=1e-3)


def test_a_line_over_a_pinhole_is_refused():
    g = cm.annulus_map(cm.Domain(cm.Circle(), [cm.Circle(0, 1e-3)]), tol=1e-5)
    with pytest.raises(cm.GeometryError, match="leaves"):
        g.transform(LineString([(-0.5, 5e-4), (0.4, 5e-4)]))


def test_straight_images_get_no_points_and_heights_are_carried():
    g = cm.disk_map(cm.Circle(0, 2))
    assert len(g.transform(LineString([(0.5, 1), (1, 0.5)])).coords) == 2
    x, y, height = np.array(example("disk").transform(LineString([(0, 0.2, 0), (2, 0.2, 10)])).coords).T
    assert np.abs(height - 5 * example("disk").inverse(x + 1j * y).real).max() < 1e-5


@pytest.mark.parametrize(
    ("kind", "geometry"),
    [
        ("disk", Point(1.5, 1.5)),
        ("disk", LineString([(2, 1), (1, 2)])),
        ("disk", LineString([(0.01, 1.9901), (1.99, 0.0101)])),
        ("disk", LineString([(0, 0), (2, -1e-4)])),
        ("annulus", box(-0.9, -0.9, 0.9, 0.9)),
        ("exterior", box(-9, -9, 9, 9)),
        ("exterior", LineString([(-900, 0), (1000, 0)])),
    ],
)
def test_parts_outside_are_refused(kind, geometry):
    with pytest.raises(cm.GeometryError, match="clip=True"):
        example(kind).transform(geometry)


def test_a_line_cannot_leap_a_narrow_slit():
    g, line = cm.disk_map(SLIT, -0.5), LineString([(0.5, -0.3), (0.5, 0.41)])
    with pytest.raises(cm.GeometryError, match=r"\(0.5, "):
        g.transform(line)
    assert len(g.transform(line, clip=True).geoms) == 2


def test_clipping():
    g = example("disk")
    assert g.transform(box(-5, -5, 5, 5), clip=True).area == pytest.approx(np.pi, rel=5e-4)
    assert g.transform(box(1, 1, 2, 2), clip=True).is_empty
    assert len(g.transform(shapely.MultiPoint([(9, 9), (1, 1)]), clip=True).geoms) == 1
    assert len(example("exterior").transform(box(-9, -9, 9, 9), clip=True).interiors) == 1


@pytest.mark.parametrize("kind", ["strip", "half-plane"])
def test_points_that_go_to_infinity_are_refused(kind):
    with pytest.raises(cm.GeometryError, match="no finite image"):
        example(kind).transform(LineString([(-1, 0), (0, 0)]))


def test_a_marked_point_in_mid_side_is_found():
    with pytest.raises(cm.GeometryError, match=r"\(0.7, 0\)"):
        cm.strip_map(L, 0.7, 2j).transform(LineString([(0, 0), (2, 0)]))


def test_bad_arguments():
    g = example("disk")
    with pytest.raises(TypeError, match="geometry"):
        g.transform([0, 1])
    with pytest.raises(ValueError, match="tolerance"):
        g.transform(Point(0, 0), tolerance=0)
    with pytest.raises(cm.GeometryError, match="finite"):
        g.transform(Point(np.inf, 0))
