"""What all the linear discriminants share: validation, prediction, and paths of settings."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, ClassNamePrefixFeaturesOutMixin, TransformerMixin, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from charshrink.arrays import Bools, Floats, Ints
from charshrink.estimators.axes import axes_of
from charshrink.estimators.paths.base import PathMethod, Priors
from charshrink.estimators.rule import Rule, Setting, log_posterior
from charshrink.moved import forwarding
from charshrink.solvers.status import Status


def warn_unless_converged(name: str, status: Status) -> None:
    if not status.converged:
        warnings.warn(
            f"{name} did not converge: its optimality residual is {status.residual:.2g} after {status.n_iter} "
            "iterations. Raise max_iter or alpha.",
            ConvergenceWarning,
            stacklevel=3,
        )


def training_data(estimator: Any, X: ArrayLike, y: ArrayLike) -> tuple[Floats, Ints]:
    """Validate a classifier's training data, set its `classes_`, and code the labels 0 … J − 1."""
    values, labels = validate_data(estimator, X, y, dtype=np.float64)
    check_classification_targets(labels)
    estimator.classes_, codes = np.unique(labels, return_inverse=True)
    if len(estimator.classes_) < 2:
        raise ValueError("A classifier needs samples of two classes or more, but y holds only one class.")
    return values, codes


def checked_priors(priors: Any, classes: NDArray[Any]) -> Floats:
    """A positive share for each class, in their order, that sum to 1."""
    try:
        given = np.ones(len(classes)) if isinstance(priors, str) and priors == "equal" else priors
        shares = np.array([given[name] for name in classes] if isinstance(given, Mapping) else given, float)
    except (KeyError, TypeError, ValueError):
        shares = np.empty(0)
    if shares.shape != classes.shape or not (np.isfinite(shares) & (shares > 0)).all():
        raise ValueError(
            f'priors must be None, "equal", or a positive share for each of {classes.tolist()}, not {priors!r}.'
        )
    return shares / shares.sum()


class ScoringClassifier(ClassifierMixin, BaseEstimator, ABC):
    """A classifier whose scores are log posterior probabilities, up to a constant for each sample."""

    classes_: NDArray[Any]

    @abstractmethod
    def _class_scores(self, X: Floats) -> Floats: ...

    def _scores(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self._class_scores(validate_data(self, X, dtype=np.float64, reset=False))

    def decision_function(self, X: ArrayLike) -> Floats:
        """A score per class or, for two classes, the log odds of the second."""
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        best = self._scores(X).argmax(axis=1)
        return self.classes_[best]

    def predict_log_proba(self, X: ArrayLike) -> Floats:
        return log_posterior(self._scores(X))

    def predict_proba(self, X: ArrayLike) -> Floats:
        return np.exp(self.predict_log_proba(X))


class LinearClassifier(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ScoringClassifier):
    """A classifier that is one `Rule`."""

    priors: Priors = None  # for pickles that are older than the parameter

    @property
    def pairwise_coef_(self) -> Floats:
        """It is made on request, since a hundred classes have thousands of pairs."""
        return self.rule_.pairwise

    def _wanted_priors(self) -> Priors:
        return self.priors

    def _adopt(self, rule: Rule, X: Floats | None = None, codes: Ints | None = None) -> Self:
        """Take a rule that was fitted to X with the classes' own shares as priors."""
        if X is not None and codes is not None:
            shares = np.bincount(codes) / len(codes)
            self.priors_: Floats = shares
            if (wanted := self._wanted_priors()) is not None:
                self.priors_ = checked_priors(wanted, self.classes_)
                rule = rule.with_priors(shares, self.priors_)
            self._n_features_out = min(len(shares) - 1, X.shape[1])
            self._axes = axes_of(rule.scores(X), codes, self._n_features_out)
        self.rule_ = rule
        self.coef_, self.intercept_ = rule.coef, rule.intercept
        if len(rule.coef) == 2:
            self.coef_, self.intercept_ = np.diff(rule.coef, axis=0), np.diff(rule.intercept)
        self.converged_, self.n_iter_, self.residual_ = rule.status
        for name, estimate in rule.estimates.items():
            setattr(self, name, estimate)
        return self

    def _class_scores(self, X: Floats) -> Floats:
        return self.rule_.scores(X)

    def transform(self, X: ArrayLike) -> Floats:
        """The samples on the discriminant axes, one fewer than the classes, in units of the spread within classes."""
        check_is_fitted(self, "_axes")
        matrix, offset = self._axes
        return self._scores(X) @ matrix + offset

    def get_support(self, indices: bool = False) -> Bools | Ints:
        """Which features the classifier uses: a mask or, with `indices`, their positions."""
        check_is_fitted(self)
        return np.flatnonzero(self.rule_.support) if indices else self.rule_.support


class PathLDA(PathMethod, LinearClassifier):
    """A method's path as a scikit-learn classifier."""

    def _keep(self, X: Floats, codes: Ints) -> None:
        """Store what a fitted estimator needs of its training data, if anything."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        values, codes = training_data(self, X, y)
        setting = {name: getattr(self, name) for name in self.tuned}
        rule = next(self.rules(values, codes, [setting]), None)
        if rule is None:
            raise ValueError(
                f"{type(self).__name__} has no solution at {setting}: its objective is unbounded below on these data. "
                "Use a larger alpha; path(X, y) lists those that work."
            )
        warn_unless_converged(type(self).__name__, rule.status)
        self._keep(values, codes)
        return self._adopt(rule, values, codes)

    def path(self, X: ArrayLike, y: ArrayLike, alphas: Sequence[float] | None = None) -> list[Self]:
        """Fitted copies of this estimator along its default grid, or along `alphas` from the largest down."""
        template, values, codes = self.template(X, y)
        grid = template.settings(values, codes, alphas)
        fitted = []
        for setting, rule in zip(grid, template.rules(values, codes, grid)):
            warn_unless_converged(type(self).__name__, rule.status)
            fitted.append(template.fitted_copy(setting, rule, (values, codes)))
        return fitted

    def template(self, X: ArrayLike, y: ArrayLike) -> tuple[Self, Floats, Ints]:
        """A clone that has seen the training data and lacks only a rule; and those data, validated."""
        template = clone(self)
        values, codes = training_data(template, X, y)
        template._keep(values, codes)
        return template, values, codes

    def settings(self, X: Floats, codes: Ints, alphas: Sequence[float] | None) -> list[Setting]:
        """The default grid, or `alphas` from the largest down with the other parameters as they are."""
        if alphas is None:
            return self.default_grid(X, codes)
        current = {name: getattr(self, name) for name in self.tuned}
        return [current | {"alpha": alpha} for alpha in sorted(alphas, reverse=True)]

    def fitted_copy(self, setting: Setting, rule: Rule, training: tuple[Floats, Ints] | None = None) -> Self:
        """A copy of a `template`, fitted with this setting and rule.

        `priors` and `transform` need its `training` data.
        """
        return copy(self).set_params(**setting)._adopt(rule, *(training or ()))


__getattr__ = forwarding(__name__)  # its checks are now in `parameters`
