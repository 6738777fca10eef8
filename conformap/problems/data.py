"""Boundary conditions as users give them."""

import inspect
import math
import numbers
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from conformap.common import Array, Complexes, Floats, place, unmasked
from conformap.geometry import Domain

Value = float | Callable[..., Any]


@dataclass(frozen=True)
class Neumann:
    """A condition on the outward normal derivative.

    Parameters
    ----------
    value : float or callable, default 0
        The derivative, as a number or a function of ``z`` or of ``(x, y)``. Zero is an insulated wall.
        Outward means out of the domain, so on a hole it points into the hole.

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
        _checked(self.value, "the value of Neumann")


Given = Value | Neumann
Data = Given | Sequence[Given | Sequence[Given]] | Array


def conditions_by_side(domain: Domain, data: Data) -> list[list[Given]]:
    """For each curve, one checked condition a side."""
    counts = [len(curve.sides) for curve in domain.curves]
    entries = _entries(data)
    if entries is None or len(counts) == 1:
        return [_for_curve(data, count, "data", "the boundary") for count in counts]
    if len(entries) != len(counts):
        raise ValueError(
            f"data has {len(entries)} entries, but the domain has {len(counts)} boundary curves; "
            "give one entry a curve, each a condition or a list by side"
        )
    return [_for_curve(entry, counts[k], f"data[{k}]", f"curve {k}") for k, entry in enumerate(entries)]


def _entries(data: Any) -> list[Any] | None:
    listed = isinstance(data, Sequence) and not isinstance(data, str | bytes)
    return list(data) if listed or (isinstance(data, np.ndarray) and data.ndim) else None


def _for_curve(data: Any, count: int, name: str, curve: str) -> list[Given]:
    entries = _entries(data)
    if entries is None:
        return [data if isinstance(data, Neumann) else _checked(data, name)] * count
    if len(entries) != count:
        raise ValueError(
            f"{name} has {len(entries)} entries, but {curve} has {count} side{'s' * (count != 1)}"
        )
    return [e if isinstance(e, Neumann) else _checked(e, f"{name}[{k}]") for k, e in enumerate(entries)]


def _checked(value: Any, name: str) -> Value:
    if np.ma.is_masked(value):
        raise ValueError(f"{name} is masked; boundary data must be finite")
    if value is Neumann:
        raise TypeError(f"{name} is the class Neumann; write Neumann() for an insulated side")
    if callable(value):
        return value  # type: ignore[no-any-return]
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Complex):
        raise TypeError(f"{name} must be a number, a function of z or a Neumann condition, not {value!r:.60}")
    if value.imag:
        raise ValueError(f"{name} is complex ({value}); boundary data must be real")
    if not math.isfinite(value.real):
        raise ValueError(f"{name} is {value}; boundary data must be finite")
    return float(value.real)


class DataFunction:
    """A user's function, made to take arrays and to return checked real values."""

    def __init__(self, given: Value) -> None:
        function: Callable[..., Any] = given if callable(given) else lambda z: np.full_like(z, given)
        self._function: Callable[[Any], Any] = (
            (lambda z: function(z.real, z.imag)) if _takes_coordinates(function) else function
        )
        self._vectorized = True

    def __call__(self, z: Complexes, allow_nan: bool = False) -> Floats:
        with np.errstate(all="ignore"):
            values = self._raw(z, allow_nan)
        if values.dtype.kind not in "biufc" or values.shape != z.shape:
            raise TypeError("a function in data must return one real number for each point")
        bad = np.isinf(values) if allow_nan else ~np.isfinite(values)
        if bad.any():
            raise ValueError(
                f"data are {values[bad][0]} at {place(z[bad][0])}; they must be finite, and not masked"
            )
        if values.dtype.kind == "c":
            unreal = np.abs(values.imag) > 1e-14 * np.abs(values)
            if unreal.any():
                raise ValueError(
                    f"data are complex at {place(z[unreal][0])}; they must be real, so take .real or abs"
                )
        return np.asarray(values.real, float)

    def _raw(self, z: Complexes, allow_nan: bool) -> Array:
        if self._vectorized and len(z) > 1:
            # A function of scalars can fail on an array in any way. A real fault recurs point by point.
            try:
                values = np.asarray(unmasked(self._function(z.copy())))
                if values.shape == z.shape and values.dtype != object:
                    return values
            except Exception:
                pass
            self._vectorized = False
        values = np.array([self._at(point, allow_nan) for point in z])
        numeric = values.dtype == object and all(isinstance(value, numbers.Number) for value in values.flat)
        return values.astype(complex) if numeric else values

    def _at(self, z: np.complex128, allow_nan: bool) -> Any:
        try:
            return unmasked(self._function(z))
        except (ArithmeticError, ValueError) as error:
            if allow_nan:
                return math.nan
            raise ValueError(f"the function in data fails at {place(complex(z))}: {error}") from error


def _takes_coordinates(function: Callable[..., Any]) -> bool:
    """Whether it needs two arguments, which are then x and y."""
    if isinstance(function, np.ufunc):
        return function.nin == 2
    try:
        signature = inspect.signature(function.pyfunc if isinstance(function, np.vectorize) else function)
    except (TypeError, ValueError):
        return False
    for count in (1, 2):
        with suppress(TypeError):
            signature.bind(*range(count))
            return count == 2
    raise TypeError(f"a function in data must take z, or x and y, but this one takes {signature}")
