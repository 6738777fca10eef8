"""A picture laid in the plane, which can be read anywhere and at any coarseness."""

import math
from typing import Any

import numpy as np
from PIL import Image

from conformap.common import Array, Complexes, Floats, allowed_threads, in_threads, slices_of
from conformap.geometry import Domain
from conformap.kernel import Record, run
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
        self.extent = Window(*sorted(extent[:2]), *sorted(extent[2:]))
        self.shape: tuple[int, int] = pixels.shape[0], pixels.shape[1]
        self._pixel = min(self.extent.height / self.shape[0], self.extent.width / self.shape[1])
        # As in imshow, an extent that runs backwards mirrors the picture.
        upright_pixels = pixels[:: 1 if extent.height > 0 else -1, :: 1 if extent.width > 0 else -1]
        self._pyramid = self._levels_of(_premultiplied(upright_pixels))

    def _levels_of(self, planes: list[Array]) -> Record:
        """Each level is filtered down from the one that is an octave finer."""
        count = 1 + math.ceil(_LEVELS_PER_OCTAVE * math.log2(self.extent.size / self._pixel))
        sides = np.outer(
            2 ** (np.arange(count) / -_LEVELS_PER_OCTAVE), [self.extent.height, self.extent.width]
        )
        shapes = np.rint(sides / self._pixel).clip(1, self.shape).astype(int).tolist()
        places = slices_of(len(planes) * rows * columns for rows, columns in shapes)
        pixels = np.empty(places[-1].stop, np.float32)

        def fill(plane: int) -> None:
            images = [Image.fromarray(planes[plane])] * _LEVELS_PER_OCTAVE
            for (rows, columns), at in zip(shapes, places):
                images.append(images.pop(0).resize((columns, rows), Image.Resampling.LANCZOS))
                pixels[at].reshape(-1, rows, columns)[plane] = np.asarray(images[-1])

        in_threads(fill, range(len(planes)), allowed_threads())
        levels = [(*shape, at.start) for shape, at in zip(shapes, places)]
        return Record(
            "Pyramid", pixels=pixels, levels=levels, count=count, planes=len(planes), box=self.extent.bounds
        )

    def sample(self, z: Complexes, footprints: Floats, region: Domain) -> Floats:
        """Rows of RGBA, averaged over squares of these sides. The points lie in the region."""
        depths, rgba = (
            _LEVELS_PER_OCTAVE * np.log2(np.maximum(footprints / self._pixel, 1)),
            np.empty((len(z), 4)),
        )
        run("resample", len(z), self._pyramid, z, depths, rgba)
        rgba[:, 3] *= self._overlap(z, footprints, region)
        rgba[rgba[:, 3] == 0] = 0
        return rgba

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
    values = pixels.astype(np.float32)
    values /= white
    if masked is not None:
        values[masked] = np.nan
    if (wild := (values < -1e-6) | (values > 1 + 1e-6)).any():
        raise ValueError(
            f"image is of type {pixels.dtype}, so its values must be from 0 to {white}, "
            f"but one is {pixels[wild][0]:g}; scale it, or apply a colormap"
        )
    return values


def _premultiplied(pixels: Array) -> list[Array]:
    """One plane of grey or three of colour. Unless all is opaque, each is times alpha, and alpha follows."""
    planes, missing = list(np.ascontiguousarray(np.moveaxis(pixels, 2, 0))), np.isnan(pixels)
    alpha = planes.pop() if len(planes) % 2 == 0 else np.float32(1)
    if not missing.any() and (alpha == 1).all():
        return planes
    alpha = np.where(missing.any(axis=2), 0, alpha).astype(np.float32)
    return [np.nan_to_num(plane) * alpha for plane in planes] + [alpha]
