"""Stock shapes, for examples and experiments.

Examples
--------
>>> import conformap as cm
>>> cm.shapes.star(5)
<Polygon with 10 sides, area 1.17557>
"""

import math
import re
from collections.abc import Callable, Mapping
from types import MappingProxyType

import numpy as np

from conformap.common import Complexes, Floats, GeometryError, as_count, as_measure
from conformap.geometry import (
    Arc,
    Circle,
    Curve,
    Domain,
    Infinity,
    Line,
    ParametricCurve,
    PiecewiseCurve,
    Polygon,
    as_domain,
    check_count,
)

__all__ = ["blob", "comb", "half_plane", "heart", "koch", "l_shape", "naca", "spiral", "star", "text"]


def _as_fraction(value: float, name: str) -> float:
    fraction = as_measure(value, name)
    if not 0 < fraction < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {fraction:g}")
    return fraction


def l_shape() -> Polygon:
    """The L of three unit squares, with its re-entrant corner at ``1 + 1j``.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.shapes.l_shape()
    <Polygon with 6 sides, area 3>
    """
    return Polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])


def half_plane() -> Polygon:
    """The upper half-plane. Side 0 is the positive real axis, and side 1 the negative.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.shapes.half_plane().contains([1e9j, -1j]).tolist()
    [True, False]
    """
    return Polygon([0, Infinity(1, -1)])


def star(points: int = 5, inner_radius: float = 0.4) -> Polygon:
    """A star with its tips on the unit circle, the first at the top.

    Parameters
    ----------
    points : int, optional
        The number of tips.
    inner_radius : float, optional
        The distance of the notches from the origin, between 0 and 1.

    Examples
    --------
    >>> import conformap as cm
    >>> len(cm.shapes.star(7).sides)
    14
    """
    count = 2 * as_count(points, "points", 2)
    check_count(count)
    k = np.arange(count)
    radii = np.where(k % 2, _as_fraction(inner_radius, "inner_radius"), 1)
    return Polygon(1j * radii * np.exp(2j * np.pi * k / count))


def heart() -> PiecewiseCurve:
    """A square that stands on its corner at ``-1j``, with a half disk on each of its upper sides.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.shapes.heart()
    <PiecewiseCurve with 4 sides, area 3.5708>
    """
    return PiecewiseCurve([Line(-1j, 1), Arc(1, 1 + 1j, 1j), Arc(1j, -1 + 1j, -1), Line(-1, -1j)])


def comb(teeth: int = 4, depth: float = 3) -> Polygon:
    """A comb whose teeth point up. Its back, its teeth and their gaps are one unit wide.

    Parameters
    ----------
    teeth : int, optional
    depth : float, optional
        The length of a tooth.

    Examples
    --------
    >>> import conformap as cm
    >>> cm.shapes.comb(3, depth=2).area
    11.0
    """
    count, length = as_count(teeth, "teeth", 2), as_measure(depth, "depth")
    check_count(4 * count)
    if length <= 0:
        raise ValueError(f"depth must be positive, not {length:g}")
    tooth = np.array([1, 1 + length * 1j, length * 1j, 0]) + 1j
    top = (2 * np.arange(count)[::-1, None] + tooth).ravel()
    return Polygon(np.r_[0, 2 * count - 1, top[1:-1]])


def spiral(turns: float = 2, width: float = 0.5) -> ParametricCurve:
    """A channel that winds outwards along an Archimedean spiral, one unit further with each turn.

    Its four sides are the inner end, the outer wall, the outer end and the inner wall.

    Parameters
    ----------
    turns : float, optional
        Up to 100.
    width : float, optional
        The width of the channel, between 0 and 1.

    Examples
    --------
    >>> import conformap as cm
    >>> len(cm.shapes.spiral().corners)
    4
    """
    count, breadth = as_measure(turns, "turns"), _as_fraction(width, "width")
    if not 0 < count <= 100:
        raise ValueError(f"turns must be positive and at most 100, not {count:g}")

    def outline(t: Floats) -> Complexes:
        along = count * np.interp(t, range(5), [0, 0, 1, 1, 0])
        across = breadth * np.interp(t, range(5), [0, 1, 1, 0, 0])
        return np.asarray((0.5 + along + across) * np.exp(2j * np.pi * along))

    return ParametricCurve(outline, (0, 4), corners=range(4))


def koch(level: int = 3) -> Polygon:
    """The Koch snowflake with ``3 * 4**level`` sides, inscribed in the unit circle.

    Parameters
    ----------
    level : int, optional
        From 0, a triangle, to 6.

    Examples
    --------
    >>> import conformap as cm
    >>> len(cm.shapes.koch(2).sides)
    48
    """
    if as_count(level, "level", 0) > 6:
        raise ValueError(f"level must be at most 6, not {level}")
    z = 1j * np.exp(2j * np.pi * np.arange(3) / 3)
    bump = np.array([0, 1 / 3, 0.5 - 0.5j / math.sqrt(3), 2 / 3])
    for _ in range(level):
        z = (z[:, None] + (np.roll(z, -1) - z)[:, None] * bump).ravel()
    return Polygon(z)


