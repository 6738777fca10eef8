"""Find where closed curves cross or touch, themselves or each other.

Pairs of spans whose boxes overlap are halved until their chords and bulges prove them apart, or until
both are straight up to rounding and still together.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from conformap.common import Array, Complexes, Floats, Indices, Mask, groups
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.pieces.spans import bulge, foot_on_chord

_SPAN = np.dtype(
    [
        *((name, complex) for name in ("a", "b", "leaving", "arriving")),
        *((name, float) for name in ("t0", "t1", "bulge")),
        ("piece", np.intp),
    ]
)
_BATCH = 4096
_MOST_HALVINGS = 2_000_000  # enough for two circles that run 1e-9 of their radius apart


class Contact(NamedTuple):
    place: complex
    rings: tuple[int, int]


class SpanTable:
    """Pieces as a table of spans. `fused` is `Joint.fused` at the start of each piece."""

    def __init__(self, pieces: Sequence[Piece], fused: Sequence[float], tolerance: float) -> None:
        self.pieces, self.fused = pieces, fused
        rows = []
        for k, piece in enumerate(pieces):
            if piece.straight:
                chord = piece.end - piece.start
                rows.append((piece.start, piece.end, chord, chord, 0.0, 1.0, 0.0, k))
                continue
            stations = _stations(piece, tolerance)
            for (t0, a, leaving), (t1, b, arriving) in pairwise(stations):
                rows.append((a, b, leaving, arriving, t0, t1, 1.0, k))
        self.spans = spans = np.array(rows, dtype=_SPAN)
        if spans["bulge"].any():
            spans["bulge"] *= bulge(spans["b"] - spans["a"], spans["leaving"], spans["arriving"])


def _stations(piece: Piece, tolerance: float) -> list[tuple[float, complex, complex]]:
    """Rows (t, point, tangent) at the nodes: at least three, and none so close that they seem to touch."""
    nodes = list(zip(piece.nodes.tolist(), piece.node_points))
    kept = nodes[:1]
    for t, point in nodes[1:-1]:
        if min(abs(point - kept[-1][1]), abs(point - piece.end)) > 16 * tolerance:
            kept.append((t, point))
    if len(kept) == 1:
        kept.append((0.5, complex(piece(0.5))))
    return [(t, point, piece.direction(t)) for t, point in [*kept, nodes[-1]]]


def find_contact(rings: Sequence[SpanTable], tolerance: float) -> Contact | None:
    """A place where one ring meets itself or, if there are several, where two different ones meet."""
    pieces = [piece for ring in rings for piece in ring.pieces]
    spans = rings[0].spans
    owners = np.repeat(np.arange(len(rings)), [len(ring.pieces) for ring in rings])
    if len(rings) > 1:
        spans = np.concatenate([ring.spans for ring in rings])
        firsts = owners.searchsorted(np.arange(len(rings)))
        spans["piece"] += np.repeat(firsts, [len(ring.spans) for ring in rings])
    search = _Search(pieces, rings[0].fused if len(rings) == 1 else (), tolerance)
    for i, j in nearby_pairs(spans, tolerance):
        if len(rings) > 1:
            different = owners[spans["piece"][i]] != owners[spans["piece"][j]]
            i, j, joined = i[different], j[different], np.zeros(np.count_nonzero(different), dtype=bool)
        else:
            closing = j - i == len(spans) - 1
            i, j, joined = np.where(closing, j, i), np.where(closing, i, j), closing | (j - i == 1)
        if found := search.run(spans[i], spans[j], joined):
            place, first, second = found
            low, high = sorted([int(owners[first]), int(owners[second])])
            x, y = (part if abs(part) > 4 * tolerance else 0.0 for part in (place.real, place.imag))
            return Contact(complex(x, y), (low, high))
    return None


def nearby_pairs(spans: Array, margin: float) -> Iterator[tuple[Indices, Indices]]:
    """Indices i < j that include all the spans which come within the margin of each other."""
    a, b, bulges = spans["a"].copy(), spans["b"].copy(), spans["bulge"].copy()
    left, right = np.minimum(a.real, b.real) - margin, np.maximum(a.real, b.real) + margin
    low, high = np.minimum(a.imag, b.imag) - margin, np.maximum(a.imag, b.imag) + margin
    if len(a) <= 400:
        reaches = (left[:, None] <= right) & (low[:, None] <= high)
        i, j = np.nonzero(reaches & reaches.T)
        yield i[i < j], j[i < j]
        return
    import shapely

    boxes = shapely.box(left, low, right, high)
    tree = shapely.STRtree(boxes)
    axes = (b - a).conj() / np.abs(b - a)
    for first in range(0, len(a), 256):
        i, j = tree.query(boxes[first : first + 256])
        i, j = i[i + first < j] + first, j[i + first < j]
        # Long slanting spans have large boxes. Most such pairs are apart by the line through one chord.
        heights = ((a[j] - a[i]) * axes[i]).imag, ((b[j] - a[i]) * axes[i]).imag
        clearance = np.maximum(np.minimum(*heights), -np.maximum(*heights))
        near = clearance <= bulges[i] + bulges[j] + 2 * margin
        if near.any():
            yield i[near], j[near]


class _Search:
    def __init__(self, pieces: Sequence[Piece], fused: Sequence[float], tolerance: float) -> None:
        self.pieces, self.tolerance = pieces, tolerance
        self.fused = np.array(fused) if any(fused) else None
        self.halvings = 0

    def run(self, first: Array, second: Array, joined: Mask) -> tuple[complex, int, int] | None:
        """A place and two pieces. Where `joined`, the first span ends at the start of the second."""
        stack = [(first, second, joined)]
        while stack:
            first, second, joined = stack.pop()
            if len(first) > _BATCH:  # depth first, so that curves which coincide are caught early
                stack += zip(*(np.array_split(part, 2) for part in (first, second, joined)))
                continue
            gaps = chord_gaps(first, second, self.tolerance / 2)
            close = gaps <= first["bulge"] + second["bulge"] + self.tolerance
            close = np.where(joined, may_fold(first, second, self.tolerance), close)
            if self.fused is not None:
                close &= ~(self._in_cusp(first, second) | self._in_cusp(second, first))
            if not close.any():
                continue
            first, second, joined = first[close], second[close], joined[close]
            bulges = np.maximum(first["bulge"], second["bulge"])
            self.halvings += len(first)
            if bulges.min() <= self.tolerance or self.halvings > _MOST_HALVINGS:
                k = bulges.argmin()
                return _meeting_place(first[k], second[k], joined[k]), first["piece"][k], second["piece"][k]
            stack.append(self._halve(first, second, joined))
        return None

    def _in_cusp(self, before: Array, after: Array) -> Mask:
        """Whether the spans belong to the two sides of a cusp, and one lies where those are fused."""
        assert self.fused is not None
        tips = np.array([piece.start for piece in self.pieces])[after["piece"]]
        reaches = [np.maximum(np.abs(span["a"] - tips), np.abs(span["b"] - tips)) for span in (before, after)]
        neighbours = (before["piece"] + 1) % len(self.pieces) == after["piece"]
        inside: Mask = neighbours & (np.minimum(*reaches) <= self.fused[after["piece"]])
        return inside

    def _halve(self, first: Array, second: Array, joined: Mask) -> tuple[Array, Array, Mask]:
        """Two pairs for each one, by halving the span that bulges more."""
        of_first = first["bulge"] >= second["bulge"]
        head = np.where(of_first, first, second)
        tail = head.copy()
        head["t1"] = tail["t0"] = t = (head["t0"] + head["t1"]) / 2
        for k, at in groups(head["piece"]):
            head["b"][at], head["arriving"][at] = self.pieces[k](t[at]), self.pieces[k].derivative(t[at])
        tail["a"], tail["leaving"] = head["b"], head["arriving"]
        for half in head, tail:
            half["bulge"] = bulge(half["b"] - half["a"], half["leaving"], half["arriving"])
        return (
            np.concatenate([np.where(of_first, head, first), np.where(of_first, tail, first)]),
            np.concatenate([np.where(of_first, second, head), np.where(of_first, second, tail)]),
            np.concatenate([joined & ~of_first, joined & of_first]),
        )


def _ends_and_chords(first: Array, second: Array) -> tuple[Complexes, Complexes, Complexes]:
    """The four ends of two spans, each with the start and the end of the other span."""
    a, b, c, d = first["a"], first["b"], second["a"], second["b"]
    return np.array([a, b, c, d]), np.array([c, c, a, a]), np.array([d, d, b, b])


def _heights(z: Complexes, a: Complexes, b: Complexes) -> Floats:
    """Signed distances from the lines through a and b."""
    heights: Floats = ((z - a) * (b - a).conj()).imag / np.maximum(np.abs(b - a), 1e-300)
    return heights


def chord_gaps(first: Array, second: Array, margin: float) -> Floats:
    """The distances between chords. One that crosses by less than the margin has an end that close."""
    arguments = _ends_and_chords(first, second)
    heights = _heights(*arguments)
    above, below = heights > margin, heights < -margin
    crossed = (above[::2] & below[1::2] | below[::2] & above[1::2]).all(axis=0)
    return np.where(crossed, 0, foot_on_chord(*arguments)[1].min(axis=0))


def may_fold(first: Array, second: Array, tolerance: float) -> Mask:
    """Whether two spans that share a joint leave it in overlapping fans of directions."""
    back, forth = first["a"] - first["b"], second["b"] - second["a"]
    between = np.angle(forth * back.conj())
    first_fan = np.angle(-first["arriving"] * back.conj())
    second_fan = np.angle(second["leaving"] * forth.conj())
    clearance = np.abs(between + (second_fan - first_fan) / 2) - (np.abs(first_fan) + np.abs(second_fan)) / 2
    folded: Mask = (clearance < 0.5) & (clearance * np.minimum(np.abs(back), np.abs(forth)) <= tolerance)
    return folded


def _meeting_place(first: Array, second: Array, joined: bool) -> complex:
    if joined:
        return complex(first["b"])
    ends, starts, stops = _ends_and_chords(first, second)
    heights = _heights(ends, starts, stops)
    if (np.sign(heights[::2]) * np.sign(heights[1::2]) < 0).all():
        return complex(ends[0] + (ends[1] - ends[0]) * (heights[0] / (heights[0] - heights[1])))
    return complex(ends[foot_on_chord(ends, starts, stops)[1].argmin()])
