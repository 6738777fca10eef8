"""What the explorer draws: the sketch over its grid, the target, and two lines of text."""

import re
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch

from conformap.explorer.sketch import Sketch
from conformap.geometry import Domain
from conformap.maps.conformal_map import ConformalMap
from conformap.plotting.colours import GREY, INK, PAPER
from conformap.plotting.frames import quieten
from conformap.plotting.map_plot import line_collection
from conformap.plotting.shape_plot import domain_paths
from conformap.transfer.grid_lines import pictured, sketched
from conformap.transfer.grids import natural_grid
from conformap.transfer.windows import Window

_RED = "#d11a2a"
_HELP = (
    "drag a vertex or the centre  ·  click a side to add a vertex  ·  right-click one to delete it  ·  "
    "u undo  ·  p print  ·  s save  ·  q quit"
)


class Panels:
    def __init__(self, figure: Figure, domain: Domain) -> None:
        self._figure, self._window = figure, Window.of(domain).widened(0.15 * Window.of(domain).size)
        self.left, self._right = (
            figure.add_axes((0.05, 0.15, 0.53, 0.82)),
            figure.add_axes((0.61, 0.15, 0.37, 0.82)),
        )
        quieten(self.left)
        self._right.set(xlim=(-1.03, 1.03), ylim=(-1.03, 1.03), aspect="equal")
        self._right.set_axis_off()
        self._fit_view()
        self._grid: list[Artist] = []
        dots: dict[str, Any] = {"linestyle": "none", "zorder": 4, "scalex": False, "scaley": False}
        (self._outline,) = self.left.plot(
            [], [], color=INK, linewidth=1.3, zorder=3, scalex=False, scaley=False
        )
        (self._handles,) = self.left.plot([], [], marker="o", color=INK, markerfacecolor="white", **dots)
        (self._center,) = self.left.plot(
            [], [], marker="o", markersize=8, color=INK, markerfacecolor="gold", **dots
        )
        (self._fault,) = self.left.plot(
            [], [], marker="x", markersize=13, markeredgewidth=2.5, color=_RED, **dots
        )
        self._status = figure.text(0.5, 0.06, "", ha="center", parse_math=False, usetex=False)
        figure.text(0.5, 0.02, _HELP, ha="center", color=GREY, fontsize="small")

    def _fit_view(self) -> None:
        """The axes fill their place at true proportions, so that there is room to drag."""
        (left, right, bottom, top), box = self._window, self.left.get_position(original=True)
        ratio = box.width * self._figure.get_figwidth() / (box.height * self._figure.get_figheight())
        height = max(top - bottom, (right - left) / ratio) / 2
        x, y = (left + right) / 2, (bottom + top) / 2
        self.left.set(
            xlim=(x - ratio * height, x + ratio * height), ylim=(y - height, y + height), aspect="equal"
        )

    def show_map(self, g: ConformalMap, moving: bool) -> None:
        grid = natural_grid(g._view, None, None, None)
        lines, paths = sketched(grid) if moving else pictured(g._view, grid, refine=True)
        for artist in self._grid:
            artist.remove()
        self._grid = []
        regions = g.domain, g._view.target.region(g._view.windows[1])
        for ax, region, own in zip((self.left, self._right), regions, paths):
            edge = INK if ax is self._right else "none"
            paper = PathPatch(domain_paths(region, Window.of(region))[0], facecolor=PAPER, edgecolor=edge)
            drawn = ax.add_collection(line_collection(grid, lines, own), autolim=False)
            ax.add_artist(paper)
            drawn.set_clip_path(paper)
            drawn.set_clip_box(ax.bbox)
            self._grid += paper, drawn
        # The view grows only at rest, or the vertex would run from the pointer.
        shown, needed = Window(*self.left.axis()), Window.of(g.domain)
        if not moving and shown.joined(needed) != shown and self._window.joined(needed) != self._window:
            self._window = self._window.joined(needed.widened(0.05 * needed.size))
            self._fit_view()

    def show_sketch(self, sketch: Sketch, fault: str = "") -> None:
        """With a fault, the grid of the last valid shape stays, but faint."""
        tolerance = 2e-4 * self._window.size
        outline = np.concatenate(
            [np.append(ring.line(tolerance), complex(np.nan, np.nan)) for ring in sketch.rings]
        )
        handles = np.concatenate([ring.points for ring in sketch.rings])
        places = [complex(*map(float, pair)) for pair in re.findall(r"\(([-+.\de]+), ([-+.\de]+)\)", fault)]
        drawn = self._outline, self._handles, self._center, self._fault
        for line, z in zip(drawn, (outline, handles, np.array([sketch.center]), np.array(places))):
            line.set_data(z.real, z.imag)
        self._handles.set_markersize(5.5 if len(handles) < 150 else 2.5)
        self._outline.set_color(_RED if fault else INK)
        for artist in self._grid:
            artist.set_alpha(0.25 if fault else 1)
        if fault:
            self.say(f"{fault}; drag on, or press u to undo", fault=True)

    def say(self, message: str, fault: bool = False) -> None:
        self._status.set(text=message, color=_RED if fault else INK)
        self._figure.canvas.draw_idle()
