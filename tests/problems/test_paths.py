"""Profiles, field lines and thicknesses, against closed forms."""

import pickle
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.integrate import quad

import conformap as cm

UNIT = np.array([0, 1, 1 + 1j, 1j])
SQUARE = 2 * UNIT - 1 - 1j
L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
WALL = cm.Neumann()


def near(right, tolerance=1e-9):
    return pytest.approx(right, abs=tolerance, nan_ok=True)


def test_uplift_under_a_dam_and_the_flow_beyond_it():
    """The head is Re arccos(z) / π."""
    soil = cm.Polygon([-1, 1, cm.Infinity(1, -1)])
    u = cm.solve_laplace(soil, [WALL, 0, 1], tol=1e-11)
    base, bed = u.along(soil.sides[0]), u.along([1, 50])
    assert [base.length, base.integral, base(1.5), base.flux] == near([2, 1, 1 / 3, 0])
    assert [*base.lowest, *base.highest] == near([0, 1, 1, -1])
    assert bed.flux == near(-np.arccosh(50) / np.pi) and bed.flux_density(0) == -np.inf
    assert bed.flux_density(1) == near(-1 / np.pi / 3**0.5)
    assert u.along([0, 1e4j]).flux == near(-np.arcsinh(1e4) / np.pi)
    with pytest.raises(ValueError, match="endless"):
        u.along(soil.sides[1])


def test_both_banks_of_a_charged_strip():
    strip = cm.Slit([-1, 1])
    u = cm.solve_laplace(cm.Domain.outside(strip), cm.Floating(1), stream=1j, tol=1e-11)
    top, bottom = map(u.along, strip.sides)
    own = 1 / (2 * np.pi * np.sqrt(1 - np.array([0.25, 0])))
    assert top.flux_density([0.5, 1]) == near(own - 1) and bottom.flux_density([0.5, 1]) == near(own + 1)
    assert [top.flux, bottom.flux, u.along(strip).flux, u.flux(0, [0, -1])] == near([-1.5, 2.5, 1, 1])
    # A path on a slit is on its left bank, whichever way it runs.
    assert [u.along([-1, 1]).flux, u.along([1, -1]).flux, u.along([-1, 0]).flux] == near([-1.5, 1.5, -0.75])
    assert u.along(cm.Circle(0.2, 3)).flux == near(-1) and u.along(cm.Circle()).flux == near(-1)


def test_a_section_across_an_insulated_plate():
    """u = Im sqrt(z² - 1)."""
    u = cm.solve_laplace(cm.Domain.outside(cm.Slit([-1, 1])), WALL, stream=1j, tol=1e-11)
    section = u.along([0.6 - 1j, 0.6 + 1j])
    assert section([1 - 1e-12, 1]) == near([-0.8, 0.8]) and section.integral == near(0)
    assert u.along([0.6 - 1j, 0.6]).highest.value == near(-0.8)
    assert u.along([0.6, 0.6 + 1j]).flux == near(-np.sqrt((0.6 + 1j) ** 2 - 1).real)


@pytest.mark.parametrize("vertices", [SQUARE, SQUARE[[1, 0, 3, 2]]])
def test_sides_have_the_outward_normal_and_other_paths_the_right_one(vertices):
    u = cm.solve_laplace(vertices, lambda z: (z**2 + 0.3 * z).real, tol=1e-11)
    for side in u.domain.curves[0].sides[0], cm.Polygon(vertices).sides[0]:
        bottom = u.along(side)
        assert [bottom.flux, bottom.flux_density(0.7), bottom.integral] == near([-4, -2, -4 / 3])
        assert [bottom.lowest.value, bottom.highest.value] == near([-1.0225, 0.3])
        assert [bottom.lowest.point, bottom.highest.point] == near([-0.15 - 1j, 1 - 1j], 1e-5)
    assert u.along([1 - 1j, -1 - 1j]).flux == near(4)
    sides = u.domain.curves[0].sides
    assert u.along([sides[3], sides[0]]).flux == near(u.flux(side=[3, 0]))
    with pytest.raises(ValueError, match="follow each other"):
        u.along([sides[0], sides[2]])


