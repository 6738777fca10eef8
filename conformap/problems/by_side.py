"""A user's data, as one condition for each side of each curve."""

import numbers
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from conformap.common import warn
from conformap.geometry import Domain, SideIndex
from conformap.problems.data import Data, Floating, Given, Neumann, Periodic, Robin, checked_datum
from conformap.problems.interpolated import Interpolated, along_side, at_points, at_vertices

_MOST_BY_HAND = 12  # different numbers in a list by side; more were probably measured at the vertices


def conditions_by_side(domain: Domain, data: Data, name: str = "data") -> list[list[Given]]:
    """For each curve, one checked condition a side."""
    count, entries = len(domain.curves), _entries(data)
    if entries is None and count > 1:
        if any(each.points is None for each in _measured(data)):
            raise ValueError(
                f"{name} is Interpolated with no points, but the domain has {count} boundary curves; "
                "give the points, or one entry a curve"
            )
    elif entries is not None and count != 1 and len(entries) != count:
        raise ValueError(
            f"{name} has {len(entries)} entries, but the domain has {count} boundary curves; "
            "give one entry a curve, each a condition or a list by side"
        )
    if entries is None or count == 1:
        by_side = [_for_curve(data, domain, k, name, "the boundary") for k in range(count)]
    else:
        by_side = [
            _for_curve(entry, domain, k, f"{name}[{k}]", f"curve {k}") for k, entry in enumerate(entries)
        ]
    _place_points(by_side, domain, name)
    return by_side


def _entries(data: Any) -> list[Any] | None:
    if isinstance(data, Sequence) and not isinstance(data, str | bytes):
        return list(data)
    return (
        list(np.asanyarray(data))
        if hasattr(data, "__array__") and not callable(data) and np.ndim(data)
        else None
    )


def _for_curve(data: Any, domain: Domain, curve: int, name: str, called: str) -> list[Any]:
    count, entries = len(domain.curves[curve].sides), _entries(data)
    if entries is None:
        return [_placed(_condition(data, name), partial(at_vertices, domain, curve, name))] * count
    plain = all(isinstance(entry, numbers.Real) for entry in entries)
    if len(entries) != count:
        advice = "; for values at vertices or at other points, write Interpolated(values)" * plain
        raise ValueError(
            f"{name} has {len(entries)} entries, but {called} has {count} side{'s' * (count != 1)}{advice}"
        )
    conditions = [
        _placed(_condition(entry, f"{name}[{k}]"), partial(along_side, domain, curve, k, f"{name}[{k}]"))
        for k, entry in enumerate(entries)
    ]
    if plain and len(set(entries)) > (_MOST_BY_HAND if isinstance(data, Sequence) else 1):
        warn(
            f"{name} has one number a side, so u is constant along each side and jumps at the vertices; if "
            "these are the values at the vertices, write Interpolated(values)",
            UserWarning,
        )
    return conditions


def _condition(given: Any, name: str) -> Any:
    if isinstance(given, type) and given in (Neumann, Robin, Floating, Periodic, Interpolated):
        example = {
            Neumann: "Neumann() for an insulated side",
            Robin: "Robin(coefficient)",
            Floating: "Floating()",
            Periodic: "pair = Periodic(), and give that object to two sides",
            Interpolated: "Interpolated(values)",
        }
        raise TypeError(f"{name} is the class {given.__name__}; write {example[given]}")
    if isinstance(given, Neumann | Robin | Floating | Periodic):
        return given
    return checked_datum(given, name, "a number, a function of z or a Neumann, Robin or Floating condition")


def _measured(given: Any) -> list[Interpolated]:
    parts = vars(given).values() if isinstance(given, Neumann | Robin) else [given]
    return [part for part in parts if isinstance(part, Interpolated)]


def _placed(given: Any, place: Callable[[Interpolated], Any], with_points: bool = False) -> Any:
    """With a function of position for each `Interpolated` in it: those with points, or those without."""
    if not (found := [each for each in _measured(given) if (each.points is not None) == with_points]):
        return given
    if isinstance(given, Interpolated):
        return place(given)
    return replace(
        given,
        **{key: place(part) for key, part in vars(given).items() if any(part is each for each in found)},
    )


def _place_points(by_side: list[list[Any]], domain: Domain, name: str) -> None:
    sharing: dict[Interpolated, set[SideIndex]] = defaultdict(set)
    for curve, conditions in enumerate(by_side):
        for side, given in enumerate(conditions):
            for each in _measured(given):
                sharing[each].add((curve, side))
    found = cache(lambda each: at_points(each, domain, sharing[each], name))
    for curve, side in sorted(set().union(*sharing.values())):
        by_side[curve][side] = _placed(by_side[curve][side], lambda each: found(each)[curve, side], True)  # noqa: B023
