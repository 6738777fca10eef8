"""Baseline: the disk map of a polygon by a plain lightning solver.

The map is `g(z) = z exp(h(z))`, where `Re h = -log|z|` on the boundary. `h` is one Arnoldi polynomial
plus simple poles on the outer bisector of each corner, at the tapered distances
`exp(-4 (√n - √j))`, `j = 1 … n`, of Gopal and Trefethen. One dense least-squares problem, on boundary
points clustered like the poles, gives all the coefficients.
"""

import numpy as np
from cauchy import cauchy_sums
from scipy.linalg import lstsq

TAPER = 4
BLOCK = 2048  # points evaluated at a time, so that the basis stays in cache


def interior_angles(vertices):
    """In units of π, for counter-clockwise vertices."""
    edges = np.roll(vertices, -1) - vertices
    return 1 - np.angle(edges / np.roll(edges, 1)) / np.pi


def pole_counts(vertices, most, least):
    """Share poles out by need: the map behaves like the power `1 / angle`, and is smooth if that is whole."""
    powers = 1 / interior_angles(vertices)
    singular = abs(powers - np.round(powers)) > 1e-9
    return np.maximum(singular * np.ceil(most * powers.min() / powers), least).astype(int)


def tapered(count, per_pole=1):
    j = np.arange(1, count * per_pole + 1) / per_pole
    distances = np.exp(-TAPER * (np.sqrt(count) - np.sqrt(j)))
    return distances[distances > 1e-14]


class LightningMap:
    """The map with `g(0) = 0` and `g'(0) > 0`, from `counts[k]` poles at counter-clockwise vertex `k`."""

    def __init__(self, vertices, counts, degree):
        z = self._place_poles_and_samples(vertices, counts, degree)
        basis = np.vstack([self._arnoldi(z, degree), self.distances[:, None] / (z - self.poles[:, None])])
        matrix = np.vstack([basis.real, -basis[1:].imag]).T
        x = lstsq(matrix, -np.log(abs(z)), cond=1e-15, lapack_driver="gelsy", check_finite=False)[0]
        self.coefficients = x[: len(basis)] + 1j * np.r_[0, x[len(basis) :]]
        self.coefficients[0] -= 1j * self._exponent(np.zeros(1))[0].imag

    def __call__(self, z):
        return z * np.exp(np.concatenate([self._exponent(z[k : k + BLOCK]) for k in range(0, len(z), BLOCK)]))

    def _place_poles_and_samples(self, vertices, counts, degree):
        ahead, behind = np.roll(vertices, -1) - vertices, np.roll(vertices, 1) - vertices
        outward = -ahead / abs(ahead) * np.exp(0.5j * np.pi * interior_angles(vertices))
        reach = 0.7 * np.minimum(abs(ahead), abs(behind))  # short of the far bank of a square inlet
        directions = np.array([ahead / abs(ahead), behind / abs(behind)])
        offsets, poles, samples = [], [], []
        for k, count in enumerate(counts):
            offsets.append(outward[k] * reach[k] * tapered(count))
            poles.append(vertices[k] + offsets[-1])
            near = reach[k] * tapered(count, per_pole=3)
            along = 6 + int(6 * degree * abs(ahead[k]) / abs(ahead).sum())
            samples.append(vertices[k] + np.outer(directions[:, k], near))
            samples.append(vertices[k] + ahead[k] * np.sin(np.pi / 2 * np.arange(along) / along) ** 2)
        self.poles, self.distances = np.concatenate(poles), abs(np.concatenate(offsets))
        return np.concatenate(samples, axis=None)

    def _arnoldi(self, z, degree):
        q = np.ones((degree + 1, len(z)), complex)
        self.hessenberg = np.zeros((degree, degree + 1), complex)
        for k, h in enumerate(self.hessenberg):
            v = z * q[k]
            for _ in range(2):
                projection = (q[: k + 1] @ v.conj()).conj() / len(z)
                v -= projection @ q[: k + 1]
                h[: k + 1] += projection
            h[k + 1] = np.linalg.norm(v) / np.sqrt(len(z))
            q[k + 1] = v / h[k + 1]
        return q

    def _exponent(self, z):
        q = np.ones((len(self.hessenberg) + 1, len(z)), complex)
        for k, h in enumerate(self.hessenberg):
            q[k + 1] = (z * q[k] - h[: k + 1] @ q[: k + 1]) * (1 / h[k + 1])
        residues = self.coefficients[len(q) :] * self.distances
        return self.coefficients[: len(q)] @ q + cauchy_sums(z, self.poles, residues)
