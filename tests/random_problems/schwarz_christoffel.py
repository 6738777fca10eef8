"""The Schwarz–Christoffel map of the disk, f' = product of (1 - w / w_k)^(-b_k), to long double precision.

The boundary turns by b_k pi at the image of the prevertex w_k, and the b_k add up to 2.
"""

import numpy as np
from scipy.special import roots_jacobi

from .formulas import Formula
from .precision import cis, long

NODES = 14  # no singularity is nearer to a panel than the panel's length, so this gives 1e-18


def gauss_jacobi(power):
    """Nodes and weights for x^power on [0, 1]: scipy's, polished by Newton's method on the recurrence."""
    b, k = np.longdouble(power), np.arange(1, NODES + 1)
    diagonal = np.r_[b / (b + 2), b * b / ((2 * k + b) * (2 * k + b + 2))]
    beside = np.r_[0, 2 * k * (k + b) / ((2 * k + b) * np.sqrt((2 * k + b) ** 2 - 1))]
    x = roots_jacobi(NODES, 0, float(power))[0].astype(np.longdouble)
    for _ in range(2):
        previous, p, previous_slope, slope, squares = 0, np.ones_like(x), 0, 0, 0
        for j in range(NODES):
            squares = squares + p * p
            following_slope = (p + (x - diagonal[j]) * slope - beside[j] * previous_slope) / beside[j + 1]
            previous, p = p, ((x - diagonal[j]) * p - beside[j] * previous) / beside[j + 1]
            previous_slope, slope = slope, following_slope
        x = x - p / slope
    return (1 + x) / 2, 1 / ((b + 1) * squares)  # Christoffel's numbers


def schwarz_christoffel(angles, turns):
    """The formula with f(0) = 0, and its vertices. `turns` omits the last b_k, which the others decide."""
    prevertices, turns = cis(angles), np.array(turns, np.longdouble)
    turns = np.r_[turns, 2 - turns.sum()]
    plain_nodes, plain_weights = gauss_jacobi(0)
    singular_rules = [gauss_jacobi(-turn) for turn in turns]

    def slope_beside(origin, offsets):
        factors = (prevertices - origin - offsets[..., None]) / prevertices
        return np.exp(-(np.log(abs(factors)) + 1j * np.angle(factors)) @ turns)

    def integral(k, w):
        """From prevertex k to points that have no nearer one, by panels that double in length."""
        origin, (nodes, weights) = prevertices[k], singular_rules[k]
        path = w - origin
        done = np.minimum(1, abs(np.delete(prevertices, k) - origin).min() / 2 / abs(path))
        total = done * (slope_beside(origin, np.outer(done * path, nodes)) @ (weights * nodes ** turns[k]))
        while (going := done < 1).any():
            step = np.minimum(done, 1 - done)[going]
            offsets = path[going, None] * (done[going, None] + np.outer(step, plain_nodes))
            total[going] += step * (slope_beside(origin, offsets) @ plain_weights)
            done = np.minimum(1, 2 * done)
        return path * total

    vertices = np.array([-integral(k, long([0]))[0] for k in range(len(turns))])

    def value(w):
        points = np.atleast_1d(long(w))
        nearest, z = abs(points[:, None] - prevertices).argmin(axis=1), np.empty_like(points)
        for k in np.unique(nearest):
            z[nearest == k] = vertices[k] + integral(k, points[nearest == k])
        return z.reshape(np.shape(w))[()]

    return Formula(
        value, lambda w: slope_beside(0, np.asarray(long(w))), corners=tuple(prevertices)
    ), vertices
