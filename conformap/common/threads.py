"""Hold BLAS to one thread, because its threads slow small blocks down tenfold."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded before the controller looks)
from threadpoolctl import ThreadpoolController

_held = threading.Lock()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """One caller at a time sets the limit and restores it, and the others share it while it lasts.

    The setting is usually process-wide, so overlapping callers would save each other's limit as the
    original. Nor can the last to leave restore it: threadpoolctl obeys only the thread that set it.
    """
    if not _held.acquire(blocking=False):
        yield
        return
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _held.release()
