"""What a problem is, and what running one reports."""

import time
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

import conformap as cm

TOO_LOW = "`error` too low"
REFUSED = "valid shape refused"
NAN = "NaN in the domain"
INVERSE_MISSED = "inverse missed"
INTEGRAL_WRONG = "energy, flux or area wrong"
SLOW = "over 30 s"
FAULTS = [TOO_LOW, REFUSED, NAN, INVERSE_MISSED, INTEGRAL_WRONG, SLOW]


class Recipe:
    """A call that is put off, and prints as Python. Arguments that are recipes are called first."""

    def __init__(self, function, *arguments, **options):
        self.function, self.arguments, self.options = function, arguments, options

    def __call__(self):
        arguments = [value() if isinstance(value, Recipe) else value for value in self.arguments]
        return self.function(*arguments, **self.options)

    def __repr__(self):
        words = [*map(repr, self.arguments), *(f"{name}={value!r}" for name, value in self.options.items())]
        return f"{self.function.__name__}({', '.join(words)})"


class Case(NamedTuple):
    domain: cm.Domain
    solve: Callable  # tol -> result
    measure: Callable  # result, tol -> Outcome


@dataclass
class Outcome:
    true_error: float = np.nan  # what rounding does not account for
    error: float = np.nan
    converged: bool = False
    faults: dict[str, str] = field(default_factory=dict)  # details, by kind
    seconds: float = np.nan  # to build the shape and solve


class Problem(NamedTuple):
    seed: int
    family: str
    recipe: Recipe  # of a Case
    tol: float

    @property
    def description(self):
        return repr(self.recipe)

    def run(self):
        start = time.perf_counter()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cm.ConvergenceWarning)
            try:
                case = self.recipe()
                result = case.solve(self.tol)
                seconds = time.perf_counter() - start
                outcome = case.measure(result, self.tol)
            except Exception as error:
                seconds, outcome = time.perf_counter() - start, Outcome(faults={REFUSED: _summary(error)})
        outcome.seconds = seconds
        return outcome


def _summary(error):
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}: {error}"
