"""Point queries against closed rings of straight and curved spans."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from conformap.common import EPSILON, Caching, Complexes, Floats, Indices, Mask, groups, ranges
from conformap.geometry.approximation.roots import solve_bracketed
from conformap.geometry.pieces.piece import Piece
from conformap.geometry.pieces.spans import MOST_BULGE, Span, bulge, foot_on_chord, foot_on_piece, spans_of
from conformap.geometry.queries.boxes import BATCH, BoxTree, Pairs, within_ranges, z_order

__all__ = ["Outline", "Span", "spans_of"]

_FEW_SPANS = 20  # up to here, testing every span beats searching for the right ones
_CHUNK = 1 << 18

Among = tuple[Indices, Indices] | None  # for each point, the first of the spans that count, and how many


class Outline(Caching):
    """An unordered set of spans that form closed rings. All that queries need is computed on first use."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self.spans = tuple(spans)
        self._a = np.array([span.a for span in self.spans], dtype=complex)
        self._b = np.array([span.b for span in self.spans], dtype=complex)
        self._curved = [k for k, s in enumerate(self.spans) if s.piece is not None and not s.piece.straight]

    @cached_property
    def _parameters(self) -> Floats:
        """Rows t0 and t1."""
        return np.array([(span.t0, span.t1) for span in self.spans], dtype=float).T

    @cached_property
    def _bulges(self) -> Floats:
        """How far each span may stray from its chord. It is positive on just the curved ones."""
        bulges = np.zeros(len(self.spans))
        if self._curved:
            spans = [self.spans[k] for k in self._curved]
            tangents = np.array([(p.direction(t0), p.direction(t1)) for _, _, p, t0, t1 in spans if p])
            tangents *= np.array([[1 if span.t0 <= span.t1 else -1] for span in spans])
            a, b = self._a[self._curved], self._b[self._curved]
            bulges[self._curved] = bulge(b - a, *tangents.T) + EPSILON * (np.abs(a) + np.abs(b)) + 1e-300
        return bulges

    @cached_property
    def _owners(self) -> Indices:
        """For each span, the first span of the same piece."""
        first: dict[int, int] = {}
        return np.array([first.setdefault(id(s.piece), k) for k, s in enumerate(self.spans)], dtype=np.intp)

    def _by_piece(self, spans: Indices) -> Iterator[tuple[Piece, Indices]]:
        """The curved pieces among these spans, each with its positions in the list."""
        curved = np.flatnonzero(self._bulges[spans])
        for owner, positions in groups(self._owners[spans[curved]]):
            piece = self.spans[owner].piece
            assert piece is not None
            yield piece, curved[positions]

    @cached_property
    def _axis(self) -> int:
        """The coordinate that rays keep fixed: the one with which they cross fewer spans."""
        if len(self.spans) <= _FEW_SPANS:
            return 1
        a, chord = self._a, self._b - self._a
        return int(np.abs(chord.imag).sum() * np.ptp(a.real) <= np.abs(chord.real).sum() * np.ptp(a.imag))

    def _along_and_level(self, z: Complexes) -> tuple[Floats, Floats]:
        return (z.real, z.imag) if self._axis else (z.imag, z.real)

    @cached_property
    def _chords(self) -> Floats:
        """Rows: the lowest and highest level, the place at the lowest, the slope, the bulge along a ray."""
        (xa, ya), (xb, yb) = self._along_and_level(self._a), self._along_and_level(self._b)
        rise = np.where(ya == yb, np.inf, yb - ya)
        band = self._bulges * np.abs((self._b - self._a) / rise) if self._curved else self._bulges
        return np.array(
            [np.minimum(ya, yb), np.maximum(ya, yb), np.where(ya < yb, xa, xb), (xb - xa) / rise, band]
        )

    def encloses(self, z: Complexes, among: Among = None) -> Mask:
        """The even-odd test. A point on the outline may go either way."""
        if among:
            with np.errstate(all="ignore"):
                return self._encloses_sparsely(z, among)
        few = len(self.spans) <= _FEW_SPANS or len(self.spans) * len(z) <= BATCH // 4
        test = self._encloses_densely if few else self._encloses_sparsely
        with np.errstate(all="ignore"):
            if len(z) <= (step := max(BATCH // 2, 8 * len(self.spans))):
                return test(z)
            return np.concatenate([test(z[first : first + step]) for first in range(0, len(z), step)])

    @cached_property
    def _chord_rows(self) -> list[tuple[float, float, float, float, float, Span]]:
        """As `_chords`, for one point at a time."""
        rows = []
        for span in self.spans:
            a, b = (span.a, span.b) if span.a.imag < span.b.imag else (span.b, span.a)
            if a.imag < b.imag:
                band = 0.0 if span.piece is None or span.piece.straight else MOST_BULGE * abs(b - a) ** 2
                rows.append((a.imag, b.imag, a.real, (b - a).real / (b - a).imag, band / (b - a).imag, span))
        return rows

    def encloses_point(self, z: complex) -> bool:
        x, y, inside = z.real, z.imag, False
        for low, high, x0, slope, band, (_, _, piece, t0, t1) in self._chord_rows:
            if low <= y < high:
                ahead = (y - low) * slope + (x0 - x)
                if piece and -band < ahead < band:
                    ahead = piece.point_at(piece.crossing(t0, t1, 1, y)).real - x
                inside ^= ahead > 0
        return inside

    def _encloses_densely(self, z: Complexes) -> Mask:
        low, high, x0, slope, band = self._chords[:, :, None]
        inside = np.empty(len(z), dtype=bool)
        doubtful = []
        step = max(1, BATCH // max(1, len(low)))
        for first in range(0, len(z), step):
            x, y = map(np.ascontiguousarray, self._along_and_level(z[first : first + step]))
            level = (low <= y) & (y < high)
            ahead = y - low
            ahead *= slope
            ahead += x0 - x
            crossed = ahead > (band if self._curved else 0)
            np.logical_xor.reduce(crossed & level, axis=0, out=inside[first : first + step])
            if self._curved:
                spans, points = np.divmod(np.flatnonzero(level & (ahead > -band) & ~crossed), len(x))
                doubtful.append((points + first, spans))
        if doubtful:
            self._add_exact_crossings(inside, z, doubtful)
        return inside

    def _encloses_sparsely(self, z: Complexes, among: Among = None) -> Mask:
        low, high, x0, slope, band = self._chords
        x, y = map(np.ascontiguousarray, self._along_and_level(z))
        inside = np.zeros(len(z), dtype=bool)
        doubtful = []
        for points, k in _at_level(y, low, high, among):
            ahead, margin = (y[points] - low[k]) * slope[k] + (x0[k] - x[points]), band[k]
            inside ^= np.bincount(points[ahead > margin], minlength=len(z)) & 1 == 1
            close = (ahead <= margin) & (ahead > -margin)
            doubtful.append((points[close], k[close]))
        if doubtful:
            self._add_exact_crossings(inside, z, doubtful)
        return inside

    def _add_exact_crossings(self, inside: Mask, z: Complexes, pairs: list[tuple[Indices, Indices]]) -> None:
        """Flip `inside` for each pair (point, span) whose ray meets the curved span itself."""
        points, spans = map(np.concatenate, zip(*pairs))
        if len(points):
            for piece, at in self._by_piece(spans):
                t0, t1 = self._parameters[:, spans[at]]
                np.logical_xor.at(inside, points[at], self._ray_meets(piece, z[points[at]], t0, t1))

    def _ray_meets(self, piece: Piece, z: Complexes, t0: Floats, t1: Floats) -> Mask:
        x, y = self._along_and_level(z - piece.start)
        if len(z) <= 12:
            spans = zip(t0.tolist(), t1.tolist(), self._along_and_level(z)[1].tolist())
            t = np.array([piece.crossing(low, high, self._axis, level) for low, high, level in spans])
        else:
            t = solve_bracketed(lambda k, t: self._along_and_level(piece.offset(t))[1] - y[k], t0, t1)
        return self._along_and_level(piece.offset(t))[0] > x

    def touches(self, z: Complexes, distance: float, among: Among = None) -> Mask:
        """Whether each point is within a tiny distance of a span."""
        low, high = self._chords[0] - distance, np.nextafter(self._chords[1] + distance, np.inf)
        ends = self._along_and_level(self._a)[0], self._along_and_level(self._b)[0]
        left, right = np.minimum(*ends) - distance, np.maximum(*ends) + distance
        touching = np.zeros(len(z), dtype=bool)
        for first in range(0, len(z), _CHUNK):
            x, y = self._along_and_level(z[first : first + _CHUNK])
            for points, k in _at_level(y, low, high, _some(among, slice(first, first + _CHUNK))):
                boxed = (left[k] <= x[points]) & (x[points] <= right[k])
                points, k = points[boxed] + first, k[boxed]
                points, _, _, gaps = self._project(z, points, k, np.full(len(k), distance))
                touching[points[gaps <= distance]] = True
        return touching

    def _project(
        self, z: Complexes, points: Indices, k: Indices, limits: Floats
    ) -> tuple[Indices, Indices, Floats, Floats]:
        """The pairs (point, span) that may be within their limits, with the foot and the distance of each.

        The foot is t on a curved span, and the fraction of the way along a straight one.
        """
        feet, gaps = foot_on_chord(z[points], self._a[k], self._b[k])
        near = gaps <= limits + self._bulges[k]
        points, k, feet, gaps = points[near], k[near], feet[near], gaps[near]
        if self._curved and len(k):
            for piece, at in self._by_piece(k):
                feet[at], gaps[at] = foot_on_piece(piece, z[points[at]], *self._parameters[:, k[at]])
        return points, k, feet, gaps

    @cached_property
    def _tree(self) -> BoxTree:
        return BoxTree(self._a, self._b)

    def _contenders(self, z: Complexes, bound: Floats, among: Among) -> Pairs:
        """Pairs (point, span) that include each nearest span. This lowers the bound on the distance."""
        if not among and (len(self.spans) <= _FEW_SPANS or len(self.spans) * len(z) <= BATCH // 2):
            gaps = foot_on_chord(z[:, None], self._a, self._b)[1]
            bound[:] = (gaps + self._bulges).min(axis=1) * (1 + 1e-14)
            points, k = np.nonzero(gaps <= bound[:, None] + self._bulges)
            yield points, k
            return
        for points, k in [_all_pairs(*among)] if among else self._tree.contenders(z, bound):
            gaps = foot_on_chord(z[points], self._a[k], self._b[k])[1]
            np.minimum.at(bound, points, (gaps + self._bulges[k]) * (1 + 1e-14))
            yield points, k

    def nearest(self, z: Complexes, among: Among = None) -> tuple[Complexes, Indices, Floats]:
        """The nearest point of the outline, its span and its t. A point that is not finite gets NaN."""
        index, feet = np.zeros(len(z), dtype=np.intp), np.full(len(z), np.nan)
        usable = np.flatnonzero(np.isfinite(z))
        if self._curved and len(usable) > BATCH // 16:  # then each batch meets only a few pieces
            usable = usable[z_order(z[usable])]
        with np.errstate(all="ignore"):
            for first in range(0, len(usable), BATCH // 2):
                chunk = usable[first : first + BATCH // 2]
                index[chunk], feet[chunk] = self._nearest_feet(z[chunk], _some(among, chunk))
        a, b, (t0, t1) = self._a[index], self._b[index], self._parameters[:, index]
        at_end = feet == 1
        points, t = np.where(at_end, b, a + feet * (b - a)), np.where(at_end, t1, t0 + feet * (t1 - t0))
        if self._curved:
            for piece, positions in self._by_piece(index[usable]):
                at = usable[positions]
                t[at] = feet[at]
                points[at] = np.select([t[at] == t0[at], t[at] == t1[at]], [a[at], b[at]], piece(t[at]))
        return points, index, t

    def _nearest_feet(self, z: Complexes, among: Among) -> tuple[Indices, Floats]:
        bound, best = np.full(len(z), np.inf), np.full(len(z), np.inf)
        index, feet = np.zeros(len(z), dtype=np.intp), np.full(len(z), self.spans[0].t0)
        for points, k in self._contenders(z, bound, among):
            # Rounding must not make a point lose its only contender.
            limits = bound[points] + 4 * EPSILON * (np.abs(z[points]) + np.abs(self._a[k]))
            points, k, foot, gaps = self._project(z, points, k, limits)
            np.minimum.at(best, points, gaps)
            won = np.flatnonzero(gaps == best[points])[::-1]
            index[points[won]], feet[points[won]] = k[won], foot[won]
        return index, feet

    def ends(self, spans: Indices) -> tuple[Complexes, Complexes]:
        return self._a[spans], self._b[spans]

    def distances(self, z: Complexes) -> Floats:
        """How far each point is from the outline."""
        if not self._curved and len(self.spans) * len(z) <= BATCH:
            gaps: Floats = foot_on_chord(z[:, None], self._a, self._b)[1].min(axis=1)
            return gaps
        return np.abs(self.nearest(z)[0] - z)


def _all_pairs(firsts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    return np.arange(len(counts)).repeat(counts), ranges(firsts, counts)


def _some(among: Among, points: Indices | slice) -> Among:
    return among and (among[0][points], among[1][points])


def _at_level(y: Floats, low: Floats, high: Floats, among: Among) -> Pairs:
    if not among:
        yield from within_ranges(y, low, high)
        return
    points, k = _all_pairs(*among)
    levels = y.take(points)
    level = ((low.take(k) <= levels) & (levels < high.take(k))).nonzero()[0]
    yield points.take(level), k.take(level)
