"""Resample a picture through a map."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from conformap.common import Array, Complexes, Floats, as_count
from conformap.geometry import Domain, boundary_of
from conformap.transfer.texture import Texture
from conformap.transfer.view import MapView
from conformap.transfer.windows import Window, area_within, as_window, boundary_points

_LEAST_DEFAULT_SIZE = 256
_MOST_PIXELS = 100_000_000
_BAND = 1 << 21  # pixels at a time, which bounds the memory
_SUBSAMPLES = 64


def warp(
    g: MapView, image: Any, extent: ArrayLike, inverse: bool, size: int | None, window: ArrayLike | None
) -> Array:
    texture = Texture(image, as_window(extent, "extent", flips=True))
    view = g.windows[not inverse] if window is None else as_window(window, "window")
    size = max(*texture.shape, _LEAST_DEFAULT_SIZE) if size is None else as_count(size, "size", 1)
    rows, columns = (max(1, round(size * side / view.size)) for side in (view.height, view.width))
    if rows * columns > _MOST_PIXELS:
        raise ValueError(f"size {size} asks for {rows * columns:,} pixels; the limit is {_MOST_PIXELS:,}")
    target = g.target.region(view.joined(texture.extent))
    region, source = (g.domain, target) if inverse else (target, g.domain)
    result = np.zeros((rows, columns, 4), np.uint8 if texture.is_bytes else float)
    bands = -(-rows * columns // _BAND)
    stops = np.linspace(0, rows, min(bands, rows) + 1).round().astype(int)
    for first, last in pairwise(stops.tolist()):
        top, bottom = (view.top - view.height * row / rows for row in (first, last))
        points, cover = _covered(region, Window(view.left, view.right, bottom, top), last - first, columns)
        seen = cover > 0
        origins = np.full(points.shape, complex(np.nan, np.nan))
        origins[seen] = (g if inverse else g.inverse)(points[seen])
        seen = np.isfinite(origins)
        footprints = _stretch(points, origins)[seen] * max(view.width / columns, view.height / rows)
        rgba = texture.sample(origins[seen], footprints, source)
        rgba[:, 3] *= cover[seen]
        result[first:last][seen] = np.rint(255 * rgba) if texture.is_bytes else rgba
    return result


def _covered(region: Domain, view: Window, rows: int, columns: int) -> tuple[Complexes, Floats]:
    """For each pixel, a point of the region in it, and the fraction of it that the region covers."""
    # Very near a curved side, chords are far quicker to test against than the side itself.
    area = area_within(region, view)
    shapely.prepare(area)
    points = view.pixels(rows, columns)
    cover = shapely.intersects_xy(area, points.real, points.imag).astype(float)
    width, height = view.width / columns, view.height / rows
    rim = view.in_pixels(boundary_points(region, min(width, height) / 4, view), rows, columns)
    edge = np.zeros(points.shape, bool)
    edge[rim.imag.astype(int).clip(0, rows - 1), rim.real.astype(int).clip(0, columns - 1)] = True
    # A rank-1 lattice: no two subsamples share a row or a column, so level edges get every shade.
    k = np.arange(_SUBSAMPLES)
    offsets = width * ((k + 0.5) / _SUBSAMPLES - 0.5) + 1j * height * (
        (k * 19 % _SUBSAMPLES + 0.5) / _SUBSAMPLES - 0.5
    )
    subsamples = points[edge][:, None] + offsets
    inside = shapely.intersects_xy(area, subsamples.real, subsamples.imag)
    nearest = np.where(inside, np.abs(offsets), np.inf).argmin(axis=1)
    points[edge] = boundary_of(region).pulled_inside(
        points[edge] + np.where(cover[edge] > 0, 0, offsets[nearest])
    )
    cover[edge] = inside.mean(axis=1)
    return points, cover


def _stretch(points: Complexes, origins: Complexes) -> Floats:
    """How much the way back to the picture magnifies, which is the same in every direction.

    It is the least quotient of differences with a neighbour, since one may lie across a slit.
    """
    least = np.full(points.shape, np.nan)
    for z, w, stretch in ((points, origins, least), (points.T, origins.T, least.T)):
        quotients = np.abs(np.diff(w)) / np.abs(np.diff(z))
        stretch[:, 1:] = np.fmin(stretch[:, 1:], quotients)
        stretch[:, :-1] = np.fmin(stretch[:, :-1], quotients)
    return np.where(np.isnan(least), 0, least)
