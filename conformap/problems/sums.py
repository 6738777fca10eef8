"""Sums of multiples of solved fields, and the quantities that are not linear in them."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import combinations_with_replacement
from operator import add, itemgetter
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Complexes, Floats, place
from conformap.solver.field.areas import weighted_integral
from conformap.solver.field.field import Field


@dataclass(frozen=True, eq=False)
class Term:
    """What one solve gave for one set of data."""

    field: Field
    level: float  # added to the field's real part
    sources: Mapping[complex, float]  # with the multiple of log |z| under infinity
    stream: complex
    densities: Mapping[int | None, float | None]  # the source in each material; None if it is a function

    @property
    def harmonic(self) -> bool:
        return all(density == 0 for density in self.densities.values())

    def values(self, z: Complexes) -> Floats:
        return np.asarray(self.field.h(z)[0].real)

    def work_of_source(self, other: "Term") -> float:
        """The integral of this term's source times the other's field."""
        field = other.field
        if self is other:
            return weighted_integral(field, None)
        densities = [self.densities.get(material) for material in field.atlas.materials]
        if None in densities:
            raise ValueError(
                "the energy of a sum with two source functions is not known; solve for their sum"
            )
        return weighted_integral(field, [density or 0.0 for density in densities])


class Sum(NamedTuple):
    terms: Mapping[Term, float]
    key: object  # equal for equal domains and materials

    def plus(self, other: "Sum") -> "Sum":
        if self.key != other.key:
            raise ValueError("solutions can be added only if they have the same domain and materials")
        return self._of(
            {t: self.terms.get(t, 0) + other.terms.get(t, 0) for t in [*self.terms, *other.terms]}
        )

    def times(self, factor: float) -> "Sum":
        return self._of({term: factor * multiple for term, multiple in self.terms.items()})

    def _of(self, terms: dict[Term, float]) -> "Sum":
        return Sum({term: a for term, a in terms.items() if a} or {next(iter(terms)): 0.0}, self.key)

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

    def energy(self) -> float:
        """By Green's identity, each pair of terms gives ∮ u k dv + ∫∫ f u. The levels drop out of that."""
        terms = [(term, a) for term, a in self.terms.items() if a]
        jumps = {term: term.field.atlas.integrals.jumps(term.field.index) for term in self.terms}
        if self.net(lambda term: {**jumps[term], **term.sources, "stream": term.stream}):
            return math.inf
        if any(jumps[term] for term, _ in terms):
            return math.nan
        parts = []
        for (one, a), (other, b) in combinations_with_replacement(terms, 2):
            if (not one.harmonic, None in one.densities.values()) > (
                not other.harmonic,
                None in other.densities.values(),
            ):
                one, other = other, one
            integrals, index = one.field.atlas.integrals, one.field.index
            if one is other:
                work = integrals.work(index)
            else:
                work = integrals.work(index, other.values, other.field.atlas.integrals.vertices)
            parts.append(
                (2 - (one is other)) * a * b * (work + (0 if one.harmonic else one.work_of_source(other)))
            )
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
