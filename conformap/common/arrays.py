"""Short names for array types, and their precision."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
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
    order = keys.argsort(kind="stable")
    ordered = keys.take(order)
    for start, stop in pairwise([0, *((ordered[1:] != ordered[:-1]).nonzero()[0] + 1).tolist(), len(keys)]):
        if stop:
            yield int(ordered[start]), order[start:stop]


def as_pairs(z: Complexes) -> Floats:
    return np.stack([z.real, z.imag], axis=-1)


def ranges(starts: Indices, counts: Indices) -> Indices:
    """So many numbers in a row from each start, all in one array."""
    stops = np.cumsum(counts)
    return np.arange(stops[-1] if len(stops) else 0) + (starts - stops + counts).repeat(counts)


def slices_of(counts: Iterable[int]) -> list[slice]:
    """The places of parts of these lengths, when they are joined."""
    return [slice(start, stop) for start, stop in pairwise(accumulate(counts, initial=0))]
