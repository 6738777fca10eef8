"""A chain of pieces, with the distance s along it as its parameter."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from conformap.common import Caching, Complexes, Floats, Indices, groups
from conformap.geometry.approximation.capture import capture
from conformap.geometry.approximation.panels import PanelSeries
from conformap.geometry.approximation.roots import solve_bracketed
from conformap.geometry.pieces.closed_forms import EllipticPiece
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.pieces.spans import spans_of
from conformap.geometry.queries.outline import Outline


class ArcLength(Caching):
    """A place on it is either a distance s, or a piece's number with that piece's own t."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = tuple(pieces)
        self._lengths = np.array([piece.length for piece in pieces])
        self.starts: Floats = np.append(0, np.cumsum(self._lengths))  # and last, the end
        self.length = float(self.starts[-1])

    @cached_property
    def _shares(self) -> dict[int, PanelSeries]:
        """The share of its length up to t, for each piece whose speed varies."""
        uneven = [
            k
            for k, piece in enumerate(self.pieces)
            if not (piece.straight or (isinstance(piece, EllipticPiece) and piece.circular))
        ]

        def speed(which: Indices, t: Floats) -> Floats:
            values = np.empty(len(t))
            for k, at in groups(which):
                piece = self.pieces[uneven[k]]
                values[at] = np.abs(piece.derivative(t[at])) / piece.length
            return values

        found = capture(speed, len(uneven), 1e-15, [len(self.pieces[k].panel_breaks) - 1 for k in uneven])
        return {k: each.series.integral() for k, each in zip(uneven, found)}

    def distances(self, numbers: Indices, t: Floats) -> Floats:
        shares = t.copy()
        for k, at in groups(numbers) if self._shares else ():
            if series := self._shares.get(k):
                shares[at] = np.where(t[at] == 1, 1, series(t[at]).clip(0, 1))
        return np.asarray(self.starts[numbers] + shares * self._lengths[numbers])

    def places(self, s: Floats) -> tuple[Indices, Floats]:
        numbers = self.starts[1:-1].searchsorted(s, "right")
        t = np.where(s >= self.length, 1, (s - self.starts[numbers]) / self._lengths[numbers]).clip(0, 1)
        for k, at in groups(numbers) if self._shares else ():
            if series := self._shares.get(k):
                t[at] = _inverse(series, t[at])
        return numbers, t

    def points(self, numbers: Indices, t: Floats) -> Complexes:
        z = np.empty(len(t), complex)
        for k, at in groups(numbers):
            z[at] = self.pieces[k](t[at])
        return z

    def velocities(self, numbers: Indices, t: Floats) -> Complexes:
        """By t."""
        z = np.empty(len(t), complex)
        for k, at in groups(numbers):
            z[at] = self.pieces[k].derivative(t[at])
        return z

    @cached_property
    def _outline(self) -> tuple[Outline, Indices]:
        counts = [len(piece.nodes) - 1 for piece in self.pieces]
        spans = (span for piece in self.pieces for span in spans_of(piece))
        return Outline(spans), np.arange(len(counts)).repeat(counts)

    def nearest(self, z: Complexes) -> tuple[Complexes, Indices, Floats]:
        """For finite points, their feet and the places of those."""
        outline, numbers = self._outline
        feet, spans, t = outline.nearest(z)
        return feet, numbers[spans], t


def _inverse(share: PanelSeries, shares: Floats) -> Floats:
    grid = np.linspace(0, 1, 65)
    after = share(grid).searchsorted(shares).clip(1, 64)
    t = solve_bracketed(lambda k, t: share(t) - shares[k], grid[after - 1], grid[after])
    return np.where(shares % 1 == 0, shares, t)
