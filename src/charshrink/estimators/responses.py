"""The recommended estimators for a number and for a survival time."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv
from sklearn.utils.validation import check_consistent_length, check_is_fitted, validate_data

from charshrink.arrays import Bools, Floats, Ints
from charshrink.estimators.docs import documented
from charshrink.estimators.folds import dealt_folds, positions
from charshrink.estimators.names import SelectedNamesMixin
from charshrink.estimators.parameters import (
    COUNT,
    POSITIVE,
    Valid,
    check_parameters,
)
from charshrink.estimators.search import Search
from charshrink.estimators.signature import one_thread
from charshrink.outcomes.numeric import Numeric
from charshrink.outcomes.response import Response
from charshrink.outcomes.survival import Survival, survival_at


@dataclass(frozen=True)
class SurvivalCurve:
    """One sample's chance of being free of the event, as a function of time. It is `y` at the times `x`."""

    risk: float
    baseline: dict[str, Any] = field(repr=False)
    x: Floats
    y: Floats

    def __call__(self, times: ArrayLike) -> Any:
        asked = np.asarray(times, float)
        return survival_at(np.array([self.risk]), self.baseline, asked.ravel()).reshape(asked.shape)[()]


class ResponseSignature(SelectedNamesMixin, BaseEstimator):
    """What the two estimators share."""

    _valid_parameters: ClassVar[Mapping[str, Valid]] = {
        "max_genes": COUNT.or_none(),
        "tol": POSITIVE,
        "max_iter": COUNT,
    }

    def __init__(self, max_genes: int | None = None, cv: Any = 5, *, tol: float = 1e-4, max_iter: int = 20_000) -> None:
        self.max_genes = max_genes
        self.cv = cv
        self.tol = tol
        self.max_iter = max_iter

    def _fit(self, X: Floats, outcome: Response, groups: ArrayLike | None) -> tuple[Ints, Floats]:
        """Returns the rows that some fold held out, and their held-out scores."""
        check_parameters(self._valid_parameters, vars(self))
        if self.cv is None or isinstance(self.cv, Integral):
            folds = dealt_folds(5 if self.cv is None else int(self.cv), outcome.strata(), groups)
        else:
            given = check_cv(self.cv).split(X, outcome.strata(), groups)
            folds = [(positions(train, len(X)), positions(held, len(X))) for train, held in given]
        if not folds or not all(len(train) for train, _ in folds):
            raise ValueError("The folds leave nothing to learn from: there must be two subjects or more.")
        with one_thread():
            search = Search(X, outcome, folds, tol=self.tol, max_iter=self.max_iter)
            choice = search.choose(max_genes=self.max_genes)
        self.coef_, self.intercept_ = choice.rule.coef[0], float(choice.rule.intercept[0])
        self.alpha_, self.ridge_ = choice.setting["alpha"], choice.setting["gamma"]
        self.grid_, self.cv_loss_ = search.grid, search.loss
        self.converged_, self.n_iter_ = not search.unconverged, choice.rule.status.n_iter
        if search.unconverged:
            message = f"{search.unconverged} of {search.fits} fits did not converge. Raise max_iter."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        assert choice.held_out is not None
        scored = np.unique(np.concatenate([held for _, held in folds]))
        return scored, choice.held_out[scored]

    def predict(self, X: ArrayLike) -> Floats:
        """The number, or the log relative hazard: higher is sooner."""
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False) @ self.coef_ + self.intercept_

    def get_support(self, indices: bool = False) -> Bools | Ints:
        """Which features the model uses: a mask or, with `indices`, their positions."""
        check_is_fitted(self)
        return np.flatnonzero(self.coef_) if indices else self.coef_ != 0


