"""The few BLAS and LAPACK routines that take most of a solve's time, called so that other threads can run.

SciPy's Python wrappers hold the interpreter's lock, and copy any block of a larger matrix. These call the
same library through the pointers that SciPy publishes for Cython. All work in place, on real matrices of one
precision whose columns are contiguous.
"""

import ctypes
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import LowLevelCallable
from scipy.linalg import cython_blas, cython_lapack

from conformap.common import Array

# With the low bytes first, a wide integer also serves a library that reads narrow ones.
_Integer = ctypes.c_int64 if sys.byteorder == "little" else ctypes.c_int
_PRECISIONS: dict[str, tuple[str, Any]] = {"d": ("d", ctypes.c_double), "f": ("s", ctypes.c_float)}
_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@cache
def _routine(name: str) -> Callable[..., None]:
    module = cython_blas if name[1:] in ("syrk", "trmm") else cython_lapack
    published = LowLevelCallable.from_cython(module, name)
    return ctypes.CFUNCTYPE(None)(_address(published.function, published.signature.encode()))


@cache
def _integer(value: int) -> object:
    return ctypes.byref(_Integer(value))


def _call(name: str, *arguments: Any) -> None:
    """Fortran takes everything by reference, and a matrix as its address and its leading dimension."""
    dtype = next(argument.dtype for argument in arguments if type(argument) is np.ndarray)
    (prefix, real), size = _PRECISIONS[dtype.char], dtype.itemsize
    passed: list[object] = []
    for argument in arguments:
        if type(argument) is int:
            passed.append(_integer(argument))
        elif type(argument) is float:
            passed.append(ctypes.byref(real(argument)))
        elif type(argument) is np.ndarray:
            (rows, columns), (down, across) = argument.shape, argument.strides
            if (
                argument.dtype != dtype
                or (rows > 1 and down != size)
                or (columns > 1 and across < size * rows)
            ):
                raise TypeError(f"{name} needs matrices of one precision, in Fortran's order")
            passed += _start(argument), _integer(max(across // size, rows, 1))
        else:
            passed.append(argument)
    _routine(prefix + name)(*passed)


def _start(matrix: Array) -> object:
    """It raises an error for one that cannot be written to."""
    return ctypes.byref(ctypes.c_char.from_buffer(matrix[:1, :1].data))


def _status(name: str, *arguments: object) -> int:
    status = _Integer(0)
    _call(name, *arguments, ctypes.byref(status))
    return status.value


def add_square(total: Array, sign: float, a: Array) -> None:
    """Add sign × a aᵀ to the lower triangle."""
    if a.size:
        _call("syrk", b"L", b"N", len(total), a.shape[1], sign, a, 1.0, total)


def gram(a: Array) -> Array:
    """The lower triangle of aᵀ a."""
    total = np.zeros((a.shape[1],) * 2, order="F")
    _call("syrk", b"L", b"T", len(total), len(a), 1.0, a, 0.0, total)
    return total


def times_lower(a: Array, sign: float, lower: Array, transposed: bool) -> None:
    """Multiply from the right by sign times a lower triangle, or its transpose."""
    if a.size:
        _call("trmm", b"R", b"L", b"T" if transposed else b"N", b"N", len(a), len(lower), sign, lower, a)


def invert_lower(lower: Array) -> None:
    _status("trtri", b"L", b"N", len(lower), lower)


def cholesky(lower: Array) -> bool:
    """Say whether the matrix was positive. If not, it is spoilt."""
    return not _status("potrf", b"L", len(lower), lower)


def reflect_into(upper: Array, a: Array, panel: int) -> None:
    """Householder's QR of a triangle stacked on `a`. They become R and the lower part of the reflectors."""
    blocks, work = np.empty((panel, len(upper)), order="F"), np.empty((panel, len(upper)))
    _status("tpqrt", len(a), len(upper), 0, panel, upper, a, blocks, _start(work))
