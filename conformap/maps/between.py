"""The map from one domain to another, by way of the disk."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from conformap.common import Complexes, as_tolerance
from conformap.maps.conformal_map import ConformalMap
from conformap.maps.disk import DiskMap, disk_map
from conformap.maps.marks import interior_point, simply_connected
from conformap.maps.targets import OtherDomain, Round
from conformap.transfer.view import MapView


@dataclass(frozen=True, eq=False, repr=False)
class MapBetween(ConformalMap):
    _first: DiskMap
    _second: DiskMap

    @cached_property
    def _view(self) -> MapView:
        halves = self._first._view, self._second._view
        return MapView(
            self.domain, self._target, self.error, self._forward, self._backward, halves[0].hot_spots, halves
        )

    def _forward(self, z: Complexes, rows: int) -> Complexes:
        values = self._first._forward(z, rows)
        values[0] = self._second._backward(Round().nearest(values[0]))
        if rows > 1:
            values[1] /= self._second._forward(values[0], 2)[1]
        return values

    def _backward(self, w: Complexes) -> Complexes:
        return self._first._backward(Round().nearest(self._second._forward(w, 1)[0]))


def map_between(
    source: Any,
    target: Any,
    centers: tuple[complex | None, complex | None] = (None, None),
    *,
    tol: float = 1e-8,
    progress: bool | None = None,
) -> MapBetween:
    """Map one domain without holes conformally onto another, by way of the disk.

    Parameters
    ----------
    source, target : Domain, or anything that `as_domain` takes
    centers : pair of complex, optional
        A point of the source and its image in the target. The derivative is positive there.
        The defaults are those of `disk_map`.
    tol : float, default 1e-8
        The error sought, measured in the disk.
    progress : bool, optional
        Whether to show a progress bar. By default one appears on a terminal after a second.

    Returns
    -------
    ConformalMap
        Its `error` is measured in the disk. An image is off by that, divided by the derivative of
        the target's own disk map, which is small in convex corners and deep in inlets.

    Examples
    --------
    >>> import conformap as cm
    >>> g = cm.map_between([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j], cm.Circle(5, 2))
    >>> print(f"{g(1 + 1j):.5f}")
    6.41421+1.41421j
    """
    tol = as_tolerance(tol)
    domains = [simply_connected(domain, "map_between") for domain in (source, target)]
    if not hasattr(centers, "__len__") or len(centers) != 2:
        raise ValueError(f"centers must be a pair, one point or None for each domain, not {centers!r}")
    points = [interior_point(domains[k], centers[k], f"centers[{k}]") for k in range(2)]
    first, second = (disk_map(*pair, tol=tol / 2, progress=progress) for pair in zip(domains, points))
    error = first.error + second.error
    return MapBetween(domains[0], error, error <= tol, OtherDomain(domains[1]), first, second)
