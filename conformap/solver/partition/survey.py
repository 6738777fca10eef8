"""Whether one expansion can serve a region, and which singular sites it must then carry.

The answer depends on the digits that the region needs: the logarithm of how much h varies in it, over the
tolerance. With few digits a cell may be larger, and may ignore the corners whose effect is below the
tolerance. Nothing here bears on the error, which is measured afterwards.
"""

import cmath
import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats
from conformap.geometry import Edge, foot_on_chord
from conformap.solver import tuning
from conformap.solver.basis.logarithms import AnyBranch
from conformap.solver.conditions import Condition
from conformap.solver.known import KnownTerm, Pole, Source
from conformap.solver.partition.branches import outside_branch, own_branch
from conformap.solver.partition.corners import Corner
from conformap.solver.partition.kinks import Kink, cuts_miss
from conformap.solver.partition.regions import Cut, Region
from conformap.solver.partition.sites import SLIGHT_TURN, Bay, Echo, Hole, Knob, Site

_MOST_LEGS = 1500
_SEAM, _WALL, _INTERFACE = range(3)


class Carried(NamedTuple):
    site: Corner | Bay | Hole | Kink
    branch: AnyBranch
    own: bool


class Survey(NamedTuple):
    simple: bool
    carried: Sequence[Carried] = ()
    sources: Sequence[KnownTerm] = ()  # and at infinity, any stream
    flat: bool = False
    ignored: Sequence[Corner] = ()  # of its own


