"""Interpolation in Chebyshev points: well conditioned, yet the Vandermonde matrix loses every digit."""

import numpy as np
from _vandermonde import compare, plain_polyfit

import conformap as cm


def runge(x):
    return 1 / (1 + 25 * x**2)


def interpolant(polyfit, degree):
    x = np.cos(np.arange(degree + 1) * np.pi / degree)
    return polyfit(x, runge(x), degree)


figure = compare(
    "Interpolation of $1/(1 + 25x^2)$ in Chebyshev points",
    [lambda n: interpolant(plain_polyfit, n), lambda n: interpolant(cm.polyfit, n)],
    runge,
    intervals=[(-1, 1)],
    shown=80,
    degrees=range(2, 201, 2),
)
figure.savefig("paper_interpolation.png")
