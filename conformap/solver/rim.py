"""The solution along the boundary: fluxes, and integrals of u."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from conformap._typing import Complexes, Floats
from conformap.geometry.pieces import Piece
from conformap.solver.basis import Expansion
from conformap.solver.mesh import Cell, Seam
from conformap.solver.problem import Problem
from conformap.solver.sampling import located


class _Span(NamedTuple):
    """The part of a piece that lies in one cell."""

    piece: Piece
    side: int
    t0: float
    t1: float
    expansion: Expansion
    step: float  # v in this cell, less v in the next, where the span ends
    jumps: tuple[float, float]  # of u at its two ends
    panels: int  # how many Gauss rules it needs, apart from its ends

    def h(self, early: Floats, late: Floats, rows: int = 1) -> Complexes:
        base, offset = located(self.piece, early, late)
        return self.expansion.regular(base, rows, offset)

    def ends(self) -> Complexes:
        return np.asarray(self.h(np.array([self.t0]), np.array([1 - self.t1]))[0])


class Rim:
    """For problems without a source."""

    def __init__(
        self,
        problem: Problem,
        cells: list[Cell],
        seams: list[Seam],
        expansions: list[Expansion],
        periods: Floats,
    ) -> None:
        self._curves: list[list[_Span]] = []
        if problem.source is not None:
            return
        steps: dict[complex, float] = {}
        for seam in seams:
            steps[seam.a] = seam.step.value(periods)
            steps[seam.b] = -steps[seam.a]
        spans = defaultdict(list)
        for cell, expansion in zip(cells, expansions):
            for stretch, edges, *joints in cell.walls + cell.neumann_walls:
                first, last = (joint.after.jump if joint else 0.0 for joint in joints)
                t0, t1, step = edges[0].t0, edges[-1].t1, steps.get(edges[-1].b, 0.0)
                span = _Span(
                    stretch.piece, stretch.side, t0, t1, expansion, step, (first, last), 2 + len(edges) // 4
                )
                spans[stretch].append(span)
        self._curves = [
            [span for stretch in loop for span in sorted(spans[stretch], key=lambda span: span.t0)]
            for loop in problem.loops
        ]

    @property
    def has_jump(self) -> bool:
        return any(span.jumps[0] for curve in self._curves for span in curve)

    def flux(self, curve: int, side: int | None = None) -> float:
        """The rise of v along a side or round a curve: the integral of the outward derivative of u."""
        spans = self._curves[curve]
        if side is None or all(span.side == side for span in spans):
            return math.fsum(span.step for span in spans)
        start = next(k for k, span in enumerate(spans) if span.side == side != spans[k - 1].side)
        run = [span for span in spans[start:] + spans[:start] if span.side == side]
        # v is infinite at a jump. Inside the side its two infinities cancel, but at an end there is only one.
        infinite = [
            sign * math.inf for jump in (run[0].jumps[0], -run[-1].jumps[1]) if (sign := np.sign(jump))
        ]
        if infinite:
            return float(sum(map(float, infinite)))
        return float(run[-1].ends()[1].imag - run[0].ends()[0].imag) + math.fsum(
            span.step for span in run[:-1]
        )

    def energy(self) -> float:
        """The integral of u dv. The value of u at each end takes the part where dv may be unbounded."""
        terms = []
        for span, weights, (h, slope), velocity in self._nodes(2):
            start, end = span.ends()
            half = len(h) // 2
            middle = span.h(np.array([(span.t0 + span.t1) / 2]), np.empty(0))[0, 0]
            level = np.repeat([start.real, end.real], half)
            terms.append(float(weights @ ((h.real - level) * (slope * velocity).imag)))
            terms += [start.real * (middle - start).imag, end.real * (end - middle).imag]
        return math.fsum(terms)

    def mean(self) -> float:
        """Of u, by arc length."""
        sums = [
            (weights * np.abs(velocity)) @ np.stack([h[0].real, np.ones(len(weights))], 1)
            for _, weights, h, velocity in self._nodes(1)
        ]
        total, length = np.sum(sums, axis=0)
        return float(total / length)

    def _nodes(self, rows: int) -> Iterator[tuple[_Span, Floats, Complexes, Complexes]]:
        """For each span the weights in t, and h and dz/dt at the nodes: its first half, then its second."""
        for span in (span for curve in self._curves for span in curve):
            nodes, weights = _half_rule(span.panels)
            width = span.t1 - span.t0
            early, late = span.t0 + width * nodes, 1 - span.t1 + width * nodes
            velocity = span.piece.derivative(np.concatenate([early, 1 - late]))
            yield span, width * np.tile(weights, 2), span.h(early, late, rows), velocity


@cache
def _half_rule(panels: int) -> tuple[Floats, Floats]:
    """Composite Gauss on [0, 1/2], graded towards 0, where the integrand may be singular."""
    breaks = np.concatenate(
        [[0], 0.5 / panels * 0.2 ** np.arange(16, 0, -1), np.linspace(0, 0.5, panels + 1)[1:]]
    )
    x, w = np.polynomial.legendre.leggauss(20)
    widths = np.diff(breaks)[:, None]
    return (breaks[:-1, None] + widths * (x + 1) / 2).ravel(), (widths * w / 2).ravel()
