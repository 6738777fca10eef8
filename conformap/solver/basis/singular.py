"""All the singular terms of one cell, in arrays, so that their cost is arithmetic and not Python."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, Indices
from conformap.solver.basis.families import Family, Ladders
from conformap.solver.basis.logarithms import TINY, AnyBranch, Branch, plain_log

_LOGARITHM = Family(0, logs=1)


class SiteTerms(NamedTuple):
    branch: AnyBranch
    families: tuple[Family, ...]
    phase: complex | None = None  # each coefficient is a real multiple of this, or else any complex number
    known_log: Complexes | None = None  # the coefficient of log w, for each set of data


class SingularTerms:
    """A slot is a row of `Ladders.rows`. One that is not free, tied or known has the coefficient 0."""

    def __init__(self, sites: Sequence[SiteTerms]) -> None:
        self.branches = [site.branch for site in sites]
        listed = [(family, k) for k, site in enumerate(sites) for family in site.families]
        listed += [(_LOGARITHM, k) for k, site in enumerate(sites) if site.known_log is not None]
        listed.sort(key=lambda pair: -pair[0].rungs[-1])
        self.families, self.sites = [family for family, _ in listed], [k for _, k in listed]
        widths: list[int] = []
        for count in range(len(listed), 0, -1):
            widths += [count] * (self.families[count - 1].rungs[-1] + 1 - len(widths))
        self.firsts = firsts = list(accumulate(widths, initial=0))  # the first slot of each j
        table = np.array([(f.start, f.step, f.logs, f.excess) for f in self.families], float).reshape(-1, 4)
        self.ladders = Ladders(*table.T[:, :, None], widths)  # type: ignore[call-arg]

        free, tied, phases, self.known = [], [], [], []
        for n, (family, k) in enumerate(listed):
            _, _, phase, known_log = sites[k]
            if family is _LOGARITHM and known_log is not None:
                self.known.append((n, known_log))
            elif phase is None:
                free += [firsts[j] + n for j in family.rungs]
            else:
                tied += [firsts[j] + n for j in family.rungs]
                phases += [phase] * len(family.rungs)
        self.free: Indices = np.array(free, np.intp)
        self.tied: Indices = np.array(tied, np.intp)
        self.phases: Complexes = np.array(phases, complex)[:, None]
        self.frames: Complexes = (
            np.array([b.frame for b in self.branches], complex).reshape(-1, 3).T[:, :, None]
        )

    def logs(
        self, z: Complexes, offset: Complexes | None, inward: Complexes | None
    ) -> tuple[Complexes, Floats, Floats]:
        """z + offset - position, log |w| and arg w, with a row for each family."""
        positions, factors, middles = self.frames
        seen = z - positions
        if offset is not None:
            seen += offset
        log_size, arg = plain_log(seen * factors, middles.real)
        for k, branch in enumerate(self.branches):
            if not branch.plain or (branch.two_faced and inward is not None):
                log_size[k], arg[k] = branch.log(seen[k], inward)
        return seen, log_size.take(self.sites, 0), arg.take(self.sites, 0)

    def rows(self, z: Complexes, offset: Complexes | None, inward: Complexes | None) -> Complexes:
        """One for each slot."""
        if not self.families:
            return np.empty((0, len(z)), complex)
        return self.ladders.rows(*self.logs(z, offset, inward)[1:])

    def sum(
        self,
        coefficients: Complexes,
        z: Complexes,
        rows: int,
        offset: Complexes | None,
        inward: Complexes | None,
    ) -> list[Complexes]:
        """For one coefficient a slot: the values, and if `rows` is 2, the derivatives."""
        seen, log_size, arg = self.logs(z, offset, inward)
        column, firsts = coefficients[:, None], self.firsts
        parts = self.ladders.sums(lambda j: column[firsts[j] : firsts[j + 1]], log_size, arg, rows)
        for n, k in enumerate(self.sites) if rows > 1 else ():
            branch = self.branches[k]
            if isinstance(branch, Branch):
                parts[1][n] /= stretched(seen[k], self.frames[1, k], self.ladders.start[n])
            else:
                parts[1][n] /= branch.stretch(log_size[n] + 1j * arg[n])
        return [part.sum(axis=0) for part in parts]


def stretched(seen: Complexes, factor: Complexes, start: Floats) -> Complexes:
    """dz / d log w. At the site itself it is NaN if the slope is infinite, and else that of the stand-in."""
    if seen.all():
        return seen
    return np.where(seen == 0, np.where(start < 1 - 1e-9, np.nan, TINY / factor), seen)
