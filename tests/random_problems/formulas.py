"""Univalent functions on the disk, its exterior or an annulus, which we call the model region.

Each works in the precision of its argument. `gap` is 1 - q, where univalence or boundedness ends at q = 1.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .precision import long


@dataclass(frozen=True)
class Formula:
    value: Callable
    slope: Callable
    inner: float = 0  # the model region is inner < |w| < outer
    outer: float = 1
    corners: tuple = ()  # points of the unit circle
    lead: complex = 1  # the slope at infinity
    clearance: float = 1e-12  # nearer to a corner than this, rounding could carry a point across the wedge

    @property
    def walls(self):
        return [radius for radius in (self.outer, self.inner) if 0 < radius < np.inf]


def polynomial(powers, weights, gap):
    """f' = 1 - q (a mean of w^(k - 1)), with a near-cusp at w = 1. Negative powers give an exterior map.

    A sum of |k c_k| below 1 makes w + sum(c_k w^k) univalent on either side of the circle. One high power
    and a small q give ripples.
    """
    terms = [(k, (1 - gap) * weight / sum(weights) / k) for k, weight in zip(powers, weights)]
    return Formula(
        lambda w: w - sum(c * w**k for k, c in terms),
        lambda w: 1 - sum(c * w ** (k - 1) * k for k, c in terms),
        *((0, 1) if powers[0] > 0 else (1, np.inf)),
    )


def ripples(power, height):
    return polynomial([power], [1], 1 - abs(power) * height)


def ripple_packet(rate, steepness):
    """Ripples under a Gaussian of width sqrt(2 / rate) at w = 1. Re f' > 0, so f is univalent."""
    height = steepness / rate
    return Formula(
        lambda w: w + height * np.exp(rate * (w - 1)), lambda w: 1 + np.exp(rate * (w - 1)) * height * rate
    )


def starlike(folds, exponent, gap):
    """w (1 - q w^n)^(-p / n), for which Re(w f' / f) > 0 if 0 <= p <= 2.

    p = 2 nears Koebe's slit maps, and is rational for n = 1 or 2; p = 1 is an inverted Cassini oval, which
    is very fast at w = 1. A negative n gives the exterior map, which for p = 1 is that of a Cassini oval.
    """
    q, power = 1 - gap, -exponent / folds

    def slope(w):
        inner = q * w**folds
        return (1 - inner) ** power * (1 - inner / (1 - inner) * power * folds)

    region = (0, 1) if folds > 0 else (1, np.inf)
    return Formula(lambda w: w * (1 - q * w**folds) ** power, slope, *region)


def cassini_lobe(gap):
    """sqrt(1 - q w): one of a pair of Cassini ovals, which sharpens to a right angle."""
    q = 1 - gap
    return Formula(lambda w: np.sqrt(1 - q * w), lambda w: -q / 2 / np.sqrt(1 - q * w))


def exponential(gap):
    """exp(q pi w) wraps round the origin until its ends nearly meet."""
    rate = np.pi * (1 - gap)
    return Formula(lambda w: np.exp(rate * w), lambda w: rate * np.exp(rate * w))


def teardrop(side, gap):
    """w exp(-q w^side) is starlike inside the circle for side = 1, and outside it for side = -1."""
    q = 1 - gap
    return Formula(
        lambda w: w * np.exp(-q * w**side),
        lambda w: np.exp(-q * w**side) * (1 - side * q * w**side),
        *((0, 1) if side > 0 else (1, np.inf)),
    )


def logarithm(back, gap):
    """log((1 + b w) / (1 - q w)), the logarithm of a disk in the right half-plane: a finger or a strip."""
    q = 1 - gap
    return Formula(
        lambda w: np.log((1 + back * w) / (1 - q * w)), lambda w: back / (1 + back * w) + q / (1 - q * w)
    )


def karman_trefftz(exponent, center, blunting):
    """(z - n) / (z + n) = ((s - 1) / (s + 1))^n, outside a circle round -1 that passes through s = 1.

    n = 2 is Joukowski's z = s + 1 / s. Enlarging the circle by `blunting` rounds the trailing edge.
    """
    lead = (1 - center) * (1 + blunting)

    def parts(w):
        s = center + lead * w
        return s, ((s - 1) / (s + 1)) ** exponent

    def value(w):
        _, ratio = parts(w)
        return exponent * (1 + ratio) / (1 - ratio)

    def slope(w):
        s, ratio = parts(w)
        return 4 * ratio * exponent * exponent * lead / ((1 - ratio) ** 2 * (s - 1) * (s + 1))

    corners = () if blunting else (long(1),)
    return Formula(value, slope, 1, np.inf, corners, lead, clearance=1e-7 if exponent > 1.99 else 1e-12)


def ring(formula, ratio):
    """The part of a model region beside the unit circle, as an annulus with this ratio of radii."""
    return replace(formula, outer=1 / ratio) if formula.inner else replace(formula, inner=ratio)


def moved(formula, factor, shift=0):
    return replace(
        formula,
        value=lambda w: factor * formula.value(w) + shift,
        slope=lambda w: factor * formula.slope(w),
        lead=long(factor) * formula.lead,
    )


def automorphism(w, center):
    """The Möbius map of the disk that sends `center` to 0; its inverse is that for -center."""
    return (w - center) / (1 - np.conj(center) * w)


def recentered(formula, center):
    """The same image, with formula.value(center) as that of 0."""

    def slope(w):
        stretch = (1 - abs(center) ** 2) / (1 + np.conj(center) * w) ** 2
        return formula.slope(automorphism(w, -center)) * stretch

    corners = tuple(automorphism(corner, center) for corner in formula.corners)
    return replace(
        formula, value=lambda w: formula.value(automorphism(w, -center)), slope=slope, corners=corners
    )