def test_paths_through_and_beside_a_singular_corner():
    def h(z):
        return (-1j * (z - 1 - 1j) * np.exp(-0.75j * np.pi)) ** (2 / 3) * 1j * np.exp(0.5j * np.pi)

    u = cm.solve_laplace(L, lambda z: h(z).real, tol=1e-11)
    for path in [0.2 + 0.1j, 1 + 1j], [2, 1 + 1j, 0.3 + 1.9j], [2 - 1e-7, 2j - 1e-7j], [1 + 1j, 1.5 + 1j]:
        profile, z = u.along(path), np.array(path, complex)
        assert profile.flux == near((h(z[-1]) - h(z[0])).imag)
        exact = sum(
            quad(lambda t, a=a, b=b: h(a + t * (b - a)).real * abs(b - a), 0, 1, points=[0.5], epsabs=1e-12)[
                0
            ]
            for a, b in pairwise(z)
        )
        assert profile.integral == near(exact)


def test_a_curved_path_by_arc_length():
    u = cm.solve_laplace(cm.Circle(0, 3), lambda z: z.real**2 - z.imag**2, tol=1e-11)
    parabola = u.along(cm.Bezier(0, 0.5, 1 + 1j))
    x = np.array([0, 0.3, 1])
    s = x * np.hypot(1, 2 * x) / 2 + np.arcsinh(2 * x) / 4
    assert parabola.points(s) == near(x + 1j * x**2, 1e-13) and parabola(s) == near(x**2 - x**4)
    assert parabola.highest.value == near(0.25) and parabola.flux == near(2)
    assert np.isnan([parabola(-0.1), parabola.points(2), parabola.flux_density(np.nan)]).all()
    assert parabola([[0.1, 0.2]]).shape == (1, 2) and parabola([]).shape == (0,)
    assert pickle.loads(pickle.dumps(parabola)).integral == parabola.integral


@pytest.mark.parametrize("k", [3, 1e9])
def test_a_section_through_materials_and_along_their_interface(k):
    layer = cm.Material([0, 1, 1 + 0.5j, 0.5j], k)
    u = cm.solve_laplace(UNIT, [WALL, 1, WALL, 0], materials=[layer], tol=1e-10)
    section = u.along([0.3, 0.3 + 1j])
    assert [section.flux, *section.flux_density([0.2, 0.8]), section.integral] == pytest.approx(
        [(k + 1) / 2, k, 1, 0.3]
    )
    u = cm.solve_laplace(UNIT, [0, WALL, 1, WALL], materials=[layer], tol=1e-10)
    interface = u.along([1 + 0.5j, 0.5j])
    assert [interface.flux, interface.flux_density(0.4)] == near([2 * k / (k + 1)] * 2)


def test_sources_beside_and_on_a_path():
    u = cm.solve_laplace(cm.Circle(), 0, sources={0: 2 * np.pi}, tol=1e-11)
    assert [u.along(cm.Circle(0.3j * np.exp(0.1j), 0.3 + gap)).flux for gap in (1e-9, -1e-9)] == near(
        [-2 * np.pi, 0]
    )
    through = u.along([-1, 1])
    assert [through.integral, through.flux] == near([2, 0]) and through.highest == (np.inf, 0)


def test_poisson_and_a_sum():
    u = cm.solve_poisson(cm.Circle(), 4, tol=1e-11)
    ring = u.along(cm.Circle(0, 0.5))
    assert [ring.flux, ring.flux_density(1), ring.integral] == near([-np.pi, -1, 0.75 * np.pi])
    both = (2 * u - cm.solve_laplace(cm.Circle(), lambda z: z.real, tol=1e-11)).along([-1j, 1j])
    assert [both.flux, both.integral, both.highest.value] == near([-2, 8 / 3, 2])
    assert u.thickness([0.3, -0.6j]) == near([1, 1], 1e-7)


def test_jumps_in_the_data():
    """u = arg(z) / π near the jump."""
    u = cm.solve_laplace([-1, 0, 1, 1 + 1j, -1 + 1j], [1, 0, *[lambda z: np.angle(z) / np.pi] * 3], tol=1e-10)
    ray = u.along([0, 0.5 + 0.5j])
    assert [ray(0), ray.lowest.value, ray.highest.value] == near([0.25] * 3) and ray.flux == -np.inf
    assert u.along([0.5 + 0.5j, 0]).flux == np.inf and u.along([0, 0.5]).flux_density(0) == -np.inf
    assert u.along([-0.5 + 0.5j, 0, 0.25j]).flux == near(np.log(8) / 2 / np.pi, 1e-7)


