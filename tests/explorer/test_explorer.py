"""The explorer, driven by synthetic events."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.backend_bases import KeyEvent, MouseEvent

import conformap as cm
from conformap.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


class User:
    def __init__(self, shape=None, center=None):
        self.explorer = cm.explore(shape, center, show=False)
        self.canvas, self.ax = self.explorer.figure.canvas, self.explorer.figure.axes[0]

    def mouse(self, name, z, button=1):
        x, y = self.ax.transData.transform((z.real, z.imag))
        self.canvas.callbacks.process(f"{name}_event", MouseEvent(f"{name}_event", self.canvas, x, y, button))

    def drag(self, start, *way, release=True):
        self.mouse("button_press", start)
        for z in way:
            self.mouse("motion_notify", z)
        if release:
            self.mouse("button_release", (way or [start])[-1])

    def key(self, key):
        self.canvas.callbacks.process("key_press_event", KeyEvent("key_press_event", self.canvas, key))

    @property
    def vertices(self):
        return pytest.approx(self.explorer.domain.curves[0].corners.tolist(), abs=0.01)

    @property
    def status(self):
        return self.explorer.figure.texts[0].get_text()

    @property
    def grid(self):
        return self.ax.collections[0].get_paths()


L = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]


def test_the_grid_follows_coarsely_and_settles():
    user = User()
    user.drag(user.explorer.center, 1 + 0.5j, 1.5 + 0.5j, release=False)
    assert abs(user.explorer.center - 1.5 - 0.5j) < 0.01 and len(user.grid) < 50
    assert user.grid[-1].vertices[0] == pytest.approx([1.5, 0.5], abs=0.02)
    user.mouse("motion_notify", 1.5 + 1.5j)  # outside
    user.mouse("button_release", 1.5 + 1.5j)
    assert (
        abs(user.explorer.map(1.5 + 0.5j)) < 0.02 and user.explorer.map.error < 1e-6 and len(user.grid) > 50
    )


def test_move_add_delete_and_undo():
    user = User()
    user.drag(2 + 1j, 2.2 + 1.5j)
    user.drag(1, 1 - 0.2j)
    user.mouse("button_press", 2j, button=3)
    user.drag(0)  # a click that changes nothing is no step to undo
    assert user.vertices == [0, 1 - 0.2j, 2, 2.2 + 1.5j, 1 + 1j, 1 + 2j]
    for _ in range(2):
        user.key("u")
    assert user.vertices == [0, 2, 2.2 + 1.5j, 1 + 1j, 1 + 2j, 2j]
    for _ in range(2):
        user.key("u")
    assert user.vertices == L and not user.explorer.changed


def test_a_crossing_is_shown_and_loses_nothing(capsys):
    user = User()
    user.drag(1 + 1j, 0.9 + 0.9j, 1 - 0.2j)
    assert "crosses" in user.status and user.ax.lines[0].get_color() == user.ax.lines[3].get_color()
    assert user.vertices == [0, 2, 2 + 1j, 0.9 + 0.9j, 1 + 2j, 2j] and user.explorer.map.error < 1e-6
    user.key("p")
    exec(capsys.readouterr().out, names := {})
    assert names["shape"].area == user.explorer.domain.area and "without a fault" in user.status
    user.drag(1 - 0.2j, 1 + 1j)
    assert user.vertices == L and "crosses" not in user.status


def test_a_centre_that_is_left_outside_comes_back():
    user = User(center=1.7 + 0.7j)
    user.drag(2 + 1j, 1.5 + 0.3j)
    assert user.explorer.domain.contains(user.explorer.center)
    user.key("u")
    assert user.explorer.center == 1.7 + 0.7j


def test_a_triangle_keeps_its_vertices():
    user = User([0, 1, 1j])
    user.mouse("button_press", 0, button=3)
    assert user.vertices == [0, 1, 1j] and "at least 3" in user.status


@pytest.mark.parametrize(
    "shape", [L, cm.shapes.heart(), cm.Ellipse(0, 2, 1), cm.Domain(L, [[0.2 + 1.2j, 0.7 + 1.3j, 0.5 + 1.7j]])]
)
def test_what_is_printed_or_saved_is_the_shape(shape, tmp_path, capsys):
    (tmp_path / "shape-1.svg").write_text("precious")
    user = User(shape)
    domain = user.explorer.domain
    assert domain.area == pytest.approx(cm.as_domain(shape).area, rel=5e-3)
    user.key("p")
    exec(capsys.readouterr().out, names := {})
    user.key("s")
    assert (tmp_path / "shape-1.svg").read_text() == "precious" and "shape-2.svg" in capsys.readouterr().out
    for copy in names["shape"], cm.read_domain("shape-2.svg"):
        assert copy.area == pytest.approx(domain.area, rel=1e-12) and np.allclose(copy.bounds, domain.bounds)
    assert names["g"].center == user.explorer.center


def test_a_point_added_to_a_curve_keeps_it_smooth():
    user = User(cm.Circle())
    user.drag(np.exp(0.25j), 1.1 * np.exp(0.25j))
    curve = user.explorer.domain.curves[0]
    assert len(curve.corners) == 0 and curve.contains(1.08 * np.exp(0.25j))


def test_no_display(capsys):
    with pytest.raises(RuntimeError, match="no display"):
        cm.explore()
    assert main(["explore", "heart"]) == 2 and "no display" in capsys.readouterr().err
    assert not plt.get_fignums()


@pytest.mark.parametrize("shape", [cm.shapes.half_plane(), cm.Domain(L, [cm.Slit([0.5j, 0.5 + 0.5j])])])
def test_shapes_that_cannot_be_edited(shape):
    with pytest.raises(cm.GeometryError, match="bounded shape with no slit"):
        cm.explore(shape, show=False)
