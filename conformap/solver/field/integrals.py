"""Integrals along the boundary.

The outward flux along a path is the rise of k v, and the energy is ∮ k u dv.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Caching, Complexes, Floats
from conformap.geometry import Edge, Outline, RayPiece, chains_of, spans_of
from conformap.kernel import KIND
from conformap.solver.field.formula import Formula, Tables
from conformap.solver.field.rules import half_rule
from conformap.solver.known import Paths, known_along
from conformap.solver.periods import Known
from conformap.solver.system.mesh import Mesh
from conformap.solver.system.walls import Wall, chebyshev_fractions, located, normals


def _on_edge(
    formula: Formula, edge: Edge, cells: ArrayLike, early: Floats, late: Floats, order: int = 0
) -> Complexes:
    """At t = early, and then at t = 1 - late."""
    piece, t = edge.piece, np.concatenate([early, 1 - late])
    base, offset = located(piece, early, late)
    if isinstance(piece, RayPiece):
        base[t == piece.leaving] = math.inf
    return formula.in_cells(cells, base, order, offset, normals(piece, t) if edge.bank else None)


class _Trace(NamedTuple):
    """h along one wall."""

    edge: Edge
    t0: float
    t1: float
    cell: int
    k: float
    step: Known  # the fitted k v in this cell, less that in the next, where the wall ends
    known_rise: Known  # of the known terms' k v
    jumps: tuple[Floats | None, Floats | None]  # of u at its two ends
    panels: int  # how many Gauss rules it needs, apart from its ends
    kinks: Floats  # values of t

    def h(self, formula: Formula, early: Floats, late: Floats, order: int = 0) -> Complexes:
        return _on_edge(formula, self.edge, self.cell, early, late, order)

    def ends(self, formula: Formula) -> Complexes:
        return np.asarray(self.h(formula, np.array([self.t0]), np.array([1 - self.t1]))[0])

    def halves(self) -> tuple[Floats, Floats, Floats]:
        """The nodes of its first half as t, those of its second as 1 - t, and the weights in t of all."""
        width = self.t1 - self.t0
        (early, first), (late, last) = (
            half_rule(self.panels, True, kinks / width)
            for kinks in (self.kinks - self.t0, self.t1 - self.kinks)
        )
        return self.t0 + width * early, 1 - self.t1 + width * late, width * np.append(first, last)

    def kinked(self, points: Complexes) -> "_Trace":
        """Also at those of the points that lie on it."""
        if not len(points) or self.edge.piece.endless:
            return self
        _, _, t = Outline(spans_of(self.edge.piece)).nearest(points, 1e-11 * self.edge.piece.length)
        return self._replace(kinks=np.append(self.kinks, t[(t > self.t0 + 1e-9) & (t < self.t1 - 1e-9)]))

    def jump(self, index: int, end: int) -> float:
        return 0.0 if (jumps := self.jumps[end]) is None else float(jumps[index])


class Integrals(Caching):
    def __init__(self, mesh: Mesh, tables: Tables, periods: Floats, rounding: float) -> None:
        self._rounding, self._tables = rounding, tables
        self._steps: dict[Hashable, Known] = defaultdict(float)
        for seam in mesh.seams:
            if seam.step or mesh.cells[seam.left].known or mesh.cells[seam.right].known:
                step, (_, _, cut, t0, t1) = seam.step.value(periods), seam.leg
                self._steps[cut.place(t0)] = self._steps[cut.place(t0)] + step + seam.known_steps[0]
                self._steps[cut.place(t1)] = self._steps[cut.place(t1)] - step - seam.known_steps[1]
        pairs = (pair for cell in mesh.cells for pair in zip(cell.walls, cell.conditions))
        self.kinks = {wall.edge: condition.kinks for wall, condition in pairs if len(condition.kinks)}
        # Corners hold the user's functions, so only their jumps are kept.
        self._walls = [
            (
                cell.index,
                cell.k,
                cell.known,
                Wall(edge, legs, None, None),
                first.jump if first else None,
                last.jump if last else None,
            )
            for cell in mesh.cells
            for edge, legs, first, last, _ in cell.walls
        ]

    @cached_property
    def _traces(self) -> list[_Trace]:
        traces = []
        for cell, k, terms, wall, *jumps in self._walls:
            legs = wall.legs
            stops = range(len(legs) + 1) if wall.edge.piece.straight else (0, len(legs))
            known = k * known_along(terms, [wall.span], Paths.of([wall.nodes])).imag.T if terms else None
            for first, last in pairwise(stops):
                (_, _, edge, t0, _), t1 = legs[first], legs[last - 1].t1
                assert isinstance(edge, Edge)
                rise = 0.0 if known is None else known[last] - known[first]
                own = None if first else jumps[0], None if last < len(legs) else jumps[1]
                step = self._steps.get(edge.place(t1), 0.0)
                traces.append(
                    _Trace(
                        edge,
                        t0,
                        t1,
                        cell,
                        k,
                        step,
                        rise,
                        own,
                        2 + (last - first) // 4 + self._tables.panels(cell, t1 - t0),
                        self.kinks_near(edge, t0, t1),
                    )
                )
        return traces

    def kinks_near(self, edge: Edge, t0: float, t1: float) -> Floats:
        """Those that a quadrature rule on this part of an edge must know of."""
        t = self.kinks.get(edge, np.empty(0))
        return t[slice(*t.searchsorted([2 * t0 - t1, 2 * t1 - t0]))]

    @cached_property
    def _loops(self) -> list[list[_Trace]]:
        traces = {trace.edge.place(trace.t0): trace for trace in self._traces}
        loops = chains_of(list(traces), lambda start: traces[start].edge.place(traces[start].t1))
        return [[traces[start] for start in loop] for loop in loops]

    @cached_property
    def _by_edge(self) -> dict[Edge, list[_Trace]]:
        by_edge = defaultdict(list)
        for trace in sorted(self._traces, key=attrgetter("t0")):
            by_edge[trace.edge].append(trace)
        return by_edge

    def along(self, edge: Edge, t: Floats, index: int, formula: Formula) -> Complexes:
        """At points of an edge. It is NaN at infinity if the data jump there."""
        traces, h, early = self._by_edge[edge], np.empty(len(t), complex), t < 0.5
        order = np.argsort(~early, kind="stable")
        cells = np.take(
            [trace.cell for trace in traces], np.searchsorted([trace.t1 for trace in traces[:-1]], t)
        )
        h[order] = _on_edge(formula, edge, cells[order], t[early], 1 - t[~early])[0]
        if edge.piece.endless and traces[0].jump(index, 0):
            h[t == 0] = complex(math.nan, math.nan)
        return h

    def places(self, edge: Edge, count: int) -> Floats:
        """Increasing values of t, about so many in each cell that the edge bounds."""
        traces = self._by_edge[edge]
        fractions = [chebyshev_fractions(count * trace.panels // 2, False) for trace in traces]
        return np.concatenate([trace.t0 + (trace.t1 - trace.t0) * s for trace, s in zip(traces, fractions)])

    @property
    def breaks(self) -> list[complex]:
        """The points of the boundary at which u may not be smooth."""
        kinks = [z for edge, t in self.kinks.items() for z in edge.piece(t).tolist()]
        return kinks + [trace.edge.piece.start for loop in self._loops for trace in loop if not trace.t0]

    def jumps(self, index: int) -> dict[tuple[complex, int], float]:
        """Of u, by the place and the bank."""
        traces = (trace for loop in self._loops for trace in loop if trace.jump(index, 0))
        return {(trace.edge.piece.start, trace.edge.bank): trace.jump(index, 0) for trace in traces}

    def jumps_at_infinity(self, index: int) -> bool:
        return any(trace.edge.piece.endless and trace.jump(index, 0) for trace in self._traces)

    def flux(self, chosen: Callable[[Edge], bool], index: int) -> float:
        parts, infinite, fitted = [], [], Formula(self._tables, index, KIND.FITTED)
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
                        parts.append(sign * trace.k * trace.ends(fitted)[end].imag)
        return sum(infinite) if infinite else math.fsum(parts)

    def work(
        self, index: int, other: Callable[[Complexes], Floats] | None = None, breaks: Sequence[complex] = ()
    ) -> float:
        """∮ u k dv, with u from another solution if one is given, which is smooth between the breaks.

        The value of u at each end of a wall takes the part where dv may be unbounded.
        """
        fitted, whole_h = (Formula(self._tables, index, kind) for kind in (KIND.FITTED, KIND.PLAIN))
        terms, excesses = [], self._excesses(fitted, index)
        points = np.array(breaks, complex)
        for trace in (trace.kinked(points) for loop in self._loops for trace in loop):
            (start, end), piece = trace.ends(fitted), trace.edge.piece
            if piece.endless:  # one of u and v is constant
                level = (
                    other(np.array([piece.start]) + self._hair(trace, np.zeros(1)))[0]
                    if other
                    else start.real
                )
                terms.append(level * (end - start).imag)
                continue
            early, late, weights = trace.halves()
            (h, slope), t = trace.h(fitted, early, late, 1), np.append(early, 1 - late)
            known, velocity = trace.h(whole_h, early, late, 1) - [h, slope], piece.derivative(t)
            u = other(piece(t) + self._hair(trace, t)) if other else h.real + known[0].real
            ends = u[[0, len(early)]] if other else np.real([start, end] + known[0, [0, len(early)]])
            middle = trace.h(fitted, np.array([(trace.t0 + trace.t1) / 2]), np.empty(0))[0, 0]
            level = np.repeat(ends, [len(early), len(late)])
            parts = [weights @ ((u - level) * (slope * velocity).imag + u * (known[1] * velocity).imag)]
            parts += [ends[0] * (middle - start).imag, ends[1] * (end - middle).imag]
            terms += [trace.k * part for part in parts]
            if excess := excesses.get((trace.edge, trace.t1)):
                terms.append(-ends[1] * excess)
        return math.fsum(terms)

    def _excesses(self, fitted: Formula, index: int) -> dict[tuple[Edge, float], float]:
        """Where each wall ends, the misfit in the step of k v. Left in, it would act as a point source."""
        excesses = {}
        for loop in self._loops:
            ends = [trace.k * trace.ends(fitted).imag for trace in loop]
            for trace, after, (_, here), (there, _) in zip(
                loop, loop[1:] + loop[:1], ends, ends[1:] + ends[:1]
            ):
                if not after.edge.piece.endless:
                    excesses[trace.edge, trace.t1] = here - there - _of_set(trace.step, index)
        return excesses

    def _hair(self, trace: _Trace, t: Floats) -> Complexes:
        """What moves its points onto their own bank."""
        return self._rounding / 2 * bool(trace.edge.bank) * normals(trace.edge.piece, t)

    def mean(self, index: int) -> float:
        """Of u, by arc length along the finite sides."""
        sums, formula = [], Formula(self._tables, index, KIND.PLAIN)
        for trace in (trace for loop in self._loops for trace in loop if not trace.edge.on_ray):
            early, late, weights = trace.halves()
            u, velocity = (
                trace.h(formula, early, late)[0].real,
                trace.edge.piece.derivative(np.append(early, 1 - late)),
            )
            sums.append((weights * np.abs(velocity)) @ np.stack([u, np.ones(len(u))], 1))
        if not sums:
            return float(self.along(self._loops[0][0].edge, np.zeros(1), index, formula)[0].real)
        total, length = np.sum(sums, axis=0)
        return float(total / length)


def _of_set(value: Known, index: int) -> float:
    return value if isinstance(value, float) else float(value[index % len(value)])
