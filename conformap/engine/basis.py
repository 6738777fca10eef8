"""What every polynomial basis with a recurrence can do."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from conformap.common import Array

_BLOCK_ENTRIES = 2**18  # a block of basis values this large stays in the cache


@dataclass(frozen=True, eq=False, repr=False)
class FrozenArrays:
    """A frozen dataclass whose arrays are read-only too, even after pickling."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **{field.name: getattr(self, field.name) for field in fields(self)}), ()


class Basis(FrozenArrays, ABC):
    """The polynomials with ``q[0] = 1`` and ``z q[k] = sum(H[j, k] q[j] for j <= k + 1)``."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}(degree={self.degree})"

    @property
    @abstractmethod
    def degree(self) -> int: ...

    @abstractmethod
    def replay(self, z: Array) -> Array:
        """The values at the points of the vector `z`, one row a degree."""

    @abstractmethod
    def recurrence(self) -> Array:
        """The Hessenberg matrix H, of shape (degree + 1, degree). It multiplies a series by z."""

    @abstractmethod
    def derivative_matrix(self) -> Array:
        """The strictly upper triangular matrix whose column k holds the coefficients of ``q[k]'``."""

    @abstractmethod
    def truncated(self, degree: int) -> "Basis":
        """The polynomials up to a lower degree."""

    @abstractmethod
    def extended(self) -> "Basis":
        """The basis with one more polynomial: not orthogonal to the others, but of their size."""

    def blocks(self, count: int) -> Iterator[slice]:
        """Slices of `count` points, short enough that replaying one takes little memory."""
        size = max(_BLOCK_ENTRIES // (self.degree + 1), 512)
        return (slice(start, start + size) for start in range(0, count, size))

    def evaluate(self, coefficients: Array, z: Array) -> Array:
        """The sum of ``coefficients[k] q[k](z)``, of shape ``z.shape + coefficients.shape[1:]``."""
        points = np.ravel(z)
        dtype = np.result_type(self.replay(points[:0]), coefficients)
        columns = coefficients.reshape(len(coefficients), -1)
        values = np.empty((len(points), columns.shape[1]), dtype)
        for block in self.blocks(len(points)):
            values[block] = self.replay(points[block]).T @ columns
        return values.reshape(np.shape(z) + coefficients.shape[1:])
