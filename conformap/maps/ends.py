"""Find the two ends of a long shape.

The circles through neighbouring points of the outline have their centres on its medial axis, which is a tree.
The ends are the two circles that lie farthest apart along it, counting their radii, so that a side branch
into a corner does not win over the stroke itself.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from conformap.common import Complexes, Floats, GeometryError, Indices, as_complex, as_pairs
from conformap.geometry import Domain, boundary_of
from conformap.transfer.windows import Window, area_within

_RADIUS_WEIGHT = 2.6  # so that a corner of over 45 degrees is no end by itself
_FEWEST_POINTS, _MOST_POINTS = 400, 20_000


class Ends(NamedTuple):
    """The first end is the one further left."""

    corners: list[complex]  # counter-clockwise, from the last of the first end
    tips: list[complex]


class _Axis(NamedTuple):
    triangles: Indices
    centers: Complexes
    radii: Floats
    links: coo_array


def find_ends(domain: Domain) -> Ends:
    if not domain.bounded:
        raise GeometryError("the ends of an unbounded domain cannot be found; mark the points")
    area = max(shapely.get_parts(area_within(domain, Window.of(domain))), key=shapely.area)
    rim = _rim(domain, area)
    axis = _medial_axis(rim, area)
    path = _longest_path(axis)
    first, last = axis.centers[path[[0, -1]]]
    if (
        np.abs(np.diff(axis.centers[path])).sum() < 1.5 * axis.radii[path].max()
    ):  # a blob has no axis to speak of
        caps = [_farthest(rim, np.arange(len(rim)), sign * _heading(rim, domain.area)) for sign in (-1, 1)]
    else:
        caps = [
            _cap(rim, axis, way)
            for way in ((path, path[::-1]) if first.real <= last.real else (path[::-1], path))
        ]
    if not _in_order([*caps[0][::2], *caps[1][::2]], len(rim)):  # as on a triangle
        caps = _round_tips(rim, _heading(rim, domain.area))
    (a, left, b), (c, right, d) = boundary_of(domain).nearest(rim[np.ravel(caps)]).reshape(2, 3).tolist()
    return Ends([b, c, d, a], [left, right])


def _heading(rim: Complexes, area: float) -> complex:
    """The direction in which the points spread most, or if none stands out, the right."""
    return complex(np.exp(0.5j * np.angle(np.mean((rim - rim.mean()) ** 2) + area / 80)))


def _in_order(places: list[int], count: int) -> bool:
    steps = np.diff(places, append=places[0]) % count
    return bool(steps.all() and steps.sum() == count)


def _round_tips(rim: Complexes, heading: complex) -> list[list[int]]:
    """Each end reaches a quarter of the way to the other, on both sides."""
    along = (rim * heading.conjugate()).real
    left, right = int(along.argmin()), int(along.argmax())
    below, above = (right - left) % len(rim) // 4, (left - right) % len(rim) // 4
    caps = [left - above, left, left + below], [right - below, right, right + above]
    return [[k % len(rim) for k in cap] for cap in caps]


def _rim(domain: Domain, area: shapely.Polygon) -> Complexes:
    """Counter-clockwise, and so close that each triangle between them lies inside or outside."""
    breadth, length = 2 * area.area / area.length, area.length
    spacing = max(min(breadth / 5, length / _FEWEST_POINTS), length / _MOST_POINTS)
    ring = area.exterior if boundary_of(domain).has_banks else area.simplify(1e-3 * spacing).exterior
    points = as_complex(shapely.get_coordinates(shapely.segmentize(ring, spacing)))[:-1]
    return points if ring.is_ccw else points[::-1]


def _medial_axis(rim: Complexes, area: shapely.Polygon) -> _Axis:
    from scipy.spatial import Delaunay, cKDTree

    mesh = Delaunay(as_pairs((rim - rim.mean()) / math.sqrt(area.area)))
    a, b, c = rim[mesh.simplices].T
    twice_area, middles = ((b - a).conj() * (c - a)).imag, (a + b + c) / 3
    shapely.prepare(area)
    inside = shapely.contains_xy(area, middles.real, middles.imag) & (
        np.abs(twice_area) > 1e-9 * np.abs(b - a) ** 2
    )
    with np.errstate(all="ignore"):
        centers = a + (np.abs(b - a) ** 2 * (c - a) - np.abs(c - a) ** 2 * (b - a)) / (2j * twice_area)
    centers = np.where(inside & shapely.contains_xy(area, centers.real, centers.imag), centers, middles)
    radii = np.where(inside, cKDTree(as_pairs(rim)).query(as_pairs(centers))[0], -np.inf)
    here, opposite = np.nonzero(mesh.neighbors >= 0)
    there = mesh.neighbors[here, opposite]
    apart = np.abs(mesh.simplices[here, opposite - 1] - mesh.simplices[here, opposite - 2])
    linked = inside[here] & inside[there] & (apart != 1) & (apart != len(rim) - 1)
    here, there = here[linked], there[linked]
    lengths = np.abs(centers[here] - centers[there]) + 1e-9 * math.sqrt(area.area)
    return _Axis(
        mesh.simplices, centers, radii, coo_array((lengths, (here.astype(np.int32), there)), (len(a),) * 2)
    )


def _longest_path(axis: _Axis) -> Indices:
    links, end = axis.links.tocsr(), int(axis.radii.argmax())
    for _ in range(3):
        distances, before = dijkstra(links, indices=(start := end), return_predecessors=True)
        end = int((np.nan_to_num(distances, posinf=-np.inf) + _RADIUS_WEIGHT * axis.radii).argmax())
    path = [end]
    while path[-1] != start:
        path.append(before[path[-1]])
    return np.array(path)


def _cap(rim: Complexes, axis: _Axis, path: Indices) -> list[int]:
    """The first corner, the tip and the second corner of the end at which the path starts."""
    centers, radii = axis.centers[path], axis.radii[path]
    along = np.append(0, np.cumsum(np.abs(np.diff(centers))))
    # An end that tapers is cut off where it is a third as wide as the shape.
    stout = (
        radii
        >= np.interp(0.5, np.cumsum(np.diff(along)[radii[1:].argsort()]) / along[-1], np.sort(radii[1:])) / 3
    )
    first = int(stout.argmax())
    back = min(first or int(along.searchsorted(0.6 * radii[0])), len(path) - 2)
    i, j = np.intersect1d(axis.triangles[path[back]], axis.triangles[path[back + 1]]).tolist()
    (beyond,) = np.setdiff1d(axis.triangles[path[back]], [i, j])
    cap = np.arange(i, j + 1) if i < beyond < j else np.arange(j, i + len(rim) + 1) % len(rim)
    found = _farthest(rim, cap, -1j * (rim[cap[-1]] - rim[cap[0]]))
    narrow = abs(rim[found[2]] - rim[found[0]]) < 0.4 * abs(rim[i] - rim[j])
    ordered = cap.tolist().index(found[0]) < cap.tolist().index(found[2])
    return [cap[0], found[1], cap[-1]] if first or narrow or not ordered else found


def _farthest(rim: Complexes, among: Indices, heading: complex) -> list[int]:
    """The points that lie farthest to the right of the heading and to its left, with one between them."""
    z = (rim[among] - rim[among[0]]) * np.conj(heading)
    first, last = (int((z.real + sign * z.imag).argmax()) for sign in (-1, 1))
    between = np.roll(np.arange(len(z)), -first)[: (last - first) % len(z) + 1]
    score = z.real[between] - 0.5 * np.abs(z.imag[between] - (z[first] + z[last]).imag / 2)
    return [int(among[k]) for k in (first, between[score.argmax()], last)]
