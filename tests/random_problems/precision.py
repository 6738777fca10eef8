"""The exact side works in long double, so that its own rounding is far below the solver's."""

import numpy as np

EPSILON = np.finfo(float).eps
LONG_EPSILON = np.finfo(np.longdouble).eps
HAS_LONG_DOUBLE = bool(LONG_EPSILON < EPSILON / 1000)
PI = 4 * np.arctan(np.longdouble(1))

POINT_ROUNDING = 4 * EPSILON  # "a few ulps" of a probe point
VALUE_ROUNDING = 2 * EPSILON


def long(z):
    return np.asarray(z, np.clongdouble)[()]


def cis(angle):
    return np.exp(1j * long(angle))


def rounded(z):
    return np.asarray(z).astype(complex)[()]
