"""Fields along a path, which is cut into stretches that each lie in one cell of every field.

Within a stretch u is analytic, and the flux to the path's right is the rise of the cell's own k v. So no
quadrature meets the infinite gradient at a corner, and the cuts of v do not matter.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from conformap.common import EPSILON, Complexes, Floats, GeometryError, Indices, Mask, groups, place
from conformap.geometry import (
    IDENTITY,
    ArcLength,
    Edge,
    Outline,
    Path,
    Piece,
    RayPiece,
    Span,
    StraightPiece,
    find_meetings,
    foot_on_chord,
    spans_of,
)
from conformap.solver.field.field import Atlas, Field
from conformap.solver.field.formula import Formula
from conformap.solver.known import Paths, known_along

_HAIR = 1e-120  # of the domain's size: a step that only gives a direction, at a point where h has no value

_Mark = tuple[int, float, complex]  # a piece of the path, its t, and the point


class Section:
    """A place on it is a stretch's number, with the t of that stretch's piece."""

    def __init__(self, path: Path, fields: Sequence[Field], strict: bool) -> None:
        """Unless it is `strict`, the path may stray a little outside the domain."""
        self._chain, atlases = path.chain, list(dict.fromkeys(field.atlas for field in fields))
        self._boundary = boundary = atlases[0].boundary
        self._sources = np.array([*{z for atlas in atlases for z in atlas.sources}], complex)
        marks = (_marks_on_sides if path.sides else _crossings)(path, atlases)
        marks += _feet(path.chain, self._sources)
        corners = {corner.position for atlas in atlases for corner in atlas.corners}
        rows = list(
            _stretches(path.chain, marks, corners | {*self._sources.tolist()}, 2 * _slack(path, atlases))
        )
        self.pieces, self.t0, self.t1, self._a, self._b = map(np.array, zip(*rows))
        self.starts = np.append(path.chain.distances(self.pieces, self.t0), path.chain.length)
        self.sense = np.where(path.facing[self.pieces] < 0, -1, 1)  # of the normal: 1 for the right
        self._jumps = np.array([z for f in fields for z in f.atlas.integrals.jumps(f.index)], complex)

        middles = path.chain.points(self.pieces, t := (self.t0 + self.t1) / 2)
        self._banks, normals = path.facing[self.pieces], 1j * self.tangents(np.arange(len(t)), t)
        inner = middles + boundary.slack * self._banks * normals
        middles = np.where(boundary.contains(inner), inner, middles)
        middles = middles if strict else boundary.pulled_inside(middles)
        self._cells = {atlas: np.empty(len(t), np.int64) for atlas in atlases}
        for field in fields:
            h = field.h(middles, 0, cells := self._cells[field.atlas])[0]
            for k in np.flatnonzero(cells < 0)[:1]:
                raise GeometryError(
                    f"the path {'leaves' if k else 'starts outside'} the domain at {place(self._a[k])}"
                    + f", and is outside at {place(middles[k])}" * bool(k)
                )
            if boundary.has_banks and not path.sides:  # on a slit, it takes the bank that a point would
                left, right = (
                    abs(field.h.in_cells(cells, middles, inward=n)[0] - h) for n in (normals, -normals)
                )
                self._banks = np.where(self._banks, self._banks, np.sign(np.nan_to_num(right - left)))

    def places(self, s: Floats) -> tuple[Indices, Floats]:
        """At a break it is the later stretch."""
        rounding = 4 * EPSILON * self._chain.length
        at = self.starts[1:-1].searchsorted(s + rounding, "right")
        t = np.where(s < self.starts[at] + rounding, self.t0[at], self._chain.places(s)[1])
        return at, np.where(s > self._chain.length - rounding, 1.0, t)

    def points(self, at: Indices, t: Floats) -> Complexes:
        z = self._chain.points(self.pieces[at], t)
        return np.where(t <= self.t0[at], self._a[at], np.where(t >= self.t1[at], self._b[at], z))

    def speeds(self, at: Indices, t: Floats) -> Floats:
        return np.abs(self._chain.velocities(self.pieces[at], t))

    def tangents(self, at: Indices, t: Floats) -> Complexes:
        velocities = self._chain.velocities(self.pieces[at], t)
        for k in np.flatnonzero(np.abs(velocities) <= 1e-7 * np.diff(self._chain.starts)[self.pieces[at]]):
            velocities[k] = self._chain.pieces[self.pieces[at[k]]].direction(float(t[k]))
        return np.asarray(velocities / np.abs(velocities))

    def conductivities(self, field: Field, at: Indices) -> Floats:
        return np.asarray(field.atlas.conductivities[self._cells[field.atlas][at]])

    def values(
        self,
        field: Field,
        formula: Formula,
        at: Indices,
        t: Floats,
        order: int = 0,
        aside: bool | Mask = False,
    ) -> Complexes:
        """At a jump they are the limits along the stretch. So they are at every end, if it steps `aside`."""
        z, tangents = self.points(at, t), self.tangents(at, t)
        onward: Complexes = np.where(t < (self.t0 + self.t1)[at] / 2, tangents, -tangents)
        offset = np.where(aside | np.isin(z, self._jumps), onward * (_HAIR * self._boundary.size), 0j)
        inward = np.where(self._banks[at], 1j * tangents * self._banks[at], onward)
        return formula.in_cells(self._cells[field.atlas][at], z, order, offset, inward)

    def _at_source(self, field: Field, t: Floats) -> Mask:
        sources = np.array([corner.position for corner in field.atlas.corners if corner.source], complex)
        return np.isin(self.points(np.arange(len(t)), t), sources)

    def fluxes(self, field: Field) -> Floats:
        """Through each stretch. Beside a jump it is merely huge, and cancels with the next stretch's."""
        every, cells = np.arange(len(self.t0)), self._cells[field.atlas]
        first, last = (
            self.values(field, field.fitted, every, t, aside=self._at_source(field, t))[0].imag
            for t in (self.t0, self.t1)
        )
        rises = last - first
        for cell, own in groups(cells):
            for k in own.tolist() if (terms := field.known(cell)) else ():
                piece, t0, t1 = self._chain.pieces[self.pieces[k]], self.t0[k], self.t1[k]
                t = np.concatenate([[t0], piece.nodes[(piece.nodes > t0) & (piece.nodes < t1)], [t1]])
                at, offset = np.full(len(t), k), np.zeros(len(t), complex)
                offset[[0, -1]] = self.tangents(at[:2], t[[0, -1]]) * [_HAIR, -_HAIR] * self._boundary.size
                stretch = field.atlas.stretches[cell]
                z, piece = (
                    stretch(self.points(at, t)),
                    piece if stretch == IDENTITY else piece.mapped(stretch),
                )
                v = known_along(
                    terms, [Span(z[0], z[-1], piece, t0, t1)], Paths.of([(z, stretch.linear(offset), t)])
                )[0].imag
                rises[k] += v[-1] - v[0]
        return np.asarray(rises * self.conductivities(field, every) * self.sense)


