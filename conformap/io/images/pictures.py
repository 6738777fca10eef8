"""Load a picture as it is seen: upright, in RGBA, row 0 at the top."""

import io
import re
import warnings

import numpy as np

from conformap.common import Array
from conformap.io.input_file import InputFile

MAX_PIXELS = 50_000_000
SIGNATURE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0\0\0\0|II[*+]\0|MM\0[*+]|RIFF....WEBP", re.DOTALL
)

# Named, because Pillow would hand some other formats to an outside program.
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")


def read_picture(source: InputFile) -> Array:
    """An (h, w, 4) array of uint8."""
    from PIL import Image, UnidentifiedImageError

    from conformap.transfer.orientation import upright

    too_large = ValueError(f"the picture has more than the limit of {MAX_PIXELS // 10**6} million pixels")
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            file = Image.open(io.BytesIO(source.data), formats=_FORMATS)
        if file.width * file.height > MAX_PIXELS:
            raise too_large
        image = upright(file)
        if image.mode.startswith(("I", "F")):  # Pillow would clip deep greys at 255, not scale them
            grey = np.nan_to_num(np.asarray(image, np.float32)).clip(0)
            white = float(grey.max()) or 1
            if image.mode.startswith("I") and 255 < white <= 65535:  # a camera's 12 bits are stored in 16
                white = next(2**bits - 1 for bits in (10, 12, 14, 16) if white < 2**bits)
            image = Image.fromarray(np.rint(grey * (255 / white)).astype(np.uint8))
        return np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise ValueError(f"this is not a picture in one of the formats {', '.join(_FORMATS)}") from None
    except (OSError, SyntaxError, EOFError) as error:
        raise ValueError(f"the picture is broken: {error}") from None
