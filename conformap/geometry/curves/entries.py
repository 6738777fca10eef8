"""Lists of vertices or of sides, among which `Infinity` may stand."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from conformap.common import GeometryError, as_point, place
from conformap.geometry.curves.sides import Line, Ray, Side
from conformap.geometry.pieces.chains import bounds_of_chains
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.pieces.rays import Infinity, RayPiece
from conformap.geometry.scales import SLIT_HINT, check_count, check_scale, extent, repeat_distance, widest_gap

Entry = complex | Side | Infinity


def has_infinity(entries: Any) -> bool:
    listed = isinstance(entries, list | tuple) or getattr(entries, "dtype", None) == np.dtype(object)
    return listed and any(isinstance(entry, Infinity) for entry in entries)


def as_entries(given: Iterable[Any], name: str) -> tuple[Entry, ...]:
    return tuple(
        e if isinstance(e, Side | Infinity) else as_point(e, f"{name}[{k}]") for k, e in enumerate(given)
    )


def sides_along(entries: Sequence[Entry], closed: bool) -> list[Side]:
    """The sides themselves, lines between vertices, and rays to and from infinity."""
    sides: list[Side] = []
    for here, there in pairwise([*entries, *entries[:closed]]):
        if isinstance(here, Side):
            sides.append(here)
        last, first = (
            here.end if isinstance(here, Side) else here,
            there.start if isinstance(there, Side) else there,
        )
        if isinstance(last, Infinity):
            if isinstance(first, Infinity):
                raise GeometryError(
                    "two vertices at infinity need a finite one between them, to fix their rays"
                )
            sides.append(Ray(RayPiece(first, last.back, False, last)))
        elif isinstance(first, Infinity):
            sides.append(Ray(RayPiece(last, first.out, True, first)))
        elif not (isinstance(here, Side) and isinstance(there, Side)) and first != last:
            sides.append(Line(last, first))
    return sides + [entry for entry in entries[-1:] if isinstance(entry, Side) and not closed]


def joined(sides: Sequence[Side], closed: bool) -> tuple[list[Side], list[Piece], list[int]]:
    """The sides that have a length, their pieces with tiny gaps closed, and the first piece of each side."""
    pieces = [piece for side in sides for piece in side._pieces]
    if not pieces:
        raise GeometryError("a curve needs at least one side that has a length")
    check_count(len(pieces))
    check_scale(bounds := bounds_of_chains([pieces]))
    for k, (side, following) in enumerate(pairwise([*sides, *sides[:closed]])):
        if side.end != following.start and not (gap := abs(side.end - following.start)) <= widest_gap(bounds):
            hint = f"; {SLIT_HINT}" if k == len(sides) - 1 else ""
            fault = "the outline does not close" if closed else "the slit is broken"
            raise GeometryError(
                f"{fault}: side {k} ends at {place(side.end)}, "
                f"but side {(k + 1) % len(sides)} starts {gap:.3g} away, at {place(following.start)}{hint}"
            )
    shortest = min(repeat_distance(bounds), extent(bounds) / 4)
    kept = [side for side in sides if abs(side.end - side.start) > shortest or side.length > shortest]
    pieces = [piece for side in kept for piece in side._pieces]
    for k, (piece, after) in enumerate(pairwise([*pieces, *pieces[:closed]])):
        if piece.end != after.start and not piece.endless:
            pieces[k] = piece.joined_to(after.start)
    return kept, pieces, list(accumulate((len(side._pieces) for side in kept[:-1]), initial=0))


def moved_entries(entries: Sequence[Entry], factor: complex, shift: complex) -> list[Entry]:
    def moved(entry: Entry) -> Entry:
        if isinstance(entry, Infinity):
            return entry if factor == abs(factor) else Infinity(factor * entry.out, factor * entry.back)
        return entry._moved(factor, shift) if isinstance(entry, Side) else factor * entry + shift

    return list(map(moved, entries))
