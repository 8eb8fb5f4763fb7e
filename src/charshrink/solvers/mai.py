"""Multiclass sparse discriminant analysis: minimise ½tr(θᵀΣθ) − tr(δᵀθ) + αΣᵢ‖θᵢ‖, with θ and δ of size p×r.

Σ = GGᵀ is held as G (p×n), a row per gene. Coordinate descent finds the genes and Newton's method finishes.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.linalg.lapack import dposv, dpotrs

from charshrink.arrays import Floats, Ints
from charshrink.solvers.jit import kernel
from charshrink.solvers.linalg import add_scaled, dot
from charshrink.solvers.moments import shortened
from charshrink.solvers.status import Status
from charshrink.solvers.working_set import nonzero_rows, widened

SWEEPS = 8
GROWTH = 4.0  # on an unbounded problem a longer step would outrun the precision that detecting it needs


@kernel
def sweep_genes(
    G: Floats, delta: Floats, theta: Floats, fitted: Floats, genes: Ints, alpha: float, sweeps: int
) -> None:
    """Minimise over each gene's row in turn, keeping fitted = θᵀG (r×n) in step."""
    target = np.empty(theta.shape[1])
    for _ in range(sweeps):
        for i in genes:
            variance = dot(G[i], G[i])
            for c in range(len(target)):
                target[c] = delta[i, c] - dot(G[i], fitted[c]) + variance * theta[i, c]
            norm = np.sqrt(dot(target, target))
            shrink = (1 - alpha / norm) / variance if norm > alpha else 0.0
            for c in range(len(target)):
                new = shrink * target[c]
                if new != theta[i, c]:
                    add_scaled(fitted[c], new - theta[i, c], G[i])
                    theta[i, c] = new


