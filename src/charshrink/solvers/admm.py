"""Algorithm 1 of Molstad and Rothman: linearised ADMM for tr(SΩ) − log det Ω + α|AΩB − C|₁.

S is p×p, A is a×p, B is p×b and C is a×b. Θ stands for AΩB − C, and Γ is the multiplier of that constraint.
"""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from charshrink.arrays import Floats
from charshrink.solvers.status import Status


class Iterate(NamedTuple):
    """All that a warm start needs."""

    omega: Floats
    theta: Floats
    gamma: Floats
    rho: float


def soft(x: Floats, threshold: float) -> Floats:
    """Returns x soft-thresholded: each entry moved towards zero by `threshold`, and no further than zero."""
    return x - np.clip(x, -threshold, threshold)


def algorithm_1(
    S: Floats,
    alpha: float,
    A: Floats,
    B: Floats,
    C: Floats,
    *,
    tol: float = 1e-6,
    max_iter: int = 50_000,
    start: Iterate | None = None,
    textbook: bool = False,
) -> tuple[Iterate, Status]:
    """Iterate until the primal and dual residuals, each relative to the size of its terms, are below `tol`.

    The dual residual is the whole gradient of the Lagrangian, S − Ω⁻¹ − sym(AᵀΓBᵀ), in the metric of Ω⁻¹.
    With `textbook` it is only the part that ADMM without linearisation has, and `tol` is an absolute tolerance per
    entry too. That is the usual rule; it stops much sooner, and even where no minimiser exists.
    """
    p, identity = len(S), A.shape == S.shape and np.array_equal(A, np.eye(len(S)))
    tau = float(norm(A, 2) * norm(B, 2)) ** 2 * (1 + 1e-8)

    def forward(omega: Floats) -> Floats:
        return omega @ B if identity else A @ (omega @ B)

    def adjoint(gamma: Floats) -> Floats:
        product = (gamma if identity else A.T @ gamma) @ B.T
        return (product + product.T) / 2

    if start is None:
        diagonal = S.diagonal() + alpha * np.sqrt(tau) / p
        omega = np.diag(1 / diagonal)
        start = Iterate(omega, forward(omega) - C, np.zeros(C.shape), float(diagonal.mean() ** 2 / tau))
    omega, theta, gamma, rho = start
    image, next_balance = forward(omega), 5
    for n_iter in range(1, max_iter + 1):
        values, vectors = np.linalg.eigh(S + adjoint(rho * (image - theta - C) - gamma) - rho * tau * omega)
        root = np.sqrt(values**2 + 4 * rho * tau)
        spectrum = np.where(values > 0, 2 / (root + np.abs(values)), (root + np.abs(values)) / (2 * rho * tau))
        half = vectors * np.sqrt(spectrum)
        old_omega, old_theta, old_image = omega, theta, image
        omega = half @ half.T
        image = forward(omega)
        theta = soft(image - C - gamma / rho, alpha / rho)
        gap = image - theta - C
        gamma = gamma - rho * gap
        size, moved = max(norm(image), norm(C), 1e-6 * np.sqrt(tau) * spectrum.min()), theta - old_theta
        if textbook:
            primal = norm(gap) / (np.sqrt(gap.size) + size)
            dual = rho * norm(adjoint(moved)) / (p + norm(adjoint(gamma)))
        else:
            primal = norm(gap) / size
            gradient = rho * (adjoint(image - old_image - moved) - tau * (omega - old_omega))
            dual = norm(half.T @ gradient @ half) / np.sqrt(p)
        if max(primal, dual) <= tol:
            break
        if n_iter >= next_balance:  # ever more rarely, so that ρ settles and the convergence proof applies
            rho *= 2.0 if primal > 5 * dual else 0.5 if dual > 5 * primal else 1.0
            next_balance = n_iter + 5 + n_iter // 10
    residual = float(max(primal, dual))
    return Iterate(omega, theta, gamma, rho), Status(residual <= tol, n_iter, residual)
