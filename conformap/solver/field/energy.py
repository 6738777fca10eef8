"""The energy in a part of the domain, as ∮ u k dv round that part, and what would make it infinite."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.kernel import KIND
from conformap.solver.field.formula import Formula
from conformap.solver.field.integrals import Integrals, Trace
from conformap.solver.field.rules import ray_rule
from conformap.solver.known import Source, Stream
from conformap.solver.partition.corners import Corner
from conformap.solver.system.mesh import Mesh

Part = Callable[[int | None], bool] | None  # whether it holds each material; None for the whole domain
Values = Callable[[Complexes], Floats]


class Singularity(NamedTuple):
    """A source, a jump or a stream, as one cell has it."""

    key: Hashable  # the same in every solution with that domain and those materials
    material: int | None
    strengths: Complexes  # one for all the sets of data, or one for each
    in_end: bool


def singularities_of(mesh: Mesh) -> Iterator[Singularity]:
    for number, cell in enumerate(reversed(mesh.cells)):
        node, found = cell.node, dict[Hashable, object]()
        corners = [site for site in node.own if isinstance(site, Corner) and site.logarithmic]
        # Along a layer, a logarithm has a finite energy.
        layer = node.end and not node.end.angle and node.survey.carried[0].site.far  # type: ignore[union-attr]
        corners += [node.survey.carried[0].site] if node.end and not layer else []  # type: ignore[list-item]
        for corner in corners:
            where = number if node.end else (corner.position, corner.after.bank)
            found |= {("jump", where): corner.jump, ("source", corner.position): corner.junction.source}
        for term in cell.known:
            if isinstance(term, Stream):
                found["stream", number] = term.gradient
            elif isinstance(term, Source) and (term in node.own or (node.outer and not layer)):
                found["growth" if node.outer else ("source", term.position)] = term.strength
        for key, strengths in found.items():
            if strengths is not None and np.any(values := np.ravel(np.asarray(strengths, complex))):
                yield Singularity(key, node.medium.material, values, bool(node.end))


def work(
    integrals: Integrals, index: int, part: Part, other: Values | None = None, breaks: Sequence[complex] = ()
) -> float:
    """∮ u k dv, with u from another solution if one is given, which is smooth between the breaks."""
    fitted, whole = (Formula(integrals.tables, index, kind) for kind in (KIND.FITTED, KIND.PLAIN))
    if part:
        traces, excesses = [t for t in (*integrals.walls, *integrals.twins) if part(t.medium.material)], {}
    else:  # along two periodic rays it cancels
        traces = [*integrals.walls, *(t for t in integrals.periodic if not t.edge.piece.endless)]
        excesses = integrals.excesses(fitted, index)
    terms, points = [], np.array(breaks, complex)
    for trace in traces:
        if trace.edge.piece.endless:
            terms.append(_on_ray(trace, index, fitted, whole, other, integrals.rounding))
        else:
            parts, last = _on_piece(trace.kinked(points), fitted, whole, other, integrals.rounding)
            terms += [*parts, -last * excesses.get((trace.edge, trace.t1), 0.0)]
    return math.fsum(terms)


def _on_piece(
    trace: Trace, fitted: Formula, whole: Formula, other: Values | None, rounding: float
) -> tuple[list[float], float]:
    """Its parts, and u at its end. The value of u at each end takes the part where dv may be unbounded."""
    (start, end), (early, late, weights) = trace.ends(fitted), trace.halves()
    (h, slope), t, tips = trace.h(fitted, early, late, 1), np.append(early, 1 - late), [0, len(early)]
    known, velocity = trace.h(whole, early, late, 1) - [h, slope], trace.edge.piece.derivative(t)
    u = other(trace.in_plane(t, rounding)) if other else h.real + known[0].real
    ends = u[tips] if other else np.real([start, end] + known[0, tips])
    middle = trace.h(fitted, np.array([(trace.t0 + trace.t1) / 2]), np.empty(0))[0, 0]
    level = np.repeat(ends, [len(early), len(late)])
    parts = [weights @ ((u - level) * (slope * velocity).imag + u * (known[1] * velocity).imag)]
    parts += [ends[0] * (middle - start).imag, ends[1] * (end - middle).imag]
    if not (other or any(trace.sources) or any(jump is not None for jump in trace.jumps)):
        # Beyond the last node one power is left, of which u and v are multiples.
        tails = h[tips] - [start, end]
        parts += [tails[0].real * tails[0].imag / 2, -tails[1].real * tails[1].imag / 2]
    return [trace.medium.k * part for part in parts], ends[1]


def _on_ray(
    trace: Trace, index: int, fitted: Formula, whole: Formula, other: Values | None, rounding: float
) -> float:
    ray, (start, end), k = trace.edge.ray, trace.ends(fitted), trace.medium.k
    if not trace.edge.twin:  # one of u and v is constant
        anchor = whole.in_cells(trace.cell, np.array([ray.start]), inward=np.array([1j * ray.tangents[0]]))[
            0, 0
        ].real
        level = other(trace.in_plane(np.zeros(1), rounding))[0] if other else anchor
        return float(level * (k * (end - start).imag + trace.known_rise_in(index)))
    distances, weights = ray_rule(1e6 * rounding)
    anchors, offsets = np.full(len(weights), ray.start), np.asarray(ray.bearing * distances, complex)
    h, slope = whole.in_cells(trace.cell, anchors, 1, offsets)
    u = other(trace.medium.stretch.inverse(anchors + offsets)) if other else h.real
    u = u[np.maximum.accumulate(np.arange(len(u)) * np.isfinite(u))]  # far out, rounding may leave the domain
    outwards = weights @ (u * (slope * ray.bearing).imag)
    if not trace.jump(index, int(ray.leaving)):  # a feeble power has not yet died away
        last, limit = (
            fitted.in_cells(trace.cell, anchors[-1:], 0, offsets[-1:])[0, 0],
            end if ray.leaving else start,
        )
        outwards += (u[-1] + (limit - last).real / 2 * (not other)) * (limit - last).imag
    return float(k * outwards * (1 if ray.leaving else -1))
