"""Hold BLAS to one thread, because its threads slow small blocks down tenfold."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded before the controller looks)
from threadpoolctl import ThreadpoolController

_lock = threading.RLock()
_holders: set[object] = set()
_callers_counts: list[int] = []


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting is process-wide, so the first to enter saves it and the last to leave restores it."""
    token, libraries = object(), _blas().lib_controllers
    try:
        with _lock:
            _holders.add(token)
            if not _callers_counts:
                _callers_counts.extend([library.num_threads for library in libraries])
                for library in libraries:
                    library.set_num_threads(1)
        yield
    finally:
        with _lock:
            _holders.discard(token)
            if not _holders:
                for library, count in zip(libraries, _callers_counts):
                    library.set_num_threads(count)
                _callers_counts.clear()
