"""S⁻¹ in single precision, for thousands of samples: a Gram matrix that follows the working set, and its factor.

Forming and inverting the Gram matrix afresh would take most of a fit. Successive working sets share most of their
genes, so only those that come or go are multiplied, and a Cholesky factor serves in place of the inverse.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from charshrink.arrays import Floats, Ints, Singles
from charshrink.solvers.blas import add_gram, cholesky
from charshrink.solvers.jit import kernel


class Gram:
    """EᵀE (m×m) while there are fewer genes than samples, and then EEᵀ (n×n)."""

    def __init__(self) -> None:
        self._genes: Ints = np.zeros(0, np.int64)
        self._matrix: Singles = np.zeros((0, 0), np.float32)
        self._by_genes = True

    def factor(self, genes: Ints, Et: Singles, rows_of: Callable[[Ints], Singles], ridge: float) -> Singles | None:
        """Returns L, whose lower triangle has LLᵀ = Gram + ridge·I; or None if single precision is not enough for it.

        `Et` (m×n) is Eᵀ. The genes that stay must come first, in their old order. `rows_of` gives Eᵀ of any others.
        """
        stays = np.isin(self._genes, genes)
        old, by_genes = int(stays.sum()), len(genes) <= Et.shape[1]
        if by_genes != self._by_genes or not np.array_equal(self._genes[stays], genes[:old]):
            stays, old = stays[:0], 0
            self._matrix = np.zeros((0, 0) if by_genes else (Et.shape[1],) * 2, np.float32)
        if by_genes:
            self._matrix = _bordered(self._matrix if stays.all() else self._matrix[stays].compress(stays, axis=1), Et)
        else:
            add_gram(self._matrix, 1.0, Et[old:])
            if not stays.all():
                add_gram(self._matrix, -1.0, rows_of(self._genes[~stays]))
        self._genes, self._by_genes = genes, by_genes
        factor = self._matrix.copy()
        factor.flat[:: len(factor) + 1] += ridge
        return factor if cholesky(factor) else None


def _bordered(inner: Singles, Et: Singles) -> Singles:
    """The lower triangle of EᵀE, from that of its first genes."""
    old = len(inner)
    matrix = np.zeros((len(Et), len(Et)), np.float32)
    matrix[:old, :old] = inner
    np.matmul(Et[old:], Et[:old].T, out=matrix[old:, :old])
    np.matmul(Et[old:], Et[old:].T, out=matrix[old:, old:])
    return matrix


@kernel
def add_rows(F: Singles, X: Singles, out: Singles) -> None:
    """out += XF, for X (r×m) and F (m×n), where r is a multiple of 3.

    BLAS would spend longer on repacking F than on so few rows. Blocks of 3 by 4 keep the sums in registers.
    """
    for i in range(0, len(F) - 3, 4):
        f0, f1, f2, f3 = F[i], F[i + 1], F[i + 2], F[i + 3]
        for c in range(0, len(X), 3):
            u, v, w = out[c], out[c + 1], out[c + 2]
            u0, u1, u2, u3 = X[c, i], X[c, i + 1], X[c, i + 2], X[c, i + 3]
            v0, v1, v2, v3 = X[c + 1, i], X[c + 1, i + 1], X[c + 1, i + 2], X[c + 1, i + 3]
            w0, w1, w2, w3 = X[c + 2, i], X[c + 2, i + 1], X[c + 2, i + 2], X[c + 2, i + 3]
            for k in range(len(u)):
                e0, e1, e2, e3 = f0[k], f1[k], f2[k], f3[k]
                u[k] += u0 * e0 + u1 * e1 + u2 * e2 + u3 * e3
                v[k] += v0 * e0 + v1 * e1 + v2 * e2 + v3 * e3
                w[k] += w0 * e0 + w1 * e1 + w2 * e2 + w3 * e3
    for i in range(len(F) // 4 * 4, len(F)):
        for c in range(len(X)):
            for k in range(F.shape[1]):
                out[c, k] += X[c, i] * F[i, k]


@kernel
def dot_rows(F: Singles, X: Singles, out: Singles) -> None:
    """out = XFᵀ, for X (r×n) and F (m×n), where r is a multiple of 3. It works in blocks as `add_rows` does."""
    last = len(F) - 1
    for i in range(0, len(F), 3):
        j, h = min(i + 1, last), min(i + 2, last)
        f0, f1, f2 = F[i], F[j], F[h]
        for c in range(0, len(X), 3):
            u, v, w = X[c], X[c + 1], X[c + 2]
            u0 = u1 = u2 = v0 = v1 = v2 = w0 = w1 = w2 = np.float32(0)
            for k in range(len(u)):
                u0, u1, u2 = u0 + u[k] * f0[k], u1 + u[k] * f1[k], u2 + u[k] * f2[k]
                v0, v1, v2 = v0 + v[k] * f0[k], v1 + v[k] * f1[k], v2 + v[k] * f2[k]
                w0, w1, w2 = w0 + w[k] * f0[k], w1 + w[k] * f1[k], w2 + w[k] * f2[k]
            out[c, i], out[c, j], out[c, h] = u0, u1, u2
            out[c + 1, i], out[c + 1, j], out[c + 1, h] = v0, v1, v2
            out[c + 2, i], out[c + 2, j], out[c + 2, h] = w0, w1, w2


@kernel
def substitute(L: Singles, X: Singles) -> None:
    """Overwrite each row x of X with (LLᵀ)⁻¹x, by forward and then backward substitution."""
    for i in range(len(L)):
        row = L[i]
        for c in range(len(X)):
            x, total = X[c], np.float32(0)
            for k in range(i):
                total += row[k] * x[k]
            x[i] = (x[i] - total) / row[i]
    for i in range(len(L) - 1, -1, -1):
        row = L[i]
        for c in range(len(X)):
            x = X[c]
            own = x[i] = x[i] / row[i]
            for k in range(i):
                x[k] -= own * row[k]


@kernel
def in_threes(X: Floats) -> Singles:
    """Xᵀ in single precision, with rows of zeros up to a multiple of 3."""
    Xt = np.zeros(((X.shape[1] + 2) // 3 * 3, len(X)), np.float32)
    for i in range(len(X)):
        for c in range(X.shape[1]):
            Xt[c, i] = X[i, c]
    return Xt


def transposed_times(F: Singles, X: Floats) -> Floats:
    """FᵀX (n×r)."""
    Xt = in_threes(X)
    out = np.zeros((len(Xt), F.shape[1]), np.float32)
    add_rows(F, Xt, out)
    return out[: X.shape[1]].T.astype(float)


def gram_times(F: Singles, X: Floats) -> Floats:
    """FᵀFX (n×r)."""
    Xt = in_threes(np.ascontiguousarray(X))
    middle, out = np.empty((len(Xt), len(F)), np.float32), np.zeros(Xt.shape, np.float32)
    dot_rows(F, Xt, middle)
    add_rows(F, middle, out)
    return out[: X.shape[1]].T.astype(float)


@kernel
def solve_roughly(Et: Singles, L: Singles, ridge: float, X: Floats) -> Floats:
    """S⁻¹X (m×r), by Woodbury's identity where there are more genes than samples."""
    m, r = X.shape
    Xt, Y = in_threes(X), np.empty((m, r))
    by_genes = m <= Et.shape[1]
    if by_genes:
        substitute(L, Xt[:r])
    else:
        middle = np.zeros((len(Xt), Et.shape[1]), np.float32)
        add_rows(Et, Xt, middle)
        substitute(L, middle[:r])
        dot_rows(Et, middle, Xt)
    for i in range(m):
        for c in range(r):
            Y[i, c] = Xt[c, i] if by_genes else (X[i, c] - Xt[c, i]) / ridge
    return Y
