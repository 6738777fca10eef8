"""Robin's condition, k du/dn = c (ambient - u), in rows that serve for any c.

Along the wall it says that d = v' + a (u - ambient) vanishes, where a = c / k. Integrating d would suit a
small a, and dividing it by a would suit a large one. The rows are the r that solves

    r' + a r = d,     r = v - step at the start,

by backward Euler between the wall's points, with each interval's integral of d by Gauss's rule. As a falls
they become those of a given flux, and as it grows those of a given value.

The wall's whole flux is a link in the network, to ground or to a conductor, with one more row that says what
it is. So heat is conserved exactly, which is what fixes the level of u when the cooling is weak.
"""

from collections.abc import Callable, Hashable

import numpy as np

from conformap.common import Array, Floats
from conformap.geometry import Piece
from conformap.solver.conditions import Condition, Conductor, Equations, Profile
from conformap.solver.known import Points
from conformap.solver.periods import Network, Step

_NODES, _WEIGHTS = (np.polynomial.legendre.leggauss(7) + np.array([[1], [0]])) / 2


class Exchange(Condition):
    """The profiles are those of the ambient value."""

    phase, nodes = 1, _NODES

    def __init__(
        self,
        coefficient: Profile,
        largest: float,
        emphasis: float,
        body: Conductor | None,
        *profiles: Profile,
    ) -> None:
        """`emphasis` weighs the row of the whole flux. With a `body`, the wall is in contact with that."""
        super().__init__(*profiles)
        self.body = body
        self._coefficient, self._largest, self._emphasis = coefficient, largest, emphasis
        self.varies |= bool(coefficient.function)
        self.details = max(self.details, coefficient.details, key=len)
        self.landmarks = np.union1d(self.landmarks, coefficient.landmarks)

    def plain_length(self, k: float) -> float:
        return k / self._largest

    def equations(self, piece: Piece, points: Points, k: float) -> Equations:
        stride, z = len(_NODES) + 1, points.z
        inner = np.flatnonzero(np.arange(len(z)) % stride).reshape(-1, len(_NODES))
        t, profile = points.t[inner], self._coefficient
        c = (
            profile.function(t.ravel(), z[inner].ravel()).reshape(t.shape)
            if profile.function
            else profile.ends[0]
        )
        shares = c / k * np.abs(piece.derivative(t)) * np.outer(np.diff(points.t[::stride]), _WEIGHTS)
        decay = np.append(0, np.cumsum(np.log1p(shares.sum(axis=1))))
        # What is left in row j of each interval's d, and of the value at the start.
        left_over = np.triu(np.exp(np.minimum(decay[:-1, None] - decay, 0)), 1)
        of_start, weight = np.exp(-decay), self._emphasis / (1 + self._emphasis * shares.sum())

        def left(h: Array) -> Floats:
            lost, v = (h.real[:, inner] * shares).sum(axis=2), h.imag[:, ::stride]
            rows = (np.diff(v) + lost) @ left_over + v[:, :1] * of_start
            return np.concatenate([rows, weight * lost.sum(axis=1, keepdims=True)], axis=1)

        last = np.arange(len(decay) + 1) == len(decay)
        places = np.append(np.arange(0, len(z), stride), len(z) // 2)
        # A constant ambient value must cancel exactly against an equal level.
        ambient, of_level = self.values(points.t, z), left(np.ones((1, len(z))))[0]
        right = left(ambient - ambient[:, :1]) + ambient[:, :1] * of_level
        weights = [of_level, np.append(of_start, 0) / k, -weight / k * last]
        return Equations(left, right, weights, places, np.where(last, max(weight, 1), 1.0))

    def join(
        self, network: Network, a: Hashable, b: Hashable, ends: Callable[[], tuple[Floats, Floats]]
    ) -> list[Step]:
        level = network.conductor(self.body, self.body.fluxes) if self.body else Step()
        return [level, network.link(a, b, *-ends()[1]), network.supply(b, self.body)]

    def lumped(self, ends: Floats, length: float, conductance: float) -> tuple[float, Floats]:
        if self.body:
            return self.body.lumped(ends, length, conductance)
        in_series = 1 / (1 / conductance + 1 / (self._largest * length)) if length else 0.0
        return in_series, in_series / 2 * (ends[0] + ends[1])
