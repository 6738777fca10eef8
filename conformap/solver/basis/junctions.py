"""The exponents at a point where materials meet.

There u is a sum of terms r^λ f(θ), where -(k f')' = λ² k f round the point: f is periodic inside the domain,
and on a wall it vanishes or is level. One Legendre element for each sector turns that into a symmetric
eigenproblem, which finds double roots too. It is solved without forming its matrices, which are squares, and
so keeps the digits of the tiny λ that a high contrast brings.

Anisotropic sectors are taken in their own planes. A length along a ray then differs from one to the next, and
after a whole turn it may come back multiplied by exp(twist). So f(θ) = exp(λ σ θ) g(θ) with a periodic g,
where σ is the twist over the whole angle. The eigenproblem becomes quadratic, and λ may be complex.

R. B. Kellogg, On the Poisson equation with intersecting interfaces, Applicable Analysis 4 (1974).
"""

import cmath
import math
from collections import Counter
from functools import lru_cache
from itertools import accumulate, compress, pairwise

import numpy as np
from scipy.linalg import qr

from conformap.common import Array, Floats
from conformap.solver import tuning
from conformap.solver.basis.families import Family

Sectors = tuple[tuple[float, float], ...]  # the angle and the conductivity of each, counter-clockwise
Fixed = tuple[bool, bool] | None  # whether u is given on the first wall and on the last; None with no wall
_CLOSE = 0.02


def _elements(sectors: Sectors, fixed: Fixed, top: float) -> list[Floats]:
    """Matrices that give the slopes and the values of f, each weighted so that its square is the integral."""
    count, blocks = len(sectors) + (fixed is not None), []
    degrees = [int(0.62 * max(top, 2) * angle + 4 * angle**0.5) + 8 for angle, _ in sectors]
    size = count + sum(degrees) - len(sectors)
    for n, ((angle, k), degree, stop) in enumerate(zip(sectors, degrees, accumulate(d - 1 for d in degrees))):
        # Legendre coefficients of the two hats and of the bubbles, and of their derivatives.
        values, slopes = np.zeros((degree + 1, size)), np.zeros((degree + 1, size))
        j = np.arange(2, degree + 1)
        bubbles = count + stop - degree + j - 1
        for node, sign in (n, -1), ((n + 1) % count, 1):
            values[:2, node] += 0.5, 0.5 * sign
            slopes[0, node] += 0.5 * sign
        values[j, bubbles], values[j - 2, bubbles], slopes[j - 1, bubbles] = (
            1 / (2 * j - 1),
            -1 / (2 * j - 1),
            1,
        )
        norms = np.sqrt(2 * k / (2 * np.arange(degree + 1) + 1))[:, None]
        blocks.append((values * norms * math.sqrt(angle / 2), slopes * norms * math.sqrt(2 / angle)))
    free = np.setdiff1d(np.arange(size), list(compress([0, count - 1], fixed or ())))
    values, slopes = (np.concatenate(part)[:, free] for part in zip(*blocks))
    # The roots are the generalized singular values of this pair. Sorted rows and pivots keep the QR accurate
    # for the rows of a poor conductor too, beside those of a good one or of a thin sector.
    stacked = np.concatenate([slopes, values])
    order = np.argsort(-np.abs(stacked).max(axis=1))
    return np.split(qr(stacked[order], mode="economic", pivoting=True)[0][order.argsort()], 2)


@lru_cache(maxsize=256)
def junction_powers(sectors: Sectors, fixed: Fixed, top: float) -> tuple[float, ...]:
    """The positive exponents up to `top`, and at least one."""
    slopes, values = _elements(sectors, fixed, top)
    vectors = np.linalg.svd(slopes, full_matrices=False)[2][::-1][not (fixed and any(fixed)) :].T
    with np.errstate(divide="ignore"):
        powers = np.sort(np.linalg.norm(slopes @ vectors, axis=0) / np.linalg.norm(values @ vectors, axis=0))
    return tuple(powers[: max(1, int((powers <= top).sum()))].tolist())


