"""Into the reduced problem from B, and from its answer back to Ω."""

import numpy as np
from scipy.linalg import null_space

from charshrink.arrays import Floats
from charshrink.solvers.reduced.path import reduced_path
from charshrink.solvers.reduced.penalty import characteristic
from charshrink.solvers.status import Status


def orthonormal_factors(B: Floats) -> tuple[Floats, Floats]:
    """B = DR, where D has orthonormal columns, as many as B's rank."""
    lengths = np.linalg.norm(B, axis=0)
    left, singular, _ = np.linalg.svd(B / np.where(lengths > 0, lengths, 1), full_matrices=False)
    D = np.ascontiguousarray(left[:, singular > 1e-10 * singular[0]])
    return D, D.T @ B


def sparse_product(
    E: Floats, B: Floats, alpha: float, *, ridge: float = 0.0, tol: float, max_iter: int
) -> tuple[Floats, Status]:
    """ΩB for A = I, C = 0 and S = EᵀE + ridge·diag(EᵀE), with exact zeros."""
    D, R = orthonormal_factors(B)
    if not len(R):
        return np.zeros(B.shape), Status()
    if len(R) == B.shape[1]:  # then the penalty is a plain lasso
        D, R = B, np.eye(len(R))
    W, status = next(reduced_path(E, D, R, [alpha], ridge=ridge * (E**2).sum(axis=0), tol=tol, max_iter=max_iter))
    return characteristic(W, R), status


def full_precision(S: Floats, B: Floats, product: Floats) -> Floats:
    """The minimiser Ω = WM⁻¹Wᵀ + N(NᵀSN)⁻¹Nᵀ with ΩB = product, where N spans the complement of B's columns."""
    D, R = orthonormal_factors(B)
    W, N = product @ np.linalg.pinv(R), null_space(D.T)
    precision = W @ np.linalg.solve(D.T @ W, W.T) + N @ np.linalg.solve(N.T @ S @ N, N.T)
    return (precision + precision.T) / 2
