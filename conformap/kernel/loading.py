"""Load the widest build of the kernel that the processor can run, and call it."""

import ctypes
import os
from functools import cache
from pathlib import Path
from typing import Any

from conformap.common import allowed_threads, in_threads
from conformap.kernel.interface import DTYPES, FUNCTIONS, Declared
from conformap.kernel.sources import LIBRARIES, library_name
from conformap.kernel.tables import Record, address_of, table

_NARROWEST = 2


class _Pair(ctypes.Structure):
    _fields_ = ("x", ctypes.c_double), ("y", ctypes.c_double)


_CTYPES = {"Index": ctypes.c_int64, "double": ctypes.c_double, "Pair": _Pair, "void": None}


def _load(lanes: int) -> ctypes.CDLL:
    path = Path(os.environ.get("CONFORMAP_KERNEL_FOLDER", LIBRARIES)) / library_name(lanes)
    if not path.exists():
        raise ImportError(
            f"conformap's kernel is not built for these sources: {path} is missing; run 'pip install .' again"
        )
    library = ctypes.CDLL(str(path))
    for name, (result, parameters) in FUNCTIONS.items():
        function = getattr(library, name)
        function.restype = _CTYPES[result]
        function.argtypes = [ctypes.c_void_p if each.pointer else _CTYPES[each.type] for each in parameters]
    return library


@cache
def widths() -> list[int]:
    """The numbers of lanes that this processor can run, up to any limit in CONFORMAP_LANES."""
    limit = os.environ.get("CONFORMAP_LANES", "8")
    if limit not in ("2", "4", "8"):
        raise ValueError(f"CONFORMAP_LANES must be 2, 4 or 8, not {limit!r}")
    return [lanes for lanes in (2, 4, 8) if lanes <= min(_load(_NARROWEST).widest_lanes(), int(limit))]


@cache
def library() -> ctypes.CDLL:
    return _load(widths()[-1])


def _passed(parameters: list[Declared], arguments: tuple[Any, ...]) -> tuple[list[Any], list[Any]]:
    """What ctypes takes, and the arrays that must outlive the call.

    An array that the kernel reads is copied if need be. One that it writes must suit as it is.
    """
    passed, kept = [], []
    for (name, kind, pointer, const), value in zip(parameters, arguments, strict=True):
        if pointer and value is not None and not isinstance(value, Record):
            if const:
                kept.append(value := table(kind, value))
            elif value.dtype != DTYPES[kind] or not value.flags.carray:
                raise TypeError(f"{name} must be a contiguous array of {kind}")
        passed.append(address_of(value) if pointer else value)
    return passed, kept


def call(name: str, *arguments: Any) -> None:
    passed, _kept = _passed(FUNCTIONS[name][1], arguments)
    getattr(library(), name)(*passed)


def run(name: str, count: int, *arguments: Any, chunk: int = 8192) -> None:
    """Call a function on the items from 0 up to `count`.

    The cores take a chunk at a time, and Python can be interrupted between two chunks.
    """
    function, (passed, _kept) = getattr(library(), name), _passed(FUNCTIONS[name][1][2:], arguments)
    if count <= chunk:
        function(0, count, *passed)
    else:
        begins = range(0, count, chunk)
        in_threads(
            lambda begin: function(begin, min(begin + chunk, count), *passed), begins, allowed_threads()
        )
