"""The paper's estimator for any A, B and C."""

import warnings
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from charshrink.arrays import Floats
from charshrink.estimators.base import warn_unless_converged
from charshrink.estimators.docs import documented
from charshrink.estimators.parameters import (
    NON_NEGATIVE,
    SOLVER,
    check_parameters,
    one_of,
)
from charshrink.solvers.admm import Iterate, algorithm_1
from charshrink.solvers.existence import NO_MINIMISER, Existence, existence, root_and_null_space
from charshrink.solvers.glasso.path import glasso_path
from charshrink.solvers.reduced.factors import full_precision, orthonormal_factors, sparse_product
from charshrink.solvers.reduced.general import MAX_UNKNOWNS, solve_general
from charshrink.solvers.status import Status

Method = Literal["auto", "reduction", "glasso", "admm"]


class NoMinimiserWarning(UserWarning):
    """The objective is unbounded below, so there is no precision matrix to return.

    Examples
    --------
    >>> import warnings
    >>> from charshrink import NoMinimiserWarning, shrink_precision
    >>> with warnings.catch_warnings(action="ignore", category=NoMinimiserWarning):
    ...     shrink_precision([[1.0, 1.0], [1.0, 1.0]], alpha=0).exists
    False
    """


@dataclass(frozen=True)
class PrecisionResult:
    """What `shrink_precision` returns.

    Attributes
    ----------
    precision, characteristic : ndarray or None
        Ω, and AΩB − C with exact zeros. Either is None where it is not defined.
    converged, n_iter, residual : bool, int, float
        How the solver ended. They speak of what is returned.
    method : str
        The route that was taken.
    exists : bool
        Whether Ω does.
    iterate : Iterate or None
        Where Algorithm 1 stopped, if it ran.

    Examples
    --------
    >>> from charshrink import shrink_precision
    >>> result = shrink_precision([[1.0, 0.2], [0.2, 1.0]], alpha=0.25)
    >>> result.method, result.exists
    ('glasso', True)
    """

    precision: Floats | None
    characteristic: Floats | None
    converged: bool
    n_iter: int
    residual: float
    method: str
    exists: bool = True
    iterate: Iterate | None = None


_VALID_PARAMETERS = {**SOLVER, "alpha": NON_NEGATIVE, "method": one_of(*get_args(Method))}


@documented
def shrink_precision(
    S: ArrayLike,
    alpha: float,
    A: ArrayLike | None = None,
    B: ArrayLike | None = None,
    C: ArrayLike | None = None,
    tol: float = 1e-7,
    *,
    method: Method = "auto",
    max_iter: int = 50_000,
    warm_start: PrecisionResult | None = None,
) -> PrecisionResult:
    """Minimise tr(SΩ) − log det Ω + alpha·|AΩB − C|₁ over positive definite Ω.

    Parameters
    ----------
    S : array-like of shape (p, p)
        A covariance matrix.
    alpha : float
        The weight of the penalty.
    A, B : array-like of shapes (a, p) and (p, b), default=the identity
        A vector is one row of A or one column of B.
    C : array-like of shape (a, b), default=zero
        What AΩB is shrunk towards.
    tol : float, default=1e-7
        %(tol)s
    max_iter : int, default=50000
        %(max_iter)s
    method : "auto", "reduction", "glasso" or "admm", default="auto"
        "auto" takes the graphical lasso where the problem is one, the exact reduction where A or B has low rank, and
        otherwise "admm", the paper's Algorithm 1.
    warm_start : PrecisionResult or None, default=None
        An earlier result for Algorithm 1 to continue from.

    Returns
    -------
    result : PrecisionResult
        Where Ω does not exist, its `precision` is None, and a NoMinimiserWarning is raised.

    Examples
    --------
    >>> from charshrink import shrink_precision
    >>> result = shrink_precision([[1.0, 0.2], [0.2, 1.0]], alpha=0.25)
    >>> result.precision.round(3).tolist()
    [[0.8, 0.0], [0.0, 0.8]]
    """
    check_parameters(_VALID_PARAMETERS, {"alpha": alpha, "tol": tol, "max_iter": max_iter, "method": method})
    problem = _checked(S, A, B, C)
    root, null = root_and_null_space(problem.S)
    if alpha == 0 or not problem.A.any() or not problem.B.any():
        result = _unpenalised(problem, invertible=not null.size)
    else:
        found = existence(null, problem.A, problem.B)
        side = _side_to_reduce(problem, found, forced=method == "reduction")
        if method == "glasso" or (method == "auto" and problem.is_glasso):
            result = _by_glasso(problem, alpha, tol, max_iter)
        elif method != "admm" and side:
            result = _by_reduction(problem, root, side, found.minimiser, alpha, tol, max_iter)
        elif method == "admm" or found.minimiser:
            result = _by_admm(problem, alpha, tol, max_iter, warm_start, found.minimiser)
        else:
            result = PrecisionResult(None, None, False, 0, np.inf, "none", exists=False)
    if not result.exists:
        warnings.warn(NO_MINIMISER, NoMinimiserWarning, stacklevel=2)
    if result.exists or result.method == "reduction":
        warn_unless_converged("shrink_precision", Status(result.converged, result.n_iter, result.residual))
    return result


@dataclass(frozen=True)
class _Problem:
    S: Floats
    A: Floats
    B: Floats
    C: Floats

    @property
    def is_separable(self) -> bool:
        return np.array_equal(self.A, np.eye(len(self.S))) and not self.C.any()

    @property
    def is_glasso(self) -> bool:
        return self.is_separable and np.array_equal(self.B, self.A)

    def seen_from(self, side: str) -> "_Problem":
        """Ω is symmetric, so A's rows are the columns of the transposed problem."""
        return self if side == "columns" else _Problem(self.S, self.B.T, self.A.T, self.C.T)


