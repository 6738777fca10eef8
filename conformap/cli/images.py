"""The pictures that the command writes, and where a picture is laid."""

from pathlib import Path
from typing import Any

from conformap.common import Array
from conformap.geometry import Bounds

_PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
_TRANSPARENT_SUFFIXES = (".png", ".tif", ".tiff", ".webp")
_OPAQUE_SUFFIXES = (".jpg", ".jpeg", ".bmp")


def check_plot_name(path: Path | None) -> None:
    _check_suffix("--plot", path, _PLOT_SUFFIXES)


def check_picture_name(path: Path) -> None:
    _check_suffix("--output", path, _TRANSPARENT_SUFFIXES + _OPAQUE_SUFFIXES)


def _check_suffix(option: str, path: Path | None, suffixes: tuple[str, ...]) -> None:
    if path is not None and path.suffix.lower() not in suffixes:
        raise ValueError(f"{option} {path}: the name must end in one of {', '.join(suffixes)}")


def save_plot(result: Any, path: Path) -> None:
    import matplotlib

    matplotlib.use("agg")  # a file needs no display
    from matplotlib import pyplot

    drawn = result.plot()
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
