"""Short names for array types, and their precision."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Complexes = NDArray[np.complex128]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

EPSILON = 2.0**-52


def groups(keys: Indices) -> Iterator[tuple[int, Indices]]:
    """Each key that occurs, with the positions where it does."""
    order = np.argsort(keys, kind="stable")
    for positions in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        if len(positions):
            yield int(keys[positions[0]]), positions


def as_pairs(z: Complexes) -> Floats:
    return np.stack([z.real, z.imag], axis=-1)
