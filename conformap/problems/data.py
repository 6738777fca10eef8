"""Boundary conditions as users give them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from conformap.common import Array
from conformap.problems.functions import Value, checked_number, checked_value
from conformap.problems.interpolated import Interpolated


@dataclass(frozen=True)
class Neumann:
    """A condition on the flux: ``k du/dn = value``, where ``k`` is 1 unless a `Material` says otherwise.

    Parameters
    ----------
    value : float, callable or Interpolated, default 0
        A function takes ``z`` or ``(x, y)``. Zero is an insulated wall.
        The normal points out of the domain, so on a hole it points into the hole.

    Examples
    --------
    A bar, insulated along its length, held at 1 on the left and heated from the right:

    >>> import conformap as cm
    >>> u = cm.solve_laplace([0, 2, 2 + 1j, 1j], [cm.Neumann(), cm.Neumann(3), cm.Neumann(), 1])
    >>> print(round(u(1.5 + 0.3j), 6))
    5.5
    """

    value: Any = 0

    def __post_init__(self) -> None:
        checked_datum(self.value, "the value of Neumann")


@dataclass(frozen=True)
class Robin:
    """A wall that exchanges heat with its surroundings: ``k du/dn = coefficient * (ambient - u)``.

    Parameters
    ----------
    coefficient : float, callable or Interpolated
        Zero or more. Zero insulates the wall, and a very large one holds it at `ambient`.
    ambient : float, callable, Interpolated or Floating, default 0
        With `Floating`, the wall is in contact with an electrode that is fed that flux, and whose own
        value is unknown. The coefficient is then the reciprocal of the contact resistance.

    Examples
    --------
    A bar held at 100 on the left, and cooled on the right by air at 20:

    >>> import conformap as cm
    >>> u = cm.solve_laplace([0, 1, 1 + 1j, 1j], [cm.Neumann(), cm.Robin(3, 20), cm.Neumann(), 100])
    >>> print(round(u(1 + 0.5j), 5))
    40.0
    """

    coefficient: Any
    ambient: Any = 0

    def __post_init__(self) -> None:
        coefficient = checked_datum(self.coefficient, "the coefficient of Robin")
        if not self._electrode:
            checked_datum(self.ambient, "the ambient value of Robin")
        least = coefficient.values.min() if isinstance(coefficient, Interpolated) else coefficient
        if not callable(least) and least < 0:
            raise ValueError(f"the coefficient of Robin is {least:g}; {ROBIN_SIGN}")

    @property
    def _electrode(self) -> "Floating | None":
        return self.ambient if isinstance(self.ambient, Floating) else None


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


@dataclass(frozen=True, eq=False)
class Periodic:
    """Two sides of a periodic cell, which share this object. A shift or a turn carries one onto the other.

    The flux that leaves through one enters through the other. The four rays of a strip may share one
    object too.

    Parameters
    ----------
    jump : float, default 0
        `u` on the later side in the list is `u` on the earlier, plus this.

    Examples
    --------
    The effective conductivity of a square array of fibres:

    >>> import conformap as cm
    >>> across, along = cm.Periodic(), cm.Periodic(-1)
    >>> fibre = cm.Material(cm.Circle(0.5 + 0.5j, 0.35), 10)
    >>> u = cm.solve_laplace([0, 1, 1 + 1j, 1j], [across, along, across, along], materials=[fibre])
    >>> print(round(u.energy, 5))
    1.92524
    """

    jump: float = 0

    def __post_init__(self) -> None:
        checked_number(self.jump, "the jump of Periodic")


Given = Value | Neumann | Robin | Floating | Periodic
Data = Given | Interpolated | Sequence[Given | Interpolated | Sequence[Given | Interpolated]] | Array


def checked_datum(
    value: Any, name: str, expected: str = "a number or a function of z"
) -> Value | Interpolated:
    if isinstance(value, Interpolated):
        return value
    if np.ndim(value) if hasattr(value, "__array__") else isinstance(value, list | tuple):
        raise TypeError(
            f"{name} must be {expected}, not {value!r:.60}; for values along the boundary, "
            "write Interpolated(values)"
        )
    return checked_value(value, name, expected)
