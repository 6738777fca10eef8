"""The cells beyond the frame, where rays part several media or where u does not stay bounded.

Infinity is then a vertex like any other, at which the ends form a fan of sectors. Their rays are sampled at
ever greater distances, as walls and seams.

A wide fan has some sector with an angle. There h is a series in w^-λ, where w is the offset from a central
point, and λ are the exponents of its sectors. If the rays do not meet at one point, as along a layer, each
λ starts a ladder λ + j with logarithms. That series holds only beyond the layer's thickness times its
contrast, so the frame is moved out that far.

In a narrow fan all the rays are parallel. Each term is exp(-λ x) along them, with the exponents of a corner
whose angles are in proportion to the layers' widths.

What grows is known: a uniform gradient in each sector, and a logarithm that carries the net flux away.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from conformap.common import Complexes, Floats, place
from conformap.geometry import Edge, End, StraightPiece, fans_of
from conformap.solver.basis.families import LOGARITHM, Family
from conformap.solver.basis.junctions import Fixed, Sectors, distinct_powers, junction
from conformap.solver.basis.logarithms import AnyBranch, Branch, FarBranch
from conformap.solver.basis.singular import SiteTerms
from conformap.solver.known import KnownTerm, Source, Stream
from conformap.solver.problem import Problem

_FARTHEST = 1e40  # frames
_TWIST = 1e-9  # any less is rounding


@dataclass(frozen=True, eq=False)
class FarSector:
    branch: AnyBranch
    families: Callable[[float], tuple[Family, ...]]  # for so many digits
    known: list[KnownTerm]
    jump: Floats | None  # across the whole fan, of what is fitted
    known_log: Complexes | None  # which that brings
    distances: Callable[[int], Floats]  # along a ray, for about so many points in its near part

    def terms(self, digits: float) -> SiteTerms:
        known = None if self.known_log is None else (LOGARITHM, self.known_log[:, None])
        return SiteTerms(self.branch, self.families(digits), None, known)


def far_sectors(problem: Problem) -> dict[Edge, FarSector]:
    """Under the ray on which each returns. A lone end with nothing that grows needs none."""
    found: dict[Edge, FarSector] = {}
    for fan in (_Fan(problem, ends) for ends in fans_of(problem.ends)):
        growth = problem.growth if fan.wide else None
        if fan.ends[1:] or not fan.walls or problem.stream or growth is not None:
            found |= zip(
                (end.after for end in fan.ends), fan.wide_sectors(growth) if fan.wide else fan.layers()
            )
    return found


def stream_outflows(problem: Problem) -> Floats:
    """For each set of data, the flux k du/dn of the known gradients out through each end, in rows."""
    fans = [_Fan(problem, ends) for ends in fans_of(problem.ends)]
    rows = [k * rise.imag for fan in fans for k, rise in zip(fan.ks, fan.rises(fan.gradients()))]
    return -np.reshape(rows, (-1, problem.data_sets))


class _Fan:
    """Its ends follow each other from the ray `after` of one to its ray `before`."""

    def __init__(self, problem: Problem, ends: Sequence[End]) -> None:
        self._problem, self.ends, self.wide = problem, ends, any(end.angle for end in ends)
        self._media = [problem.medium_of[end.after] for end in ends]
        self.ks = [medium.k for medium in self._media]
        first, last = ends[0].after, ends[-1].before
        self.walls = None if first.twin else (problem.conditions[first], problem.conditions[last])
        self._fixed: Fixed = (self.walls[0].phase == 1j, self.walls[1].phase == 1j) if self.walls else None
        self._jump = problem.jump_at(first.start, self.walls)
        # Each sector's own images of the unit vectors along its first ray and along its last.
        self._units = [
            tuple(medium.stretch.linear(edge.in_plane.ray.bearing) for edge in (end.after, end.before))
            for end, medium in zip(ends, self._media)
        ]

    def _refusal(self, reason: str) -> ValueError:
        ray = self.ends[0].after.in_plane.ray
        return ValueError(f"at infinity, in the direction {place(ray.bearing)}, {reason}")

    def rises(self, gradients: Complexes) -> Complexes:
        """Of the known h in each sector, from the anchor of its first ray to that of its last."""
        chords = np.array([end.before.piece.start - end.after.piece.start for end in self.ends])
        return np.asarray(gradients.conj() * chords[:, None])

    def gradients(self) -> Complexes:
        """In each sector's own plane, for each set of data. u and k v grow alike on both sides of a ray."""
        stream, count = self._problem.stream, len(self.ends)
        gradients = np.zeros((count, self._problem.data_sets), complex)
        if not self.wide:
            return gradients + self._along_channel()
        if not stream:
            return gradients
        start = min(range(count), key=lambda n: (not self.ends[n].angle, self._media[n].material is not None))
        slopes = {start: self._media[start].stretch.inverse.pulled_back(stream).conjugate()}

        def growth(n: int, ray: int) -> complex:
            rate = slopes[n] * self._units[n][ray]
            return complex(rate.real, self.ks[n] * rate.imag)

        for n, known, ray in [
            *((n, n - 1, 0) for n in range(start + 1, count)),
            *((n, n + 1, 1) for n in range(start - 1, -1, -1)),
        ]:
            rate = growth(known, 1 - ray)
            slopes[n] = complex(rate.real, rate.imag / self.ks[n]) / self._units[n][ray]
        first, last = growth(0, 0), growth(count - 1, 1)
        if self._fixed:
            parts = zip((first, last), self._fixed, (self.ks[0], self.ks[-1]))
            miss = max(abs(rate.real if fixed else rate.imag / k) for rate, fixed, k in parts)
        else:
            miss = abs((first - last).real) + abs((first - last).imag) / max(self.ks[0], self.ks[-1])
        if miss > 1e-11 * max(map(abs, slopes.values())):
            raise self._refusal(
                "a uniform stream cannot meet the conditions: its flux must run along an insulated wall, its "
                "gradient must be square to a wall with a given value, and it must pass round any wedges"
            )
        return gradients + np.conj([slopes[n] for n in range(count)])[:, None]

    def _along_channel(self) -> Complexes:
        """A stream has no flux across the layers. A jump between the two sides drives one."""
        bearing = self.ends[0].after.in_plane.ray.bearing
        along = self._problem.stream.conjugate() * bearing
        if abs(along.imag) > 1e-11 * abs(along) or (along and self._fixed and any(self._fixed)):
            raise self._refusal(
                "a stream must run along the channel, whose walls must be insulated or Periodic"
            )
        units = np.array([unit for unit, _ in self._units])[:, None]
        gradients, across = along.real / units.conj(), (1j / units / np.array(self.ks)[:, None]).conj()
        if self._fixed and not all(self._fixed):
            return np.asarray(gradients)
        lacking = -(0 if self._jump is None else self._jump) - self.rises(gradients).real.sum(axis=0)
        return np.asarray(gradients + across * lacking / self.rises(across).real.sum())

    def _streams(self) -> list[list[KnownTerm]]:
        return [[Stream(own[:, None])] if own.any() else [] for own in self.gradients()]

    def layers(self) -> list[FarSector]:
        chords = [
            (e.after.piece.start - e.before.piece.start) / unit
            for e, (unit, _) in zip(self.ends, self._units)
        ]
        whole = sum(chords)
        sectors = tuple((math.pi * chord.imag / whole.imag, k) for chord, k in zip(chords, self.ks))
        twist = 0.0 if self.walls else math.pi * whole.real / whole.imag
        slowest = distinct_powers(sectors, self._fixed, 4, twist)[0].real
        return [
            FarSector(
                FarBranch(end),
                partial(_layer_families, sectors, self._fixed, twist, angle / math.pi),
                known,
                None,
                None,
                partial(_distances, abs(unit) * whole.imag / math.pi, 40 / slowest, 1.0),
            )
            for end, (angle, _), known, (unit, _) in zip(self.ends, sectors, self._streams(), self._units)
        ]

    def wide_sectors(self, growth: Floats | None) -> list[FarSector]:
        sectors = tuple((end.angle, k) for end, k in zip(self.ends, self.ks) if end.angle)
        twist = 0.0 if self.walls else sum(math.log(abs(first / last)) for first, last in self._units)
        twist *= abs(twist) > _TWIST
        jump = None
        if not self._fixed or all(self._fixed):
            rises = self.rises(self.gradients()).real
            jump = (0 if self._jump is None else self._jump) + rises.sum(axis=0)
            jump = jump if np.abs(jump).max() > 1e-13 * np.abs(rises).max() else None
        if twist and (growth is not None or jump is not None):
            raise self._refusal("anisotropic wedges meet, and so cannot take a net flux or a jump in u")
        families = partial(_wide_families, sectors, self._fixed, twist, self.ends[0].apex is not None)
        slowest = distinct_powers(sectors, self._fixed, 4, twist)[0].real
        farthest = 10 ** min(15 / min(slowest, 1), math.log10(_FARTHEST))
        found = []
        for end, k, known in zip(self.ends, self.ks, self._streams()):
            branch = _branch(end)
            if growth is not None:
                known.append(Source(branch.position, growth * math.tau / sum(a * k for a, k in sectors)))
            log = None if jump is None else -1j * jump / sum(angle * k / other for angle, other in sectors)
            found.append(
                FarSector(
                    branch, families, known, jump, log, partial(_distances, branch.reach, farthest, 0.0)
                )
            )
        return found


