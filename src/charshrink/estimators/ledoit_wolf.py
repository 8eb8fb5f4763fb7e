"""LDA with a covariance matrix shrunk towards a multiple of the identity: the dense baseline."""

from charshrink.estimators.base import PathLDA
from charshrink.estimators.paths.ledoit_wolf import LedoitWolfPath


class LedoitWolfLDA(LedoitWolfPath, PathLDA):
    """LDA with Ω⁻¹ = alpha·S + gamma·(1 − alpha)·I. No p×p matrix is formed when p > n.

    Parameters
    ----------
    alpha : float or None, default=None
        The weight of S, below 1. None is Ledoit and Wolf's analytic choice.
    gamma : float or None, default=None
        The variance to shrink towards. None is the genes' mean variance.
    priors : None, "equal", mapping or array-like, default=None
        The classes' shares where the classifier will be used. None takes those of the training data.

    Attributes
    ----------
    alpha_, gamma_ : float
        The values that were used.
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
    >>> from charshrink import LedoitWolfLDA
    >>> X, y = load_iris(return_X_y=True)
    >>> model = LedoitWolfLDA().fit(X, y)
    >>> model.score(X, y) > 0.9
    True
    """
