"""The sum over poles that both the lightning and the Nyström baseline evaluate."""

import numpy as np

BLOCK = 2**15  # kernel entries formed at a time, so that they stay in cache


def cauchy_sums(z, poles, residues):
    """`sum(residues[j] / (z - poles[j]))` at each point. `residues` may have several columns."""
    sums = []
    for block in np.array_split(z, 1 + len(z) * len(poles) // BLOCK):
        kernel = block[:, None] - poles
        sums.append(np.reciprocal(kernel, out=kernel) @ residues)
    return np.concatenate(sums)
