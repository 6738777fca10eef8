"""Resample a picture through a map."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import (
    Array,
    Complexes,
    Floats,
    allowed_threads,
    as_count,
    in_threads,
    progress_bar,
)
from conformap.geometry import Domain, boundary_of
from conformap.transfer.texture import Texture
from conformap.transfer.view import MapView
from conformap.transfer.windows import Window, as_window, boundary_points

_LEAST_DEFAULT_SIZE = 256
_MOST_PIXELS = 100_000_000
_BAND = 1 << 16  # pixels at a time, so that the work stays in the cache
_SUBSAMPLES = 64


def warp(
    g: MapView,
    image: Any,
    extent: ArrayLike,
    inverse: bool,
    size: int | None,
    window: ArrayLike | None,
    progress: bool | None,
) -> Array:
    place = as_window(extent, "extent", flips=True)
    view = g.windows[not inverse] if window is None else as_window(window, "window")
    if size is not None and (count := math.prod(_shape(as_count(size, "size", 1), view))) > _MOST_PIXELS:
        raise ValueError(f"size {size} asks for {count:,} pixels; the limit is {_MOST_PIXELS:,}")
    texture = Texture(image, place)
    rows, columns = _shape(size or default_size(texture.shape, view), view)
    target = g.target.region(view.joined(texture.extent))
    region, source = (g.domain, target) if inverse else (target, g.domain)
    result = np.zeros((rows, columns, 4), np.uint8 if texture.is_bytes else float)
    rim = view.in_pixels(
        boundary_points(region, min(view.width / columns, view.height / rows) / 4, view), rows, columns
    )
    on_rim = np.unique(
        rim.imag.astype(int).clip(0, rows - 1) * columns + rim.real.astype(int).clip(0, columns - 1)
    )
    pixel, band = complex(view.width / columns, view.height / rows), max(2, _BAND // columns)

    def fill(first: int) -> None:
        last = min(first + band, rows)
        top, bottom = (view.top - view.height * row / rows for row in (first, last))
        points = Window(view.left, view.right, bottom, top).pixels(last - first, columns)
        edge = on_rim[slice(*on_rim.searchsorted([first * columns, last * columns]))] - first * columns
        points.flat[edge], cover = _covered(region, points.flat[edge], pixel)
        origins = (g if inverse else g.inverse)(points)
        seen, rgba = np.flatnonzero(np.isfinite(origins)), np.zeros((points.size, 4))
        footprints = _stretch(points, origins).take(seen) * max(pixel.real, pixel.imag)
        rgba[seen] = texture.sample(origins.take(seen), footprints, source)
        rgba[edge, 3] *= cover
        result[first:last].reshape(-1, 4)[:] = np.rint(255 * rgba) if texture.is_bytes else rgba
        advance(0, last - first)

    with progress_bar(progress, "warping", "rows") as advance:
        advance(rows, 0)
        in_threads(fill, range(0, rows, band), allowed_threads())
    return result


def default_size(picture: tuple[int, ...], view: Window) -> int:
    """The picture's longer side. If that makes too many pixels, one that makes as many as it has."""
    size = max(*picture, _LEAST_DEFAULT_SIZE)
    count = math.prod(_shape(size, view))
    wanted = min(math.prod(picture), _MOST_PIXELS // 2)
    return size if count <= _MOST_PIXELS else max(int(size * math.sqrt(wanted / count)), _LEAST_DEFAULT_SIZE)


def _shape(size: int, view: Window) -> tuple[int, int]:
    return max(1, round(size * view.height / view.size)), max(1, round(size * view.width / view.size))


def _covered(region: Domain, centers: Complexes, pixel: complex) -> tuple[Complexes, Floats]:
    """For pixels that the boundary crosses, a point of the region in each or NaN, and the share covered."""
    # A rank-1 lattice: no two subsamples share a row or a column, so level edges get every shade.
    x, y = (np.arange(_SUBSAMPLES) * [[1], [19]] % _SUBSAMPLES + 0.5) / _SUBSAMPLES - 0.5
    offsets = np.append(0, pixel.real * x + 1j * pixel.imag * y)
    inside = boundary_of(region).contains((centers[:, None] + offsets).ravel()).reshape(-1, len(offsets))
    nearest, cover = np.where(inside, np.abs(offsets), np.inf).argmin(axis=1), inside[:, 1:].mean(axis=1)
    return np.where(cover > 0, centers + offsets[nearest], np.nan), cover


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
