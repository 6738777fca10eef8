"""Find the outlines in a picture. The unit is the pixel, and the origin the lower left corner."""

from functools import partial

import numpy as np
import shapely

from conformap.common import Array, Complexes
from conformap.geometry import Domain
from conformap.io.images.pictures import read_picture
from conformap.io.images.smooth_traces import traced_domain
from conformap.io.input_file import InputFile
from conformap.io.parts import Part, Request, largest_first

_BLUR = 0.7  # pixels: enough to take the steps out of a hard edge
_MARGIN = 4
_MIN_CONTRAST = 20  # of 255
_SPECK_AREA = 12  # square pixels
_STRAY_SHARE = 0.01  # of the pixels: so few clear ones may be an accident
_MAX_CONTOURS = 5000


def read_silhouette(source: InputFile, request: Request) -> list[Part]:
    import contourpy
    from scipy.ndimage import gaussian_filter

    ink = gaussian_filter(np.pad(_ink(read_picture(source), source.notes)[::-1], _MARGIN), _BLUR)
    generator = contourpy.contour_generator(z=ink, fill_type="OuterOffset")
    regions = list(zip(*generator.filled(0.5 + 1e-6, np.inf)))  # off the value that pixels often have
    if sum(len(offsets) - 1 for _, offsets in regions) > _MAX_CONTOURS:
        raise ValueError(f"the picture has more than {_MAX_CONTOURS:,} outlines, so it is not a silhouette")
    shapes, specks = [], 0
    for xy, offsets in regions:
        rings = np.split(np.asarray(xy) + 0.5 - _MARGIN, offsets[1:-1])
        kept = [ring for ring in rings if len(ring) > 3 and shapely.Polygon(ring).area >= _SPECK_AREA]
        specks += len(rings) - len(kept)
        if kept:
            shapes.append(shapely.Polygon(kept[0], kept[1:]))
    if not shapes:
        raise ValueError(f"the picture shows no shape of {_SPECK_AREA} pixels or more")
    if specks:
        source.notes.append(f"specks and pinholes below {_SPECK_AREA} pixels were left out ({specks})")
    return largest_first(Part(shape.area, partial(_domain, shape)) for shape in shapes)


def _domain(shape: shapely.Polygon) -> Domain:
    rings: list[Complexes] = [np.array(ring.coords) @ [1, 1j] for ring in (shape.exterior, *shape.interiors)]
    return traced_domain(rings)


def _ink(picture: Array, notes: list[str]) -> Array:
    """How much of each pixel the shape covers, from 0 to 1."""
    alpha = picture[..., 3]
    clear = alpha < 0.5 * alpha.max()
    if clear.mean() > _STRAY_SHARE:
        return _stretched(alpha)
    grey = (picture[..., :3] @ np.array([77, 150, 29], np.uint16) >> 8).astype(np.uint8)
    if clear.any():
        grey[clear] = np.median(_rim(grey))
        # Clear pixels that are no mere specks cut the shape out, unless it stands on a plain ground.
        plain_ground = np.ptp(_rim(grey)[~_rim(clear)] if not _rim(clear).all() else grey) < _MIN_CONTRAST
        if clear.sum() >= _SPECK_AREA and not (plain_ground and np.ptp(grey) >= _MIN_CONTRAST):
            return _stretched(alpha)
        notes.append(f"its few transparent pixels ({clear.sum()}) were taken for the ground")
    if grey.max() < _MIN_CONTRAST and np.array_equal(np.unique(grey), [0, grey.max()]):
        return np.asarray(grey > 0, np.float32)  # a mask, in which 0 is the ground
    light = _stretched(grey)
    if _rim(light).max() < 0.5:
        notes.append("the picture is dark all round its edge, so the shape was taken to be the light part")
        return light
    return 1 - light


def _rim(pixels: Array) -> Array:
    return np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])


def _stretched(levels: Array) -> Array:
    """Split the levels in two by Otsu's criterion, and send each half's median to 0 and to 1."""
    counts = np.bincount(levels.ravel(), minlength=256).astype(float)
    below, total = np.cumsum(counts), np.cumsum(counts * np.arange(256))
    spread = (total[-1] * below - total * below[-1]) ** 2 / np.maximum(below * (below[-1] - below), 1)
    split = below[spread.argmax()]
    low, high = np.searchsorted(below, [max(split / 2, 0.5), (split + below[-1]) / 2])
    if not spread.any() or high - low < _MIN_CONTRAST:
        raise ValueError("the picture is blank: it needs a dark shape on a light or a transparent ground")
    stretched: Array = ((levels.astype(np.float32) - low) / (high - low)).clip(0, 1).astype(np.float32)
    return stretched
