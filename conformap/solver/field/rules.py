"""Quadrature rules for integrands that may be singular at known places."""

from functools import cache

import numpy as np

from conformap.common import Floats

_GAUSS = (np.polynomial.legendre.leggauss(20) + np.array([[1], [0]])) / 2
_DEPTHS = np.array([0.0, 5, 15, 35, 75, 140])
_STEPS = np.arange(-38, 39) / 12
_EXPONENTS = np.pi * np.sinh(_STEPS)
# Takahasi and Mori's double exponential rule on [0, 1]. Every second node gives the rule of twice the step.
TANH_SINH = np.array(
    [1 / (1 + np.exp(-_EXPONENTS)), np.pi / 48 * np.cosh(_STEPS) / np.cosh(_EXPONENTS / 2) ** 2]
)


def half_rule(panels: int, graded: bool, kinks: Floats) -> tuple[Floats, Floats]:
    """Increasing nodes on [0, 1/2], and their weights. If `graded`, the integrand may be singular at 0."""
    return _half_rule(panels, graded, np.sort(kinks)) if len(kinks) else _smooth_half_rule(panels, graded)


@cache
def _smooth_half_rule(panels: int, graded: bool) -> tuple[Floats, Floats]:
    return _half_rule(panels, graded, np.empty(0))


def _half_rule(panels: int, graded: bool, kinks: Floats) -> tuple[Floats, Floats]:
    even = np.linspace(0, 0.5, panels + 1)
    breaks = np.append(even[1] * 0.2 ** np.arange(10, 0, -1), even[1:]) if graded else even
    breaks = np.union1d(breaks, kinks[(kinks > breaks[0]) & (kinks < 0.5)])
    low, widths = breaks[:-1], np.diff(breaks)
    near = kinks.searchsorted(low - widths) < kinks.searchsorted(low + 2 * widths)
    parts = [_composite(rule, low[at], widths[at]) for rule, at in ((TANH_SINH, near), (_GAUSS, ~near))]
    if graded:  # any power of t is smooth in log t, down to where even a feeble one has vanished
        depths, weights = _composite(_GAUSS, _DEPTHS[:-1], np.diff(_DEPTHS))
        parts.append(((t := breaks[0] * np.exp(-depths)), t * weights))
    nodes, weights = np.hstack(parts)
    return nodes[order := nodes.argsort()], weights[order]


def ray_rule(first: float) -> tuple[Floats, Floats]:
    """From 0 to very far, on panels that grow from this length."""
    breaks = np.append(0, first * 4.0 ** np.arange(80))
    return _composite(_GAUSS, breaks[:-1], np.diff(breaks))


def _composite(rule: Floats, low: Floats, widths: Floats) -> tuple[Floats, Floats]:
    return (low[:, None] + np.outer(widths, rule[0])).ravel(), np.outer(widths, rule[1]).ravel()
