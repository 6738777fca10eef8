"""Find the outlines in a picture. They are traced in pixels from its lower left corner, and then placed."""

from functools import partial
from typing import Any

import numpy as np
import shapely

from conformap.common import Array, Complexes, as_complex
from conformap.geometry import Domain, check_count
from conformap.io.images.ink import SPECK_AREA, ink_of
from conformap.io.images.pictures import Picture, read_picture
from conformap.io.images.smooth_traces import Placement, traced_domain
from conformap.io.input_file import InputFile
from conformap.io.parts import Part, Request, largest_first

_BLUR = 0.7  # pixels: enough to take the steps out of a hard edge
_MARGIN = 4
_MAX_CONTOURS = 5000
_MOST_CHANGE = 0.05  # of the area, by tracing
_EXACTLY = "pixels=True or --pixels follows their edges exactly"


def read_silhouette(source: InputFile, request: Request) -> list[Part]:
    return picture_parts(read_picture(source), request, source.notes)


def picture_parts(picture: Picture, request: Request, notes: list[str]) -> list[Part]:
    ink = ink_of(picture, request, notes)[::-1]
    rows, columns = ink.shape
    left, right, bottom, top = request.extent or (0, columns, 0, rows)
    placement = Placement((right - left) / columns, (top - bottom) / rows, complex(left, bottom))
    if request.pixels:
        shapes, build = _pixel_polygons(ink > 0.5), partial(_polygon_domain, placement)
    else:
        shapes, build = _level_polygons(ink, notes), partial(_traced, placement, _Pieces(ink > 0.5), notes)
    return largest_first(Part(shape.area, partial(build, shape)) for shape in shapes)


def _pixel_polygons(mask: Array) -> list[Any]:
    """The union of a box for each run of pixels, in each band of equal rows."""
    corners = np.diff(np.diff(np.pad(mask, 1).view(np.int8), axis=0), axis=1)
    check_count(int(np.abs(corners).sum()))
    levels = np.flatnonzero(corners.any(axis=1))
    band, x = np.nonzero(np.diff(mask[levels[:-1]], prepend=False, append=False))
    boxes = shapely.box(x[::2], levels[band[::2]], x[1::2], levels[band[::2] + 1])
    shapes = shapely.get_parts(shapely.union_all(boxes)) if len(boxes) else []
    _check_outline_count(len(shapes) + int(np.sum(shapely.get_num_interior_rings(shapes))))
    return list(shapes)


def _polygon_domain(placement: Placement, shape: Any) -> Domain:
    rings = [ring[:-1] for ring in _rings(shape)]
    turns = [((ring - np.roll(ring, 1)).conj() * (np.roll(ring, -1) - ring)).imag != 0 for ring in rings]
    outer, *holes = (placement(ring[turn]) for ring, turn in zip(rings, turns))
    return Domain(outer, holes)


def _level_polygons(ink: Array, notes: list[str]) -> list[Any]:
    import contourpy
    from scipy.ndimage import gaussian_filter

    blurred = gaussian_filter(np.pad(ink, _MARGIN), _BLUR)
    generator = contourpy.contour_generator(z=blurred, fill_type="OuterOffset")
    regions = list(zip(*generator.filled(0.5 + 1e-6, np.inf)))  # off the value that pixels often have
    _check_outline_count(sum(len(offsets) - 1 for _, offsets in regions))
    shapes, specks = [], 0
    for xy, offsets in regions:
        rings = np.split(np.asarray(xy) + 0.5 - _MARGIN, offsets[1:-1])
        kept = [ring for ring in rings if len(ring) > 3 and shapely.Polygon(ring).area >= SPECK_AREA]
        specks += len(rings) - len(kept)
        if kept:
            shapes.append(shapely.Polygon(kept[0], kept[1:]))
    if not shapes:
        raise ValueError(f"the picture shows no shape of {SPECK_AREA} pixels or more; {_EXACTLY}")
    if specks:
        notes.append(f"specks and pinholes below {SPECK_AREA} pixels were left out ({specks})")
    return shapes


class _Pieces:
    """The connected pieces of a mask."""

    def __init__(self, mask: Array) -> None:
        from scipy.ndimage import label

        self._numbers = label(np.pad(mask, 1))[0]
        self._areas = np.bincount(self._numbers[self._numbers > 0], minlength=1)

    def area_along(self, outline: Complexes) -> int:
        """The pixels of all the pieces that an outline runs along."""
        z = (outline[:, None] + [0.5 + 0.5j, 1.5 + 0.5j, 0.5 + 1.5j, 1.5 + 1.5j]).ravel()
        rows, columns = (x.astype(int).clip(0, n - 1) for x, n in zip((z.imag, z.real), self._numbers.shape))
        return int(self._areas[np.unique(self._numbers[rows, columns])].sum())


def _traced(placement: Placement, pieces: _Pieces, notes: list[str], shape: Any) -> Domain:
    rings = _rings(shape)
    domain = traced_domain(rings, placement)
    area = domain.area / abs(placement.across * placement.up)
    if abs(change := area / (pieces.area_along(np.concatenate(rings)) or area) - 1) > _MOST_CHANGE:
        notes.append(f"the smooth outline changes the area of the pixels by {change:+.0%}; {_EXACTLY}")
    return domain


def _rings(shape: Any) -> list[Complexes]:
    return [as_complex(shapely.get_coordinates(ring)) for ring in (shape.exterior, *shape.interiors)]


def _check_outline_count(count: int) -> None:
    if count > _MAX_CONTOURS:
        raise ValueError(f"the picture has more than {_MAX_CONTOURS:,} outlines, so it is not a silhouette")
