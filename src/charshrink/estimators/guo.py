"""Guo's sparse naive Bayes classifier."""

from collections.abc import Iterator, Sequence

import numpy as np

from charshrink.estimators.base import PathLDA, Priors, Setting, alpha_grid
from charshrink.estimators.rule import Rule, centred_means, gaussian_rule
from charshrink.solvers.guo import fusing_alpha, guo_path
from charshrink.solvers.moments import Moments


class FusedCentroidLDA(PathLDA):
    """Diagonal LDA with class means that an adaptive penalty fuses gene by gene (after Guo).

    Parameters
    ----------
    alpha : float, default=1.0
        The weight of the penalty.
    tol : float, default=1e-10
        The step, relative to a gene's range of means, at which the solver stops.
    max_iter : int, default=100000
        The most iterations. A fit that needs more raises a ConvergenceWarning.
    priors : None, "equal", mapping or array-like, default=None
        The classes' shares where the classifier will be used. None takes those of the training data.

    Attributes
    ----------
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
    >>> from charshrink import FusedCentroidLDA
    >>> X, y = load_iris(return_X_y=True)
    >>> model = FusedCentroidLDA().fit(X, y)
    >>> model.score(X, y) > 0.9
    True
    """

    def __init__(
        self, alpha: float = 1.0, *, tol: float = 1e-10, max_iter: int = 100_000, priors: Priors = None
    ) -> None:
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter
        self.priors = priors

    def _grid(self, moments: Moments) -> list[Setting]:
        largest = fusing_alpha(moments.means / np.sqrt(moments.floored_variances), moments.counts)
        # α is on the scale of a squared t statistic, so at 0.01 next to nothing is fused.
        return alpha_grid(max(largest, 1.0), 0.01, 40)

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        spread, centre = np.sqrt(moments.floored_variances), moments.means.mean(axis=0)
        alphas, means = [setting["alpha"] for setting in grid], centred_means(moments) / spread
        for fused, status in guo_path(means, moments.counts, alphas, tol=self.tol, max_iter=self.max_iter):
            offsets = fused - fused[0]
            coef = (offsets - offsets.mean(axis=0)) / spread
            yield gaussian_rule(coef, centre + fused * spread, moments.priors, status)
