"""The solver for a sparse Ω. Row j of B holds the lasso coefficients of gene j on the others, which give Ω's row."""

from typing import Any

import numpy as np

from charshrink.arrays import Floats, Ints, Singles
from charshrink.solvers.glasso.residual import glasso_residual
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import LANES, on_a_line, padded, zero_row
from charshrink.solvers.status import Status

RELAXATION = 1.3  # steps this much too long converge faster


@kernel
def predicted_row(W: Floats, beta: Floats, active: Ints, out: Floats) -> None:
    """out = Wβ, four rows at a time."""
    count = 0
    for i in range(len(beta)):
        active[count] = i
        count += beta[i] != 0
    for col in range(len(out)):
        out[col] = 0.0
    for t in range(0, count - 3, 4):
        a, b, c, d = active[t], active[t + 1], active[t + 2], active[t + 3]
        wa, wb, wc, wd = beta[a], beta[b], beta[c], beta[d]
        for col in range(len(out)):
            out[col] += wa * W[a, col] + wb * W[b, col] + wc * W[c, col] + wd * W[d, col]
    for t in range(count - count % 4, count):
        a = active[t]
        wa = beta[a]
        for col in range(len(out)):
            out[col] += wa * W[a, col]


@kernel
def shuffle(items: Ints, count: int, state: int) -> int:
    """Shuffle the first `count` items with a private generator, and return its next state."""
    for t in range(count - 1, 0, -1):
        state = (state * 1103515245 + 12345) & 0x7FFFFFFF
        other = (state * (t + 1)) >> 31
        items[t], items[other] = items[other], items[t]
    return state


@kernel
def move(beta: Floats, i: Any, slope: float, length: float, alpha: float) -> float:
    """One step of coordinate descent on β_i. Returns its size."""
    target, old = beta[i] + length * slope, beta[i]
    beta[i] = max(target - length * alpha, 0.0) + min(target + length * alpha, 0.0)
    return beta[i] - old


@kernel
def lasso_row(
    j: int, gap: Floats, W32: Singles, lengths: Floats, beta: Floats, alpha: float, floor: float, active: Ints
) -> Singles:
    """Improve gene j's lasso coefficients, given gap = S_j − Wβ and each one's step length. Returns the change in Wβ.

    Only that change is held in single precision, so its rounding vanishes as the steps do. The order is shuffled,
    because a cyclic one is five times slower on strongly correlated genes. Four steps share one pass over the change.
    """
    change = zero_row(W32.shape[1])
    state, count, goal = j, 0, 0.0
    for sweep in range(1000):
        if sweep % 3 == 0:
            count = 0
            for i in range(len(beta)):
                active[count] = i
                count += (i != j) & ((beta[i] != 0) | (abs(gap[i] - change[i]) > alpha))
        state = shuffle(active, count, state)
        largest = 0.0
        for t in range(0, count, 4):
            a, b = np.uint64(active[t]), np.uint64(active[min(t + 1, count - 1)])
            c, d = np.uint64(active[min(t + 2, count - 1)]), np.uint64(active[min(t + 3, count - 1)])
            sa = move(beta, a, gap[a] - change[a], lengths[a], alpha)
            sb = move(beta, b, gap[b] - change[b] - sa * W32[a, b], lengths[b], alpha)
            sc = move(beta, c, gap[c] - change[c] - sa * W32[a, c] - sb * W32[b, c], lengths[c], alpha)
            sd = move(beta, d, gap[d] - change[d] - sa * W32[a, d] - sb * W32[b, d] - sc * W32[c, d], lengths[d], alpha)
            largest = max(largest, abs(sa) * W32[a, a], abs(sb) * W32[b, b], abs(sc) * W32[c, c], abs(sd) * W32[d, d])
            fa, fb, fc, fd = np.float32(sa), np.float32(sb), np.float32(sc), np.float32(sd)
            for col in range(len(change)):
                change[col] += fa * W32[a, col] + fb * W32[b, col] + fc * W32[c, col] + fd * W32[d, col]
        if sweep == 0:
            goal = min(max(0.15 * largest, floor), 0.1 * alpha)
        if largest <= goal:
            break
    return change


@kernel
def sweep_rows(S: Floats, W: Floats, W32: Singles, B: Floats, alpha: float, floor: float) -> float:
    """Update every row and column of W once. Returns the largest change."""
    p = len(S)
    fitted, gap, lengths, active = (
        on_a_line(np.empty(W.shape[1] + LANES), W.shape[1]),
        np.empty(p),
        np.empty(p),
        np.empty(p, np.int64),
    )
    for i in range(p):
        lengths[i] = RELAXATION / W[i, i]
    largest = 0.0
    for j in range(p):
        predicted_row(W, B[j], active, fitted)
        for i in range(p):
            gap[i] = S[j, i] - fitted[i]
        change = lasso_row(j, gap, W32, lengths, B[j], alpha, floor, active)
        for i in range(p):
            new = fitted[i] + change[i]
            if i != j and new != W[j, i]:
                largest = max(largest, abs(new - W[j, i]))
                W[j, i] = W[i, j] = W32[j, i] = W32[i, j] = new
    return largest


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
    while True:
        change = sweep_rows(S, wide, W32, B, alpha, 0.1 * goal * alpha) / alpha
        n_iter += 1
        if change > goal and n_iter < max_iter:
            continue
        precision = precision_from(wide, B)
        residual = glasso_residual(S, precision, alpha)
        if residual <= tol or n_iter >= max_iter:
            W[:] = wide[:, : len(W)]
            return precision, Status(residual <= tol, n_iter, residual)
        goal *= max(0.01, 0.5 * tol / residual)
