"""One map of each kind, solved once for all the tests of pictures."""

from functools import cache

import numpy as np

import conformap as cm

L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
SLIT = [-1 - 1j, 1 - 1j, 1 - 1e-7j, 0, 1 + 1e-7j, 1 + 1j, -1 + 1j]
BAR = [0, 100, 100 + 1j, 1j]

_MAKERS = {
    "disk": lambda: cm.disk_map(L),
    "exterior": lambda: cm.exterior_map(cm.Ellipse(0, 2, 1)),
    "annulus": lambda: cm.annulus_map(cm.Domain(SQUARE, [cm.Circle(0.2, 0.3)])),
    "rectangle": lambda: cm.rectangle_map(L, [2, 2 + 1j, 1 + 2j, 2j]),
    "strip": lambda: cm.strip_map(cm.Circle(), -1, 1),
    "half-plane": lambda: cm.half_plane_map(cm.Circle(), [1, 1j, -1]),
    "between": lambda: cm.map_between(SQUARE, L),
}
KINDS = list(_MAKERS)


@cache
def example(kind):
    return _MAKERS[kind]()


def gaps(domain, z):
    """The distances of points from the boundary."""
    return domain._outline.distances(np.ravel(z))
