"""The exponents at a point where materials meet.

There u is a sum of terms r^λ f(θ), where -(k f')' = λ² k f round the point: f is periodic inside the domain,
and on a wall it vanishes or is level. One Legendre element for each sector turns that into a symmetric
eigenproblem, which finds double roots too. It is solved without forming its matrices, which are squares, and
so keeps the digits of the tiny λ that a high contrast brings.

R. B. Kellogg, On the Poisson equation with intersecting interfaces, Applicable Analysis 4 (1974).
"""

import math
from collections import Counter
from functools import lru_cache
from itertools import accumulate, compress, pairwise

import numpy as np
from scipy.linalg import qr

from conformap.solver import tuning
from conformap.solver.basis.families import Family

Sectors = tuple[tuple[float, float], ...]  # the angle and the conductivity of each, counter-clockwise
Fixed = tuple[bool, bool] | None  # whether u is given on the first wall and on the last; None with no wall
_CLOSE = 0.02


@lru_cache(maxsize=256)
def junction_powers(sectors: Sectors, fixed: Fixed, top: float) -> tuple[float, ...]:
    """The positive exponents up to `top`, and at least one."""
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
    slopes, values = np.split(qr(stacked[order], mode="economic", pivoting=True)[0][order.argsort()], 2)
    vectors = np.linalg.svd(slopes, full_matrices=False)[2][::-1][not (fixed and any(fixed)) :].T
    with np.errstate(divide="ignore"):
        powers = np.sort(np.linalg.norm(slopes @ vectors, axis=0) / np.linalg.norm(values @ vectors, axis=0))
    return tuple(powers[: max(1, int((powers <= top).sum()))].tolist())


@lru_cache(maxsize=256)
def junction(sectors: Sectors, fixed: Fixed, plain: bool, digits: float) -> tuple[Family, ...]:
    """Unless all is straight and unforced, each exponent starts a ladder λ + j, as at a curved corner."""
    top = (tuning.TOP_POWER if plain else tuning.TOP_CURVED_POWER) * digits + 1
    roots = [power for power in junction_powers(sectors, fixed, math.ceil(top / 4) * 4) if power <= top]
    roots = [b for a, b in pairwise([-1.0, *roots]) if b - a > 1e-11 * b]
    if plain:
        return tuple(Family(power) for power in roots if abs(power - round(power)) > 1e-12 * power)
    ranked = sorted((power + 1.4 * j, j, power + j) for power in roots for j in range(int(top - power) + 1))
    taken, families = [float(n) for n in range(1, int(top) + 2)], []
    simple, logs = [], Counter[float]()
    for _, _, power in ranked[: math.ceil(3.2 * digits)]:
        near = min(taken, key=lambda other: abs(other - power))
        if abs(excess := power - near) > _CLOSE:
            taken.append(power)
            simple.append(power)
        elif abs(excess) > 1e-10:
            families.append(Family(near, 1, (0,), 1, excess))
        elif logs[near] < 2:
            logs[near] += 1
            families.append(Family(near, 1, (0,), logs[near]))
    return (*map(Family, simple), *families)
