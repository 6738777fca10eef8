"""The multifrontal factorization, against a dense solve."""

import numpy as np
import pytest

from conformap.solver.system.frontal import Frontal


@pytest.mark.parametrize("side, extra", [(1, 0), (1, 2), (2, 0), (5, 0), (6, 3)])
def test_grid_of_elements(side, extra):
    """Neighbours share a group, and the extra groups belong to many elements, as periods do."""
    rng, count = np.random.default_rng(side), side * side
    pairs = [(k, k + 1) for k in range(count) if (k + 1) % side] + [
        (k, k + side) for k in range(count - side)
    ]
    sizes = [*rng.integers(1, 6, len(pairs)).tolist(), *[1] * extra]
    groups = [[g for g, pair in enumerate(pairs) if k in pair] for k in range(count)]
    for g in range(extra):
        for k in range(0, count, g + 2):
            groups[k].append(len(pairs) + g)
    frontal = Frontal(sizes, groups, len(pairs))
    dense, elements = np.zeros((frontal.size, frontal.size)), []
    for held in groups:
        indices = frontal.indices(held)
        root = rng.normal(size=(len(indices), len(indices) + 3))
        dense[np.ix_(indices, indices)] += root @ root.T
        elements.append(np.tril(root @ root.T))
    frontal.factor(elements.__getitem__)
    rhs = rng.normal(size=(frontal.size, 2))
    assert np.allclose(frontal.solve(rhs.copy()), np.linalg.solve(dense, rhs), rtol=0, atol=1e-12)


def test_a_direction_that_rounding_made_negative_is_survived():
    frontal = Frontal([2], [[0], [0]], 1)
    frontal.factor(lambda _: np.diag([1, -1e-17]))
    assert frontal.solve(np.array([[2.0], [0]]))[:, 0] == pytest.approx([1, 0])
