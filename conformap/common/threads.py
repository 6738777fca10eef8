"""Take the cores from BLAS, whose threads slow small blocks down tenfold, and give each core whole blocks."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded before the controller looks)
from threadpoolctl import ThreadpoolController

_MOST_THREADS = 4  # the Python between the blocks runs on one core at a time
_held = threading.Lock()
_own = threading.local()  # `threads` is how many this thread may use, or 0 if BLAS says
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def allowed_threads() -> int:
    """As many as the caller allows BLAS, which by default is one for each core."""
    counts = (library.num_threads or 1 for library in _blas().lib_controllers)
    return getattr(_own, "threads", 0) or min(counts, default=os.cpu_count() or 1)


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
        _own.threads = allowed_threads()
        with _blas().limit(limits=1):
            yield
    finally:
        _own.threads = 0
        _held.release()


def in_parallel(work: Callable[[_Item], _Result], items: Sequence[_Item], worthwhile: bool) -> list[_Result]:
    """The results in order. Within `one_blas_thread`, it uses as many threads as BLAS was allowed."""
    threads = min(getattr(_own, "threads", 0), _MOST_THREADS) if worthwhile else 1
    # Some libraries keep a setting for each thread.
    return in_threads(work, items, threads, lambda: _blas().limit(limits=1))


def in_threads(
    work: Callable[[_Item], _Result],
    items: Sequence[_Item],
    threads: int,
    prepare: Callable[[], object] = lambda: None,
) -> list[_Result]:
    """The results in order. The calling thread works too, and each of the others first calls `prepare`."""
    if (helpers := min(threads, len(items)) - 1) < 1:
        return [work(item) for item in items]
    results: list[Any] = [None] * len(items)
    pending, handling = list(range(len(items)))[::-1], np.geterr()

    def drain() -> None:
        before, _own.threads = getattr(_own, "threads", 0), 1  # so that the work starts no threads of its own
        try:
            while True:
                try:
                    k = pending.pop()
                except IndexError:
                    return
                results[k] = work(items[k])
        finally:
            _own.threads = before
            pending.clear()  # after an exception, the other threads stop too

    def assist() -> None:
        prepare()
        with np.errstate(**handling):
            drain()

    with ThreadPoolExecutor(helpers) as pool:
        futures = [pool.submit(assist) for _ in range(helpers)]
        drain()
    for future in futures:
        future.result()
    return results
