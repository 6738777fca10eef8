"""The map to the upper half-plane: g = exp(pi s), where s is the map to the strip."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conformap.common import Complexes, Mask, as_tolerance, met
from conformap.geometry import Infinity
from conformap.maps.conformal_map import ConformalMap
from conformap.maps.marks import Marked, named_points, simply_connected
from conformap.maps.strip import StripMap, solve_strip
from conformap.maps.targets import Box

_GAIN = 1.5 * np.pi  # fixing the middle point adds its error to every other point's


@dataclass(frozen=True, eq=False, repr=False)
class HalfPlaneMap(ConformalMap):
    _strip: StripMap

    @property
    def _hot_spots(self) -> Sequence[tuple[complex, bool]]:
        return self._strip._hot_spots[1:]

    def _forward(self, z: Complexes, order: int) -> Complexes:
        values = self._strip._forward(z, order)
        size = np.exp(np.pi * values[0].real)
        values[0] = np.where(np.isinf(size), np.inf, size * np.exp(1j * np.pi * values[0].imag))
        values[2:] += np.pi * values[1:2] ** 2
        values[1:] *= np.pi * values[0]
        return values

    def _backward(self, w: Complexes) -> Complexes:
        return self._strip._backward(self._in_strip(w))

    def _lost(self, w: Complexes) -> Mask:
        return self._strip._lost(self._in_strip(w))

    def _in_strip(self, w: Complexes) -> Complexes:
        admitted = self._admitted(w, np.maximum(1, np.abs(w)))
        s = np.empty_like(w)
        s.real, s.imag = np.log(np.abs(admitted)) / np.pi, np.abs(np.angle(admitted)) / np.pi
        s[np.isinf(w)] = np.inf
        return s


def half_plane_map(
    domain: Any,
    points: ArrayLike | Sequence[complex | Infinity],
    *,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> HalfPlaneMap:
    """Map a domain without holes conformally onto the half-plane ``Im w > 0``.

    Parameters
    ----------
    domain : Domain, or anything that `as_domain` takes
    points : array_like
        Three points of the boundary, counter-clockwise. They go to 0, 1 and infinity.
    tol : float, default 1e-8
        The error sought, relative to ``abs(w)``.
    progress : bool, optional
        Whether to show a progress bar. By default a terminal or a notebook shows one after a second.

    Returns
    -------
    ConformalMap

    Examples
    --------
    >>> import conformap as cm
    >>> g = cm.half_plane_map(cm.Circle(), [1, 1j, -1])
    >>> print(f"{g(0.5j):.6f}")
    0.800000+0.600000j
    """
    domain, tol = simply_connected(domain, "half_plane_map"), as_tolerance(tol)
    marked = Marked.at(domain, named_points(points, 3, "points"))
    strip = solve_strip(
        domain, marked, 2, lambda field: field.on_edge(marked.arcs[1][0]), tol / _GAIN, progress
    )
    error = _GAIN * strip.error
    return HalfPlaneMap(domain, error, met(error, tol, strip._field.shortfall), Box(), strip)
