"""The images of polylines that lie in the domain, or along its boundary."""

import cmath

import numpy as np
import shapely

from conformap.common import (
    Complexes,
    ConvergenceWarning,
    Floats,
    GeometryError,
    Indices,
    as_complex,
    as_pairs,
    place,
    warn,
)
from conformap.geometry import boundary_of, bounds_of, extent, foot_on_chord
from conformap.transfer.bending import Nodes, follow
from conformap.transfer.view import MapView
from conformap.transfer.windows import Window, boundary_lines

ADVICE = "pass clip=True to cut off what lies outside"
_FINENESS = 1e-4  # the default tolerance, relative
_WIDEST_GUESS = 0.05  # of the target's size: a longer chord that could not be checked earns a warning
# How far outside a point may lie and still mean the boundary:
_BESIDE_ANY_SIDE = 2e-6  # of the domain's size
_BESIDE_A_CURVE = 2e-3  # of that curve's size
_SAG = 0.02, 0.3  # for a chord with both ends on the boundary: of the curve's size, and of its own length


def carry(g: MapView, lines: list[Floats], tolerance: float | None) -> list[Floats]:
    """From arrays of rows (x, y, height) to their images. A point is a line with one row."""
    vertices = np.concatenate(lines)
    counts = np.array([len(line) for line in lines])
    owner, last = np.repeat(np.arange(len(lines)), counts), np.cumsum(counts) - 1
    # Span k runs from vertex k to the next. That of a line's last vertex has no length.
    onward = np.arange(1, len(vertices) + 1)
    onward[last] = last
    z = as_complex(vertices[:, :2])
    segments = _Segments(g, z, z[onward])
    nodes = segments.seeds()

    starts = np.searchsorted(owner[nodes.line], np.arange(len(lines)))
    pairs = as_pairs(nodes.image)
    sizes = (np.maximum.reduceat(pairs, starts) - np.minimum.reduceat(pairs, starts)).max(axis=1)

    def allowed(k: Indices, w: Complexes) -> Floats:
        scale = g.target.scale(w)
        wanted = _FINENESS * np.minimum(sizes[owner[k]], scale) if tolerance is None else tolerance
        return np.asarray(np.maximum(wanted, min(g.error + 1e-13, _FINENESS) * scale))

    nodes = follow(segments.images, nodes, allowed, segments.shortest)
    segments.check_for_leaps(nodes)
    kept = nodes.t < 1  # each end is the next segment's start
    k, t, w = nodes.line[kept], nodes.t[kept], nodes.image[kept]
    height = vertices[k, 2] + t * (vertices[onward[k], 2] - vertices[k, 2])
    rows = np.column_stack([w.real, w.imag, height])
    images = np.split(rows, np.searchsorted(owner[k], np.arange(1, len(lines))))
    for line, image in zip(lines, images):
        if (line[0, :2] == line[-1, :2]).all():
            image[-1, :2] = image[0, :2]
    return images


