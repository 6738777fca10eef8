"""Simple shapes that are written on the command line, endless ones among them."""

import cmath
import math
from collections.abc import Callable

from conformap.cli.words import number
from conformap.geometry import Circle, Curve, Domain, Infinity, Polygon, Slit
from conformap.io.input_file import quoted


def _box(x0: float, y0: float, x1: float, y1: float) -> Curve | Domain:
    """Its sides run counter-clockwise. One at infinity is left out."""
    (left, right), (bottom, top) = sorted((x0, x1)), sorted((y0, y1))
    if left == right or bottom == top:
        raise ValueError("it has no area")
    # The direction of each side, and its point on an axis.
    sides = [
        (1j**n, complex(0, at) if n % 2 == 0 else complex(at))
        for n, at in enumerate((bottom, right, top, left))
    ]
    if not (sides := [(way, z) for way, z in sides if cmath.isfinite(z)]):
        return Domain.outside()
    vertices: list[complex | Infinity] = []
    for (before, a), (way, z), (after, _) in zip([sides[-1], *sides], sides, [*sides[1:], sides[0]]):
        if way == 1j * before:
            vertices.append(a + z)
        elif after != 1j * way:
            vertices.append(z)
        if after != 1j * way:
            vertices.append(Infinity(way, -after))
    return Polygon(vertices)


def _wedge(x: float, y: float, first: float, last: float) -> Curve:
    if not 0 < last - first < 360:
        raise ValueError("its second angle must exceed its first, by less than 360 degrees")
    return Polygon([complex(x, y), Infinity(*(1j ** (angle / 90) for angle in (first, last)))])


_KINDS: dict[str, tuple[str, Callable[..., Curve | Domain]]] = {
    "box": ("X0,Y0,X1,Y1", _box),
    "wedge": ("X,Y,FROM,TO", _wedge),
    "circle": ("X,Y,R", lambda x, y, radius: Circle(complex(x, y), radius)),
    "slit": ("X0,Y0,X1,Y1", lambda x0, y0, x1, y1: Slit([complex(x0, y0), complex(x1, y1)])),
}
FORMS = ", ".join(f"{kind}:{form}" for kind, (form, _) in _KINDS.items())


def written_shape(text: str) -> Curve | Domain | None:
    """None if the text has none of their forms."""
    kind, colon, rest = text.strip().partition(":")
    if not colon or kind.lower() not in _KINDS:
        return None
    (form, make), numbers = _KINDS[kind.lower()], [number(word) for word in rest.split(",")]
    allowed = (lambda x: not math.isnan(x)) if make is _box else math.isfinite
    if len(numbers) != len(form.split(",")) or not all(map(allowed, numbers)):
        raise ValueError(f"{quoted(text.strip())}: write {kind}:{form}")
    try:
        return make(*numbers)
    except ValueError as error:
        raise ValueError(f"{quoted(text.strip())}: {error}") from None
