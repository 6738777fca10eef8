"""From longitude and latitude to a plane in metres, keeping angles."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, Frozen, place, pointwise
from conformap.geometry import Domain, bounds_of, extent
from conformap.io.drawings.strokes import Stroke, Strokes
from conformap.io.parts import Part

_MOST_STRETCH = 0.05
_EARTH_DIAMETER = 12_742_000  # metres
_MOST_SAG = 1e-5  # of the shape's size: an edge that bends more than this is no longer a line


def import_pyproj() -> Any:
    try:
        import pyproj
    except ImportError:
        raise ImportError("a projection needs the package pyproj: pip install 'conformap[gis]'") from None
    return pyproj


class Projection(Frozen):
    """The oblique stereographic projection of WGS 84 about a centre, which is conformal.

    Call it with ``lon + 1j * lat`` in degrees, or with the two as separate arguments, for points in metres.

    Attributes
    ----------
    center : complex
        The longitude and latitude that go to 0, where the scale is true.
    """

    center: complex

    def __init__(self, center: complex) -> None:
        self._set(center=center)

    def __call__(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        return pointwise(partial(self._carry, inverse=False), z, y)

    def inverse(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """``lon + 1j * lat`` of points in metres, with longitudes from -180 to 180."""
        return pointwise(partial(self._carry, inverse=True), z, y)

    @cached_property
    def _transformer(self) -> Any:
        # A bare pipeline looks up no datum, and so needs no grid from a file or the network.
        lon, lat = self.center.real, self.center.imag
        pipeline = f"+proj=sterea +lon_0={lon!r} +lat_0={lat!r} +ellps=WGS84"
        return import_pyproj().Transformer.from_pipeline(pipeline)

    def _carry(self, z: Complexes, inverse: bool) -> Complexes:
        x, y = self._transformer.transform(
            z.real.tolist(), z.imag.tolist(), direction="INVERSE" if inverse else "FORWARD"
        )
        points = np.array(x) + 1j * np.array(y)
        return np.where(np.isfinite(points), points, complex(np.nan, np.nan))

    def __repr__(self) -> str:
        return f"<Projection about {place(self.center)}>"


def projection_about(outline: Complexes) -> Projection:
    """The centre is found in space, where the antimeridian and the poles are like any other place."""
    check_degrees(outline)
    lon, lat = np.radians(outline.real), np.radians(outline.imag)
    points = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    following = np.roll(points, -1, axis=0)
    x, y, z = np.linalg.norm(following - points, axis=1) @ (points + following)
    return Projection(complex(*np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(6)))


def projected_path(vertices: Complexes, projection: Projection, may_bend: bool) -> Strokes:
    """An edge is straight in degrees, the short way round, so a long one becomes an arc."""
    check_degrees(vertices)
    steps = np.diff(vertices)
    steps -= 360 * np.round(steps.real / 360)
    ends, middles = projection(vertices), projection(vertices[:-1] + steps / 2)
    chords, size = np.diff(ends), extent(bounds_of(ends))
    bends = may_bend & (
        np.abs(((middles - ends[:-1]) * chords.conj()).imag) > _MOST_SAG * size * np.abs(chords)
    )
    rows = zip(ends.tolist(), middles.tolist(), ends[1:].tolist(), bends.tolist())
    return [Stroke((a, middle, b), True) if bent else Stroke((a, b)) for a, middle, b, bent in rows if a != b]


def are_degrees(points: Complexes) -> bool:
    return bool(np.all((np.abs(points.real) <= 360) & (np.abs(points.imag) <= 90 + 1e-9)))


def check_degrees(points: Complexes) -> None:
    if not are_degrees(points):
        wild = next(point for point in points if not are_degrees(np.array([point])))
        raise ValueError(
            f"only longitude and latitude can be projected, and {place(wild)} is not such a pair"
        )


def with_projection(build: Callable[[], Domain], projection: Projection) -> Domain:
    try:
        domain = build()
    except ValueError as error:
        raise ValueError(f"{error} (in metres from {place(projection.center)})") from None
    domain._set(projection=projection)
    return domain


def note_magnification(domains: Sequence[Domain], notes: list[str]) -> None:
    """For shapes that share the projection of the first."""
    reach = max(abs(complex(*np.add(d.bounds[:2], d.bounds[2:])) / 2) for d in domains[1:])
    if (excess := (reach / _EARTH_DIAMETER) ** 2) > _MOST_STRETCH:
        notes.append(
            f"the shapes share the projection about the largest, which magnifies far ones "
            f"by up to {excess:.0%}; read_domain gives each its own"
        )


def with_stretch_note(parts: Sequence[Part], notes: list[str], unit: float = 1) -> list[Part]:
    """For longitude and latitude that are taken as planar. Their unit is so many degrees."""

    def build(part: Part) -> Domain:
        domain = part.build()
        corners = unit * np.array(domain.bounds).view(complex)
        latitude = float(np.abs(corners.imag).max())
        if are_degrees(corners) and (1 + _MOST_STRETCH) * np.cos(np.radians(latitude)) < 1:
            amount = (
                f"by up to {1 / np.cos(np.radians(latitude)) - 1:.0%}" if latitude < 85 else "over tenfold"
            )
            notes.append(
                f"degrees are taken as planar, which stretches the shape from east to west {amount}; "
                "project=True or --project keeps true angles, and project=False or --no-project accepts this"
            )
        return domain

    return [Part(part.area, partial(build, part)) for part in parts]
