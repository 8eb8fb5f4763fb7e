"""Which of a fitted estimator's outputs are its scores. They are taken only where they agree with its `predict`."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse
from scipy.special import softmax

from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.classes import auc, log_odds
from charshrink.outcomes.kinds import CLASSES, NUMERIC

LEAST_PROBABILITY = 1e-6  # a forest or a vote can give 0, whose logarithm would be no score
AGREEING = 0.9  # the AUC with which scores must pick out the samples that `predict` gives to each class
Scores = Callable[[Floats], Floats]


class NoPredictionError(ValueError):
    """The estimator gave something other than a finite number for a sample."""


class OwnScores(NamedTuple):
    """The function that `scores`; its coefficients, if it is `linear`; and whether its scores are `calibrated`."""

    scores: Scores
    linear: tuple[Floats, Floats] | None
    calibrated: bool


def finite(values: Any) -> Floats:
    if not np.isfinite(numbers := np.asarray(values, float)).all():
        raise NoPredictionError("it predicts NaN or infinity for some samples")
    return numbers


def own_scores(estimator: Any, Z: Floats, outcome: Outcome, unseen: Floats) -> OwnScores:
    """The estimator has been fitted to Z and the `outcome`, and not to the `unseen` rows."""
    if outcome.kind == CLASSES:
        return _of_classes(estimator, unseen, outcome.score_count)

    def predictions(X: Floats) -> Floats:
        return finite(estimator.predict(X)).reshape(len(X), 1)

    def from_times(X: Floats) -> Floats:
        return -np.log(np.maximum(predictions(X), 1e-300))

    scores: Scores = predictions
    if outcome.kind != NUMERIC and _predicts_times(estimator, Z, outcome, predictions(Z)):
        scores = from_times if predictions(np.vstack([Z, unseen])).min() > 0 else lambda X: -predictions(X)
    return OwnScores(scores, _coefficients(estimator, unseen, scores(unseen)), outcome.kind == NUMERIC)


def _predicts_times(estimator: Any, Z: Floats, outcome: Outcome, predictions: Floats) -> bool:
    """Most predict a risk. An estimator's own `score` shows which way it reads its predictions."""
    as_risks = outcome.score(predictions)["c_index"]
    with suppress(Exception):  # it may have no score, or one that needs more
        own = estimator.score(Z, outcome.target(0.0, 1.0))
        if abs(as_risks - 0.5) > 0.02 and abs(abs(own - 0.5) - abs(as_risks - 0.5)) < 0.01:
            return bool((own - 0.5) * (as_risks - 0.5) < 0)
    return not getattr(_innermost(estimator), "_predict_risk_score", True)


def _innermost(estimator: Any) -> Any:
    """The estimator that predicts for a search, a pipeline or a scorer."""
    inner = estimator.steps[-1][1] if hasattr(estimator, "steps") else None
    for name in ("best_estimator_", "estimator_"):
        inner = getattr(estimator, name, None) if inner is None else inner
    return estimator if inner is None else _innermost(inner)


def _of_classes(estimator: Any, unseen: Floats, classes: int) -> OwnScores:
    def calls(X: Floats) -> Ints:
        return finite(estimator.predict(X)).astype(int).reshape(len(X))

    def decisions(X: Floats) -> Floats:
        return _for_each_class(finite(estimator.decision_function(X)).reshape(len(X), -1).T, classes).T

    def log_probabilities(X: Floats) -> Floats:
        return np.log(np.maximum(finite(estimator.predict_proba(X)), LEAST_PROBABILITY))

    outputs = {"predict_proba": log_probabilities, "decision_function": decisions}
    offered = {scores: scores(unseen) for name, scores in outputs.items() if hasattr(estimator, name)}
    offered = {scores: values for scores, values in offered.items() if values.shape == (len(unseen), classes)}
    if not hasattr(estimator, "predict") and not offered:
        raise TypeError("it has no `predict`")
    called = calls(unseen) if hasattr(estimator, "predict") else next(iter(offered.values())).argmax(axis=1)
    exact = [scores for scores, values in offered.items() if _gives(values, called)]
    if decisions in exact and (linear := _coefficients(estimator, unseen, offered[decisions])):
        probabilities = np.exp(offered.get(log_probabilities, np.nan))
        return OwnScores(decisions, linear, np.allclose(softmax(offered[decisions], axis=1), probabilities, atol=1e-3))
    for scores, values in offered.items():
        if scores in exact or _ranks(values, called):
            following = _following(scores, calls) if hasattr(estimator, "predict") else scores
            return OwnScores(following, None, scores is log_probabilities)
    return OwnScores(lambda X: np.eye(classes)[calls(X)], None, False)


def _gives(scores: Floats, called: Ints) -> bool:
    return bool((scores[np.arange(len(called)), called] >= scores.max(axis=1) - 1e-9).all())


def _ranks(scores: Floats, called: Ints) -> bool:
    """Whether the scores order the samples as `predict` does, if with another threshold."""
    odds, present = log_odds(scores), np.unique(called)
    return len(present) == 1 or min(auc(odds[:, j], called == j) for j in present) >= AGREEING


def _following(scores: Scores, calls: Callable[[Floats], Ints]) -> Scores:
    """Scores in which the class that `predict` gives is just ahead wherever it would be behind."""

    def followed(X: Floats) -> Floats:
        values, called = scores(X), calls(X)
        rows = np.flatnonzero(values.argmax(axis=1) != called)
        best = values[rows].max(axis=1)
        values[rows, called[rows]] = best + 1e-6 / (1 + best - values[rows, called[rows]])
        return values

    return followed


def _for_each_class(rows: Floats, scores: int) -> Floats:
    """Two classes have one row of log odds, which is shared out between them."""
    return np.vstack([-rows, rows]) / 2 if len(rows) == 1 < scores else rows


def _dense(values: Any) -> Floats:
    return np.asarray(values.toarray() if issparse(values) else values)


def _coefficients(estimator: Any, Z: Floats, scores: Floats) -> tuple[Floats, Floats] | None:
    """`coef_` and an intercept, if they give the estimator's own scores. Those of a time have the other sign."""
    coef = _dense(getattr(estimator, "coef_", ())).astype(float)
    if coef.ndim == 2 and scores.shape[1] == 1 and len(coef) == Z.shape[1]:  # a path, whose last model predicts
        coef = coef[:, -1]
    if coef.shape[-1:] != Z.shape[1:] or coef.ndim > 2:
        return None
    coef = _for_each_class(np.atleast_2d(coef), scores.shape[1])
    if len(coef) != scores.shape[1]:
        return None
    for signed in (coef, -coef):
        intercepts = scores - Z @ signed.T
        if np.ptp(intercepts, axis=0).max() <= 1e-5 * (np.abs(scores).max() + 1e-12):
            return signed, intercepts.mean(axis=0)
    return None


def used_genes(estimator: Any, genes: int) -> Bools | None:
    """Which genes it uses, if it shows that."""
    for name in ("coef_", "feature_importances_", "support_"):
        try:
            shown = _dense(getattr(estimator, name))
        except (AttributeError, NotImplementedError):
            continue
        if shown.shape[-1:] == (genes,) and (name != "support_" or shown.dtype == bool):
            return np.count_nonzero(np.atleast_2d(shown), axis=0) > 0
    return None
