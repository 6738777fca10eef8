"""Exact maps of the unit disk. Marks are points of the circle, in counter-clockwise order."""

import numpy as np

from .precision import PI, long


def half_plane(w, zero, one, infinity):
    """The cross-ratio. Its imaginary part is kept positive, so that later roots take the right branch."""
    ratio = (w - zero) * (one - infinity) / ((w - infinity) * (one - zero))
    return ratio.real + 1j * np.maximum(abs(ratio.imag), 1e-300)


def strip(w, left, right, center):
    between = left * np.exp(0.5j * (np.angle(right / left) % (2 * PI)))
    return np.log(half_plane(w, left, between, right) / abs(half_plane(center, left, between, right))) / PI


def rectangle(w, first, second, third, fourth):
    """F(arcsin(sqrt(x)) | m) / K(m), where x in the half-plane is 0, 1, 1 / m and infinity at the marks."""
    x, m = half_plane(w, first, second, fourth), 1 / half_plane(third, first, second, fourth).real
    # 1 - x and 1 - m x are cross-ratios too, and in that form they keep their digits at the corners.
    one_less, m_less = (half_plane(w, mark, first, fourth).conj() for mark in (second, third))
    return np.sqrt(x) * _carlson(one_less, m_less, 1) / _carlson(0, 1 - m, 1)


def modulus(first, second, third, fourth):
    """K(1 - m) / K(m)."""
    m = 1 / half_plane(third, first, second, fourth).real
    return (_carlson(0, m, 1) / _carlson(0, 1 - m, 1)).real


def _carlson(x, y, z):
    """The elliptic integral R_F by its duplication theorem; scipy's has no long double."""
    x, y, z = long(x), long(y), long(z)
    for _ in range(22):
        a, b, c = np.sqrt(x), np.sqrt(y), np.sqrt(z)
        x, y, z = (a + b) * (a + c) / 4, (a + b) * (b + c) / 4, (a + c) * (b + c) / 4
    return 1 / np.sqrt((x + y + z) / 3)


def harmonic_measure(w, start, end):
    """An analytic function whose real part is 1 on the arc from `start` to `end`, and 0 on the rest."""
    return (
        np.angle(end / start) % (2 * PI) / (2 * PI) - 1j * (np.log(1 - w / end) - np.log(1 - w / start)) / PI
    )
