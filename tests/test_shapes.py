"""The stock shapes."""

import numpy as np
import pytest

import conformap as cm
from conformap import shapes
from conformap.geometry.shape import boundary_of


@pytest.mark.parametrize("name", shapes.STOCK)
def test_every_name_gives_a_domain_with_a_centre(name):
    domain = cm.as_domain(shapes.STOCK[name]())
    assert name == name.lower() and not domain.holes and domain.contains(boundary_of(domain).center)


# The areas follow from the definitions.
@pytest.mark.parametrize(
    "curve, sides, area",
    [
        (shapes.l_shape(), 6, 3),
        (shapes.star(7, 0.3), 14, 7 * 0.3 * np.sin(np.pi / 7)),
        (shapes.comb(5, 2.5), 20, 9 + 5 * 2.5),
        (shapes.koch(4), 768, 3 * np.sqrt(3) / 4 * (8 - 3 * (4 / 9) ** 4) / 5),
        (shapes.spiral(3.3, 0.8), 4, 2 * np.pi * 3.3 * 0.8 * (0.5 + 3.3 / 2 + 0.8 / 2)),
        (shapes.naca("0012"), 1, 1.2 * (0.2969 * 2 / 3 - 0.126 / 2 - 0.3516 / 3 + 0.2843 / 4 - 0.1036 / 5)),
    ],
)
def test_sides_and_areas(curve, sides, area):
    assert len(curve.sides) == sides and curve.area == pytest.approx(area, rel=1e-13)


@pytest.mark.parametrize("code", ["2412", "4415", "6409", "9901", "1118"])
def test_cambered_airfoils(code):
    camber, position, thickness = int(code[0]) / 100, int(code[1]) / 10, int(code[2:]) / 100
    airfoil = shapes.naca(code)
    assert airfoil.corners[0] == pytest.approx(1) and len(airfoil.corners) == 3
    assert airfoil.corners[1:].mean() == pytest.approx(position + 1j * camber, abs=1e-9)
    assert airfoil.area == pytest.approx(0.681 * thickness, rel=0.03)


def test_blobs_depend_on_their_seed_and_keep_their_roughness():
    assert shapes.blob(1).area == shapes.blob(1).area != shapes.blob(2).area
    radii = np.abs(shapes.blob(3, modes=9, roughness=0.7).sample(2000))
    assert np.abs(radii - 1).max() == pytest.approx(0.7, abs=1e-3)


def test_text_is_plain_text():
    assert len(shapes.text("$").holes) == 2 and 0.7 < shapes.text("S").bounds[3] < 0.8
    with pytest.raises(cm.GeometryError, match="3 separate shapes"):
        shapes.text("$S$")


@pytest.mark.parametrize(
    "make, arguments, name",
    [
        (shapes.star, [1], "points"),
        (shapes.star, [5, 1.5], "inner_radius"),
        (shapes.comb, [2.5], "teeth"),
        (shapes.comb, [10**9], "limit"),
        (shapes.comb, [3, 0], "depth"),
        (shapes.spiral, [0], "turns"),
        (shapes.koch, [7], "level"),
        (shapes.blob, [-1], "seed"),
        (shapes.naca, [2412], "code"),
        (shapes.naca, ["2012"], "code"),
        (shapes.text, [" "], "letter"),
        (shapes.text, ["\u4e2d"], "lacks"),
        (shapes.text, ["S", "No Such Font"], "font"),
    ],
)
def test_bad_arguments_are_named(make, arguments, name):
    with pytest.raises((TypeError, ValueError), match=name):
        make(*arguments)
