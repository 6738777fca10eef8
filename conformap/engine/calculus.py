"""Integrals and derivatives on data with gaps, and what rounding does to them.

A polynomial p of size 1 on its data can be exponentially large in a gap, so its antiderivative P jumps by
a huge J from one part of the data to the next. Likewise p' can be huge on a tight cluster. Two errors follow.

1. The coefficients of the result are of size J, so their sum is off by eps J everywhere. That is avoidable,
   since calculus is local: ``P(x) = P(s) + integral of p from s to x`` for a data point s near x, and p'(x)
   follows from the recurrence at x alone.
2. Rounding changes p by a random polynomial of size eps on the data, which calculus magnifies as much. That
   is not avoidable. But calculus is linear, so doing it to such a polynomial measures the error.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from conformap.common import Array, Floats, Indices
from conformap.engine.basis import FrozenArrays
from conformap.engine.series import Series

_EPS = 2.0**-52
_JUMP = 16  # coefficients this many times their natural size are not summed
_GAP = 8  # a part of the data ends where the next point is this many times as far away
_BLOCK = 1024  # points evaluated at once
_AGREEMENT = 1e-13  # of two Gauss rules; the finer one is then far better
_TOLERANCE = 1e-10
_MARKOV_SLACK = 1e3


def derivative(p: Series, landmarks: Array) -> Series:
    """The derivative of `p`: one sum if that is accurate, and otherwise point by point."""
    slope = p.derivative()
    if isinstance(p, LocalDerivative):
        return replace(p, basis=slope.basis, coefficients=slope.coefficients, order=p.order + 1)
    if isinstance(p, SteppedIntegral):
        return slope
    natural = np.abs(p(landmarks)).max(axis=0) * p.basis.degree / _width(landmarks)
    if np.all(np.abs(slope.coefficients).max(axis=0) <= _JUMP * natural):
        return slope
    return LocalDerivative(slope.scaling, slope.basis, slope.coefficients, p, 1)


def antiderivative(p: Series, zero: Array, landmarks: Array) -> Series:
    """The integral of `p` from `zero`: one sum if that is accurate near `zero`, and otherwise in steps."""
    P = p.integral(zero)
    if not isinstance(p, SteppedIntegral):
        distances = np.sort(np.abs(landmarks - zero))
        ends = distances[2:-1][distances[3:] > _GAP * distances[2:-1]]
        natural = np.abs(p(landmarks)).max(axis=0) * (ends[0] if len(ends) else distances[-1])
        if np.all(np.abs(P.coefficients).max(axis=0) <= _JUMP * natural):
            return P

    anchors, start = p.scaling(landmarks), p.scaling(np.reshape(zero, 1))
    lower: list[Array] = list(p.table) if isinstance(p, SteppedIntegral) else []
    values = np.zeros((len(anchors), P.coefficients[0].size), np.result_type(P.coefficients, anchors))
    stepped = SteppedIntegral(P.scaling, P.basis, P.coefficients, p, anchors, np.array([values, *lower]))
    root = np.abs(anchors - start).argmin(keepdims=True)
    values[root] -= stepped.rise(root, start)
    parents, children = _spanning_tree(anchors, root.item())
    for parent, child, rise in zip(parents, children, stepped.rise(parents, anchors[children])):
        values[child] = values[parent] + rise
    return replace(stepped, table=np.array([values, *lower]))


@dataclass(frozen=True, eq=False)
class LocalDerivative(Series):
    """A derivative that is evaluated by differentiating the recurrence, not from its coefficients."""

    original: Series
    order: int

    def in_frame(self, z: Array) -> Array:
        basis, c, points = self.original.basis, self.original.coefficients, z.ravel()
        H = basis.recurrence()
        first = np.argmax(H != 0, axis=0)  # so that three terms cost only three
        values = np.empty((len(points), *c.shape[1:]), np.result_type(z, H, c))
        for block in basis.blocks(len(points)):
            Q = basis.replay(points[block])
            for j in range(1, self.order + 1):
                lower, Q = Q * (j / self.scaling.scale), np.zeros_like(Q)
                for k, i in enumerate(first):  # the j-th derivative of z q is z q^(j) + j q^(j - 1)
                    Q[k + 1] = (points[block] * Q[k] + lower[k] - H[i : k + 1, k] @ Q[i : k + 1]) / H[
                        k + 1, k
                    ]
            values[block] = Q.T @ c
        return values.reshape(z.shape + c.shape[1:])


@dataclass(frozen=True, eq=False)
class SteppedIntegral(Series):
    """An antiderivative that is evaluated by a step from the nearest anchor, not from its coefficients."""

    integrand: Series
    anchors: Array  # in the scaling
    table: Array  # [j, i, k]: at anchor i, the j-th derivative of column k; one j for each integration

    def in_frame(self, z: Array) -> Array:
        shape, z = z.shape, z.ravel()
        values = np.empty((len(z), self.table.shape[2]), np.result_type(z, self.table))
        for start in range(0, len(z), _BLOCK):
            block = slice(start, start + _BLOCK)
            nearest = np.abs(z[block, None] - self.anchors).argmin(axis=1)
            values[block] = self.table[0, nearest] + self.rise(nearest, z[block])
        return values.reshape(shape + self.coefficients.shape[1:])

    def derivative(self) -> Series:
        return self.integrand

    def rise(self, index: Indices, z: Array) -> Array:
        """The change from ``anchors[index]`` to `z`, by Taylor's formula with its integral remainder."""
        p, m, s = self.integrand, len(self.table), self.anchors[index, None]
        while isinstance(p, SteppedIntegral):
            p = p.integrand
        h = z[:, None] - s

        # The mean of p with the weight m (1 - t)**(m - 1). Short steps need far less than the exact rule.
        mean = np.full((len(z), self.table.shape[2]), np.nan, np.result_type(z, self.table))
        pending, count, exact = np.arange(len(z)), 6, (p.basis.degree + m + 1) // 2
        while len(pending):
            t, weights = _gauss(min(count, exact))
            samples = p.in_frame(s[pending] + h[pending] * t).reshape(len(pending), len(t), -1)
            previous, mean[pending] = mean[pending], (m * (1 - t) ** (m - 1) * weights) @ samples
            agreed = np.abs(mean[pending] - previous) <= _AGREEMENT * np.abs(samples).max(axis=1)
            pending, count = pending[~agreed.all(axis=1) & (count < exact)], 2 * count

        for j in range(m - 1, 0, -1):
            mean = self.table[j, index] + mean * (h * self.scaling.scale / (j + 1))
        return np.asarray(mean * (h * self.scaling.scale))


