"""The few BLAS and LAPACK routines that take most of a solve's time, called so that other threads can run.

SciPy's Python wrappers hold the interpreter's lock, and copy any block of a larger matrix. These call the
same library through the pointers that SciPy publishes for Cython. All work in place, on matrices of doubles
whose columns are contiguous.
"""

import ctypes
import sys
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import LowLevelCallable
from scipy.linalg import cython_blas, cython_lapack

from conformap.common import Floats

# With the low bytes first, a wide integer also serves a library that reads narrow ones.
_Integer = ctypes.c_int64 if sys.byteorder == "little" else ctypes.c_int
_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@cache
def _routine(name: str) -> Callable[..., None]:
    module = cython_blas if name in ("dsyrk", "dtrmm") else cython_lapack
    published = LowLevelCallable.from_cython(module, name)
    return ctypes.CFUNCTYPE(None)(_address(published.function, published.signature.encode()))


@cache
def _integer(value: int) -> object:
    return ctypes.byref(_Integer(value))


def _call(name: str, *arguments: object) -> None:
    """Fortran takes everything by reference, and a matrix as its address and its leading dimension."""
    passed: list[object] = []
    for argument in arguments:
        if type(argument) is int:
            passed.append(_integer(argument))
        elif type(argument) is float:
            passed.append(ctypes.byref(ctypes.c_double(argument)))
        elif isinstance(argument, np.ndarray):
            (rows, columns), (down, across) = argument.shape, argument.strides
            if (
                argument.dtype != np.float64
                or (rows > 1 and down != 8)
                or (columns > 1 and across < 8 * rows)
            ):
                raise TypeError(f"{name} needs matrices of doubles in Fortran's order")
            passed += ctypes.c_void_p(argument.ctypes.data), _integer(max(across // 8, rows, 1))
        else:
            passed.append(argument)
    _routine(name)(*passed)


def _status(name: str, *arguments: object) -> int:
    status = _Integer(0)
    _call(name, *arguments, ctypes.byref(status))
    return status.value


def add_square(total: Floats, sign: float, a: Floats) -> None:
    """Add sign × a aᵀ to the lower triangle."""
    if a.size:
        _call("dsyrk", b"L", b"N", len(total), a.shape[1], sign, a, 1.0, total)


def gram(a: Floats) -> Floats:
    """The lower triangle of aᵀ a."""
    total = np.zeros((a.shape[1],) * 2, order="F")
    _call("dsyrk", b"L", b"T", len(total), len(a), 1.0, a, 0.0, total)
    return total


def times_lower(a: Floats, sign: float, lower: Floats, transposed: bool) -> None:
    """Multiply from the right by sign times a lower triangle, or its transpose."""
    if a.size:
        _call("dtrmm", b"R", b"L", b"T" if transposed else b"N", b"N", len(a), len(lower), sign, lower, a)


def invert_lower(lower: Floats) -> None:
    _status("dtrtri", b"L", b"N", len(lower), lower)


def cholesky(lower: Floats) -> bool:
    """Say whether the matrix was positive. If not, it is spoilt."""
    return not _status("dpotrf", b"L", len(lower), lower)


def reflect_into(upper: Floats, a: Floats, panel: int) -> None:
    """Householder's QR of a triangle stacked on `a`. They become R and the lower part of the reflectors."""
    blocks, work = np.empty((panel, len(upper)), order="F"), np.empty(panel * len(upper))
    _status("dtpqrt", len(a), len(upper), 0, panel, upper, a, blocks, ctypes.c_void_p(work.ctypes.data))