def _matrix(name: str, value: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(value):
            raise TypeError
        matrix = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a matrix of real numbers.") from None
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} holds NaN or infinite values.")
    return matrix


def _checked(S: ArrayLike, A: ArrayLike | None, B: ArrayLike | None, C: ArrayLike | None) -> _Problem:
    cov = _matrix("S", S)
    if cov.ndim != 2 or cov.shape[0] != cov.shape[1] or not cov.size:
        raise ValueError(f"S must be a square matrix, but its shape is {cov.shape}.")
    p, spread = len(cov), np.sqrt(np.where(cov.diagonal() != 0, np.abs(cov.diagonal()), np.abs(cov).max() or 1))
    correlations = cov / np.outer(spread, spread)
    if np.abs(correlations - correlations.T).max() > 1e-8:
        raise ValueError("S must be symmetric.")
    if np.linalg.eigvalsh(correlations)[0] < -1e-8 * p:
        raise ValueError("S must be positive semidefinite, but it has a negative eigenvalue.")
    left = np.eye(p) if A is None else np.atleast_2d(_matrix("A", A))
    right = np.eye(p) if B is None else _matrix("B", B)
    right = right[:, None] if right.ndim == 1 else right
    if left.ndim != 2 or left.shape[1] != p or not left.size:
        raise ValueError(f"A must have {p} columns, as S does, but its shape is {left.shape}.")
    if right.ndim != 2 or len(right) != p or not right.size:
        raise ValueError(f"B must have {p} rows, as S does, but its shape is {right.shape}.")
    shape = len(left), right.shape[1]
    target = np.zeros(shape) if C is None else _matrix("C", C)
    if target.shape != shape and not (target.ndim < 2 and 1 in shape and target.size == max(shape)):
        raise ValueError(f"C must have the shape of AΩB, {shape}, but its shape is {target.shape}.")
    return _Problem((cov + cov.T) / 2, left, right, target.reshape(shape))


def _unpenalised(problem: _Problem, invertible: bool) -> PrecisionResult:
    if not invertible:
        return PrecisionResult(None, None, False, 0, np.inf, "inverse", exists=False)
    precision = np.linalg.inv(problem.S)
    return PrecisionResult(precision, problem.A @ precision @ problem.B - problem.C, True, 0, 0.0, "inverse")


def _side_to_reduce(problem: _Problem, found: Existence, forced: bool) -> str | None:
    """Whether to reduce by B's "columns" or A's "rows": the cheaper of those that have a minimiser."""
    p, costs = len(problem.S), {}
    for side, solvable in (("columns", found.by_columns), ("rows", found.by_rows)):
        view = problem.seen_from(side)
        rank = len(orthonormal_factors(view.B)[1])
        affordable = view.is_separable or p * rank <= MAX_UNKNOWNS or not found.minimiser
        if solvable and (forced or (rank < p and affordable)):
            costs[side] = (rank, not view.is_separable)
    return min(costs, key=costs.__getitem__, default=None)


def _by_glasso(problem: _Problem, alpha: float, tol: float, max_iter: int) -> PrecisionResult:
    if not problem.is_glasso:
        raise ValueError('method="glasso" needs A and B to be the identity and C to be zero.')
    precision, status = next(glasso_path(problem.S, [alpha], tol=tol, max_iter=min(max_iter, 2000)))
    return PrecisionResult(precision, precision.copy(), *status, "glasso")


def _by_reduction(
    problem: _Problem, root: Floats, side: str, exists: bool, alpha: float, tol: float, max_iter: int
) -> PrecisionResult:
    view = problem.seen_from(side)
    if view.is_separable:
        product, status = sparse_product(root, view.B, alpha, tol=tol, max_iter=max_iter)
        theta = product
    else:
        D, R = orthonormal_factors(view.B)
        if D.size > 3 * MAX_UNKNOWNS:
            raise ValueError(f"{NO_MINIMISER} The characteristic alone has {D.size:,} unknowns, too many to solve for.")
        W, theta, status = solve_general(view.S, alpha, view.A, D, R, view.C, tol=tol, max_iter=min(max_iter, 2000))
        product = W @ R
    precision = full_precision(view.S, view.B, product) if exists else None
    return PrecisionResult(precision, theta if side == "columns" else theta.T, *status, "reduction", exists)


def _by_admm(
    problem: _Problem, alpha: float, tol: float, max_iter: int, earlier: PrecisionResult | None, exists: bool
) -> PrecisionResult:
    """Algorithm 1 on Ω̃ = T⁻¹ΩT⁻¹, where T balances A and B. For Aᵀ = B that makes its linearisation exact."""
    S, A, B, C = problem.S, problem.A, problem.B, problem.C
    values, vectors = np.linalg.eigh(A.T @ A / np.vdot(A, A) + B @ B.T / np.vdot(B, B))
    values = np.where(values > 1e-12 * values[-1], values, values.mean()) / values.mean()
    T, inverse = (vectors / np.sqrt(values)) @ vectors.T, (vectors * np.sqrt(values)) @ vectors.T
    start = None if earlier is None else earlier.iterate
    if start is not None:
        if (start.omega.shape, start.theta.shape) != (S.shape, C.shape):
            raise ValueError("warm_start must come from a problem of the same shape.")
        start = start._replace(omega=inverse @ start.omega @ inverse)
    end, status = algorithm_1(T @ S @ T, alpha, A @ T, T @ B, C, tol=tol, max_iter=max_iter, start=start)
    omega = T @ end.omega @ T
    end = end._replace(omega=(omega + omega.T) / 2)
    result = PrecisionResult(end.omega, end.theta, *status, "admm", exists, end)
    return result if exists else replace(result, precision=None, converged=False)
