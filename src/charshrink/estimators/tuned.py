"""Any of the linear discriminants, tuned by cross-validation along its path."""

import warnings
from collections.abc import Sequence
from typing import Any, Self, get_args

from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from charshrink.estimators.base import LinearClassifier, PathLDA, check_number, training_data
from charshrink.estimators.folds import fold_rows
from charshrink.estimators.tuning import Fold, Loss, Tuning


class TunedLDA(LinearClassifier):
    """`estimator` at the setting with the least cross-validated `loss`; ties go to the sparser model.

    `alphas` replaces the default grid, and `cv` is as in scikit-learn, and a number of folds keeps `groups` whole.
    `one_se` takes the sparsest model within a
    standard error of the best, and `max_genes` rules out larger ones. Once fitted it has `best_estimator_`,
    `best_params_`, and `cv_loss_` for each setting in `grid_`.
    """

    def __init__(
        self,
        estimator: PathLDA,
        *,
        alphas: Sequence[float] | None = None,
        cv: Any = 5,
        loss: Loss = "error",
        one_se: bool = False,
        max_genes: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.alphas = alphas
        self.cv = cv
        self.loss = loss
        self.one_se = one_se
        self.max_genes = max_genes

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        if self.loss not in get_args(Loss):
            raise ValueError(f"loss must be one of {get_args(Loss)}, not {self.loss!r}.")
        if self.max_genes is not None:
            check_number("max_genes", self.max_genes, whole=True)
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
        self.best_estimator_ = self.estimator.template(X, y)[0].fitted_copy(choice.setting, choice.rule)
        return self._adopt(choice.rule)
