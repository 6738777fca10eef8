"""All the singular terms of one cell, and which of their coefficients are unknown."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Indices
from conformap.solver.basis.families import LOGARITHM, Family
from conformap.solver.basis.logarithms import AnyBranch


class SiteTerms(NamedTuple):
    branch: AnyBranch
    families: tuple[Family, ...]
    phase: complex | None = None  # each coefficient is a real multiple of this, or else any complex number
    known_log: Complexes | None = None  # the coefficient of log w, for each set of data


class SingularTerms:
    """The slots follow each other family by family. One that is not free, tied or known holds 0."""

    def __init__(self, sites: Sequence[SiteTerms]) -> None:
        self.branches = [site.branch for site in sites]
        self.sites = [
            (site.branch, site.families + (LOGARITHM,) * (site.known_log is not None)) for site in sites
        ]
        self.slots, self.known = 0, []
        free: list[int] = []
        tied: list[int] = []
        phases: list[complex] = []
        for _, families, phase, known_log in sites:
            for family in families:
                (free if phase is None else tied).extend([self.slots + j for j in family.rungs])
                phases += [] if phase is None else [phase] * len(family.rungs)
                self.slots += family.slots
            if known_log is not None:
                self.known.append((self.slots, known_log))
                self.slots += 1
        self.free: Indices = np.array(free, np.intp)
        self.tied: Indices = np.array(tied, np.intp)
        self.phases: Complexes = np.array(phases, complex)[:, None]
