"""Quadratic discriminant analysis with each class's precision matrix shrunk."""

from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from charshrink.arrays import Floats
from charshrink.estimators.base import ScoringClassifier, training_data
from charshrink.estimators.docs import documented
from charshrink.estimators.parameters import (
    POSITIVE,
    SOLVER,
    Valid,
    check_parameters,
)
from charshrink.estimators.precision import shrink_precision
from charshrink.solvers.moments import scaled_residuals


@documented
class CharacteristicQDA(ScoringClassifier):
    """QDA in which class j's Ω is `shrink_precision` with Aᵀ = B = (x̄_j, gamma·I).

    The penalty depends on where the origin lies, so centre the features first.

    Parameters
    ----------
    alpha : float, default=0.05
        The weight of the penalty.
    gamma : float, default=1
        x̄ᵀΩx̄, Ωx̄ and Ω itself are shrunk with weights 1, 2·gamma and gamma², so Ω always exists.
    tol : float, default=1e-6
        %(tol)s
    max_iter : int, default=50000
        %(max_iter)s

    Attributes
    ----------
    classes_, priors_, means_, precisions_ : ndarray
        Each class's label, share, mean and Ω.
    converged_, n_iter_ : bool, int
        Whether every class's fit converged, and the most iterations that one took.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from charshrink import CharacteristicQDA
    >>> X, y = load_iris(return_X_y=True)
    >>> model = CharacteristicQDA().fit(X - X.mean(axis=0), y)
    >>> model.precisions_.shape
    (3, 4, 4)
    """

    _valid_parameters: ClassVar[Mapping[str, Valid]] = {**SOLVER, "gamma": POSITIVE}

    def __init__(self, alpha: float = 0.05, gamma: float = 1.0, *, tol: float = 1e-6, max_iter: int = 50_000) -> None:
        self.alpha = alpha
        self.gamma = gamma
        self.tol = tol
        self.max_iter = max_iter

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        check_parameters(self._valid_parameters, vars(self))
        values, codes = training_data(self, X, y)
        members = [values[codes == code] for code in range(len(self.classes_))]
        self.means_, self.priors_ = np.array([rows.mean(axis=0) for rows in members]), np.bincount(codes) / len(codes)
        results = []
        for rows, mean in zip(members, self.means_):
            E, B = scaled_residuals(rows), np.column_stack([mean, self.gamma * np.eye(len(mean))])
            results.append(shrink_precision(E.T @ E, self.alpha, B.T, B, tol=self.tol, max_iter=self.max_iter))
        self.precisions_ = np.array([result.precision for result in results])
        self.converged_, self.n_iter_ = all(r.converged for r in results), max(r.n_iter for r in results)
        return self

    def _class_scores(self, X: Floats) -> Floats:
        distances = [
            (((X - mean) @ omega) * (X - mean)).sum(axis=1) for mean, omega in zip(self.means_, self.precisions_)
        ]
        return np.log(self.priors_) + (np.linalg.slogdet(self.precisions_)[1] - np.transpose(distances)) / 2
