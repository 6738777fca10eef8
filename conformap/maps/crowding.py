"""The images that rounding cannot tell apart, although their preimages lie far from each other.

The images of a map's samples are rounded to a lattice a few roundings wide. A node of it is lost if its
samples spread over more than 1% of the shape, and so are its neighbours.
"""

import numpy as np

from conformap.common import EPSILON, Complexes, CrowdingWarning, Mask, place, warn
from conformap.geometry import Domain, boundary_of

_DOUBT = 0.01  # of the shape's size
_GRAIN = 8 * EPSILON
_AROUND = np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()


class LostImages:
    def __init__(self, z: Complexes, images: Complexes, slopes: Complexes, size: float) -> None:
        # Elsewhere two samples share an image only by lying on the two banks of a slit in the target.
        flat = np.abs(slopes) * (_DOUBT * size) < 1000 * _GRAIN * np.abs(images)
        self._grain, self._nodes = 1.0, np.empty(0, complex)
        if flat.any():
            self._grain = _GRAIN * float(np.abs(images[flat]).max())
            nodes, some, owners = np.unique(self._node(images[flat]), return_index=True, return_inverse=True)
            spread = np.abs(z[flat] - z[flat][some][owners]) > _DOUBT * size
            self._nodes = np.unique(np.add.outer(nodes[np.unique(owners[spread])], _AROUND))

    def __bool__(self) -> bool:
        return len(self._nodes) > 0

    def _node(self, w: Complexes) -> Complexes:
        return np.asarray(np.rint(w * (1 / self._grain)))

    def holds(self, w: Complexes) -> Mask:
        if not self:
            return np.zeros(len(w), bool)
        nodes = self._node(w)
        return np.asarray(self._nodes.take(self._nodes.searchsorted(nodes), mode="clip") == nodes)

    def holds_point(self, w: complex) -> bool:
        return len(self._nodes) > 0 and bool(self.holds(np.array([w]))[0])


def warn_of_crowding(lost: Complexes, domain: Domain) -> None:
    """For the points of the domain that came out, although others far away would have done as well."""
    if len(lost):
        boundary = boundary_of(domain)
        alone = ", applied to that part of the shape alone" * (boundary.exterior or len(boundary.loops) > 1)
        count = f"{len(lost):,} points" if len(lost) > 1 else "one point"
        message = (
            f"rounding leaves {count} in doubt by over 1% of the shape's size, in the arm or tip that holds "
            f"{place(lost[0])}; rectangle_map or strip_map with an end there keeps such points apart{alone}"
        )
        warn(message, CrowdingWarning)
