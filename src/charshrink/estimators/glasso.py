"""LDA with the graphical lasso's precision matrix."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from charshrink.arrays import Bools
from charshrink.estimators.base import PathLDA, Priors, Setting, alpha_grid
from charshrink.estimators.rule import Rule, centred_means, gaussian_rule
from charshrink.solvers.glasso.path import glasso_path, largest_off_diagonal
from charshrink.solvers.moments import Moments


class GraphicalLassoLDA(PathLDA):
    """LDA with the Ω that minimises tr(SΩ) − log det Ω + alpha·|Ω|₁. The diagonal is penalised too.

    Parameters
    ----------
    alpha : float, default=0.1
        The weight of the penalty.
    tol : float, default=1e-4
        The optimality residual at which the solver stops.
    max_iter : int, default=1000
        The most iterations. A fit that needs more raises a ConvergenceWarning.
    priors : None, "equal", mapping or array-like, default=None
        The classes' shares where the classifier will be used. None takes those of the training data.

    Attributes
    ----------
    precision_ : ndarray of shape (n_features, n_features)
        Ω.
    classes_, priors_ : ndarray of shape (n_classes,)
        The labels, and the shares that the probabilities assume.
    coef_, intercept_ : ndarray
        A row and a number for each class; one of each for two classes.
    pairwise_coef_ : ndarray of shape (n_pairs, n_features)
        The slopes of the log odds for each of ``itertools.combinations(classes_, 2)``, with exact zeros.
    converged_, n_iter_, residual_ : bool, int, float
        How the solver ended.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from charshrink import GraphicalLassoLDA
    >>> X, y = load_iris(return_X_y=True)
    >>> model = GraphicalLassoLDA().fit(X, y)
    >>> model.score(X, y) > 0.9
    True
    """

    def __init__(self, alpha: float = 0.1, *, tol: float = 1e-4, max_iter: int = 1000, priors: Priors = None) -> None:
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter
        self.priors = priors

    def _grid(self, moments: Moments) -> list[Setting]:
        largest = largest_off_diagonal(moments.E.T @ moments.E) or moments.floored_variances.max()
        return alpha_grid(largest, 0.01 * largest, 10)

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        alphas, centred = [setting["alpha"] for setting in grid], centred_means(moments)
        for precision, status in glasso_path(moments.E.T @ moments.E, alphas, tol=self.tol, max_iter=self.max_iter):
            yield gaussian_rule(centred @ precision, moments.means, moments.priors, status, precision_=precision)

    def _restore_constant_genes(self, name: str, estimate: Any, varying: Bools, setting: Setting) -> Any:
        if name != "precision_":
            return super()._restore_constant_genes(name, estimate, varying, setting)
        wide = np.eye(len(varying)) / setting["alpha"]
        wide[np.ix_(varying, varying)] = estimate
        return wide