def blob(seed: int = 0, modes: int = 6, roughness: float = 0.5) -> ParametricCurve:
    """A random smooth shape round the origin, whose radius is a trigonometric polynomial of the angle.

    Parameters
    ----------
    seed : int, optional
        The same seed gives the same shape.
    modes : int, optional
        The highest frequency, from 2 to 200.
    roughness : float, optional
        The most by which the radius differs from 1; between 0 and 1.

    Examples
    --------
    >>> import conformap as cm
    >>> bool(cm.shapes.blob(seed=3).contains(0.4j))
    True
    """
    if as_count(modes, "modes", 2) > 200:
        raise ValueError(f"modes must be at most 200, not {modes}")
    frequencies = np.arange(2, modes + 1)
    first, second = np.random.default_rng(as_count(seed, "seed", 0)).random((2, len(frequencies)))
    amplitudes = (0.3 + first) / np.sqrt(frequencies) * np.exp(2j * np.pi * second)

    def ripple(t: Floats) -> Floats:
        return np.asarray(np.polynomial.polynomial.polyval(np.exp(1j * t), np.r_[0, 0, amplitudes]).real)

    scale = (
        _as_fraction(roughness, "roughness") / np.abs(ripple(np.linspace(0, 2 * np.pi, 400 * modes))).max()
    )
    return ParametricCurve(lambda t: (1 + scale * ripple(t)) * np.exp(1j * t))


def naca(code: str = "2412") -> ParametricCurve:
    """A NACA four-digit airfoil from 0 to 1, with a sharp trailing edge, at which the curve starts.

    The defining formulas leave a cambered section with a slight kink on each surface, at the highest camber.
    It therefore has three sides, and a symmetric section has one.

    Parameters
    ----------
    code : str, optional
        The camber in hundredths of the chord, its position in tenths, and the thickness in hundredths.

    Examples
    --------
    >>> import conformap as cm
    >>> round(cm.shapes.naca("0012").area, 4)
    0.0817
    """
    if not isinstance(code, str):
        raise TypeError(f"code must be a string of four digits, such as '0012', not {type(code).__name__}")
    if not re.fullmatch("[0-9]{4}", code) or code[2:] == "00" or (code[0] != "0" and code[1] == "0"):
        raise ValueError(
            f"code must be four digits with a thickness, and a position for any camber, not {code!r}"
        )
    camber, position, thickness = int(code[0]) / 100, int(code[1]) / 10, int(code[2:]) / 100

    def outline(t: Floats) -> Complexes:
        # With x = t² the square root at the nose is analytic. The upper surface has t < 0.
        x = t * t
        half = 5 * thickness * (0.2969 * np.abs(t) - x * (0.1260 + x * (0.3516 - x * (0.2843 - 0.1036 * x))))
        bend = camber / np.where(x < position, position, 1 - position) ** 2
        tangent = 1 + 2j * bend * (position - x)
        middle = x + 1j * (camber - bend * (x - position) ** 2)
        return np.asarray(middle - 1j * np.sign(t) * half * tangent / np.abs(tangent))

    return ParametricCurve(outline, (-1, 1))


def text(letter: str = "S", font: str = "DejaVu Sans") -> Domain:
    """The outline of a character at font size 1, with its curves and its holes.

    Parameters
    ----------
    letter : str, optional
        Plain text that forms one connected shape. It is never read as mathematics.
    font : str, optional
        The name of a font family that matplotlib can find.

    Examples
    --------
    >>> import conformap as cm
    >>> len(cm.shapes.text("B").holes)
    2
    """
    from matplotlib.font_manager import FontProperties, findfont, get_font
    from matplotlib.path import Path
    from matplotlib.textpath import TextToPath

    for name, value in ("letter", letter), ("font", font):
        if not isinstance(value, str):
            raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    try:
        file = findfont(
            FontProperties(family=[font], style="normal", weight="normal"), fallback_to_default=False
        )
    except ValueError:
        raise ValueError(f"font must be installed, but matplotlib finds no {font!r}") from None
    if not letter.strip():
        raise GeometryError(f"letter must be visible, but is {letter!r}")
    for character in letter:
        if not get_font(file).get_char_index(ord(character)):
            raise ValueError(f"letter has the character {character!r}, which the font {font!r} lacks")
    converter = TextToPath()
    vertices, codes = converter.get_text_path(FontProperties(fname=file), letter, ismath=False)
    return as_domain(Path(np.asarray(vertices) / converter.FONT_SCALE, codes))


def _square() -> Polygon:
    return Polygon([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


_NAMES: dict[Callable[..., Curve | Domain], str] = {
    l_shape: "l l_shape l-shape lshape",
    star: "star",
    heart: "heart",
    comb: "comb",
    spiral: "spiral",
    koch: "koch snowflake",
    blob: "blob",
    naca: "naca airfoil",
    text: "text letter",
    _square: "square",
    Circle: "circle disk",
}
# The names that the command line knows.
STOCK: Mapping[str, Callable[..., Curve | Domain]] = MappingProxyType(
    {name: shape for shape, names in _NAMES.items() for name in names.split()}
)
