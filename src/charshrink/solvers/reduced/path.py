"""The solver: working sets, rounds of gradient descent and Newton steps, and warm starts down a path."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.linalg import qr

from charshrink.arrays import Floats, Ints
from charshrink.solvers.moments import shortened
from charshrink.solvers.reduced.descent import descend
from charshrink.solvers.reduced.general import solve_general
from charshrink.solvers.reduced.newton import polish
from charshrink.solvers.reduced.objective import Problem, lagrangian_at, smooth_value, violations
from charshrink.solvers.reduced.pattern import pattern, project_rows
from charshrink.solvers.reduced.penalty import characteristic, penalty
from charshrink.solvers.status import Status
from charshrink.solvers.working_set import nonzero_rows, widened

NEWTON_UNKNOWNS = 3000  # beyond this the Hessian would take too much memory
DENSE_UNKNOWNS = 300
LONGEST_STRIDE = 0.3  # a warm start comes from an α at most this factor away
RHO = 10.0  # the weight on asymmetry during gradient descent
BURST = 8  # the fewest gradient steps in a round
MAX_ROUNDS = 300


def reduced_path(
    E: Floats,
    D: Floats,
    R: Floats,
    alphas: Iterable[float],
    *,
    ridge: Floats | float = 0.0,
    H: Floats | None = None,
    tol: float = 1e-6,
    max_iter: int = 100_000,
) -> Iterator[tuple[Floats, Status]]:
    """Yield W for each positive α, with S = EᵀE + diag(ridge). D must have full column rank.

    Pass the contrast basis H if R takes all pairwise differences of it, which has a faster prox. The residual is the
    largest of `violations`, over all genes; an iteration is one gradient step.
    """
    E = shortened(E)
    variances = np.einsum("ij,ij->j", E, E)
    F = np.empty((len(D), len(E) + D.shape[1]))
    F[:, : len(E)], F[:, len(E) :] = E.T, D
    H = np.empty((0, len(R))) if H is None else H
    problem = Problem(F, np.zeros(len(D)) + ridge, variances + ridge, np.ascontiguousarray(R), np.ascontiguousarray(H))
    # With no more genes than contrasts M can be very ill-conditioned, and with a general R the prox is slow.
    if len(D) == len(R) or (not len(H) and R.shape[0] < R.shape[1] and D.size <= DENSE_UNKNOWNS):
        yield from (_solve_dense(problem, float(alpha), tol, min(max_iter, 2000)) for alpha in alphas)
        return
    W = _cold_start(D, problem.variances)
    Z: Floats = np.zeros((len(R), len(R)))
    reached = _balanced_alpha(problem, W)
    for alpha in map(float, alphas):
        while reached * LONGEST_STRIDE > alpha:
            reached *= LONGEST_STRIDE
            W, Z, _ = _solve(problem, W, Z, reached, max(tol, 1e-2), max_iter)
        W, Z, status = _solve(problem, W, Z, alpha, tol, max_iter)
        reached = alpha
        yield W, status


def _solve_dense(problem: Problem, alpha: float, tol: float, max_iter: int) -> tuple[Floats, Status]:
    """Solve a small problem by `solve_general`, whose Newton steps do not mind the conditioning."""
    R, (E, D) = problem.R, np.hsplit(problem.F, [-len(problem.R)])
    spread = np.sqrt(problem.variances + 1e-4 * (D**2).sum(axis=1))
    spread[spread == 0] = 1.0
    S, (basis, T) = (E @ E.T + np.diag(problem.ridge)) / np.outer(spread, spread), np.linalg.qr(D / spread[:, None])
    zero = np.zeros((len(D), R.shape[1]))
    W, product, status = solve_general(S, alpha, np.diag(1 / spread), basis, T @ R, zero, tol=tol, max_iter=max_iter)
    return project_rows(W @ T / spread[:, None], pattern(np.sign(product), R)[0]), status


def _cold_start(D: Floats, variances: Floats) -> Floats:
    """A feasible W on a few genes: the diagonal rule on the strongest, and on enough others to span D's rows."""
    r = D.shape[1]
    signal = np.einsum("ij,ij->i", D, D)
    spread = np.sqrt(np.maximum(variances + 0.01 * signal, np.finfo(float).tiny))[:, None]
    spanning = qr((D / spread).T, mode="r", pivoting=True)[1][:r]
    genes = np.union1d(spanning, np.argsort(-signal / spread[:, 0] ** 2)[: 2 * r])
    W = np.zeros(D.shape)
    W[genes] = D[genes] / spread[genes] ** 2
    return W


