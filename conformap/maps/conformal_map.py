"""The interface of every conformal map."""

from __future__ import annotations

import cmath
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import (
    Complexes,
    Mask,
    as_integer,
    infinite_where_undefined,
    pointwise,
    precision_of,
)
from conformap.geometry import Domain, boundary_of, on_domain
from conformap.maps.crowding import warn_of_crowding
from conformap.maps.inverse import slack_of
from conformap.maps.pictured_map import PicturedMap
from conformap.maps.targets import OtherDomain
from conformap.transfer.view import MapView, Target
from conformap.transfer.windows import Window


@dataclass(frozen=True, eq=False, repr=False)
class ConformalMap(PicturedMap):
    """A conformal map `g` from a domain to a standard region, as `disk_map` and its kin return it.

    Call it with a point or an array of points, or with real coordinates as ``g(x, y)``; so too its
    methods. Outside the domain the value is NaN.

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

    def __call__(self, z: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The images of points of the domain."""
        if y is None and isinstance(z, complex | float) and cmath.isfinite(w := self._forward_point(z)):
            return np.complex128(w)
        return on_domain(self.domain, lambda points: self._images(points, 0)[0], z, y)

    def derivative(self, z: ArrayLike, y: ArrayLike | None = None, *, order: int = 1) -> Any:
        """The derivative of the map, or with ``order=2`` the second. At a corner it may be infinite.

        Examples
        --------
        >>> import conformap as cm
        >>> g = cm.disk_map(cm.Circle(0, 4))
        >>> print(round(abs(g.derivative(1j)), 6))
        0.25
        """
        order = as_integer(order, "order", 1, 2)
        return on_domain(
            self.domain, lambda points: infinite_where_undefined(*self._images(points, order)[::order]), z, y
        )

    def inverse(self, w: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The points of the domain whose images are `w`. Outside the target the value is NaN.

        It solves ``g(z) = w`` to rounding. If no point has quite that image, as can happen on the
        boundary, it gives one whose image is within `error`.

        Warns
        -----
        CrowdingWarning
            If rounding alone leaves a point in doubt by over 1% of the shape's size, as it does far
            down a channel.

        Examples
        --------
        >>> import conformap as cm
        >>> g = cm.disk_map([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
        >>> print(f"{g.inverse(g(1.5 + 0.5j)):.6f}")
        1.500000+0.500000j
        """
        if y is None and isinstance(w, complex | float) and cmath.isfinite(z := self._backward_point(w)):
            return np.complex128(z)

        def preimages(points: Complexes) -> Complexes:
            if precision := precision_of(w, y):
                nearest = self._target.nearest(points)
                points = np.where(np.abs(nearest - points) <= precision * np.abs(points), nearest, points)
            found = self._backward(points)
            warn_of_crowding(found[self._lost(points)], self.domain)
            return found

        return pointwise(preimages, w, y, "w")

    def _new_view(self) -> MapView:
        from conformap.maps.close_ups import close_up

        return MapView(
            self.domain,
            self._target,
            self.error,
            self._resolution,
            self._forward,
            self._backward,
            close_up,
            self._hot_spots,
        )

    def _inverse_view(self, window: Window) -> MapView:
        """For lines within the window. Beside the images of corners, their preimages turn sharply."""
        from conformap.maps.close_ups import close_up

        corners = self._view(np.array([edge.piece.start for edge in boundary_of(self.domain).edges]))
        spots = [(w, False) for w in corners[:: 1 + len(corners) // 2000].tolist()]
        region, target = self._target.region(window), OtherDomain(self.domain)
        return MapView(
            region,
            target,
            self.error,
            self.error,
            lambda w, _: self._backward(w)[None],
            self._view,
            close_up,
            spots,
            expands=True,
        )

    @property
    def _resolution(self) -> float:
        return self.error

    @property
    def _hot_spots(self) -> Sequence[tuple[complex, bool]]:
        return ()

    @abstractmethod
    def _forward(self, z: Complexes, order: int) -> Complexes:
        """For a flat array, a row of images and one for each derivative up to this order."""

    @abstractmethod
    def _backward(self, w: Complexes) -> Complexes:
        """The preimages of a flat array."""

    def _images(self, z: Complexes, order: int) -> Complexes:
        """As `_forward`, but with the warnings that a user's own points get."""
        return self._forward(z, order)

    def _forward_point(self, z: complex) -> complex:
        """The same value as in an array, but sooner. If it is not finite, the point is taken as an array."""
        return math.nan

    def _backward_point(self, w: complex) -> complex:
        """Likewise."""
        return math.nan

    def _lost(self, w: Complexes) -> Mask:
        """Whether rounding leaves the preimages in doubt."""
        return np.zeros(len(w), bool)

    def _admitted(self, w: Complexes, scale: float | np.ndarray[Any, Any] = 1.0) -> Complexes:
        """Points of the target, and NaN for others. The boundary strays by the error, or by rounding."""
        nearest = self._target.nearest(w)
        moved = np.flatnonzero((nearest != w) | np.isinf(w))
        slack = slack_of(self.error) * np.broadcast_to(scale, len(w))[moved] + 1e-15 * np.abs(w[moved])
        nearest[moved[~(np.abs(nearest[moved] - w[moved]) <= slack) | np.isinf(w[moved])]] = complex(
            np.nan, np.nan
        )
        return nearest
