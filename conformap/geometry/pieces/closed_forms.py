"""Curved pieces with a closed form: cubics, and arcs of ellipses."""

import cmath
import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import EPSILON, Complexes
from conformap.geometry.pieces.affine import Affine
from conformap.geometry.pieces.piece import Definition, Piece
from conformap.kernel import KIND


def quadratic_roots(c0: complex, c1: complex, c2: complex) -> list[complex]:
    """The roots of c0 + c1 t + c2 t², without cancellation. The leading coefficients may vanish."""
    size = max(abs(c0), abs(c1), abs(c2))
    if not size:
        return []
    c0, c1, c2 = c0 / size, c1 / size, c2 / size
    root = cmath.sqrt(c1 * c1 - 4 * c0 * c2)
    q = -(c1 + root if abs(c1 + root) >= abs(c1 - root) else c1 - root) / 2
    return [top / bottom for top, bottom in ((q, c2), (c0, q)) if abs(bottom) > EPSILON * abs(top)]


class CubicPiece(Piece):
    """The cubic, or parabola, with the given ends and the given derivatives there."""

    def __init__(self, start: complex, end: complex, leaving: complex, arriving: complex) -> None:
        self.start, self.end = complex(start), complex(end)
        self._leaving, self._arriving = complex(leaving), complex(arriving)
        chord = self.end - self.start
        self._square = 3 * chord - 2 * self._leaving - self._arriving
        self._cube = self._leaving + self._arriving - 2 * chord

    @property
    def definition(self) -> Definition:
        return Definition(KIND.CUBIC, (self._leaving, self._square, self._cube))

    def offset(self, t: ArrayLike) -> Complexes:
        t = np.asarray(t, dtype=float)
        return np.asarray(t * (self._leaving + t * (self._square + t * self._cube)))

    def derivative(self, t: ArrayLike) -> Complexes:
        t = np.asarray(t, dtype=float)
        return np.asarray(self._leaving + t * (2 * self._square + t * (3 * self._cube)))

    def _offset_at(self, t: complex) -> complex:
        return t * (self._leaving + t * (self._square + t * self._cube))

    def _derivative_at(self, t: float) -> complex:
        return self._leaving + t * (2 * self._square + t * 3 * self._cube)

    def reversed(self) -> Piece:
        return CubicPiece(self.end, self.start, -self._arriving, -self._leaving).strayed(self.stray)

    def portion(self, t0: float, t1: float, start: complex, end: complex) -> Piece:
        return CubicPiece(
            start, end, (t1 - t0) * self._derivative_at(t0), (t1 - t0) * self._derivative_at(t1)
        ).strayed(self.stray)

    def mapped(self, affine: Affine) -> Piece:
        ends, slopes = (
            (affine(self.start), affine(self.end)),
            map(affine.linear, (self._leaving, self._arriving)),
        )
        return CubicPiece(*ends, *slopes).strayed(affine.norm * self.stray)

    def _taylor(self, at_end: bool) -> tuple[Sequence[complex], Sequence[float]]:
        first = (self._arriving, self._square + 3 * self._cube) if at_end else (self._leaving, self._square)
        doubt = 3 * self.rounding + 4 * EPSILON * abs(self._cube)
        return (*first, self._cube), (doubt, 4 * doubt, 4 * doubt)

    def _landmarks(self) -> Iterable[float]:
        a, b, c = self._leaving, 2 * self._square, 3 * self._cube
        bending = (a.conjugate() * b).imag, 2 * (a.conjugate() * c).imag, (b.conjugate() * c).imag
        for coefficients in (a.real, b.real, c.real), (a.imag, b.imag, c.imag), bending:
            roots = quadratic_roots(*coefficients)
            # A double root is no change of sign, and rounding splits it at random.
            if len(roots) < 2 or abs(roots[0] - roots[1]) > 1e-6:
                yield from (root.real for root in roots if root.imag == 0)

    def speed_zeros(self) -> list[complex]:
        return quadratic_roots(self._leaving, 2 * self._square, 3 * self._cube)

    def _critical_pairs(self) -> Iterable[tuple[complex, complex]]:
        roots = [t for t in self.speed_zeros() if abs(t - 0.5) <= 2]
        if len(roots) == 2 and abs(roots[0] - roots[1]) < 1e-6:
            roots = [sum(roots) / 2]
        return [(t, self._offset_at(t)) for t in roots]


