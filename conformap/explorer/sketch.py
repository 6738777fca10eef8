"""The shape that is being edited: rings of handles, which need not make a valid outline."""

import cmath
import math
from itertools import count
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from conformap.common import Complexes, GeometryError
from conformap.geometry import (
    Curve,
    Domain,
    Line,
    Piece,
    Polygon,
    Spline,
    boundary_of,
    flatten,
    spline_pieces,
)
from conformap.io.line_files import svg_bytes, svg_page, svg_point
from conformap.maps.marks import interior_point

_MOST_TURN = 0.7  # radians, from one handle of a curved side to the next


class Handle(NamedTuple):
    point: complex
    sharp: bool


class Ring(NamedTuple):
    handles: tuple[Handle, ...]

    @classmethod
    def of(cls, curve: Curve, size: float) -> "Ring":
        if isinstance(curve, Polygon):
            return cls(tuple(Handle(z, True) for z in curve.corners.tolist()))
        handles = []
        for before, side in zip([curve.sides[-1], *curve.sides], curve.sides):
            z = side(t := np.linspace(0, 1, 400))
            chords = np.diff(z)
            turns = np.abs(np.angle(chords[1:] * chords[:-1].conj()))
            effort = np.append(0, np.cumsum(np.append(turns, 0) / _MOST_TURN + 2 * np.abs(chords) / size))
            parts = 1 if turns.sum() < 1e-6 else max(2, math.ceil(effort[-1]))
            inner = side(np.interp(np.arange(1, parts) / parts * effort[-1], effort, t)).tolist()
            bend = cmath.phase((side(1e-6) - side.start) / (before.end - before(1 - 1e-6)))
            sharp = abs(bend) > 0.05 or parts == 1 or isinstance(before, Line)
            handles += [Handle(side.start, sharp), *(Handle(z, False) for z in inner)]
        return cls(tuple(handles))

    @property
    def points(self) -> Complexes:
        return np.array([handle.point for handle in self.handles])

    @property
    def corners(self) -> list[int]:
        return [k for k, handle in enumerate(self.handles) if handle.sharp]

    @property
    def straight(self) -> bool:
        return all(handle.sharp for handle in self.handles)

    def curve(self) -> Curve:
        return Polygon(self.points) if self.straight else Spline(self.points, self.corners)

    def pieces(self) -> list[Piece]:
        return spline_pieces(self.points, self.corners, 0)[0]

    def line(self, tolerance: float) -> Complexes:
        """Closed, and drawn even if it crosses itself."""
        points = self.points
        if not self.straight and np.abs(points - np.roll(points, 1)).min() > tolerance:
            points = flatten(self.pieces(), tolerance)
        return np.append(points, points[0])

    def replaced(self, start: int, stop: int, *handles: Handle) -> "Ring":
        return Ring((*self.handles[:start], *handles, *self.handles[stop:]))

    def as_python(self) -> str:
        points = f"[{', '.join(_number(handle.point) for handle in self.handles)}]"
        return f"cm.Polygon({points})" if self.straight else f"cm.Spline({points}, corners={self.corners})"


class Sketch(NamedTuple):
    rings: tuple[Ring, ...]
    center: complex

    @classmethod
    def of(cls, domain: Domain, center: complex | None) -> "Sketch":
        if not domain.bounded or (boundary := boundary_of(domain)).has_banks:
            raise GeometryError("the explorer needs a bounded shape with no slit; use the plot of its map")
        if center is None:
            digits = 2 - math.floor(math.log10(boundary.distance(middle := boundary.center)))
            center = complex(round(middle.real, digits), round(middle.imag, digits))
        return cls(
            tuple(Ring.of(curve, boundary.size) for curve in domain.curves), interior_point(domain, center)
        )

    def domain(self) -> Domain:
        outer, *holes = (ring.curve() for ring in self.rings)
        return Domain(outer, holes)

    def with_ring(self, k: int, ring: Ring) -> "Sketch":
        return self._replace(rings=(*self.rings[:k], ring, *self.rings[k + 1 :]))

    def as_python(self) -> str:
        outer, *holes = (ring.as_python() for ring in self.rings)
        shape = f"cm.Domain({outer}, holes=[{', '.join(holes)}])" if holes else outer
        call = f"cm.{'circle' if holes else 'disk'}_map(shape, center={_number(self.center)})"
        return f"import conformap as cm\n\nshape = {shape}\ng = {call}"

    def save(self, folder: Path) -> Path:
        """As a plain SVG, under a name that no file has yet."""
        root, path = svg_page(self.domain().bounds), []
        for ring in self.rings:
            path.append(f"M {svg_point(ring.handles[0].point)}")
            path += (
                (f"L {svg_point(z)}" for z in ring.points[1:].tolist())
                if ring.straight
                else map(_command, ring.pieces())
            )
            path.append("Z")
        ElementTree.SubElement(root, "path", {"fill-rule": "evenodd", "d": " ".join(path)})
        for k in count(1):
            try:
                with (name := folder / f"shape-{k}.svg").open("xb") as file:
                    file.write(svg_bytes(root))
            except FileExistsError:
                continue
            break
        return name


def _command(piece: Piece) -> str:
    """For a line or a cubic."""
    controls = (
        ()
        if piece.straight
        else (piece.start + piece.velocity_at(0) / 3, piece.end - piece.velocity_at(1) / 3)
    )
    return " ".join(["C" if controls else "L", *(svg_point(complex(z)) for z in (*controls, piece.end))])


def _number(z: complex) -> str:
    return repr(complex(z.real + 0.0, z.imag + 0.0)).strip("()")
