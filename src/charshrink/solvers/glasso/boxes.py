"""The solver for a dense Ω. It moves the entries of U = W − S that are free in the box, and keeps P = W⁻¹ in step.

Once a row has more nonzeros than S has rank, its lasso is ill-conditioned, while the problem in its zeros is not.
"""

import numpy as np

from charshrink.arrays import Floats, Singles
from charshrink.solvers.glasso.residual import glasso_residual, lower_inverse
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import padded, zero_row
from charshrink.solvers.status import Status

RELAXATION = 1.6  # steps this much too long converge faster
PASSES = 2
MAX_SWEEPS = 60  # it usually takes 10 to 25


@kernel
def improve_row(j: int, u: Floats, P: Singles, diagonal: Floats, alpha: float) -> tuple[Singles, Singles]:
    """Lower wᵀKw over the box, where w is W's row j and K is the inverse of W without that row and column.

    Returns q = P_j / P_jj, which is −Kw off the diagonal, and its change. As K = P − P_jj·qqᵀ, K is never formed.
    """
    pivot, q, moved = P[j, j], zero_row(P.shape[1]), zero_row(P.shape[1])
    for col in range(len(q)):
        q[col] = P[j, col] / pivot
    lengths, free, growth = np.empty(len(u)), np.empty(len(u), np.int64), 0.0
    for i in range(len(u)):
        lengths[i] = RELAXATION / (diagonal[i] - pivot * q[i] ** 2)
    for _ in range(PASSES):
        count = 0
        for i in range(len(u)):
            free[count] = i
            count += (i != j) & ((abs(u[i]) < alpha) | (u[i] * ((1 + growth) * q[i] - moved[i]) < 0))
        for i in free[:count]:
            new = min(max(u[i] + lengths[i] * ((1 + growth) * q[i] - moved[i]), -alpha), alpha)
            step, u[i] = np.float32(new - u[i]), new
            growth += step * pivot * q[i]
            for col in range(len(moved)):
                moved[col] += step * P[i, col]
    for col in range(len(moved)):
        moved[col] = growth * q[col] - moved[col]
    moved[j] = 0
    return q, moved


@kernel
def sweep_rows(U: Floats, P: Singles, alpha: float) -> float:
    """Update every row and column of U once. Returns the largest change.

    P is in single precision, and only ever gains small increments, so that its rounding vanishes as the steps do.
    """
    p, largest = len(U), 0.0
    diagonal = np.empty(p)
    for i in range(p):
        diagonal[i] = P[i, i]
    for j in range(p):
        q, change = improve_row(j, U[j], P, diagonal, alpha)
        gain = 0.0  # the fall in wᵀKw, which is the rise in 1 / P_jj
        for i in range(p):
            step, U[i, j] = U[j, i] - U[i, j], U[j, i]
            gain += step * (2 * q[i] + change[i])
            largest = max(largest, abs(step))
        old = diagonal[j]
        new = old / (1 + old * gain)
        for i in range(p):  # P trades old·qqᵀ for the same term of the new row
            a, b = np.float32(new * (change[i] - old * gain * q[i])), np.float32(new * (q[i] + change[i]))
            diagonal[i] += a * q[i] + b * change[i]
            for col in range(len(q)):
                P[i, col] += a * q[col] + b * change[col]
    return largest


def solve_boxes(S: Floats, W: Floats, alpha: float, tol: float, max_iter: int) -> tuple[Floats, Status] | None:
    """Ω from a warm start W, which is updated in place. Returns None, with W as it was, if it does not converge."""
    U, goal, n_iter = np.clip(W - S, -alpha, alpha), tol, 0
    np.fill_diagonal(U, alpha)
    while (lower := lower_inverse(S + U)) is not None:
        P = lower + np.tril(lower, -1).T
        if n_iter:
            precision = np.where(np.abs(U) == alpha, P, 0.0)
            residual = glasso_residual(S, precision, alpha)
            if residual <= tol:
                W[:] = S + U
                return precision, Status(True, n_iter, residual)
            goal *= max(0.01, 0.5 * tol / residual)
        P32, change = padded(P, np.float32), np.inf
        while change > goal * alpha:
            if n_iter == min(max_iter, MAX_SWEEPS):
                return None
            change, n_iter = sweep_rows(U, P32, alpha), n_iter + 1
    return None