def _slack(path: Path, atlases: list[Atlas]) -> float:
    """A very long path cannot be placed as finely as the boundary."""
    return atlases[0].boundary.slack + 8 * max(piece.rounding for piece in path.chain.pieces)


def _marks_on_sides(path: Path, atlases: list[Atlas]) -> list[_Mark]:
    """Where its own walls pass from cell to cell, and their kinks."""
    points: dict[tuple[int, int], set[complex]] = {side: set() for side in path.sides}
    for atlas in atlases:
        for ring in atlas.rings_in_plane:
            for before, (a, b, edge, t0, t1), after in zip([ring[-1], *ring], ring, [*ring[1:], ring[0]]):
                if isinstance(edge, Edge) and (own := points.get((edge.curve, edge.side))) is not None:
                    own.update(
                        [a] * (before.owner is not edge or not t0), [b] * (after.owner is not edge or t1 == 1)
                    )
        for edge, t in atlas.integrals.kinks.items():
            points.get((edge.curve, edge.side), set()).update(edge.in_plane.piece(t).tolist())
    numbers = defaultdict(list)
    for k, side in enumerate(path.sides):
        numbers[side].append(k)
    marks: list[_Mark] = []
    for side, own_numbers in numbers.items():
        z, pieces = np.array([*points[side]], complex), [path.chain.pieces[k] for k in own_numbers]
        if len(pieces) > 1 or not points[side] <= {pieces[0].start, pieces[0].end}:
            _, found, t = ArcLength(pieces).nearest(z)
            marks += zip((found + own_numbers[0]).tolist(), t.tolist(), z.tolist())
    return marks


