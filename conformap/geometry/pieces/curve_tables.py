"""Curved pieces, written as the kernel's tables."""

from typing import Any

import numpy as np

from conformap.common import Complexes
from conformap.geometry.pieces.piece import Piece
from conformap.kernel import Record, appended

_NO_CURVES = Record("Curves", curves=[], panels=[], chebyshev=[])


class CurveTables:
    def __init__(self) -> None:
        self._numbers: dict[Piece, int] = {}

    def number(self, piece: Piece | None) -> int:
        """Its row, which is added if it is new. A straight line has -1."""
        if piece is None or piece.straight:
            return -1
        return self._numbers.setdefault(piece, len(self._numbers))

    def record(self) -> Record:
        if not self._numbers:
            return _NO_CURVES
        curves, size = [], 0
        panels: list[Any] = []
        chebyshev: list[Complexes] = [np.empty(0, complex)]
        for piece in self._numbers:
            kind, terms, sweep, series = piece.definition
            rows = []
            if series:
                (count, width), breaks = series.coefficients.shape, series.breaks.tolist()
                used = width - (series.coefficients[:, ::-1] != 0).argmax(axis=1)
                ranges = zip(range(size, size + count * width, width), used.tolist())
                rows = list(zip(breaks, breaks[1:], series.starts.tolist(), ranges))
                chebyshev.append(series.coefficients.ravel())
                size += count * width
            curves.append((kind, piece.start, *terms, sweep, appended(panels, rows)))
        return Record("Curves", curves=curves, panels=panels, chebyshev=np.concatenate(chebyshev))
