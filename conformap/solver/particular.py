"""Particular solutions of Poisson's equation, which turn it into Laplace's with other values on the walls.

In a cell, U is a polynomial in x and y whose Laplacian is -f / k. It has no conjugate, but its flux through
a path can still be integrated, and serves as its v along that path.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from conformap.common import Complexes, Floats
from conformap.engine.least_squares import damped_qr
from conformap.geometry import Bounds, PanelSeries, Span, interpolate, panel_points
from conformap.kernel import KIND
from conformap.solver.known import Definition, KnownTerm, Paths

_DEGREES = 8, 14, 20
_RADIAL_T, _RADIAL_WEIGHTS = (np.polynomial.legendre.leggauss(22) + np.array([[1], [0]])) / 2


class Particular(KnownTerm):
    def __init__(self, bounds: Bounds, coefficients: Floats, misfit: float = 0.0) -> None:
        """The coefficients are Chebyshev's, on the box."""
        left, bottom, right, top = bounds
        self.center, self._half = (
            complex(left + right, bottom + top) / 2,
            ((right - left) / 2, (top - bottom) / 2),
        )
        self._coefficients, self.misfit = coefficients, misfit  # of f / k

    @classmethod
    def uniform(cls, center: complex, radius: float, density: float) -> "Particular":
        """For a constant f / k."""
        coefficients = np.zeros((3, 3))
        coefficients[0, 2] = coefficients[2, 0] = -density * radius**2 / 8
        return cls(
            (center.real - radius, center.imag - radius, center.real + radius, center.imag + radius),
            coefficients,
        )

    @classmethod
    def fitted(cls, bounds: Bounds, z: Complexes, density: Floats, enough: float) -> "Particular":
        """From f / k at some points, of which every fifth only checks the fit. The damping keeps U small."""
        from scipy.linalg import solve_triangular

        shell, used = cls(bounds, np.zeros((1, 1))), np.arange(len(z)) % 5 > 0
        misfit = float(np.abs(density).max())
        for degree in _DEGREES:
            i, j = np.nonzero(np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree)
            second = chebyshev.chebder(np.eye(degree + 1), 2)
            x, y = (chebyshev.chebvander(part, degree) for part in shell._scaled(z))
            xx, yy = (part[:, :-2] @ second / half**2 for part, half in zip((x, y), shell._half))
            matrix = -(xx[:, i] * y[:, j] + x[:, i] * yy[:, j])
            q, r = damped_qr(matrix[used], 1e-14 * float(np.abs(matrix).max()))
            solution = solve_triangular(r, q.T @ density[used])
            before, misfit = misfit, float(np.abs(matrix @ solution - density).max())
            if not enough < misfit < 0.1 * before:
                break
        coefficients = np.zeros((degree + 1, degree + 1))
        coefficients[i, j] = solution
        return cls(bounds, coefficients, misfit)

    def _scaled(self, z: Complexes) -> tuple[Floats, Floats]:
        return (z.real - self.center.real) / self._half[0], (z.imag - self.center.imag) / self._half[1]

    def _derivative(self, z: Complexes, in_x: int = 0, in_y: int = 0) -> Floats:
        c = chebyshev.chebder(self._coefficients, in_x, 1 / self._half[0])
        c = chebyshev.chebder(c, in_y, 1 / self._half[1], axis=1)
        x, y = (chebyshev.chebvander(part, size - 1) for part, size in zip(self._scaled(z), c.shape))
        return np.asarray((x @ c * y).sum(axis=-1))

    def slope(self, z: Complexes) -> Complexes:
        return np.asarray(self._derivative(z, 1, 0) - 1j * self._derivative(z, 0, 1))

    def density(self, z: Complexes) -> Floats:
        return -(self._derivative(z, 2, 0) + self._derivative(z, 0, 2))

    def peak(self, outline: Complexes) -> float:
        """About its most extreme density within the outline."""
        values = self.density(outline.mean() + np.outer([0.3, 0.7, 1], outline - outline.mean())).ravel()
        return float(values[np.abs(values).argmax()])

    @property
    def definition(self) -> Definition:
        return Definition(
            KIND.PARTICULAR, self.center, *self._half, len(self._coefficients), self._coefficients.ravel()
        )

    def along(self, spans: Sequence[Span], paths: Paths) -> Complexes:
        fluxes = [self.flux(span, paths.points.t[at]) for span, at in zip(spans, paths.places)]
        return np.asarray(self._derivative(paths.points.z) + 1j * np.concatenate(fluxes))

    def flux(self, path: Span, stops: Floats) -> Floats:
        """From the start of a path up to these values of t."""
        a, b, piece, t0, t1 = path
        breaks = np.array([0.0, 1.0])
        if piece and not piece.straight:
            nodes = np.union1d(piece.nodes, piece.panel_breaks)
            breaks = np.union1d(breaks, (nodes[(nodes > t0) & (nodes < t1)] - t0) / (t1 - t0))
        s = panel_points(breaks[:-1], breaks[1:])
        z, velocity = (
            (piece(t := t0 + (t1 - t0) * s), (t1 - t0) * piece.derivative(t))
            if piece
            else (a + (b - a) * s, b - a)
        )
        flux = PanelSeries(breaks, interpolate((self.slope(np.asarray(z)) * velocity).imag)).integral()
        return flux((stops - t0) / ((t1 - t0) or 1))

    def weighted_area(self, weight: "Particular", z: Complexes, dz: Complexes) -> float:
        """The integral of U times the weight's density over a cell, from a quadrature rule on its outline."""
        w = z - self.center
        rays = self.center + np.outer(_RADIAL_T, w)
        return float(
            _RADIAL_WEIGHTS
            * _RADIAL_T
            @ (self._derivative(rays) * weight.density(rays))
            @ (w.conj() * dz).imag
        )
