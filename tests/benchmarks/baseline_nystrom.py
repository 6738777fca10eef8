"""Baseline: the disk map of a smooth curve by a Nyström method.

The map is `g(z) = z exp(h(z))`, where `Re h = -log|z|` on the boundary. `h` is the Cauchy integral of
a real density, which solves the double-layer equation. The trapezoidal rule discretizes that, with
derivatives from the FFT, and LU or GMRES solves it. The barycentric form of Cauchy's formula carries
the boundary values of `h` inside, and stays accurate up to the boundary. The matrix is dense: there is
no fast multipole method.
"""

from inspect import signature

import numpy as np
from cauchy import cauchy_sums
from scipy.sparse.linalg import gmres

RTOL = "rtol" if "rtol" in signature(gmres).parameters else "tol"  # renamed in SciPy 1.12


def periodic_derivative(values):
    frequencies = np.fft.fftfreq(len(values), 1 / len(values))
    frequencies[abs(frequencies) == len(values) / 2] = 0
    return np.fft.ifft(1j * frequencies * np.fft.fft(values))


class NystromMap:
    """The map with `g(0) = 0` and `g'(0) > 0`, from `count` points of a counter-clockwise `curve(t)`.

    Given a relative `residual`, GMRES takes the place of LU.
    """

    def __init__(self, curve, count, residual=None):
        self.nodes = z = curve(2 * np.pi * np.arange(count) / count)
        self.velocity = periodic_derivative(z)
        cauchy = z - z[:, None]
        np.fill_diagonal(cauchy, 1)
        np.divide(self.velocity / count, cauchy, out=cauchy)
        np.fill_diagonal(cauchy, 0)
        # Subtracting the density's own value leaves a smooth integrand, and needs no curvature.
        np.fill_diagonal(cauchy, 1j - cauchy.sum(axis=1))
        matrix, data = cauchy.imag.copy(), -np.log(abs(z))
        if residual:
            density = gmres(matrix, data, atol=0, restart=100, maxiter=2, **{RTOL: residual})[0]
        else:
            density = np.linalg.solve(matrix, data)
        self.values = -1j * (cauchy @ density + periodic_derivative(density) / count)
        self.values -= 1j * self._exponent(np.zeros(1))[0].imag

    def __call__(self, z):
        return z * np.exp(self._exponent(z))

    def _exponent(self, z):
        sums = cauchy_sums(z, self.nodes, np.column_stack([self.velocity * self.values, self.velocity]))
        return sums[:, 0] / sums[:, 1]