class Surveyor:
    def __init__(self, region: Region, own: list[Site], digits: float, caution: float) -> None:
        """A `caution` above 1 asks for smaller cells."""
        self._region, self._ring, self._caution = region, region.rings[0], caution
        self._laxity = max(1.0, tuning.STRICT_DIGITS / max(digits + tuning.LAX_DIGITS, 1)) ** tuning.LAXITY
        self._unnoticed = tuning.UNNOTICED * 10**-digits * region.radius  # a shift of a wall
        self._weak_shift, self._weak_turn = 8 * self._unnoticed, 8 * self._unnoticed / region.radius
        self._ignored: list[Corner] = []
        self.own: list[Site] = []
        self._kinks: list[Kink] = []
        for site in own:
            if isinstance(site, Kink):
                self._kinks.append(site)
            elif isinstance(site, Corner) and self._is_weak(site):
                self._ignored.append(site)
            elif not isinstance(site, Bay | Hole) or (site.depth < region.radius and self._stands_in(site)):
                self.own.append(site)

    def _is_weak(self, corner: Corner) -> bool:
        return corner.sharpness * corner.longer_side < self._weak_shift or corner.sharpness < self._weak_turn

    def _stands_in(self, site: Site) -> bool:
        """False for a bay whose corners speak for themselves."""
        return not (isinstance(site, Bay) and site.corner) or self._is_weak(site.corner)

    def is_plain(self, conditions: Mapping[Edge, Condition], failures: int) -> bool:
        """Whether it has no hole and is nearly convex, and its walls and data are not too detailed."""
        own, laxity, bays = self.own, self._laxity, sum(isinstance(site, Bay) for site in self.own)
        if (
            len(self._region.rings) > 1
            or len(own) > 3 * tuning.MOST_SITES * laxity
            or len(self._ring) > _MOST_LEGS
            or len(self._kinks) > tuning.MOST_KINKS
        ):
            return False
        reflex = sum(
            site.angle - math.pi for site in own if isinstance(site, Corner) and site.angle > math.pi
        )
        # A bay accounts for a bend of slight corners, but not for a ragged wall.
        ragged = not bays or any(abs(corner.angle - math.pi) > SLIGHT_TURN for corner in self._ignored)
        if reflex > tuning.MOST_REFLEX * laxity**tuning.REFLEX_LAXITY or (
            len(self._ignored) > 2 and ragged and self._roughness() > tuning.ROUGHNESS * self._unnoticed
        ):
            return False
        holes = {site.edge for site in own if isinstance(site, Hole)}
        concave = max(0.0, sum(corner.angle - math.pi for corner in self._ignored)) * (
            self._unnoticed < self._region.radius
        )
        concave, details, panels = concave - math.pi * bays, 0, 0
        for before, (a, b, owner, t0, t1) in zip([self._ring[-1], *self._ring], self._ring):
            if isinstance(owner, Edge):
                if not owner.twin and len(places := conditions[owner].details):
                    details += bisect(places, t1) - bisect(places, t0)
                # If dividing has not helped, a curve has fine detail, and its panels say where.
                if failures > 1 and not owner.piece.straight and len(breaks := owner.piece.panel_breaks) > 2:
                    panels += bisect(breaks, t1) - bisect(breaks, t0)
                if (t0 or owner.smoothness) and isinstance(before.owner, Edge) and owner not in holes:
                    concave -= min(0.0, cmath.phase((b - a) * (before.b - before.a).conjugate()))
        most_concave = tuning.MOST_CONCAVE * laxity**tuning.CONCAVE_LAXITY
        return concave <= most_concave and details <= tuning.MOST_DETAILS and panels <= tuning.MOST_PANELS

    def _roughness(self) -> float:
        """How far the ignored corners take the walls from a curve that a polynomial could follow."""
        turns, sides = np.array([(c.angle - math.pi, c.after.piece.length) for c in self._ignored[:-1]]).T
        sides = np.minimum(sides, self._region.radius)
        along, across = np.cumsum(sides), np.cumsum(np.cumsum(turns) * sides)
        count = 5 + int(along[-1] / self._region.radius * tuning.WIGGLES)
        heights = np.interp(np.linspace(along[0], along[-1], count), along, across)
        return float(np.abs(np.convolve(heights, [1, -4, 6, -4, 1], "valid")).max() / 16)

    def survey(self, foreign: list[Site], hasty: bool = True) -> Survey:
        """For a plain region. If `hasty`, stop at the first fault."""
        radius = self._region.radius
        if any(isinstance(site, Corner) and site.flat for site in self.own):
            # The walls of a cusp say almost nothing about v, so a rich basis would let it drift at the tip.
            opening = sum(abs(leg.b - leg.a) for leg in self._ring if isinstance(leg.owner, Cut))
            alone = sum(isinstance(site, Corner | Source) for site in self.own) == 1
            if alone and opening < tuning.FLAT_OPENING * radius:
                return Survey(True, flat=True, ignored=self._ignored)
            if hasty:
                return Survey(False)
        size = self._caution * radius / self._laxity**tuning.RATIO_LAXITY
        corners = [site for site in self.own if isinstance(site, Corner)]
        finest = tuning.FINEST * self._unnoticed  # finer detail hardly shows
        reach = max(finest, min((corner.reach for corner in corners), default=math.inf))
        simple = size <= tuning.EDGE_RATIO * reach
        if hasty and not (simple and sum(corner.weight for corner in corners) <= self._most_weight):
            return Survey(False)
        clearance = max(finest, self._clearance(corners)) if corners else math.inf
        simple &= size <= tuning.NECK_RATIO * clearance
        if hasty and not simple:
            return Survey(False)
        near = [site for site in foreign if self._in_halo(site)]
        wanted: list[tuple[Corner | Bay | Hole, bool, float | None]] = []  # with the arg of the nearest point
        sources, echoes, kinks = list[Source](), [], list(self._kinks)
        for site, approach in [
            *((site, site.position) for site in self.own),
            *zip(near, self._approaches(near)),
        ]:
            is_own = approach is site.position
            if isinstance(site, Source):
                # Within its depth it cannot be behind a wall, and a known term costs next to nothing.
                if approach is not None or self._gap(site.position) < site.depth:
                    sources.append(site)
                if approach is not None:
                    ratio = tuning.SOURCE_RATIO if is_own else tuning.FOREIGN_SOURCE_RATIO
                    simple &= self._caution * radius <= ratio * site.depth
            elif isinstance(site, Echo):
                echoes.append(site.position)
            elif isinstance(site, Knob):
                simple &= radius <= 3 * site.radius or approach is None
            elif isinstance(site, Bay):
                wanted.append((site, is_own, None))
            elif approach is None:
                continue
            elif isinstance(site, Kink):
                kinks += [site] * self._faces(site, approach)
            elif isinstance(site, Hole):
                simple &= self._caution * radius <= tuning.HOLE_RATIO * site.clearance
                wanted.append((site, is_own, None))
            elif is_own or (arg := self._arg_of_approach(site, approach)) is not None:
                reach = min(reach, max(finest, site.reach))
                simple &= size <= tuning.EDGE_RATIO * reach
                wanted.append((site, is_own, None if is_own else arg))
        simple &= sum(site.weight for site, _, _ in wanted) <= self._most_weight
        heard = {site.position for site in (*sources, *self.own, *(site for site, _, _ in wanted))}
        if simple and (echoes := [z for z in echoes if z not in heard]):
            simple = radius <= tuning.ECHO_RATIO * self._gap_to_echoes(echoes)
        carried: list[Carried] = []
        if kinks and (simple or not hasty):
            carried, served = self._carry(kinks, finest)
            simple &= served
        for place, is_own, arg in wanted:
            if hasty and not simple:
                break
            if is_own and isinstance(place, Corner):
                branch = own_branch(place, self._ring, radius)
            else:
                branch = outside_branch(place, self._ring, arg)
            if branch:
                carried.append(Carried(place, branch, is_own))
            else:
                simple &= isinstance(place, Bay) and not is_own
        return Survey(simple, carried, sources, False, self._ignored)

    def _faces(self, kink: Kink, approach: complex) -> bool:
        """Whether the region lies on the domain's side of another's kink."""
        if any(leg.owner is kink.edge for leg in self._ring):
            return True
        seen = (approach - kink.position) / kink.tangent
        return seen.imag > (1e-6 if kink.edge.bank else -0.5) * abs(seen)

    def _carry(self, kinks: list[Kink], finest: float) -> tuple[list[Carried], bool]:
        """Its own come first. Also says whether their terms serve a region of this size."""
        count, clear = len(self._kinks), cuts_miss(kinks, self._ring)
        carried = [Carried(kink, kink.branch, k < count) for k, kink in enumerate(kinks) if clear[k]]
        extent = min((kink.extent for kink in compress(kinks, clear)), default=math.inf)
        if count:  # another wall mirrors them
            a, b, kinds = self._chords
            other = np.array([[leg.owner is not kink.edge for leg in self._ring] for kink in self._kinks])
            gaps = foot_on_chord(np.array([[kink.position] for kink in self._kinks]), a, b)[1]
            extent = min(
                extent, tuning.KINK_RATIO * gaps.min(initial=math.inf, where=other & (kinds != _SEAM))
            )
        # Beside the tip of a slit, a term would be singular on both banks.
        tip = any(isinstance(site, Corner) and site.is_tip for site in self.own)
        radius = self._caution * self._region.radius / self._laxity**tuning.RATIO_LAXITY
        return carried, bool(clear[:count].all()) and not tip and radius <= max(extent, finest)

    @property
    def _most_weight(self) -> float:
        return float(tuning.MOST_SITES * self._laxity / self._caution)

    def _in_halo(self, site: Site) -> bool:
        halo = tuning.HALO if isinstance(site, Corner) else _halo(site)
        near = abs(site.position - self._region.center) < halo * self._region.radius
        return near and (not self._is_weak(site) if isinstance(site, Corner) else self._stands_in(site))

    @cached_property
    def _chords(self) -> tuple[Complexes, Complexes, Floats]:
        """The ends of the legs, and what each lies on."""
        kinds = (
            _SEAM if isinstance(leg.owner, Cut) else _INTERFACE if leg.owner.twin else _WALL
            for leg in self._ring
        )
        a, b, kind = np.array([(leg.a, leg.b, kind) for leg, kind in zip(self._ring, kinds)]).T
        return a, b, kind.real

    def _gap(self, z: complex) -> float:
        a, b, _ = self._chords
        return float(foot_on_chord(np.array(z), a, b)[1].min())

    def _gap_to_echoes(self, echoes: list[complex]) -> float:
        """To the nearest that is not behind a wall."""
        a, b, kinds = self._chords
        gaps = foot_on_chord(np.array(echoes)[:, None], a, b)[1]
        to_walls, to_rest = (gaps.min(1, initial=np.inf, where=(kinds == _WALL) == k) for k in (True, False))
        return float(to_rest.min(initial=np.inf, where=to_walls > 0.9 * to_rest))

    def _approaches(self, sites: list[Site]) -> list[complex | None]:
        """The point of a seam by which each reaches the region; None if it is far, or behind a wall."""
        if not sites:
            return []
        a, b, kinds = self._chords
        fractions, gaps = foot_on_chord(np.array([[site.position] for site in sites]), a, b)
        to_seams, to_walls = (
            np.where(kinds == _SEAM, gaps, np.inf),
            np.where(kinds == _SEAM, np.inf, gaps).min(axis=1),
        )
        nearest = np.arange(len(sites)), (legs := to_seams.argmin(axis=1))
        gap, fraction = to_seams[nearest], fractions[nearest]
        feet = np.where(fraction == 1, b[legs], a[legs] + fraction * (b - a)[legs])
        reached = (gap < tuning.MARGIN * self._region.radius / self._laxity**tuning.MARGIN_LAXITY) & (
            to_walls > 0.9 * gap
        )
        return [foot if found else None for foot, found in zip(feet.tolist(), reached.tolist())]

    def _arg_of_approach(self, corner: Corner, point: complex) -> float | None:
        """The direction of the region from the corner, if that lies between the corner's sides."""
        half = corner.angle / 2
        deviation = cmath.phase((point - corner.position) / corner.tangent * cmath.exp(-1j * half))
        # Along either side of a near-slit the two banks look alike, so ask the walls themselves.
        for a, b, owner, _, _ in self._ring:
            if (owner is corner.before or owner is corner.after) and point in (a, b):
                side = half if owner is corner.before else -half
                return half + side + math.remainder(deviation - side, math.tau)
        return half + deviation if abs(deviation) <= half + (1e-6 if corner.straight else 0.5) else None

    def _clearance(self, corners: list[Corner]) -> float:
        """The least distance from a corner to another wall, or to its own curves where they come back."""
        a, b, kinds = self._chords
        numbers: dict[Edge | Cut, int] = {}
        edges = np.array([numbers.setdefault(leg.owner, k) for k, leg in enumerate(self._ring)])
        leaving = {leg.owner: k for k, leg in enumerate(self._ring) if not leg.t0}
        before, after, starts = np.array(
            [(numbers[c.before], numbers[c.after], leaving[c.after]) for c in corners]
        ).T[:, :, None]
        fractions, gaps = foot_on_chord(z := a[starts], a, b)
        other = (edges != before) & (edges != after)
        if not all(corner.junction.straight for corner in corners):
            walked = np.cumsum(lengths := np.abs(b - a)) - lengths
            along, perimeter = np.abs(walked + fractions * lengths - walked[starts]), lengths.sum()
            other |= (z != a) & (z != b) & (np.minimum(along, perimeter - along) > 3 * gaps)
        return float(gaps.min(initial=math.inf, where=other & (kinds != _SEAM)))


def _halo(site: Site) -> float:
    halos = {
        Bay: tuning.BAY_HALO,
        Knob: tuning.KNOB_HALO,
        Source: tuning.SOURCE_HALO,
        Pole: tuning.SOURCE_HALO,
    }
    return halos.get(type(site), tuning.HALO)
