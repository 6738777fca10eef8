"""The pictures that the command writes, and where a picture is laid."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from conformap.common import Array
from conformap.geometry import Bounds

_PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
_TRANSPARENT_SUFFIXES = (".png", ".tif", ".tiff", ".webp")
_OPAQUE_SUFFIXES = (".jpg", ".jpeg", ".bmp")
_MOST_PIXELS = 20_000_000  # of all the copies of a picture


def check_plot_name(path: Path | None) -> None:
    check_suffix("--plot", path, _PLOT_SUFFIXES)


def check_picture_name(path: Path) -> None:
    check_suffix("--output", path, _TRANSPARENT_SUFFIXES + _OPAQUE_SUFFIXES)


def longest_side(path: Path) -> int:
    """The most pixels that the picture's format has room for."""
    return {".webp": 16_383, ".jpg": 65_500, ".jpeg": 65_500}.get(path.suffix.lower(), 2**31 - 1)


def check_suffix(option: str, path: Path | None, suffixes: tuple[str, ...]) -> None:
    if path is not None and path.suffix.lower() not in suffixes:
        raise ValueError(f"{option} {path}: the name must end in one of {', '.join(suffixes)}")


def save_plot(draw: Callable[[], Any], path: Path) -> None:
    import matplotlib

    matplotlib.use("agg")  # a file needs no display
    from matplotlib import pyplot

    drawn = draw()
    figure = (drawn if hasattr(drawn, "figure") else drawn[0]).figure
    try:
        figure.savefig(path, dpi=200)
    finally:
        pyplot.close(figure)


def save_picture(rgba: Array, path: Path) -> None:
    from PIL import Image

    image = Image.fromarray(rgba)
    if path.suffix.lower() in _OPAQUE_SUFFIXES:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    image.save(path, quality=95)


def covering_extent(picture: Array, bounds: Bounds) -> Bounds:
    """(left, right, bottom, top) of the picture, undistorted and centred, just covering the bounds."""
    height, width = picture.shape[:2]
    xmin, ymin, xmax, ymax = bounds
    half_pixel = max((xmax - xmin) / width, (ymax - ymin) / height) / 2
    x, y = (xmin + xmax) / 2, (ymin + ymax) / 2
    return x - width * half_pixel, x + width * half_pixel, y - height * half_pixel, y + height * half_pixel


def repeated(picture: Array, bounds: Bounds) -> Array:
    """About as many copies side by side as fill the bounds."""
    ratio = (bounds[2] - bounds[0]) / (bounds[3] - bounds[1]) * picture.shape[0] / picture.shape[1]
    across, down = (max(1, round(count)) for count in (ratio, 1 / ratio))
    if (excess := across * down * picture.shape[0] * picture.shape[1] / _MOST_PIXELS) > 1:
        from PIL import Image

        picture = np.asarray(Image.fromarray(picture).reduce(math.ceil(excess**0.5)))
    return np.tile(picture, (down, across, 1)[: picture.ndim])
