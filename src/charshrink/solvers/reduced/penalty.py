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
def isotonic(values: Floats) -> Floats:
    """The rising sequence nearest to each column. At a it is the max over s ≤ a of the min over t ≥ a of mean(s…t)."""
    J, genes = values.shape
    sums, fit, least = np.zeros((J + 1, genes)), np.full((J, genes), -np.inf), np.empty(genes)
    for a in range(J):
        for i in range(genes):
            sums[a + 1, i] = sums[a, i] + values[a, i]
    for s in range(J):
        for i in range(genes):
            least[i] = np.inf
        for t in range(J - 1, s - 1, -1):
            weight = 1 / (t + 1 - s)
            for i in range(genes):
                least[i] = min(least[i], (sums[t + 1, i] - sums[s, i]) * weight)
                fit[t, i] = max(fit[t, i], least[i])
    return fit


@kernel
def fuse(theta: Floats, thresholds: Floats) -> Floats:
    """For each column of Θ (J×p), the prox of threshold·Σ|θ_j − θ_k|, less its least entry.

    The prox keeps the column's order, and given the order the penalty is linear: sort, shift, and make it rise again.
    Every inner loop runs over the genes without branching, so that it vectorises.
    """
    J, genes = theta.shape
    ordered, fused = theta.copy(), np.zeros((J, genes))
    for last in range(J - 1, 0, -1):
        for a in range(last):
            low, high = ordered[a], ordered[a + 1]
            for i in range(genes):
                low[i], high[i] = min(low[i], high[i]), max(low[i], high[i])
    shifted = np.empty((J, genes))
    for a in range(J):
        for i in range(genes):
            shifted[a, i] = ordered[a, i] - thresholds[i] * (2 * a + 1 - J)
    levels = isotonic(shifted)
    for j in range(J):
        for a in range(1, J):
            for i in range(genes):
                level, kept = levels[a, i] - levels[0, i], fused[j, i]
                fused[j, i] = level if theta[j, i] >= ordered[a, i] else kept
    return fused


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
        return fuse(H @ V.T, thresholds).T @ H
    W, columns = V.copy(), R.T.copy()
    for i in range(len(W)):
        shrink_row(W[i], thresholds[i], columns)
    return W
