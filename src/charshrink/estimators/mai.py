"""Mai, Yang and Zou's multiclass sparse discriminant analysis."""

from charshrink.estimators.base import PathLDA
from charshrink.estimators.paths.mai import MaiPath


class MulticlassSparseLDA(MaiPath, PathLDA):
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
