"""Points and their true images under a disk map with `g(0) = 0` and `g'(0) > 0`."""

from dataclasses import dataclass

import numpy as np
from baseline_lightning import interior_angles
from baseline_nystrom import NystromMap
from domains import disk_points

import conformap as cm

RADII = np.array([0.5, 0.9, 0.99, 1 - 1e-9])  # at 1, the quadrature's rounding can put a point outside


@dataclass(frozen=True)
class Reference:
    domain: object
    points: np.ndarray
    images: np.ndarray

    def error(self, g):
        return abs(g(self.points) - self.images).max()

    def scatter(self, count):
        """Random points of the domain, uniform in area."""
        domain, reach = cm.as_domain(self.domain), abs(self.points).max()
        z = reach * disk_points(10 * count)
        return z[domain.contains(z)][:count]


def schwarz_christoffel(prevertices, angles, radius, arguments):
    """The integral of `∏ (1 - w / w_k) ** (angle_k - 1)` from 0 to `radius * exp(i * arguments)`.

    It runs along the ray, by Gauss's rule in the logarithm of the distance left, which resolves the
    singularities at and near the end. The prevertices `w_k` are given by their arguments.
    """
    ends = np.r_[0:30:1.5, 30:240:10]
    nodes, weights = np.polynomial.legendre.leggauss(20)
    half = np.diff(ends)[:, None] / 2
    left = np.exp(-(ends[:-1, None] + half * (1 + nodes))).ravel()
    logarithm = 0
    for prevertex, angle in zip(prevertices, angles):
        gap = -np.expm1(np.log(radius) + 1j * (arguments[:, None] - prevertex))
        logarithm = logarithm + (angle - 1) * np.log(gap + left * (1 - gap))
    return radius * np.exp(1j * arguments) * (np.exp(logarithm) @ (left * (half * weights).ravel()))


def polygon_reference(vertices):
    """The Schwarz–Christoffel map onto a polygon like this counter-clockwise one.

    Any prevertices define a polygon whose map is known exactly. conformap only suggests prevertices
    that give the wanted shape. The polygon that is then solved, and its map, come from quadrature.
    """
    angles = interior_angles(vertices)
    prevertices = np.unwrap(np.angle(cm.disk_map(vertices, 0, tol=1e-12)(vertices)))
    gaps = (np.roll(prevertices, -1) - prevertices) % (2 * np.pi)
    fractions = np.r_[1e-4, 1e-3, 1e-2, 0.05:1:0.1, 1 - 1e-2, 1 - 1e-3, 1 - 1e-4]
    arguments = (prevertices[:, None] + gaps[:, None] * fractions).ravel()
    points = np.concatenate([schwarz_christoffel(prevertices, angles, r, arguments) for r in RADII])
    corners = schwarz_christoffel(prevertices, angles, 1, prevertices)
    scale = abs(vertices).max() / abs(corners).max()
    if abs(scale * corners - vertices).max() > 1e-6:
        raise RuntimeError("the Schwarz–Christoffel polygon is not the one asked for")
    return Reference(scale * corners, scale * points, np.outer(RADII, np.exp(1j * arguments)).ravel())


def blob_reference(curve):
    """A Nyström solution for a curve that is star-shaped about 0, refined until it settles to 1e-13."""
    t = np.random.default_rng(0).uniform(0, 2 * np.pi, 250)
    points = np.outer(RADII, curve(t)).ravel()
    previous = np.inf
    for count in (512, 768, 1024, 1536, 2048, 3072, 4096):
        images = NystromMap(curve, count, residual=1e-14)(points)
        if abs(images - previous).max() < 1e-13:
            return Reference(curve, points, images)
        previous = images
    raise RuntimeError("the Nyström reference did not settle")
