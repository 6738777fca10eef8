"""Branches of log w, where w is the variable in which h has its terms at one site.

Where a cell lies on both banks of a slit, the cut is the slit itself. Position cannot say which bank a point
on it belongs to, so such a point comes with a direction, `inward`, in which the domain lies.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import End, Piece, apex

TINY = 1e-150  # stands in for |w| = 0, where every positive power vanishes to rounding
LOG_TINY = math.log(TINY)
_LEAN = 1e-5  # of the distance from the site: how far inward to look for the sheet of a point on a cut


class Branch(NamedTuple):
    """w is the offset from the site, with arg w = 0 along `tangent`.

    The cut leaves opposite to the angle `middle`. It turns by `bend` radians a unit of length, which lets
    it stay between the two banks of a curved cusp, or else it follows the `slit`.
    """

    position: complex
    tangent: complex
    middle: float
    reach: float  # the unit of |w|
    bend: float = 0.0
    slit: "Bank | None" = None

    @property
    def two_faced(self) -> bool:
        return self.slit is not None

    @property
    def plain(self) -> bool:
        """Whether its cut is straight."""
        return not self.bend and (self.slit is None or self.slit.piece.straight)

    @property
    def frame(self) -> tuple[complex, complex, float]:
        """The position, the factor that turns the middle direction onto the real axis, and `middle`."""
        return self.position, cmath.exp(-1j * self.middle) / (self.tangent * self.reach), self.middle

    def log(self, offset: Complexes, inward: Complexes | None = None) -> tuple[Floats, Floats]:
        """log |w| and arg w, from z - position."""
        w = offset * self.frame[1]
        spiral = self.bend * self.reach * np.abs(w)
        log_size, arg = plain_log(w * np.exp(-1j * spiral) if self.bend else w, self.middle + spiral)
        if self.slit and (inward is not None or not self.slit.piece.straight):
            leaning = offset if inward is None else offset + _LEAN * np.abs(offset) * inward
            arg += math.tau * np.rint((self.slit.arg(leaning) - arg) / math.tau)
        return log_size, arg


def plain_log(turned: Complexes, turn: Floats) -> tuple[Floats, Floats]:
    """log |w| and arg w, from w turned back by about its arg."""
    # Adding zero clears a negative zero, so that w = 0 gets the middle angle.
    return np.log(np.maximum(np.abs(turned), TINY)), np.arctan2(turned.imag, turned.real + 0.0) + turn


class Bank:
    """A piece that leaves the tip of a slit."""

    def __init__(self, piece: Piece) -> None:
        self.piece, self._tangent = piece, piece.tangents[0]
        if not piece.straight:
            t = np.union1d(np.geomspace(1e-7, 1, 40), np.linspace(0, 1, 129)[1:])
            offsets = piece.offset(t) / self._tangent
            receding = np.logical_and.accumulate((piece.derivative(t) / self._tangent / offsets).real > 0)
            self._t, self._radii, self._turns = (
                t[receding],
                np.abs(offsets[receding]),
                np.unwrap(np.angle(offsets[receding])),
            )

    def turn(self, offset: Complexes) -> Floats:
        """The angle from the tangent to its point at the same distance, exactly for points near it."""
        if self.piece.straight:
            return np.zeros(len(offset))
        radius = np.abs(offset)
        turn = np.interp(radius, self._radii, self._turns)
        near = (np.abs(np.angle(offset / self._tangent * np.exp(-1j * turn))) < 0.02) & (
            radius < self._radii[-1]
        )
        if (near := near & (radius > 0)).any():
            t = np.interp(radius[near], np.append(0, self._radii), np.append(0, self._t))
            for _ in range(3):
                w = self.piece.offset(t)
                t = t * np.exp(-np.log(np.abs(w) / radius[near]) / (t * self.piece.derivative(t) / w).real)
            turn[near] += np.angle(self.piece.offset(t) / self._tangent * np.exp(-1j * turn[near]))
        return turn

    def arg(self, offset: Complexes) -> Floats:
        """The angle from the tangent that is continuous except across the piece."""
        middle = self.turn(offset) + math.pi
        return np.asarray(np.angle(offset / self._tangent * np.exp(-1j * middle)) + middle)


class FarBranch:
    """For the part of the domain between two rays, which open by the angle βπ. In w it is a straight corner.

    With δ the distance of β from the nearest whole number, and λ = const - log w, the map

        (z - position) / unit  =  exp(βλ) + a (exp(δλ) - 1) / δ

    takes the lines Im λ = 0 and π onto the two rays' lines exactly, for one real a. So h is a power series
    in w that meets both conditions term by term. A channel, or nearly, has the second term alone. Rays that
    are far from parallel have the first alone, about the point where their lines meet.
    """

    plain, frame = False, property(lambda self: (self.position, 1, 0))

    def __init__(self, end: End) -> None:
        leaving, arriving = end.rays
        self._beta = beta = end.angle / math.pi
        self._delta, self._narrow, self.two_faced = beta - round(beta), beta < 0.25, beta == 2
        self._unit = leaving.bearing * end.frame.corner.real
        if not self._narrow and abs(self._delta) >= 0.25:
            self.position, self._a = apex(leaving, arriving) or 0j, 0.0
        else:
            along = 0 if self._narrow else ((end.frame.center - leaving.start) / leaving.bearing).real
            self.position = leaving.start + along * leaving.bearing
            width = ((arriving.start - self.position) / arriving.bearing).imag / abs(self._unit)
            self._a = (-1) ** round(beta) * width / (math.pi * float(np.sinc(self._delta)))
        self._unturn = -1 if beta == 2 else cmath.exp(-0.5j * math.pi * beta)
        # If the rays leave side by side, the cut of the logarithm runs midway between them.
        middle = ((leaving.start + arriving.start) / 2 - self.position) / self._unit
        self._pivot = middle + self._unturn.conjugate() if beta > 1.75 else 0j
        self._shift = 0.0
        path = np.array(end.path)
        between = np.linspace(path[:-1], path[1:], 21)[1:-1].ravel()
        self._shift = -float(self.log(between - self.position)[0].max())  # so that |w| is at most 1

    def _exponent(self, log: Complexes) -> Complexes:
        return np.asarray(self._shift + 1j * math.pi - log)

    def _map(self, exponent: Complexes) -> tuple[Complexes, Complexes]:
        """Its value and its derivative."""
        power = 0 if self._narrow else np.exp(self._beta * exponent)
        growth = np.expm1(self._delta * exponent)
        quotient = growth / self._delta if self._delta else exponent
        return np.asarray(power + self._a * quotient), self._beta * power + self._a * (growth + 1)

    def log(self, offset: Complexes, inward: Complexes | None = None) -> tuple[Floats, Floats]:
        from scipy.special import log1p

        x, beta = offset / self._unit, self._beta
        exponent: Complexes
        if self._narrow:
            exponent = log1p(beta / self._a * x) / beta if beta else x / self._a
        else:
            leaning = x if inward is None else (offset + _LEAN * np.abs(offset) * inward) / self._unit
            arg = np.angle(x * self._unturn)
            arg += math.tau * np.rint((np.angle((leaning - self._pivot) * self._unturn) - arg) / math.tau)
            exponent = (np.log(np.abs(x)) + 1j * arg) / beta + 0.5j * math.pi
            for _ in range(30 if self._a else 0):
                value, slope = self._map(exponent)
                exponent -= (change := (value - x) / slope)
                if not (np.abs(change) > 1e-9).any():
                    break
        return self._shift - exponent.real, math.pi - exponent.imag

    def stretch(self, log: Complexes) -> Complexes:
        """dz / d log w."""
        return -self._unit * self._map(self._exponent(log))[1]

    def offset_at(self, log: Complexes) -> Complexes:
        return self._unit * self._map(self._exponent(log))[0]


AnyBranch = Branch | FarBranch
