"""Guo's sparse naive Bayes classifier."""

from charshrink.estimators.base import PathLDA
from charshrink.estimators.paths.guo import GuoPath


class FusedCentroidLDA(GuoPath, PathLDA):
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
