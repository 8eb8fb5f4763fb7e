"""Small linear algebra for use inside kernels."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from charshrink.arrays import Floats, Singles
from charshrink.solvers.jit import kernel

LANES = 64
LINE = 64  # bytes


@kernel
def on_a_line(buffer: NDArray[Any], length: int) -> NDArray[Any]:
    """So much of a buffer that is LANES longer, from the start of a cache line. Vectors that straddle two are slow."""
    start = (LINE - np.int64(buffer.ctypes.data) % LINE) % LINE // buffer.itemsize
    return buffer[start : start + length]


def padded(X: Floats, dtype: DTypeLike) -> NDArray[Any]:
    """A copy whose rows are filled up with zeros to whole vector loops, and start on cache lines."""
    width = -(-X.shape[1] // LANES) * LANES
    wide = on_a_line(np.zeros(len(X) * width + LANES, dtype), len(X) * width).reshape(len(X), width)
    wide[:, : X.shape[1]] = X
    return wide


@kernel
def zero_row(length: int) -> Singles:
    return on_a_line(np.zeros(length + LANES, np.float32), length)


@kernel
def dot(x: Floats, y: Floats) -> float:
    """xᵀy, without the cost of a BLAS call."""
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@kernel
def add_scaled(y: Floats, a: float, x: Floats) -> None:
    """y += a·x."""
    for i in range(len(x)):
        y[i] += a * x[i]


@kernel
def combine(a: float, X: Floats, b: float, Y: Floats) -> Floats:
    """a·X + b·Y for matrices. Numba compiles this once, but an array expression at every use."""
    out = np.empty(X.shape)
    flat, x, y = out.reshape(-1), X.reshape(-1), Y.reshape(-1)
    for i in range(len(flat)):
        flat[i] = a * x[i] + b * y[i]
    return out


@kernel
def inner(X: Floats, Y: Floats) -> float:
    """tr(XᵀY)."""
    return dot(X.reshape(-1), Y.reshape(-1))


@kernel
def scale_rows(scale: Floats, X: Floats) -> Floats:
    """diag(scale)·X."""
    out = np.empty(X.shape)
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            out[i, j] = scale[i] * X[i, j]
    return out


@kernel
def beats_blas(F: Floats, columns: int) -> bool:
    """Whether a plain loop multiplies F by so few columns faster. BLAS repacks a large matrix before it starts."""
    return columns <= 10 and F.size * columns > 1e6


@kernel
def by_columns(F: Floats, X: Floats) -> Floats:
    """FX. With one or two columns, each is multiplied alone, which spares the repacking of F."""
    if not 0 < X.shape[1] <= 2 or F.size < 1000:
        return F @ X
    out, columns = np.empty((X.shape[1], len(F))), X.T.copy()
    for c in range(len(out)):
        np.dot(F, columns[c], out[c])
    return out.T.copy()


@kernel
def times(F: Floats, X: Floats) -> Floats:
    """FX, for an X of few columns."""
    if not beats_blas(F, X.shape[1]):
        return by_columns(F, X)
    out, columns = np.empty((len(F), X.shape[1])), X.T.copy()
    for i in range(len(F)):
        for c in range(len(columns)):
            out[i, c] = dot(F[i], columns[c])
    return out


@kernel
def transposed_times(F: Floats, X: Floats) -> Floats:
    """FᵀX, for an X of few columns."""
    if not beats_blas(F, X.shape[1]):
        return by_columns(F.T, X)
    out = np.zeros((X.shape[1], F.shape[1]))
    for i in range(len(F)):
        for c in range(len(out)):
            if X[i, c] != 0:
                add_scaled(out[c], X[i, c], F[i])
    return out.T.copy()


@kernel
def invert_small(M: Floats) -> tuple[Floats, float]:
    """The inverse and log determinant of a small symmetric matrix; the latter is −∞ unless M ≻ 0."""
    inverse = M.copy()
    log_det = 0.0
    for k in range(len(M)):
        pivot = inverse[k, k]
        if not pivot > 0:
            return inverse, -np.inf
        log_det += np.log(pivot)
        inverse[k, k] = 1.0
        for j in range(len(M)):
            inverse[k, j] /= pivot
        for i in range(len(M)):
            if i != k:
                factor = inverse[i, k]
                inverse[i, k] = 0.0
                for j in range(len(M)):
                    inverse[i, j] -= factor * inverse[k, j]
    return inverse, log_det


@kernel
def solve_lower(L: Floats, x: Floats) -> None:
    """Overwrite x with L⁻¹x, for lower triangular L."""
    start = 0
    while start < len(x) and x[start] == 0:
        start += 1
    for i in range(start, len(x)):
        x[i] = (x[i] - dot(L[i, start:i], x[start:i])) / L[i, i]


@kernel
def solve_upper(L: Floats, x: Floats) -> None:
    """Overwrite x with L⁻ᵀx, for lower triangular L."""
    for i in range(len(x) - 1, -1, -1):
        x[i] /= L[i, i]
        add_scaled(x[:i], -x[i], L[i, :i])
