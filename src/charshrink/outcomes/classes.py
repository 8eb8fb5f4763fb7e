"""Classes as an outcome, and how good a rule's predictions of them are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.association import f_statistics
from charshrink.outcomes.base import Outcome


def auc(scores: Floats, positive: Bools) -> float:
    """The chance that a positive sample outscores a negative one, with ties counting half."""
    negatives = np.sort(scores[~positive])
    below = negatives.searchsorted(scores[positive], "left") + negatives.searchsorted(scores[positive], "right")
    return float(below.sum() / (2 * len(negatives) * positive.sum()))


def log_odds(scores: Floats) -> Floats:
    """Each class against the rest, from scores or log probabilities. Unlike a probability, it never rounds to a tie."""
    if scores.shape[1] == 2:
        return scores - scores[:, ::-1]
    padded = np.pad(scores, ((0, 0), (1, 1)), constant_values=-np.inf)
    before = np.logaddexp.accumulate(padded, axis=1)[:, :-2]
    after = np.logaddexp.accumulate(padded[:, ::-1], axis=1)[:, ::-1][:, 2:]
    return scores - np.logaddexp(before, after)


def prediction_scores(log_probabilities: Floats, y: Ints, called: Ints | None = None) -> dict[str, float]:
    """The error; and the error and one-against-the-rest AUC averaged over the classes that are present."""
    wrong = (log_probabilities.argmax(axis=1) if called is None else called) != y
    present = np.unique(y)
    odds = log_odds(log_probabilities)
    areas = [auc(odds[:, j], y == j) for j in present] if len(present) > 1 else [np.nan]
    return {
        "error": float(wrong.mean()),
        "balanced_error": float(np.mean([wrong[y == j].mean() for j in present])),
        "auc": float(np.mean(areas)),
    }


def log_posterior(scores: Floats) -> Floats:
    """Log probabilities from scores whose last axis runs over the classes."""
    shifted = scores - scores.max(axis=-1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True))


@dataclass(frozen=True)
class Classes(Outcome):
    """`labels` index `names`. In a cohort that is only scored, −1 is a sample of none of them."""

    labels: Ints
    names: Sequence[str] = ()

    kind = "classes"
    score_names = ("error", "balanced_error", "auc")
    signal_score = "auc"

    def __len__(self) -> int:
        return len(self.labels)

    def take(self, rows: Ints) -> Self:
        return replace(self, labels=self.labels[rows])

    def codes(self) -> Ints:
        return self.labels

    def strata(self) -> Ints:
        return self.labels

    def is_fittable(self, rows: Bools) -> bool:
        return bool(len(np.unique(self.labels[rows])) == self.labels.max() + 1)

    def association(self, X: Floats, rows: Ints) -> tuple[Floats, Floats]:
        return f_statistics(X, self.labels, rows)

    def score(self, scores: Floats, calibration: Mapping[str, Any] | None = None) -> dict[str, float]:
        return prediction_scores(log_posterior(scores), self.labels, decide(scores, calibration))

    @staticmethod
    def predictions(scores: Floats, calibration: Mapping[str, Any] | None = None) -> dict[str, Any]:
        logs = log_posterior(scores)
        kept = {"probabilities": np.exp(logs).tolist(), "log_odds": log_odds(logs).tolist()}
        return kept | ({"called": decide(logs, calibration).tolist()} if calibration else {})

    def baseline(self) -> float:
        return float(1 - np.bincount(self.labels).max() / len(self))

    def columns(self) -> dict[str, Any]:
        return {"class": [self.names[j] if j >= 0 else "" for j in self.labels]}

    def known(self) -> Bools:
        return self.labels >= 0

    def working_response(self) -> Floats:
        member = np.eye(max(len(self.names), self.labels.max() + 1))[self.labels]
        return member - member.mean(axis=0)

    def log_loss(self, scores: Floats) -> tuple[float, Floats]:
        logs, own = log_posterior(scores), (np.arange(len(self)), self.labels)
        gradient = np.exp(logs)
        gradient[own] -= 1
        return float(-logs[own].sum()), gradient


def as_outcome(y: Outcome | Ints) -> Outcome:
    """Plain codes stand for classes."""
    return y if isinstance(y, Outcome) else Classes(np.asarray(y))


def decide(scores: Floats, calibration: Mapping[str, Any] | None = None) -> Ints:
    """The likeliest class; or, with a threshold, its `class` wherever the log odds of that reach its `log_odds`."""
    if not calibration:
        return scores.argmax(axis=1)
    j = calibration["class"]
    return np.where(scores[:, j] - scores[:, 1 - j] >= calibration["log_odds"], j, 1 - j)


def threshold_for(scores: Floats, y: Ints, j: int, sensitivity: float) -> dict[str, Any]:
    """The threshold at which that share of new samples of class j is found, from held-out scores of two classes.

    A new sample falls below the r-th lowest of m with a chance of r/(m + 1).
    """
    odds = (scores[:, j] - scores[:, 1 - j])[y == j]
    return {
        "class": j,
        "sensitivity": sensitivity,
        "log_odds": float(np.quantile(odds, 1 - sensitivity, method="weibull")),
    }
