"""The smooth part of the objective, with an augmented Lagrangian for the symmetry of M, and the optimality residual."""

from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import combine, dot, inner, invert_small, scale_rows, times
from charshrink.solvers.reduced.penalty import prox


class Problem(NamedTuple):
    """The data, a row per gene.

    F = [Eᵀ D] is p×(n + r), so one product Y = FᵀW gives EW and DᵀW. `ridge` (p) is what is added to the diagonal of
    EᵀE, and `variances` (p) is the diagonal that results. R and H are as in `prox`.
    """

    F: Floats
    ridge: Floats
    variances: Floats
    R: Floats
    H: Floats


class Lagrangian(NamedTuple):
    """The terms tr(ZᵀK) + ½ρ·tr(GKGKᵀ) on K, the skew part of DᵀW. G is a recent M⁻¹, which makes ρ unitless."""

    Z: Floats
    G: Floats
    rho: float


@kernel
def split(Y: Floats) -> tuple[Floats, Floats, Floats]:
    """From Y = FᵀW: EW, and the symmetric and skew parts M and K of DᵀW."""
    n = Y.shape[0] - Y.shape[1]
    transposed = Y[n:].T.copy()
    return Y[:n], combine(0.5, Y[n:], 0.5, transposed), combine(0.5, Y[n:], -0.5, transposed)


@kernel
def lagrangian_at(Y: Floats, Z: Floats, rho: float) -> Lagrangian:
    return Lagrangian(Z, invert_small(split(Y)[1])[0], rho)


@kernel
def next_multiplier(Y: Floats, terms: Lagrangian) -> Floats:
    return combine(1.0, terms.Z, terms.rho, terms.G @ split(Y)[2] @ terms.G)


@kernel
def asymmetry(Y: Floats, G: Floats) -> float:
    """The size of DᵀW's skew part relative to its symmetric part."""
    K = split(Y)[2]
    return np.sqrt(abs(inner(G @ K, K @ G)))


@kernel
def rounding_error(Y: Floats, G: Floats) -> float:
    """A bound on the relative rounding error of `smooth_value`, which grows with the condition number of M."""
    M = split(Y)[1]
    return 1e-13 + 1e-16 * inner(M, M) * inner(G, G)


@kernel
def smooth_value(problem: Problem, W: Floats, Y: Floats, terms: Lagrangian) -> tuple[float, Floats, Floats]:
    """The smooth part (infinite unless M ≻ 0), M⁻¹ and WᵀSW."""
    EW, M, K = split(Y)
    inverse, log_det = invert_small(M)
    scatter = combine(1.0, EW.T @ EW, 1.0, W.T @ scale_rows(problem.ridge, W))
    constraint = inner(terms.Z, K) + 0.5 * terms.rho * inner(terms.G @ K, K @ terms.G)
    return inner(inverse, scatter) - log_det + constraint, inverse, scatter


@kernel
def smooth_gradient(problem: Problem, W: Floats, Y: Floats, terms: Lagrangian) -> tuple[float, Floats]:
    """The smooth part and its gradient 2SWM⁻¹ − DΛ, where Λ = M⁻¹WᵀSWM⁻¹ + M⁻¹ − the next multiplier."""
    value, inverse, scatter = smooth_value(problem, W, Y, terms)
    r = W.shape[1]
    twice = combine(1.0, inverse, 1.0, inverse)
    minus_lambda = combine(
        1.0, next_multiplier(Y, terms), -1.0, combine(1.0, inverse @ scatter @ inverse, 1.0, inverse)
    )
    weights = Y @ twice
    for a in range(r):
        for c in range(r):
            weights[len(Y) - r + a, c] = minus_lambda[a, c]
    return value, combine(1.0, times(problem.F, weights), 1.0, scale_rows(problem.ridge, W @ twice))


@kernel
def step_scales(problem: Problem, terms: Lagrangian) -> Floats:
    """Per gene, about the inverse of the largest curvature along its row of W."""
    r = len(terms.G)
    D = problem.F[:, problem.F.shape[1] - r :].copy()
    DG, size = D @ terms.G, np.sqrt(inner(terms.G, terms.G))
    scales = np.empty(len(D))
    for i in range(len(D)):
        curvature = size * (2 * problem.variances[i] + (1 + terms.rho) * dot(DG[i], D[i]))
        scales[i] = 1 / curvature if curvature > 0 else 1.0
    return scales


@kernel
def proximal_step(problem: Problem, W: Floats, gradient: Floats, scales: Floats, size: float, alpha: float) -> Floats:
    """One step of proximal gradient descent, of length size·scales[i] in row i."""
    thresholds = np.empty(len(W))
    for i in range(len(W)):
        thresholds[i] = alpha * size * scales[i]
    return prox(combine(1.0, W, -size, scale_rows(scales, gradient)), thresholds, problem.R, problem.H)


def violations(problem: Problem, W: Floats, Y: Floats, Z: Floats, alpha: float) -> tuple[Floats, float]:
    """Per gene, how far minus the gradient is from the penalty's subdifferential, relative to α; and M's asymmetry.

    The distance is the length of one proximal step over its step size.
    """
    terms = lagrangian_at(Y, Z, 0.0)
    scales = step_scales(problem, terms)
    gradient = smooth_gradient(problem, W, Y, terms)[1]
    move = W - proximal_step(problem, W, gradient, scales, 1.0, alpha)
    distances = np.sqrt(np.einsum("ij,ij->i", move, move)) / (alpha * scales)
    return distances, asymmetry(Y, terms.G)
