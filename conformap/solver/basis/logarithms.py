"""Branches of log w, where w is the variable in which h has its terms at one site.

Where a cell lies on both banks of a slit, the cut is the slit itself. Position cannot say which bank a point
on it belongs to, so such a point comes with a direction, `inward`, in which the domain lies.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from conformap.geometry import CurveTables, End, Piece, apex
from conformap.kernel import KIND
from conformap.solver.basis.term_tables import logarithm

_NO_OPENING = (0.0,) * 6
_ALONG_A_SLIT = np.union1d(np.geomspace(1e-7, 1, 40), np.linspace(0, 1, 129)[1:])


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
    slit: Piece | None = None  # which leaves the tip
    receding: float = 1.0  # up to this t

    @classmethod
    def at_tip(cls, slit: Piece, reach: float) -> "Branch":
        t = _ALONG_A_SLIT
        if not slit.straight:
            t = t[np.logical_and.accumulate((slit.derivative(t) * slit.offset(t).conj()).real > 0)]
        return cls(slit.start, slit.tangents[0], math.pi, reach, 0.0, slit, float(t.max(initial=0)))

    @property
    def two_faced(self) -> bool:
        return self.slit is not None

    def row(self, curves: CurveTables) -> tuple[Any, ...]:
        kind = KIND.SLIT_CUT if self.slit else KIND.SPIRAL_CUT if self.bend else KIND.STRAIGHT_CUT
        factor = cmath.exp(-1j * self.middle) / (self.tangent * self.reach)
        return (
            kind,
            self.position,
            factor,
            self.middle,
            self.bend,
            curves.number(self.slit),
            self.receding,
            _NO_OPENING,
        )


class FarBranch:
    """For the part of the domain between two rays, which open by the angle βπ. In w it is a straight corner.

    The kernel's branches.c states the map. It takes two lines onto the two rays' lines exactly, for one real
    a, so h is a power series in w that meets both conditions term by term. Rays that are far from parallel
    have a = 0, about the point where their lines meet.
    """

    def __init__(self, end: End) -> None:
        leaving, arriving = end.rays
        self._beta = beta = end.angle / math.pi
        self._delta, narrow, self.two_faced = beta - round(beta), beta < 0.25, beta == 2
        self._unit = leaving.bearing * end.frame.corner.real
        if not narrow and abs(self._delta) >= 0.25:
            self.position, self._a = apex(leaving, arriving) or 0j, 0.0
        else:
            along = 0 if narrow else ((end.frame.center - leaving.start) / leaving.bearing).real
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
        self._shift = -float(logarithm(self, between).real.max())  # so that |w| is at most 1

    def row(self, curves: CurveTables) -> tuple[Any, ...]:
        opening = self._beta, self._delta, self._a, self._shift, self._unturn, self._pivot
        return KIND.FAR_END, self.position, 1 / self._unit, 0.0, 0.0, -1, 0.0, opening


AnyBranch = Branch | FarBranch
