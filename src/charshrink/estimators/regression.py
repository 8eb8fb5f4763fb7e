"""Linear regression with the coefficients ΩΣ_XY shrunk."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from charshrink.arrays import Floats
from charshrink.estimators.base import warn_unless_converged
from charshrink.estimators.docs import documented
from charshrink.estimators.names import SelectedNamesMixin
from charshrink.estimators.parameters import (
    NON_NEGATIVE,
    SOLVER,
    Valid,
    check_parameters,
)
from charshrink.solvers.moments import scaled_residuals
from charshrink.solvers.reduced.factors import sparse_product


@documented
class CharacteristicRegression(SelectedNamesMixin, RegressorMixin, BaseEstimator):
    """Regression of one or many responses, with coefficients ΩB.

    Ω minimises tr(SΩ) − log det Ω + alpha·|ΩB|₁, where S is the predictors' covariance and B is their cross-covariance
    with the responses.

    Parameters
    ----------
    alpha : float, default=0.01
        The weight of the penalty.
    ridge : float, default=0
        Adds this multiple of its diagonal to S.
    tol : float, default=1e-6
        %(tol)s
    max_iter : int, default=100000
        %(max_iter)s

    Attributes
    ----------
    coef_, intercept_ : ndarray
        A row and a number for each response, as in scikit-learn.
    converged_, n_iter_, residual_ : bool, int, float
        How the solver ended.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from charshrink import CharacteristicRegression
    >>> X, y = load_iris(return_X_y=True)
    >>> model = CharacteristicRegression().fit(X, y)
    >>> model.coef_.shape
    (4,)
    """

    _valid_parameters: ClassVar[Mapping[str, Valid]] = {**SOLVER, "ridge": NON_NEGATIVE}

    def __init__(self, alpha: float = 0.01, ridge: float = 0.0, *, tol: float = 1e-6, max_iter: int = 100_000) -> None:
        self.alpha = alpha
        self.ridge = ridge
        self.tol = tol
        self.max_iter = max_iter

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        check_parameters(self._valid_parameters, vars(self))
        values, responses = validate_data(self, X, y, dtype=np.float64, multi_output=True, y_numeric=True)
        E, residuals = (scaled_residuals(part) for part in (values, responses.reshape(len(values), -1)))
        product, status = sparse_product(
            E, E.T @ residuals, self.alpha, ridge=self.ridge, tol=self.tol, max_iter=self.max_iter
        )
        warn_unless_converged(type(self).__name__, status)
        self.coef_ = product[:, 0] if responses.ndim == 1 else product.T
        self.intercept_ = responses.mean(axis=0) - values.mean(axis=0) @ self.coef_.T
        self.converged_, self.n_iter_, self.residual_ = status
        return self

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False) @ self.coef_.T + self.intercept_
