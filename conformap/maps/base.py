"""The interface of every conformal map."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap._results import infinite_where_undefined, pointwise
from conformap._typing import Complexes
from conformap.geometry import Domain
from conformap.maps.targets import Target


@dataclass(frozen=True, eq=False, repr=False)
class ConformalMap(ABC):
    """A conformal map `g` from a domain to a standard region, as `disk_map` and its kin return it.

    Call it with a point or an array of points. Outside the domain the value is NaN.

    Attributes
    ----------
    domain : Domain
    error : float
        An estimate, on the high side, of the largest error in `g`, corners included. Where the
        target is the exterior or the half-plane, it is relative to ``max(1, abs(g))``.
    converged : bool
        Whether the error met the tolerance.

    Examples
    --------
    >>> import conformap as cm
    >>> g = cm.disk_map([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    >>> print(f"{g(1 + 1j):.6f}", g.error < 1e-8)
    0.707107+0.707107j True
    """

    domain: Domain
    error: float
    converged: bool
    _target: Target

    def __repr__(self) -> str:
        state = "" if self.converged else ", not converged"
        return f"<ConformalMap to {self._target.name}, error {self.error:.1e}{state}>"

    def __call__(self, z: ArrayLike) -> Any:
        """The images of points of the domain."""
        return pointwise(lambda points: self._forward(points, 1)[0], z)

    def derivative(self, z: ArrayLike) -> Any:
        """The derivative of the map. It is infinite at a re-entrant corner.

        Examples
        --------
        >>> import conformap as cm
        >>> g = cm.disk_map(cm.Circle(0, 4))
        >>> print(round(abs(g.derivative(1j)), 6))
        0.25
        """
        return pointwise(lambda points: infinite_where_undefined(*self._forward(points, 2)), z)

    def inverse(self, w: ArrayLike) -> Any:
        """Points of the domain whose images are within `error` of `w`, up to their own rounding.

        Outside the target the value is NaN. Deep in an inlet many points share one image to within
        `error`, and any one of them may come back.

        Examples
        --------
        >>> import conformap as cm
        >>> g = cm.disk_map([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
        >>> print(f"{g.inverse(g(1.5 + 0.5j)):.6f}")
        1.500000+0.500000j
        """
        return pointwise(self._backward, w, "w")

    @abstractmethod
    def _forward(self, z: Complexes, rows: int) -> Complexes:
        """A row of images, and if `rows` is 2, a row of derivatives."""

    @abstractmethod
    def _backward(self, w: Complexes) -> Complexes:
        """The preimages of a flat array."""

    def _admitted(self, w: Complexes, scale: float | np.ndarray[Any, Any] = 1.0) -> Complexes:
        """Points of the target, and NaN for others. The image of the boundary may stray by the error."""
        nearest = self._target.nearest(w)
        slack = min(self.error, 1e-2) * scale + 1e-15 * np.abs(w)
        nearest[~(np.abs(nearest - w) <= slack) | np.isinf(w)] = np.nan
        return nearest
