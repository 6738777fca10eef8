import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from map_examples import BAR, KINDS, SLIT, SQUARE, L, example, gaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import conformap as cm

INSULATED = cm.Neumann()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def lines_of(ax):
    lines = [cm.as_complex(path.vertices) for path in ax.collections[-1].get_paths()]
    return [z[np.isfinite(z)] for z in lines]


def as_shapely(lines):
    return shapely.MultiLineString([np.column_stack([z.real, z.imag]) for z in lines if len(z) > 1])


def colours_at(ax, z):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    x, y = ax.transData.transform(np.column_stack([np.real(z), np.imag(z)])).astype(int).T
    return np.asarray(canvas.buffer_rgba())[-1 - y, x, :3] / 255


@pytest.mark.parametrize(
    ("kind", "grid"),
    [(kind, None) for kind in KINDS] + [("annulus", "cartesian"), ("half-plane", "cartesian")],
)
def test_lines_match_in_place_and_colour(kind, grid):
    g = example(kind)
    left, right = g.plot(Figure().subplots(1, 2), kind=grid)
    assert not plt.get_fignums() and len(lines_of(left)) == len(lines_of(right)) > 20
    assert (left.collections[0].get_colors() == right.collections[0].get_colors()).all()
    for z, w in list(zip(lines_of(left), lines_of(right)))[::7]:
        images = g(z)
        misses = shapely.distance(as_shapely([w]), shapely.points(images.real, images.imag))
        assert (misses < 3e-3 * np.maximum(1, np.abs(images))).all()


def test_rays_are_smooth_into_the_corners():
    g = cm.disk_map(SQUARE, 0.3 + 0.2j)
    angle = np.angle(g(1 + 1j)) + 1e-4
    ray = as_shapely(lines_of(g.plot(rows=2, columns=[angle], refine=False)[0]))
    z = g.inverse((1 - np.geomspace(1e-8, 1, 400)) * np.exp(1j * angle))
    assert shapely.distance(ray, shapely.points(z.real, z.imag)).max() < 3e-4


def test_lines_reach_into_the_teeth_of_a_comb():
    g, tips = cm.disk_map(cm.shapes.comb(3, 2), 2.5 + 0.5j), shapely.points([0.5, 2.5, 4.5], 2.6)
    assert shapely.distance(as_shapely(lines_of(g.plot()[0])), tips).max() < 0.2
    assert shapely.distance(as_shapely(lines_of(g.plot(refine=False)[0])), tips).max() > 1


def test_long_shapes_are_stacked_and_say_that_they_are_stretched():
    above, below = cm.rectangle_map(BAR, BAR).plot()
    assert above.get_position().y0 > below.get_position().y1
    assert above.get_aspect() == 10 and "×10" in above.get_xlabel()
    assert [ax.get_aspect() for ax in example("disk").plot()] == [1, 1]


def test_field_lines_of_a_cable_are_evenly_spaced_unbroken_rays():
    ax = cm.solve_laplace(cm.Domain(cm.Circle(0, 2), [cm.Circle(0, 1)]), [0, 1]).plot(lines=12)
    lines = lines_of(ax)
    assert len(lines) == 12 and len(ax.figure.axes) == 2
    for z in lines:
        assert np.abs(np.angle(z / z[0])).max() < 1e-4 and np.abs(z[[0, -1]]) == pytest.approx(
            [1, 2], abs=1e-3
        )
    assert np.diff(np.sort([np.angle(z[0]) for z in lines])) == pytest.approx(np.pi / 6, abs=1e-3)


def test_field_lines_of_two_wires_are_circles_through_the_foci():
    u = cm.solve_laplace(cm.Domain.outside(cm.Circle(-2), cm.Circle(2)), [1, -1])
    lines = lines_of(u.plot())
    assert len(lines) > 20
    for z in lines:
        ratios = (z - np.sqrt(3)) / (z + np.sqrt(3))
        assert np.abs(np.angle(ratios / ratios[0])).max() < 2e-3


@pytest.mark.parametrize(
    ("domain", "data"),
    [
        (cm.Domain(2 * SQUARE, [cm.Circle(-1, 0.4), SQUARE / 4 + 1 + 0.5j]), [0, 1, -0.6]),
        (cm.Domain(cm.Circle(0, 4), [cm.Circle(-1.5, 0.6), cm.Circle(1.5, 0.6)]), [0, 1, 1]),
        (L, [INSULATED, 1, INSULATED, INSULATED, 0, INSULATED]),
        (SQUARE, [0, 0, 1, 0]),
        (BAR, [INSULATED, 1, INSULATED, 0]),
    ],
)
def test_field_lines_run_downhill_from_wall_to_wall(domain, data):
    u = cm.solve_laplace(domain, data, tol=1e-6)
    lines = lines_of(u.plot(lines=15))
    fewest = 13 if np.isfinite(u.energy) else 8  # the shortest lines round a jump are left out
    assert fewest <= len(lines) <= 17 and gaps(u.domain, [z[[0, -1]] for z in lines]).max() < 5e-3
    for z in lines:
        assert np.abs(np.angle(-np.diff(z) / u.gradient((z[1:] + z[:-1]) / 2))).max() < 0.05


def test_a_line_into_a_saddle_point_goes_on():
    u = cm.solve_laplace(SQUARE, lambda z: (z**2).real)
    lines = lines_of(u.plot(lines=6))
    assert min(np.abs(z).min() for z in lines) < 0.05 and gaps(u.domain, [z[-1] for z in lines]).max() < 1e-3


