"""Integrals along the boundary. The outward flux along a path is the rise of v, and the energy is ∮ u dv."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import Edge, RayPiece
from conformap.solver.basis.expansion import Expansion
from conformap.solver.periods import Known
from conformap.solver.problem import Problem
from conformap.solver.system.mesh import Mesh
from conformap.solver.system.walls import located, normals


class _Trace(NamedTuple):
    """h along one wall."""

    edge: Edge
    t0: float
    t1: float
    expansion: Expansion
    step: Known  # the fitted v in this cell, less that in the next, where the wall ends
    known_rise: Known  # of the known terms' v
    jumps: tuple[Floats | None, Floats | None]  # of u at its two ends
    panels: int  # how many Gauss rules it needs, apart from its ends

    def h(self, index: int, early: Floats, late: Floats, rows: int = 1) -> Complexes:
        piece, t = self.edge.piece, np.concatenate([early, 1 - late])
        base, offset = located(piece, early, late)
        inward = normals(piece, t) if self.edge.bank else None
        h = self.expansion.fitted(base, rows, slice(index, index + 1), offset, inward)[:, 0]
        if isinstance(piece, RayPiece):  # at infinity only the constant is left
            h[0, t == piece.leaving] = self.expansion.polynomial.coefficients[0, index, 0]
        return h

    def ends(self, index: int) -> Complexes:
        return np.asarray(self.h(index, np.array([self.t0]), np.array([1 - self.t1]))[0])

    def jump(self, index: int, end: int) -> float:
        return 0.0 if (jumps := self.jumps[end]) is None else float(jumps[index])


class Integrals:
    def __init__(self, problem: Problem, mesh: Mesh, expansions: list[Expansion], periods: Floats) -> None:
        steps: dict[Hashable, Known] = {}
        for seam in mesh.seams:
            step, (_, _, cut, t0, t1) = seam.step.value(periods), seam.leg
            steps[cut.place(t0)], steps[cut.place(t1)] = (
                step + seam.known_steps[0],
                -(step + seam.known_steps[1]),
            )
        traces = defaultdict(list)
        for cell, expansion in zip(mesh.cells, expansions):
            for wall in cell.walls:
                edge, _, legs, first, last = wall
                t0, t1 = legs[0].t0, legs[-1].t1
                rise = np.diff(cell.known_at_ends(wall.nodes), axis=0)[0] if cell.known else 0.0
                jumps = first.jump if first else None, last.jump if last else None
                step = steps.get(edge.place(t1), 0.0)
                traces[edge].append(_Trace(edge, t0, t1, expansion, step, rise, jumps, 2 + len(legs) // 4))
        self._loops = [
            [trace for edge in loop for trace in sorted(traces[edge], key=attrgetter("t0"))]
            for loop in problem.loops
        ]

    def value(self, edge: Edge, t: float, index: int) -> complex:
        trace = next(trace for loop in self._loops for trace in loop if trace.edge is edge and t <= trace.t1)
        if edge.piece.endless and t == 0 and trace.jump(index, 0):
            return complex(math.nan, math.nan)
        known = sum(term.at(edge.piece([t]), 1)[0, 0] for term in trace.expansion.known)
        return complex(trace.h(index, np.array([t]), np.empty(0))[0, 0] + known)

    def has_jump(self, index: int) -> bool:
        return any(trace.jump(index, 0) for loop in self._loops for trace in loop)

    def flux(self, chosen: Callable[[Edge], bool], index: int) -> float:
        parts, infinite = [], []
        for loop in self._loops:
            marks = [chosen(trace.edge) for trace in loop]
            for trace, marked, before, after in zip(loop, marks, marks[-1:] + marks, marks[1:] + marks[:1]):
                if not marked:
                    continue
                # Within a run of chosen walls the values of v cancel but for the steps, even where infinite.
                parts += [_of_set(trace.known_rise, index), _of_set(trace.step, index) if after else 0.0]
                for end, sign, inner in (0, -1, before), (1, 1, after):
                    if not inner and (jump := trace.jump(index, end)):
                        infinite.append(math.copysign(math.inf, -sign * jump))
                    elif not inner:
                        parts.append(sign * trace.ends(index)[end].imag)
        return sum(infinite) if infinite else math.fsum(parts)

    def energy(self, index: int) -> float:
        """The value of u at each end of a wall takes the part where dv may be unbounded."""
        terms = []
        for trace in (trace for loop in self._loops for trace in loop if trace.edge.piece.endless):
            start, end = trace.ends(index)
            terms.append(start.real * (end - start).imag)  # one of u and v is constant
        for trace, weights, (h, slope), velocity in self._nodes(index, 2):
            start, end = trace.ends(index)
            middle = trace.h(index, np.array([(trace.t0 + trace.t1) / 2]), np.empty(0))[0, 0]
            level = np.repeat([start.real, end.real], len(h) // 2)
            terms.append(float(weights @ ((h.real - level) * (slope * velocity).imag)))
            terms += [start.real * (middle - start).imag, end.real * (end - middle).imag]
        return math.fsum(terms)

    def mean(self, index: int) -> float:
        """Of u, by arc length along the finite sides."""
        sums = [
            (weights * np.abs(velocity)) @ np.stack([h[0].real, np.ones(len(weights))], 1)
            for trace, weights, h, velocity in self._nodes(index, 1)
            if not trace.edge.on_ray
        ]
        total, length = (
            np.sum(sums, axis=0) if sums else (self.value(self._loops[0][0].edge, 0, index).real, 1)
        )
        return float(total / length)

    def _nodes(self, index: int, rows: int) -> Iterator[tuple[_Trace, Floats, Complexes, Complexes]]:
        """For each wall the weights in t, and h and dz/dt at the nodes: its first half, then its second."""
        for trace in (trace for loop in self._loops for trace in loop if not trace.edge.piece.endless):
            nodes, weights = _half_rule(trace.panels)
            width = trace.t1 - trace.t0
            early, late = trace.t0 + width * nodes, 1 - trace.t1 + width * nodes
            velocity = trace.edge.piece.derivative(np.concatenate([early, 1 - late]))
            yield trace, width * np.tile(weights, 2), trace.h(index, early, late, rows), velocity


def _of_set(value: Known, index: int) -> float:
    return value if isinstance(value, float) else float(value[index % len(value)])


@cache
def _half_rule(panels: int) -> tuple[Floats, Floats]:
    """Composite Gauss on [0, 1/2], graded towards 0, where the integrand may be singular."""
    breaks = np.concatenate(
        [[0], 0.5 / panels * 0.2 ** np.arange(16, 0, -1), np.linspace(0, 0.5, panels + 1)[1:]]
    )
    x, w = np.polynomial.legendre.leggauss(20)
    widths = np.diff(breaks)[:, None]
    return (breaks[:-1, None] + widths * (x + 1) / 2).ravel(), (widths * w / 2).ravel()
