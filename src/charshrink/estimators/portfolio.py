"""A Markowitz portfolio with few positions."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from charshrink.arrays import Floats
from charshrink.estimators.base import warn_unless_converged
from charshrink.estimators.docs import documented
from charshrink.estimators.parameters import (
    NON_NEGATIVE,
    SOLVER,
    check_parameters,
    one_of,
)
from charshrink.solvers.moments import scaled_residuals
from charshrink.solvers.reduced.factors import sparse_product

_VALID_PARAMETERS = {**SOLVER, "ridge": NON_NEGATIVE, "normalise": one_of("net", "gross", None)}


@documented
def sparse_portfolio(
    returns: ArrayLike,
    alpha: float,
    ridge: float = 0.0,
    *,
    normalise: Literal["net", "gross"] | None = "net",
    tol: float = 1e-6,
    max_iter: int = 100_000,
) -> Floats:
    """Weights proportional to Ωμ, where Ω minimises tr(SΩ) − log det Ω + alpha·|Ωμ|₁.

    Parameters
    ----------
    returns : array-like of shape (n_periods, n_assets)
        Their mean is μ and their covariance S.
    alpha : float
        The weight of the penalty.
    ridge : float, default=0
        Adds this multiple of its diagonal to S.
    normalise : "net", "gross" or None, default="net"
        With "net" the weights sum to 1, with "gross" their absolute values do, and with None they are Ωμ itself.
    tol : float, default=1e-6
        %(tol)s
    max_iter : int, default=100000
        %(max_iter)s

    Returns
    -------
    weights : ndarray of shape (n_assets,)
        With exact zeros.

    Examples
    --------
    >>> from charshrink import sparse_portfolio
    >>> sparse_portfolio([[0.03, 0.01], [0.01, 0.01], [0.03, -0.01], [0.01, -0.01]], alpha=0.01).tolist()
    [1.0, 0.0]
    """
    given = {"alpha": alpha, "ridge": ridge, "normalise": normalise, "tol": tol, "max_iter": max_iter}
    check_parameters(_VALID_PARAMETERS, given)
    values = check_array(returns, dtype=np.float64, ensure_min_samples=2, input_name="returns")
    mean = values.mean(axis=0)
    if not mean.any():
        raise ValueError("Every mean return is zero, so no allocation is better than another.")
    product, status = sparse_product(
        scaled_residuals(values), mean[:, None], alpha, ridge=ridge, tol=tol, max_iter=max_iter
    )
    warn_unless_converged("sparse_portfolio", status)
    total = {"net": product.sum(), "gross": np.abs(product).sum(), None: 1.0}[normalise]
    if total <= 0:
        raise ValueError('The allocation is short on balance, so it cannot sum to 1. Use normalise="gross".')
    return product[:, 0] / total
