"""The multifrontal factorization, against a dense solve."""

import numpy as np
import pytest

from conformap.solver.system.frontal import Frontal


@pytest.mark.parametrize("side, extra", [(1, 0), (1, 2), (2, 0), (5, 0), (6, 3)])
@pytest.mark.parametrize("compact, most", [(False, 6), (False, 60), (True, 60)])
def test_grid_of_elements(side, extra, compact, most):
    """Neighbours share a group, and the extra groups belong to many elements, as periods do."""
    rng, count = np.random.default_rng(side), side * side
    pairs = [(k, k + 1) for k in range(count) if (k + 1) % side] + [
        (k, k + side) for k in range(count - side)
    ]
    sizes = [*rng.integers(1, most, len(pairs)).tolist(), *[1] * extra]
    groups = [[g for g, pair in enumerate(pairs) if k in pair] for k in range(count)]
    for g in range(extra):
        for k in range(0, count, g + 2):
            groups[k].append(len(pairs) + g)
    frontal = Frontal(sizes, groups, len(pairs))
    dense, elements, firsts = np.zeros((frontal.size, frontal.size)), [], np.cumsum([0, *sizes])
    for held in groups:
        indices = np.array([i for g in held for i in range(firsts[g], firsts[g + 1])], int)
        root = rng.normal(size=(len(indices), 2 * len(indices)))
        dense[np.ix_(indices, indices)] += root @ root.T
        elements.append(root @ root.T)
    frontal.factor(
        lambda k, order: np.triu(elements[k][np.ix_(order, order)]).T.astype("f" if compact else "d")
    )
    rhs = 1e80 * rng.normal(size=(frontal.size, 2))
    assert np.allclose(
        frontal.solve(rhs), np.linalg.solve(dense, rhs), rtol=0, atol=1e74 if compact else 1e68
    )


def test_a_direction_that_rounding_made_negative_is_survived():
    frontal = Frontal([2], [[0], [0]], 1)
    frontal.factor(lambda *_: np.diag([1, -1e-17]))
    assert frontal.solve(np.array([[2.0], [0]]))[:, 0] == pytest.approx([1, 0])
