"""LDA with a covariance matrix shrunk towards a multiple of the identity: the dense baseline."""

from collections.abc import Iterator, Sequence

import numpy as np

from charshrink.estimators.base import PathLDA, Priors, Setting, check_number
from charshrink.estimators.rule import Rule, centred_means, gaussian_rule
from charshrink.solvers.moments import Moments
from charshrink.solvers.shrinkage import ledoit_wolf_shrinkage
from charshrink.solvers.status import Status

WEIGHTS = (0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
TARGETS = (4.0, 1.0, 0.25)  # γ, as multiples of the mean variance


class LedoitWolfLDA(PathLDA):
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

    tuned = ("alpha", "gamma")

    def __init__(self, alpha: float | None = None, gamma: float | None = None, *, priors: Priors = None) -> None:
        self.alpha = alpha
        self.gamma = gamma
        self.priors = priors

    def _check(self, setting: Setting) -> None:
        if setting["gamma"] is not None:
            check_number("gamma", setting["gamma"])
        if setting["alpha"] is not None:
            check_number("alpha", setting["alpha"], zero=True)
            if setting["alpha"] >= 1:
                raise ValueError(f"alpha is the weight of S and must be below 1, not {setting['alpha']!r}.")

    def _grid(self, moments: Moments) -> list[Setting]:
        mean = float(moments.floored_variances.mean())
        grid = [{"alpha": weight, "gamma": target * mean} for weight in WEIGHTS for target in TARGETS]
        return sorted(grid, key=lambda setting: setting["alpha"] / (setting["gamma"] * (1 - setting["alpha"])))

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        # The thin SVD of E, by way of its smaller Gram matrix: S = BᵀB, and B's rows are orthogonal.
        E, centred = moments.E, centred_means(moments)
        if len(E) <= E.shape[1]:
            values, vectors = np.linalg.eigh(E @ E.T)
            B = vectors.T @ E
        else:
            values, vectors = np.linalg.eigh(E.T @ E)
            B = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
        along = centred @ B.T
        for setting in grid:
            alpha = min(1 - ledoit_wolf_shrinkage(E), 1 - 1e-8) if setting["alpha"] is None else setting["alpha"]
            gamma = setting["gamma"] or float(moments.floored_variances.mean())
            floor = gamma * (1 - alpha)
            coef = (centred - (along * (alpha / (alpha * values + floor))) @ B) / floor
            yield gaussian_rule(coef, moments.means, moments.priors, Status(), alpha_=alpha, gamma_=gamma)
