"""Sums of multiples of solved fields, and the quantities that are not linear in them."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add, itemgetter
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, place
from conformap.geometry import Edge
from conformap.solver.field.areas import weighted_integral
from conformap.solver.field.energy import Part, work
from conformap.solver.field.field import Field


@dataclass(frozen=True, eq=False)
class Term:
    """What one solve gave for one set of data."""

    field: Field
    level: float  # added to the field's real part
    sources: Mapping[complex, float]
    densities: Mapping[int | None, float | None]  # the source in each material; None if it is a function

    @property
    def harmonic(self) -> bool:
        return all(density == 0 for density in self.densities.values())

    @property
    def has_function(self) -> bool:
        return None in self.densities.values()

    @property
    def jumps(self) -> dict[complex, float]:
        return self.field.atlas.integrals.jumps(self.field.index)

    def singularities(self, part: Part = None, in_ends: bool = False) -> dict[Any, complex]:
        """The strengths of all that would make its energy there infinite."""
        found = (
            s
            for s in self.field.atlas.singularities
            if (not part or part(s.material)) and s.in_end >= in_ends
        )
        return {s.key: value for s in found if (value := s.strengths[self.field.index % len(s.strengths)])}

    def work_on(self, others: Mapping["Term", float] | None, part: Part) -> float:
        """∮ u k dv + ∫∫ f u, with its own v and f. u is a sum of multiples of terms, or else its own."""
        integrals, index = self.field.atlas.integrals, self.field.index
        if others is None:
            return work(integrals, index, part) + self._work_of_source(self, part)

        def u(z: Complexes) -> Floats:
            return np.asarray(sum(a * term.field.h(z)[0].real for term, a in others.items()))

        breaks = [z for term in others if term is not self for z in term.field.atlas.integrals.breaks]
        of_source = math.fsum(a * self._work_of_source(term, part) for term, a in others.items())
        return work(integrals, index, part, u, breaks) + of_source

    def _work_of_source(self, other: "Term", part: Part) -> float:
        """The integral of this term's source times the other's field."""
        if self.harmonic:
            return 0.0
        field = other.field
        if self is other:
            return weighted_integral(field, None, part)
        densities = [self.densities.get(material) for material in field.atlas.materials]
        if None in densities:
            raise ValueError(
                "the energy of a sum with two source functions is not known; solve for their sum"
            )
        return weighted_integral(field, [density or 0.0 for density in densities], part)


class Sum(NamedTuple):
    terms: Mapping[Term, float]
    key: object  # equal for equal domains and materials
    materials: int  # how many the user listed

    def plus(self, other: "Sum") -> "Sum":
        if self.key != other.key:
            raise ValueError("solutions can be added only if they have the same domain and materials")
        return self._of(
            {t: self.terms.get(t, 0) + other.terms.get(t, 0) for t in [*self.terms, *other.terms]}
        )

    def times(self, factor: float) -> "Sum":
        return self._of({term: factor * multiple for term, multiple in self.terms.items()})

    def _of(self, terms: dict[Term, float]) -> "Sum":
        return Sum(
            {term: a for term, a in terms.items() if a} or {next(iter(terms)): 0.0}, self.key, self.materials
        )

    @property
    def first(self) -> Field:
        return next(iter(self.terms)).field

    def total(self, of: Callable[[Term], Any]) -> Any:
        """Of a quantity that is linear in the solution."""
        with np.errstate(invalid="ignore"):
            return reduce(add, (_scaled(of(term), a) for term, a in self.terms.items()))

    def net(self, of: Callable[[Term], Mapping[Any, Any]]) -> dict[Any, Any]:
        """Of sources or jumps, those that do not cancel."""
        parts = defaultdict(list)
        for term, a in self.terms.items():
            for key, value in of(term).items():
                parts[key].append(a * value)
        return {key: sum(each) for key, each in parts.items() if abs(sum(each)) > 1e-13 * sum(map(abs, each))}

    def flux(self, chosen: Callable[[Edge], bool]) -> float:
        return float(self.total(lambda term: term.field.flux(chosen)))

    def energy(self, part: Part = None) -> float:
        """By Green's identity it is ∮ u k dv + ∫∫ f u, from which the levels drop out.

        Two regular terms give the same with their parts exchanged, so one order serves. Terms with sources,
        streams or jumps do not, and are regular only when taken together.
        """
        if self.net(lambda term: term.singularities(part)):
            return math.inf
        singular = {term: a for term, a in self.terms.items() if a and term.singularities(part)}
        regular = [(term, a) for term, a in self.terms.items() if a and term not in singular]
        if any(term.singularities(part, in_ends=True) or term.has_function for term in singular):
            return math.nan
        parts = [
            a * term.work_on(singular | {t: 2 * b for t, b in regular}, part) for term, a in singular.items()
        ]
        regular.sort(key=lambda pair: (not pair[0].harmonic, pair[0].has_function))
        for k, (term, a) in enumerate(regular):
            parts.append(a * a * term.work_on(None, part))
            parts += [2 * a * b * term.work_on({other: 1.0}, part) for other, b in regular[k + 1 :]]
        return max(0.0, math.fsum(parts))

    def corner_term(self, point: complex) -> tuple[float, float]:
        found = {term: term.field.corner_term(point) for term in self.terms}
        known = {term: each for term, each in found.items() if each}
        if not known:
            raise ValueError(f"{place(point)} is not a corner of the boundary, or a change of condition")
        power, phase, _ = min(known.values(), key=itemgetter(0))
        leading = {term: each for term, each in known.items() if each[0] < power + 1e-9}
        if any(each[1] != phase for each in leading.values()) or (power >= 1 and len(known) < len(found)):
            raise ValueError(f"the solutions in this sum have different conditions at {place(point)}")
        return power, math.fsum(self.terms[term] * each[2] for term, each in leading.items())


def _scaled(value: Any, factor: float) -> Any:
    """A complex product would spoil the finite part of an infinite value."""
    if factor == 1 or not (isinstance(value, np.ndarray) and value.dtype.kind == "c"):
        return value if factor == 1 else factor * value
    return (np.ascontiguousarray(value).view(float) * factor).view(complex)
