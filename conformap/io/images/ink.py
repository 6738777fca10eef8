"""Which pixels of a picture are the shape."""

import numpy as np

from conformap.common import Array
from conformap.io.images.pictures import Picture, is_grey
from conformap.io.parts import Label, Request

SPECK_AREA = 12  # square pixels

_MIN_CONTRAST = 20  # of 255
_STRAY_SHARE = 0.01  # of the pixels: so few clear ones may be an accident
_FEW_SHADES = 32  # soft edges have more
_MOST_LISTED = 12
_CHOOSE_INK = 'ink="dark" or "light", or --ink, says which is meant'


def ink_of(picture: Picture, request: Request, notes: list[str]) -> Array:
    """How much of each pixel the shape covers, from 0 to 1."""
    alpha, numbers = picture.rgba[..., 3], picture.numbers
    clear = alpha < 0.5 * alpha.max()
    if request.label is not None:
        return _labelled(picture, request.label).astype(np.float32)
    if numbers is not None and numbers.dtype == bool and numbers.any():
        return np.asarray((numbers != (request.ink == "dark")) & ~clear, np.float32)
    grey = (picture.rgba[..., :3] @ np.array([77, 150, 29], np.uint16) >> 8).astype(np.uint8)
    if request.ink is None and clear.any():
        if clear.mean() > _STRAY_SHARE or _cuts_out(clear, grey):
            is_array = numbers is not None and picture.missing is not None  # perhaps of labels, with gaps
            if is_array and 1 < len(labels := np.unique(_shades(picture)[~clear])) <= _FEW_SHADES:
                raise _several(picture, labels)
            return _stretched(alpha)
        grey[clear] = np.median(_rim(grey))
        notes.append(f"its few transparent pixels ({clear.sum()}) were taken for the ground")
    shades = _shades(picture)
    # A mask numbers its pixels from 0, too darkly to be meant for the eye.
    is_numbered = shades.dtype.kind in "iu" and 0 <= shades.min() < shades.max() < _MIN_CONTRAST
    is_numbered = is_numbered and (shades.dtype != np.uint8 or grey.max() < _MIN_CONTRAST)  # not a palette
    labels = np.unique(shades) if is_numbered else _flat_shades(shades)
    is_mask = is_numbered and len(labels) == 2 and labels[0] == 0
    on_black = len(labels) > 2 and (np.mean(_rim(grey) == 0) > 0.5 or labels[0] < 0)  # or beside no data
    if request.ink is None and not is_mask and (is_numbered or on_black):
        raise _several(picture, labels)
    if not len(labels) and shades.min() < -0.1 * shades.max() < 0:  # such as a signed distance
        notes.append("its values were split into dark and light, and not at 0; for that, give array < 0")
    if request.ink is not None:
        grey[clear] = 255 * (request.ink == "dark")
    light = np.asarray(shades > labels[0], np.float32) if is_numbered else _stretched(grey)
    if len(labels) > 2 and not is_numbered:
        notes.append(
            f"its flat shades ({_listed(picture, labels)}) were sorted into dark and light; "
            "label= or --label takes just one"
        )
    is_light = request.ink == "light" if request.ink else is_mask or _ground_is_dark(light < 0.5, notes)
    return light if is_light else 1 - light


def _several(picture: Picture, labels: Array) -> ValueError:
    return ValueError(
        f"the picture has several labels ({_listed(picture, labels)}); choose one with label= or --label"
    )


def _cuts_out(clear: Array, grey: Array) -> bool:
    """Clear pixels that are no mere specks cut the shape out, unless it stands on a plain ground."""
    grey = np.where(clear, np.uint8(np.median(_rim(grey))), grey)
    plain_ground = np.ptp(_rim(grey)[~_rim(clear)] if not _rim(clear).all() else grey) < _MIN_CONTRAST
    return bool(clear.sum() >= SPECK_AREA and not (plain_ground and np.ptp(grey) >= _MIN_CONTRAST))


def _ground_is_dark(dark: Array, notes: list[str]) -> bool:
    """A ground has all four corners. So may a dark shape that was cropped closely, but in one thin piece."""
    from scipy.ndimage import label

    corners, share = dark[[0, 0, -1, -1], [0, -1, 0, -1]].sum(), _rim(dark).mean()
    if corners == 4 and (share > 0.9 or dark.mean() > 0.5 or label(dark)[1] > 1):
        where = "all round" if share == 1 else "round most of"
        notes.append(
            f"the picture is dark {where} its edge, so the shape was taken to be the light part; "
            + _CHOOSE_INK
        )
        return True
    if corners > 2 or share > (0.4 if corners == 2 else 0.6):
        notes.append(f"the dark part was taken for the shape, though it has much of the edge; {_CHOOSE_INK}")
    return False


def _shades(picture: Picture) -> Array:
    """A number for each pixel: as it is stored, or else its grey, or else its colour."""
    if picture.numbers is not None:
        return picture.numbers
    return picture.rgba[..., 0] if is_grey(picture.rgba) else _colours(picture)


def _colours(picture: Picture) -> Array:
    return picture.rgba[..., :3] @ np.array([1 << 16, 1 << 8, 1], np.int32)


def _labelled(picture: Picture, label: Label) -> Array:
    shades = _shades(picture)
    if isinstance(label, tuple):
        found = np.all(picture.rgba[..., :3] == label, axis=2) & (picture.rgba[..., 3] > 0)
    else:
        found = (shades == label) & (picture.numbers is not None or is_grey(picture.rgba))
    if picture.missing is not None:
        found = found & ~picture.missing
    if not found.any():
        raise ValueError(
            f"no pixel has the label {label}; the labels are {_listed(picture, np.unique(shades))}"
        )
    return np.asarray(found)


def _listed(picture: Picture, shades: Array) -> str:
    names = [f"{shade:.9g}" for shade in shades[:_MOST_LISTED].tolist()]
    if picture.numbers is None and not is_grey(picture.rgba):
        names = [str(tuple(shade.to_bytes(3))) for shade in shades[:_MOST_LISTED].tolist()]
    return ", ".join(names) + f" and {len(shades) - _MOST_LISTED} more" * (len(shades) > _MOST_LISTED)


def _flat_shades(shades: Array) -> Array:
    """The shades that fill areas, if the picture is made of such with hard edges, as a map of labels is."""
    inner = shades[1:-1, 1:-1]
    flat = np.ones(inner.shape, bool)
    for beside in shades[:-2, 1:-1], shades[2:, 1:-1], shades[1:-1, :-2], shades[1:-1, 2:]:
        flat &= inner == beside
    if 2 * flat.sum() <= flat.size:
        return shades[:0, 0]
    solid, edges = np.unique(inner[flat & np.diff(flat, prepend=False)]), inner[~flat]
    is_hard = len(np.unique(edges)) <= _FEW_SHADES or np.isin(edges, solid).mean() > 0.9
    return solid if is_hard else solid[:0]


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
