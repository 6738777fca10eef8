"""Materials, as users give them."""

import math
from dataclasses import dataclass
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from conformap.common import Floats, as_finite, as_reals
from conformap.geometry import (
    Domain,
    Infinity,
    Side,
    as_domain,
    has_infinity,
)
from conformap.problems.functions import Value, checked_number, checked_value

_MOST_ANISOTROPY = 1e8


@dataclass(frozen=True, eq=False)
class Material:
    """A region with its own conductivity or permittivity.

    Parameters
    ----------
    shape : Domain, anything that `as_domain` takes, or a list of such shapes
        It is clipped to the domain, so it may reach over the boundary. It may be endless, as a
        half-plane, a layer or a wedge is.
    k : float, (float, float), or array_like of shape (2, 2)
        Greater than zero. A pair is an anisotropic material, with its first value along the direction
        `angle` and its second across it. A symmetric matrix is the tensor itself.
    source : float or callable, optional
        For `solve_poisson`: the source in this material, in place of the general one.
    angle : float, default 0
        In radians, counter-clockwise from the x axis.

    Examples
    --------
    Two layers in series, whose resistances are 1 and 1/4:

    >>> import conformap as cm
    >>> layer = cm.Material([1, 2, 2 + 1j, 1 + 1j], 4)
    >>> u = cm.solve_laplace([0, 2, 2 + 1j, 1j], [cm.Neumann(), 1, cm.Neumann(), 0], materials=[layer])
    >>> print(round(u.flux(side=1), 6))
    0.8
    """

    shape: Any
    k: Any
    source: Value | None = None
    angle: float = 0

    def __post_init__(self) -> None:
        given = checked_conductivity(self.k, angle := checked_number(self.angle, "angle"), "a material's k")
        k = given.mean if not np.ndim(self.k) else tuple(map(_frozen, np.asarray(self.k, float).tolist()))
        shape = tuple(map(as_domain, self.shape)) if _is_list_of_shapes(self.shape) else as_domain(self.shape)
        object.__setattr__(self, "shape", shape)
        source = None if self.source is None else checked_value(self.source, "a material's source")
        for name, value in ("k", k), ("source", source), ("angle", angle):
            object.__setattr__(self, name, value)

    @property
    def _conductivity(self) -> "Conductivity":
        return checked_conductivity(self.k, self.angle, "k")

    @property
    def _parts(self) -> tuple[Domain, ...]:
        return self.shape if isinstance(self.shape, tuple) else (self.shape,)


def _frozen(entry: Any) -> Any:
    return tuple(entry) if isinstance(entry, list) else entry


class Conductivity(NamedTuple):
    """By its principal values, of which the first is along the direction `angle`."""

    along: float
    across: float
    angle: float = 0.0

    @property
    def isotropic(self) -> bool:
        return self.along == self.across

    @property
    def mean(self) -> float:
        return self.along if self.isotropic else math.sqrt(self.along) * math.sqrt(self.across)

    @property
    def tensor(self) -> Floats:
        """Over its mean."""
        cos, sin = (part * (abs(part) > 1e-15) for part in (math.cos(self.angle), math.sin(self.angle)))
        axes = np.array([[cos, -sin], [sin, cos]])
        return np.asarray(axes * [self.along / self.mean, self.across / self.mean] @ axes.T)


def checked_conductivity(k: Any, angle: float, name: str) -> Conductivity:
    if not isinstance(k, list | tuple) and not np.ndim(k):
        along = across = checked_number(k, "k")
    elif (values := as_reals(as_finite(k, "k"), "k")).shape == (2,):
        along, across = values.tolist()
    elif values.shape == (2, 2) and abs(values[0, 1] - values[1, 0]) <= 1e-14 * np.abs(values).max():
        (across, along), axes = np.linalg.eigh(values)
        angle += math.atan2(axes[1, 1], axes[0, 1])
    else:
        raise ValueError(
            f"{name} must be a number, a pair (k1, k2) or a symmetric 2 × 2 matrix, not {k!r:.60}"
        )
    if (least := min(along, across)) <= 0:
        fault = " in every direction, but the least is" if np.ndim(k) else ", not"
        raise ValueError(f"{name} must be greater than zero{fault} {least:g}")
    if max(along, across) > _MOST_ANISOTROPY * least:
        raise ValueError(f"{name} may be at most {_MOST_ANISOTROPY:g} times as large one way as the other")
    return Conductivity(float(along), float(across), angle * (along != across))


def _is_list_of_shapes(given: Any) -> bool:
    """A list of vertices, of pairs or of sides is one shape."""

    def is_shape(entry: Any) -> bool:
        if isinstance(entry, list | tuple | np.ndarray):
            return (
                np.ndim(entry) > 0 and len(entry) > 2
                if isinstance(entry, np.ndarray)
                else len(entry) > 2 or has_infinity(entry)
            )
        return not (isinstance(entry, Number | Side | Infinity) or getattr(entry, "geom_type", "") == "Point")

    return isinstance(given, list | tuple) and bool(given) and all(map(is_shape, given))
