"""Two costs of a large solve that are not arithmetic: fresh pages, and the garbage collector."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import DTypeLike

from conformap.common.arrays import Array

_SLAB = 1 << 24


class Store:
    """It cuts long-lived matrices from large slabs, for which NumPy asks the system for huge pages.

    The first touch of ordinary pages can cost more than factoring what they hold. A slab is freed with the
    last of its matrices.
    """

    def __init__(self) -> None:
        self._free: Array = np.empty(0, np.uint8)
        self._lock, self._given = threading.Lock(), 0

    def empty(self, rows: int, columns: int, dtype: DTypeLike = float) -> Array:
        """In Fortran's order."""
        size = rows * columns * np.dtype(dtype).itemsize
        with self._lock:
            self._given += size
            if self._given < _SLAB // 2 or size > _SLAB // 4:
                return np.empty((rows, columns), dtype, order="F")
            if size > len(self._free):
                self._free = np.empty(_SLAB, np.uint8)
            part, self._free = self._free[:size], self._free[-(-size // 64) * 64 :]
        return part.view(dtype).reshape(columns, rows).T


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes very many objects and few cycles, which the collector would search in vain."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