def _width(points: Array) -> float:
    """How far the bulk of the points spreads, whatever the outliers."""
    return float(np.median(np.abs(points - np.median(points)))) or 1.0


@lru_cache(maxsize=32)
def _gauss(count: int) -> tuple[Floats, Floats]:
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(count)
    return (1 + nodes) / 2, weights / 2


def _spanning_tree(points: Array, root: int) -> tuple[Indices, Indices]:
    """The edges of the shortest tree, outward from `root`. It crosses a gap only when it must (Prim)."""
    distances = np.abs(points[:, None] - points)
    parents, children = np.full(len(points), root), []
    outside = np.delete(np.arange(len(points)), root)
    while len(outside):
        child = outside[distances[parents[outside], outside].argmin()]
        children.append(child)
        outside = outside[outside != child]
        parents[outside[distances[child, outside] < distances[parents[outside], outside]]] = child
    return parents[children], np.array(children, np.intp)


@dataclass(frozen=True, eq=False)
class Rounding(FrozenArrays):
    """Random polynomials of size 1 on the data, put through the same calculus as a fit."""

    probe: Series
    size: float  # of the fit
    outliers: Array  # the data points that are too isolated to be landmarks
    natural: float = 1.0  # what the calculus makes of size 1, going by the lengths alone
    markov: float = 1.0  # how much more it may make of it on one interval: degree**2 for each derivative

    @classmethod
    def of(cls, p: Series, landmarks: Array, outliers: Array) -> "Rounding":
        Q = p.basis.replay(p.scaling(landmarks))
        # Very unequal weights make some polynomials huge on the data, and their coefficients as small.
        sizes = np.sqrt(len(Q) * np.maximum(np.mean(np.abs(Q) ** 2, axis=1, keepdims=True), 1))
        probe = Series(p.scaling, p.basis, np.random.default_rng(0).normal(size=(len(Q), 4)) / sizes)
        return cls(probe, float(np.abs(p(landmarks)).max()), outliers)

    def derivative(self, landmarks: Array) -> "Rounding":
        probe, natural = derivative(self.probe, landmarks), self.natural / _width(landmarks)
        markov = self.markov * max(self.probe.basis.degree, 1) ** 2
        return replace(self, probe=probe, natural=natural, markov=markov)

    def integral(self, zero: Array, landmarks: Array) -> "Rounding":
        length = float(np.abs(landmarks - zero).max()) or 1.0
        return replace(self, probe=antiderivative(self.probe, zero, landmarks), natural=self.natural * length)

    def losses(self, x: Array) -> Floats:
        """The likely errors at those of the points where they are more than is usual."""
        with np.errstate(all="ignore"):
            errors = _EPS * np.abs(self.probe(x[np.isfinite(x)])).max(axis=1)
            usual = self.natural * max(_TOLERANCE, _MARKOV_SLACK * _EPS * self.markov)
            return np.asarray(self.size * errors[~(errors <= usual) & (self.size != 0)])
