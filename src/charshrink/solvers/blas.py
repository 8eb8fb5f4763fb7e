"""Two of SciPy's single-precision routines, called so that they work in place and let other threads run.

Matrices are stored by rows, and only the lower triangle of a symmetric one is read or written.
"""

import ctypes
from functools import cache
from typing import Any

from numba.extending import get_cython_function_address

from charshrink.arrays import Singles


@cache
def _routine(library: str, name: str, arguments: int) -> Any:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _call(library: str, name: str, *arguments: Any) -> None:
    """Fortran takes everything by reference, and sees a matrix that is stored by rows as its transpose."""
    pointers: list[Any] = []
    for argument in arguments:
        if isinstance(argument, int):
            pointers.append(ctypes.byref(ctypes.c_int(argument)))
        elif isinstance(argument, float):
            pointers.append(ctypes.byref(ctypes.c_float(argument)))
        elif hasattr(argument, "ctypes"):
            assert argument.flags.c_contiguous and argument.itemsize == 4
            pointers.append(argument.ctypes.data)
        else:
            pointers.append(argument)
    _routine(library, name, len(pointers))(*pointers)


def add_gram(matrix: Singles, sign: float, F: Singles) -> None:
    """matrix (n×n) += sign·FᵀF, for F (m×n)."""
    n = len(matrix)
    _call("blas", "ssyrk", b"U", b"N", n, len(F), sign, F, n, 1.0, matrix, n)


def cholesky(matrix: Singles) -> bool:
    """Overwrite the matrix with L, where it is LLᵀ. Returns whether it was positive definite."""
    status = ctypes.c_int()
    _call("lapack", "spotrf", b"U", len(matrix), matrix, len(matrix), ctypes.byref(status))
    return status.value == 0
