"""The default centre of a domain."""

from collections.abc import Sequence

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry.pieces.spans import Span
from conformap.geometry.queries.outline import Outline

WELL_INSIDE = 0.5  # of the largest inscribed radius
_SEEDS = 96
_TIE = 1e-7
# Nearest first, so that a tie leaves the centre where it is.
_STENCIL = np.array(sorted((complex(x, y) / 3 for x in range(-3, 4) for y in range(-3, 4)), key=abs))


def largest_circle(rings: Sequence[Complexes]) -> tuple[complex, float]:
    """The centre and radius of about the largest circle in a polygon, which lies on the left of its rings.

    Every step is tied to the polygon and not to the axes, so the answer moves and turns with the shape.
    """
    a, b = np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])
    outline = Outline(Span(p, q, None, 0.0, 1.0) for p, q in zip(a.tolist(), b.tolist()))
    centers, radii, normals = _touching_circles(outline, a, b)
    best = _first_largest(radii)
    center, radius, reach = centers[best], radii[best], 0.6 * radii[best] * normals[best]
    for _ in range(12):
        trials = center + reach * _STENCIL  # all within the present circle, and so inside
        radii = outline.distances(trials)
        best = _first_largest(radii)
        center, radius = trials[best], radii[best]
        if abs(_STENCIL[best]) < 1:
            reach /= 3
    return complex(center), float(radius)


def _first_largest(radii: Floats) -> int:
    return int((radii >= radii.max() * (1 - _TIE)).argmax())


def _touching_circles(outline: Outline, a: Complexes, b: Complexes) -> tuple[Complexes, Floats, Complexes]:
    """Inscribed circles that touch the boundary at evenly spread points: centres, radii and normals."""
    lengths = np.abs(b - a)
    ends = np.cumsum(lengths)
    count = _SEEDS + min(len(a), 2000)
    distances = (np.arange(count) + 0.382) / count * ends[-1]
    k = ends.searchsorted(distances)
    tangents = (b - a)[k] / lengths[k]
    feet, normals = b[k] - (ends[k] - distances) * tangents, 1j * tangents
    area = ((a - a[0]).conj() * (b - a)).imag.sum() / 2
    radii = np.full(count, np.sqrt(area / np.pi))
    live = np.arange(count)
    # Shrink each circle to pass through the boundary point nearest to its centre, until it holds none.
    for _ in range(40):
        centers = feet[live] + radii[live] * normals[live]
        nearest = outline.nearest(centers)[0]
        chords = (nearest - feet[live]) / normals[live]
        holding = (np.abs(nearest - centers) < 0.98 * radii[live]) & (chords.real > 0)
        astray = ~holding & ~outline.encloses(centers)  # it has jumped a thin wall
        radii[live[holding]] = np.abs(chords[holding]) ** 2 / (2 * chords[holding].real)
        radii[live[astray]] /= 4
        live = live[holding | astray]
        if not len(live):
            break
    centers = feet + radii * normals
    return centers, np.where(outline.encloses(centers), outline.distances(centers), 0), normals
