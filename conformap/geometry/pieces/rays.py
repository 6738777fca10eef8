"""Vertices at infinity, the rays that lead to them, and the frame within which a graph can hold those."""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, GeometryError, Mask, as_point
from conformap.geometry.pieces.affine import Affine
from conformap.geometry.pieces.piece import Heading, Piece, StraightPiece
from conformap.geometry.scales import Bounds, bounds_of

PARALLEL = 1e-13  # radians


@dataclass(frozen=True, init=False)
class Infinity:
    """A vertex at infinity, for a `Polygon`, the list of a `PiecewiseCurve`, or an end of a `Slit`.

    The boundary runs off from the vertex before it, and returns to the next along that vertex's own ray.
    The domain is on the left. The object also serves as a marked point of a map.

    Parameters
    ----------
    out : complex
        The direction of the ray from the vertex before.
    back : complex, optional
        The direction of the ray from the next vertex, also pointing outwards. By default it is `out`.

    Examples
    --------
    >>> import conformap as cm
    >>> channel = cm.Polygon([0, cm.Infinity(1), 1j, cm.Infinity(-1)])
    >>> channel.contains([1e9 + 0.5j, 2j]).tolist()
    [True, False]
    """

    out: complex
    back: complex

    def __init__(self, out: Any, back: Any = None) -> None:
        for name, value in ("out", out), ("back", out if back is None else back):
            if not (direction := as_point(value, name)):
                raise GeometryError(f"{name} is a direction, so it cannot be 0")
            object.__setattr__(self, name, direction / abs(direction))


class RayPiece(StraightPiece):
    """A straight piece between an anchor and infinity. Both `start` and `end` hold the anchor."""

    endless = True

    def __init__(self, anchor: complex, bearing: complex, leaving: bool, infinity: Infinity) -> None:
        super().__init__(anchor, anchor)
        self.bearing, self.leaving, self.infinity = bearing, leaving, infinity  # the bearing points outwards

    @property
    def ends(self) -> tuple[Heading, Heading]:
        heading = Heading(self.bearing if self.leaving else -self.bearing, 0.0, False, 0.0, 0.0)
        return heading, heading

    @property
    def tangents(self) -> tuple[complex, complex]:
        return self.ends[0].tangent, self.ends[1].tangent

    @property
    def length(self) -> float:
        return math.inf

    def reversed(self) -> "RayPiece":
        return RayPiece(self.start, self.bearing, not self.leaving, self.infinity)

    def mapped(self, affine: Affine) -> "RayPiece":
        bearing = affine.linear(self.bearing)
        return RayPiece(affine(self.start), bearing / abs(bearing), self.leaving, self.infinity)

    def parameter(self, distance: Floats) -> Floats:
        """Between its two ends, t is a logarithm of the distance from the anchor."""
        return np.asarray(0.5 + np.log(distance) / (200 if self.leaving else -200))

    def outwards(self, t: Floats) -> Complexes:
        """From the anchor. At infinity it is 0 again."""
        return np.asarray(self.bearing * np.exp((t - 0.5) * (200 if self.leaving else -200)) * (t % 1 > 0))

    def seen(self, z: Complexes) -> Complexes:
        """How far out along the ray the points are, plus i times how far to the left of the way it runs."""
        w = (z - self.start) * self.bearing.conjugate()
        return np.asarray(w if self.leaving else w.conj())


def opening(leaving: RayPiece, arriving: RayPiece) -> float:
    """The angle at infinity on the left of two rays, from 0 to 2π."""
    angle = cmath.phase(arriving.bearing / leaving.bearing)
    if abs(angle) > PARALLEL:
        return angle % math.tau
    width = ((arriving.start - leaving.start) / leaving.bearing).imag
    return 0.0 if width > 1e-13 * (abs(arriving.start) + abs(leaving.start)) else math.tau


def apex(first: RayPiece, second: RayPiece) -> complex | None:
    """Where their lines meet, if they do so on both rays, or at 45 degrees or more."""
    sine = (second.bearing / first.bearing).imag
    if abs(sine) <= PARALLEL:
        return None
    along = ((second.start - first.start) / second.bearing).imag / -sine
    z = first.start + along * first.bearing
    return z if abs(sine) > 0.7 or min(along, ((z - second.start) / second.bearing).real) > 0 else None


class Frame(NamedTuple):
    """A box so far from everything finite that beyond it the rays are all there is."""

    center: complex
    corner: complex  # the upper right one, as seen from the centre

    @classmethod
    def around(cls, bounds: Bounds, rays: Sequence[RayPiece], points: Iterable[complex] = ()) -> "Frame":
        features = [complex(*bounds[:2]), complex(*bounds[2:]), *points]
        features += [z for pair in combinations(rays, 2) if (z := apex(*pair)) is not None]
        left, bottom, right, top = bounds_of(np.array(features))
        center, radius = complex(left + right, bottom + top) / 2, math.hypot(right - left, top - bottom) / 2
        half = 3 * (radius or max(1.0, abs(center) / 1000))
        frames = [cls(center, half * complex(1, 1.07 + 0.06 * k)) for k in range(4)]
        # A ray that left near a corner would make a needlessly short seam.
        return max(frames, key=lambda f: min(0.02, *(abs((f.exit(ray)[1] + 0.5) % 1 - 0.5) for ray in rays)))

    @property
    def corners(self) -> list[complex]:
        """Counter-clockwise from the upper right."""
        corner = self.corner
        return [self.center + z for z in (corner, -corner.conjugate(), -corner, corner.conjugate())]

    def exit(self, ray: RayPiece) -> tuple[complex, float]:
        """Where the ray leaves, and how far round the frame that is, in sides from the first corner."""
        exits = []
        for k, (a, b) in enumerate(pairwise([*self.corners, self.corners[0]])):
            if (outward := -(ray.bearing / (b - a)).imag) > 0:
                exits.append((((ray.start - a) / (b - a)).imag / outward, k, a, b))
        distance, k, a, b = min(exits, key=lambda exit: exit[0])
        z = ray.start + distance * ray.bearing
        z = complex(a.real, z.imag) if k % 2 else complex(z.real, a.imag)
        return z, k + ((z - a) / (b - a)).real

    def clipped(self, ray: RayPiece) -> Piece:
        ends = ray.start, self.exit(ray)[0]
        return StraightPiece(*(ends if ray.leaving else ends[::-1]))

    def path(self, leaving: RayPiece, arriving: RayPiece) -> list[Piece]:
        """Counter-clockwise along the frame from one ray to the other."""
        (start, first), (end, last) = self.exit(leaving), self.exit(arriving)
        last += 4 * (last <= first + 1e-12)
        points = [start, *(self.corners[k % 4] for k in range(math.floor(first) + 1, math.ceil(last))), end]
        return [StraightPiece(a, b) for a, b in pairwise(points)]

    def excludes(self, z: Complexes, margin: float) -> Mask:
        w = z - self.center
        beyond = (np.abs(w.real) >= self.corner.real - margin) | (np.abs(w.imag) >= self.corner.imag - margin)
        return np.asarray(beyond & np.isfinite(z))