@lru_cache(maxsize=256)
def _twisted_powers(sectors: Sectors, top: float, twist: float) -> tuple[complex, ...]:
    rate = twist / sum(angle for angle, _ in sectors)
    slopes, values = _elements(sectors, None, top * (square := 1 + rate**2))
    mass, mixed = square * values.T @ values, values.T @ slopes
    lower = np.linalg.solve(mass, np.hstack([slopes.T @ slopes, rate * (mixed - mixed.T)]))
    roots: Array = np.linalg.eigvals(np.vstack([np.eye(len(lower), 2 * len(lower), len(lower)), lower]))
    roots = roots[np.abs(roots).argsort()[2:]]  # the constant has a double root at 0, which rounding splits
    roots = np.sort(roots[(roots.real > 0) & (np.abs(roots.imag) < (2 * abs(rate) + 0.5) * (top + 1))])
    count = max(int((roots.real <= top).sum()), 1 + bool(roots[0].imag))
    return tuple(_polished(root, sectors, twist) for root in roots[:count].astype(complex).tolist())


def _polished(power: complex, sectors: Sectors, twist: float) -> complex:
    """By Newton's method on the trace of the sectors' transfer matrix, unless the root is nearly double."""

    def miss(power: complex) -> tuple[complex, float]:
        transfer = np.eye(2, dtype=complex)
        for angle, k in sectors:
            cos, sin, k = cmath.cos(power * angle), cmath.sin(power * angle), k / sectors[0][1]
            transfer = np.array([[cos, sin / k], [-k * sin, cos]]) @ transfer
        return transfer.trace() - 2 * cmath.cosh(power * twist), float(np.abs(transfer.diagonal()).sum())

    value, size = miss(power)
    slope = (miss(power * (1 + 1e-6))[0] - miss(power * (1 - 1e-6))[0]) / (2e-6 * power)
    return complex(power - value / slope) if 1e-15 * size < abs(value) < 1e-6 * abs(slope * power) else power


def distinct_powers(sectors: Sectors, fixed: Fixed, top: float, twist: float = 0.0) -> list[complex]:
    """By their real parts up to `top`, and at least one. Each may serve two eigenfunctions."""
    ceiling, twisted = math.ceil(top / 4) * 4, abs(twist) > 1e-13 and not fixed
    roots = _twisted_powers(sectors, ceiling, twist) if twisted else junction_powers(sectors, fixed, ceiling)
    top = max(top, roots[0].real * (1 + 1e-9))
    return [b for a, b in pairwise([-1.0, *roots]) if abs(b - a) > 1e-11 * abs(b) and b.real <= top]


@lru_cache(maxsize=256)
def junction(
    sectors: Sectors, fixed: Fixed, plain: bool, digits: float, twist: float = 0.0
) -> tuple[Family, ...]:
    """Unless all is straight and unforced, each exponent starts a ladder λ + j, as at a curved corner."""
    top = (tuning.TOP_POWER if plain else tuning.TOP_CURVED_POWER) * digits + 1
    roots = [power for power in distinct_powers(sectors, fixed, top, twist) if power.real <= top]
    if plain:
        return tuple(Family.of_power(p) for p in roots if abs(p - round(p.real)) > 1e-12 * p.real)
    ranked = sorted(
        (p.real + 1.4 * j, j, p.real + j, p.imag) for p in roots for j in range(int(top - p.real) + 1)
    )
    taken, families = [float(n) for n in range(1, int(top) + 2)], []
    simple, logs = [], Counter[float]()
    for _, _, power, spin in ranked[: math.ceil(3.2 * digits)]:
        near = min(taken, key=lambda other: abs(other - power))
        if spin:
            families.append(Family(power, spin=spin))
        elif abs(excess := power - near) > _CLOSE:
            taken.append(power)
            simple.append(power)
        elif abs(excess) > 1e-10:
            families.append(Family(near, 1, (0,), 1, excess))
        elif logs[near] < 2:
            logs[near] += 1
            families.append(Family(near, 1, (0,), logs[near]))
    return (*map(Family, simple), *families)