class _Segments:
    def __init__(self, g: MapView, a: Complexes, b: Complexes) -> None:
        self._g, self._a, self._b = g, a, b
        self._window = Window.spanning(bounds_of(a))
        self._boundary = boundary = boundary_of(g.domain, self._window.corners)
        self._outline, self._size = boundary.outline, boundary.size
        sizes = [extent(curve.bounds) for curve in g.domain.curves]
        self._curve_sizes = np.array(
            [0 if e.piece.straight else sizes[e.curve] for e in boundary.edge_of_span]
        )
        self._lengths = np.abs(b - a)
        ends = self._outline.touches(np.concatenate([a, b]), _BESIDE_ANY_SIDE * self._size)
        self._is_chord = ends[: len(a)] & ends[len(a) :]
        # Finer steps would only chase the error.
        finest = max(boundary.rounding, 0.01 * g.error * self._size * g.expands)
        self.shortest = np.maximum(finest / np.maximum(self._lengths, finest / 2), 1e-15)

    def _at(self, k: Indices, t: Floats) -> Complexes:
        return np.where(t == 1, self._b[k], self._a[k] + t * (self._b[k] - self._a[k]))

    def _admitted(self, k: Indices, t: Floats) -> Complexes:
        """The points, with those just outside moved onto the boundary."""
        z = self._at(k, t)
        outside = np.flatnonzero(~self._g.domain.contains(z))
        if len(outside):
            feet, sides, _ = self._outline.nearest(z[outside])
            sizes = self._curve_sizes[sides]
            sag = np.minimum(_SAG[0] * sizes, _SAG[1] * self._lengths[k[outside]])
            beside_curve = np.where(self._is_chord[k[outside]], sag, _BESIDE_A_CURVE * sizes)
            slack = np.maximum(beside_curve, _BESIDE_ANY_SIDE * self._size)
            excess = np.abs(feet - z[outside]) - slack
            if excess.max() > 0:
                where = place(z[outside[excess.argmax()]])
                raise GeometryError(f"geometry leaves the domain at {where}; {ADVICE}")
            z[outside] = feet
        return z

    def images(self, k: Indices, t: Floats) -> Complexes:
        z = self._admitted(k, t)
        w: Complexes = self._g(z)
        if not np.isfinite(w).all():
            raise _no_image(z[~np.isfinite(w)][0])
        return w

    def seeds(self) -> Nodes:
        """Both ends of each segment, and the places between them that sampling alone might step over."""
        every = np.arange(len(self._a))
        long = np.flatnonzero(self._lengths)
        found = [(every, np.zeros(len(every))), (long, np.ones(len(long))), self._crossings(long)]
        for point, is_pole in (spot for spot in self._g.hot_spots if cmath.isfinite(spot[0])):
            t, gaps = foot_on_chord(np.array([point]), self._a, self._b)
            if is_pole and gaps.min() <= 4 * self._boundary.rounding:
                raise _no_image(point)
            close = np.flatnonzero(gaps < self._lengths / 8)
            found.append((close, t[close]))
        keys = np.unique(np.concatenate([k + 1j * t for k, t in found]))
        k, t = keys.real.astype(np.intp), keys.imag
        return Nodes(k, t, self.images(k, t))

    def _crossings(self, among: Indices) -> tuple[Indices, Floats]:
        """Where segments cut the boundary, as they do on either bank of a narrow slit."""
        rings = boundary_lines(self._g.domain, _BESIDE_ANY_SIDE / 2 * self._size, self._window).geoms
        points = [as_complex(shapely.get_coordinates(ring)) for ring in rings]
        walls = np.concatenate([np.column_stack([ring[:-1], ring[1:]]) for ring in points])
        ours = shapely.linestrings(as_pairs(np.column_stack([self._a[among], self._b[among]])))
        k, wall = shapely.STRtree(shapely.linestrings(as_pairs(walls))).query(ours, "intersects")
        k, start, along = among[k], walls[wall, 0], walls[wall, 1] - walls[wall, 0]
        turn = ((self._b[k] - self._a[k]) * along.conj()).imag
        cuts = np.abs(turn) > 1e-6 * self._lengths[k] * np.abs(along)
        k, t = k[cuts], ((start - self._a[k]) * along.conj()).imag[cuts] / turn[cuts]
        inner = (t > 1e-12) & (t < 1 - 1e-12)
        return k[inner], t[inner]

    def _check_banks(self, k: Indices, before: Floats, after: Floats) -> None:
        """A segment that passes through a slit has its images on either side of it far apart."""
        steps = self.shortest[k] * 64
        far = [self.images(k, np.clip(t, 0, 1)) for t in (before - steps, before, after, after + steps)]
        torn = (
            np.abs(far[2] - far[1])
            > 4 * (np.abs(far[1] - far[0]) + np.abs(far[3] - far[2])) + 4 * self._g.error
        )
        if torn.any():
            raise GeometryError(f"geometry crosses a slit at {place(self._at(k, before)[torn][0])}; {ADVICE}")

    def check_for_leaps(self, nodes: Nodes) -> None:
        """Look at the intervals that could not be divided further."""
        k, t = nodes.line, nodes.t
        stuck = np.flatnonzero((k[1:] == k[:-1]) & (np.diff(t) <= self.shortest[k[1:]]))
        starts, ends = nodes.image[stuck], nodes.image[stuck + 1]
        wide = np.abs(ends - starts) > _WIDEST_GUESS * self._g.target.scale(starts)
        if self._g.expands and wide.any():
            message = (
                f"near {place(starts[wide][0])} the image is a guess: the map cannot resolve "
                "so deep an inlet or so sharp a corner; a smaller tol may help"
            )
            warn(message, ConvergenceWarning)
        if self._boundary.has_banks and len(stuck):
            self._check_banks(k[stuck], t[stuck], t[stuck + 1])
        # Moving points onto the boundary must not carry a line over a slit thinner than the slack.
        stuck = stuck[~self._is_chord[k[stuck]]]
        before, after = (self._admitted(k[stuck], t[stuck + step]) for step in (0, 1))
        leaps = np.abs(after - before) > 8 * (self.shortest * self._lengths)[k[stuck]]
        if leaps.any():
            raise GeometryError(f"geometry leaves the domain at {place(before[leaps][0])}; {ADVICE}")


def _no_image(z: complex) -> GeometryError:
    return GeometryError(f"geometry meets {place(z)}, which has no finite image; cut that point out of it")