def _norms(rows: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


@kernel
def violations(gradient: Floats, theta: Floats, alpha: float) -> Floats:
    """Per gene, the distance of minus the gradient from the penalty's subdifferential, relative to α."""
    distances = np.empty(len(theta))
    for i in range(len(theta)):
        norm, squares = np.sqrt(dot(theta[i], theta[i])), 0.0
        for c in range(theta.shape[1]):
            squares += (gradient[i, c] + (alpha * theta[i, c] / norm if norm else 0.0)) ** 2
        distances[i] = np.sqrt(squares) / alpha - (norm == 0)
    return distances


def _ridge_form(sigma: Floats, delta: Floats, t: Floats, alpha: float) -> tuple[float, Floats, Floats]:
    """With ‖θᵢ‖ = αtᵢ given, θ solves a ridge problem. Returns its value, θ, and the factor of I + √t Σ √t."""
    root = np.sqrt(t)[:, None]
    system = root * sigma * root.T
    system.flat[:: len(t) + 1] += 1
    factor, solution, failed = dposv(system.T, root * delta, overwrite_a=True)
    theta = root * solution
    return np.inf if failed else 0.5 * float(alpha**2 * t.sum() - np.vdot(delta, theta)), theta, factor


def _bounded_step(hessian: Floats, gradient: Floats, t: Floats) -> Floats:
    """The Newton step in which whatever would fall below zero stops there; no step if the Hessian is not definite."""
    step, free, cautious = -t, np.arange(len(t)), None
    while len(free):
        step[free] = 0
        block = hessian if len(free) == len(t) else hessian[free].take(free, axis=1)
        _, step[free], failed = dposv(block.T, -(gradient + hessian @ step)[free])
        if failed or not np.isfinite(step).all():
            return np.zeros(len(t))
        if (t + step >= 0).all():
            break
        if cautious is None:  # the way to the first bound always descends; stopping many at once may not
            cautious = np.maximum(step / (-step / t).max(), -t)
        step, free = np.maximum(step, -t), free[t[free] + step[free] >= 0]
    return step if cautious is None else min(step, cautious, key=lambda s: (gradient + 0.5 * hessian @ s) @ s)


def _newton_step(sigma: Floats, delta: Floats, theta: Floats, alpha: float) -> Floats:
    """One projected Newton step on the ridge form, which is convex in t ≥ 0 and has one unknown per gene."""
    t = _norms(theta) / alpha
    value, theta, factor = _ridge_form(sigma, delta, t, alpha)
    pull, root = theta / t[:, None], np.sqrt(t)[:, None]
    gradient = 0.5 * (alpha**2 - np.einsum("ij,ij->i", pull, pull))
    hessian = (pull @ pull.T) * dpotrs(factor, (sigma * root.T).T, overwrite_b=True)[0].T / root.T
    hessian.flat[:: len(t) + 1] *= 1 + 1e-9
    step = _bounded_step(hessian, gradient, t)
    step /= max(1.0, step.max() / (GROWTH * t.max()))
    for share in 0.25 ** np.arange(12):
        trial_value, trial, _ = _ridge_form(sigma, delta, np.maximum(t + share * step, 0), alpha)
        if trial_value <= value + 1e-13 * abs(value):
            return trial
    return theta


def _is_unbounded(sigma: Floats, delta: Floats, theta: Floats, alpha: float) -> bool:
    """Whether θ's part in the null space of Σ is a direction in which the objective falls for ever."""
    spread = np.sqrt(sigma.diagonal())[:, None]
    values, vectors = np.linalg.eigh(sigma / spread / spread.T)
    null = vectors[:, values < 1e-12 * values[-1]]
    direction = null @ (null.T @ (theta * spread)) / spread
    return bool(np.vdot(delta, direction) > alpha * _norms(direction).sum())


def _solve(G: Floats, delta: Floats, theta: Floats, alpha: float, tol: float, max_iter: int) -> Status | None:
    """Solve in place, from a warm start. Returns None if the objective is unbounded."""
    active = nonzero_rows(theta)
    for n_iter in range(max_iter + 1):
        fitted = theta[active].T @ G[active]
        distances = violations(G @ fitted.T - delta, theta, alpha)
        residual = max(float(distances.max()), 0.0)
        if residual <= tol or n_iter == max_iter:
            break
        genes = widened(active, distances, 0.1 * tol, max(10, len(active) // 2))
        sweep_genes(G, delta, theta, fitted, genes, alpha, SWEEPS)
        active = nonzero_rows(theta)
        if len(active):
            rows = G[active]
            sigma = rows @ rows.T
            if n_iter >= 4 and _is_unbounded(sigma, delta[active], theta[active], alpha):
                return None
            theta[active] = _newton_step(sigma, delta[active], theta[active], alpha)
            active = nonzero_rows(theta)
    return Status(residual <= tol, max(n_iter, 1), residual)


def mai_path(
    root: Floats, delta: Floats, alphas: Iterable[float], *, tol: float = 1e-6, max_iter: int = 1000
) -> Iterator[tuple[Floats, Status]]:
    """Mai, Yang and Zou's (2019) group lasso, with Σ = rootᵀroot (root is n×p) and mean differences `delta` (p×(J−1)).

    Yields θ (p×(J−1)) and the status for each α in falling order, until the objective becomes unbounded.
    The residual is the largest of `violations`; an iteration is a few sweeps and one Newton step.
    """
    G, delta = np.ascontiguousarray(shortened(root).T), np.ascontiguousarray(delta)
    strengths = _norms(delta)
    noiseless = _norms(G) <= 1e-10 * strengths
    theta, reached = np.zeros(delta.shape), float(strengths.max())
    for alpha in map(float, alphas):
        if alpha < strengths[noiseless].max(initial=0):
            return
        while True:
            reached = max(alpha, 0.7 * reached)
            status = _solve(G, delta, theta, reached, tol if reached == alpha else 1e-2, max_iter)
            if status is None:
                return
            if reached == alpha:
                break
        yield theta.copy(), status
