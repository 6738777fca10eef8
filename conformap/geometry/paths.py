"""The paths along which a user reads a solution: sides of the domain, or any other line in it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Floats, GeometryError, place
from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.entries import as_entries, joined, sides_along
from conformap.geometry.curves.sides import Side
from conformap.geometry.curves.slit import Slit
from conformap.geometry.domain import Domain
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.queries.arc_length import ArcLength
from conformap.geometry.scales import as_vertices
from conformap.geometry.shape import boundary_of


class Path(NamedTuple):
    chain: ArcLength
    facing: Floats  # for each piece, 1 if it is a side with the domain on its left, -1 if on its right, or 0
    sides: Sequence[tuple[int, int]] = ()  # if it is made of sides, the curve and the side of each piece

    @classmethod
    def through(cls, pieces: Sequence[Piece]) -> "Path":
        return cls(ArcLength(pieces), np.zeros(len(pieces)))


def as_path(domain: Domain, where: Any) -> Path:
    given = _sides_of(where)
    for side in given:
        if side.length == np.inf:
            raise GeometryError(
                f"the side from {place(side.start)} to {place(side.end)} is endless; give the two ends of a "
                "finite part of it"
            )
    is_line = isinstance(where, Side | Curve) or (
        isinstance(where, Sequence) and all(isinstance(entry, Side) for entry in where)
    )
    if not (is_line and (found := _among_sides(domain, given))):
        return Path.through(joined(given[: len(given) // 2] if isinstance(where, Slit) else given, False)[1])
    for (one, before), (other, after) in pairwise(zip(found, given)):
        if abs(before.end - after.start) > boundary_of(domain).slack or one == other:
            raise GeometryError(
                f"the sides must follow each other, but side {one[1]} ends at {place(before.end)}, and "
                f"side {other[1]} starts at {place(after.start)}"
            )
    if len(set(found)) < len(found):
        raise GeometryError("the list of sides goes round more than once")
    own = [(pair, piece) for pair in found for piece in domain.curves[pair[0]].sides[pair[1]]._pieces]
    facings = [track.facing or 1 for track in domain._tracks()]
    sides = [pair for pair, _ in own]
    return Path(
        ArcLength([piece for _, piece in own]), np.array([facings[k] for k, _ in sides], float), sides
    )


def _sides_of(where: Any) -> list[Side]:
    if isinstance(where, Side | Curve):
        sides = [where] if isinstance(where, Side) else list(where.sides)
    elif isinstance(where, Sequence) and any(isinstance(entry, Side) for entry in where):
        sides = sides_along(as_entries(where, "where"), closed=False)
    elif isinstance(where, Domain | int | str | np.integer):
        raise TypeError(
            "where must be a side such as u.domain.curves[0].sides[2], a list of sides, a curve or a list "
            f"of points, not {where!r:.60}"
        )
    else:
        points = np.asarray(where.coords)[:, :2] if hasattr(where, "coords") else where
        sides = sides_along(as_vertices(points, "where").tolist(), closed=False)
    if not sum(side.length for side in sides):
        raise GeometryError("a path needs at least 2 distinct points")
    return sides


def _among_sides(domain: Domain, given: list[Side]) -> list[tuple[int, int]]:
    """Their numbers, if all are the domain's. A copy of a side counts as that side."""
    own = {side: (k, n) for k, curve in enumerate(domain.curves) for n, side in enumerate(curve.sides)}
    if all(side in own for side in given):
        return [own[side] for side in given]
    by_shape = {_landmarks(side): pair for side, pair in own.items()}
    found = [own.get(side) or by_shape.get(_landmarks(side)) for side in given]
    return [pair for pair in found if pair] if all(found) else []


def _landmarks(side: Side) -> tuple[complex, ...]:
    return side.start, side.end, *(piece.point_at(0.4) for piece in side._pieces)