def test_kinked_data_along_their_own_wall():
    values = np.random.default_rng(0).random(30)
    u = cm.solve_laplace(UNIT, [cm.Interpolated(values), WALL, 0, WALL], tol=1e-10)
    for where in u.domain.curves[0].sides[0], [0, 1]:
        wall, mean = u.along(where), (values[1:] + values[:-1]).mean() / 2
        assert [wall.integral, wall.flux, *wall.highest] == near(
            [mean, mean, values.max(), values.argmax() / 29]
        )


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ([0.5 + 0.5j, 2 + 0.5j], r"leaves the domain at \(1, 0.5\)"),
        ([0.1 + 0.2j, 0.9 + 0.2j], r"leaves the domain at \(0.499999, 0.2\)"),
        ([-1, 0.5], r"starts outside the domain at \(-1, 0\)"),
        ([0.5, 0.5], "2 distinct points"),
        ([0.5, np.nan], "finite"),
        ([cm.Line(0, 0.3), cm.Line(0.5, 1j)], "side 0 ends"),
    ],
)
def test_bad_paths_are_named(where, message):
    u = cm.solve_laplace(cm.Domain(UNIT, [cm.Circle(0.5 + 0.2j, 1e-6)]), [0, 1], tol=1e-4)
    with pytest.raises(ValueError, match=message):
        u.along(where)


def test_a_field_line_is_a_hyperbola():
    u = cm.solve_laplace(UNIT + 1 + 1j, lambda z: (z**2).real, tol=1e-11)
    line = u.field_line(1.5 + 1.2j)
    z = line.points(s := np.linspace(0, line.length, 50))
    assert line.length == near(quad(lambda x: np.hypot(1, 1.8 / x**2), 1, 1.8)[0])
    assert z[[0, -1]] == near([1 + 1.8j, 1.8 + 1j]) and z.real * z.imag == near(1.8)
    assert line(s) == near((z**2).real) and [line.flux, line.integral] == near([0, 0], 1e-8)


@pytest.mark.parametrize("tol", [1e-5, 1e-8, 1e-12])
def test_lines_end_at_a_saddle_a_source_and_a_corner(tol):
    u = cm.solve_laplace(cm.Circle(), lambda z: (z**2 + z**3 / 5).real, tol=tol)
    line = u.field_line(0.5)
    assert line.points([0, line.length]) == near([0, 1], 10 * tol + 1e-9) and u.thickness(0.2) == near(
        1, 10 * tol + 1e-9
    )
    with pytest.raises(ValueError, match="stagnation"):
        u.field_line(0)
    well = cm.solve_laplace(SQUARE, 0, sources={0: -1}, tol=tol)
    assert well.field_line(0.5).points(0) == 0 and well.thickness([0.5, -1j]) == near([1, 1], 10 * tol + 1e-9)
    assert well.thickness([0.4 + 0.4j, *SQUARE]) == near([2**0.5] * 5, 30 * tol + 1e-8)


def test_a_line_bends_at_an_interface():
    lower = cm.Material([-2 - 2j, 2 - 2j, 2, -2], 4)
    u = cm.solve_laplace(
        SQUARE, lambda z: z.real + z.imag * np.where(z.imag < 0, 1, 4), materials=[lower], tol=1e-11
    )
    line = u.field_line(-0.5 - 0.5j)
    assert line.length == near(2**0.5 + 17**0.5 / 4, 1e-7) and line.points(2**0.5) == near(0, 1e-7)


def test_a_line_does_not_leap_a_thin_notch():
    """u = x is smooth, so nothing but the wall shortens the steps."""
    u = cm.solve_laplace([0, 1, 1.001 + 0.5j, 1.002, 3, 3 + 1j, 1j], lambda z: z.real)
    y = np.linspace(0.05, 0.49, 30)
    assert u.thickness(0.3 + 1j * y) == near(1 + y / 500, 1e-7) and u.thickness(0.3 + 0.51j) == near(3, 1e-7)