def _crossings(path: Path, atlases: list[Atlas]) -> list[_Mark]:
    """Where it meets the outline of a cell, or passes a kink."""
    own, slack = path.chain.pieces, _slack(path, atlases)
    nodes = np.array([z for piece in own for z in piece.node_points])
    left, bottom, right, top = nodes.real.min(), nodes.imag.min(), nodes.real.max(), nodes.imag.max()
    others: dict[object, Piece] = {}
    for a, b, owner, _, _ in (leg for atlas in atlases for ring in atlas.rings_in_plane for leg in ring):
        if isinstance(owner, Edge) and isinstance(ray := owner.piece, RayPiece):
            others[ray] = StraightPiece(a, a + 2 * ray.bearing * np.abs(nodes - a).max())
        elif not (
            max(a.real, b.real) < left - slack
            or min(a.real, b.real) > right + slack
            or max(a.imag, b.imag) < bottom - slack
            or min(a.imag, b.imag) > top + slack
            or a == b
        ):
            piece = owner.piece if isinstance(owner, Edge) else None
            others[piece or frozenset((a, b))] = piece or StraightPiece(a, b)
    found = find_meetings([*own, *others.values()], slack, len(own))
    marks: list[_Mark] = [meeting for meeting in found if meeting.piece < len(own)]
    for z in (edge.in_plane.piece(t) for atlas in atlases for edge, t in atlas.integrals.kinks.items()):
        feet, numbers, t = path.chain.nearest(z)
        marks += zip(*(part[np.abs(feet - z) <= slack].tolist() for part in (numbers, t, z)))
    return marks


def _feet(chain: ArcLength, sources: Complexes) -> list[_Mark]:
    """With a break beside each source, no chord passes on the other side of it from its arc."""
    marks: list[_Mark] = []
    for k, piece in enumerate(chain.pieces if len(sources) else ()):
        for span in spans_of(piece):
            gaps = foot_on_chord(sources, np.array(span.a), np.array(span.b))[1]
            if len(near := sources[gaps < abs(span.b - span.a) / 4]):
                feet, _, t = Outline([span]).nearest(near)
                z = np.where(np.abs(feet - near) <= 8 * piece.rounding, near, feet)
                marks += zip([k] * len(t), t.tolist(), z.tolist())
    return marks


def _stretches(
    chain: ArcLength, marks: list[_Mark], exact: set[complex], least: float
) -> Iterable[tuple[int, float, float, complex, complex]]:
    """Marks that are within `least` of each other count as one, at a corner or a source if there is one."""
    by_piece = defaultdict(list)
    for k, t, z in marks:
        by_piece[k].append((t, z))
    for k, piece in enumerate(chain.pieces):
        kept = [(0.0, piece.start)]
        for t, z in [*sorted(by_piece[k], key=lambda mark: mark[0]), (1.0, piece.end)]:
            if max(abs(z - kept[-1][1]), abs(piece.point_at((t + kept[-1][0]) / 2) - z)) > least:
                kept.append((t, z))
            elif z in exact:
                kept[-1] = kept[-1][0], z
        kept[max(1, len(kept) - 1) :] = [(1.0, kept[-1][1] if kept[1:] else piece.end)]
        yield from ((k, t0, t1, a, b) for (t0, a), (t1, b) in pairwise(kept))
