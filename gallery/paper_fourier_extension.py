"""Fourier extension: a series of period 4 on [-1, 1] is a polynomial on half the unit circle."""

import numpy as np
from _vandermonde import compare, plain_analytic_fit

import conformap as cm

x = np.cos(np.linspace(0, np.pi, 1000))


def f(x):
    return 1 / (10 - 9 * x)


def plain_extension(degree):
    p = plain_analytic_fit(np.exp(0.5j * np.pi * x), f(x), degree)
    return lambda s: p(np.exp(0.5j * np.pi * s)).real


figure = compare(
    "Fourier extension of $1/(10 - 9x)$ from $[-1, 1]$ to $[-2, 2]$",
    [plain_extension, lambda n: cm.fourier_extension(x, f(x), n)],
    f,
    intervals=[(-1, 1)],
    shown=40,
    degrees=range(2, 81, 2),
)
figure.savefig("paper_fourier_extension.png")
