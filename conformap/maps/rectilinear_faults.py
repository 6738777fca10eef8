"""Why marks and turns make no rectilinear polygon. Each error names the mark."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, GeometryError, as_numbers, place
from conformap.maps.marks import Marked

STRAIGHT = 1e-9  # radians; angles that differ by less are the same


def _name(marked: Marked, k: int) -> str:
    k %= len(marked.marks)
    return f"corners[{k}] {place(marked.marks[k].point)}"


def checked_turns(marked: Marked, given: ArrayLike | None) -> list[int]:
    bends = [math.pi - arc[0].angle for arc in marked.arcs]
    own = [-1 if bend < -STRAIGHT else 1 for bend in bends]
    turns = np.array(own) if given is None else as_numbers(given, "turns")
    if turns.shape != (len(own),):
        has = turns.size if turns.ndim < 2 else f"an array of shape {turns.shape}"
        raise GeometryError(f"turns must be {len(own)} numbers, one for each corner, not {has}")
    for k in np.flatnonzero(~np.isin(turns, [1, -1])).tolist():
        raise GeometryError(f"turns must be 1 or -1, but that at {_name(marked, k)} is {turns[k]:g}")
    signs: list[int] = turns.real.astype(int).tolist()
    if not (excess := sum(signs) - 4):
        return signs
    rights = ", ".join(_name(marked, k) for k, sign in enumerate(signs) if sign < 0)
    fault = (
        f"the turns add up to {sum(signs)}, and not to 4: of {len(signs)} corners, {len(signs) // 2 - 2} "
        f"must turn right, but {f'right turns are at {rights}' if rights else 'none does'}"
    )
    if given is None:
        raise GeometryError(f"{fault}; by default only re-entrant corners turn right, so give the turns")
    # The likeliest slip is where the boundary itself turns most the other way.
    slip = min((k for k, sign in enumerate(signs) if sign * excess > 0), key=lambda k: signs[k] * bends[k])
    if signs[slip] * bends[slip] < -STRAIGHT:
        fault += f"; the boundary itself turns the other way at {_name(marked, slip)}"
    raise GeometryError(fault)


class Gap(NamedTuple):
    """The least between two sides of the polygon that are not neighbours."""

    width: float  # if sides cross, minus the depth of the deepest crossing
    first: int
    second: int

    @classmethod
    def of(cls, vertices: Complexes) -> "Gap":
        ends, count = np.array([vertices, np.roll(vertices, -1)]), len(vertices)
        widths = np.full((count, count), -np.inf)
        for part in ends.real, ends.imag:
            beyond = part.min(axis=0)[:, None] - part.max(axis=0)
            widths = np.maximum(widths, np.maximum(beyond, beyond.T))
        first, second = np.triu_indices(count, 2)
        k = int(np.where(second - first < count - 1, widths[first, second], np.inf).argmin())
        return cls(float(widths[first[k], second[k]]), int(first[k]), int(second[k]))

    def fault(self, marked: Marked, vertices: Complexes, doubt: float) -> GeometryError:
        """If it is no wider than the doubt."""
        sides = np.abs(np.roll(vertices, -1) - vertices)
        if self.width >= -doubt and sides[k := int(sides.argmin())] <= doubt:
            return GeometryError(
                f"{_name(marked, k)} and {_name(marked, k + 1)} have the same image, as far as it can be "
                "computed: they are too close, or lie in an arm that has no right turns at its mouth"
            )
        first, second = (f"from {_name(marked, k)} to {_name(marked, k + 1)}" for k in self[1:])
        return GeometryError(
            f"the image overlaps itself: its side {first} meets that {second}; move those marks, or "
            "change their turns"
        )