def test_a_line_does_not_leap_a_thin_layer():
    """In the foil it runs 1,000 times as far along as across, and elsewhere at 45 degrees."""

    def exact(z):
        return z.real + z.imag - 0.999 * z.imag.clip(0, 1e-4)

    foil = cm.Material([-2, 2, 2 + 1e-4j, -2 + 1e-4j], 1000)
    u = cm.solve_laplace(SQUARE, exact, materials=[foil], tol=1e-10)
    assert u.thickness(-0.5 - 0.5j) == near(2**0.5 * 1.9 + np.hypot(0.1, 1e-4), 1e-6)


def test_lines_pass_through_a_good_conductor_and_along_insulated_walls():
    u = cm.solve_laplace(UNIT, [WALL, 1, WALL, 0], materials=[cm.Material(UNIT * 2 + 0.5 - 0.5j, 1e10)])
    assert u.thickness([0.2 + 0.3j, 0.8 + 0.5j, 0.3, 0.7 + 1j, 0]) == near([1] * 5, 1e-6)
    bend = cm.solve_laplace(L, [WALL, 1, WALL, WALL, 0, WALL])
    assert bend.thickness([1.5 + 1j, 1 + 1.5j]) == near([2, 2], 1e-6)
    assert bend.thickness(1.5) == near(2, bend.error**0.5)  # the outer corner is a stagnation point


@pytest.mark.parametrize("tol", [1e-6, 1e-8, 1e-10])
def test_every_line_along_an_insulated_wall_ends_at_its_corner(tol):
    baffled = cm.Domain([0, 4, 4 + 2j, 2j], [cm.Slit([2, 2 + 1j])])
    u = cm.solve_laplace(baffled, [[WALL, 1, WALL, 0], WALL], tol=tol)
    assert u.thickness(np.linspace(0.1, 3.9, 40)) == near([2] * 40, 10 * tol**0.5)


def test_thickness_of_a_ring_at_its_vertices_and_between():
    ring = cm.solve_laplace(cm.Domain(cm.Circle(0, 2), [cm.Circle(0.5, 1)]), [1, 0])
    assert ring.thickness([[1.7, -1], [2, 0j]]) == near(np.array([[0.5, 1.5], [0.5, np.nan]]), 1e-7)
    assert ring.thickness(0, 1.5) == near(ring.field_line(1.5j).length, 1e-7)
    frame = cm.solve_laplace(cm.Domain(2 * SQUARE, [SQUARE]), [0, 1])
    assert frame.thickness([*SQUARE, *2 * SQUARE]) == near([2**0.5] * 8, 2 * frame.error**0.5)


def test_endless_lines_and_flat_solutions():
    flow = cm.solve_laplace(cm.Domain.outside(cm.Circle()), WALL, stream=1)
    assert flow.thickness(2j) == np.inf
    with pytest.raises(ValueError, match="window"):
        flow.field_line(2j)
    line = flow.field_line(2j, window=(-3, 4, -3, 3))
    z = line.points(np.linspace(0, line.length, 20))
    assert z[[0, -1]].real == near([-3, 4]) and (z + 1 / z).imag == near(1.5, 1e-7)
    pair = cm.solve_laplace(cm.Domain.outside(cm.Circle(-2), cm.Circle(2)), [0, 1], tol=1e-5)
    assert pair.thickness([0, 5]) == pytest.approx([2, np.inf], abs=1e-4)
    with pytest.warns(UserWarning, match=r"1 of the points, such as \(0.5, 0.5\)"):
        assert np.isnan(cm.solve_laplace(UNIT, 3).thickness([0.5 + 0.5j, 7])).all()
    with pytest.raises(ValueError, match="outside the domain"):
        flow.field_line(0)


def test_pictures_of_a_profile_and_of_the_gradient_are_not_swamped():
    strip = cm.Slit([-1, 1])
    u = cm.solve_laplace(cm.Domain(cm.Circle(0, 2), [strip]), [0, 1])
    above, below = u.along(strip.sides[0]).plot()
    middle = u.along(strip.sides[0]).flux_density(1)
    assert np.ptp(above.get_ylim()) > 0.1 and 2 * middle < below.get_ylim()[1] < 12 * middle
    u.along(strip.sides[1]).plot((above, below))
    assert len({line.get_linestyle() for line in below.lines}) == 2
    bands = u.plot(show="gradient").collections[0]
    assert middle < bands.levels[-1] < 4 * middle and bands.extend == "max"
    with pytest.raises(ValueError, match="show"):
        u.plot(show="flux")
    plt.close("all")