class EllipticPiece(Piece):
    """z(t) = centre + p exp(i sweep t) + q exp(-i sweep t). A circular arc has q = 0."""

    def __init__(self, start: complex, end: complex, p: complex, q: complex, sweep: float) -> None:
        self.start, self.end = complex(start), complex(end)
        self._p, self._q, self._sweep = complex(p), complex(q), float(sweep)
        self._drift = 0j  # takes up the rounding of the ends
        if self.start != self.end:
            self._drift = self.end - self.start - self._offset_at(1.0)

    @property
    def definition(self) -> Definition:
        return Definition(KIND.ELLIPTIC, (self._p, self._q, self._drift), self._sweep)

    @property
    def circular(self) -> bool:
        return self._q == 0

    @property
    def circle(self) -> tuple[complex, float] | None:
        whole = self.circular and self.start == self.end
        return (self.start - self._p, math.copysign(abs(self._p), self._sweep)) if whole else None

    def offset(self, t: ArrayLike) -> Complexes:
        t = np.asarray(t, dtype=float)
        turned = np.expm1(1j * self._sweep * t)
        return np.asarray(self._p * turned + self._q * turned.conj() + self._drift * t)

    def derivative(self, t: ArrayLike) -> Complexes:
        turned = np.exp(1j * self._sweep * np.asarray(t, dtype=float))
        return np.asarray(1j * self._sweep * (self._p * turned - self._q * turned.conj()) + self._drift)

    def _offset_at(self, t: complex) -> complex:
        half = cmath.exp(0.5j * self._sweep * t)
        return 2j * cmath.sin(self._sweep * t / 2) * (self._p * half - self._q / half) + self._drift * t

    def _derivative_at(self, t: float) -> complex:
        p, q = self._arms(t)
        return 1j * self._sweep * (p - q) + self._drift

    def _arms(self, t: float) -> tuple[complex, complex]:
        turned = cmath.exp(1j * self._sweep * t)
        return self._p * turned, self._q * turned.conjugate()

    def reversed(self) -> Piece:
        arms = self._arms(float(self.start != self.end))
        return EllipticPiece(self.end, self.start, *arms, -self._sweep).strayed(self.stray)

    def portion(self, t0: float, t1: float, start: complex, end: complex) -> Piece:
        return EllipticPiece(start, end, *self._arms(t0), self._sweep * (t1 - t0)).strayed(self.stray)

    def mapped(self, affine: Affine) -> Piece:
        (a, b), p, q = affine.parts, self._p, self._q
        arms = a * p + b * q.conjugate(), a * q + b * p.conjugate()
        piece = EllipticPiece(affine(self.start), affine(self.end), *arms, self._sweep)
        return piece.strayed(affine.norm * self.stray)

    def _taylor(self, at_end: bool) -> tuple[Sequence[complex], Sequence[float]]:
        terms = self._derivative_at(at_end), -(self._sweep**2) / 2 * sum(self._arms(at_end))
        doubt = 8 * (self.rounding + EPSILON * abs(self._p * self._sweep))
        return terms, (doubt, 4 * doubt)

    def _each_half_turn(self, angle: complex) -> list[complex]:
        """The values of t near [0, 1] at which sweep × t equals the angle, up to multiples of π."""
        return [(angle + k * math.pi) / self._sweep for k in range(-4, 5)]

    def _landmarks(self) -> Iterable[float]:
        p, q = self._p, self._q.conjugate()
        angles = -cmath.phase(p + q), math.pi / 2 - cmath.phase(p - q)
        return [t.real for angle in angles for t in self._each_half_turn(angle)]

    def _critical_pairs(self) -> Iterable[tuple[complex, complex]]:
        """The foci."""
        if self.circular:
            return []
        roots = sorted(self._each_half_turn(cmath.log(self._q / self._p) / 2j), key=lambda t: abs(t - 0.5))
        return [(t, self._offset_at(t)) for t in roots[:2] if abs(t - 0.5) <= 2]
