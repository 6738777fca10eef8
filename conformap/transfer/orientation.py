"""Turn a photograph the way that its camera was held."""

import struct
import warnings

from PIL import ExifTags, Image

_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def upright(image: Image.Image) -> Image.Image:
    """Pillow's own `exif_transpose` writes all the tags anew, and fails if any has the wrong type."""
    image.load()  # which turns a TIFF, and removes its tag
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about other, corrupt tags
            turn = _TURNS.get(int(image.getexif().get(ExifTags.Base.Orientation, 1)))
    except (ValueError, TypeError, SyntaxError, struct.error):
        turn = None  # viewers too show such a picture as it is stored
    return image if turn is None else image.transpose(turn)
