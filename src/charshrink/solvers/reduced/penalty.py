"""The penalty |WR|₁, a sum over the rows of W, and its proximal operator."""

import numpy as np

from charshrink.arrays import Floats
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import dot

# An entry of WR this small beside the largest in its row is a zero that rounding has disturbed.
ROUNDING = 1e-11


@kernel
def characteristic(W: Floats, R: Floats) -> Floats:
    """WR, with exact zeros."""
    T = W @ R
    for i in range(len(T)):
        largest = 0.0
        for e in range(T.shape[1]):
            largest = max(largest, abs(T[i, e]))
        for e in range(T.shape[1]):
            if abs(T[i, e]) <= ROUNDING * largest:
                T[i, e] = 0.0
    return T


@kernel
def penalty(W: Floats, R: Floats) -> float:
    """|WR|₁."""
    total = 0.0
    for entry in (W @ R).reshape(-1):
        total += abs(entry)
    return total


@kernel
def fuse_rows(theta: Floats, thresholds: Floats) -> None:
    """Overwrite each row, which sums to zero, with the prox of threshold·Σ|θ_j − θ_k|.

    The prox keeps the row's order, and given the order the penalty is linear: shift, then pool adjacent violators.
    """
    J = theta.shape[1]
    order, sums, sizes = np.empty(J, np.int64), np.empty(J), np.empty(J, np.int64)
    for i in range(len(theta)):
        for j in range(J):
            rank = 0
            for k in range(J):
                rank += (theta[i, k] < theta[i, j]) | ((theta[i, k] == theta[i, j]) & (k < j))
            order[rank] = j
        blocks = 0
        for a in range(J):
            total, size = theta[i, order[a]] - thresholds[i] * (2 * a + 1 - J), 1
            while blocks > 0 and sums[blocks - 1] * size >= total * sizes[blocks - 1]:
                blocks -= 1
                total += sums[blocks]
                size += sizes[blocks]
            sums[blocks], sizes[blocks] = total, size
            blocks += 1
        a = 0
        for block in range(blocks):
            level = sums[block] / sizes[block] if blocks > 1 else 0.0
            for _ in range(sizes[block]):
                theta[i, order[a]] = level
                a += 1


@kernel
def shrink_row(w: Floats, threshold: float, columns: Floats) -> None:
    """Overwrite w with the prox of threshold·|wR|₁, by coordinate ascent on its dual. `columns` is Rᵀ."""
    dual = np.zeros(len(columns))
    start = np.sqrt(dot(w, w))
    for _ in range(10_000):
        change = 0.0
        for e in range(len(columns)):
            length = dot(columns[e], columns[e])
            if length > 0:
                step = min(max(dual[e] + dot(columns[e], w) / length, -threshold), threshold) - dual[e]
                dual[e] += step
                for c in range(len(w)):
                    w[c] -= step * columns[e, c]
                change = max(change, abs(step) * np.sqrt(length))
        if change <= 1e-15 * start:
            break
    if np.sqrt(dot(w, w)) <= 1e-13 * start:
        for c in range(len(w)):
            w[c] = 0.0


@kernel
def prox(V: Floats, thresholds: Floats, R: Floats, H: Floats) -> Floats:
    """Row by row, the w that minimises ½‖w − v‖² + threshold·|wR|₁.

    H is the contrast basis (J×r) if wR lists all pairwise differences of Hw, and has no rows otherwise.
    """
    if len(H):
        theta = V @ H.T
        fuse_rows(theta, thresholds)
        return theta @ H
    W, columns = V.copy(), R.T.copy()
    for i in range(len(W)):
        shrink_row(W[i], thresholds[i], columns)
    return W
