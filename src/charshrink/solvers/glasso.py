"""The graphical lasso with a penalised diagonal: minimise tr(SΩ) − log det Ω + α|Ω|₁, by block coordinate descent.

W (p×p) estimates Ω⁻¹. Row j of B holds the lasso coefficients of gene j on the others, from which Ω's row follows.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dpotri

from charshrink.arrays import Floats, Ints
from charshrink.solvers.jit import kernel
from charshrink.solvers.status import Status

Singles = NDArray[np.float32]

RELAXATION = 1.3  # steps this much too long converge faster
LANES = 64  # rows are padded to whole vector loops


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
def lasso_row(
    j: int, gap: Floats, W32: Singles, diagonal: Floats, beta: Floats, alpha: float, floor: float, active: Ints
) -> Singles:
    """Improve gene j's lasso coefficients, given gap = S_j − Wβ. Returns the change in Wβ.

    Only that change is held in single precision, so its rounding vanishes as the steps do. The order is shuffled,
    because a cyclic one is five times slower on strongly correlated genes.
    """
    change = np.zeros(W32.shape[1], np.float32)
    state, count, goal = j, 0, 0.0
    for sweep in range(1000):
        if sweep % 3 == 0:
            count = 0
            for i in range(len(beta)):
                active[count] = i
                count += (i != j) & ((beta[i] != 0) | (abs(gap[i] - change[i]) > alpha))
        state = shuffle(active, count, state)
        largest = 0.0
        for t in range(count):
            i = active[t]
            length = RELAXATION / diagonal[i]
            target = beta[i] + length * (gap[i] - change[i])
            new = max(target - length * alpha, 0.0) + min(target + length * alpha, 0.0)
            if new != beta[i]:
                largest = max(largest, abs(new - beta[i]) * diagonal[i])
                step, beta[i] = np.float32(new - beta[i]), new
                for col in range(len(change)):
                    change[col] += step * W32[i, col]
        if sweep == 0:
            goal = min(max(0.15 * largest, floor), 0.1 * alpha)
        if largest <= goal:
            break
    return change


@kernel
def sweep_rows(S: Floats, W: Floats, W32: Singles, B: Floats, alpha: float, floor: float) -> float:
    """Update every row and column of W once. Returns the largest change."""
    p = len(S)
    fitted, gap, diagonal, active = np.empty(W.shape[1]), np.empty(p), np.empty(p), np.empty(p, np.int64)
    for i in range(p):
        diagonal[i] = W[i, i]
    largest = 0.0
    for j in range(p):
        predicted_row(W, B[j], active, fitted)
        for i in range(p):
            gap[i] = S[j, i] - fitted[i]
        change = lasso_row(j, gap, W32, diagonal, B[j], alpha, floor, active)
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


@kernel
def largest_violation(S: Floats, precision: Floats, covariance: Floats, alpha: float) -> float:
    largest = 0.0
    for i in range(len(S)):
        for j in range(i + 1):
            gap = covariance[i, j] - S[i, j]
            largest = max(largest, abs(gap - alpha * np.sign(precision[i, j])) - alpha * (precision[i, j] == 0))
    return largest


def glasso_residual(S: Floats, precision: Floats, alpha: float) -> float:
    """How far Ω⁻¹ − S is from α times the subdifferential of |Ω|₁, in the worst entry and relative to α."""
    factor, failed = dpotrf(precision.T)
    if failed or not np.isfinite(factor.diagonal()).all():
        return np.inf
    return largest_violation(S, precision, dpotri(factor, overwrite_c=True)[0].T, alpha) / alpha


def glasso_path(
    S: Floats, alphas: Iterable[float], *, tol: float = 1e-4, max_iter: int = 1000
) -> Iterator[tuple[Floats, Status]]:
    """Yield Ω for each positive α. The residual is `glasso_residual`; an iteration is one sweep over the rows."""
    p = len(S)
    unit = float(S.diagonal().max()) or 1.0  # keeps single precision in range
    S = np.ascontiguousarray(S / unit)
    padded, B = np.zeros((p, -(-p // LANES) * LANES)), np.zeros((p, p))
    W = padded[:, :p]
    reached = largest_off_diagonal(S)
    for alpha in (float(alpha) / unit for alpha in alphas):
        # Shrinking W − S keeps W positive definite and brings it inside the new box |W − S| ≤ α.
        if alpha < reached:
            W[:] = S + (W - S) * (alpha / reached)
        np.fill_diagonal(W, S.diagonal() + alpha)
        reached = min(alpha, reached)
        W32, goal, n_iter = padded.astype(np.float32), tol, 0
        while True:
            change = sweep_rows(S, padded, W32, B, alpha, 0.1 * goal * alpha) / alpha
            n_iter += 1
            if change > goal and n_iter < max_iter:
                continue
            precision = precision_from(padded, B)
            residual = glasso_residual(S, precision, alpha)
            if residual <= tol or n_iter >= max_iter:
                break
            goal *= max(0.01, 0.5 * tol / residual)
        reached = alpha if B.any() else reached
        yield precision / unit, Status(residual <= tol, n_iter, residual)


def largest_off_diagonal(S: Floats) -> float:
    """The α from which on Ω is diagonal."""
    return float(np.abs(S - np.diag(S.diagonal())).max())
