"""A picture laid in the plane, which can be read anywhere and at any coarseness."""

import math
from typing import Any

import numpy as np
from PIL import Image

from conformap.common import Array, Complexes, Floats
from conformap.geometry import Domain
from conformap.transfer.orientation import upright
from conformap.transfer.windows import Window

_LEVELS_PER_OCTAVE = 2


class Texture:
    def __init__(self, image: Any, extent: Window) -> None:
        if isinstance(image, Image.Image):
            image = upright(image)
            plain = image.mode in ("F", "I") or image.mode.startswith("I;16")
            image = image if plain else image.convert("RGBA")
        self.is_bytes = np.asarray(image).dtype == np.uint8
        pixels = _as_pixels(image)
        planes = _premultiplied(pixels)
        # As in imshow, an extent that runs backwards mirrors the picture.
        self._planes = [
            plane[:: 1 if extent.height > 0 else -1, :: 1 if extent.width > 0 else -1] for plane in planes
        ]
        self.extent = Window(*sorted(extent[:2]), *sorted(extent[2:]))
        self.shape: tuple[int, int] = pixels.shape[0], pixels.shape[1]
        self._pixel = min(self.extent.height / self.shape[0], self.extent.width / self.shape[1])

    def sample(self, z: Complexes, footprints: Floats, region: Domain) -> Floats:
        """Rows of RGBA, averaged over squares of these sides. The points lie in the region."""
        coarseness = np.clip(footprints, self._pixel, self.extent.size) / self._pixel
        depth = _LEVELS_PER_OCTAVE * np.log2(coarseness)
        sums = np.zeros((len(self._planes), len(z)))
        for level in range(math.ceil(depth.max(initial=0)) + 1):
            weights = 1 - np.abs(depth - level)
            if len(some := np.flatnonzero(weights > 0)):
                sums[:, some] += weights[some] * self._read(level, z[some])
        rgba = np.empty((len(z), 4))
        rgba[:, :3] = (sums[:-1] / np.maximum(sums[-1], 1e-12)).T
        rgba[:, 3] = sums[-1].round(6) * self._overlap(z, footprints, region)
        rgba[rgba[:, 3] == 0] = 0
        return rgba.clip(0, 1)

    def _read(self, level: int, z: Complexes) -> Floats:
        """Interpolate in a copy of the picture that is filtered down to this level's pixels."""
        from scipy.ndimage import map_coordinates

        pixel = self._pixel * 2 ** (level / _LEVELS_PER_OCTAVE)
        sides = zip(self.shape, (self.extent.height, self.extent.width))
        rows, columns = (min(count, max(1, round(side / pixel))) for count, side in sides)
        at = self.extent.in_pixels(z, rows, columns) - (0.5 + 0.5j)
        places = np.array([at.imag.clip(0, rows - 1), at.real.clip(0, columns - 1)])
        reduced = (
            np.asarray(Image.fromarray(plane).resize((columns, rows), Image.Resampling.LANCZOS))
            for plane in self._planes
        )
        return np.array([map_coordinates(plane, places, order=1, mode="nearest") for plane in reduced])

    def _overlap(self, z: Complexes, footprints: Floats, region: Domain) -> Floats:
        """The fraction of each square that the picture covers.

        An edge of the picture that misses the region is ignored, or it would fade the region's own rim.
        """
        box = Window.of(region) if region.bounded else Window(-math.inf, math.inf, -math.inf, math.inf)
        side, slack = np.maximum(footprints, 1e-9 * self._pixel), 1e-3 * self._pixel
        overlap = np.ones(len(z))
        for x, (low, high), (least, most) in zip(
            (z.real, z.imag), (self.extent[:2], self.extent[2:]), (box[:2], box[2:])
        ):
            below = np.clip(0.5 + (low - x) / side, 0, 1) if low > least + slack else 0
            above = np.clip(0.5 + (x - high) / side, 0, 1) if high < most - slack else 0
            overlap *= np.maximum(1 - below - above, 0)
        return overlap


def _as_pixels(image: Any) -> Array:
    """An array (h, w, channels) of floats from 0 to 1 and NaN."""
    pixels = np.asarray(image)
    if pixels.dtype.kind not in "biuf":
        raise TypeError(f"image must be an array of real numbers or a PIL image, not {type(image).__name__}")
    if not pixels.size or pixels.ndim < 2 or pixels.shape[2:] not in ((), (1,), (2,), (3,), (4,)):
        raise ValueError(f"image must have shape (h, w), (h, w, 3) or (h, w, 4), not {pixels.shape}")
    masked = np.atleast_3d(np.ma.getmaskarray(image)) if np.ma.is_masked(image) else None
    pixels = np.atleast_3d(pixels)
    deep = pixels.dtype.kind == "u" and pixels.dtype.itemsize == 2
    white = 65535 if deep else 255 if pixels.dtype.kind in "iu" else 1
    values = pixels.astype(np.float32) / white
    if masked is not None:
        values[masked] = np.nan
    if (wild := (values < -1e-6) | (values > 1 + 1e-6)).any():
        raise ValueError(
            f"image is of type {pixels.dtype}, so its values must be from 0 to {white}, "
            f"but one is {pixels[wild][0]:g}; scale it, or apply a colormap"
        )
    return values


def _premultiplied(pixels: Array) -> list[Array]:
    """One plane of grey or three of colour, each times alpha, and then alpha."""
    planes = list(np.ascontiguousarray(np.moveaxis(pixels, 2, 0), np.float32))
    alpha = planes.pop() if len(planes) % 2 == 0 else np.ones_like(planes[0])
    alpha = np.where(np.isnan(pixels).any(axis=2), 0, alpha)
    return [np.nan_to_num(plane) * alpha for plane in planes] + [alpha]
