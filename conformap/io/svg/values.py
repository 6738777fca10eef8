"""Lengths, colours and transforms, as SVG and CSS spell them."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import svgelements

from conformap.io.input_file import check_brackets, quoted

NUMBER = r"[-+]?(?:\d+\.?\d*+|\.\d+)(?:[eE][-+]?\d+)?"
URL = re.compile(r"""url\(\s*["']?([^)]*?)["']?\s*\)""", re.IGNORECASE)
FONT_SIZE = 16.0
LEAST_CONTRAST = 0.02

_PIXELS = {"": 1, "px": 1, "pt": 4 / 3, "pc": 16, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4, "q": 96 / 101.6}
_QUANTITY = re.compile(rf"({NUMBER})\s*([a-zA-Z]*|%)")
_TRANSFORM = re.compile(rf"[\s,]*([a-zA-Z]+)\s*\(((?:[\s,]*{NUMBER}(?:%|[a-z]*+))++)\s*\)\s*")
_ARGUMENT_COUNTS = {
    "matrix": (6,),
    "rotate": (1, 3),
    "translate": (1, 2),
    "scale": (1, 2),
    "skew": (1, 2),
} | {name + axis: (1,) for name in ("translate", "scale", "skew") for axis in "xy"}
_ORIGINS = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}

Style = Mapping[str, str]
Groups = tuple[tuple[int, float], ...]  # a number and the opacity for each translucent element round a paint


class PageBox(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Colour(NamedTuple):
    rgb: tuple[float, ...]
    alpha: float = 1.0
    groups: Groups = ()


SOME_COLOUR = Colour((0.5, 0.25, 0.5))  # stands for a gradient or a pattern


def length(text: str, whole: float, em: float) -> float:
    """In user units. `whole` is 100%, and `em` the size of the font."""
    units = {**_PIXELS, "em": em, "ex": em / 2, "rem": FONT_SIZE}
    if quantity := _QUANTITY.fullmatch(text.strip()):
        number, unit = float(quantity[1]), quantity[2].lower()
        if unit == "%" or unit in units:
            return number * whole / 100 if unit == "%" else number * units[unit]
    raise ValueError(f"{quoted(text)} is not a length")


def fraction(text: str) -> float:
    """An opacity. A viewer ignores one that it cannot read."""
    quantity = _QUANTITY.fullmatch(text)
    return min(max(float(quantity[1]) / (100 if quantity[2] == "%" else 1), 0), 1) if quantity else 1.0


def reference(own: Style) -> str:
    """Where `href` points, under any prefix."""
    return own.get("href") or next((value for name, value in own.items() if name.endswith(":href")), "")


def is_colour(text: str) -> bool:
    return _parsed_colour(text) is not None


@lru_cache(1024)
def _parsed_colour(text: str) -> Any:
    from tinycss2.color4 import parse_color

    check_brackets(text)
    return parse_color(re.split(r"icc-color\(|device-cmyk\(", text)[0])  # which follow a plain colour


@lru_cache(1024)
def colour(text: str) -> Colour:
    if text.lower() == "none":
        return Colour((0, 0, 0), 0)
    parsed = _parsed_colour(text)
    if parsed is None or isinstance(parsed, str):
        return SOME_COLOUR
    try:
        return Colour(tuple(min(max(part, 0), 1) for part in parsed.to("srgb").coordinates), parsed.alpha)
    except NotImplementedError:
        return SOME_COLOUR._replace(alpha=parsed.alpha)


def plain_numbers(text: str) -> str:
    """SVG allows "10.", at which svgelements stops reading."""
    return re.sub(r"(?<=\d)\.(?!\d)", ".0", text)


def transform(text: str, origin: str, box: PageBox, em: float) -> svgelements.Matrix:
    """The matrix of a transform about its origin. Percentages refer to the box."""
    if text.lower() in ("", "none"):
        return svgelements.Matrix()
    try:
        steps, end = [], 0
        while end < len(text) and (step := _TRANSFORM.match(text, end)):
            steps.append(_in_user_units(step[1].lower(), step[2], box, em))
            end = step.end()
        if end == len(text):
            parsed = svgelements.Matrix(" ".join(steps))
            matrix = svgelements.Matrix(*(float(parsed[k]) for k in range(6)))
            x, y = _origin(origin, box, em)
            return svgelements.Matrix.translate(-x, -y) * matrix * svgelements.Matrix.translate(x, y)
    except (ValueError, TypeError, LookupError):
        pass
    raise ValueError(f"the transform {quoted(text)}{f' about {quoted(origin)}' * bool(origin)} is malformed")


def _in_user_units(name: str, text: str, box: PageBox, em: float) -> str:
    arguments = re.findall(rf"{NUMBER}(?:%|[a-z]*)", plain_numbers(text))
    if len(arguments) not in _ARGUMENT_COUNTS[name]:
        raise ValueError(name)
    if name.startswith("translate"):
        wholes = box[3:] if name.endswith("y") else box[2:]
        arguments = [repr(length(argument, whole, em)) for argument, whole in zip(arguments, wholes)]
    elif name.startswith("scale"):
        arguments = [repr(length(argument, 1, em)) for argument in arguments]
    elif name == "skew":
        arguments = [*arguments, "0"][:2]
    return f"{name}({','.join(arguments)})"


def _origin(text: str, box: PageBox, em: float) -> tuple[float, float]:
    x, y = [*text.lower().split(), "center"][:2] if text else ("0", "0")
    if x in ("top", "bottom") or y in ("left", "right"):
        x, y = y, x
    return box.x + length(_ORIGINS.get(x, x), box.width, em), box.y + length(
        _ORIGINS.get(y, y), box.height, em
    )


def view_box(text: str) -> PageBox | None:
    numbers = [float(number) for number in re.findall(NUMBER, text)]
    return PageBox(*numbers) if len(numbers) == 4 and min(numbers[2:]) > 0 else None


def fitted(box: PageBox, width: float, height: float, aspect: str) -> svgelements.Matrix:
    """The matrix that lays a viewBox in a viewport, as `preserveAspectRatio` says."""
    across, down, words = width / box.width, height / box.height, aspect.lower().split()
    if "none" not in words:
        across = down = max(across, down) if "slice" in words else min(across, down)
    align = re.search(r"x(min|mid|max)y(min|mid|max)", aspect.lower())
    left, top = (("min", "mid", "max").index(word) / 2 for word in align.groups()) if align else (0.5, 0.5)
    x = left * (width - across * box.width) - across * box.x
    return svgelements.Matrix(across, 0, 0, down, x, top * (height - down * box.height) - down * box.y)
