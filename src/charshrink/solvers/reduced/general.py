"""The reduced problem with any A and C: minimise tr(M⁻¹WᵀSW) − log det M + α|AWR − C|₁.

The penalty no longer separates by gene, so this is a method of multipliers with dense Newton steps in all p·r unknowns.
"""

import numpy as np
from numpy.linalg import norm

from charshrink.arrays import Floats
from charshrink.solvers.admm import soft
from charshrink.solvers.status import Status

MAX_UNKNOWNS = 4000


def _likelihood(S: Floats, D: Floats, W: Floats) -> float:
    M = D.T @ W
    values = np.linalg.eigvalsh(M)
    return float(np.trace(np.linalg.solve(M, W.T @ S @ W)) - np.log(values).sum()) if values[0] > 0 else np.inf


def _derivatives(S: Floats, D: Floats, W: Floats) -> tuple[Floats, Floats]:
    """The gradient (p×r) and Hessian (pr×pr) of `_likelihood` where M is symmetric."""
    inverse = np.linalg.inv(D.T @ W)
    U = W @ inverse
    P = np.eye(len(S)) - U @ D.T
    return 2 * S @ U - D @ (U.T @ S @ U + inverse), np.kron(2 * P.T @ S @ P + D @ inverse @ D.T, inverse)


def _symmetry_constraints(D: Floats) -> Floats:
    """Orthonormal rows whose product with W, flattened, is the skew part of DᵀW."""
    r = D.shape[1]
    unit = np.eye(r)
    rows = [np.outer(D[:, j], unit[k]) - np.outer(D[:, k], unit[j]) for j, k in zip(*np.triu_indices(r, 1))]
    return np.reshape(rows, (len(rows), D.size)) / np.sqrt(2)


def solve_general(
    S: Floats, alpha: float, A: Floats, D: Floats, R: Floats, C: Floats, *, tol: float, max_iter: int
) -> tuple[Floats, Floats, Status]:
    """W and AWR − C, for D with orthonormal columns. An iteration is one Newton step."""
    reach = float(norm(A, 2) * norm(R, 2))
    variance = float(S.diagonal().mean()) + alpha * reach / len(S)
    W, gamma, sigma = D / variance, np.zeros(C.shape), (variance / reach) ** 2
    constraints, pairs = _symmetry_constraints(D), np.einsum("ce,de->ecd", R, R)
    corner, largest_sigma = np.zeros((len(constraints),) * 2), 1e8 * sigma

    def merit(W: Floats) -> float:
        u = A @ W @ R - C + gamma / sigma
        theta = soft(u, alpha / sigma)
        return _likelihood(S, D, W) + alpha * float(np.abs(theta).sum()) + sigma / 2 * float(norm(u - theta)) ** 2

    n_iter = 0
    while n_iter < max_iter:
        n_iter += 1
        u = A @ W @ R - C + gamma / sigma
        theta, multiplier = soft(u, alpha / sigma), np.clip(sigma * u, -alpha, alpha)
        gradient, hessian = _derivatives(S, D, W)
        pull = A.T @ multiplier @ R.T
        total = (gradient + pull).ravel()
        total -= constraints.T @ (constraints @ total)
        dual = float(norm(total) / (norm(pull) + alpha * reach))
        primal = float(norm(multiplier - gamma) / sigma / max(norm(A @ W @ R), norm(C), 1e-3 * reach * norm(W)))
        if max(primal, dual) <= tol:
            break
        if dual <= max(0.1 * min(primal, 0.1), 0.5 * tol):
            gamma, sigma = multiplier, min(3 * sigma, largest_sigma)
            continue
        # Damping keeps the step finite along directions in which a singular S leaves the merit linear.
        hessian.flat[:: len(hessian) + 1] += 0.01 * norm(total) / norm(W)
        held = np.array([A[zero].T @ A[zero] for zero in (theta == 0).T])
        hessian += sigma * np.tensordot(held, pairs, (0, 0)).transpose(0, 2, 1, 3).reshape(hessian.shape)
        system = np.block([[hessian, constraints.T], [constraints, corner]])
        step = np.linalg.solve(system, -np.concatenate([total, constraints @ W.ravel()]))[: W.size].reshape(W.shape)
        value, slope = merit(W), float(total @ step.ravel())
        for share in 0.5 ** np.arange(50):
            if merit(W + share * step) <= value + 1e-4 * share * slope + 1e-13 * (abs(value) + 1):
                W = W + share * step
                break
    return W, theta, Status(max(primal, dual) <= tol, n_iter, max(primal, dual))
