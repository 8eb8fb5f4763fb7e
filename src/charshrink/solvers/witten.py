"""Penalised Fisher discriminant vectors: maximise ‖Gβ‖² − αd|β|₁ over ‖β‖ ≤ 1, where d is GᵀG's top eigenvalue.

G is J×p. The problem is not concave, so the answer is defined by its start, the top eigenvector. A warm start from
another α could end elsewhere; what a path shares is the first vector's start.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from charshrink.arrays import Floats
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import add_scaled, dot
from charshrink.solvers.status import Status


@kernel
def ascend(G: Floats, start: Floats, threshold: float, tol: float, max_iter: int) -> tuple[Floats, int, float]:
    """Repeat β ← soft(GᵀGβ, threshold) at unit length. Returns β, the iterations and the length of the last step."""
    beta, new = start.copy(), np.empty(len(start))
    n_iter, change = 0, np.inf
    while change > tol and n_iter < max_iter:
        for i in range(len(new)):
            new[i] = 0.0
        for j in range(len(G)):
            add_scaled(new, dot(G[j], beta), G[j])
        for i in range(len(new)):
            new[i] = max(new[i] - threshold, 0.0) + min(new[i] + threshold, 0.0)
        norm = np.sqrt(dot(new, new))
        scale, change = 1 / norm if norm > 0 else 0.0, 0.0
        for i in range(len(new)):
            change += (scale * new[i] - beta[i]) ** 2
            beta[i] = scale * new[i]
        n_iter, change = n_iter + 1, np.sqrt(change)
    return beta, n_iter, change


def leading_direction(G: Floats) -> tuple[float, Floats]:
    """Returns the top eigenvalue of GᵀG, and its eigenvector (p), for G of J×p."""
    values, vectors = np.linalg.eigh(G @ G.T)
    direction = vectors[:, -1] @ G
    return float(values[-1]), direction / (np.linalg.norm(direction) or 1.0)


def witten_path(
    G: Floats, alphas: Iterable[float], n_components: int, *, tol: float = 1e-8, max_iter: int = 100_000
) -> Iterator[tuple[Floats, Status]]:
    """Witten and Tibshirani's (2011) penalised discriminant vectors.

    GᵀG is the standardised between-class matrix.
    Yields the vectors (n_components×p) and the status for each α. The residual is the length of a vector's last step.
    """
    G = np.ascontiguousarray(G)
    first = leading_direction(G)
    for alpha in alphas:
        vectors, left = np.zeros((n_components, G.shape[1])), G
        most, worst = 1, 0.0
        for component in range(n_components):
            top, start = leading_direction(left) if component else first
            if top <= 1e-20 * first[0]:
                break
            vectors[component], n_iter, change = ascend(left, start, float(alpha) * top / 2, tol, max_iter)
            most, worst = max(most, n_iter), max(worst, change)
            explained = left @ vectors[component]
            if not explained.any():
                break
            left = left - np.outer(explained, explained @ left) / (explained @ explained)
        yield vectors, Status(worst <= tol, most, worst)
