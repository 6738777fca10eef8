"""Cut a user's function into analytic pieces: at its kinks, its cusps and its weaker singularities."""

import math
from collections.abc import Iterable

import numpy as np

from conformap.common import EPSILON, Complexes, Floats, GeometryError, Indices, Mask, place
from conformap.geometry.approximation.capture import PanelSeries, Search, capture
from conformap.geometry.approximation.panels import interpolate, panel_points, tail
from conformap.geometry.curves.user_function import UserFunction
from conformap.geometry.pieces.joints import Joint, measure_joint
from conformap.geometry.pieces.piece import Piece, StraightPiece
from conformap.geometry.pieces.series_piece import SeriesPiece, pinned
from conformap.geometry.scales import check_count

_SAME_CORNER = 1e-5  # of the interval: a corner that was named with a few digits is moved this far at most
_SEARCHED = 8192  # points at which f is checked, evenly in the parameter, and as closely along the curve
_NOWHERE = np.empty(0)


def trace(f: UserFunction, named: Floats) -> tuple[list[Piece], list[int], list[Joint]]:
    """The pieces, those among them that start a side, and the joints. `named` holds the user's corners."""
    named = np.unique(np.where(np.abs(named - 0.5) >= 0.5 - 1e-12, 0.0, named))
    cuts = np.union1d(named, [0.0, 1.0])
    arcs, singular = _capture(f, cuts, f.tolerance)
    f.check_continuity(np.union1d(cuts, singular))
    if len(singular):
        check_count(len(singular))
        singular = np.unique([f.tip(s) for s in singular.tolist()])
        nearest = singular[np.abs(named[:, None] - singular).argmin(axis=1)]
        named = np.where((np.abs(named - nearest) < _SAME_CORNER) & (named > 0), nearest, named)
        cuts = np.unique(np.r_[0, named, singular, 1])
        arcs, _ = _capture(f, cuts, 4 * f.tolerance)
    cuts, graphs = _isolate_uneven_ends(f, cuts, arcs)
    if len(graphs):
        arcs, _ = _capture(f, cuts, 4 * f.tolerance, graphs)
    stops = _in_whole(cuts, [arc.stops() if _moves(arc) else () for arc in arcs])
    if len(stops):
        cuts = np.union1d(cuts, stops)
        arcs, _ = _capture(f, cuts, 4 * f.tolerance, graphs)

    kept = [k for k, arc in enumerate(arcs) if _moves(arc)]  # f may rest for a while
    if not kept:
        raise GeometryError(f"the outline at {place(f.origin)} is too small for its coordinates")
    analytic = _analytic_across(f, cuts, arcs) & ~np.isin(cuts[:-1], singular)
    pieces = [_simplest(arcs[k], arcs[following].start) for k, following in zip(kept, kept[1:] + kept[:1])]
    for piece in pieces:
        piece.strayed(f.tolerance)
    known = [math.inf if analytic[k] and not arcs[k].stationary[0] else 0 for k in kept]
    joints = [measure_joint(pieces[n - 1], pieces[n], known[n]) for n in range(len(pieces))]
    chosen = set((np.searchsorted(cuts[kept], named) % len(kept)).tolist())
    return pieces, [n for n, joint in enumerate(joints) if joint.smoothness == 0 or n in chosen], joints


def _capture(
    f: UserFunction, cuts: Floats, tolerance: float, graphs: Floats = _NOWHERE
) -> tuple[list[SeriesPiece], Floats]:
    """An arc between each two cuts, and the singular points in them. Those from `graphs` on are graphs."""
    low, high = cuts[:-1], cuts[1:]
    as_graph = np.isin(low, graphs)
    if len(cuts) > 2:
        low, high = low + f.inset(low, 1), high - f.inset(high, -1)

    def offsets(k: Indices, t: Floats) -> Complexes:
        z = f(np.where(t == 1, high[k], low[k] + t * (high - low)[k]))
        if (at := as_graph[k]).any():
            z[at] = f.graph(low[k[at]], high[k[at]], t[at])
        return z - f.origin

    # A graph is dear to sample, and has been searched as a part of f.
    spacing, grain = math.inf if len(graphs) else f.length / _SEARCHED, f.grain / (high - low)
    search = Search(_SEARCHED * (high - low) * ~as_graph, spacing, np.where(as_graph, EPSILON, grain))
    found = capture(
        offsets, len(low), np.where(as_graph, f.tolerance, tolerance), np.ceil(3 * (high - low)), search
    )
    for a, b, (series, _, resolved, _) in zip(low, high, found):
        if not resolved and f.allow_more_noise():
            return _capture(f, cuts, max(tolerance, f.tolerance), graphs)
        if not resolved:
            raise f.too_rough(a + (b - a) * series.breaks[series.widths.argmin()])
    arcs, ends = [], f(cuts % 1).tolist()
    for k in range(1, len(found)):
        ends[k] = _crossing(found[k - 1].series, found[k].series, ends[k], f)
    for a, b, part in zip(ends, ends[1:], found):
        series, moved = pinned(part.series, a - f.origin, b - f.origin, f.tolerance)
        arcs.append(SeriesPiece(a, b, series, f.tolerance, part.errors + moved))
    return arcs, _in_whole(cuts, [part.singular for part in found])


