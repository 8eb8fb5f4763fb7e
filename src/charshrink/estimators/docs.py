"""The parts of the estimators' docstrings that several share."""

import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

Estimator = TypeVar("Estimator", bound=Callable[..., Any])

_PARTS = {
    "priors": """
    priors : None, "equal", mapping or array-like, default=None
        The classes' shares where the classifier will be used. None takes those of the training data.
    """,
    "cv": """
    cv : int, splitter or iterable, default=5
        A number of folds, which are stratified, are not shuffled, and keep the `groups` given to `fit` whole. Or one of
        scikit-learn's splitters, or pairs of rows to fit to and rows to score, as positions or as boolean masks.
    """,
    "attributes": """
    classes_, priors_ : ndarray of shape (n_classes,)
        The labels, and the shares that the probabilities assume.
    coef_, intercept_ : ndarray
        A row and a number for each class; one of each for two classes.
    pairwise_coef_ : ndarray of shape (n_pairs, n_features)
        The slopes of the log odds for each of ``itertools.combinations(classes_, 2)``, with exact zeros.
    converged_, n_iter_, residual_ : bool, int, float
        How the solver ended.
    """,
    "response": """
    Parameters
    ----------
    max_genes : int or None, default=None
        The most genes to use.
    cv : int, splitter or iterable, default=5
        A number of folds, which are stratified, are not shuffled, and keep the `groups` given to `fit` whole. Or one of
        scikit-learn's splitters, or pairs of rows to fit to and rows to score.
    tol, max_iter : float and int, default=1e-4 and 20000
        The optimality residual of the final fit, and the most sweeps. A fit that needs more raises a warning.

    Attributes
    ----------
    coef_, intercept_ : ndarray of shape (n_features,), and float
        The prediction is x·coef_ + intercept_.
    alpha_, ridge_ : float
        The chosen penalties.
    grid_, cv_loss_ : list of dict, ndarray
        The settings that were tried, and each one's calibrated log loss in the folds.
    converged_, n_iter_ : bool, int
        How the solver ended.
    """,
    "tol": "The optimality residual at which the solver stops.",
    "max_iter": "The most iterations. A fit that needs more raises a ConvergenceWarning.",
    "example": """
    >>> from sklearn.datasets import load_iris
    >>> from charshrink import NAME
    >>> X, y = load_iris(return_X_y=True)
    >>> NAME().fit(X, y).score(X, y) > 0.9
    True
    """,
}


def documented(estimator: Estimator) -> Estimator:
    """Put the shared part of that name in the place of each line `%(name)s` of a docstring."""

    def part(match: re.Match[str]) -> str:
        text = textwrap.dedent(_PARTS[match[2]]).strip().replace("NAME", estimator.__name__)
        return textwrap.indent(text, match[1])

    estimator.__doc__ = re.sub(r"^( *)%\((\w+)\)s$", part, estimator.__doc__ or "", flags=re.MULTILINE)
    return estimator
