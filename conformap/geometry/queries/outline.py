"""Point queries against closed rings of straight and curved spans."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from conformap.common import Caching, Complexes, Floats, Indices, Mask
from conformap.geometry.pieces.curve_tables import CurveTables
from conformap.geometry.pieces.spans import Span, spans_of
from conformap.kernel import KIND, Record, blank, run

__all__ = ["Outline", "Span", "outline_record", "spans_of"]


def outline_record(rows: list[Any], curves: CurveTables, rings: Sequence[tuple[int, int]]) -> Record:
    """From the kernel's spans, and the ranges of them that will be searched."""
    record = Record("Outline", spans=rows, bounds=blank("Bound", len(rows)), curves=curves.record())
    run("bound_spans", len(rings), record, rings)
    return record


class Outline(Caching):
    """A set of spans that form closed rings. Queries are quickest if neighbours follow each other."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self.spans = tuple(spans)

    @cached_property
    def _record(self) -> Record:
        curves = CurveTables()
        rows = [(a, b, curves.number(piece), t0, t1, KIND.WALL) for a, b, piece, t0, t1 in self.spans]
        return outline_record(rows, curves, [(0, len(rows))])

    def encloses(self, z: Complexes) -> Mask:
        """The even-odd test. A point on the outline may go either way."""
        inside = np.empty(len(z), np.uint8)
        run("enclose", len(z), self._record, len(self.spans), z, inside, chunk=1 << 15)
        return inside.view(bool)

    def nearest(self, z: Complexes, limit: float = math.inf) -> tuple[Complexes, Indices, Floats]:
        """The nearest point of the outline, its span and its t. With none in the limit: NaN, -1 and NaN."""
        feet, spans, t = np.empty(len(z), complex), np.empty(len(z), np.int64), np.empty(len(z))
        run("find_feet", len(z), self._record, len(self.spans), z, limit, feet, spans, t)
        return feet, spans, t

    def touches(self, z: Complexes, distance: float) -> Mask:
        """Whether each point is within this distance of a span."""
        return self.nearest(z, distance)[1] >= 0

    def distances(self, z: Complexes) -> Floats:
        return np.abs(self.nearest(z)[0] - z)
