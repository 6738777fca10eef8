"""One map of each kind, solved once, and helpers that several tests share."""

from functools import cache
from types import SimpleNamespace

import numpy as np

import conformap as cm
from conformap.geometry.shape import boundary_of

L = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
SLIT = [-1 - 1j, 1 - 1j, 1 - 1e-7j, 0, 1 + 1e-7j, 1 + 1j, -1 + 1j]
BAR = [0, 100, 100 + 1j, 1j]

_MAKERS = {
    "disk": lambda: cm.disk_map(L),
    "exterior": lambda: cm.exterior_map(cm.Ellipse(0, 2, 1)),
    "annulus": lambda: cm.annulus_map(cm.Domain(SQUARE, [cm.Circle(0.2, 0.3)])),
    "rectangle": lambda: cm.rectangle_map(L, [2, 2 + 1j, 1 + 2j, 2j]),
    "rectilinear": lambda: cm.rectilinear_map(L * (1 + 0.1 * L), L * (1 + 0.1 * L)),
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
    return boundary_of(domain).outline.distances(np.ravel(z))


def cell_areas(mesh):
    """By their diagonals, with the sign that most have, and NaN where a node is missing."""
    areas = ((mesh[1:, 1:] - mesh[:-1, :-1]).conj() * (mesh[1:, :-1] - mesh[:-1, 1:])).imag / 2
    return areas * np.sign(np.nansum(areas))


def loops_of(shape):
    """Each loop of the boundary, with its edges' attributes gathered in tuples."""
    names = {"pieces": "piece", "sides": "side", "angles": "angle", "smoothness": "smoothness"}
    return [
        SimpleNamespace(
            **{plural: tuple(getattr(edge, name) for edge in loop) for plural, name in names.items()}
        )
        for loop in boundary_of(cm.as_domain(shape)).loops
    ]
