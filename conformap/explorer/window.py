"""The explorer's figure, and what the mouse and the keys do in it."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backend_bases import MouseButton, key_press_handler
from matplotlib.figure import Figure

from conformap.common import ConvergenceWarning, GeometryError, place
from conformap.explorer.panels import Panels
from conformap.explorer.sketch import Handle, Sketch
from conformap.geometry import Domain, boundary_of, foot_on_chord
from conformap.maps.circles import circle_map
from conformap.maps.conformal_map import ConformalMap
from conformap.maps.disk import disk_map

_REACH = 9  # points, within which a click means a handle or a side
_COARSE, _FINE = 1e-2, 1e-6  # tolerances, while it moves and at rest
_CENTER = -1, -1
Grip = tuple[int, int]  # a ring and a handle of it, or `_CENTER`


class Explorer:
    """`domain`, `center` and `map` are those of the last sketch that was valid."""

    domain: Domain
    center: complex
    map: ConformalMap

    def __init__(self, figure: Figure, sketch: Sketch) -> None:
        self.figure, self._panels = figure, Panels(figure, sketch.domain())
        self._first = self._sketch = self._valid = sketch
        self._history: list[Sketch] = []
        self._grip: Grip | None = None
        self._show(sketch, moving=False)
        canvas = figure.canvas
        if canvas.manager and canvas.manager.key_press_handler_id is not None:
            canvas.mpl_disconnect(canvas.manager.key_press_handler_id)
        # matplotlib holds methods weakly, and these functions keep the explorer alive with its figure.
        canvas.mpl_connect("button_press_event", lambda event: self._press(event))
        canvas.mpl_connect("motion_notify_event", lambda event: self._move(event))
        canvas.mpl_connect("button_release_event", lambda event: self._release())
        canvas.mpl_connect("key_press_event", lambda event: self._key(event))

    @property
    def changed(self) -> bool:
        return self._valid != self._first

    def as_python(self) -> str:
        """A script that makes the shape and its map."""
        return self._valid._replace(center=self.center).as_python()

    def _show(self, sketch: Sketch, moving: bool) -> None:
        self._sketch = sketch
        try:
            domain = (
                self.domain
                if hasattr(self, "domain") and sketch.rings == self._valid.rings
                else sketch.domain()
            )
            center = sketch.center if _well_inside(domain, sketch.center) else boundary_of(domain).center
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                solve = circle_map if domain.holes else disk_map
                g = solve(domain, center, tol=_COARSE if moving else _FINE, progress=False)
                self._panels.show_map(g, moving)
        except GeometryError as error:
            if not hasattr(self, "map"):
                raise
            self._panels.show_sketch(sketch._replace(center=self.center), fault=str(error).partition(";")[0])
            return
        self._valid, self.domain, self.center, self.map = sketch, domain, center, g
        self._panels.show_sketch(sketch._replace(center=center))
        self._panels.say(f"centre {place(center)}, area {domain.area:.6g}, error {g.error:.0e}")

    def _pointer(self, event: Any) -> tuple[complex, float]:
        """Where it is in the shape's plane, and the size of a point there."""
        to_data = self._panels.left.transData.inverted()
        z = complex(*to_data.transform((event.x, event.y)))
        unit = abs(complex(*to_data.transform((event.x + self.figure.dpi / 72, event.y))) - z)
        digits = -math.floor(math.log10(unit / 2))  # no more than the screen shows
        return complex(round(z.real, digits), round(z.imag, digits)), unit

    def _grip_at(self, z: complex, reach: float) -> Grip | None:
        gaps = [(abs(self.center - z), _CENTER)]
        for k, ring in enumerate(self._sketch.rings):
            distances = np.abs(ring.points - z)
            gaps.append((distances.min(), (k, int(distances.argmin()))))
        gap, grip = min(gaps)
        return grip if gap <= reach else None

    def _press(self, event: Any) -> None:
        if event.inaxes is not self._panels.left or self.figure.canvas.widgetlock.locked() or self._grip:
            return
        z, unit = self._pointer(event)
        grip = self._grip_at(z, _REACH * unit)
        if event.button == MouseButton.RIGHT:
            self._delete(grip)
        elif event.button == MouseButton.LEFT:
            self._history.append(self._sketch)
            self._grip = grip or self._add(z, _REACH * unit)
            if not self._grip:
                self._history.pop()

    def _add(self, z: complex, reach: float) -> Grip | None:
        """A handle in the side under the pointer, if there is one."""
        for k, ring in enumerate(self._sketch.rings):
            line = ring.line(reach / 20)
            fractions, gaps = foot_on_chord(np.array(z), line[:-1], line[1:])
            if gaps[j := int(gaps.argmin())] <= reach:
                after = int(np.isin(line[: j + 1], ring.points).sum())
                sharp = ring.handles[after - 1].sharp and ring.handles[after % len(ring.handles)].sharp
                handle = Handle(complex(line[j] + fractions[j] * (line[j + 1] - line[j])), sharp)
                self._show(self._sketch.with_ring(k, ring.replaced(after, after, handle)), moving=True)
                return k, after
        return None

    def _delete(self, grip: Grip | None) -> None:
        if not grip or grip == _CENTER:
            return
        if len((ring := self._sketch.rings[grip[0]]).handles) <= 3:
            self._panels.say("an outline needs at least 3 vertices")
        else:
            self._history.append(self._sketch)
            self._show(self._sketch.with_ring(grip[0], ring.replaced(grip[1], grip[1] + 1)), moving=False)

    def _move(self, event: Any) -> None:
        if not self._grip or event.x is None:
            return
        z, (k, j) = self._pointer(event)[0], self._grip
        if self._grip != _CENTER:
            ring = self._sketch.rings[k]
            self._show(
                self._sketch.with_ring(k, ring.replaced(j, j + 1, Handle(z, ring.handles[j].sharp))), True
            )
        elif _well_inside(self.domain, z):
            self._show(self._sketch._replace(center=z), moving=True)

    def _release(self) -> None:
        if self._grip:
            self._grip = None
            if self._history[-1] == self._sketch:
                self._history.pop()
            else:
                self._settle()

    def _settle(self) -> None:
        sketch = self._sketch
        if sketch != self._valid:  # the map that is kept should not stay coarse
            self._show(self._valid, moving=False)
        self._show(sketch, moving=False)

    def _key(self, event: Any) -> None:
        kept = "" if self._sketch == self._valid else " as it last was without a fault"
        if self._grip:
            return
        if event.key == "p":
            print(self.as_python(), flush=True)
            self._panels.say(f"printed the shape{kept}")
        elif event.key in ("s", "ctrl+s"):
            self._save(kept)
        elif event.key in ("u", "ctrl+z", "cmd+z"):
            if self._history:
                self._show(self._history.pop(), moving=False)
        elif event.key in ("d", "delete", "backspace") and event.inaxes is self._panels.left:
            z, unit = self._pointer(event)
            self._delete(self._grip_at(z, _REACH * unit))
        elif event.key not in ("k", "l", "L"):  # logarithmic axes
            key_press_handler(event)

    def _save(self, kept: str) -> None:
        try:
            path = self._valid.save(Path())
        except OSError as error:
            self._panels.say(f"could not save: {error.strerror}; p prints the shape", fault=True)
            return
        center = f"{self.center.real:.10g},{self.center.imag:.10g}"
        message = f"saved the shape{kept}; open it with: conformap explore {path} --center {center}"
        print(message, flush=True)
        self._panels.say(message)


def _well_inside(domain: Domain, z: complex) -> bool:
    return bool(domain.contains(z)) and (boundary := boundary_of(domain)).distance(z) > 1e-6 * boundary.size