def _branch(end: End) -> Branch:
    """About a central point, with a cut that runs away from the sector."""
    leaving, arriving = end.rays
    bisector, center = leaving.bearing * cmath.exp(0.5j * end.angle), end.frame.center
    if end.apex is not None:
        center = end.apex
    elif not 0 < end.angle <= math.pi:
        middle = (leaving.start + arriving.start) / 2
        center = middle + bisector * ((center - middle) / bisector).real
    path = np.array(end.path)
    reach = float(np.abs(np.linspace(path[:-1], path[1:], 9) - center).min())
    if end.angle == math.tau and end.before.bank:
        return Branch.at_tip(StraightPiece(center, center + reach * leaving.bearing), reach)
    return Branch(center, bisector, 0.0, reach)


def _distances(unit: float, farthest: float, evenly: float, count: int) -> Floats:
    """Chebyshev's points in the variable w of the terms, and then ever further points.

    It is exp(-distance / unit) if they fall `evenly`, and otherwise 1 / (1 + distance / unit).
    """
    w = np.cos(np.linspace(0, np.pi / 2, count, endpoint=False)) ** 2
    near = -np.log(w) if evenly else 1 / w - 1
    further = np.geomspace(near[count // 2], max(farthest, near[-1]), count)
    return np.asarray(unit * np.union1d(near, further))


def _layer_families(
    sectors: Sectors, fixed: Fixed, twist: float, share: float, digits: float
) -> tuple[Family, ...]:
    powers = distinct_powers(sectors, fixed, 0.8 * digits + 2, twist)
    return tuple(Family.of_power(share * power) for power in powers)


def _wide_families(
    sectors: Sectors, fixed: Fixed, twist: float, straight: bool, digits: float
) -> tuple[Family, ...]:
    if straight:
        return tuple(
            Family.of_power(-power) for power in distinct_powers(sectors, fixed, 1.2 * digits + 2, twist)
        )
    ladder = [
        f._replace(start=-f.start, excess=-f.excess, spin=-f.spin)
        for f in junction(sectors, fixed, False, digits, twist)
    ]
    return (Family(-1, -1, tuple(range(int(digits) + 2))), *ladder)
