"""Plain Vandermonde fits, and the layout that sets them beside Arnoldi's in the paper_*.py figures.

The figures follow Brubeck, Nakatsukasa and Trefethen, "Vandermonde with Arnoldi". These fits are the
unstable ones that the paper sets out to cure: do not use them for anything else.
"""

import matplotlib.pyplot as plt
import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

NAMES, COLOURS = ("Vandermonde", "Vandermonde with Arnoldi"), ("tab:red", "tab:blue")


def powers(x, degree):
    return np.vander(x, degree + 1, increasing=True)


def backslash(A, b):
    """As in the paper's MATLAB: elimination if A is square, and otherwise a pivoted QR."""
    with threadpool_limits(1):  # BLAS threads only slow down matrices this small
        if A.shape[0] == A.shape[1]:
            return np.linalg.solve(A, b)
        return scipy.linalg.lstsq(A, b, lapack_driver="gelsy")[0]


def plain_polyfit(x, y, degree):
    return np.polynomial.Polynomial(backslash(powers(x, degree), y))


def plain_analytic_fit(z, values, degree):
    """The complex polynomial whose real part fits the values."""
    A = powers(z, degree)
    c = backslash(np.hstack([A.real, A.imag[:, 1:]]), values)
    return np.polynomial.Polynomial(c[: degree + 1] - 1j * np.r_[0, c[degree + 1 :]])


def plot_errors(ax, degrees, errors, colour):
    ax.semilogy(degrees, errors, ".", color=colour)
    ax.set(xlabel="degree", ylabel="largest error", ylim=(1e-16, 10), yticks=[1e-15, 1e-10, 1e-5, 1])
    ax.grid(alpha=0.3)


def compare(title, fits, f, intervals, shown, degrees):
    """For each of two functions `fit(degree)`, draw the fit of degree `shown` above the errors."""
    figure, axes = plt.subplots(2, 2, figsize=(8, 5.6), layout="constrained")
    figure.suptitle(title)
    s = np.linspace(*np.transpose(intervals), 1000)  # a column for each interval
    for (top, bottom), fit, name, colour in zip(axes.T, fits, NAMES, COLOURS):
        errors = {n: abs(fit(n)(s) - f(s)).max() for n in degrees}
        top.plot(s, fit(shown)(s), color=colour)
        top.set(title=f"{name}\ndegree {shown}, error {errors[shown]:.0e}", xlabel="$x$")
        top.grid(alpha=0.3)
        plot_errors(bottom, degrees, list(errors.values()), colour)
    return figure
