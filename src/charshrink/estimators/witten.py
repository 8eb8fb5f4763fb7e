"""Witten and Tibshirani's penalised Fisher discriminant."""

from charshrink.estimators.base import PathLDA
from charshrink.estimators.paths.witten import WittenPath


class PenalizedFisherLDA(WittenPath, PathLDA):
    """The nearest centroid along sparse discriminant vectors of the standardised genes (Witten and Tibshirani).

    Parameters
    ----------
    alpha : float, default=0.05
        The weight of the lasso penalty.
    n_components : int or None, default=None
        The number of vectors: at most J − 1, which None stands for.
    tol : float, default=1e-8
        The step at which the solver stops.
    max_iter : int, default=100000
        The most iterations. A fit that needs more raises a ConvergenceWarning.
    priors : None, "equal", mapping or array-like, default=None
        The classes' shares where the classifier will be used. None takes those of the training data.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        The vectors.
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
    >>> from charshrink import PenalizedFisherLDA
    >>> X, y = load_iris(return_X_y=True)
    >>> model = PenalizedFisherLDA().fit(X, y)
    >>> model.score(X, y) > 0.9
    True
    """
