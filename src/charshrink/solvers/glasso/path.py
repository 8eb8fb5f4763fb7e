"""Warm starts down a path, each α by the solver that suits the last Ω."""

from collections.abc import Iterable, Iterator

import numpy as np

from charshrink.arrays import Bools, Floats
from charshrink.solvers.glasso.boxes import solve_boxes
from charshrink.solvers.glasso.lassos import solve_lassos
from charshrink.solvers.status import Status

DENSE = 0.27  # the share of nonzeros from which the next α is faster by its zeros


def glasso_path(
    S: Floats, alphas: Iterable[float], *, tol: float = 1e-4, max_iter: int = 1000
) -> Iterator[tuple[Floats, Status]]:
    """The graphical lasso (Friedman, Hastie and Tibshirani 2008) of a covariance S (p×p).

    Yields Ω (p×p) and the status for each positive α. The residual is `glasso_residual`; an iteration is one sweep.
    """
    unit = float(S.diagonal().max()) or 1.0  # keeps single precision in range
    S = np.ascontiguousarray(S / unit)
    W, B = np.zeros(S.shape), np.zeros(S.shape)
    strongest = _strongest_links(S)
    reached, boxes_failed = float(strongest.max()), False
    for alpha in (float(alpha) / unit for alpha in alphas):
        # Shrinking W − S keeps W positive definite and brings it inside the new box |W − S| ≤ α.
        if alpha < reached:
            W = S + (W - S) * (alpha / reached)
        np.fill_diagonal(W, S.diagonal() + alpha)
        reached = min(alpha, reached)
        dense = not boxes_failed and np.count_nonzero(B) > DENSE * B.size
        if dense and (solved := solve_boxes(S, W, alpha, tol, max_iter)):
            precision, status = solved
            B = np.eye(len(S)) - precision / precision.diagonal()[:, None]
        else:
            precision, status = _solve_linked(S, W, B, strongest > alpha, alpha, tol, max_iter)
            boxes_failed |= bool(dense)
        reached = alpha if B.any() else reached
        yield precision / unit, status


def _solve_linked(
    S: Floats, W: Floats, B: Floats, linked: Bools, alpha: float, tol: float, max_iter: int
) -> tuple[Floats, Status]:
    """As `solve_lassos`. A gene with no covariance beyond α stands alone in Ω, so only the others reach the solver."""
    if not 0 < linked.mean() < 0.8:
        return solve_lassos(S, W, B, alpha, tol, max_iter)
    block, precision = np.ix_(linked, linked), np.diag(1 / W.diagonal())
    own_W, own_B = W[block], B[block]
    precision[block], status = solve_lassos(S[block], own_W, own_B, alpha, tol, max_iter)
    W[:], B[:] = np.diag(W.diagonal()), 0.0
    W[block], B[block] = own_W, own_B
    return precision, status


def _strongest_links(S: Floats) -> Floats:
    """Each gene's largest absolute covariance with another."""
    return np.abs(S - np.diag(S.diagonal())).max(axis=1)


def largest_off_diagonal(S: Floats) -> float:
    """The α from which on Ω is diagonal."""
    return float(_strongest_links(S).max())
