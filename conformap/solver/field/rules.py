"""Quadrature rules for integrands that may be singular at known places."""

from functools import cache

import numpy as np

from conformap.common import Floats

_GAUSS = (np.polynomial.legendre.leggauss(20) + np.array([[1], [0]])) / 2
_STEPS = np.arange(-38, 39) / 12
_EXPONENTS = np.pi * np.sinh(_STEPS)
# Takahasi and Mori's double exponential rule on [0, 1]. Every second node gives the rule of twice the step.
TANH_SINH = np.array(
    [1 / (1 + np.exp(-_EXPONENTS)), np.pi / 48 * np.cosh(_STEPS) / np.cosh(_EXPONENTS / 2) ** 2]
)


def half_rule(panels: int, graded: bool, kinks: Floats) -> tuple[Floats, Floats]:
    """Increasing nodes on [0, 1/2], and their weights. If `graded`, the integrand may be singular at 0."""
    if not len(kinks):
        return _smooth_half_rule(panels, graded)
    kinks = np.sort(kinks)
    breaks = np.union1d(_breaks(panels, graded), kinks[(kinks > 0) & (kinks < 0.5)])
    low, widths = breaks[:-1], np.diff(breaks)
    near = kinks.searchsorted(low - widths) < kinks.searchsorted(low + 2 * widths)
    nodes, weights = np.hstack(
        [_composite(rule, low[at], widths[at]) for rule, at in ((TANH_SINH, near), (_GAUSS, ~near))]
    )
    return nodes[order := nodes.argsort()], weights[order]


def ray_rule(first: float) -> tuple[Floats, Floats]:
    """From 0 to very far, on panels that grow from this length."""
    breaks = np.append(0, first * 4.0 ** np.arange(80))
    return _composite(_GAUSS, breaks[:-1], np.diff(breaks))


@cache
def _smooth_half_rule(panels: int, graded: bool) -> tuple[Floats, Floats]:
    breaks = _breaks(panels, graded)
    return _composite(_GAUSS, breaks[:-1], np.diff(breaks))


def _breaks(panels: int, graded: bool) -> Floats:
    crowded = 0.5 / panels * 0.2 ** np.arange(16 * graded, 0, -1)
    return np.concatenate([[0], crowded, np.linspace(0, 0.5, panels + 1)[1:]])


def _composite(rule: Floats, low: Floats, widths: Floats) -> tuple[Floats, Floats]:
    return (low[:, None] + np.outer(widths, rule[0])).ravel(), np.outer(widths, rule[1]).ravel()
