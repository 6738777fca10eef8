"""The open curve of no width."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, GeometryError, Mask, as_pairs, place
from conformap.geometry.curves.curve import Curve
from conformap.geometry.curves.entries import (
    Entry,
    as_entries,
    has_infinity,
    joined,
    moved_entries,
    sides_along,
)
from conformap.geometry.curves.sides import Side
from conformap.geometry.graph.layout import Track
from conformap.geometry.pieces.joints import Joint, measure_joint
from conformap.geometry.pieces.rays import Infinity
from conformap.geometry.pieces.spacing import flatten
from conformap.geometry.scales import as_vertices, extent


class Slit(Curve):
    """An open curve of no width: a thin plate, a crack or a wall.

    It serves as a hole, in `Domain.outside`, and in `capacity` and `exterior_map`. It may end on or cross
    other curves, if the domain stays connected. Its sides run out along the left bank and back along the
    right, and each takes its own condition. A point exactly on it is on the left bank.

    Parameters
    ----------
    path : array_like, side, or list of sides
        Two or more vertices, a shapely line, a `Line`, `Arc` or `Bezier`, or a list of those. Either end
        of a list may be an `Infinity`.

    Attributes
    ----------
    length : float
        That of one bank.

    Examples
    --------
    >>> import conformap as cm
    >>> print(round(cm.capacity(cm.Slit([-2, 2])), 8))
    1.0
    """

    _plain = False
    _entries: tuple[Entry, ...]

    def __init__(self, path: Any) -> None:
        path = (
            [path]
            if isinstance(path, Side)
            else np.asarray(path.coords)[:, :2]
            if hasattr(path, "coords")
            else path
        )
        if has_infinity(path) or (isinstance(path, list | tuple) and any(isinstance(e, Side) for e in path)):
            entries = as_entries(path, "path")
        else:
            entries = tuple(as_vertices(path, "path").tolist())
        if any(isinstance(entry, Infinity) for entry in entries[1:-1]):
            raise GeometryError("only an end of a slit can be at infinity")
        if not (sides := sides_along(entries, closed=False) if entries else []):
            raise GeometryError("a slit needs at least 2 distinct points")
        _, out, starts = joined(sides, closed=False)
        back = [piece.reversed() for piece in out[::-1]]
        corners = (*starts, len(out), *(2 * len(out) - k for k in starts[:0:-1]))
        joints = [Joint(math.tau, 0), *map(measure_joint, out, out[1:])]
        self._set(_entries=entries, _pieces=(*out, *back), _corner_pieces=corners, _joints=tuple(joints))
        vertices = all(isinstance(entry, complex) for entry in entries)
        self._set(_listed=np.array(entries) if vertices else self.corners[: len(starts) + 1])

    def _track(self, name: str, inside: bool) -> Track:
        count, smoothness = len(self._joints), [joint.smoothness for joint in self._joints]
        return Track(name, self._pieces[:count], self._side_of_piece[:count], smoothness, 0, False)

    def _moved(self, factor: complex, shift: complex) -> Self:
        return type(self)(moved_entries(self._entries, factor, shift))

    @cached_property
    def length(self) -> float:
        return math.fsum(piece.length for piece in self._pieces) / 2

    @property
    def area(self) -> float:
        return 0.0

    def contains(self, z: ArrayLike, y: ArrayLike | None = None) -> Mask:
        """Whether points lie on it, to about 1e-12 of its size.

        Examples
        --------
        >>> import conformap as cm
        >>> cm.Slit([0, 1]).contains([0.5, 0.5j]).tolist()
        [True, False]
        """
        return super().contains(z, y)

    def _holds(self, z: Complexes) -> Mask:
        with np.errstate(invalid="ignore"):
            return np.isfinite(self._boundary.nearest(z, self._boundary.slack))

    def to_shapely(self) -> Any:
        """A shapely line. Curved sides become chords that stay within a millionth of its size.

        Examples
        --------
        >>> import conformap as cm
        >>> cm.Slit([0, 3 + 4j]).to_shapely().length
        5.0
        """
        import shapely

        if self._endless:
            raise GeometryError("shapely has no line that runs to infinity")
        out = self._pieces[: len(self._joints)]
        return shapely.LineString(as_pairs(np.append(flatten(out, 1e-6 * extent(self.bounds)), out[-1].end)))

    def __repr__(self) -> str:
        return f"<Slit from {place(self.sides[0].start)} to {place(self.sides[len(self.sides) // 2].start)}>"
