"""All the singular terms of one cell, and which of their coefficients are unknown."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Indices
from conformap.solver.basis.families import Family
from conformap.solver.basis.logarithms import AnyBranch


class SiteTerms(NamedTuple):
    branch: AnyBranch
    families: tuple[Family, ...]
    phase: complex | None = None  # each coefficient is a real multiple of this, or else any complex number
    known: tuple[Family, Complexes] | None = None  # one more, with a row of coefficients for each set of data


class SingularTerms:
    """The slots follow each other family by family. One that is not free, tied or known holds 0."""

    def __init__(self, sites: Sequence[SiteTerms]) -> None:
        # Those that need points near them. What is left of h beside a kink is smooth.
        self.branches = [
            site.branch for site in sites if site.families or not (site.known and site.known[0].start)
        ]
        self.sites = [(site.branch, site.families + (site.known[:1] if site.known else ())) for site in sites]
        self.spins = any(family.spin for site in sites for family in site.families)
        self.slots = 0
        known: list[int] = []
        free: list[int] = []
        tied: list[int] = []
        phases: list[complex] = []
        for _, families, phase, given in sites:
            for family in families:
                (free if phase is None else tied).extend([self.slots + j for j in family.rungs])
                phases += [] if phase is None else [phase] * len(family.rungs)
                self.slots += family.slots
            if given:
                known += range(self.slots, self.slots + given[0].slots)
                self.slots += given[0].slots
        self.known: Indices = np.array(known, np.intp)
        self.given = np.hstack([site.known[1] for site in sites if site.known]) if known else None
        self.free: Indices = np.array(free, np.intp)
        self.tied: Indices = np.array(tied, np.intp)
        self.phases: Complexes = np.array(phases, complex)[:, None]