def _crossing(before: PanelSeries, after: PanelSeries, near: complex, f: UserFunction) -> complex:
    """Where two arcs meet at a corner. f takes a value there only to the rounding of its parameter."""
    arriving, leaving = before.derivative().at(1), after.derivative().at(0)
    turn, on_before = (leaving * arriving.conjugate()).imag, before.at(1)
    if not abs(turn) > 0.2 * abs(leaving * arriving):
        return near
    along = (leaving * (after.at(0) - on_before).conjugate()).imag / turn
    crossing = f.origin + (on_before + along * arriving)
    return crossing if 3 * EPSILON * abs(near) < abs(crossing - near) < 4 * f.tolerance else near


def _in_whole(cuts: Floats, places: Iterable[Iterable[float]]) -> Floats:
    """Values of s, from values of t on each interval between cuts."""
    return np.array([a + (b - a) * t for a, b, ts in zip(cuts, cuts[1:], places) for t in ts], dtype=float)


def _isolate_uneven_ends(f: UserFunction, cuts: Floats, arcs: list[SeriesPiece]) -> tuple[Floats, Floats]:
    """Cut off each end at which f goes like a fractional power, and so hides its tangent.

    A superellipse has infinite speed there, and a Kármán–Trefftz airfoil has none. Also returns where
    those parts start.
    """
    added, graphs = [], []
    widths = np.array([(arc.panel_breaks[1], 1 - arc.panel_breaks[-2]) for arc in arcs]).T
    for direction, ends, width in zip((1, -1), (cuts[:-1], cuts[1:]), widths):
        for k in np.flatnonzero(f.is_steep(ends, direction) | (width < 2e-3) & f.slows(ends, direction)):
            ladder = ends[k] + direction * (cuts[k + 1] - cuts[k]) / 3 * 0.5 ** np.arange(24, -1, -1)
            chords = np.diff(f(ladder))
            clear = np.abs(chords) > 100 * f.tolerance
            nearly_straight = ~clear | (np.abs(np.angle(chords * chords[clear.argmax()].conjugate())) < 0.5)
            added.append(ladder[np.logical_and.accumulate(nearly_straight).sum()])
            graphs.append(min(ends[k], added[-1]))
    return np.union1d(cuts, added), np.array(graphs)


def _moves(arc: Piece) -> bool:
    return bool(np.abs(arc.offset(np.linspace(0, 1, 8))).max() > 64 * arc.noise)


def _analytic_across(f: UserFunction, cuts: Floats, arcs: list[SeriesPiece]) -> Mask:
    """Whether one panel resolves f across the start of each arc."""
    lengths = np.diff(cuts)
    after = lengths * [arc.panel_breaks[1] for arc in arcs]
    before = np.roll(lengths * [1 - arc.panel_breaks[-2] for arc in arcs], 1)
    reach = np.minimum(before, after) / 3
    errors = tail(interpolate(f(panel_points(cuts[:-1] - reach, cuts[:-1] + 0.9 * reach) % 1)))
    doubts, doubts_before = np.array([arc.doubt([0, 1]) for arc in arcs]).T
    analytic: Mask = (errors <= 4 * (f.tolerance + doubts + np.roll(doubts_before, 1))) & (reach > 1e-5)
    return analytic


def _simplest(arc: Piece, end: complex) -> Piece:
    """The arc, joined to the given end, or its chord if it is straight."""
    if chord := end - arc.start:
        breaks = arc.panel_breaks
        along = arc.offset(panel_points(breaks[:-1], breaks[1:])).ravel() / chord
        slack = 4 * max(arc.noise, arc.largest_doubt) / abs(chord)
        if np.abs(along.imag).max() <= slack and np.diff(along.real).min() >= -slack:
            return StraightPiece(arc.start, end).strayed(arc.largest_doubt)
    return arc if arc.end == end else arc.joined_to(end)
