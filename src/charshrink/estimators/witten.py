"""Witten and Tibshirani's penalised Fisher discriminant."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from charshrink.arrays import Floats
from charshrink.estimators.base import PathLDA, Priors, Setting, check_number
from charshrink.estimators.rule import Rule, centred_means, gaussian_rule
from charshrink.solvers.moments import Moments
from charshrink.solvers.witten import leading_direction, witten_path


class PenalizedFisherLDA(PathLDA):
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

    tuned = ("alpha", "n_components")

    def __init__(
        self,
        alpha: float = 0.05,
        n_components: int | None = None,
        *,
        tol: float = 1e-8,
        max_iter: int = 100_000,
        priors: Priors = None,
    ) -> None:
        self.alpha = alpha
        self.n_components = n_components
        self.tol = tol
        self.max_iter = max_iter
        self.priors = priors

    def _check(self, setting: Setting) -> None:
        super()._check(setting | {"alpha": 1} if setting["alpha"] == 0 else setting)  # here 0 is allowed
        if setting["n_components"] is not None:
            check_number("n_components", setting["n_components"], whole=True)

    def _grid(self, moments: Moments) -> list[Setting]:
        # The first step leaves nothing of the first vector from α = 2·max|start| on.
        largest = 2 * float(np.abs(leading_direction(_between(moments))[1]).max()) or 1.0
        counts = range(1, min(len(moments.counts) - 1, len(moments.variances)) + 1)
        # Equal steps, because a vector goes from dense to empty within a narrow range of large α.
        alphas = np.linspace(largest, 0, 40)
        return [{"alpha": float(alpha), "n_components": count} for alpha in alphas for count in counts]

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        most = len(moments.counts) - 1
        spread, centred = np.sqrt(moments.floored_variances), centred_means(moments)
        wanted = [
            (alpha, [setting["n_components"] or most for setting in settings])
            for alpha, settings in groupby(grid, key=lambda setting: setting["alpha"])
        ]
        needed = max(max(counts) for _, counts in wanted)
        if needed > most:
            raise ValueError(f"n_components must be below the number of classes, {most + 1}, not {needed}.")
        path = witten_path(
            _between(moments), [alpha for alpha, _ in wanted], needed, tol=self.tol, max_iter=self.max_iter
        )
        for (_, counts), (vectors, status) in zip(wanted, path):
            for count in counts:
                directions = vectors[:count] / spread
                coef = (centred @ directions.T) @ directions
                yield gaussian_rule(coef, moments.means, moments.priors, status, components_=vectors[:count])


def _between(moments: Moments) -> Floats:
    """G (J×p), such that GᵀG is the scatter between classes of the standardised genes."""
    centred = moments.means - moments.priors @ moments.means
    return np.sqrt(moments.priors)[:, None] * centred / np.sqrt(moments.floored_variances)
