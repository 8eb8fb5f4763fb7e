"""Mai, Yang and Zou's multiclass sparse discriminant analysis."""

from collections.abc import Iterator, Sequence

import numpy as np

from charshrink.estimators.base import PathLDA, Priors, Setting, alpha_grid
from charshrink.estimators.rule import Rule, projected_rule
from charshrink.solvers.mai import mai_path
from charshrink.solvers.moments import Moments


class MulticlassSparseLDA(PathLDA):
    """LDA on J − 1 directions from which a group penalty removes whole genes (Mai, Yang and Zou).

    The first of `classes_` is the reference, and the answer depends on which that is.

    Parameters
    ----------
    alpha : float, default=0.1
        The weight of the penalty. With more genes than samples the objective is unbounded below some alpha: a path
        ends there, and `fit` raises ValueError.
    tol : float, default=1e-6
        The optimality residual at which the solver stops.
    max_iter : int, default=1000
        The most iterations. A fit that needs more raises a ConvergenceWarning.
    priors : None, "equal", mapping or array-like, default=None
        The classes' shares where the classifier will be used. None takes those of the training data.

    Attributes
    ----------
    theta_ : ndarray of shape (n_classes - 1, n_features)
        The directions.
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
    >>> from charshrink import MulticlassSparseLDA
    >>> X, y = load_iris(return_X_y=True)
    >>> model = MulticlassSparseLDA().fit(X, y)
    >>> model.score(X, y) > 0.9
    True
    """

    may_end = True

    def __init__(self, alpha: float = 0.1, *, tol: float = 1e-6, max_iter: int = 1000, priors: Priors = None) -> None:
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter
        self.priors = priors

    def _grid(self, moments: Moments) -> list[Setting]:
        largest = float(np.linalg.norm(moments.means[1:] - moments.means[0], axis=0).max()) or 1.0
        return alpha_grid(largest, 0.01 * largest, 40)

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        n, J = moments.counts.sum(), len(moments.counts)
        root, delta = moments.E * np.sqrt(n / max(n - J, 1)), (moments.means[1:] - moments.means[0]).T
        alphas = [setting["alpha"] for setting in grid]
        for theta, status in mai_path(root, delta, alphas, tol=self.tol, max_iter=self.max_iter):
            yield projected_rule(theta, moments, status, theta_=theta.T)
