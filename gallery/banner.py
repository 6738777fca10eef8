"""The project's name. Each letter is tiled with the squares of a rectangle or an annulus."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath
from PIL import Image
from scipy.ndimage import maximum_filter, minimum_filter

import conformap as cm

FONT = FontProperties(family="DejaVu Sans", weight="bold")
HUES = LinearSegmentedColormap.from_list("hues", ["#2ec4e6", "#7c83ff", "#e561c8", "#ff6b5e", "#ffc53d"])
NIGHT = np.array([0.06, 0.09, 0.16])
DOTS = 540  # to the font size
# Roughly, the corners at the two ends of a stroke, counter-clockwise.
CORNERS = {
    "c": [0.53 + 0.39j, 0.53 + 0.53j, 0.53 + 0.02j, 0.53 + 0.16j],
    "n": [0.46, 0.63, 0.08, 0.26],
    "f": [0.11, 0.28, 0.44 + 0.64j, 0.44 + 0.76j],
    "r": [0.08, 0.26, 0.49 + 0.4j, 0.49 + 0.56j],
    "m": [0.79, 0.96, 0.08, 0.26],
}


def coordinates(character, shape, z):
    """Conformal coordinates of the points z, in which the first squares have side 1."""
    if shape.holes:
        g = cm.annulus_map(shape, tol=1e-7)  # the arm of the a is crowded
        w, breadth = np.log(g(z)), -np.log(g.inner_radius)
        return 2 * w.real / breadth + 2j * round(2 * np.pi / breadth) * w.imag / (2 * np.pi)
    corners = shape.curves[0].corners
    g = cm.rectangle_map(shape, [corners[abs(corners - c).argmin()] for c in CORNERS[character]], tol=1e-5)
    w = g(z)
    return 2 * w.real + 1j * round(2 * g.modulus) * w.imag / g.modulus


def tiles(w, most):
    """Number the squares, after quartering again and again those that hold more than `most` points."""
    scale = np.ones(len(w))
    for _ in range(20):
        column, row = np.floor(scale * w.real), np.floor(scale * w.imag)
        _, tile, sizes = np.unique(column + 1j * (row + 0.5) / scale, return_inverse=True, return_counts=True)
        scale[sizes[tile] > most] *= 2
    return tile, (row + column) % 2


x, y = np.arange(-0.14, 5.91, 1 / DOTS), np.arange(0.96, -0.41, -1 / DOTS)
picture = np.tile(NIGHT, (len(y), len(x), 1))
numbers = np.zeros(picture.shape[:2], int)
pen = 0
for character in "conformap":
    shape = cm.as_domain(TextPath((0, 0), character, size=1, prop=FONT))
    left, _, right, _ = shape.bounds
    near = np.flatnonzero((x >= pen) & (x <= pen + right - left))
    z = x[near] - pen + left + 1j * y[:, None]
    inside = shape.contains(z)
    tile, dark = tiles(coordinates(character, shape, z[inside]), most=(0.066 * DOTS) ** 2)
    rows, columns = np.nonzero(inside)
    colours = HUES((np.bincount(tile, near[columns]) / np.bincount(tile))[tile] / len(x))[:, :3]
    picture[rows, near[columns]] = np.where(dark[:, None], colours, 0.72 * colours + 0.28)
    numbers[rows, near[columns]] = 1 + tile
    pen += right - left + 0.085

picture[maximum_filter(numbers, 3) != minimum_filter(numbers, 3)] = NIGHT  # the joints between tiles
Image.fromarray((255 * picture).astype(np.uint8)).reduce(2).save("banner.png")
