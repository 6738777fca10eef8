"""Whole field lines through given points, and their lengths."""

import cmath
import math
from itertools import pairwise
from operator import attrgetter

import numpy as np

from conformap.common import Complexes, Floats, Indices, Mask, place, warn
from conformap.geometry import Bounds, Path, Piece, StraightPiece, cubic_pieces
from conformap.kernel import KIND
from conformap.problems.sums import Sum
from conformap.solver.field.lines import Follower

_NOISE = 0.1  # of `error`, which aims high: a rise in u that is too small to follow
_DRIFT = 40  # times that: how far the error and the steps together may take a line from the true one, in v
_FAR = 1e7  # sizes of the domain, from where no line returns
_LADDER = np.geomspace(1e-9, 0.3, 30)  # distances from a corner, in radii of its cell
_FAINT = 100  # times the noise over its cell's radius: a smaller gradient has no certain direction,
_CLEAR = 3000  # and beside a corner, where its error is largest, it should be this
_FLAT = "u is flat there to within its error, or has a stagnation point"


class FlowLines:
    def __init__(self, terms: Sum, area: float) -> None:
        self._sum, self._atlas = terms, terms.first.atlas
        self._fields = [(term.field, a) for term, a in terms.terms.items()]
        self._sources = np.array([*terms.net(attrgetter("sources"))], complex)
        boundary, error = self._atlas.boundary, sum(abs(a) * field.error for field, a in self._fields)
        values = [(abs(a), np.nan_to_num(field.samples[1])) for field, a in self._fields]
        spread = sum(
            a * max(np.ptp(h.real), 0.01 * np.ptp(h.imag)) for a, h in values
        )  # u may be 0 all round
        self._noise = _NOISE * error + 1e-15 * spread
        self._flux_noise = self._noise * max(field.atlas.flux_unit for field, _ in self._fields)
        self._breadth = min(boundary.size, 2 * area / (boundary.length or 1))
        share = min(max(error / (spread or 1), 1e-12), 1e-5)
        self._tolerance = max(share * self._breadth, boundary.rounding)
        left, bottom, right, top = boundary.bounds
        far = _FAR * boundary.size
        self._everywhere = left - far, bottom - far, right + far, top + far

    def _follower(self, sign: int, tolerance: float, flatness: float, window: Bounds) -> Follower:
        terms = [(field, sign * a) for field, a in self._fields]
        return Follower(terms, tolerance, flatness, window, _DRIFT * self._noise, _DRIFT * self._flux_noise)

    def lengths(self, z: Complexes) -> Floats:
        starts, inside = self._starts(z)
        lengths, ends = np.where(np.isnan(starts), np.nan, 0.0), []
        for sign in -1, 1:
            lines = self._follower(sign, self._tolerance, math.inf, self._everywhere).ends(
                starts, self._breadth / 8
            )
            lengths += lines["length"] + np.abs(self._at_sources(lines["z"], self._tolerance) - lines["z"])
            lengths[lines["state"] == KIND.OUT_OF_VIEW] += math.inf
            lengths[lines["state"] == KIND.RUNNING] = math.nan
            ends.append(lines["z"])
        lengths[self._is_level(starts, *ends) & (lengths != 0)] = math.nan
        if (lost := np.isnan(lengths) & inside).any():
            warn(
                f"no field line can be followed from {lost.sum():,} of the points, such as "
                f"{place(z[lost][0])}, so they got NaN: {_FLAT}; a smaller tol may help",
                UserWarning,
            )
        return lengths

    def path(self, point: complex, window: Bounds | None) -> Path:
        """Cubics through the follower's points, with the line's own tangents there."""
        starts, inside = self._starts(np.array([point]))
        if not inside[0] or (window and not _within(starts, window)[0] and np.isfinite(starts[0])):
            raise ValueError(f"{place(point)} lies outside the {'window' if inside[0] else 'domain'}")
        tolerance = max(min(self._tolerance, 1e-10 * self._breadth), self._atlas.boundary.rounding)
        halves = []
        for sign in -1, 1:
            follower = self._follower(sign, tolerance, 1e-4 * self._breadth, window or self._everywhere)
            (z,), (state,) = follower.paths(starts)
            if state == KIND.OUT_OF_VIEW and not window:
                raise ValueError(
                    f"the field line through {place(point)} runs off to infinity; give a window to cut it to"
                )
            if state == KIND.RUNNING or np.isnan(z).any():
                raise ValueError(f"no field line can be followed from {place(point)}: {_FLAT}")
            halves.append(np.append(z[:-1], self._at_sources(z[-1:], tolerance)))
        z = _thinned(np.append(halves[0][:0:-1], halves[1]), 50 * tolerance)
        if len(z) < 2:
            raise ValueError(
                f"the field line through {place(point)} has no length: it only touches the domain"
            )
        if self._is_level(starts, z[:1], z[-1:])[0]:
            raise ValueError(f"no field line can be followed from {place(point)}: {_FLAT}")
        with np.errstate(all="ignore"):
            tangents = (slopes := self._slopes(z)[0]).conj() / np.abs(slopes)
        pieces = [p for ends in pairwise(zip(z.tolist(), tangents.tolist())) for p in _hermite(*ends)]
        return Path.through(_clipped(pieces, window) if window else pieces)

    def _is_level(self, starts: Complexes, low: Complexes, high: Complexes) -> Mask:
        """Whether u rises so little from end to end that the line may be the work of its error."""
        first, last = np.split(self._sum.total(lambda term: term.field.h(np.append(low, high))[0].real), 2)
        self._sum.first.h(starts, 0, cells := np.empty(len(starts), np.int64))
        with np.errstate(invalid="ignore"):
            return np.asarray(last - first < 20 * self._noise_in(cells))

    def _noise_in(self, cells: Indices) -> Floats:
        return np.minimum(self._noise, self._flux_noise / self._atlas.conductivities[cells])

    def _slopes(self, z: Complexes) -> tuple[Complexes, Floats, Floats]:
        """The conjugate of the flux over k, that over its noise, and the cell's radius; NaN outside."""
        cells = np.empty(len(z), np.int64)
        first = self._sum.first
        slopes = self._sum.total(
            lambda term: term.field.flow(z, 1, cells if term.field is first else None)[1]
        )
        assert self._atlas.tables.layout
        rows = self._atlas.tables.layout["cells"][cells]
        radii = np.where(cells < 0, np.nan, np.fmax(rows["radius"], np.abs(z - rows["center"])))
        with np.errstate(all="ignore"):
            return slopes, np.abs(slopes) * radii / self._noise_in(cells), radii

    def _starts(self, z: Complexes) -> tuple[Complexes, Mask]:
        """NaN where the gradient gives no direction, and whether each point is in the domain.

        At a corner the gradient is zero or infinite. There the line starts on the bisector, once it can.
        """
        _, clarity, radii = self._slopes(z)
        starts, corners = np.where((clarity > _FAINT) & (clarity < np.inf), z, np.nan), self._atlas.corners
        if corners and len(inner := np.flatnonzero(np.isfinite(radii))):
            from scipy.spatial import KDTree

            positions = np.array([corner.position for corner in corners])
            gaps, nearest = KDTree(positions.view(float).reshape(-1, 2)).query(
                z[inner].view(float).reshape(-1, 2), distance_upper_bound=self._atlas.boundary.slack
            )
            at, nearest = inner[np.isfinite(gaps)], nearest[np.isfinite(gaps)]
            bisectors = np.array([corners[k].bisector for k in nearest.tolist()], complex)
            steps = np.maximum(np.outer(radii[at], _LADDER), 100 * self._tolerance)
            ladder = positions[nearest, None] + steps * bisectors[:, None]
            clarity = np.nan_to_num(self._slopes(ladder.ravel())[1].reshape(ladder.shape))
            chosen = np.arange(len(at)), np.minimum(clarity, _CLEAR).argmax(axis=1)
            starts[at] = np.where(clarity[chosen] > _FAINT, ladder[chosen], np.nan)
        return starts, np.isfinite(radii)

    def _at_sources(self, z: Complexes, tolerance: float) -> Complexes:
        """A line comes to rest a few of its shortest steps from a source."""
        for source in self._sources:
            z = np.where(np.abs(z - source) < 30 * tolerance, source, z)
        return z


