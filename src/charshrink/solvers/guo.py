"""Class fusion, gene by gene: minimise Σⱼ nⱼ(μⱼ − x̄ⱼ)²/(2σ²) + α Σ_{j<k} |μⱼ − μₖ| / |x̄ⱼ − x̄ₖ|.

The dual has a flow on each pair of classes, bounded by α/|x̄ⱼ − x̄ₖ|. A pair whose flow is below its bound is fused.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.solvers.jit import kernel
from charshrink.solvers.status import Status


@kernel
def balance_flows(
    mu: Floats, flow: Floats, bound: Floats, counts: Floats, pairs: Ints, tol: float, max_iter: int
) -> tuple[int, float]:
    """Coordinate ascent on one gene's flows, keeping its means `mu` in step. Returns the sweeps and the last change."""
    sweeps, change = 0, np.inf
    while change > tol and sweeps < max_iter:
        sweeps, change = sweeps + 1, 0.0
        for e in range(len(pairs)):
            j, k = pairs[e, 0], pairs[e, 1]
            give = 1 / counts[j] + 1 / counts[k]
            new = min(max(flow[e] + (mu[j] - mu[k]) / give, -bound[e]), bound[e])
            step, flow[e] = new - flow[e], new
            mu[j] -= step / counts[j]
            mu[k] += step / counts[k]
            change = max(change, abs(step) * give)
    return sweeps, change


@kernel
def merge_fused(mu: Floats, gap: float) -> None:
    """Make means that the solver cannot tell apart exactly equal."""
    for k in range(len(mu)):
        for j in range(k):
            if abs(mu[j] - mu[k]) <= gap:
                mu[k] = mu[j]
                break


@kernel
def fuse_genes(
    means: Floats, flows: Floats, counts: Floats, pairs: Ints, alpha: float, tol: float, max_iter: int
) -> tuple[Floats, int, float]:
    """The fused means (p×J) of standardised genes, from warm `flows`; the most sweeps; the worst relative residual."""
    fused, bound = means.copy(), np.empty(len(pairs))
    most, worst = 1, 0.0
    for i in range(len(means)):
        mu, flow, spread = fused[i], flows[i], 0.0
        for e in range(len(pairs)):
            j, k = pairs[e, 0], pairs[e, 1]
            distance = abs(means[i, j] - means[i, k])
            spread = max(spread, distance)
            bound[e] = alpha / distance if distance > 0 else np.inf
            flow[e] = min(max(flow[e], -bound[e]), bound[e])
            mu[j] -= flow[e] / counts[j]
            mu[k] += flow[e] / counts[k]
        if spread > 0:
            sweeps, change = balance_flows(mu, flow, bound, counts, pairs, tol * spread, max_iter)
            merge_fused(mu, 100 * tol * spread)
            most, worst = max(most, sweeps), max(worst, change / spread)
    return fused, most, worst


def guo_path(
    means: Floats, counts: Floats, alphas: Iterable[float], *, tol: float = 1e-10, max_iter: int = 100_000
) -> Iterator[tuple[Floats, Status]]:
    """Guo's (2010) pairwise fused class means. `means` (J×p) are in units of each gene's σ, and `counts` are J sizes.

    Yields the fused means (J×p) and the status for each α.
    """
    pairs = np.array(list(combinations(range(len(counts)), 2)))
    by_gene, flows = np.ascontiguousarray(means.T), np.zeros((means.shape[1], len(pairs)))
    for alpha in alphas:
        fused, n_iter, residual = fuse_genes(by_gene, flows, counts, pairs, float(alpha), tol, max_iter)
        yield fused.T, Status(residual <= tol, n_iter, residual)


def fusing_alpha(means: Floats, counts: Floats) -> float:
    """An α that fuses every gene: at it the flows nⱼnₖ(x̄ⱼ − x̄ₖ)/n, which level all means, are within their bounds."""
    pairs = combinations(range(len(counts)), 2)
    return float(max(counts[j] * counts[k] * ((means[j] - means[k]) ** 2).max() for j, k in pairs) / counts.sum())
