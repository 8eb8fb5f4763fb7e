"""The optimality residual, on which both solvers stop."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from charshrink.arrays import Floats
from charshrink.solvers.jit import kernel


def lower_inverse(matrix: Floats) -> Floats | None:
    """The lower triangle of the inverse, or None unless the matrix is positive definite."""
    factor, failed = dpotrf(matrix.T)
    return None if failed or not np.isfinite(factor.diagonal()).all() else dpotri(factor, overwrite_c=True)[0].T


@kernel
def largest_violation(S: Floats, precision: Floats, covariance: Floats, alpha: float) -> float:
    """Returns how far Ω and its inverse (both p×p) are from the optimality conditions, at their worst entry."""
    largest = 0.0
    for i in range(len(S)):
        for j in range(i + 1):
            gap = covariance[i, j] - S[i, j]
            largest = max(largest, abs(gap - alpha * np.sign(precision[i, j])) - alpha * (precision[i, j] == 0))
    return largest


def glasso_residual(S: Floats, precision: Floats, alpha: float) -> float:
    """How far Ω⁻¹ − S is from α times the subdifferential of |Ω|₁, in the worst entry and relative to α."""
    covariance = lower_inverse(precision)
    return np.inf if covariance is None else largest_violation(S, precision, covariance, alpha) / alpha