def _thinned(z: Complexes, least: float) -> Complexes:
    """Without the tiny steps by which the follower closes in on a wall or an interface."""
    kept = [z[0]]
    for point in z[1:-1].tolist():
        kept += [point] * bool(abs(point - kept[-1]) > least and abs(point - z[-1]) > least)
    return np.array(kept + [z[-1]] * bool(abs(z[-1] - kept[-1]) > least / 10))


def _hermite(start: tuple[complex, complex], end: tuple[complex, complex]) -> list[Piece]:
    (a, leaving), (b, arriving) = start, end
    first, last = (cmath.phase(tangent / (b - a)) for tangent in (leaving, arriving))
    # A tangent that is far from the chord belongs to a singular end, or to the next material.
    if not abs(first + last) < 0.02 + 0.5 * abs(last - first) < 0.5:
        return [StraightPiece(a, b)]
    length = abs(b - a) / math.cos((last - first) / 4) ** 2
    return cubic_pieces(a, b, length * leaving, length * arriving)


def _within(z: Complexes, window: Bounds) -> Mask:
    left, bottom, right, top = window
    return np.asarray((z.real >= left) & (z.real <= right) & (z.imag >= bottom) & (z.imag <= top))


def _clipped(pieces: list[Piece], window: Bounds) -> list[Piece]:
    """Only its first and its last piece can reach beyond the window."""
    for _ in range(2):
        last, low, high = pieces.pop(), 0.0, 1.0
        while not _within(last([high]), window)[0] and high - low > 1e-15:
            middle = (low + high) / 2
            low, high = (middle, high) if _within(last([middle]), window)[0] else (low, middle)
        if high > 1e-9 or not pieces:
            pieces.append(last if high == 1 else last.portion(0, high, last.start, last.point_at(high)))
        pieces = [piece.reversed() for piece in pieces[::-1]]
    return pieces
