"""What the solver is asked: a boundary cut into stretches, each with one smooth condition."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from conformap._typing import Complexes, Floats
from conformap.geometry import Domain
from conformap.geometry.pieces import Piece

_NONE: Floats = np.empty(0)


@dataclass(eq=False, slots=True)
class Stretch:
    """An analytic piece of the boundary, with the domain on its left, and its condition.

    A Dirichlet stretch prescribes u. A Neumann stretch prescribes v up to a constant, as the
    integral of the outward normal derivative from the stretch's start.
    """

    piece: Piece
    curve: int
    side: int
    angle: float  # interior angle at the start
    smoothness: float  # of the curve at the start, as in Loop
    neumann: bool = False
    ends: tuple[float, float] = (0.0, 0.0)  # the prescribed values, as limits from within
    profile: Callable[[Floats, Complexes], Floats] | None = None  # of (t, z); None if constant
    jump: float = 0.0  # by which u rises across the start
    roughness: tuple[float, float] = (0.0, 0.0)  # the data's exponent at each end, if between 0 and 1
    noisy: bool = False  # whether the data are too wild for any series
    landmarks: Floats = field(default_factory=lambda: _NONE)  # values of t that no check may skip
    details: Floats = field(default_factory=lambda: _NONE)  # t, dense where the data vary fast

    def values(self, t: Floats, z: Complexes) -> Floats:
        return np.full(len(t), self.ends[0]) if self.profile is None else self.profile(t, z)


@dataclass(frozen=True, eq=False)
class Problem:
    """Conditions on every curve of a domain, in order along each.

    With a `source`, h has the singularity log(z - source), or log z at infinity, and the
    solution is exp h. Every condition is then Dirichlet.
    """

    domain: Domain
    loops: list[list[Stretch]]
    source: complex | None = None
    conjugate_counts: bool = True  # whether the error covers v as well as u

    @classmethod
    def green(cls, domain: Domain, source: complex, conjugate_counts: bool = True) -> "Problem":
        """u = 0 on the boundary, with a source."""
        return cls(domain, bare_loops(domain), source, conjugate_counts)

    @property
    def size(self) -> float:
        """Half the diagonal of the boundary's box."""
        left, bottom, right, top = self.domain.bounds
        return float(np.hypot(right - left, top - bottom)) / 2


def bare_loops(domain: Domain) -> list[list[Stretch]]:
    """A stretch for each piece of the boundary, with u = 0."""
    return [
        [
            Stretch(piece, curve, side, float(angle), smoothness)
            for piece, side, angle, smoothness in zip(loop.pieces, loop.sides, loop.angles, loop.smoothness)
        ]
        for curve, loop in enumerate(domain._loops)
    ]


def divided(stretch: Stretch, marks: list[tuple[float, complex]]) -> list[Stretch]:
    """Bare stretches that meet at the marks, which are increasing pairs (t, z) inside the stretch."""
    if not marks:
        return [stretch]
    piece = stretch.piece
    stops = [(0.0, piece.start), *marks, (1.0, piece.end)]
    parts = [
        Stretch(piece.portion(t0, t1, start, end), stretch.curve, stretch.side, np.pi, np.inf)
        for (t0, start), (t1, end) in pairwise(stops)
    ]
    parts[0].angle, parts[0].smoothness = stretch.angle, stretch.smoothness
    return parts
