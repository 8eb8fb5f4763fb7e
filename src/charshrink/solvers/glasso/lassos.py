"""The solver for a sparse Ω. Row j of B holds the lasso coefficients of gene j on the others, which give Ω's row."""

import numpy as np

from charshrink.arrays import Floats, Singles
from charshrink.solvers.glasso.residual import glasso_residual
from charshrink.solvers.glasso.row import Workspace, lasso_row, list_nonzeros, weighted_rows
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import LANES, on_a_line, padded, zero_row
from charshrink.solvers.status import Status

RELAXATION = 1.3  # steps on a coefficient that are this much too long converge faster
OVERSHOOT = 0.2  # and so do steps on W's free entries that go this much further


@kernel
def sweep_rows(S: Floats, W: Floats, W32: Singles, B: Floats, alpha: float, floor: float, overshoot: float) -> float:
    """Update every row and column of W once. Returns the largest change."""
    p, width = W.shape
    fitted, largest = on_a_line(np.empty(width + LANES), width), np.zeros(p)
    genes, order, wanted = np.empty(p, np.int64), np.empty(p, np.int64), np.empty(p, np.bool_)
    work = Workspace(
        zero_row(p * width), zero_row(width), zero_row(p), np.empty((3, p)), np.empty(p), wanted, genes, order
    )
    for i in range(p):
        work.lengths[i] = RELAXATION / W[i, i]
    for j in range(p):
        weighted_rows(W, B[j], genes, list_nonzeros(B[j], genes), fitted)
        lasso_row(j, S[j], fitted, W32, B[j], alpha, floor, work)
        fitted[j] = W[j, j]
        for i in range(p):
            new, step = fitted[i], fitted[i] - W[j, i]
            further = min(max(new + overshoot * step, min(S[j, i] - alpha, new)), max(S[j, i] + alpha, new))
            fitted[i] = new if B[j, i] != 0 else further
            largest[i] = max(largest[i], abs(step))
        for i in range(p):
            if fitted[i] != W[j, i]:
                W[j, i] = W[i, j] = W32[j, i] = W32[i, j] = fitted[i]
    return largest.max()


@kernel
def precision_from(W: Floats, B: Floats) -> Floats:
    """Ω from the lasso coefficients. An entry is zero if either of its two lassos says so."""
    p = len(B)
    precision = np.zeros((p, p))
    for j in range(p):
        explained = 0.0
        for i in range(p):
            explained += W[j, i] * B[j, i]
        precision[j, j] = 1 / (W[j, j] - explained)
        for i in range(j):
            if B[j, i] != 0 and B[i, j] != 0:
                precision[i, j] = precision[j, i] = -0.5 * (B[j, i] * precision[j, j] + B[i, j] * precision[i, i])
    return precision


def solve_lassos(S: Floats, W: Floats, B: Floats, alpha: float, tol: float, max_iter: int) -> tuple[Floats, Status]:
    """Ω from a warm start W and B, which are updated in place."""
    wide, W32, goal, n_iter = padded(W, np.float64), padded(W, np.float32), tol, 0
    overshoot, change = OVERSHOOT, np.inf
    while True:
        # Overshooting is safe only while the steps are short and shrinking.
        last, change = change, sweep_rows(S, wide, W32, B, alpha, 0.1 * goal * alpha, overshoot * (change < 2)) / alpha
        overshoot, n_iter = overshoot * (change < last), n_iter + 1
        if change > goal and n_iter < max_iter:
            continue
        precision = precision_from(wide, B)
        residual = glasso_residual(S, precision, alpha)
        if residual <= tol or n_iter >= max_iter:
            W[:] = wide[:, : len(W)]
            return precision, Status(residual <= tol, n_iter, residual)
        goal *= max(0.01, 0.5 * tol / residual)