@documented
class SignatureRegression(RegressorMixin, ResponseSignature):
    """A signature for a number: an elastic net on all genes, which tunes its two penalties and calibrates itself.

    It needs no screen and no scaling. Give it values on a log scale, with none missing.

    %(response)s

    Examples
    --------
    >>> from sklearn.datasets import make_regression
    >>> from charshrink import SignatureRegression
    >>> X, y = make_regression(100, 50, n_informative=3, random_state=0)
    >>> model = SignatureRegression(max_genes=3).fit(X, y)
    >>> int(model.get_support().sum()), model.score(X, y) > 0.95
    (3, True)
    """

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Tune, fit and calibrate. Samples with the same `groups`, such as one patient's, stay in one fold."""
        values, numbers = validate_data(self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=2)
        self._fit(values, Numeric(numbers.astype(float)[:, None]), groups)
        return self


@documented
class SignatureSurvival(ResponseSignature):
    """A signature for a time to an event: an elastic net on martingale residuals, calibrated by Cox's model.

    y is scikit-survival's structured array, or two columns: the time, and 1 for an event or 0 for censoring.

    %(response)s

    Examples
    --------
    >>> import numpy as np
    >>> from charshrink import SignatureSurvival
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 50))
    >>> y = np.column_stack([rng.exponential(np.exp(-X[:, 0])), rng.random(200) < 0.8])
    >>> model = SignatureSurvival().fit(X, y)
    >>> model.score(X, y) > 0.7, model.predict_survival(X, [1, 2, 5]).shape
    (True, (200, 3))
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Tune, fit and calibrate. Samples with the same `groups`, such as one patient's, stay in one fold."""
        values, outcome = validate_data(self, X, dtype=np.float64, ensure_min_samples=2), survival_outcome(y)
        check_consistent_length(values, outcome.values)
        if outcome.event.sum() < 2:
            raise ValueError(f"y has {outcome.event.sum()} event(s), which is too few to learn from.")
        scored, held_out = self._fit(values, outcome, groups)
        if not outcome.event[scored].any():
            raise ValueError(
                "The folds hold out no sample with an event, so there is no baseline hazard. Hold out more."
            )
        self.baseline_ = outcome.take(scored).fit_calibration(held_out, outcome)
        return self

    def predict_survival(self, X: ArrayLike, times: ArrayLike) -> Floats:
        """The probability of being free of the event, with a row per sample and a column per time."""
        return survival_at(self.predict(X), self.baseline_, np.atleast_1d(np.asarray(times, float)))

    @property
    def unique_times_(self) -> Floats:
        """The times of `predict_survival_function`'s array."""
        return np.array(self.baseline_["times"][1:])

    def predict_survival_function(self, X: ArrayLike, return_array: bool = False) -> np.ndarray:
        """Each sample's survival curve, as scikit-survival's estimators give it and its scorers take it.

        Returns an array of functions of time or, with `return_array`, their values (samples×`unique_times_`).
        """
        check_is_fitted(self)
        values = self.predict_survival(X, self.unique_times_)
        if return_array:
            return values
        return np.array(
            [SurvivalCurve(risk, self.baseline_, self.unique_times_, y) for risk, y in zip(self.predict(X), values)]
        )

    def score(self, X: ArrayLike, y: ArrayLike) -> float:
        """Harrell's C."""
        risk, outcome = self.predict(X), survival_outcome(y)
        check_consistent_length(risk, outcome.values)
        return outcome.score(risk[:, None])["c_index"]


def survival_outcome(y: ArrayLike) -> Survival:
    given = np.asarray(y)
    if given.dtype.names and len(given.dtype.names) == 2:  # the event comes first, unless only the second is boolean
        first, second = (given[name] for name in given.dtype.names)
        swapped = second.dtype == bool or not np.isin(first, (0, 1)).all()
        given = np.column_stack([first, second] if swapped else [second, first])
    if given.ndim != 2 or given.shape[1] != 2:
        raise ValueError("y must be a structured array of event and time, or have two columns: time and event.")
    values = given.astype(float)
    if not np.isin(values[:, 1], (0, 1)).all():
        raise ValueError("The second column of y must be 1 for an event and 0 for censoring. The time comes first.")
    if not (np.isfinite(values[:, 0]) & (values[:, 0] >= 0)).all():
        raise ValueError("The times in y must be finite, and not negative.")
    return Survival(values)