def test_the_banks_of_a_slit_differ_and_the_outside_is_blank():
    u = cm.solve_laplace(SLIT, [INSULATED, INSULATED, -1, 1, INSULATED, INSULATED, 0])
    ax = u.plot(lines=0, levels=[-1, -0.5, 0.5, 1], cmap="gray")
    shades = colours_at(ax, [0.7 - 0.015j, -0.7, 0.7 + 0.015j, -1.03])[:, 0]
    assert shades == pytest.approx([0.125, 0.5, 0.875, 1], abs=0.02)


def test_colour_reaches_the_walls_and_spares_the_holes():
    u = cm.solve_laplace(cm.Domain(cm.Circle(0, 2), [cm.Circle(0, 1)]), [0, 1])
    ax, turn = u.plot(Figure(dpi=150).subplots(), lines=0, colorbar=False), np.exp(1j * np.arange(50))
    assert len(ax.figure.axes) == 1 and not plt.get_fignums()
    assert (colours_at(ax, np.outer([0.96, 2.04], turn).ravel()) == 1).all()
    assert (colours_at(ax, np.outer([1.03, 1.97], turn).ravel()).min(axis=1) < 0.5).all()


@pytest.mark.parametrize("value", [0, 3, -2e-9])
def test_a_constant_has_one_colour_and_no_lines(value):
    ax = cm.solve_laplace(L, value).plot()
    assert len(ax.collections) == 1 and ax.figure.axes[1].get_yticks() == pytest.approx([value], abs=1e-20)
    assert np.ptp(colours_at(ax, np.linspace(0.1 + 1.8j, 1.8 + 0.1j)), axis=0).max() == 0


def test_a_close_window_has_its_own_levels_and_lines():
    ax = cm.solve_laplace(L, lambda z: z.real).plot(window=(0.5, 0.51, 0.2, 0.21))
    assert ax.axis() == (0.5, 0.51, 0.2, 0.21) and len(lines_of(ax)) >= 8
    assert ax.collections[0].levels[[0, -1]] == pytest.approx([0.5, 0.51], abs=1.1e-3)


def test_bad_arguments_leave_no_figure():
    u = cm.solve_laplace(L, lambda z: z.real)
    for options in ({"levels": [1, 0]}, {"levels": 0}, {"lines": -1}, {"window": (5, 6, 5, 6)}, {"ax": 3}):
        with pytest.raises((TypeError, ValueError), match=next(iter(options))):
            u.plot(**options)
    with pytest.raises(TypeError, match="pair"):
        example("disk").plot(Figure().subplots())
    assert not plt.get_fignums()


def test_a_net_has_lines_alone():
    ax = cm.solve_laplace(BAR, [INSULATED, 1, INSULATED, 0]).plot(net=True, lines=2, window=(0, 5, 0, 1))
    assert len(ax.figure.axes) == 1 and [len(each.get_paths()) for each in ax.collections] == [9, 1]
    assert ax.get_xlabel() == "2 channels; u drops by 0.005 from line to line"


def test_the_colour_bar_reaches_the_value_on_a_thin_wire():
    ax = cm.solve_laplace(cm.Domain(SQUARE, [cm.Circle(0.3, 1e-5)]), [0, 1]).plot(lines=0)
    assert ax.collections[0].levels[[0, -1]] == pytest.approx([0, 1])


def test_field_lines_show_on_the_palest_and_the_darkest_band():
    ax = cm.solve_laplace(SQUARE, lambda z: z.real).plot(Figure(dpi=200).subplots(), lines=1)
    for x in -0.95, 0.95:
        lightness = colours_at(ax, x + 1j * np.linspace(-0.03, 0.03, 61)) @ [0.3, 0.59, 0.11]
        assert np.ptp(lightness) > 0.2


def test_labels_stand_beside_their_own_sides_and_banks():
    plate = cm.Domain([0, 2j, 4 + 2j, 4], [cm.Circle(1 + 1j, 0.5), cm.Slit([2 + 1j, 3 + 1j])])
    labels = [
        (text.get_text(), complex(*text.xy), complex(*text.xyann)) for text in plate.plot(labels=True).texts
    ]
    assert [label[0] for label in labels] == ["curve 0", "curve 1", "curve 2", *"012301"]
    assert [label[1] for label in labels[3:]] == pytest.approx(
        [1j, 2 + 2j, 4 + 1j, 2, 2.5 + 1j, 2.5 + 1j], abs=0.1
    )
    assert labels[1][1] == pytest.approx(1 + 1j) and labels[-2][2].imag > 0 > labels[-1][2].imag
    assert "no room" in cm.shapes.koch(4).plot(labels=True).get_xlabel()


def test_notebooks_get_small_pictures():
    for thing in cm.Slit([0, 1]), cm.shapes.half_plane(), example("strip"), cm.solve_poisson(L, 1):
        picture = Image.open(io.BytesIO(thing._repr_png_()))
        assert max(picture.size) < 1000 and np.asarray(picture).std() > 5 and not plt.get_fignums()


def test_a_notebook_gets_the_progress_bar(monkeypatch):
    import tqdm

    files, stream = [], type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr("sys.stdout", stream)
    monkeypatch.setattr(
        tqdm, "tqdm", lambda real=tqdm.tqdm, **options: files.append(options["file"]) or real(**options)
    )
    for progress in None, False:
        cm.disk_map(L, progress=progress)
    assert files == [stream]
