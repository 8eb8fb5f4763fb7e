"""Any of the linear discriminants, tuned by cross-validation along its path."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self, get_args

from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from charshrink.estimators.base import LinearClassifier, PathLDA, training_data
from charshrink.estimators.docs import documented
from charshrink.estimators.folds import fold_rows
from charshrink.estimators.parameters import (
    COUNT,
    PENALTIES,
    Valid,
    check_parameters,
    one_of,
)
from charshrink.estimators.paths.base import Priors
from charshrink.estimators.standard_errors import OneSE
from charshrink.estimators.tuning import Fold, Loss, Tuning


@documented
class TunedLDA(LinearClassifier):
    """A linear discriminant at the setting with the least cross-validated loss. Ties go to the sparser model.

    Parameters
    ----------
    estimator : classifier
        Any of this package's classifiers that has a `path`.
    alphas : sequence of float or None, default=None
        Replaces the estimator's default grid.
    %(cv)s
    loss : "error" or "brier", default="error"
        What the folds are scored by.
    one_se : bool, "plain" or "paired", default=False
        Takes the sparsest model within a standard error of the best loss or, if "paired", of its difference from that.
    max_genes : int or None, default=None
        Rules out settings whose model has more genes.
    priors : None, "equal", mapping or array-like, default=None
        The classes' shares where the classifier will be used. None takes the estimator's. Tuning does not use them.

    Attributes
    ----------
    best_estimator_, best_params_ : classifier, dict
        The chosen fit and its setting.
    grid_, cv_loss_ : list of dict, ndarray
        The settings that were tried, and each one's loss.
    %(attributes)s

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from charshrink import CharacteristicLDA, TunedLDA
    >>> X, y = load_iris(return_X_y=True)
    >>> model = TunedLDA(CharacteristicLDA()).fit(X, y)
    >>> model.score(X, y) > 0.9
    True
    """

    _valid_parameters: ClassVar[Mapping[str, Valid]] = {
        "estimator": Valid("a classifier of this package that has a path", lambda value: isinstance(value, PathLDA)),
        "alphas": PENALTIES.or_none(),
        "loss": one_of(*get_args(Loss)),
        "one_se": one_of(False, True, "plain", "paired"),
        "max_genes": COUNT.or_none(),
    }

    def __init__(
        self,
        estimator: PathLDA,
        *,
        alphas: Sequence[float] | None = None,
        cv: Any = 5,
        loss: Loss = "error",
        one_se: OneSE = False,
        max_genes: int | None = None,
        priors: Priors = None,
    ) -> None:
        self.estimator = estimator
        self.alphas = alphas
        self.cv = cv
        self.loss = loss
        self.one_se = one_se
        self.max_genes = max_genes
        self.priors = priors

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        check_parameters(self._valid_parameters, vars(self))
        values, codes = training_data(self, X, y)
        splits = fold_rows(self.cv, codes, groups)
        folds = (Fold(values[train], codes[train], values[held], codes[held]) for train, held in splits)
        grid = self.estimator.settings(values, codes, self.alphas)
        tuning = Tuning(self.estimator, values, codes, folds, self.loss, grid)
        choice = tuning.choose(self.one_se, self.max_genes)
        if choice is None:
            raise ValueError(f"No alpha in the grid gives a model with max_genes={self.max_genes}. Raise it.")
        if tuning.unconverged:
            message = f"{tuning.unconverged} of {tuning.fits} fits did not converge. Raise the estimator's max_iter."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        self.grid_, self.cv_loss_, self.best_params_ = tuning.grid[: len(tuning.loss)], tuning.loss, choice.setting
        template = self.estimator.template(X, y)[0]
        template.priors = self._wanted_priors()
        self.best_estimator_ = template.fitted_copy(choice.setting, choice.rule, (values, codes))
        return self._adopt(choice.rule, values, codes)

    def _wanted_priors(self) -> Priors:
        return self.estimator.priors if self.priors is None else self.priors
