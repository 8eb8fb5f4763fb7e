"""The recommended classifier."""

import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import ThreadpoolController

from charshrink.estimators.base import LinearClassifier, training_data
from charshrink.estimators.docs import documented
from charshrink.estimators.folds import forgiving_folds
from charshrink.estimators.parameters import (
    COUNT,
    POSITIVE,
    Valid,
    check_parameters,
)
from charshrink.estimators.paths.base import Priors
from charshrink.estimators.search import Search
from charshrink.outcomes.classes import Classes

_threads = cache(ThreadpoolController)


def one_thread() -> Any:
    """A context for a search, whose products are small: waiting threads slow them many times over."""
    return _threads().limit(limits=1)


@documented
class SignatureLDA(LinearClassifier):
    """The recommended classifier: characteristic shrinkage with a ridge on all genes, self-tuned and calibrated.

    It needs no screen and no scaling. Give it values on a log scale, with none missing.

    Parameters
    ----------
    max_genes : int or None, default=None
        The most genes to use. Up to 100, the panel is found by backward elimination.
    %(cv)s
    %(priors)s
    tol : float, default=1e-4
        The optimality residual of the final fit, over all genes.
    search_tol : float, default=0.01
        The same for the fits that only choose the penalty and the temperature.
    max_iter : int, default=20000
        The most steps for one fit. One that needs more raises a ConvergenceWarning.

    Attributes
    ----------
    alpha_, temperature_ : float
        The chosen penalty, and the factor that calibrates the scores. `coef_` includes it.
    grid_, cv_loss_ : list of dict, ndarray
        The penalties that were tried, and each one's calibrated log loss in the folds.
    %(attributes)s

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from charshrink import SignatureLDA
    >>> X, y = load_iris(return_X_y=True)
    >>> model = SignatureLDA(max_genes=2).fit(X, y)
    >>> model.get_support(indices=True).tolist(), model.transform(X).shape
    ([2, 3], (150, 2))
    """

    _valid_parameters: ClassVar[Mapping[str, Valid]] = {
        "max_genes": COUNT.or_none(),
        "tol": POSITIVE,
        "search_tol": POSITIVE,
        "max_iter": COUNT,
    }

    def __init__(
        self,
        max_genes: int | None = None,
        cv: Any = 5,
        priors: Priors = None,
        *,
        tol: float = 1e-4,
        search_tol: float = 0.01,
        max_iter: int = 20_000,
    ) -> None:
        self.max_genes = max_genes
        self.cv = cv
        self.priors = priors
        self.tol = tol
        self.search_tol = search_tol
        self.max_iter = max_iter

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Tune, fit and calibrate. Samples with the same `groups`, such as one patient's, stay in one fold."""
        check_parameters(self._valid_parameters, vars(self))
        values, codes = training_data(self, X, y)
        folds = forgiving_folds(self.cv, codes, groups)
        with one_thread():
            search = Search(
                values, Classes(codes), folds, tol=self.tol, search_tol=self.search_tol, max_iter=self.max_iter
            )
            choice = search.choose(max_genes=self.max_genes)
            self._adopt(choice.rule, values, codes)
        self.alpha_, self.temperature_ = choice.setting["alpha"], choice.setting["temperature"]
        self.grid_, self.cv_loss_, self.converged_ = search.grid, search.loss, not search.unconverged
        if search.unconverged:
            message = f"{search.unconverged} of {search.fits} fits did not converge. Raise max_iter."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self
