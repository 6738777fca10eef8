"""h along the boundary, and its integrals there. The outward flux along a path is the rise of k v."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import compress, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Caching, Complexes, Floats
from conformap.geometry import Edge, Outline, RayPiece, chains_of, spans_of
from conformap.kernel import KIND
from conformap.solver.field.formula import Formula, Tables
from conformap.solver.field.rules import half_rule
from conformap.solver.known import KnownTerm, Paths, Stream, known_along
from conformap.solver.periods import Known
from conformap.solver.problem import Medium, Problem
from conformap.solver.system.mesh import Mesh
from conformap.solver.system.walls import Wall, chebyshev_fractions, located, normals

_HAIR = 1e-120


def _on_edge(
    formula: Formula, edge: Edge, cells: ArrayLike, early: Floats, late: Floats, order: int = 0
) -> Complexes:
    """At t = early, and then at t = 1 - late."""
    piece, t = edge.piece, np.concatenate([early, 1 - late])
    base, offset = located(piece, early, late)
    if isinstance(piece, RayPiece):
        base[t == piece.leaving] = math.inf
    return formula.in_cells(cells, base, order, offset, normals(piece, t) if edge.bank else None)


class Trace(NamedTuple):
    """h along one wall, or along an interface or a periodic side as one cell sees it."""

    edge: Edge
    t0: float
    t1: float
    cell: int
    medium: Medium  # without its source
    step: Known  # the fitted k v in this cell, less that in the next, where the wall ends
    known_rise: Known  # of the known terms' k v
    jumps: tuple[Floats | None, Floats | None]  # of u at its two ends
    sources: tuple[bool, bool]  # whether there is one at each end
    flux_rate: Known  # on a ray, the flux of a stream through a unit of its length
    panels: int  # how many Gauss rules it needs, apart from its ends
    kinks: Floats  # values of t

    def h(self, formula: Formula, early: Floats, late: Floats, order: int = 0) -> Complexes:
        return _on_edge(formula, self.edge, self.cell, early, late, order)

    def ends(self, formula: Formula) -> Complexes:
        """At a source, v depends on the direction from which it is reached."""
        early, late = np.array([[self.t0], [1 - self.t1]]) + _HAIR * np.array(self.sources)[:, None]
        return np.asarray(self.h(formula, early, late)[0])

    def in_plane(self, t: Floats, rounding: float) -> Complexes:
        """Its points as a user would give them, each on its own bank."""
        piece = self.edge.in_plane.piece
        return np.asarray(piece(t) + rounding / 2 * bool(self.edge.bank) * normals(piece, t))

    def known_rise_in(self, index: int) -> float:
        return _of_set(self.known_rise, index)

    def halves(self) -> tuple[Floats, Floats, Floats]:
        """The nodes of its first half as t, those of its second as 1 - t, and the weights in t of all."""
        width = self.t1 - self.t0
        (early, first), (late, last) = (
            half_rule(self.panels, True, kinks / width)
            for kinks in (self.kinks - self.t0, self.t1 - self.kinks)
        )
        return self.t0 + width * early, 1 - self.t1 + width * late, width * np.append(first, last)

    def kinked(self, points: Complexes) -> "Trace":
        """Also at those of the points that lie on it."""
        if not len(points) or self.edge.piece.endless:
            return self
        _, _, t = Outline(spans_of(piece := self.edge.in_plane.piece)).nearest(points, 1e-11 * piece.length)
        return self._replace(kinks=np.append(self.kinks, t[(t > self.t0 + 1e-9) & (t < self.t1 - 1e-9)]))

    def jump(self, index: int, end: int) -> float:
        return 0.0 if (jumps := self.jumps[end]) is None else float(jumps[index])


class _Run(NamedTuple):
    """What is kept of a cell's wall. Corners and media hold the user's functions, so they are left out."""

    cell: int
    medium: Medium
    known: Sequence[KnownTerm]
    wall: Wall
    jumps: list[Floats | None]
    sources: list[bool]


class Integrals(Caching):
    """Its edges and formulas are those of each cell's own plane."""

    def __init__(self, problem: Problem, mesh: Mesh, tables: Tables, periods: Floats) -> None:
        self.rounding, self.tables = problem.boundary.rounding, tables
        self._steps: dict[Hashable, Known] = defaultdict(
            float, {at: -flux for at, flux in problem.vertex_sources.items()}
        )
        for seam in mesh.seams:
            if seam.step or mesh.cells[seam.left].known or mesh.cells[seam.right].known:
                step, (_, _, cut, t0, t1) = seam.step.value(periods), seam.leg
                self._steps[cut.place(t0)] = self._steps[cut.place(t0)] + step + seam.known_steps[0]
                self._steps[cut.place(t1)] = self._steps[cut.place(t1)] - step - seam.known_steps[1]
        pairs = (pair for cell in mesh.cells for pair in zip(cell.walls, cell.conditions))
        self.kinks = {wall.edge: condition.kinks for wall, condition in pairs if len(condition.kinks)}
        media = {key: medium._replace(source=0.0) for key, medium in problem.media.items()}
        self._runs = [
            _Run(
                cell.index,
                media[cell.node.medium.material],
                cell.known,
                Wall(edge, legs, None, None),
                [corner.jump if corner else None for corner in corners],
                [bool(corner and corner.junction.source) for corner in corners],
            )
            for cell in mesh.cells
            for edge, legs, *corners, _ in (*cell.walls, *cell.interfaces)
        ]

    @cached_property
    def walls(self) -> list[Trace]:
        return [trace for run in self._runs if not run.wall.edge.twin for trace in self._traces(run)]

    @cached_property
    def periodic(self) -> list[Trace]:
        return [trace for run in self._runs if run.wall.edge.periodic for trace in self._traces(run)]

    @cached_property
    def twins(self) -> list[Trace]:
        """On the periodic sides, and on both sides of the interfaces."""
        return [trace for run in self._runs if run.wall.edge.twin for trace in self._traces(run)]

    def _traces(self, run: _Run) -> Iterator[Trace]:
        cell, medium, terms, wall, jumps, sources = run
        legs, piece = wall.legs, wall.edge.piece
        known = medium.k * known_along(terms, [wall.span], Paths.of([wall.nodes])).imag.T if terms else None
        rate: Known = 0.0
        for term in terms if piece.endless else ():
            if isinstance(term, Stream):
                slope = np.ravel(term.gradient).conj() * medium.stretch.linear(
                    wall.edge.in_plane.piece.tangents[0]
                )
                rate = medium.k * slope.imag * (np.abs(slope.imag) > 1e-10 * np.abs(slope))
        for first, last in pairwise(range(len(legs) + 1) if piece.straight else (0, len(legs))):
            (_, _, edge, t0, _), t1, opens, closes = (
                legs[first],
                legs[last - 1].t1,
                not first,
                last == len(legs),
            )
            assert isinstance(edge, Edge)
            yield Trace(
                edge,
                t0,
                t1,
                cell,
                medium,
                self._steps.get(edge.place(t1), 0.0),
                0.0 if known is None else known[last] - known[first],
                (jumps[0] if opens else None, jumps[1] if closes else None),
                (opens and sources[0], closes and sources[1]),
                rate,
                2 + (last - first) // 4 + self.tables.panels(cell, t1 - t0),
                self.kinks_near(edge, t0, t1),
            )

    def kinks_near(self, edge: Edge, t0: float, t1: float) -> Floats:
        """Those that a quadrature rule on this part of an edge must know of."""
        t = self.kinks.get(edge, np.empty(0))
        return t[slice(*t.searchsorted([2 * t0 - t1, 2 * t1 - t0]))]

    @cached_property
    def _loops(self) -> list[list[Trace]]:
        traces = {trace.edge.place(trace.t0): trace for trace in self.walls}
        loops = chains_of(list(traces), lambda start: traces[start].edge.place(traces[start].t1))
        return [[traces[start] for start in loop] for loop in loops]

    @cached_property
    def _by_edge(self) -> dict[Edge, list[Trace]]:
        by_edge = defaultdict(list)
        for trace in sorted(self.walls, key=attrgetter("t0")):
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
        kinks = [z for edge, t in self.kinks.items() for z in edge.in_plane.piece(t).tolist()]
        return kinks + [trace.edge.in_plane.piece.start for trace in self.walls if not trace.t0]

    def jumps(self, index: int) -> dict[complex, float]:
        """Of u, by the place."""
        traces = (t for t in (*self.walls, *self.periodic) if t.jump(index, 0) and not t.edge.piece.endless)
        return {trace.edge.in_plane.piece.start: trace.jump(index, 0) for trace in traces}

    def flux(self, chosen: Callable[[Edge], bool], index: int) -> float:
        parts, infinite, rates, fitted = [], [], [], Formula(self.tables, index, KIND.FITTED)
        # What leaves through a periodic side enters through its twin.
        alone = [
            (t, False, False)
            for t in self.periodic
            if t.edge.twin and chosen(t.edge) and not chosen(t.edge.twin)
        ]
        for loop in self._loops:
            marks = [chosen(trace.edge) for trace in loop]
            alone += compress(zip(loop, marks[-1:] + marks, marks[1:] + marks[:1]), marks)
        for trace, before, after in alone:
            # Within a run of chosen walls the values of v cancel but for the steps, even where infinite.
            parts += [trace.known_rise_in(index), _of_set(trace.step, index) if after else 0.0]
            rates.append(_of_set(trace.flux_rate, index))
            for end, sign, inner in (0, -1, before), (1, 1, after):
                if not inner and (jump := trace.jump(index, end)):
                    infinite.append(math.copysign(math.inf, -sign * jump))
                elif not inner:
                    parts.append(sign * trace.medium.k * trace.ends(fitted)[end].imag)
        if abs(rate := sum(rates)) > 1e-10 * sum(map(abs, rates)):
            return math.copysign(math.inf, rate)
        return sum(infinite) if infinite else math.fsum(parts)

    def excesses(self, fitted: Formula, index: int) -> dict[tuple[Edge, float], float]:
        """Where each wall ends, the misfit in the step of k v. Left in, it would act as a point source."""
        excesses = {}
        for loop in self._loops:
            ends = [trace.medium.k * trace.ends(fitted).imag for trace in loop]
            for trace, after, (_, here), (there, _) in zip(
                loop, loop[1:] + loop[:1], ends, ends[1:] + ends[:1]
            ):
                if not after.edge.piece.endless:
                    excesses[trace.edge, trace.t1] = here - there - _of_set(trace.step, index)
        return excesses

    def mean(self, index: int) -> float:
        """Of u, by arc length along the finite sides. With none, it is u at the first vertex."""
        sums, formula, traces = [], Formula(self.tables, index, KIND.PLAIN), [*self.walls, *self.periodic]
        for trace in (trace for trace in traces if not trace.edge.on_ray):
            early, late, weights = trace.halves()
            u, t = trace.h(formula, early, late)[0].real, np.append(early, 1 - late)
            sums.append(
                (weights * np.abs(trace.edge.in_plane.piece.derivative(t)))
                @ np.stack([u, np.ones(len(u))], 1)
            )
        if not sums:
            first = next(
                t for t in [*(self._loops or [[]])[0], *traces] if not (t.edge.piece.endless or t.sources[0])
            )
            return float(first.h(formula, np.array([first.t0]), np.empty(0))[0, 0].real)
        total, length = np.sum(sums, axis=0)
        return float(total / length)


def _of_set(value: Known, index: int) -> float:
    return value if isinstance(value, float) else float(value[index % len(value)])
