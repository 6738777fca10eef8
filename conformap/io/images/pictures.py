"""Load a picture as it is seen: upright, in RGBA, row 0 at the top."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Array
from conformap.io.input_file import InputFile

MAX_PIXELS = 50_000_000
SIGNATURE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0\0\0\0|II[*+]\0|MM\0[*+]|RIFF....WEBP", re.DOTALL
)

# Named, because Pillow would hand some other formats to an outside program.
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")


class Picture(NamedTuple):
    rgba: Array  # (h, w, 4) of uint8
    numbers: Array | None  # (h, w) as they are stored: greys, truth values or a palette's indices
    missing: Array | None = None  # (h, w), where an array is NaN or masked


def read_picture(source: InputFile) -> Picture:
    from PIL import Image

    with _plain_errors(), warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
        image = Image.open(io.BytesIO(source.data), formats=_FORMATS)
        if image.format != "MPO" and getattr(image, "is_animated", False):  # a camera adds a preview
            source.notes.append("it has several pages or frames, and only the first was read")
        return _from_image(image)


def is_picture(value: object) -> bool:
    from PIL import Image

    return isinstance(value, Image.Image) or hasattr(value, "__array__")


def as_picture(value: Any) -> Picture:
    """From a PIL image, or from an array as `imshow` takes it, in which NaN and masked pixels are clear."""
    from PIL import Image

    if isinstance(value, Image.Image):
        with _plain_errors():
            return _from_image(value)
    pixels = np.asarray(value)
    if pixels.dtype.kind not in "biuf" or pixels.ndim < 2 or pixels.shape[2:] not in ((), (1,), (3,), (4,)):
        raise ValueError(
            "a picture has real numbers in the shape (h, w), (h, w, 3) or (h, w, 4), "
            f"not {pixels.dtype} in {pixels.shape}; as_domain takes vertices"
        )
    if not pixels.size or (pixels.shape[1:] == (2,) and pixels.dtype != bool):
        raise ValueError(f"its shape {pixels.shape} is not that of a picture; as_domain takes vertices")
    _check_size(*pixels.shape[:2])
    pixels = np.atleast_3d(pixels)
    missing = np.atleast_3d(np.ma.getmaskarray(value)) | ~np.isfinite(pixels)
    levels = np.where(missing, False, pixels)
    if levels.min() < 0:
        levels = levels - float(levels.min())
    if levels.dtype.kind == "f" and levels.shape[2] > 1 and levels.max() <= 1:
        levels = np.rint(255 * levels)  # not stretched, since a label may name a colour
    elif levels.dtype.kind not in "iu" or levels.max() > 255:
        levels = _as_bytes(levels)
    rgba = np.full((*pixels.shape[:2], 4), 255, np.uint8)
    rgba[..., : max(pixels.shape[2], 3)] = levels
    rgba[missing.any(axis=2), 3] = 0
    return Picture(rgba, pixels[..., 0] if pixels.shape[2] == 1 else None, missing.any(axis=2))


def _from_image(stored: Any) -> Picture:
    from PIL import Image

    from conformap.transfer.orientation import upright

    _check_size(*stored.size)
    image = upright(stored)
    is_deep = image.mode.startswith(("I", "F"))
    numbers = np.asarray(image) if is_deep or image.mode in ("L", "P") else None
    if is_deep:  # Pillow would clip them at 255, not scale them
        image = Image.fromarray(_as_bytes(np.asarray(image)))
    rgba = np.asarray(image.convert("RGBA"))
    # Greys that were saved with a palette, as in a GIF, have been numbered anew.
    if image.mode == "P" and np.ptp(rgba[..., 0]) and is_grey(rgba):
        numbers = rgba[..., 0]
    return Picture(rgba, numbers)


def is_grey(rgba: Array) -> bool:
    return bool(np.all(rgba[..., 1:3] == rgba[..., :1]))


def _as_bytes(levels: Array) -> Array:
    grey = np.nan_to_num(levels.astype(np.float32)).clip(0)
    white = float(grey.max()) or 1
    if levels.dtype.kind in "iu" and 255 < white <= 65535:  # a camera's 12 bits are stored in 16
        white = next(2**bits - 1 for bits in (10, 12, 14, 16) if white < 2**bits)
    return np.asarray(np.rint(grey * (255 / white)), np.uint8)


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_PIXELS:
        raise _too_large()


def _too_large() -> ValueError:
    return ValueError(f"the picture has more than the limit of {MAX_PIXELS // 10**6} million pixels")


@contextmanager
def _plain_errors() -> Iterator[None]:
    from PIL import Image, UnidentifiedImageError

    try:
        yield
    except Image.DecompressionBombError:
        raise _too_large() from None
    except UnidentifiedImageError:
        raise ValueError(f"this is not a picture in one of the formats {', '.join(_FORMATS)}") from None
    except (OSError, SyntaxError, EOFError) as error:
        raise ValueError(f"the picture is broken: {error}") from None
