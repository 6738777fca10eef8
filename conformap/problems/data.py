"""Boundary conditions as users give them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from conformap.common import Array
from conformap.geometry import Domain
from conformap.problems.functions import Value, checked_number, checked_value


@dataclass(frozen=True)
class Neumann:
    """A condition on the flux: ``k du/dn = value``, where ``k`` is 1 unless a `Material` says otherwise.

    Parameters
    ----------
    value : float or callable, default 0
        A number or a function of ``z`` or of ``(x, y)``. Zero is an insulated wall.
        The normal points out of the domain, so on a hole it points into the hole.

    Examples
    --------
    A bar, insulated along its length, held at 1 on the left and heated from the right:

    >>> import conformap as cm
    >>> u = cm.solve_laplace([0, 2, 2 + 1j, 1j], [cm.Neumann(), cm.Neumann(3), cm.Neumann(), 1])
    >>> print(round(u(1.5 + 0.3j), 6))
    5.5
    """

    value: Value = 0

    def __post_init__(self) -> None:
        checked_value(self.value, "the value of Neumann")


@dataclass(frozen=True)
class Robin:
    """A wall that exchanges heat with its surroundings: ``k du/dn = coefficient * (ambient - u)``.

    Parameters
    ----------
    coefficient : float or callable
        Zero or more. Zero insulates the wall, and a very large one holds it at `ambient`.
    ambient : float or callable, default 0

    Examples
    --------
    A bar held at 100 on the left, and cooled on the right by air at 20:

    >>> import conformap as cm
    >>> u = cm.solve_laplace([0, 1, 1 + 1j, 1j], [cm.Neumann(), cm.Robin(3, 20), cm.Neumann(), 100])
    >>> print(round(u(1 + 0.5j), 5))
    40.0
    """

    coefficient: Value
    ambient: Value = 0

    def __post_init__(self) -> None:
        coefficient = checked_value(self.coefficient, "the coefficient of Robin")
        checked_value(self.ambient, "the ambient value of Robin")
        if not callable(coefficient) and coefficient < 0:
            raise ValueError(f"the coefficient of Robin is {coefficient:g}; {ROBIN_SIGN}")


ROBIN_SIGN = "it must not be negative, in k du/dn = coefficient (ambient - u)"


@dataclass(frozen=True, eq=False)
class Floating:
    """A conductor: `u` is one unknown constant on all the sides that share this object.

    Parameters
    ----------
    flux : float, default 0
        The integral of ``k du/dn`` over those sides, such as a conductor's charge. A positive one
        raises `u` there.

    Examples
    --------
    A charge of 1 on the core of a coaxial cable raises it to ``log(2) / (2 pi)``:

    >>> import conformap as cm
    >>> u = cm.solve_laplace(cm.Domain(cm.Circle(0, 2), [cm.Circle(0, 1)]), [0, cm.Floating(1)])
    >>> print(round(u(1), 6))
    0.110318
    """

    flux: float = 0

    def __post_init__(self) -> None:
        checked_number(self.flux, "the flux of Floating")


Given = Value | Neumann | Robin | Floating
Data = Given | Sequence[Given | Sequence[Given]] | Array


def conditions_by_side(domain: Domain, data: Data, name: str = "data") -> list[list[Given]]:
    """For each curve, one checked condition a side."""
    counts = [len(curve.sides) for curve in domain.curves]
    entries = _entries(data)
    if entries is None or len(counts) == 1:
        return [_for_curve(data, count, name, "the boundary") for count in counts]
    if len(entries) != len(counts):
        raise ValueError(
            f"{name} has {len(entries)} entries, but the domain has {len(counts)} boundary curves; "
            "give one entry a curve, each a condition or a list by side"
        )
    return [_for_curve(entry, counts[k], f"{name}[{k}]", f"curve {k}") for k, entry in enumerate(entries)]


def _entries(data: Any) -> list[Any] | None:
    listed = isinstance(data, Sequence) and not isinstance(data, str | bytes)
    return list(data) if listed or (isinstance(data, np.ndarray) and data.ndim) else None


def _for_curve(data: Any, count: int, name: str, curve: str) -> list[Given]:
    entries = _entries(data)
    if entries is None:
        return [_condition(data, name)] * count
    if len(entries) != count:
        raise ValueError(
            f"{name} has {len(entries)} entries, but {curve} has {count} side{'s' * (count != 1)}"
        )
    return [_condition(entry, f"{name}[{k}]") for k, entry in enumerate(entries)]


def _condition(given: Any, name: str) -> Given:
    if isinstance(given, type) and given in (Neumann, Robin, Floating):
        example = {
            Neumann: "Neumann() for an insulated side",
            Robin: "Robin(coefficient)",
            Floating: "Floating()",
        }
        raise TypeError(f"{name} is the class {given.__name__}; write {example[given]}")
    if isinstance(given, Neumann | Robin | Floating):
        return given
    return checked_value(given, name, "a number, a function of z or a Neumann, Robin or Floating condition")