def _fit_and_penalty(problem: Problem, W: Floats) -> tuple[float, float]:
    """tr(M⁻¹WᵀSW) and |WR|₁. Both are proportional to the scale of W."""
    genes = nonzero_rows(W)
    part, W = _restrict(problem, genes), W[genes]
    Y = part.F.T @ W
    _, inverse, scatter = smooth_value(part, W, Y, lagrangian_at(Y, np.zeros((W.shape[1],) * 2), 0.0))
    return float(np.vdot(inverse, scatter)), penalty(W, problem.R)


def _balanced_alpha(problem: Problem, W: Floats) -> float:
    """The α at which the penalty on W equals its fit term: the sparse end, where a path may start cold."""
    fit, size = _fit_and_penalty(problem, W)
    return fit / size


def _restrict(problem: Problem, genes: Ints) -> Problem:
    return Problem(problem.F[genes], problem.ridge[genes], problem.variances[genes], problem.R, problem.H)


def _unknowns(W: Floats, R: Floats) -> float:
    """About how many unknowns a Newton step on W's pattern has, and no fewer."""
    return np.count_nonzero(characteristic(W, R)) * len(R) / R.shape[1]


def _solve(
    problem: Problem, W: Floats, Z: Floats, alpha: float, tol: float, max_iter: int
) -> tuple[Floats, Floats, Status]:
    """Solve for one α from a warm start."""
    r = W.shape[1]
    fit, size = _fit_and_penalty(problem, W)
    best_scale = r / (fit + alpha * size)
    W, Z = W * best_scale, Z / best_scale
    genes = nonzero_rows(W)
    Y = problem.F[genes].T @ W[genes]
    n_iter, rounds, step_size = 0, 0, 0.3
    while True:
        distances, asymmetry = violations(problem, W, Y, Z, alpha)
        residual = max(float(distances.max()), asymmetry)
        if residual <= tol or n_iter >= max_iter or rounds == MAX_ROUNDS or not np.isfinite(residual):
            return W, Z, Status(residual <= tol, n_iter, residual)
        genes = nonzero_rows(W)
        genes = widened(genes, distances, 0.1 * tol, max(20, len(genes)))
        part = _restrict(problem, genes)
        # Descend for about as long as a factorisation takes; longer far from the answer, or if the rounds go on and on.
        newton_cost = min(_unknowns(W[genes], part.R), 1.5 * NEWTON_UNKNOWNS) ** 3 / (100 * part.F.size * r + 1e7)
        stretch = 1.3 ** min(max(0, rounds - 3), 20)
        steps = min(int((BURST + newton_cost + r * min(residual, 10)) * stretch), max_iter - n_iter)
        rho = RHO * 2.0 ** min(max(0, rounds - 8), 7)
        V, Z, step_size, taken = descend(part, W[genes], Z, alpha, rho, max(step_size, 1e-3), tol, steps)
        # On a degenerate problem Newton steps can undo the multiplier's progress, so late rounds take fewer.
        if taken == steps and (rounds < 12 or rounds % 4 == 0) and _unknowns(V, part.R) <= NEWTON_UNKNOWNS:
            active = nonzero_rows(V)
            V[active], Z = polish(_restrict(part, active), V[active], Z, alpha, tol)
        W[genes], Y = V, part.F.T @ V
        n_iter, rounds = n_iter + taken, rounds + 1
